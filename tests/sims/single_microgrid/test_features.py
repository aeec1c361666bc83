"""Each asset feature on a case worked by hand, in the market, exactly and by search."""

import numpy as np
import pytest

import tieline
from tests.sims.single_microgrid.small import cars, hostile, power, site
from tieline import InputError, optimize, run, source_to_use

STORE = {"capacity_kwh": 100, "charge_kw": 100, "discharge_kw": 100, "soc_initial": 1}
AGEING = {"investment": 13310, "cycle_life": 1331, "depth_exponent": 1.825}


@pytest.fixture(params=["market", "exact", "ga"])
def plan(request):
    if request.param == "market":
        return lambda scenario: run(scenario, optimizer="exact")
    budget = {"population": 30, "iterations": 150} if request.param == "ga" else {}
    return lambda scenario: optimize(scenario, optimizer=request.param, ev_optimizer=request.param, **budget)


def test_wear_from_investment_spends_the_battery_over_its_life(plan):
    # 2,000 cycles of 80 kWh deliver 144,000 kWh at the bus for 7,200: 0.05 a kWh.
    ageing = {"investment": 7200, "cycle_life": 2000, "depth": 0.8}
    store = STORE | {"soc_final": 0, "discharge_efficiency": 0.9, "ageing": ageing}
    result = plan(site([1, 0.04], load_kw=40, batteries={"b": store}))
    assert power(result, "battery") == pytest.approx([40, 0], abs=0.05)
    assert result.costs["battery_wear"] == pytest.approx(2, abs=0.005)


@pytest.mark.parametrize("steps", [1, 4])
def test_wear_by_depth_is_the_share_of_life_that_a_cycle_takes(plan, steps):
    scenario = site([5] * steps, 60 / steps, load_kw=50, batteries={"b": STORE | {"soc_final": 0, "ageing": AGEING}})
    result = plan(scenario | {"value_of_lost_load": 100})
    assert result.total_cost == pytest.approx(13310 / (1331 * 0.5**-1.825), rel=1e-3)
    assert 0.8 * result.total_cost < result.lower_bound <= result.total_cost
    assert any("layers" in note for note in result.notes)


def test_discharge_stops_at_the_depth_where_wear_meets_the_price(plan):
    # The slope of 10 d^1.825 over 100 kWh is 0.1 at d = 0.482; a layer is a twelfth.
    result = plan(site([0.1], load_kw=100, batteries={"b": STORE | {"soc_final": 0, "ageing": AGEING}}))
    assert power(result, "battery")[0] == pytest.approx(48.2, abs=100 / 12)


def test_a_cyclic_battery_keeps_no_energy_that_it_is_paid_to_take(plan):
    store = STORE | {"soc_initial": 0.5, "bid_per_kwh": 0.3}
    assert plan(site([0.1, 0.2], load_kw=60, batteries={"b": store})).total_cost == pytest.approx(18 - 10, abs=0.02)
    cyclic = plan(site([0.1, 0.2], load_kw=60, batteries={"b": store | {"cyclic": True}}))
    assert power(cyclic, "battery") == pytest.approx([-50, 50], abs=0.1)


def test_a_free_start_is_low_when_energy_is_cheap_first(plan):
    result = plan(site([0.1, 0.5], load_kw=80, batteries={"b": STORE | {"soc_initial": "free"}}))
    assert result.total_cost == pytest.approx(160 * 0.1, abs=0.02)
    assert result.batteries.soc_initial[0] == pytest.approx(0.2, abs=0.002)
    assert result.lower_bound == pytest.approx(16)


def test_a_carbon_price_counts_units_batteries_and_the_utility(plan):
    # At 0.5 a kg: the battery 0.05, the cell 0.35, the utility 0.55.
    unit = {"max_kw": 30, "cost_per_kwh": 0.15, "emissions_kg_per_kwh": {"co2": 0.4, "nox": 0.001}}
    store = STORE | {"capacity_kwh": 20, "soc_final": 0, "emissions_kg_per_kwh": {"co2": 0.1}}
    scenario = site([0.1], load_kw=60, generators={"cell": unit}, batteries={"b": store})
    scenario["utility"]["emissions_kg_per_kwh"] = {"co2": 0.9}
    result = plan(scenario | {"emission_price_per_kg": {"co2": 0.5}})
    assert result.emissions_kg == pytest.approx({"co2": 2 + 12 + 9, "nox": 0.03})
    assert result.total_cost == pytest.approx(1 + 10.5 + 5.5)


