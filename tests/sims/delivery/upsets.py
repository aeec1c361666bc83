"""Seeded random scenarios with every kind of surprise. All data is synthetic."""

import numpy as np

from tests.networks import random_network


def at(hour):
    return str(np.datetime64("2024-05-14T00:00") + np.timedelta64(round(hour * 60), "m"))


def network(seed, step_minutes=60, microgrids=2):
    rng = np.random.default_rng([seed, 1])
    scenario = random_network(seed, microgrids, step_minutes, vehicles=5)
    scenario["time"]["repeats"] = bool(rng.random() < 0.5)
    for microgrid in scenario["microgrids"].values():
        microgrid["critical"] = float(rng.choice([0, 0.4]))
    strategy = str(rng.choice(["uncoordinated", "smart", "v2g", "v2g"]))
    return scenario | {"ev_strategy": strategy, "optimizer": "exact", "seed": seed}


def random_event(rng, scenario, hour):
    """One that begins in this hour."""
    things = [{"outage": "utility"}, {"mode": "islanded"}, {"mode": "connected"}]
    things += [{"outage": line["between"]} for line in scenario["lines"]]
    for name, microgrid in scenario["microgrids"].items():
        assets = [
            *microgrid["generators"],
            *microgrid.get("batteries", ()),
            *["utility"] * ("utility_link" in microgrid),
        ]
        things += [{"outage": f"{name}/{asset}"} for asset in assets]
    begin = hour + rng.choice([0, 0, 0.4])
    return things[rng.integers(len(things))] | {"at": at(begin), "until": at(begin + rng.uniform(0.2, 6))}


def upset(seed, step_minutes=60, microgrids=2):
    scenario, rng = network(seed, step_minutes, microgrids), np.random.default_rng([seed, 2])
    events = [random_event(rng, scenario, rng.integers(24)) for _ in range(rng.integers(1, 4))]
    scenario["events"] = [event | {"announced": bool(rng.random() < 0.3)} for event in events]
    if rng.random() < 0.5:
        scenario["forecast_errors"] = {"loads": {"sd": 0.05}, "renewables": {"sd": 0.25}, "prices": {"sd": 0.1}}
    if rng.random() < 0.5:
        hours = {"min": 0, "max": 5}
        surprises = {"late_h": hours, "late_share": 0.2, "early_h": hours, "early_share": 0.2, "unknown_share": 0.2}
        scenario["vehicle_surprises"] = {"all": surprises}
    if rng.random() < 0.5:
        every_h = int(rng.choice([3, 5, 8]))
        scenario["rolling"] = {"every_h": every_h, "look_ahead_h": every_h + int(rng.choice([0, 4]))}
    return scenario
