"""The spot market: each microgrid plans alone, and every step clears by itself."""

import pytest
from pytest import approx

import tieline
from tests.oddities import with_agents_of_their_own
from tests.seeds import seeds
from tests.small import OPTIMIZERS, power, run, stay, unit

BATTERY = {"capacity_kwh": 10, "charge_kw": 10, "discharge_kw": 10, "soc_initial": 0}


def spot(microgrids, capacity_kw=50, loss=0, fee_per_kwh=0, **keys):
    """A star round the first microgrid."""
    hub, *others = microgrids
    lines = [
        {"between": [x, hub], "capacity_kw": capacity_kw, "loss": loss, "fee_per_kwh": fee_per_kwh} for x in others
    ]
    return run(microgrids, lines=lines, market="spot", **keys)


def plant(max_kw, cost_per_kwh, load_kw=0, bidding=None, **keys):
    return {"load_kw": load_kw, "generators": {"gas": unit(max_kw, cost_per_kwh, **keys)}, "bidding": bidding}


def bills(result):
    return result.bills.set_index("microgrid").bill.to_dict()


def test_a_step_clears_in_merit_order_at_nodal_prices():
    result = spot({"town": {"load_kw": 15}, "cheap": plant(10, 0.1), "dear": plant(10, 0.2)})
    assert bills(result) == approx({"cheap": -1, "dear": 0, "town": 3})
    assert (result.total_cost, result.gap, result.market) == (approx(2), 0, "spot")


def test_a_congested_line_parts_the_prices():
    result = spot({"town": plant(20, 0.3, load_kw=15), "cheap": plant(20, 0.1)}, capacity_kw=10)
    assert result.prices.price.tolist() == [0.1, 0.3]
    assert result.lines.rent.tolist() == approx([2])


def test_where_demand_ends_on_a_step_of_supply_the_price_is_that_of_the_last_kwh():
    result = spot({"town": {"load_kw": 10}, "cheap": plant(10, 0.1), "dear": plant(10, 0.2)})
    assert result.prices.set_index("microgrid").price["town"] == 0.1


def test_equal_offers_share_pro_rata():
    result = spot({"town": {"load_kw": 12}, "large": plant(20, 0.1), "small": plant(10, 0.1)})
    assert (power(result, "gas", "large"), power(result, "gas", "small")) == approx((8, 4))


def test_equal_offers_share_as_far_as_the_lines_allow():
    result = spot({"town": {"load_kw": 12}, "large": plant(30, 0.1), "small": plant(10, 0.1)}, capacity_kw=7)
    assert (power(result, "gas", "large"), power(result, "gas", "small")) == approx((7, 5))


def test_pay_as_bid_pays_each_its_offer_and_buyers_the_mean():
    markup = {"name": "markup", "share": 0.5}
    sellers = {"cheap": plant(10, 0.1, bidding=markup), "dear": plant(10, 0.2)}
    result = spot({"town": {"load_kw": 12}, "farm": {"load_kw": 3}, **sellers}, settlement="pay_as_bid")
    mean_price = (10 * 0.15 + 5 * 0.2) / 15
    assert bills(result) == approx({"cheap": -0.5, "dear": 0, "farm": 3 * mean_price, "town": 12 * mean_price})
    assert result.rule_bills.query("rule == 'nodal' and microgrid == 'town'").bill.tolist() == approx([2.4])


def test_under_pay_as_bid_buyers_bear_losses_and_fees_and_nobody_sells_below_its_feed_in_price():
    farm = {"load_kw": 0, "renewables": {"pv": {"available_kw": 30}}, "utility_link": {}}
    keys = {
        "loss": 0.1,
        "fee_per_kwh": 0.01,
        "settlement": "pay_as_bid",
        "utility": {"buy_price": 1, "sell_price": 0.05},
    }
    result = spot({"town": {"load_kw": 9}, "farm": farm}, **keys)
    assert bills(result) == approx({"farm": -30 * 0.05, "town": 10 * 0.06})


def test_pay_as_bid_needs_the_spot_market():
    with pytest.raises(tieline.InputError, match="Add `market: spot`"):
        run({"town": plant(5, 0.1)}, settlement="pay_as_bid")


