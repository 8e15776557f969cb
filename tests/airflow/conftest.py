import os
import tempfile
from pathlib import Path

import pytest

from tests.airflow.web import serving

# Airflow reads its settings, and writes into its home, on import: never the developer's own.
_HOME = tempfile.TemporaryDirectory(prefix="gtfs-crew-airflow-", ignore_cleanup_errors=True)
for name in [name for name in os.environ if name.startswith("AIRFLOW__")]:
    del os.environ[name]
os.environ |= {
    "AIRFLOW_HOME": _HOME.name,
    "AIRFLOW_CONFIG": f"{_HOME.name}/airflow.cfg",
    "AIRFLOW__CORE__DAGS_FOLDER": str(Path(__file__).parents[2] / "dags"),
    "AIRFLOW__CORE__LOAD_EXAMPLES": "False",
}


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving() as server:
        yield server


@pytest.fixture
def bucket():
    """The URI of an empty object store in memory."""
    from airflow.sdk.io import attach
    from fsspec.implementations.memory import MemoryFileSystem

    memory = attach("memory", fs=MemoryFileSystem()).fs
    yield "memory://bucket"
    memory.store.clear()
    memory.pseudo_dirs[:] = [""]


@pytest.fixture(params=["disk", "object store"])
def output(request, tmp_path):
    """An output location of each kind."""
    return str(tmp_path / "out #1") if request.param == "disk" else request.getfixturevalue("bucket") + "/out"
