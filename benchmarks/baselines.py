"""Years and days of many units, each beside the central model. Every run has a process of its own."""

import json
import resource
import statistics
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

from benchmarks.fleets_of_units import thermal_day
from benchmarks.measuring import Row, python
from benchmarks.years import street

CENTRAL = "central"
PLAIN_LP = "lp"
CENTRAL_GAP = 1e-4
CENTRAL_LIMIT_S = 60
COMMUNITY_OPTIMUM = 2815.26  # proven by the central MILP
NETWORKS = (20, 3, 60), (23, 6, 60), (43, 10, 60), (41, 4, 30), (45, 6, 30), (46, 3, 15)  # seed, microgrids, minutes
NETWORK_GAP = 1e-3
THERMAL_SEEDS = 3


class Run(NamedTuple):
    seconds: float
    peak_mb: float
    cost: float
    gap: float


def measure(quick: bool) -> list[Row]:
    days = 7 if quick else 365
    _in_a_process("exact", "house", 7)  # warms the kernel cache
    rows = [_street(days), *_house(days), *_thermal_days(1 if quick else THERMAL_SEEDS)]
    return [*rows, _networks(NETWORKS[:1])] if quick else [*rows, *_ten_units(), *_community(), _networks(NETWORKS)]


def _street(days: int) -> Row:
    ours, central = _in_a_process("exact", "street", days), _in_a_process(PLAIN_LP, "street", days)
    target = "twice as fast, under 1 GB, within 0.05 %, gap under 0.5 %"
    is_quick = 2 * ours.seconds <= central.seconds and ours.peak_mb < 1000
    is_close = _excess(ours, central) <= 0.0005 and ours.gap < 0.005
    work = f"{days} days of 17 homes with PV and batteries, `exact`"
    return work, target, _beside(ours, central, "one HiGHS LP"), is_quick and is_close


def _house(days: int) -> list[Row]:
    # Both are short, and mostly start-up, so they take turns and the medians count.
    pairs = [(_in_a_process("exact", "house", days), _in_a_process(CENTRAL, "house", days)) for _ in range(5)]
    ours, central = (sorted(runs)[2] for runs in zip(*pairs, strict=True))
    met = ours.seconds < central.seconds and _excess(ours, central) <= 0.001
    longer = _in_a_process("exact", "house", 10 * days)
    slower, larger = longer.seconds / ours.seconds, longer.peak_mb / ours.peak_mb
    growth = f"{slower:.1f} times the time, {larger:.1f} times the memory, gap {100 * longer.gap:.2f} %"
    return [
        (f"{days} days of one such home with a car, `exact`", "faster, within 0.1 %", _beside(ours, central), met),
        ("Ten times as many days of it", "at most 10 times", growth, max(slower, larger) <= 10),
    ]


def _community() -> list[Row]:
    central, rows = _in_a_process(CENTRAL, "community"), []
    for optimizer in "exact", "ga":
        ours = _in_a_process(optimizer, "community")
        excess = ours.cost / COMMUNITY_OPTIMUM - 1
        baseline = f"{100 * (central.cost / COMMUNITY_OPTIMUM - 1):+.3f} %, gap {100 * central.gap:.2f} %"
        measured = f"{ours.seconds:.1f} s, {100 * excess:+.3f} %, gap {100 * ours.gap:.2f} %"
        measured += f" (central: {central.seconds:.0f} s, {baseline})"
        work = f"`community`, `{optimizer}`, against its optimum of {COMMUNITY_OPTIMUM:,.2f}"
        rows.append((work, "within 0.05 %, gap under 0.5 %", measured, excess <= 0.0005 and ours.gap < 0.005))
    return rows


