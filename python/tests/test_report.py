import os
import subprocess
import sys
from pathlib import Path

import numpy
import pytest

import sluice
from sluice._launch import stand_in_source


@pytest.mark.parametrize(
    ("value", "text"),
    [
        ({"loss": 0.25, "tag": "é😀"}, '{"loss":0.25,"tag":"é😀"}'),
        (None, "null"),
        ([float("nan"), float("-inf")], "[NaN,-Infinity]"),
        ({"mean": numpy.float32(0.5), "counts": numpy.arange(2)}, '{"mean":0.5,"counts":[0,1]}'),
    ],
)
def test_the_last_report_is_written(value: object, text: str, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("KONDUKTOR_OUTPUT_DIR", str(tmp_path))
    sluice.report("earlier")
    sluice.report(value)
    with pytest.raises(TypeError, match="JSON, which has no set"):
        sluice.report({1})
    assert {file.name: file.read_text("utf-8") for file in tmp_path.iterdir()} == {"result.json": text}


def test_outside_a_task_it_warns() -> None:
    with pytest.warns(UserWarning, match="nobody gets the result 42"):
        sluice.report(42)


@pytest.mark.parametrize("installed", [True, False])
def test_the_stand_in_gives_way_to_an_installed_package(installed: bool, tmp_path: Path) -> None:
    (tmp_path / "sent").mkdir()
    (tmp_path / "sent/sluice.py").write_text(stand_in_source())
    (tmp_path / "sluice").mkdir()
    folders = [tmp_path / "sent", *([Path(sluice.__file__).parents[1]] if installed else [])]
    output = subprocess.check_output(
        [sys.executable, "-S", "-c", "import sluice; sluice.report(1); print(hasattr(sluice, 'launch'))"],
        cwd=tmp_path,
        env={"PYTHONPATH": os.pathsep.join(map(str, folders)), "KONDUKTOR_OUTPUT_DIR": str(tmp_path)},
        text=True,
    )
    assert (output, (tmp_path / "result.json").read_text()) == (f"{installed}\n", "1")
