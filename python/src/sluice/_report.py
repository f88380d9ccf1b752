# This file is also sent to tasks whose image lacks the package. It imports nothing of it, and runs on Python 3.6.
import json
import os
import tempfile
import warnings


def report(value: object) -> None:
    """Inside a task, makes `value` the job's result: at most 4,096 bytes of JSON. The last call on rank 0 counts.

    Arrays and tensors become lists or numbers. Outside a task it only warns, so that a script runs anywhere.
    """
    text = json.dumps(value, default=_plain, ensure_ascii=False, separators=(",", ":"))
    folder = os.environ.get("KONDUKTOR_OUTPUT_DIR")
    if not folder:
        warnings.warn(f"this is not a task of Sluice, so nobody gets the result {text}", stacklevel=2)
        return
    # Renamed into place, since several processes of a node may report at once.
    with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
        file.write(text.encode())
    os.chmod(file.name, 0o644)
    os.replace(file.name, os.path.join(folder, "result.json"))


def _plain(value: object) -> object:
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"a result must be JSON, which has no {type(value).__name__}")
