"""Seeded random networks. Every run also audits its schedule as one horizon against the actual system."""

import copy

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tieline
from tests.sims.delivery.upsets import at, network, random_event, upset
from tieline.agents.outcome import Limits
from tieline.sims.assemble import schedule_tables
from tieline.sims.delivery.lived import Market
from tieline.sims.delivery.operators import live
from tieline.sims.progress import Tracker
from tieline.sims.setup import set_up

SMALL_GA = {"name": "ga", "population": 10, "iterations": 5}


def decisions(scenario, before):
    setup = set_up(scenario)
    lived = live(setup.world.unrolled(), Market(setup.roster, Limits(gap=0.2), Tracker()))
    tables = schedule_tables(lived.system, lived.outcome.schedule, lived.outcome.prices)
    tables["vehicles"] = tables["vehicles"][["step", "microgrid", "vehicle", "power_kw"]]
    tables["dispatch"] = tables["dispatch"].drop(columns="energy_kwh").query("kind != 'utility' or power_kw != 0")
    names = "dispatch", "flows", "prices", "vehicles"
    return [tables[name][tables[name].step < before].reset_index(drop=True) for name in names]


def with_later_surprises(scenario, hour, rng):
    changed = copy.deepcopy(scenario)
    changed["events"].append(random_event(rng, scenario, hour))
    microgrid = changed["microgrids"]["m0"]
    changed["actual"] = {
        "m0/load_kw": np.array(microgrid["load_kw"]) * np.where(np.arange(24) < hour, 1.02, rng.uniform(0.5, 3))
    }
    stay = {"id": "guest", "arrival": at(hour + rng.random()), "departure": at(23.5), "soc_arrival": 0.3}
    microgrid["fleets"]["cars"]["sessions"].insert(0, stay | {"charge_kw": rng.uniform(5, 500)})
    guest = {"m0/cars/guest": {"unknown_share": 1, "early_h": rng.random()}}
    changed["vehicle_surprises"] = scenario.get("vehicle_surprises", {}) | guest
    return changed


@pytest.mark.parametrize("seed", range(4))
def test_changing_a_surprise_leaves_every_earlier_decision_identical(seed):
    scenario, rng = upset(seed), np.random.default_rng(seed)
    scenario["microgrids"]["m0"]["utility_link"] = {}
    scenario["optimizer"] = SMALL_GA if seed % 2 else "exact"
    hour = int(rng.integers(8, 20))
    one, other = (decisions(with_later_surprises(scenario, hour, rng), hour) for _ in range(2))
    for table, same in zip(one, other, strict=True):
        pd.testing.assert_frame_equal(table, same, check_exact=True)


@pytest.mark.parametrize("repeats", [False, True])
def test_until_a_surprise_delivery_is_the_plain_run(repeats):
    scenario = network(3) | {"optimizer": SMALL_GA}
    scenario["time"]["repeats"] = repeats
    plain = tieline.run(scenario, gap=0.1)
    delivered = tieline.run(scenario | {"events": [{"outage": "m0/g0", "at": "17:00", "until": "20:00"}]}, gap=0.1)
    assert delivered.planned_cost == plain.total_cost
    pd.testing.assert_frame_equal(delivered.plan_dispatch, plain.dispatch, check_exact=True)
    pd.testing.assert_frame_equal(delivered.dispatch.query("step < 17"), plain.dispatch.query("step < 17"))


@pytest.mark.parametrize("seed", range(3))
def test_with_no_surprise_delivery_costs_what_the_plan_did(seed):
    """The outage strikes a battery of no size, so the market clears again and nothing has changed."""
    scenario = network(seed)
    empty = {"capacity_kwh": 0, "charge_kw": 0, "discharge_kw": 0, "soc_initial": 0}
    scenario["microgrids"]["m0"].setdefault("batteries", {})["empty"] = empty
    result = tieline.run(scenario | {"events": [{"outage": "m0/empty", "at": "11:00"}]})
    assert result.clearings.reason.tolist() == ["plan", "event"]
    assert result.planned_cost * 0.995 <= result.total_cost <= result.planned_cost * (1 + 1e-6)


@pytest.mark.parametrize("seed", [2, 7, 12])
def test_the_bound_is_below_the_central_optimum_and_the_books_balance(seed):
    scenario = upset(seed)
    result = tieline.run(scenario, gap=0.1)
    assert result.lower_bound <= result.perfect_foresight_cost <= result.total_cost
    assert result.lower_bound <= tieline.run_central(scenario, gap=0.01).total_cost + 1e-6
    assert result.settlement.payment.sum() == approx(0, abs=1e-6)
    assert result.settlement.bill.sum() == approx(result.total_cost)
    by_microgrid = result.settlement.groupby("microgrid").imbalance_payment.sum()
    positions = result.imbalances.query("source != 'microgrid'").groupby("party").payment.sum()
    assert by_microgrid[positions.index].tolist() == approx(positions.tolist(), abs=1e-6)
