"""Seeded small scenarios that mix every awkward feature: negative prices, scarcity, surplus, odd steps and stays."""

import numpy as np


def odd_scenario(seed):
    rng = np.random.default_rng(seed)
    steps, step_minutes = int(rng.integers(1, 11)), int(rng.choice([15, 40, 60, 180]))
    names = ["a", "b", "c"][: rng.integers(1, 4)]
    buy = rng.uniform(-0.3 if rng.random() < 0.4 else 0.05, 0.4, steps)
    pairs = [pair for pair in (["a", "b"], ["c", "b"], ["a", "c"]) if set(pair) <= set(names) and rng.random() < 0.8]
    return {
        "time": {
            "start": "2024-05-14 00:00",
            "step_minutes": step_minutes,
            "steps": steps,
            "repeats": _chance(rng, 0.4),
        },
        "mode": str(rng.choice(["islanded", "cooperative", "connected", "connected"])),
        "ev_strategy": str(rng.choice(["uncoordinated", "smart", "v2g", "v2g"])),
        "seed": seed,
        "emission_price_per_kg": _some(rng, co2=0.05),
        "utility": {"buy_price": buy.tolist(), "sell_price": (buy + rng.uniform(-0.1, 0.02, steps)).tolist()},
        "microgrids": {name: _microgrid(rng, steps, step_minutes / 60) for name in names},
        "lines": [
            {"between": pair, "capacity_kw": rng.uniform(0, 30), **_some(rng, loss=0.1, fee_per_kwh=0.01)}
            for pair in pairs
        ],
    }


def _chance(rng, share):
    return bool(rng.random() < share)


def _some(rng, **values):
    return {key: value for key, value in values.items() if _chance(rng, 0.5)}


def _microgrid(rng, steps, step_h):
    return {
        "load_kw": rng.uniform(-2, 40, steps).round(1).tolist(),
        **_some(rng, utility_link={"import_kw": rng.uniform(0, 60), "export_kw": rng.uniform(0, 30)}, critical=0.3),
        **({"reserve_share": 0.2} if _chance(rng, 0.15) else {}),
        "generators": {f"g{index}": odd_unit(rng, step_h) for index in range(rng.integers(0, 3))},
        "renewables": _some(
            rng, pv={"available_kw": rng.uniform(0, 35, steps).tolist(), "must_take": _chance(rng, 0.3)}
        ),
        "batteries": _some(rng, store=_battery(rng)),
        "fleets": _some(
            rng, cars={"sessions": [odd_stay(rng, index, steps * step_h) for index in range(rng.integers(1, 5))]}
        ),
    }


def odd_unit(rng, step_h):
    max_kw = rng.uniform(10, 60)
    unit = {"max_kw": max_kw, "cost_per_kwh": rng.uniform(0.05, 0.5), "must_run": _chance(rng, 0.1)}
    unit |= _some(
        rng, min_kw=max_kw * rng.choice([0.2, 0.5, 1]), no_load_cost_per_h=0.5, start_cost=2, stop_cost=0.5,
        ramp_up_kw_per_h=max_kw * rng.uniform(0.1, 1) / step_h,
        ramp_down_kw_per_h=max_kw * rng.uniform(0.1, 1) / step_h,
        min_up_h=rng.uniform(0, 4) * step_h, min_down_h=rng.uniform(0, 4) * step_h,
        initial_h=rng.choice([-3, -1, 0.5, 1, 5]) * step_h, emissions_kg_per_kwh={"co2": 0.7},
    )  # fmt: skip
    if unit.get("initial_h", 0) > 0 and _chance(rng, 0.5):
        unit["initial_kw"] = rng.uniform(unit.get("min_kw", 0), max_kw)
    if _chance(rng, 0.2):
        unit |= {"cold_start_cost": 5, "cold_after_h": rng.integers(1, 5) * step_h, "cost_per_kw2h": 0.002}
    return unit


def _battery(rng):
    battery = {
        "capacity_kwh": rng.uniform(5, 60),
        "charge_kw": 15,
        "discharge_kw": 12,
        "soc_initial": rng.uniform(0.2, 0.9),
    }
    return battery | _some(
        rng, soc_final=0.2, soc_min=0.2, soc_max=0.9, charge_efficiency=0.9, discharge_efficiency=0.85,
        wear_cost_per_kwh=0.01, bid_per_kwh=0.05,
    )  # fmt: skip


