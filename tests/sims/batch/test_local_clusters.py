"""Real processes, started, stopped and killed. Every way must end in the same table."""

import json
import os
import runpy
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import psutil
import pytest

import tieline

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

RUNS = 12
STUDY = """
scenario: pair.yaml
seeds: 6
set:
  microgrids.north.bidding: gate
  microgrids.north.optimizer: {name: ga, population: 10, iterations: 5}
  microgrids.south.fleets.cars: {generate: {count: 5}}
vary: {mode: [islanded, connected]}
"""
# A worker notes each run that it starts. From the sixth on, it waits while there is a file `hold`.
GATE = """
import os, time, tieline
from pathlib import Path

@tieline.register("gate")
class Gate(tieline.BiddingStrategy):
    started = False

    def bid(self, truthful):
        if not self.started and Path("study.yaml").exists():
            self.started = True
            with open("starts", "a") as starts:
                starts.write(f"{os.getpid()} {os.environ['TIELINE_THREADS']}\\n")
            while Path("hold").exists() and len(Path("starts").read_text().splitlines()) > 5:
                Path(f"held-{os.getpid()}").touch()
                time.sleep(0.05)
        return truthful
"""
CRASH = """
import os, signal, tieline

@tieline.register("crash")
class Crash(tieline.BiddingStrategy):
    def bid(self, truthful):
        os.kill(os.getpid(), signal.SIGKILL)
"""
BATCH = "-m", "tieline", "batch", "study.yaml", "--plugin", "gate.py", "--out", "out", "--no-report", "--workers"


def write_study(scenario):
    scenario.with_name("study.yaml").write_text(STUDY)
    scenario.with_name("gate.py").write_text(GATE)
    return scenario.parent


def on_cluster(folder, scheduler):
    runpy.run_path(str(folder / "gate.py"))
    tieline.run_batch(folder / "study.yaml", folder / "out", scheduler=scheduler, report=False)
    return (folder / "out" / "runs.csv").read_bytes()


@pytest.fixture(scope="module")
def table(tmp_path_factory, write_scenario, scheduler):
    from tieline.agents.registry import REGISTRY

    yield on_cluster(write_study(write_scenario(tmp_path_factory.mktemp("reference"))), scheduler)
    REGISTRY[tieline.BiddingStrategy].pop("gate", None)


@pytest.fixture
def folder(pair):
    return write_study(pair)


@contextmanager
def started(folder, *arguments, stdin=None):
    environment = os.environ | {"PYTHONPATH": str(Path(tieline.__file__).parents[1])}
    environment.pop("TIELINE_THREADS", None)
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(
            [sys.executable, *arguments], cwd=folder, env=environment, stdin=stdin, stdout=log, stderr=log,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )  # fmt: skip
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def until(condition):
    deadline = time.monotonic() + 240
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


def held_worker(folder, batch):
    def held():
        assert batch.poll() is None, (folder / "log").read_text()
        return [x for x in psutil.Process(batch.pid).children() if (folder / f"held-{x.pid}").exists()]

    worker = until(held)[0]
    until(lambda: len(stored(folder)) >= 3)
    return worker


def stored(folder):
    lines = (folder / "out" / "journal.jsonl").read_text().splitlines()
    return [json.loads(line)["key"] for line in lines if line.endswith("}")]


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_one_worker_from_a_script_without_a_main_guard(folder, table):
    (folder / "script.py").write_text(f"{GATE}\ntieline.run_batch('study.yaml', 'out', workers=1, report=False)")
    with started(folder, "script.py") as batch:
        assert batch.wait(240) == 0, (folder / "log").read_text()
    assert (folder / "out" / "runs.csv").read_bytes() == table
    runs = pd.read_csv(folder / "out" / "runs.csv")
    assert set(runs.status) == {"ok"} and runs.total_cost.nunique() == RUNS


