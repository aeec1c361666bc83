"""Synthetic years for the benchmarks. Loads, sun and prices are seeded noise on round shapes, fitted to no data set."""

from itertools import pairwise
from typing import Any

import numpy as np

BATTERY = {
    "capacity_kwh": 6.4,
    "charge_kw": 5,
    "discharge_kw": 5,
    "soc_initial": 0.5,
    "charge_efficiency": 0.95,
    "discharge_efficiency": 0.95,
}


def street(homes: int, days: int, cars: bool = False, seed: int = 0) -> dict[str, Any]:
    """Homes with PV, a battery and a link each, on a ring, hourly."""
    rng = np.random.default_rng(seed)
    hour = np.arange(24 * days) % 24
    season = np.cos(2 * np.pi * (np.arange(24 * days) / 24 - 172) / 365)
    clearness = np.repeat(rng.beta(3, 1.5, days), 24)
    sun = np.maximum(np.cos((hour - 12.5) / (12 + 3 * season) * np.pi), 0) * (0.7 + 0.25 * season) * clearness
    shape = 0.5 + 0.5 * np.exp(-(((hour - 7.5) / 1.5) ** 2)) + 1.2 * np.exp(-(((hour - 19) / 2.5) ** 2))
    price = np.where((hour >= 16) & (hour < 21), 0.45, np.where(hour < 6, 0.15, 0.22))
    names = [f"home{number + 1:02}" for number in range(homes)]
    microgrids: dict[str, Any] = {}
    for name in names:
        load_kw = shape * (1 - 0.2 * season) * rng.uniform(0.6, 1.6) * rng.lognormal(-0.1, 0.45, len(hour))
        microgrids[name] = {
            "load_kw": load_kw.round(3).tolist(),
            "utility_link": {},
            "renewables": {"pv": {"available_kw": (sun * rng.uniform(2, 7)).round(3).tolist()}},
            "batteries": {"battery": BATTERY},
            "fleets": {"car": {"generate": {"count": 1}}} if cars else {},
        }
    pairs = pairwise([*names, names[0]] if homes > 2 else names)
    return {
        "name": "street",
        "time": {"start": "2023-01-01 00:00", "step_minutes": 60, "steps": len(hour)},
        "utility": {"buy_price": price.tolist(), "sell_price": 0.05},
        "microgrids": microgrids,
        "lines": [{"between": list(pair), "capacity_kw": 10, "loss": 0.01} for pair in pairs],
    }
