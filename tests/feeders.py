"""Seeded scenarios on feeders. All but Baran & Wu's network are synthetic."""

import numpy as np

from tests.feeder_flows import one_line
from tests.oddities import with_community_keys, with_every_feature
from tests.small import scenario

TIES = [f"line {index}" for index in range(32, 37)]


def village(rng, buses=14, loops=0, load_kw=6):
    """A low-voltage network behind a transformer, with cables of random length."""
    nodes = {0: {"rated_kv": 20}, 1: {}}
    transformer = {"rating_kva": 250, "impedance_percent": 4, "resistance_percent": 1.2, "iron_loss_kw": 0.6}
    branches = [{"between": [0, 1], "name": "t", "tap_percent": float(rng.choice([-2.5, 0])), **transformer}]
    pairs = [(int(rng.integers(max(bus - 4, 1), bus)), bus) for bus in range(2, buses)]
    while len(pairs) < buses - 2 + loops:
        if (pair := tuple(sorted(rng.choice(np.arange(1, buses), 2, replace=False).tolist()))) not in pairs:
            pairs.append(pair)
    for origin, end in pairs:
        km, kw = rng.uniform(0.03, 0.15), rng.uniform(0, load_kw)
        nodes[end] = {"load_kw": kw, "load_kvar": 0.3 * kw, "generation_kw": float(rng.choice([0, 0, kw]))}
        cable = {"r_ohm": 0.32 * km, "x_ohm": rng.choice([0.08, 0.3]) * km, "b_microsiemens": 200 * km}
        branches.append({"between": [origin, end], "rating_a": float(rng.choice([100, 160, 270])), **cable})
    return {"rated_kv": 0.4, "substation": 0, "buses": nodes, "branches": branches}


def one_hour(rng, feeder, buses, size_kw, kind):
    """Four microgrids with generators and PV. `kind` is evening, noon or negative, for the price."""
    buy_price = {"evening": 0.2, "noon": 0.2, "negative": -0.05}[kind]
    microgrids = {}
    for name, bus in zip("abcd", rng.choice(buses, 4, replace=False).tolist(), strict=True):
        microgrids[name] = {
            "bus": bus,
            "power_factor": float(rng.choice([1, 1, 0.95])),
            "load_kw": rng.uniform(0.1, 0.6) * size_kw,
            "generators": {"g": {"max_kw": rng.uniform(1, 3) * size_kw, "cost_per_kwh": rng.uniform(0.17, 0.4)}},
            "renewables": {"pv": {"available_kw": rng.uniform(1, 5) * size_kw * (kind != "evening")}},
        }
    return {
        "time": {"start": "2024-05-14 12:00", "step_minutes": 60, "steps": 1},
        "utility": {"buy_price": buy_price, "sell_price": buy_price - 0.12},
        "feeder": {"load_scale": 0.3 if kind == "noon" else 0.8} | feeder,
        "microgrids": microgrids,
    }


def random_day(seed, feeder=None, buses=range(5, 33), size_kw=400, steps=24, names="abcd"):
    """With batteries, V2G, on/off units, and negative prices at noon on every other day."""
    rng = np.random.default_rng(seed)
    hour = (np.arange(steps) + 0.5) * 24 / steps
    sun = np.maximum(np.sin((hour - 6) / 12 * np.pi), 0)
    use = 0.45 + 0.45 * np.exp(-(((hour - 19) / 2.5) ** 2)) + 0.2 * np.exp(-(((hour - 8) / 2) ** 2))
    buy_price = 0.08 + 0.22 * use - (0.3 if seed % 2 else 0.05) * sun**2 + rng.normal(0, 0.01, steps)
    feeder = feeder or {"name": "case33bw", "voltage_pu": [0.95, 1.05], "close": TIES * (seed % 3 == 2)}
    microgrids = {}
    for name, bus in zip(names, rng.choice(buses, len(names), replace=False).tolist(), strict=True):
        unit_kw, store_kw = rng.uniform(1, 3) * size_kw, rng.uniform(0.3, 1) * size_kw
        unit = {"max_kw": unit_kw, "min_kw": 0.3 * unit_kw, "start_cost": 0.03 * unit_kw, "min_up_h": 2}
        store = {"capacity_kwh": 3 * store_kw, "charge_kw": store_kw, "discharge_kw": store_kw, "soc_initial": 0.5}
        microgrids[name] = {
            "bus": bus,
            "load_kw": (use * rng.uniform(0.3, 0.8) * size_kw).tolist(),
            "generators": {"gas": unit | {"cost_per_kwh": rng.uniform(0.22, 0.35)}},
            "renewables": {"pv": {"available_kw": (sun * rng.uniform(1, 6) * size_kw).tolist()}},
            "batteries": {"store": store | {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}},
            "fleets": {"cars": {"sessions": [_stay(rng, index, size_kw / 30) for index in range(10)]}},
        }
    return {
        "time": {"start": "2024-05-14 00:00", "step_minutes": 1440 / steps, "steps": steps},
        "seed": seed,
        "optimizer": "exact",
        "ev_strategy": "v2g",
        "utility": {"buy_price": buy_price.tolist(), "sell_price": (buy_price - 0.06).tolist()},
        "feeder": {"load_scale": (0.9 * use).tolist()} | feeder,
        "microgrids": microgrids,
    }


