"""Generated networks of up to 200 microgrids, and the kernels on two threads."""

import json
import os
import sys
import time
from collections.abc import Callable

import numpy as np

import tieline
from benchmarks.measuring import Row, python


def measure(quick: bool) -> list[Row]:
    few, many = (3, 14) if quick else (20, 200)
    network(3)  # warms the kernel cache
    small, large = network(few), network(many)
    ratio = large["seconds"] / small["seconds"]
    return [
        (
            f"{few} → {many} microgrids, 100 vehicles each", "at most 15 times the time",
            f"{ratio:.1f} times ({words(small)})", ratio <= 15,
        ),
        (
            f"{many} microgrids", "under 2 minutes and 4 GB, gap under 1 %", words(large),
            large["seconds"] < 120 and large["peak_mb"] < 4000 and large["gap"] < 0.01,
        ),
        *_threads(quick),
    ]  # fmt: skip


def network(microgrids: int) -> dict[str, float]:
    process = python("-m", "benchmarks.scale", str(microgrids))
    return {"seconds": process.seconds, "peak_mb": process.peak_mb, **json.loads(process.output)}


def words(run: dict[str, float]) -> str:
    return f"{run['seconds']:.0f} s, {run['peak_mb']:,.0f} MB, gap {100 * run['gap']:.2f} %"


def _threads(quick: bool) -> list[Row]:
    from tieline.market.orders import truthful_bid, utility_bid
    from tieline.optimizers.problems import surroundings
    from tieline.optimizers.problems.planning import PlanningProblem
    from tieline.optimizers.problems.storage_exact import best_profiles, tariff_of
    from tieline.optimizers.problems.storage_genome import ChargingProblems
    from tieline.sims.setup import set_up

    system = set_up(tieline.generate_network("chain", 1, vehicles=2_000 if quick else 100_000)).system
    (microgrid,), rng = system.microgrids, np.random.default_rng(0)
    slots, tariff = microgrid.fleets[0].slots, tariff_of(system.utility.buy_price, 5, 1)
    bid, charging = truthful_bid(system, microgrid), ChargingProblems(slots, tariff)
    planning = PlanningProblem(bid, surroundings.alone(bid, utility_bid(system, microgrid), np.zeros(24)), 1)
    plans = rng.uniform(planning.lower, planning.upper, (10_000, len(planning.lower)))
    profiles = rng.uniform(charging.lower, charging.upper, (10, len(charging.lower)))
    vehicles = f"{len(slots.initial_kwh):,} vehicles"
    return [
        _on_two_threads(f"Exact response of {vehicles}", lambda: best_profiles(slots, tariff)[0]),
        _on_two_threads(f"A population of 10 in each of {vehicles}", lambda: charging.evaluate(profiles)),
        _on_two_threads("A microgrid's population of 10,000", lambda: planning.evaluate(plans)),
    ]


def _on_two_threads(work: str, kernel: Callable[[], np.ndarray]) -> Row:
    seconds, results = {"1": [], "2": []}, {}
    for threads in "12" * 9:
        os.environ["TIELINE_THREADS"], began = threads, time.perf_counter()
        results[threads] = kernel()
        seconds[threads].append(time.perf_counter() - began)
    del os.environ["TIELINE_THREADS"]
    one, two = (np.median(each) for each in seconds.values())
    same = np.array_equal(*results.values())
    measured = f"{one / two:.2f} times ({1000 * two:.0f} ms), {'identical' if same else 'different'}"
    return f"{work}, two threads", "1.7 times faster than one, identical", measured, one / two >= 1.7 and same


if __name__ == "__main__":
    network = tieline.generate_network("small_world", int(sys.argv[1]), vehicles=100)
    print(json.dumps({"gap": tieline.run(network, mode="cooperative").gap}))