def odd_stay(rng, index, horizon_h):
    arrival = np.datetime64("2024-05-14T00:00") + int(rng.uniform(-0.1 * bool(index), 0.9) * horizon_h * 60)
    departure = arrival + 1 + int(rng.uniform(0.1, 0.9) * horizon_h * 60)
    return {
        "id": f"v{index}", "arrival": str(arrival), "departure": str(departure), "capacity_kwh": 30,
        "soc_arrival": rng.uniform(0.1, 1), "soc_target": rng.uniform(0.3, 0.9), "charge_kw": 7,
        "discharge_kw": rng.choice([0, 7]), "charge_efficiency": 0.9, "discharge_efficiency": 0.92,
        "soc_min": 0.2, "soc_max": 0.9, "wear_cost_per_kwh": rng.choice([0, 0.02]),
    }  # fmt: skip


def with_every_feature(seed, surprises=True):
    """An odd scenario that may also have rules, on/off chargers, waiting owners, parallel lines and surprises."""
    stated, rng = odd_scenario(seed), np.random.default_rng([seed, 1])
    steps, step_h = stated["time"]["steps"], stated["time"]["step_minutes"] / 60
    stated["mode"] = str(rng.choice(["islanded", "separate", "cooperative", "connected", "connected", "connected"]))
    stated |= {"optimizer": "exact", "value_of_lost_load": 10, **_some(rng, spill_cost_per_kwh=rng.choice([0, 0.05]))}
    stated["lines"] += [line | {"loss": 0.05} for line in stated["lines"] if _chance(rng, 0.2)]
    for microgrid in stated["microgrids"].values():
        for battery in microgrid["batteries"].values():
            microgrid |= _some(rng, battery_rule=str(rng.choice(["self_consumption", "threshold"])))
            if "soc_final" not in battery and _chance(rng, 0.2):
                battery["cyclic"] = True
        for fleet in microgrid["fleets"].values():
            fleet["on_off"] = _chance(rng, 0.3)
            if _chance(rng, 0.15):
                fleet |= {"defaults": {"tolerated_delay_h": step_h / 2}, "dissatisfaction_cost": 1}
    if surprises and _chance(rng, 0.5):
        first = int(rng.integers(steps))
        at, until = (str(np.datetime64("2024-05-14T00:00") + round(60 * step_h * x)) for x in (first, first + 2))
        stated |= _some(
            rng,
            events=[{"outage": "utility", "at": at, "until": until, "announced": _chance(rng, 0.3)}],
            forecast_errors={"loads": {"sd": 0.2}, "prices": {"sd": 0.2}},
            rolling={"look_ahead_h": 3 * step_h, "every_h": int(rng.integers(1, 4)) * step_h},
        )
        if any(microgrid["fleets"] for microgrid in stated["microgrids"].values()) and _chance(rng, 0.3):
            late_or_early = {"late_share": 0.5, "late_h": step_h, "early_share": 0.3, "early_h": step_h / 2}
            stated["vehicle_surprises"] = {"all": late_or_early | {"unknown_share": 0.2}}
    return stated


def scaled(node, power, price, key=""):
    """The same scenario with every power and every price per kWh multiplied."""
    if key in ("emissions_kg_per_kwh", "forecast_errors"):
        return node
    if isinstance(node, dict):
        return {
            name: scaled(item, power, price, key if key == "emission_price_per_kg" else name)
            for name, item in node.items()
        }
    if isinstance(node, list):
        return [scaled(item, power, price, key) for item in node]
    if key.endswith("per_kw2h"):
        return node * price / power
    if key.endswith(("per_kwh", "per_kw", "price", "per_kg", "_load")):
        return node * price
    if key.endswith(("_kw", "_kwh", "_kw_per_h")):
        return node * power
    return node * power * price if key.endswith(("_cost", "_cost_per_h", "_per_day")) else node