def test_a_carbon_price_turns_the_trade_between_microgrids():
    def town(cost, kg):
        return {
            "load_kw": 10,
            "generators": {"g": {"max_kw": 20, "cost_per_kwh": cost, "emissions_kg_per_kwh": {"co2": kg}}},
        }

    scenario = site([0]) | {"microgrids": {"coal": town(0.1, 1), "gas": town(0.2, 0.4)}}
    scenario["lines"] = [{"between": ["coal", "gas"], "capacity_kw": 10}]
    assert run(scenario).trades.seller.tolist() == ["coal"]
    priced = run(scenario | {"emission_price_per_kg": {"co2": 0.2}})
    assert (priced.trades.seller.tolist(), priced.total_cost) == (["gas"], pytest.approx(20 * 0.28))


def test_quadratic_curves_share_load_at_equal_marginal_cost(plan):
    # 0.1 + 0.002 a = 0.1 + 0.004 b with a + b = 90.
    units = {name: {"max_kw": 100, "cost_per_kwh": 0.1, "cost_per_kw2h": c} for name, c in (("a", 0.001), ("b", 0.002))}
    result = plan(site([5], load_kw=90, generators=units))
    assert result.total_cost == pytest.approx(9 + 3.6 + 1.8, rel=1e-3)
    assert result.lower_bound <= 14.4 + 1e-9


def test_reserve_holds_a_cheap_unit_back(plan):
    result = plan(site([0.3], load_kw=100, reserve_share=0.2, generators={"g": {"max_kw": 100, "cost_per_kwh": 0.1}}))
    assert (result.total_cost, result.reserve_shortfall_kwh) == (pytest.approx(8 + 6), 0)


@pytest.mark.parametrize(("rest", "start_cost"), [(2, 1), (3, 4)])
def test_a_start_is_cold_after_a_longer_rest(plan, rest, start_cost):
    unit = {"max_kw": 10, "min_kw": 10, "cost_per_kwh": 0, "start_cost": 1, "cold_start_cost": 4, "cold_after_h": 2}
    scenario = site([2] * (rest + 2), load_kw=[10, *[0] * rest, 10], generators={"g": unit | {"initial_h": 1}})
    assert plan(scenario | {"mode": "islanded"}).total_cost == pytest.approx(start_cost)


def test_an_on_off_charger_uses_only_its_last_step_in_part(plan):
    prices = [0.3, 0.1, 0.2, 0.5]
    assert plan(site(prices, fleets=cars())).total_cost == pytest.approx(4.5, abs=0.01)
    result = plan(site(prices, fleets=cars(on_off=True)))
    assert power(result, "fleet") == pytest.approx([-10, -10, -5, 0])


def test_on_off_chargers_take_turns_at_a_tight_link(plan):
    # The link carries two and a half chargers, so two run at a time and one of the seven waits for the dearest step.
    fleets = cars(7, energy_kwh=10, on_off=True)
    result = plan(site([0.1, 0.2, 0.3, 0.4], load_kw=5, utility_link={"import_kw": 30}, fleets=fleets))
    assert power(result, "fleet") == pytest.approx([-20, -20, -20, -10])
    assert result.unserved_kwh == 0


@pytest.mark.parametrize(("price", "cost", "satisfaction"), [(0, 1, 0), (1.5, 2.5, 0), (4, 4, 0.5), (9, 5.5, 1)])
@pytest.mark.parametrize("on_off", [False, True])
def test_owners_wait_while_it_pays(plan, on_off, price, cost, satisfaction):
    # On arrival it is done at 1:00, so its owner waits from 2:00. Ending at 2, 3 or 4 buys for 5.5, 2 or 1.
    fleets = cars(energy_kwh=10, defaults={"tolerated_delay_h": 1}, dissatisfaction_cost=price, on_off=on_off)
    result = plan(site([0.6, 0.55, 0.2, 0.1], fleets=fleets))
    assert (result.total_cost, result.ev_satisfaction) == pytest.approx((cost, satisfaction), abs=0.01)
    assert result.stays.satisfaction.tolist() == [satisfaction]