def test_an_ask_holds_only_for_what_leaves_over_the_lines():
    """It serves itself and sells to the utility at its cost, while the town buys the cheaper power."""
    farm = {"load_kw": 4, "renewables": {"pv": {"available_kw": 10}}, "utility_link": {"import_kw": 0}}
    farm["bidding"] = {"name": "markup", "share": 0.5, "of": "tariff"}
    result = spot({"town": plant(20, 0.1, load_kw=5), "farm": farm}, utility={"buy_price": 0.4, "sell_price": 0.05})
    assert (power(result, "pv"), power(result, "utility", "farm"), power(result, "gas")) == approx((10, -6, 5))


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
def test_a_battery_is_planned_for_its_owner_and_the_bound_shows_what_that_loses(optimizer):
    """The farm's free surplus could have filled the battery, but its owner plans on its own tariff."""
    home = {"load_kw": [0, 0, 10], "utility_link": {}, "batteries": {"store": BATTERY}}
    farm = {"load_kw": 0, "renewables": {"pv": {"available_kw": [10, 0, 0]}}}
    result = spot({"home": home, "farm": farm}, steps=3, utility={"buy_price": [0.3, 0.1, 0.4]}, optimizer=optimizer)
    assert power(result, "store") == approx([0, -10, 10], abs=0.01)
    assert (result.total_cost, result.perfect_foresight_cost, result.lower_bound) == approx((1, 0, 0), abs=0.01)


def test_a_unit_that_its_owner_does_not_need_stays_off():
    town = {"load_kw": 10, "utility_link": {}}
    result = spot({"town": town, "works": plant(20, 0.1, start_cost=0.5)}, utility={"buy_price": 0.3})
    assert (result.total_cost, result.lower_bound) == approx((3, 1.5))


def test_a_unit_is_not_turned_down_so_far_that_it_cannot_get_back_to_its_plan():
    works = plant(30, 0.2, load_kw=30, ramp_up_kw_per_h=10, initial_h=5, initial_kw=30)
    result = spot({"works": works, "farm": {"load_kw": 0, "renewables": {"pv": {"available_kw": [30, 0]}}}}, steps=2)
    assert power(result, "gas") == approx([20, 30])


def test_charging_gives_way_to_load_and_catches_up():
    home = {
        "load_kw": 0,
        "utility_link": {"import_kw": 10},
        "fleets": {"cars": {"sessions": [stay(departure="02:00")]}},
    }
    result = spot({"home": home, "clinic": {"load_kw": [6, 0]}}, steps=2, utility={"buy_price": [0.1, 0.2]})
    assert result.fleets.power_kw.tolist() == approx([-4, -6])
    assert (result.unserved_kwh, result.ev_shortfall_kwh) == (0, 0)


def test_a_shortage_that_the_forecast_missed_is_planned_anew():
    home = {"load_kw": 0, "batteries": {"store": BATTERY | {"soc_initial": 1, "soc_final": 0}}}
    result = spot({"home": home}, steps=2, actual={"home/load_kw": [0, 5]})
    assert (result.unserved_kwh, result.clearings.reason.tolist()) == (0, ["plan", "shortage"])
    assert "imbalances" not in result.tables


def test_a_typical_day_keeps_its_stays_whole():
    night = stay(arrival="02:00", departure="05:00")
    home = {"load_kw": 0, "utility_link": {}, "fleets": {"cars": {"sessions": [night]}}}
    result = spot({"home": home}, steps=4, repeats=True, utility={"buy_price": [0.1, 0.5, 0.4, 0.3]})
    assert (result.total_cost, result.stays_total) == (approx(1), 1)


def test_other_commands_say_that_they_leave_the_market_out():
    stated = {"time": {"start": "2024-05-14", "step_minutes": 60, "steps": 1}, "market": "spot"}
    stated |= {"settlement": "pay_as_bid", "microgrids": {"town": plant(5, 0.1, load_kw=1)}}
    for command in tieline.run_central, tieline.optimize:
        assert any("leaves out" in note and "`market`" in note for note in command(stated).notes)


@pytest.mark.parametrize("seed", seeds(0, 8, 100))
def test_no_spot_run_beats_the_optimum_and_its_bound_holds(seed):
    stated = with_agents_of_their_own(100 + seed, "spot")
    for key in "events", "forecast_errors", "vehicle_surprises", "rolling":
        stated.pop(key, None)
    for microgrid in stated["microgrids"].values():
        microgrid.pop("battery_rule", None)
    stated["time"]["repeats"] = False
    stated["ev_strategy"] = "v2g"
    result, central = tieline.run(stated), tieline.run_central(stated)
    assert result.total_cost >= central.lower_bound - 1e-5
    assert result.lower_bound <= central.total_cost + 1e-5


@pytest.mark.studies
def test_the_optimizer_decides_the_result():
    small = tieline.run("community", market="spot", optimizer={"name": "ga", "population": 4, "iterations": 1})
    default = tieline.run("community", market="spot")
    assert 2815.26 < default.total_cost < 0.99 * small.total_cost  # the first is the central optimum
    assert default.lower_bound <= 2815.26
