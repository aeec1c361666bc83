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
SCENARIO = """
currency: EUR
time: {start: 2024-05-14 00:00, step_minutes: 360, steps: 4}
optimizer: exact
utility: {buy_price: 0.25}
microgrids:
  north:
    load_kw: {file: data/load.csv}
    generators: {gas: {max_kw: 500, cost_per_kwh: 0.1}}
  south:
    load_kw: 50
    utility_link: {import_kw: 20}
    generators: {diesel: {max_kw: 500, cost_per_kwh: 0.4}}
lines:
  - {between: [north, south], capacity_kw: 30}
"""
LOAD = "time,load_kw\n" + "".join(f"2024-05-14 {hour:02}:00,100\n" for hour in (0, 6, 12, 18))


@pytest.fixture(scope="session")
def write_scenario():
    """A day costs 720 islanded, 504 cooperative and 432 connected: 24 h × (10 + 20), (13 + 8) and (13 + 5)."""

    def write(folder):
        (folder / "data").mkdir()
        (folder / "data" / "load.csv").write_text(LOAD)
        (folder / "pair.yaml").write_text(SCENARIO)
        return folder / "pair.yaml"

    return write


@pytest.fixture
def pair(tmp_path, write_scenario):
    return write_scenario(tmp_path)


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
