"""Worked cases. Most are of kinds that users of other tools have reported."""

import numpy as np
import pytest
from pytest import approx

import tieline
from tests.small import OPTIMIZERS, power, run, scenario, unit
from tieline.report.trouble import trouble_in_words

NEIGHBOURS = {"north": {"load_kw": 0, "generators": {"gas": unit(10, 0.1)}}, "south": {"load_kw": 10}}
LOSSY = {"capacity_kwh": 10, "charge_kw": 5, "discharge_kw": 5, "charge_efficiency": 0.9, "discharge_efficiency": 0.9}


def line(a, b, capacity_kw=100, **keys):
    return {"between": [a, b], "capacity_kw": capacity_kw, **keys}


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
def test_a_line_limits_trade(optimizer):
    result = run(NEIGHBOURS, lines=[line("north", "south", 6)], optimizer=optimizer)
    assert (result.traded_kwh, result.unserved_kwh, result.total_cost) == approx((6, 4, 0.6 + 40))
    assert result.prices.price.tolist() == approx([0.1, 10])
    assert result.trades[["seller", "buyer", "energy_kwh"]].values.tolist() == [["north", "south", approx(6)]]


def test_islanded_scarcity_is_named():
    result = run(NEIGHBOURS, lines=[line("north", "south", 6)], mode="islanded")
    assert (result.traded_kwh, result.unserved_kwh) == approx((0, 10))
    assert trouble_in_words(result.trouble) == ["10.0 kWh of load unserved in south: 2024-05-14 00:00 to 01:00."]


@pytest.mark.parametrize("ends", [("north", "south"), ("south", "north")])
def test_losses_are_sent_in_either_direction(ends):
    result = run({**NEIGHBOURS, "south": {"load_kw": 9}}, lines=[line(*ends, loss=0.1)])
    flow = result.flows.iloc[0]
    assert (flow["from"], flow["to"], flow.sent_kw, flow.received_kw) == ("north", "south", approx(10), approx(9))
    assert result.unserved_kwh == 0


def test_losses_and_fees_compound_over_hops():
    microgrids = {"a": {"load_kw": 0, "generators": {"gas": unit(200, 0.1)}}, "b": {"load_kw": 0}, "c": {"load_kw": 72}}
    result = run(microgrids, lines=[line("a", "b", 200, loss=0.1, fee_per_kwh=0.01), line("b", "c", loss=0.2)])
    assert result.total_cost == approx(100 * 0.11)
    assert result.prices.price.tolist() == approx([0.1, 0.11 / 0.9, 0.11 / 0.72])
    trade = result.trades.iloc[0]
    assert (len(result.trades), trade.seller, trade.buyer, trade.energy_kwh, trade.sent_kwh) == (
        1,
        "a",
        "c",
        approx(72),
        approx(100),
    )


def test_islands_clear_by_themselves():
    microgrids = NEIGHBOURS | {"east": {"load_kw": 5}, "west": {"load_kw": 0, "generators": {"oil": unit(9, 0.4)}}}
    result = run(microgrids | {"south": {"load_kw": 8}}, lines=[line("north", "south"), line("east", "west")])
    assert result.total_cost == approx(0.8 + 2)
    assert set(zip(result.trades.seller, result.trades.buyer, strict=True)) == {("north", "south"), ("west", "east")}


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
def test_a_full_lossy_battery_at_a_negative_price_does_nothing(optimizer):
    home = {"load_kw": 1, "utility_link": {"import_kw": 50}, "batteries": {"store": LOSSY | {"soc_initial": 1}}}
    result = run({"home": home}, utility={"buy_price": -0.5, "sell_price": -0.6}, optimizer=optimizer)
    assert power(result, "store") == approx([0])
    assert (result.total_cost, result.gap) == approx((-0.5, 0))


def test_a_lossy_line_burns_no_surplus():
    sunny = {"load_kw": 0, "renewables": {"pv": {"available_kw": 5, "must_take": True}}}
    result = run({"a": sunny, "b": {"load_kw": 0}}, lines=[line("a", "b", 1000, loss=0.1)])
    # All that one direction can do is to lose a tenth on the way.
    assert result.spill_kwh == approx(4.5)


@pytest.mark.parametrize("link", [{"import_kw": 50, "export_kw": 50}, {}])
def test_a_link_does_not_buy_and_sell_at_once(link):
    result = run({"home": {"load_kw": 12, "utility_link": link}}, utility={"buy_price": 0.2, "sell_price": 0.4})
    assert (result.total_cost, result.unserved_kwh, result.gap) == approx((2.4, 0, 0))


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
def test_rates_and_durations_are_per_hour(optimizer):
    gas = unit(100, 0.1, min_kw=1, ramp_up_kw_per_h=20, min_up_h=2, no_load_cost_per_h=0.4)
    home = {
        "load_kw": [100] * 4 + [1] * 8,
        "utility_link": {"import_kw": 100, "export_kw": 0},
        "generators": {"gas": gas},
    }
    result = run({"home": home}, steps=12, step_minutes=15, utility={"buy_price": [1, 0.1, 0.1]}, optimizer=optimizer)
    assert power(result, "gas") == approx([5, 10, 15, 20, 1, 1, 1, 1, 0, 0, 0, 0])


