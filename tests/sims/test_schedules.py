"""Small cases whose right schedule is plain arithmetic."""

import numpy as np
import pytest
from pytest import approx

import tieline
from tests.small import parked, power, scenario, stay, unit

by_market_and_centrally = pytest.mark.parametrize("command", [tieline.run, tieline.run_central])
BATTERY = {"capacity_kwh": 20, "charge_kw": 10, "discharge_kw": 10, "soc_initial": 1}


def searched(stated):
    return tieline.optimize(stated, optimizer="ga", population=20, iterations=40)


def says(result, words):
    return any(words in note for note in result.notes)


def depot(vans, import_kw, prices):
    van = stay("00:00", f"{len(prices):02}:00", charge_kw=11, capacity_kwh=44, soc_target=1)
    home = parked(*(van | {"id": f"v{number}"} for number in range(vans)), on_off=True)["home"]
    return scenario(
        {"home": home | {"utility_link": {"import_kw": import_kw}}}, steps=len(prices), utility={"buy_price": prices}
    )


@pytest.mark.parametrize("ev_optimizer", ["exact", "ga"])
def test_on_off_chargers_under_a_limit_are_awarded_whole(ev_optimizer):
    result = tieline.run(depot(6, 25, [0.1, 0.12, 0.14, 0.16, 0.18, 0.2]), ev_optimizer=ev_optimizer)
    assert (result.total_cost, result.ev_shortfall_kwh) == approx((22 * 0.9, 0))


def test_a_large_depot_is_awarded_in_groups():
    prices = np.linspace(0.1, 0.33, 12).tolist()
    result = tieline.run(depot(90, 15 * 11 + 10, prices))  # 15 at a time fill all 12 hours
    assert (result.total_cost, result.ev_shortfall_kwh) == approx((15 * 11 * sum(prices), 0))


@by_market_and_centrally
@pytest.mark.parametrize("critical", [0, 1])
def test_a_battery_serves_load_through_an_outage_before_it_keeps_its_final_soc(command, critical):
    site = {"load_kw": 10, "critical": critical, "utility_link": {}, "batteries": {"store": BATTERY}}
    result = command(
        scenario({"site": site}, steps=4, utility={"buy_price": 0.2}, events=[{"outage": "utility", "at": "02:00"}])
    )
    assert (result.unserved_kwh, result.battery_shortfall_kwh) == approx((0, 20))
    assert result.total_cost - result.scarcity_cost == approx(20 * 0.2)


def test_a_searched_battery_serves_load_first_too():
    assert searched(scenario({"site": {"load_kw": 10, "batteries": {"store": BATTERY}}}, steps=2)).unserved_kwh == 0


@by_market_and_centrally
@pytest.mark.parametrize("spike", [5, 9, 50])
def test_no_price_makes_a_battery_miss_its_final_soc(command, spike):
    site = {"load_kw": 0, "utility_link": {}, "batteries": {"store": BATTERY}}
    prices = {"buy_price": [0.1, spike], "sell_price": [0.1, spike]}
    assert command(scenario({"site": site}, steps=2, utility=prices)).battery_shortfall_kwh == 0


@by_market_and_centrally
@pytest.mark.parametrize("pairs", [["ab", "ab"], ["ab", "ba", "ab"], ["ab", "bc", "ca"]])
@pytest.mark.parametrize("loss", [0, 0.05])
def test_power_never_runs_in_a_circle(command, pairs, loss):
    buses = {"a": {"load_kw": 10, "utility_link": {}}, "b": {"load_kw": 0}, "c": {"load_kw": 0}}
    lines = [{"between": list(pair), "capacity_kw": 500, "loss": loss} for pair in pairs]
    result = command(scenario(buses, steps=3, lines=lines, utility={"buy_price": -0.1, "sell_price": -0.2}))
    assert (result.total_cost, result.traded_kwh) == approx((-3, 0))


