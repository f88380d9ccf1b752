class SluiceError(Exception):
    """The base of every error here. It is raised itself when the cluster refuses a call or cannot be reached."""


class CommandNotFoundError(SluiceError):
    """The `sluice` command is not installed."""


class InvalidInputError(SluiceError, ValueError):
    """The task has a mistake, or a job, queue or kubeconfig that was named does not exist."""


class ResultError(SluiceError):
    """The base of the five reasons why a job gives no result."""


class JobFailedError(ResultError):
    """The job failed or was stopped."""


class NoResultReportedError(ResultError):
    """The job succeeded and reported nothing."""


class ResultTooLargeError(ResultError):
    """The job reported more than 4,096 bytes."""


class MalformedResultError(ResultError):
    """What the job reported is not JSON."""


class ResultTimeoutError(ResultError, TimeoutError):
    """The wait ended before the job did. The job goes on."""


class SluiceWarning(UserWarning):
    """The job was launched, and something about it needs attention, such as a field that has no effect."""