def test_two_workers_of_which_one_is_killed(folder, table):
    (folder / "hold").touch()
    with started(folder, *BATCH, "2") as batch:
        worker = held_worker(folder, batch)
        processes = psutil.Process(batch.pid), *psutil.Process(batch.pid).children()
        assert {link.laddr.ip for process in processes for link in process.net_connections()} == {"127.0.0.1"}
        worker.kill()
        (folder / "hold").unlink()
        assert batch.wait(240) == 0, (folder / "log").read_text()
    assert (folder / "out" / "runs.csv").read_bytes() == table
    assert len(stored(folder)) == RUNS and "Traceback" not in (folder / "log").read_text()
    threads = {int(line.split()[1]) for line in (folder / "starts").read_text().splitlines()}
    assert 2 * max(threads) <= max(os.cpu_count(), 2)


@pytest.mark.parametrize("stop", [pytest.param("SIGKILL", marks=pytest.mark.studies), "SIGINT"])
def test_a_stopped_batch_resumes_without_repeating_a_run(folder, table, scheduler, stop):
    (folder / "hold").touch()
    with started(folder, *BATCH, "1") as batch:
        worker = held_worker(folder, batch)
        scratch = Path(worker.cmdline()[-1])
        assert list(scratch.rglob("load.csv"))
        with pytest.raises(tieline.InputError, match="another batch is writing"):
            on_cluster(folder, scheduler)
        batch.send_signal(getattr(signal, stop))
        assert batch.wait(60) == (130 if stop == "SIGINT" else -9)
    until(lambda: is_gone(worker))
    assert not scratch.exists()
    log, before = (folder / "log").read_text(), stored(folder)
    assert "Traceback" not in log and ("resumes" in log) == (stop == "SIGINT")
    assert (tieline.load_result(folder / "out").runs.status == "pending").sum() == RUNS - len(before) > 0
    with (folder / "out" / "journal.jsonl").open("a") as journal:
        journal.write('{"key": "torn", "figures": {"total_c')
    assert on_cluster(folder, scheduler) == table
    assert len(stored(folder)) == RUNS and stored(folder)[: len(before)] == before


def test_a_worker_reads_no_input_and_ends_with_a_batch_that_died_before_its_scheduler_started(tmp_path):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    with started(tmp_path, "-c", "import time; time.sleep(600)") as batch:
        arguments = "-m", "tieline.sims.batch.worker", str(batch.pid), str(scratch)
        with started(tmp_path, *arguments, stdin=subprocess.PIPE) as worker, worker.stdin:
            batch.kill()  # and nobody collects its exit code yet
            assert worker.wait(60) == 0
    assert not scratch.exists()


def test_a_run_that_kills_its_worker_fails_alone(pair):
    exec(CRASH, {"__name__": "notebook"})
    cases = {"before": {}, "crash": {"microgrids.north.bidding": "crash"}, "after": {}}
    batch = tieline.run_batch({"scenario": pair, "cases": cases}, pair.parent / "out", workers=1, report=False)
    assert list(batch.runs.status) == ["ok", "failed", "ok"] and "worker died" in batch.runs.error[1]


def test_workers_compile_a_kernel_once(tmp_path):
    (tmp_path / "kernel.py").write_text("""
import sys, time, numba
from pathlib import Path
from tieline.sims.batch.task import compile_in_turn

@numba.njit(cache=True)
def double(x):
    return 2 * x

compile_in_turn("lock")
Path(f"ready-{sys.argv[1]}").touch()
while len(list(Path().glob("ready-*"))) < 2:
    time.sleep(0.001)
double(1)
Path(f"compiled-{sys.argv[1]}").write_text(str(len(double.stats.cache_misses)))
""")
    with started(tmp_path, "kernel.py", "a") as one, started(tmp_path, "kernel.py", "b") as other:
        assert one.wait(120) == other.wait(120) == 0
    assert sorted(path.read_text() for path in tmp_path.glob("compiled-*")) == ["0", "1"]
