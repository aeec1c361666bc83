"""Years and days of many units, each beside the central model. Every run has a process of its own."""

import json
import resource
import statistics
import sys
from typing import Any, NamedTuple

from benchmarks.fleets_of_units import thermal_day
from benchmarks.measuring import Row, python
from benchmarks.years import street

CENTRAL = "central"
CENTRAL_GAP = 1e-4
THERMAL_SEEDS = 3


class Run(NamedTuple):
    seconds: float
    peak_mb: float
    cost: float
    gap: float


def measure(quick: bool) -> list[Row]:
    days = 7 if quick else 365
    _in_a_process("exact", "house", 7)  # warms the kernel cache
    return [_street(days), _house(days), *_ten_units(), *_thermal_days(1 if quick else THERMAL_SEEDS)]


def _street(days: int) -> Row:
    ours, central = _in_a_process("exact", "street", days), _in_a_process(CENTRAL, "street", days)
    target = "twice as fast, under 1 GB, within 0.05 %, gap under 0.5 %"
    is_quick = 2 * ours.seconds <= central.seconds and ours.peak_mb < 1000
    is_close = _excess(ours, central) <= 0.0005 and ours.gap < 0.005
    work = f"{days} days of 17 homes with PV and batteries, `exact`"
    return work, target, _beside(ours, central), is_quick and is_close


def _house(days: int) -> Row:
    ours, central = _in_a_process("exact", "house", days), _in_a_process(CENTRAL, "house", days)
    met = ours.seconds < central.seconds and _excess(ours, central) <= 0.001
    return f"{days} days of one such home with a car, `exact`", "faster, within 0.1 %", _beside(ours, central), met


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


def _beside(ours: Run, central: Run) -> str:
    quality = f"{100 * _excess(ours, central):+.3f} %, gap {100 * ours.gap:.2f} %"
    baseline = f"{central.seconds:.1f} s, {central.peak_mb:,.0f} MB"
    return f"{ours.seconds:.1f} s, {ours.peak_mb:,.0f} MB, {quality} (central: {baseline})"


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
    if planner == CENTRAL:
        result = tieline.run_central(scenario, gap=CENTRAL_GAP)
    else:
        result = tieline.run(scenario, optimizer=planner)
    # Going alone may have had a process of its own.
    peak = sum(resource.getrusage(whose).ru_maxrss for whose in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return {"peak_mb": peak / (1e6 if sys.platform == "darwin" else 1e3), "cost": result.total_cost, "gap": result.gap}


if __name__ == "__main__":
    print(json.dumps(_run(sys.argv[1], sys.argv[2], int(sys.argv[3]))))
