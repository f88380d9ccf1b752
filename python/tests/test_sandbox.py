"""Against the real command and a sandbox whose nodes run their pods' scripts."""

import contextlib
import dataclasses
import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import sluice

PATIENCE = 120
AWKWARD = " @x \"a\" 'b' \\n \\ $(HOME) ${env:HOME} $$ #c = é😀\x7f\t\r\nend\\"
RESULT = '>"$KONDUKTOR_OUTPUT_DIR/result.json"'


@pytest.fixture(autouse=True)
def cluster(no_cluster: None, kubeconfig: str, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("KUBECONFIG", kubeconfig)


def test_values_arrive_unchanged_and_secrets_stay_off_the_command_line_and_disk(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    real = shutil.which(os.environ.get("SLUICE_COMMAND", "sluice"))
    recorder = tmp_path / "recorder"
    recorder.write_text(
        '#!/bin/sh\n{ echo "$@"; env; [ "$1" != launch ] || cat "${2#--config-file=}"; } >>"$0.log"\n'
        f'exec "{real}" "$@"\n'
    )
    recorder.chmod(0o700)
    monkeypatch.setenv("SLUICE_COMMAND", str(recorder))
    monkeypatch.setenv("INHERITED", "from the caller")
    (tmp_path / "code").mkdir()
    (tmp_path / "code/main.py").write_text(
        "import os, sluice\nsluice.report([os.environ[name] for name in 'PLAIN RATE INHERITED TOKEN NEWER'.split()])"
    )
    task = sluice.Task(
        name="é😀",
        num_nodes=2,
        workdir=tmp_path / "code",
        run='echo "é😀 on line $LINENO"\npython3 main.py',
        envs={"PLAIN": AWKWARD, "RATE": 1, "INHERITED": None},
        secrets={"TOKEN": "hidden" + AWKWARD, "NEWER": "hidden old"},
        resources=sluice.Resources(cpus=0.25),
    )
    before = dataclasses.replace(task)

    job = sluice.launch(task, envs={"RATE": 1e-5, "NEWER": "hidden new"})

    assert job.result(PATIENCE) == [AWKWARD, "1e-05", "from the caller", "hidden" + AWKWARD, "hidden new"]
    assert sorted(job.logs().splitlines()) == ["node-0 | é😀 on line 1", "node-1 | é😀 on line 1"]
    assert task == before
    seen = (tmp_path / "recorder.log").read_text()
    assert "main.py" in seen
    assert "hidden" not in seen


def test_each_ending_has_its_error() -> None:
    endings = {
        "exit 9": (sluice.JobFailedError, "failed"),
        "true": (sluice.NoResultReportedError, "succeeded"),
        "python3 -c 'import sluice; sluice.report(5000 * [1])'": (sluice.ResultTooLargeError, None),
        f"echo '{{' {RESULT}": (sluice.MalformedResultError, None),
    }

    def check(script: str) -> None:
        error, word = endings[script]
        job = sluice.launch(sluice.Task(run=script, resources=sluice.Resources(cpus=0.25)))
        with pytest.raises(error) as raised:
            job.result(PATIENCE)
        assert not re.search("sluice:|Error|\n", str(raised.value))
        assert word is None or job.wait() == word

    with ThreadPoolExecutor() as pool:
        list(pool.map(check, endings))


def test_a_file_is_followed_stopped_and_deleted(
    tmp_path: Path, kubeconfig: str, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setenv("KUBECONFIG", str(tmp_path / "absent"))
    file = tmp_path / "task.yaml"
    file.write_text("name: '@-odd'\nresources: {use_spot: true}\nsecrets: {WORD: null}\nrun: echo $WORD; sleep 600")
    with pytest.warns(sluice.SluiceWarning, match="use_spot"):
        job = sluice.launch(file, secrets={"WORD": "ready"}, kubeconfig=kubeconfig)
    with contextlib.closing(job.follow()) as lines:
        assert next(lines) == "ready"
    with pytest.raises(sluice.ResultTimeoutError, match="The job goes on"):
        job.wait(timeout=0.1)
    sluice.Job("@-odd", kubeconfig=kubeconfig).stop()
    assert list(job.follow(0)) == ["ready"]
    assert job.status() == "CANCELLED"
    job.delete()
    with pytest.raises(sluice.InvalidInputError, match=f'no job "{job}"'):
        job.result()


def test_the_optuna_example_finds_the_best_of_its_trials() -> None:
    done = subprocess.run(
        [sys.executable, Path(__file__).parents[1] / "examples/sweep/sweep.py", "3"],
        env={**os.environ, "PYTHONPATH": str(Path(sluice.__file__).parents[1])},
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    assert done.stderr.count("finished with value") == 3, done.stderr
    best = re.fullmatch(r"The job (\w+) did best: rate (\S+), loss (\S+)\n", done.stdout)
    assert best, done.stderr
    # Each of the ten steps multiplies the slope's error by the same factor.
    mean_square = sum((x / 10) ** 2 for x in range(20)) / 20
    expected = mean_square * (3 * (1 - 2 * mean_square * float(best[2])) ** 10) ** 2
    assert float(best[3]) == pytest.approx(expected, rel=0.01, abs=1e-9)
