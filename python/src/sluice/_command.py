"""Runs the `sluice` command, and turns its exit codes into errors."""

import contextlib
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Generator, Sequence

from sluice import _errors

_ERROR_BY_EXIT_CODE: dict[int, type[_errors.SluiceError]] = {
    2: _errors.InvalidInputError,
    3: _errors.JobFailedError,
    4: _errors.NoResultReportedError,
    5: _errors.ResultTooLargeError,
    6: _errors.MalformedResultError,
    7: _errors.ResultTimeoutError,
}
_SECONDS_TO_END = 10
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r"})


def run(arguments: Sequence[str], *, private: Sequence[str] = (), timeout: float | None = None) -> tuple[str, str]:
    """Returns standard output and standard error.

    The `private` arguments go through a pipe, as an argument file. A command line is visible to every user of the
    machine, and in the environment a task's `AWS_SECRET_ACCESS_KEY` would become the command's own credential.
    """
    piped = "".join(f'"{argument.translate(_ESCAPES)}"\n' for argument in private).encode()
    with _start([*arguments, *(["@/dev/stdin"] if private else [])], subprocess.PIPE) as process:
        output, errors = process.communicate(piped, timeout)
    _check(process.returncode, errors)
    return _text(output), _text(errors)


def lines(arguments: Sequence[str]) -> Generator[str, None, None]:
    """Yields standard output as it comes. Closing the generator ends the command."""
    # Into a file, since a second pipe that nobody reads would fill up and block the command.
    with tempfile.TemporaryFile() as errors:
        with _start(arguments, errors.fileno()) as process:
            for line in process.stdout or ():
                yield _text(line).removesuffix("\n")
            process.wait()
        errors.seek(0)
        _check(process.returncode, errors.read())


@contextlib.contextmanager
def _start(arguments: Sequence[str], stderr: int) -> Generator[subprocess.Popen[bytes], None, None]:
    # Java 17 would read the argument file in the locale's encoding.
    environment = {**os.environ, "SLUICE_JAVA_OPTS": os.environ.get("SLUICE_JAVA_OPTS", "") + " -Dfile.encoding=UTF-8"}
    with subprocess.Popen(
        [_find(), *arguments], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=stderr, env=environment
    ) as process:
        try:
            yield process
        finally:
            # An interrupted launch needs a moment to take back what it has made.
            process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(_SECONDS_TO_END)
            process.kill()


def _find() -> str:
    named = os.environ.get("SLUICE_COMMAND")
    found = shutil.which(named or "sluice")
    if found is None:
        cause = f"SLUICE_COMMAND names {named}, which is not a program" if named else "sluice is not on the PATH"
        raise _errors.CommandNotFoundError(
            f"this package needs the sluice command, and {cause}. Put the folder bin of Sluice's archive on the PATH,"
            " or set SLUICE_COMMAND to the script sluice in a checkout"
        )
    return found


def _text(output: bytes) -> str:
    return output.decode(errors="replace")


def _check(exit_code: int, errors: bytes) -> None:
    if exit_code != 0:
        # The job's changes of state come before the cause.
        cause = re.split(r"^sluice: (?:[A-Za-z]+Error: )?", _text(errors), flags=re.MULTILINE)[-1].strip()
        error = _ERROR_BY_EXIT_CODE.get(exit_code, _errors.SluiceError)
        raise error(cause or f"the sluice command ended with the code {exit_code}")
