"""A synthetic day of 73 thermal units on one bus. Kinds and sizes resemble RTS-GMLC; all figures are assumed."""

from typing import Any

import numpy as np

# Count, MW at most and least, cost a MWh, start cost, least hours up and down, ramp in MW an hour
KINDS = {
    "oil steam": (7, 12, 5, 125, 700, 4, 2, 60),
    "oil turbine": (12, 20, 8, 115, 50, 1, 1, 180),
    "gas turbine": (27, 55, 22, 32, 2500, 3, 3, 220),
    "small coal": (7, 76, 30, 23, 9000, 8, 4, 120),
    "coal": (7, 155, 62, 22, 17_000, 8, 8, 180),
    "combined cycle": (10, 355, 170, 27, 16_000, 8, 5, 250),
    "large coal": (2, 350, 140, 21, 30_000, 24, 24, 240),
    "nuclear": (1, 400, 396, 8, 60_000, 24, 24, 1200),
}


def thermal_day(seed: int) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    units = {}
    for kind, (count, most_mw, least_mw, cost, start_cost, up_h, down_h, ramp_mw) in KINDS.items():
        for number in range(count):
            cost_per_kwh = cost * rng.uniform(0.9, 1.1) / 1000
            is_on = "coal" in kind or kind == "nuclear" or (kind == "combined cycle" and number < 3)
            units[f"{kind} {number + 1}"] = {
                "max_kw": 1000 * most_mw,
                "min_kw": 1000 * least_mw,
                "cost_per_kwh": cost_per_kwh,
                "no_load_cost_per_h": 100 * most_mw * cost_per_kwh,
                "start_cost": start_cost,
                "min_up_h": up_h,
                "min_down_h": down_h,
                "ramp_up_kw_per_h": 1000 * ramp_mw,
                "ramp_down_kw_per_h": 1000 * ramp_mw,
                "initial_h": 48 if is_on else -48,
            }
    hour = np.arange(24)
    load_mw = rng.uniform(4200, 7000) * (0.62 + 0.38 * np.exp(-(((hour - rng.uniform(15, 19)) / 5) ** 2)))
    sun_mw = rng.uniform(500, 2000) * np.maximum(np.sin((hour - 6) / 12 * np.pi), 0)
    system = {
        "load_kw": (1000 * load_mw).tolist(),
        "reserve_share": 0.03,
        "generators": units,
        "renewables": {"sun": {"available_kw": (1000 * sun_mw).tolist()}},
    }
    return {"time": {"start": "2020-07-06 00:00", "step_minutes": 60, "steps": 24}, "microgrids": {"system": system}}
