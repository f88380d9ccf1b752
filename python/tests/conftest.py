import os
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def no_cluster(monkeypatch: pytest.MonkeyPatch, tmp_path: Path) -> None:
    """No test may reach the cluster of whoever runs it."""
    monkeypatch.setenv("KUBECONFIG", str(tmp_path / "no-kubeconfig"))
    for name in ("KUBERNETES_SERVICE_HOST", "KONDUKTOR_OUTPUT_DIR"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def kubeconfig() -> str:
    path = os.environ.get("SLUICE_TEST_KUBECONFIG")
    if not path:
        pytest.fail("start `sluice sandbox --exec`, and set SLUICE_TEST_KUBECONFIG to the kubeconfig that it prints")
    return path