@pytest.mark.parametrize("command", [tieline.run, tieline.run_central, searched])
def test_a_unit_can_dump_what_is_below_its_least_output(command):
    stated = scenario({"site": {"load_kw": 10, "generators": {"diesel": unit(100, 0.3, min_kw=30)}}})
    assert says(command(stated), "spill_cost_per_kwh")
    free, dear = (command(stated | {"spill_cost_per_kwh": cost}) for cost in (0, 0.1))
    assert (free.total_cost, free.spill_kwh, dear.total_cost, dear.scarcity_cost) == approx((9, 20, 11, 2))


@pytest.mark.parametrize("command", [tieline.run, tieline.run_central, searched])
def test_free_dumping_neither_replaces_curtailing_nor_burns_bought_power(command):
    site = {"load_kw": 10, "utility_link": {"export_kw": 0}, "renewables": {"pv": {"available_kw": [0, 30]}}}
    result = command(
        scenario({"site": site}, steps=2, spill_cost_per_kwh=0, utility={"buy_price": [-0.1, 0.1], "sell_price": -1})
    )
    assert (result.total_cost, result.lower_bound) == approx((-1, -1))
    assert result.spill_kwh == 0 or command is tieline.run_central


@pytest.mark.parametrize("command", [tieline.run, tieline.run_central, tieline.optimize])
@pytest.mark.parametrize("max_kw", [1e4, 1e7, 1e9])
def test_a_huge_unit_pays_for_its_start(command, max_kw):
    site = {
        "load_kw": 5,
        "utility_link": {},
        "generators": {"g": unit(max_kw, 0.3, no_load_cost_per_h=1, start_cost=5)},
    }
    assert command(scenario({"site": site}, steps=2, utility={"buy_price": 4})).total_cost == approx(5 + 2 + 3)


def test_a_huge_unit_still_sells_all_that_pays_and_serves_an_actual_load():
    site = {"load_kw": 0.001, "utility_link": {"export_kw": 5000}, "generators": {"g": unit(1e7, 0.3)}}
    stated = scenario({"site": site}, utility={"buy_price": 4, "sell_price": 1})
    assert power(tieline.run(stated), "utility") == approx([-5000])
    assert power(tieline.run(stated | {"mode": "islanded", "actual": {"site/load_kw": 900}}), "g") == approx([900])


@by_market_and_centrally
def test_buying_only_to_sell_back_is_noted(command):
    buses = {name: {"load_kw": 5, "utility_link": {}} for name in "ab"}
    stated = scenario(buses, lines=[{"between": ["a", "b"], "capacity_kw": 500}])
    assert says(command(stated | {"utility": {"buy_price": 0.1, "sell_price": 0.3}}), "495.00 kWh are bought")
    assert not says(command(stated | {"utility": {"buy_price": 0.3, "sell_price": 0.1}}), "sold back")


@by_market_and_centrally
@pytest.mark.parametrize(
    "keys",
    [
        {"utility": {"buy_price": 0.3, "sell_price": 15}},
        {"utility": {"buy_price": 0.3, "emissions_kg_per_kwh": {"co2": 1}}, "emission_price_per_kg": {"co2": 12}},
        {"utility": {"buy_price": 0.3}, "actual": {"utility/buy_price": 15}},
    ],
)
def test_shedding_for_a_price_is_noted(command, keys):
    site = {"load_kw": 5, "utility_link": {}, "renewables": {"pv": {"available_kw": 4}}}
    result = command(scenario({"site": site}, **keys))
    assert result.unserved_kwh > 0
    assert says(result, "Load is shed only because the utility's price passes value_of_lost_load: site")


def test_an_optimizer_that_is_never_called_gets_no_credit():
    assert says(tieline.run("lv-benchmark", optimizer="ga"), "`ga` had nothing to decide")
    assert says(tieline.run("lv-benchmark", optimizer="exact", ev_optimizer="pso"), "`pso` had nothing to decide")
    assert not says(tieline.run("lv-benchmark", optimizer="exact"), "nothing to decide")
    assert not says(tieline.run("lv-benchmark-switchable", optimizer="ga"), "nothing to decide")
