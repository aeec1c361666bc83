import pytest
from pytest import approx

import tieline
from tests.small import OPTIMIZERS, parked, power, run, scenario, stay, unit

PRICES = {"buy_price": [0.4, 0.1, 0.3, 0.2], "sell_price": [0.4, 0.1, 0.3, 0.2]}
pytestmark = pytest.mark.usefixtures("both_kinds_of_fleet_bid")
STRATEGIES = "uncoordinated", "smart", "v2g"


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
@pytest.mark.parametrize("step_minutes", [15, 60, 180])
def test_a_vehicle_below_its_floor_runs_from_there_and_meets_its_target(optimizer, step_minutes):
    car = stay("00:20", "05:10", soc_arrival=0.14, soc_min=0.15, soc_target=0.8, discharge_kw=10)
    keys = {
        "steps": 360 // step_minutes,
        "step_minutes": step_minutes,
        "utility": {"buy_price": [0.5, 0.1], "sell_price": [0.5, 0.1]},
    }
    result = run(parked(car), ev_optimizer=optimizer, **keys)
    rows = result.vehicles
    assert rows.soc.iloc[0] == approx(0.14 - rows.power_kw.iloc[0] * step_minutes / 60 / 40)
    assert rows.soc.min() >= 0.14 - 1e-9
    assert (rows.soc.iloc[-1], result.ev_shortfall_kwh) == approx((0.8, 0))


@pytest.mark.parametrize(
    ("strategy", "power_kw"), [("uncoordinated", [-10, 0, 0, 0]), ("smart", [0, -10, 0, 0]), ("v2g", [10, -10, 0, -10])]
)
def test_strategies(strategy, power_kw):
    car = stay(discharge_kw=10, wear_cost_per_kwh=0.01)
    assert power(run(parked(car), steps=4, utility=PRICES, ev_strategy=strategy), "cars") == approx(power_kw)


def test_a_partly_covered_step_shrinks_the_power():
    result = run(parked(stay("00:45", "03:00")), steps=4, utility=PRICES, ev_strategy="uncoordinated")
    assert power(result, "cars") == approx([-2.5, -7.5, 0, 0])


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_an_unreachable_target_is_charged_flat_out_and_reported(strategy):
    result = run(parked(stay("00:00", "00:30")), utility={"buy_price": 0.2}, ev_strategy=strategy)
    assert (result.ev_shortfall_kwh, result.total_cost, result.stays_served) == approx((5, 1, 0))


@pytest.mark.parametrize("strategy", ["smart", "v2g"])
@pytest.mark.parametrize("times", [("02:00", "10:00"), ("2024-05-13 18:00", "02:00")])
def test_a_cut_stay_that_plans_owes_its_share(strategy, times):
    result = run(parked(stay(*times, discharge_kw=10)), steps=4, utility={"buy_price": 0.2}, ev_strategy=strategy)
    assert -power(result, "cars").sum() == approx(10 * 2 / 8)


def test_in_a_typical_period_a_stay_continues_at_the_start():
    result = run(parked(stay("03:00", "06:00")), steps=4, repeats=True, utility=PRICES)
    assert power(result, "cars") == approx([0, -10, 0, 0])
    assert result.vehicles.step.tolist() == [3, 0, 1]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_charging_gives_way_before_load_at_half_the_price(strategy):
    home = {
        "load_kw": 5,
        "generators": {"gas": unit(8, 0.1)},
        "fleets": {"cars": {"sessions": [stay("00:00", "01:00")]}},
    }
    result = run({"home": home}, ev_strategy=strategy)
    assert (result.unserved_kwh, result.ev_shortfall_kwh, result.total_cost) == approx((0, 7, 0.8 + 35))


def test_a_full_vehicle_burns_no_energy_through_a_mix_of_profiles():
    car = stay("00:00", "02:00", soc_arrival=1, soc_target=1, discharge_kw=10, charge_efficiency=0.8)
    home = {
        "load_kw": 0,
        "renewables": {"pv": {"available_kw": 0.5, "must_take": True}},
        "fleets": {"cars": {"sessions": [car]}},
    }
    # Spilling x more first makes room for 1.25 x, and the second step has only 0.5 to give.
    assert run({"home": home}, steps=2).spill_kwh == approx(0.5 + 0.4)


def test_a_fleet_of_nobody_is_no_trouble():
    home = {"load_kw": 1, "generators": {"gas": unit(8, 0.1)}, "fleets": {"cars": {"generate": {"count": 0}}}}
    assert tieline.run(scenario({"home": home}), ev_optimizer="ga").total_cost == approx(0.1)
