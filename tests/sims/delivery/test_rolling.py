import numpy as np
import pytest
from pytest import approx

import tieline
from tests.sims.delivery.cases import battery, car, column, outage, site
from tests.sims.delivery.upsets import network
from tieline.market.bids import Quote
from tieline.proof import long_bound
from tieline.proof.bound import LagrangianBound
from tieline.sims.setup import set_up

HOURLY = {"rolling": {"look_ahead_h": 1}}


def test_a_unit_on_for_1_of_its_3_minimum_hours_at_a_seam_stays_on_for_2_more():
    unit = {"max_kw": 10, "min_kw": 10, "cost_per_kwh": 0.3, "min_up_h": 3}
    result = tieline.run(site(6, [0.1, 2, 0.1, 0.1, 0.1, 0.1], generators={"g": unit}) | HOURLY)
    assert column(result, "g", "on") == [0, 1, 1, 1, 0, 0]


def test_time_off_and_cold_starts_carry_over():
    unit = {"max_kw": 10, "min_kw": 10, "cost_per_kwh": 0.3, "min_down_h": 2, "initial_h": 5}
    unit |= {"start_cost": 1, "cold_start_cost": 100, "cold_after_h": 2}
    result = tieline.run(site(8, [0.1, 2, 2, 0.1, 0.1, 0.1, 2, 2], generators={"g": unit}) | HOURLY)
    assert column(result, "g", "on") == [0, 0, 1, 0, 0, 0, 0, 0]


def test_the_last_output_carries_over():
    unit = {"max_kw": 10, "cost_per_kwh": 0.3, "ramp_up_kw_per_h": 4, "ramp_down_kw_per_h": 3}
    result = tieline.run(site(8, [1, 0.1], generators={"g": unit}) | HOURLY)
    assert column(result, "g") == approx([4, 8, 10, 10, 7, 4, 1, 0])


@pytest.mark.parametrize("strategy", ["uncoordinated", "smart", "v2g"])
@pytest.mark.parametrize("look_ahead_h", [1, 3])
def test_80_percent_due_at_7_is_met_under_hourly_replanning(strategy, look_ahead_h):
    scenario = site(9, np.linspace(0.9, 0.1, 9), fleets=car(0.5, 7, discharge_kw=10, charge_efficiency=0.9))
    result = tieline.run(scenario | {"rolling": {"look_ahead_h": look_ahead_h, "every_h": 1}}, ev_strategy=strategy)
    assert result.vehicles.query("step == 6").soc.item() == approx(0.8)
    assert result.ev_shortfall_kwh == 0
    assert any("outlast" in x for x in result.notes) == (look_ahead_h == 1 and strategy != "uncoordinated")


def test_an_idle_battery_keeps_its_soc():
    store = battery(soc_initial=0.6, charge_efficiency=0.9, discharge_efficiency=0.9)
    assert column(tieline.run(site(batteries=store) | HOURLY), "b1", "energy_kwh") == approx([12] * 8)


def test_a_battery_is_not_emptied_because_a_window_ends():
    scenario = site(12, [0.1, 0.3] * 3, batteries=battery(soc_initial=0.5)) | {"rolling": {"look_ahead_h": 4}}
    energy_kwh = column(tieline.run(scenario), "b1", "energy_kwh")
    assert (energy_kwh[1::4], energy_kwh[3::4]) == (approx([20] * 3), approx([10] * 3))


def test_short_sight_shows_against_perfect_foresight():
    result = tieline.run(site(4, [0.1, 0.5], batteries=battery(soc_initial=0)) | HOURLY)
    assert (result.planned_cost, result.total_cost, result.perfect_foresight_cost) == approx((12, 12, 4))


def test_a_plan_that_reaches_the_end_stands_until_something_happens():
    result = tieline.run(site() | {"rolling": {"look_ahead_h": 6, "every_h": 1}, "events": [outage("utility", 5, 6)]})
    log = result.clearings[["step", "end_step", "reason"]].to_numpy().tolist()
    assert log == [[0, 6, "plan"], [1, 7, "schedule"], [2, 8, "schedule"], [5, 8, "event"]]


def test_many_days_have_a_bound_without_one_large_market():
    unit = {"max_kw": 10, "min_kw": 10, "cost_per_kwh": 0.3, "start_cost": 1}
    scenario = site(24 * 20, [0.1, 0.5] * 20, load_kw=15, generators={"g": unit}) | {
        "rolling": {},
        "optimizer": "exact",
    }
    result = tieline.run(scenario | {"events": [outage("a/g", 36, 48)]})
    assert result.total_cost == approx(20 * (18 + 36 + 30 + 1) + 60 - 37)
    assert result.perfect_foresight_by == "rolling windows"
    assert 0.995 * result.total_cost <= result.lower_bound <= result.total_cost + 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_cutting_units_into_pieces_can_only_lower_the_bound(seed, monkeypatch):
    scenario, rng = network(seed) | {"events": [outage("m0/g0", 9, 11, announced=True)]}, np.random.default_rng(seed)
    for microgrid in scenario["microgrids"].values():
        microgrid["generators"]["g0"] |= {"must_run": seed % 2 == 0, "cold_start_cost": 300, "stop_cost": 5}
    system = set_up(scenario).system
    prices = {m.name: np.repeat(rng.uniform(0, 0.5, 8), 3) for m in system.microgrids}
    whole = LagrangianBound(system).at({name: Quote(price, 0 * price) for name, price in prices.items()})
    monkeypatch.setattr(long_bound, "UNIT_STEPS", 5)
    assert -np.inf < long_bound.bound_at(system, prices) <= whole + 1e-6


def test_the_time_limit_still_gives_an_audited_schedule():
    result = tieline.run(
        network(1) | {"rolling": {"look_ahead_h": 8}, "events": [outage("utility", 9, 12)]}, time_limit_s=0
    )
    assert result.audit == "passed"
    assert any("time limit" in note for note in result.notes)
