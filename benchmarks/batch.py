"""Speed-up, overhead and memory of batches, and the unscented mean. Run: python benchmarks/batch.py [--quick]

The networks are synthetic. Times are of the whole call, with the start of the cluster, but without the page.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any
from unittest import mock

import psutil

import tieline

Row = tuple[str, str, str, bool]
SMALL = {"scenario": "lv-benchmark", "set": {"optimizer": "exact"}}
NETWORK = {"network": {"shape": "ring", "microgrids": 3}}


def timed(study: dict[str, Any], workers: int, progress: Callable[[str], None] | None = None) -> tuple[float, Any]:
    with tempfile.TemporaryDirectory() as out, mock.patch.dict(os.environ, TIELINE_THREADS="1"):
        began = time.perf_counter()
        batch = tieline.run_batch(study, out, workers=workers, report=False, progress=progress)
        seconds = time.perf_counter() - began
    assert batch.failed.empty, batch.failed.error.iloc[0]
    return seconds, batch


def speed_up(runs: int) -> Row:
    tieline.run(tieline.generate_network("ring", 3))  # compiles the kernels
    (one_s, one), (two_s, two) = (timed(NETWORK | {"seeds": runs}, workers) for workers in (1, 2))
    assert one.runs.equals(two.runs)
    work = f"Batch of {runs} runs of three microgrids: two workers against one single-threaded worker"
    return work, "at least 1.7 × as fast", f"{one_s / two_s:.2f} × ({one_s:.0f} s, {two_s:.0f} s)", one_s >= 1.7 * two_s


def plain_loop_s(runs: int) -> float:
    """Seconds a run, without a batch."""
    scenario = tieline.load(SMALL["scenario"]).with_changes(SMALL["set"])
    tieline.run(scenario)
    began = time.perf_counter()
    for seed in range(runs):
        tieline.run(scenario, seed=seed)
    return (time.perf_counter() - began) / runs


def small_runs(runs: int) -> list[Row]:
    memory_mb = dict.fromkeys((runs // 5, runs), 0.0)

    def watch(news: str) -> None:
        done = news.partition(" of ")[0].rpartition(" ")[2].replace(",", "")
        if done.isdecimal() and int(done) in memory_mb:
            processes = psutil.Process(), *psutil.Process().children()
            memory_mb[int(done)] = sum(process.memory_info().rss for process in processes) / 1e6

    each_s = plain_loop_s(runs // 5)
    overhead_ms = 1000 * (timed(SMALL | {"seeds": runs}, 1, watch)[0] / runs - each_s)
    early_mb, late_mb = memory_mb.values()
    work = f"Batch of {runs:,} small runs on one worker"
    return [
        (f"{work}: time a run beyond a plain loop's", "under 50 ms", f"{overhead_ms:.0f} ms", overhead_ms < 50),
        (
            f"{work}: memory of all processes after run {runs // 5:,} and after the last", "grows under 5 %",
            f"{early_mb:.0f} MB, {late_mb:.0f} MB", late_mb < 1.05 * early_mb,
        ),
    ]  # fmt: skip


def unscented_mean(samples: int, load_sd: float) -> Row:
    sd = {"load": load_sd, "pv": 0.1, "wind": 0.1, "price": 0.1}
    inputs = {"sd": sd, "correlations": [["load", "price", 0.5]]}
    methods = {"method": "unscented"}, {"method": "monte_carlo", "samples": samples}
    points, sampled = (timed(SMALL | {"uncertainty": inputs | x}, 2)[1].statistics.iloc[0] for x in methods)
    return (
        f"Mean cost of `lv-benchmark` with a spread of {100 * load_sd:.0f} % in load and 10 % in PV, wind and price: "
        f"{points.runs} unscented points against {samples:,} Monte Carlo samples",
        "inside the samples' 95 % interval",
        f"{points['mean']:.1f} against {sampled['mean']:.1f} ± {sampled.ci_high - sampled['mean']:.1f}",
        bool(sampled.ci_low <= points["mean"] <= sampled.ci_high),
    )


def measure(quick: bool) -> list[Row]:
    rows = [speed_up(4 if quick else 200), *small_runs(100 if quick else 1000)]
    # At 10 % a few samples shed load, which no unscented point does.
    return rows + [unscented_mean(50 if quick else 2000, load_sd) for load_sd in (0.05, 0.1)]


if __name__ == "__main__":
    for row in measure("--quick" in sys.argv):
        print(*row, sep=" | ")
