"""One clearing on a feeder: against arithmetic on one line, and against an AC optimum on whole networks."""

import numpy as np
import pytest
from pytest import approx

import tieline
from tests.ac_optimum import ac_optimum
from tests.feeders import TIES, at_the_end, check_feeder_run, one_hour, village
from tests.small import power, scenario, stay, unit

PARTS = ["price", "energy_price", "loss_price", "congestion_price", "voltage_price"]
GAS = {"generators": {"gas": unit(1000, 0.5)}}
SUNNY = {"renewables": {"pv": {"available_kw": 2000}}}
RATING_A = 500 / 3**0.5  # 500 kW at 1 kV


def run(*arguments, **keys):
    result = tieline.run(at_the_end(*arguments, **keys))
    check_feeder_run(result)
    return result


def price_parts(result):
    return result.prices[PARTS].iloc[0].tolist()


def test_losses_are_bought_and_priced_at_the_margin():
    result = run({"home": {"load_kw": 900}}, feeder={"voltage_pu": [0.8, 1.1]})
    assert (result.total_cost, result.feeder_loss_kwh, result.min_voltage_pu) == approx((200, 100, 0.9))
    assert price_parts(result) == approx([0.25, 0.2, 0.05, 0, 0], abs=1e-5)
    assert result.gap < 1e-4


def test_a_low_voltage_calls_a_dearer_unit():
    result = run({"home": {"load_kw": 900, **GAS}})
    assert power(result, "gas") == approx([425])
    assert (result.total_cost, result.violations) == approx((0.2 * 500 + 0.5 * 425, 0))
    assert price_parts(result) == approx([0.5, 0.2, 0.2 / 0.9 - 0.2, 0, 0.5 - 0.2 / 0.9], abs=2e-4)
    assert result.gap < 1e-4


def test_a_high_voltage_curtails():
    result = run({"farm": SUNNY})
    assert power(result, "pv") == approx([525])
    assert result.total_cost == approx(-0.11 * 500)
    assert price_parts(result) == approx([0, 0.11, -0.01, 0, -0.1], abs=2e-4)
    assert result.gap < 0.01


@pytest.mark.parametrize(
    ("keys", "loss_price"),
    [
        ({"feeder": {"voltage_pu": [0.8, 1.1], "line_rating_a": RATING_A}}, 0.2 / 0.9 - 0.2),
        # Behind the substation's limit, a kWh that is lost is worth 0.5 × 0.9.
        ({"feeder": {"enforce": False}, "utility": {"buy_price": 0.2, "import_kw": 500}}, 0.05),
    ],
    ids=["rating", "substation"],
)
def test_a_limit_on_power_is_priced_as_congestion(keys, loss_price):
    result = run({"home": {"load_kw": 900, **GAS}}, **keys)
    assert power(result, "gas") == approx([425], abs=2e-3)
    assert price_parts(result) == approx([0.5, 0.2, loss_price, 0.3 - loss_price, 0], abs=2e-4)


def test_a_negative_price_burns_nothing_in_losses_that_do_not_exist():
    result = run({"home": {"load_kw": 475, **SUNNY}}, utility={"buy_price": -0.1, "sell_price": -0.2})
    assert (result.total_cost, result.feeder_loss_kwh) == approx((-50, 25))


def test_without_enforcing_it_shows_what_breaks():
    result = run({"home": {"load_kw": 900, **GAS}}, feeder={"enforce": False})
    assert (result.total_cost, result.min_voltage_pu, result.violations) == approx((200, 0.9, 1))


def test_load_is_shed_before_a_limit_breaks():
    result = run({"home": {"load_kw": 900}}, value_of_lost_load=10)
    assert (result.unserved_kwh, result.violations, result.total_cost) == approx((425, 0, 100 + 4250))
    assert any("to keep the feeder's limits" in note for note in result.notes)


def test_a_limit_that_nobody_can_keep_is_broken_least_and_named():
    small = {"generators": {"gas": unit(100, 0.5)}}
    result = run({"home": small}, own_load_kw=1000, feeder={"load_scale": [0.1, 1]}, steps=2)
    assert power(result, "gas") == approx([0, 100])
    assert (result.min_voltage_pu, result.violations) == approx((0.9, 1))
    assert len(result.broken_limits) == 1
    assert result.prices.price.max() < 1  # the price of the breach is nobody's


