"""The fields of a task file. Their values are read and checked by the `sluice` command alone."""

import dataclasses
import os
from collections.abc import Mapping, Sequence, Set
from typing import Any

Variables = Mapping[str, str | float | os.PathLike[str] | None]


@dataclasses.dataclass(kw_only=True)
class Resources:
    """What each node of a task asks for."""

    cpus: float | str | None = None
    memory: float | str | None = None
    accelerators: str | Sequence[str] | Set[str] | Mapping[str, float] | None = None
    image_id: str | None = None
    any_of: Sequence["Resources"] | None = None
    ordered: Sequence["Resources"] | None = None
    priority: int | None = None
    priority_class: str | None = None
    job_recovery: Mapping[str, Any] | None = None
    labels: Mapping[str, str] | None = None
    ports: int | str | Sequence[int | str] | None = None


@dataclasses.dataclass(kw_only=True)
class Task:
    """Two bash scripts, `setup` and `run`, and what they need.

    In `envs` and `secrets`, `None` takes the value from this process's environment.
    With `provide_report`, `run` can call `sluice.report()` even if the image lacks this package.
    """

    name: str | None = None
    setup: str | None = None
    run: str | None = None
    num_nodes: int | None = None
    resources: Resources | None = None
    workdir: str | os.PathLike[str] | Mapping[str, str] | None = None
    envs: Variables | None = None
    secrets: Variables | Sequence[str] | None = dataclasses.field(default=None, repr=False)
    file_mounts: Mapping[str, str | os.PathLike[str] | Mapping[str, Any]] | None = None
    volumes: Mapping[str, str] | None = None
    config: Mapping[str, Any] | None = None
    job_queue_config: Mapping[str, Any] | None = None
    provide_report: bool = True


def as_json(value: object) -> object:
    """The `default` of `json.dumps` for what the fields above may hold."""
    if isinstance(value, Task | Resources):
        return {name: field for name, field in vars(value).items() if field is not None and name != "provide_report"}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Set):
        # As YAML spells a set.
        return dict.fromkeys(sorted(value))
    if isinstance(value, range):
        return list(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"a task cannot hold a value of the type {type(value).__name__}")