def _networks(networks: Sequence[tuple[int, int, int]]) -> Row:
    """In this process, since start-up would hide the difference."""
    import tieline
    from tests.networks import random_network

    speeds, excesses = [], []
    for network in networks:
        stated = random_network(*network, vehicles=10)
        central = tieline.run_central(stated, gap=NETWORK_GAP, time_limit_s=CENTRAL_LIMIT_S)
        ours = tieline.run(stated, optimizer="exact")
        speeds.append(central.seconds / ours.seconds)
        excesses.append(ours.total_cost / central.total_cost - 1)
    speed, worst = statistics.median(speeds), max(excesses)
    work = f"{len(networks)} networks of 3 to 10 microgrids with start costs, `exact`, beside a 0.1 % gap"
    measured = f"a median of {speed:.1f} times as fast, at worst {100 * worst:+.3f} %"
    return work, "5 times as fast, within 0.1 %", measured, speed >= 5 and worst <= 0.001


def _ten_units() -> list[Row]:
    central, rows = _in_a_process(CENTRAL, "ten-units"), []
    for optimizer, most in ("exact", 0.001), ("ga", 0.002):
        ours = _in_a_process(optimizer, "ten-units")
        met = _excess(ours, central) <= most
        rows.append((f"`ten-units`, `{optimizer}`", f"within {most:.1%}", _beside(ours, central), met))
    return rows


def _thermal_days(count: int) -> list[Row]:
    centrals, rows = [_in_a_process(CENTRAL, "thermal", seed) for seed in range(count)], []
    for optimizer, most in ("exact", 0.001), ("ga", 0.003):
        pairs = [(_in_a_process(optimizer, "thermal", seed), centrals[seed]) for seed in range(count)]
        worst = max(_excess(ours, central) for ours, central in pairs)
        speed = statistics.median(central.seconds / ours.seconds for ours, central in pairs)
        work = f"73 units on one bus, `{optimizer}`, {count} different days"
        measured = f"a median of {speed:.1f} times as fast, at worst {100 * worst:+.3f} %"
        rows.append((work, f"faster, within {most:.1%}", measured, speed > 1 and worst <= most))
    return rows


def _excess(ours: Run, central: Run) -> float:
    return ours.cost / central.cost - 1


def _beside(ours: Run, central: Run, name: str = CENTRAL) -> str:
    quality = f"{100 * _excess(ours, central):+.3f} %, gap {100 * ours.gap:.2f} %"
    baseline = f"{central.seconds:.1f} s, {central.peak_mb:,.0f} MB"
    return f"{ours.seconds:.1f} s, {ours.peak_mb:,.0f} MB, {quality} ({name}: {baseline})"


def _in_a_process(planner: str, case: str, number: int = 0) -> Run:
    process = python("-m", "benchmarks.baselines", planner, case, str(number))
    return Run(process.seconds, **json.loads(process.output))


def _scenario(case: str, number: int) -> dict[str, Any] | str:
    if case == "street":
        return street(17, days=number)
    if case == "house":
        return street(1, days=number, cars=True)
    return thermal_day(seed=number) if case == "thermal" else case


def _run(planner: str, case: str, number: int) -> dict[str, float]:
    import tieline

    scenario = _scenario(case, number)
    if planner == PLAIN_LP:
        cost, gap = _plain_lp(scenario), 0.0
    elif planner == CENTRAL:
        result = tieline.run_central(scenario, gap=CENTRAL_GAP, time_limit_s=CENTRAL_LIMIT_S)
        cost, gap = result.total_cost, result.gap
    else:
        result = tieline.run(scenario, optimizer=planner)
        cost, gap = result.total_cost, result.gap
    # Going alone may have had a process of its own.
    peak = sum(resource.getrusage(whose).ru_maxrss for whose in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return {"peak_mb": peak / (1e6 if sys.platform == "darwin" else 1e3), "cost": cost, "gap": gap}


def _plain_lp(scenario: dict[str, Any] | str) -> float:
    """One solve with HiGHS's defaults, and no audit or tables."""
    from tieline.proof.central import CentralModel
    from tieline.sims.setup import set_up

    setup = set_up(scenario)
    return CentralModel(setup.system).program.matrices().solve().cost * setup.units.money


if __name__ == "__main__":
    print(json.dumps(_run(sys.argv[1], sys.argv[2], int(sys.argv[3]))))