def test_more_than_the_line_can_carry_is_kept_from_it():
    """No power flow has more than 2,500 kW."""
    result = run({"home": {"load_kw": 9000, "generators": {"gas": unit(9000, 0.5)}}})
    assert power(result, "gas") == approx([9000 - 475])


def test_a_plant_far_too_large_is_held_to_the_voltage():
    """At its full 20 MW the voltage has passed its peak, and falls with each further kW."""
    farm = {"farm": {"bus": 17, "load_kw": 0, "renewables": {"pv": {"available_kw": 20_000}}}}
    stated = scenario(farm, utility={"buy_price": 0.2, "sell_price": 0.1}, feeder={"name": "case33bw"})
    result = tieline.run(stated)
    assert (result.max_voltage_pu, result.violations) == approx((1.1, 0))


def test_without_enforcing_a_power_flow_that_diverges_has_a_cure():
    with pytest.raises(tieline.InputError, match="diverges at 2024-05-14 01:00") as refused:
        run({"home": {"load_kw": [100, 9000]}}, feeder={"enforce": False}, steps=2)
    assert "enforce" in refused.value.cure


@pytest.mark.usefixtures("both_kinds_of_fleet_bid")
def test_vehicles_spread_their_charging_within_the_voltage():
    bus = stay(departure="02:00", capacity_kwh=2000, soc_arrival=0.2, soc_target=0.675, charge_kw=950)
    prices = {"buy_price": [0.1, 0.3]}
    result = run({"depot": {"fleets": {"buses": {"sessions": [bus]}}}}, steps=2, utility=prices)
    assert (result.total_cost, result.min_voltage_pu) == approx((0.1 * 500 + 0.3 * 500, 0.95), rel=1e-5)


def test_a_unit_is_committed_for_the_voltage_alone():
    gas = unit(1000, 0.5, min_kw=425, start_cost=7)
    result = run({"home": {"load_kw": [475, 500], "generators": {"gas": gas}}}, steps=2)
    assert power(result, "gas") == approx([0, 425], abs=1e-3)


def test_the_power_factor_draws_reactive_power():
    """At 0.8, the 0.1 Ω carry S = P / 0.8. Then U⁴ + (2RP − 1) U² + (RS)² = 0."""
    result = run({"home": {"load_kw": 400, "power_factor": 0.8}})
    squared_pu = np.roots([1, 2 * 0.04 - 1, 0.05**2]).max()
    assert (result.min_voltage_pu, result.feeder_loss_kwh) == approx((squared_pu**0.5, 1000 * 0.1 * 0.25 / squared_pu))


NETWORKS = {
    "radial": ({"name": "case33bw", "voltage_pu": [0.95, 1.05]}, range(5, 33), 450),
    "meshed": ({"name": "case33bw", "voltage_pu": [0.975, 1.02], "close": TIES}, range(5, 33), 450),
    "rated": ({"name": "case33bw", "line_rating_a": 110}, range(5, 33), 600),
    "village": (village(np.random.default_rng(0)) | {"voltage_pu": [0.97, 1.04]}, range(2, 14), 30),
}
CASES = [("radial", "evening"), ("radial", "noon"), ("meshed", "evening"), ("meshed", "noon"), ("rated", "noon")]
FURTHER_CASES = [
    pytest.param(network, kind, seed, marks=pytest.mark.studies)
    for network in NETWORKS
    for kind in ("evening", "noon", "negative")
    for seed in (1, 2)
]


@pytest.mark.parametrize(("network", "kind", "seed"), [*((*case, 0) for case in CASES), *FURTHER_CASES])
def test_it_finds_the_ac_optimum(network, kind, seed):
    stated = one_hour(np.random.default_rng(seed), *NETWORKS[network], kind)
    result, optimum = tieline.run(stated), ac_optimum(stated, starts=1)
    check_feeder_run(result)
    assert result.violations == 0
    assert result.total_cost == approx(optimum.cost, rel=5e-4)
    prices = result.prices.set_index("microgrid").price
    assert {name: prices[name] for name in optimum.prices} == approx(optimum.prices, abs=0.002)
    assert result.lower_bound <= optimum.cost + 1e-7 * abs(optimum.cost)
    if kind == "evening" or (kind == "noon" and network != "meshed"):
        assert result.lower_bound == approx(optimum.cost, rel=0.01)
