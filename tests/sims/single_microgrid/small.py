"""Small synthetic scenarios with every asset feature."""

import numpy as np

START = "2024-05-14 00:00"


def site(prices, step_minutes=60, sell=0, **microgrid):
    """One microgrid on a link without limits, with one step a price."""
    return {
        "time": {"start": START, "step_minutes": step_minutes, "steps": len(prices)},
        "utility": {"buy_price": prices, "sell_price": sell},
        "microgrids": {"site": {"load_kw": 0, "utility_link": {}, **microgrid}},
    }


def cars(count=1, arrival="00:00", departure="04:00", energy_kwh=25, **fleet):
    rows = [{"arrival": arrival, "departure": departure, "energy_kwh": energy_kwh}] * count
    return {"cars": {"sessions": rows, **fleet, "defaults": {"charge_kw": 10, **fleet.get("defaults", {})}}}


def power(result, kind):
    rows = result.dispatch[result.dispatch["kind"] == kind]
    return rows.groupby("step").power_kw.sum().tolist()


def hostile(seed, microgrids=1):
    """Scarce supply, negative prices, feed-in premiums and every feature at random."""
    rng, steps = np.random.default_rng(seed), 8
    buy = rng.uniform(-0.05 if rng.random() < 0.3 else 0.05, 0.4, steps)
    names = [f"m{number}" for number in range(microgrids)]
    return {
        "time": {"start": START, "step_minutes": 90, "steps": steps, "repeats": bool(rng.random() < 0.5)},
        "mode": str(rng.choice(["connected", "connected", "cooperative"])),
        "ev_strategy": str(rng.choice(["uncoordinated", "smart", "v2g", "v2g"])),
        "emission_price_per_kg": {"co2": rng.choice([0, 0.1]).item()},
        "utility": {
            "buy_price": buy.tolist(),
            "sell_price": (buy * rng.choice([0.5, 1, 1.2])).tolist(),
            "emissions_kg_per_kwh": {"co2": rng.uniform(0.2, 0.9, steps).tolist()},
        },
        "microgrids": {name: _microgrid(rng, steps) for name in names},
        "lines": [{"between": [names[0], x], "capacity_kw": rng.uniform(3, 30), "loss": 0.02} for x in names[1:]],
    }


def _microgrid(rng, steps):
    return {
        "load_kw": rng.uniform(-3, rng.choice([3, 30]), steps).tolist(),
        "critical": 0.3,
        "reserve_share": rng.choice([0, 0, 0.2]).item(),
        "utility_link": {"import_kw": rng.uniform(0, 40), "export_kw": rng.uniform(0, 20)},
        "generators": {f"g{number}": _unit(rng) for number in range(rng.integers(3))},
        "renewables": {"pv": {"available_kw": rng.uniform(0, 15, steps).tolist(), "must_take": rng.random() < 0.3}},
        "batteries": {f"b{number}": _battery(rng) for number in range(rng.integers(3))},
        "fleets": {f"f{number}": _fleet(rng) for number in range(rng.integers(3))},
    }


def _unit(rng):
    plain = {"max_kw": 20, "cost_per_kwh": rng.uniform(0.1, 0.3), "emissions_kg_per_kwh": {"co2": rng.uniform(0.3, 1)}}
    if rng.random() < 0.25:
        return plain
    return plain | {
        "min_kw": 5, "cost_per_kw2h": rng.choice([0, 2e-4]).item(), "start_cost": 1, "cold_start_cost": 2,
        "cold_after_h": 3, "min_up_h": 3, "min_down_h": int(rng.integers(4)), "initial_h": int(rng.choice([-1, 2])),
        "ramp_up_kw_per_h": rng.uniform(3, 20), "ramp_down_kw_per_h": rng.uniform(3, 20),
    }  # fmt: skip


def _battery(rng):
    ends = [{"soc_final": 0.7}, {"cyclic": True}, {"soc_initial": "free"}, {}][rng.integers(4)]
    ageing = {"investment": 3000, "cycle_life": 1331, "depth_exponent": rng.choice([1, 1, 1.825]).item()}
    return {
        "capacity_kwh": 30, "charge_kw": rng.uniform(3, 15), "discharge_kw": rng.uniform(3, 15), "soc_initial": 0.5,
        "soc_min": 0.1, "soc_max": 0.9, "charge_efficiency": 0.9, "discharge_efficiency": 0.95, "ageing": ageing,
        "emissions_kg_per_kwh": {"co2": 0.01}, **ends,
    }  # fmt: skip


def _fleet(rng):
    arrival = np.datetime64(START) + rng.integers(0, 600, 3).astype("timedelta64[m]")
    rows = [
        {"arrival": str(at), "departure": str(at + np.timedelta64(rng.integers(30, 600), "m")), "soc_arrival": soc}
        for at, soc in zip(arrival, rng.uniform(0.1, 0.9, 3), strict=True)
    ]
    defaults = {
        "capacity_kwh": 40, "soc_target": 0.8, "soc_min": 0.2, "charge_kw": 7, "discharge_kw": 7,
        "charge_efficiency": 0.9, "wear_cost_per_kwh": 0.01, "tolerated_delay_h": rng.uniform(0, 2),
    }  # fmt: skip
    waiting = rng.choice([0, 2]).item()
    return {"sessions": rows, "defaults": defaults, "on_off": rng.random() < 0.5, "dissatisfaction_cost": waiting}
