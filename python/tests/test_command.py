"""Against the real command, with no cluster."""

import copy
import json
import pickle
import socket
from pathlib import Path

import pytest

import sluice


@pytest.mark.parametrize(
    ("variable", "cause"), [("PATH", "sluice is not on the PATH"), ("SLUICE_COMMAND", "which is not a program")]
)
def test_a_missing_command_is_named(variable: str, cause: str, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.delenv("SLUICE_COMMAND", raising=False)
    monkeypatch.setenv(variable, str(tmp_path))
    with pytest.raises(sluice.CommandNotFoundError, match=cause):
        sluice.launch(sluice.Task(run="true"))


@pytest.mark.parametrize(
    ("task", "message"),
    [
        (sluice.Task(resources=sluice.Resources(cpus="many")), r'^Task: resources.cpus: "many" is not a number'),
        (sluice.Task(secrets={"ABSENT_TOKEN": None}), "ABSENT_TOKEN: there is no such variable"),
        (sluice.Task(secrets={"A=hidden": "b"}), "^secrets: A: a name has no =, and a value no NUL character$"),
        (sluice.Task(secrets={"A": b"hidden"}), "^secrets: A: must be text or a number, not bytes$"),  # type: ignore[dict-item]
    ],
)
def test_a_mistake_names_its_field(task: sluice.Task, message: str) -> None:
    with pytest.raises(sluice.InvalidInputError, match=message):
        sluice.launch(task)


def test_the_command_takes_every_field(tmp_path: Path) -> None:
    ranked = sluice.Resources(
        cpus="4+",
        memory=0.5,
        accelerators={"A100:1", "H100:2"},
        image_id="docker:python:3",
        ordered=[sluice.Resources(cpus=2), sluice.Resources(accelerators={"T4": 1})],
        priority=1,
        job_recovery={"max_restarts_on_errors": 1},
        labels={"team": "a"},
        ports=range(8000, 8002),
    )
    unranked = sluice.Resources(any_of=[sluice.Resources(accelerators=["T4", "L4"])], priority_class="high")
    task = sluice.Task(
        name="all",
        setup="true",
        run="true",
        num_nodes=2,
        resources=ranked,
        workdir={"url": "https://example.invalid/code.git"},
        envs={"DATA": tmp_path},
        secrets=["STORED"],
        file_mounts={"/data": tmp_path},
        volumes={"/cache": "cache"},
        config={"kubernetes": {"pod_config": {"spec": {"hostNetwork": False}}}},
        job_queue_config={"job_queue_spec": {"name": "tuning"}},
    )
    assert None not in vars(task).values()
    assert all(value or vars(unranked)[name] for name, value in vars(ranked).items())
    for resources in (ranked, unranked):
        task.resources = resources
        # The command looks for the cluster only once it has accepted the task.
        with pytest.raises(sluice.InvalidInputError, match="kubeconfig"):
            sluice.launch(task)


def test_a_timeout_holds_while_the_cluster_is_silent(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr("sluice._job._GRACE_SECONDS", 1.0)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        config = {
            "current-context": "c",
            "contexts": [{"name": "c", "context": {"cluster": "c"}}],
            "clusters": [{"name": "c", "cluster": {"server": f"http://127.0.0.1:{silent.getsockname()[1]}"}}],
        }
        (tmp_path / "config").write_text(json.dumps(config))
        with pytest.raises(sluice.ResultTimeoutError, match="did not say in time"):
            sluice.Job("1234abcd", kubeconfig=tmp_path / "config").result(timeout=1)


def test_a_job_is_its_id_and_keeps_its_cluster_when_copied() -> None:
    job = sluice.Job("1234abcd", namespace="Not A Namespace")
    assert (job, f"{job}", json.dumps(job), {"1234abcd": 1}[job]) == ("1234abcd", "1234abcd", '"1234abcd"', 1)
    with pytest.raises(sluice.InvalidInputError, match='"Not A Namespace" is not a namespace'):
        list(pickle.loads(pickle.dumps(copy.deepcopy(job))).follow())


def test_a_task_does_not_print_its_secrets() -> None:
    assert "hidden" not in repr(sluice.Task(secrets={"TOKEN": "hidden"}))