def _stay(rng, index, charger_kw):
    arrival = np.datetime64("2024-05-14T00:00") + int(rng.uniform(0, 16) * 60)
    return {
        "id": f"v{index}", "arrival": str(arrival), "departure": str(arrival + int(rng.uniform(4, 8) * 60)),
        "capacity_kwh": 5 * charger_kw, "soc_arrival": rng.uniform(0.2, 0.6), "soc_target": 0.8,
        "charge_kw": charger_kw, "discharge_kw": charger_kw, "charge_efficiency": 0.93, "discharge_efficiency": 0.93,
    }  # fmt: skip


def odd_on_a_feeder(seed):
    """An odd scenario with every feature, whose microgrids stand on a small network that may fail."""
    stated, rng = with_every_feature(seed), np.random.default_rng([seed, 3])
    if seed % 3 == 0:
        stated = with_community_keys(stated, seed)
    del stated["lines"]
    feeder = village(rng, buses=8, loops=int(rng.integers(2)), load_kw=float(rng.choice([0, 5, 25])))
    band = float(rng.choice([0.03, 0.05, 0.1]))
    stated["feeder"] = feeder | {"voltage_pu": [1 - band, 1 + band], "enforce": bool(rng.random() < 0.85)}
    rare = {"import_kw": rng.uniform(20, 120), "export_kw": 0, "demand_charge_per_kw": 0.1}
    stated["utility"] |= {key: value for key, value in rare.items() if rng.random() < 0.2}
    for microgrid in stated["microgrids"].values():
        link = microgrid.pop("utility_link", {})
        if link and rng.random() < 0.4:
            microgrid["utility_link"] = {key: link[key] for key in ("import_kw", "export_kw")}
        microgrid["bus"], microgrid["grid_forming"] = int(rng.integers(8)), bool(rng.random() < 0.5)
        microgrid["power_factor"] = float(rng.choice([1, 0.9]))
    if rng.random() < 0.3:
        steps, minutes = stated["time"]["steps"], stated["time"]["step_minutes"]
        first = int(rng.integers(steps))
        at, until = (str(np.datetime64("2024-05-14T00:00") + minutes * step) for step in (first, first + 3))
        failing = feeder["branches"][rng.integers(len(feeder["branches"]))]["between"]
        change = [{"outage": failing}, {"outage": failing}, {"outage": "a/utility"}, {"mode": "cooperative"}]
        event = change[rng.integers(4)] | {"at": at, "until": until, "announced": bool(rng.random() < 0.5)}
        stated["events"] = [*stated.get("events", []), event]
    return stated


def at_the_end(microgrids, own_load_kw=0, feeder=None, **keys):
    """Microgrids at the end of one line of 0.1 Ω at 1 kV, which can be worked out by hand.

    At U pu there, the substation gives 10,000 (1 − U) kW, U times that arrives, and a kW more takes 1 / (2U − 1).
    So 475 kW take 500 at 0.95 pu, 900 take 1,000 at 0.9 pu, and of 525 fed in 500 arrive at 1.05 pu.
    """
    buses = {"source": {}, "end": {"load_kw": own_load_kw}}
    feeder = one_line(buses=buses, voltage_pu=[0.95, 1.05]) | (feeder or {})
    microgrids = {name: {"bus": "end", "load_kw": 0} | m for name, m in microgrids.items()}
    return scenario(microgrids, **{"utility": {"buy_price": 0.2, "sell_price": 0.11}, "feeder": feeder} | keys)


def check_feeder_run(result):
    """What holds for every run on a feeder, beyond its audit."""
    money = 1e-6 * (1 + result.settlement.payment.abs().sum() + abs(result.total_cost))
    assert result.lower_bound <= result.total_cost + money
    assert abs(result.settlement.payment.sum()) <= money
    bills = result.settlement.bill.sum()
    assert abs(bills - result.total_cost) <= money, (bills, result.total_cost)
    prices = result.prices
    parts = prices.energy_price + prices.loss_price + prices.congestion_price + prices.voltage_price
    np.testing.assert_allclose(parts, prices.price, rtol=1e-9, atol=1e-9)

    trades, crossing_kwh = result.trades, result.substation.utility_kw.sum() * result.step_minutes / 60
    bought_kwh, sold_kwh = (trades.energy_kwh[side == "utility"].sum() for side in (trades.seller, trades.buyer))
    assert abs(bought_kwh - sold_kwh - crossing_kwh) <= 1e-3 * result.steps + 1e-6 * (bought_kwh + sold_kwh)

    least_pu, most_pu = result.scenario["feeder"].get("voltage_pu", (0.9, 1.1))
    voltage_pu = result.voltages.voltage_pu[result.voltages.voltage_pu > 0]
    broken = ((voltage_pu < least_pu - 1e-4) | (voltage_pu > most_pu + 1e-4)).sum()
    broken += (result.branches.loading > 1 + 1e-4).sum()
    assert result.violations == broken
    assert not broken or len(result.broken_limits)
