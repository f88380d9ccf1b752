"""Launch tasks through Sluice, a batch queue for Kubernetes, and get their results.

The work is done by the `sluice` command, so a task means the same here as in a file.
"""

from sluice._errors import (
    CommandNotFoundError,
    InvalidInputError,
    JobFailedError,
    MalformedResultError,
    NoResultReportedError,
    ResultError,
    ResultTimeoutError,
    ResultTooLargeError,
    SluiceError,
    SluiceWarning,
)
from sluice._job import Job
from sluice._launch import launch
from sluice._report import report
from sluice._task import Resources, Task

__all__ = [
    "CommandNotFoundError",
    "InvalidInputError",
    "Job",
    "JobFailedError",
    "MalformedResultError",
    "NoResultReportedError",
    "Resources",
    "ResultError",
    "ResultTimeoutError",
    "ResultTooLargeError",
    "SluiceError",
    "SluiceWarning",
    "Task",
    "launch",
    "report",
]
