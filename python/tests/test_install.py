import shutil
import subprocess
import sys
from pathlib import Path


def test_pip_takes_it_from_a_git_url(tmp_path: Path) -> None:
    repository, environment = tmp_path / "repository", tmp_path / "environment"
    shutil.copytree(
        Path(__file__).parents[1], repository / "python", ignore=shutil.ignore_patterns(".*", "__pycache__")
    )
    git = ["git", "-C", str(repository), "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message=Add the client"]):
        subprocess.run([*git, *arguments], check=True)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", environment], check=True)
    python = environment / "bin/python"

    url = f"git+{repository.as_uri()}#subdirectory=python"
    subprocess.run([sys.executable, "-m", "pip", "--python", python, "install", url], check=True)

    [packages] = environment.glob("lib/*/site-packages")
    assert sorted(path.name.partition("-")[0] for path in packages.iterdir()) == ["sluice", "sluice_client"]
    assert (packages / "sluice/py.typed").exists()
    subprocess.run([python, "-I", "-c", "from sluice import Job, Resources, Task, launch, report"], check=True)
