import json
import math
import os
import subprocess
from collections.abc import Generator
from typing import Any, Literal

from sluice import _command
from sluice._errors import (
    JobFailedError,
    MalformedResultError,
    NoResultReportedError,
    ResultTimeoutError,
    ResultTooLargeError,
)

# How long the command may outlast a timeout, as it does while the cluster gives no answer.
_GRACE_SECONDS = 30.0
# A longer timeout overflows the system's poll.
_LONGEST_GUARDED_SECONDS = 2_000_000


def cluster_flags(namespace: str | None, context: str | None, kubeconfig: str | os.PathLike[str] | None) -> list[str]:
    path = None if kubeconfig is None else os.path.abspath(os.path.expanduser(kubeconfig))
    flags = {"namespace": namespace, "context": context, "kubeconfig": path}
    return [f"--{name}={value}" for name, value in flags.items() if value is not None]


class Job(str):
    """A launched job. It is also its id, as a string, and `Job(id)` finds it again from any process."""

    _cluster: list[str]

    def __new__(
        cls,
        id: str,
        *,
        namespace: str | None = None,
        context: str | None = None,
        kubeconfig: str | os.PathLike[str] | None = None,
    ) -> "Job":
        job = super().__new__(cls, id)
        job._cluster = cluster_flags(namespace, context, kubeconfig)
        return job

    def status(self) -> str:
        """The state now, such as `PENDING`, `RUNNING` or `SUCCEEDED`."""
        output, _ = _command.run(["jobs", "status", "--output=json", *self._arguments()])
        return str(json.loads(output)["state"])

    def wait(self, timeout: float | None = None) -> Literal["succeeded", "failed"]:
        """Waits for the end, or raises `ResultTimeoutError` after `timeout` seconds. A stopped job has failed."""
        try:
            self.result(timeout)
        except JobFailedError:
            return "failed"
        except (NoResultReportedError, ResultTooLargeError, MalformedResultError):
            pass
        return "succeeded"

    def result(self, timeout: float | None = None) -> Any:
        """Waits for at most `timeout` seconds, and returns what the job reported, or raises a `ResultError`."""
        flags, guard = [], None
        if timeout is not None and timeout != math.inf:
            seconds = max(timeout, 0)
            flags = [f"--timeout={seconds:.3f}s"]
            guard = seconds + _GRACE_SECONDS if seconds < _LONGEST_GUARDED_SECONDS else None
        try:
            output, _ = _command.run(["result", *flags, *self._arguments()], timeout=guard)
        except subprocess.TimeoutExpired:
            raise ResultTimeoutError(f"the cluster did not say in time how {self} stands. The job goes on") from None
        return json.loads(output)

    def logs(self, task: str | int | None = None) -> str:
        """The logs so far, of all nodes. `task` is the name or index of one task of a group or pipeline."""
        output, _ = _command.run(["jobs", "logs", "--no-follow", *self._arguments(task)])
        return output

    def follow(self, task: str | int | None = None) -> Generator[str, None, None]:
        """Yields each line of the logs, from the first, until the job ends."""
        return _command.lines(["jobs", "logs", *self._arguments(task)])

    def stop(self) -> None:
        """Asks the job to stop, unless it has ended, and returns at once. Its logs stay."""
        _command.run(["jobs", "stop", *self._arguments()])

    def delete(self) -> None:
        """Deletes a job that has ended, with its logs and result."""
        _command.run(["jobs", "delete", *self._arguments()])

    def _arguments(self, task: str | int | None = None) -> list[str]:
        names = [str(name) for name in (self, task) if name is not None]
        # A single @ would name a file of arguments.
        return [*self._cluster, "--", *("@" + name if name.startswith("@") else name for name in names)]
