import copy
import json
import os
import re
import tempfile
import warnings
from collections.abc import Mapping
from importlib import resources

from sluice import _command
from sluice._errors import InvalidInputError, SluiceError, SluiceWarning
from sluice._job import Job, cluster_flags
from sluice._task import Task, Variables, as_json

_SOURCE_VARIABLE = "SLUICE_REPORT_SOURCE"
# It shares the first line of `run`, so that the shell's line numbers stay true.
_PROVIDE_REPORT = (
    '_sluice=${KONDUKTOR_OUTPUT_DIR:-$(mktemp -d)}/.python; mkdir -p "$_sluice";'
    f' printf %s "${_SOURCE_VARIABLE}" >"$_sluice/sluice.py";'
    f' export PYTHONPATH="${{PYTHONPATH:+$PYTHONPATH:}}$_sluice"; unset _sluice {_SOURCE_VARIABLE}; '
)


def launch(
    task: Task | str | os.PathLike[str],
    *,
    queue: str | None = None,
    envs: Variables | None = None,
    secrets: Variables | None = None,
    namespace: str | None = None,
    context: str | None = None,
    kubeconfig: str | os.PathLike[str] | None = None,
) -> Job:
    """Queues a `Task`, or the file of a task, group or pipeline, and returns without waiting for it.

    `queue` is the LocalQueue. `envs` and `secrets` are laid over the task's own.
    `namespace`, `context` and `kubeconfig` have kubectl's defaults, and the job remembers them.
    """
    flags = ["--detach", *cluster_flags(namespace, context, kubeconfig)]
    if queue is not None:
        flags.append(f"--queue={queue}")
    if isinstance(task, Task):
        output, remarks = _launch_task(task, flags, envs or {}, secrets or {})
    else:
        output, remarks = _launch_file(os.path.abspath(os.path.expanduser(task)), flags, envs or {}, secrets or {})
    job = Job(output.strip(), namespace=namespace, context=context, kubeconfig=kubeconfig)
    for warning in re.findall(r"^Warning: (.*)", remarks, flags=re.MULTILINE):
        warnings.warn(warning, SluiceWarning, stacklevel=2)
    return job


def stand_in_source() -> str:
    """The module `sluice` for an image that lacks this package."""
    return "".join(resources.files("sluice").joinpath(name).read_text("utf-8") for name in ("_report.py", "_defer.py"))


def _launch_task(task: Task, flags: list[str], envs: Variables, secrets: Variables) -> tuple[str, str]:
    # The variables go as flags, so that no secret is written to disk.
    task = copy.copy(task)
    if isinstance(task.secrets, Mapping):
        # As with a file, a new value for one of the task's secrets stays secret.
        overrides = {name: value for name, value in envs.items() if name in task.secrets}
        secrets, task.secrets = {**task.secrets, **overrides, **secrets}, None
    envs, task.envs = {**(task.envs or {}), **envs}, None
    if task.provide_report and isinstance(task.run, str):
        task.envs = {_SOURCE_VARIABLE: stand_in_source()}
        task.run = _PROVIDE_REPORT + task.run
    with tempfile.NamedTemporaryFile("w", prefix="sluice-task-", suffix=".yaml") as file:
        json.dump(task, file, default=as_json)
        file.flush()
        place = re.compile(re.escape(file.name) + r"(:\d+)?")
        try:
            output, remarks = _launch_file(file.name, flags, envs, secrets)
        except SluiceError as error:
            raise type(error)(place.sub("Task", str(error))) from None
    return output, place.sub("Task", remarks)


def _launch_file(path: str, flags: list[str], envs: Variables, secrets: Variables) -> tuple[str, str]:
    private = _assignments("env", envs) + _assignments("secret", secrets)
    return _command.run(["launch", f"--config-file={path}", *flags], private=private)


def _assignments(flag: str, variables: Variables) -> list[str]:
    for name, value in variables.items():
        if "=" in name or "\0" in f"{name}{value}":
            raise InvalidInputError(f"{flag}s: {name.partition('=')[0]}: a name has no =, and a value no NUL character")
        if isinstance(value, bytes | list | tuple | set | Mapping):
            raise InvalidInputError(f"{flag}s: {name}: must be text or a number, not {type(value).__name__}")
    return [f"--{flag}={name}" + ("" if value is None else f"={value}") for name, value in variables.items()]