def with_community_keys(stated, seed):
    """With some of these: link tariffs, flexible loads, trips, leaks, reserve and fuel prices by the hour."""
    rng = np.random.default_rng([seed, 2])
    steps, step_h = stated["time"]["steps"], stated["time"]["step_minutes"] / 60
    stated |= _some(rng, value_of_lost_load=200) | {"flexibility": _chance(rng, 0.8)}
    stated["utility"] |= _some(rng, standing_charge_per_day=2, billing_period="day")
    for microgrid in stated["microgrids"].values():
        if "utility_link" in microgrid:
            microgrid["utility_link"] |= _link_terms(rng, steps, step_h)
        for unit in microgrid["generators"].values():
            unit |= _some(rng, cost_per_kwh=rng.uniform(0.05, 0.5, steps).tolist())
        for battery in microgrid["batteries"].values():
            battery |= _some(rng, self_discharge_per_h=0.03, holds_reserve=True)
            microgrid |= {"reserve_share": 0.2} if _chance(rng, 0.3) else {}
        microgrid["flexible_loads"] = _some(rng, washer=_washer(rng, steps * step_h), heating=_tank(rng, steps))
        if _chance(rng, 0.5):
            microgrid["fleets"]["vans"] = {"sessions": [x for van in "uv" for x in _van(rng, van, steps * step_h)]}
    return stated


def _link_terms(rng, steps, step_h):
    energy_kwh = rng.uniform(1, 10) * steps * step_h
    tiers = [{"up_to_kwh": energy_kwh, "price": 0.1}, {"up_to_kwh": 2 * energy_kwh, "price": 0.2}, {"price": 0.45}]
    return _some(
        rng,
        import_kw=rng.uniform(0, 80, steps).tolist(),
        buy_price={"tiers": tiers} if _chance(rng, 0.5) else rng.uniform(0.1, 0.4, steps).tolist(),
        sell_price=0.04,
        demand_charge_per_kw=rng.uniform(0.05, 1) * step_h,
    )


def _washer(rng, horizon_h):
    opens, closes = (int(rng.uniform(0, horizon_h) * 60) % 1440 for _ in range(2))
    times = {key: f"{minute // 60:02}:{minute % 60:02}" for key, minute in (("from", opens), ("until", closes))}
    return {"energy_kwh": rng.uniform(0, 8), "max_kw": 10, **times}


def _tank(rng, steps):
    tank = {"demand_kw": rng.uniform(0, 12, steps).tolist(), "max_kw": 6, "storage_kwh": rng.choice([0, 5, 20])}
    return tank | _some(rng, cop=rng.uniform(2, 4, steps).tolist(), loss_per_h=0.05, soc_initial=0.9)


def _van(rng, name, horizon_h):
    minutes = np.sort(rng.choice(np.arange(-2, int(1.1 * horizon_h * 60)), 6, replace=False))
    times = [str(np.datetime64("2024-05-14T00:00") + int(minute)) for minute in minutes]
    van = {"id": name, "capacity_kwh": 30, "charge_kw": rng.choice([5, 40]), "discharge_kw": rng.choice([0, 20])}
    van |= {"soc_min": 0.1, "soc_max": 0.9, "charge_efficiency": 0.9, "discharge_efficiency": 0.92}
    states = [{"soc_arrival": rng.uniform(0, 1)}, *({"trip_kwh": rng.uniform(0, 12)} for _ in range(2))]
    return [
        van | state | {"arrival": arrival, "departure": departure, "soc_target": rng.uniform(0.1, 0.9)}
        for state, arrival, departure in zip(states, times[::2], times[1::2], strict=True)
    ]


def with_agents_of_their_own(seed, market):
    """An odd scenario with any of the keys above, some small searches and some strategies."""
    stated, rng = with_every_feature(seed), np.random.default_rng([seed, 4])
    if seed % 2:
        stated = with_community_keys(stated, seed)
    stated |= {"market": market, "settlement": "pay_as_bid" if market == "spot" and _chance(rng, 0.3) else "nodal"}
    stated |= _some(rng, optimizer={"name": "ga", "population": 6, "iterations": 4})
    strategies = {"name": "roth_erev", "markups": [0, 0.5, 2]}, {"name": "markup", "share": 0.5, "of": "tariff"}
    for microgrid in stated["microgrids"].values():
        if _chance(rng, 0.3):
            microgrid["bidding"] = strategies[rng.integers(2)]
    return stated
