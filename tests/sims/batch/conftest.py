import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import tieline
from tieline.agents.registry import REGISTRY

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(autouse=True)
def _own_registry():
    before = {base: dict(named) for base, named in REGISTRY.items()}
    yield
    for base, named in before.items():
        REGISTRY[base].clear()
        REGISTRY[base].update(named)


@pytest.fixture(scope="session")
def scheduler(tmp_path_factory):
    """The address of a `dask scheduler` with two `dask worker` processes, all on loopback."""
    from distributed import Client

    folder = tmp_path_factory.mktemp("cluster")
    dask, file = [sys.executable, "-m", "dask"], ["--scheduler-file", "scheduler.json"]
    worker = [*dask, "worker", *file, *LOOPBACK, "--nthreads", "1", "--no-nanny", "--local-directory", "scratch"]
    environment = os.environ | {"PYTHONPATH": str(Path(tieline.__file__).parents[1])}
    with (folder / "log").open("w") as log:
        commands = [*dask, "scheduler", *file, *LOOPBACK, "--port", "0"], worker, worker
        processes = [subprocess.Popen(x, cwd=folder, env=environment, stdout=log, stderr=log) for x in commands]
    try:
        with Client(address := _address(folder), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address
    finally:
        for process in processes:
            process.kill()
            process.wait()


def _address(folder):
    for _ in range(1200):
        try:
            return json.loads((folder / "scheduler.json").read_text())["address"]
        except (OSError, ValueError):
            time.sleep(0.1)
    raise TimeoutError((folder / "log").read_text())