def test_equal_offers_share_pro_rata():
    units = {name: unit(10, 0.1) for name in "abc"}
    assert [power(run({"m": {"load_kw": 15, "generators": units}}), name)[0] for name in "abc"] == approx([5, 5, 5])
    uneven = run({"m": {"load_kw": 15, "generators": {"a": unit(10, 0.1), "b": unit(40, 0.1)}}})
    assert (power(uneven, "a")[0], power(uneven, "b")[0]) == approx((3, 12))


@pytest.mark.parametrize(("narrow_kw", "sold_kw"), [(100, [5, 5, 5]), (2, [2, 6.5, 6.5])])
def test_equal_offers_of_several_microgrids_share_as_far_as_lines_allow(narrow_kw, sold_kw):
    sellers = {name: {"load_kw": 0, "generators": {"gas": unit(10, 0.1)}} for name in "abc"}
    result = run(
        sellers | {"town": {"load_kw": 15}}, lines=[line("a", "town", narrow_kw), line("b", "town"), line("c", "town")]
    )
    assert result.trades.energy_kwh.tolist() == approx(sold_kw)


def test_nobody_sheds_its_own_load_to_export_at_no_gain():
    microgrids = {
        "a": {"load_kw": 10, "generators": {"gas": unit(13, 0.1)}},
        "b": {"load_kw": 10},
        "c": {"load_kw": 20},
    }
    result = run(microgrids, lines=[line("a", "b"), line("a", "c")])
    assert power(result, "unserved") == approx([0, 9, 18])


def test_rounding_does_not_set_the_price():
    seller = {"load_kw": 0, "generators": {"cheap": unit(0.3, 20), "dear": unit(5, 1000)}}
    microgrids = {"a": {"load_kw": 0.1}, "b": {"load_kw": 0.2}, "seller": seller}
    result = run(microgrids, lines=[line("a", "seller"), line("b", "seller")], value_of_lost_load=5000)
    assert result.prices.price.tolist() == approx([20] * 3)
    assert result.total_cost == approx(6)


def test_a_lossless_ring_carries_no_loop():
    microgrids = NEIGHBOURS | {"east": {"load_kw": 0}}
    result = run(microgrids, lines=[line("north", "south"), line("south", "east"), line("east", "north")])
    assert result.traded_kwh == approx(10)


def test_a_start_cost_is_weighed_and_the_gap_closed():
    gas = unit(100, 0.1, start_cost=3, min_kw=5)
    home = {"load_kw": 10, "generators": {"gas": gas}, "utility_link": {"import_kw": 50, "export_kw": 0}}
    for steps, cost in (1, 3), (2, 5):
        result = run({"home": home}, steps=steps, utility={"buy_price": 0.3})
        assert (result.total_cost, result.lower_bound) == approx((cost, cost))


def test_a_battery_pays_its_losses_wear_and_bid():
    store = LOSSY | {"soc_initial": 0, "wear_cost_per_kwh": 0.02, "bid_per_kwh": 0.03}
    home = {"load_kw": 10, "utility_link": {"import_kw": 50}, "batteries": {"store": store}}
    result = run({"home": home}, steps=2, utility={"buy_price": [0.1, 0.5]})
    assert power(result, "store") == approx([-5, 4.05])
    assert result.total_cost == approx(15 * 0.1 + 5.95 * 0.5 + 4.05 * 0.02 + (4.05 - 5) * 0.03)


def test_a_final_soc_gets_what_load_leaves():
    store = {"capacity_kwh": 10, "charge_kw": 10, "discharge_kw": 10, "soc_initial": 0.2, "soc_final": 0.8}
    result = run({"home": {"load_kw": 3, "generators": {"gas": unit(4, 0.1)}, "batteries": {"store": store}}})
    assert (result.unserved_kwh, result.battery_shortfall_kwh) == approx((0, 6 - 1))


@pytest.mark.parametrize("name", ["ga", "pso"])
def test_a_tiny_search_is_feasible_and_honest(name):
    tiny = {"name": name, "population": 4, "iterations": 1}
    result = tieline.run("two-microgrids", ev_strategy="uncoordinated", optimizer=tiny)
    assert result.audit == "passed"
    assert result.lower_bound <= 18_269.785 <= result.total_cost + 0.01
    assert result.gap == approx(1 - result.lower_bound / result.total_cost)


def test_a_time_limit_of_zero_still_gives_an_audited_schedule():
    result = tieline.run("two-microgrids", time_limit_s=0)
    assert result.lower_bound <= 18_082.28 <= result.total_cost + 0.01
    assert any("time limit" in note for note in result.notes)


def test_the_log_shows_the_rounds():
    gas = unit(100, 0.1, start_cost=3, min_kw=5)
    stated = scenario({"a": {"load_kw": 10, "generators": {"gas": gas}}, "b": {"load_kw": 20}}, lines=[line("a", "b")])
    result = tieline.run(stated)
    rounds = result.rounds[~result.rounds.going_alone]
    assert rounds.phase.iloc[0] == "price" and rounds.bids.iloc[0] > 0
    assert (rounds.phase.iloc[-1], rounds.cost.iloc[-1]) == ("final", approx(6))
    assert np.array_equal(result.round_prices["round"].unique(), rounds["round"])


def test_a_unit_that_costs_nothing_to_keep_on_still_finishes_its_least_run():
    gas = unit(10, 0.5, min_up_h=1, initial_h=0.5)
    result = run({"home": {"load_kw": 5, "utility_link": {}, "generators": {"gas": gas}}}, utility={"buy_price": 0.1})
    assert result.dispatch.query("asset == 'gas'")[["on", "power_kw"]].to_numpy().tolist() == [[1, 0]]
