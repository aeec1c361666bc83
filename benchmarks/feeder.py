"""Twenty synthetic microgrids with 1,000 vehicles on a synthetic feeder of 100 buses, and the same without it."""

import json
import sys
from typing import Any

import numpy as np

import tieline
from benchmarks.measuring import Process, Row, median_of, python
from tieline.scenario.synthetic import synthetic_day, synthetic_microgrid

SIZES = {"full": (100, 20, 50, 15), "quick": (20, 3, 5, 60)}  # buses, microgrids, vehicles in each, minutes a step
LOWEST_PU = {"feeder": 0.95, "tight": 0.98}  # the first leaves room, and the second binds
OHM_PER_KM = 0.32 + 0.36j  # round figures for an overhead line at 20 kV


def measure(quick: bool) -> list[Row]:
    size, count = ("quick", 1) if quick else ("full", 3)
    buses, microgrids, vehicles, step_minutes = SIZES[size]
    python("-m", "benchmarks.feeder", "quick", "feeder")  # warms the kernel cache
    roomy, tight, on_lines, on_links = (
        median_of(count, "-m", "benchmarks.feeder", size, network) for network in (*LOWEST_PU, "lines", "links")
    )
    work = f"{microgrids} microgrids, {microgrids * vehicles:,} vehicles, {1440 // step_minutes} steps, {buses} buses"
    return [
        *_rows(work, roomy, on_lines, on_links),
        *_rows(f"The same with at least {LOWEST_PU['tight']} pu", tight, on_lines, on_links),
    ]


def _rows(work: str, on_feeder: Process, on_lines: Process, on_links: Process) -> list[Row]:
    found = json.loads(on_feeder.output)
    limits = f"{found['min_voltage_pu']:.4f} to {found['max_voltage_pu']:.4f} pu, {100 * found['max_loading']:.1f} %"
    return [
        (work, "under 30 s", f"{_words(on_feeder)}, {on_feeder.peak_mb:,.0f} MB", on_feeder.seconds < 30),
        ("Its voltages and highest loading", "no limit broken", limits, not found["violations"]),
        _against("Against the same microgrids on a ring of lines", on_feeder, on_lines),
        _against("Against the same microgrids with only their links", on_feeder, on_links),
    ]


def _against(work: str, on_feeder: Process, without: Process) -> Row:
    ratio = on_feeder.seconds / without.seconds
    return work, "at most 3 times the time", f"{ratio:.1f} times ({_words(without)})", ratio <= 3


def _words(run: Process) -> str:
    return f"{run.seconds:.1f} s, gap {100 * json.loads(run.output)['gap']:.2f} %"


def synthetic_feeder(buses: int, rng: np.random.Generator) -> dict[str, Any]:
    """A transformer from 110 kV and a tree of lines. Most buses continue the last line, and the others branch off."""
    branches: list[dict[str, Any]] = [
        {"between": [0, 1], "rating_kva": 16_000, "impedance_percent": 10, "resistance_percent": 0.4}
    ]
    stated: dict[int, dict[str, float]] = {0: {"rated_kv": 110}, 1: {}}
    for bus in range(2, buses):
        parent = bus - 1 if rng.random() < 0.85 else int(rng.integers(1, max(bus // 2, 2)))
        ohm, load_kw = OHM_PER_KM * rng.uniform(0.3, 1.2), round(rng.uniform(10, 70))
        branches.append({"between": [parent, bus], "r_ohm": round(ohm.real, 4), "x_ohm": round(ohm.imag, 4)})
        stated[bus] = {"load_kw": load_kw, "load_kvar": round(0.3 * load_kw)}
    hour = np.arange(24) + 0.5
    return {
        "rated_kv": 20,
        "substation": 0,
        "substation_voltage_pu": 1.02,
        "line_rating_a": 250,
        "load_scale": (0.5 + 0.5 * np.exp(-(((hour - 18.5) / 4) ** 2))).round(3).tolist(),
        "buses": stated,
        "branches": branches,
    }


def scenario(size: str, network: str) -> tieline.Scenario:
    buses, count, vehicles, step_minutes = SIZES[size]
    rng = np.random.default_rng(0)
    microgrids = {f"mg{n:02}": synthetic_microgrid(rng, step_minutes, vehicles, 0) for n in range(count)}
    stated = synthetic_day(step_minutes) | {"name": network, "microgrids": microgrids}
    if network in LOWEST_PU:
        stated["feeder"] = synthetic_feeder(buses, rng) | {"voltage_pu": [LOWEST_PU[network], 1.05]}
        for microgrid, bus in zip(microgrids.values(), rng.choice(range(2, buses), count, replace=False), strict=True):
            microgrid["bus"] = int(bus)
        return tieline.load(stated)
    for microgrid in microgrids.values():
        microgrid["utility_link"] = {}
    if network == "lines":
        ring = zip(microgrids, np.roll(list(microgrids), 1).tolist(), strict=True)
        stated["lines"] = [{"between": pair, "capacity_kw": 500, "loss": 0.02} for pair in ring]
    return tieline.load(stated)


if __name__ == "__main__":
    print(json.dumps(tieline.run(scenario(*sys.argv[1:])).figures))
