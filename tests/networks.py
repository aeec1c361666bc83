"""Seeded random scenarios. All data is synthetic."""

import numpy as np


def random_network(seed, microgrids=None, step_minutes=None, vehicles=40, mode=None):
    """A plausible day: start costs, lossy congested lines and V2G fleets."""
    rng = np.random.default_rng(seed)
    count = microgrids or int(rng.integers(3, 11))
    step_minutes = step_minutes or int(rng.choice([15, 30, 60]))
    hour = np.arange(0, 24, step_minutes / 60)
    price = 0.12 + 0.1 * np.exp(-(((hour - 19) / 2.5) ** 2)) + 0.05 * np.sin(hour / 4) + rng.normal(0, 0.005, len(hour))
    names = [f"m{index}" for index in range(count)]
    pairs = {(names[int(rng.integers(index))], names[index]) for index in range(1, count)}
    pairs |= {tuple(sorted(rng.choice(names, 2, replace=False).tolist())) for _ in range(count // 3)}
    return {
        "time": {"start": "2024-05-14 00:00", "step_minutes": step_minutes, "steps": len(hour), "repeats": True},
        "mode": mode or str(rng.choice(["cooperative", "connected"])),
        "utility": {"buy_price": price.tolist(), "sell_price": (0.5 * price).tolist()},
        "microgrids": {name: _microgrid(rng, hour, vehicles) for name in names},
        "lines": [
            {
                "between": list(pair),
                "capacity_kw": rng.uniform(30, 250),
                "loss": rng.uniform(0.01, 0.05),
                "fee_per_kwh": rng.uniform(0, 0.004),
            }
            for pair in sorted(pairs)
        ],
    }


def _microgrid(rng, hour, vehicles):
    peak_kw = rng.uniform(200, 700)
    shape = 0.5 + 0.5 * np.exp(-(((hour - rng.uniform(10, 20)) / 4) ** 2)) + rng.normal(0, 0.02, len(hour))
    sun = np.maximum(np.sin((hour - 6) / 12 * np.pi), 0)
    units = int(rng.integers(1, 4))
    microgrid = {
        "load_kw": (peak_kw * shape).tolist(),
        "generators": {f"g{index}": _unit(rng, peak_kw * rng.uniform(0.9, 1.6) / units) for index in range(units)},
        "renewables": {"pv": {"available_kw": (sun * peak_kw * rng.uniform(0, 1.2)).tolist()}},
    }
    if rng.random() < 0.6:
        microgrid["utility_link"] = {"import_kw": peak_kw * rng.uniform(0.1, 0.6), "export_kw": peak_kw * 0.2}
    if rng.random() < 0.7:
        power_kw = peak_kw * rng.uniform(0.1, 0.4)
        microgrid["batteries"] = {
            "store": {
                "capacity_kwh": power_kw * rng.uniform(1, 4), "charge_kw": power_kw, "discharge_kw": power_kw,
                "soc_initial": 0.5, "soc_min": 0.1, "charge_efficiency": 0.95, "discharge_efficiency": 0.95,
                "wear_cost_per_kwh": 0.01,
            }
        }  # fmt: skip
    if vehicles:
        microgrid["fleets"] = {"cars": _fleet(rng, vehicles)}
    return microgrid


def _unit(rng, max_kw):
    ramp = max_kw * rng.uniform(0.4, 2)
    return {
        "max_kw": max_kw, "min_kw": max_kw * rng.uniform(0.2, 0.45), "cost_per_kwh": rng.uniform(0.08, 0.3),
        "no_load_cost_per_h": max_kw * rng.uniform(0, 0.02), "start_cost": max_kw * rng.uniform(0.02, 0.15),
        "ramp_up_kw_per_h": ramp, "ramp_down_kw_per_h": ramp,
        "min_up_h": int(rng.integers(1, 5)), "min_down_h": int(rng.integers(1, 4)),
        "initial_h": int(rng.choice([-8, 8, 8])),
    }  # fmt: skip


def _fleet(rng, count):
    arrival_h = np.where(rng.random(count) < 0.6, rng.normal(18, 2, count), rng.normal(8, 1, count)) % 24
    arrival = np.datetime64("2024-05-14T00:00") + (arrival_h * 60).astype("timedelta64[m]")
    departure = arrival + (rng.uniform(5, 13, count) * 60).astype("timedelta64[m]")
    sessions = [
        {"id": f"v{index}", "arrival": str(begin), "departure": str(end), "soc_arrival": rng.uniform(0.3, 0.7)}
        for index, (begin, end) in enumerate(zip(arrival, departure, strict=True))
    ]
    defaults = {
        "capacity_kwh": 50, "soc_target": 0.8, "charge_kw": 7.4, "discharge_kw": 7.4, "soc_min": 0.2, "soc_max": 0.95,
        "charge_efficiency": 0.94, "discharge_efficiency": 0.94, "wear_cost_per_kwh": rng.uniform(0.01, 0.04),
    }  # fmt: skip
    return {"sessions": sessions, "defaults": defaults}