RULED = {
    "load_kw": 20,
    "renewables": {"pv": {"available_kw": [0, 60, 0, 0, 0]}},
    "batteries": {"b": {"capacity_kwh": 60, "charge_kw": 30, "discharge_kw": 30, "soc_initial": 0}},
}
RULED_PRICES = [0.2, 0.3, 0.05, 0.9, 0.3]


@pytest.mark.parametrize("planner", [run, optimize])
def test_self_consumption_ignores_prices(planner):
    result = planner(site(RULED_PRICES, sell=RULED_PRICES, battery_rule="self_consumption", **RULED))
    assert power(result, "battery") == pytest.approx([0, -30, 20, 10, 0])
    assert result.gap > 0.1


@pytest.mark.parametrize("planner", [run, optimize])
def test_threshold_rule_buys_sells_and_keeps_the_price_of_stored_energy(planner):
    # 30 kWh bought at 0.2 and 30 from PV cost 0.1 each, so they serve the load at 0.22 and are sold at 0.9.
    rule = {"name": "threshold", "buy_below": 0.21, "sell_above": 0.8}
    prices = [0.2, 0.3, 0.22, 0.9, 0.3]
    result = planner(site(prices, sell=prices, battery_rule=rule, **RULED))
    assert power(result, "battery") == pytest.approx([-30, -30, 20, 30, 10])
    uses = source_to_use(result)
    assert uses.stored_price.tolist() == pytest.approx([0.2, 0.1, 0.1, 0.1, 0.1])
    expected = {
        "generation_to_load_kw": [0, 20, 0, 0, 0], "generation_to_battery_kw": [0, 30, 0, 0, 0],
        "generation_to_grid_kw": [0, 10, 0, 0, 0], "battery_to_load_kw": [0, 0, 20, 20, 10],
        "battery_to_grid_kw": [0, 0, 0, 10, 0], "grid_to_load_kw": [20, 0, 0, 0, 10],
        "grid_to_battery_kw": [30, 0, 0, 0, 0],
    }  # fmt: skip
    np.testing.assert_allclose(uses[list(expected)].T, list(expected.values()), atol=1e-6)


def test_threshold_rule_keeps_energy_that_cost_more_than_the_grid_asks():
    rule = {"name": "threshold", "buy_below": 0, "stored_price": 0.25}
    result = optimize(site([0.2, 0.3], load_kw=20, battery_rule=rule, batteries={"b": STORE | {"soc_final": 0}}))
    assert power(result, "battery") == pytest.approx([0, 20])


@pytest.mark.parametrize("seed", [2, 5, 9, 11])
def test_the_market_with_every_feature_keeps_its_bound_below_the_central_plan(seed):
    scenario = hostile(seed, microgrids=2)
    market, central = run(scenario, optimizer="exact"), tieline.run_central(scenario, gap=0.02)
    assert market.lower_bound <= central.total_cost + 1e-6
    assert central.lower_bound <= market.total_cost + 1e-6


@pytest.mark.parametrize(
    ("microgrid", "words"),
    [
        ({"batteries": {"b": STORE | {"cyclic": True, "soc_final": 0.5}}}, "Remove soc_final"),
        ({"batteries": {"b": STORE | {"soc_initial": "free"}}, "battery_rule": "threshold"}, "cannot choose the start"),
        ({"batteries": {"b": STORE | {"ageing": AGEING | {"depth_exponent": -1.825}}}}, "depth_exponent"),
        ({"battery_rule": {"name": "self_consumption", "buy_below": 1}}, "looks at no price"),
        ({"fleets": cars(dissatisfaction_cost=1)}, "tolerated_delay_h"),
    ],
)
def test_contradictions_are_refused(microgrid, words):
    with pytest.raises(InputError, match=words):
        run(site([1] * 4, **microgrid))
