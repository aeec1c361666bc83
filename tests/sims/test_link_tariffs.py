"""Each link's own tariff. Every expected value is arithmetic."""

import numpy as np
import pytest
from pytest import approx

import tieline
from tests.small import power, scenario, unit

COMMANDS = tieline.run, tieline.run_central, tieline.optimize
BATTERY = {"capacity_kwh": 10, "charge_kw": 10, "discharge_kw": 10, "soc_initial": 0}
TIERS = {"tiers": [{"up_to_kwh": 15, "price": 0.1}, {"price": 0.3}]}


def site(load_kw, link, steps=2, assets=None, **keys):
    return scenario({"site": {"load_kw": load_kw, "utility_link": link, **(assets or {})}}, steps=steps, **keys)


def starting(stated, start, **time):
    return stated | {"time": stated["time"] | {"start": start, **time}}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_battery_halves_the_peak(command):
    result = command(site([0, 20], {"buy_price": 0.1, "demand_charge_per_kw": 5}, assets={"batteries": {"b": BATTERY}}))
    assert (result.total_cost, result.lower_bound) == approx((52, 52))
    assert (result.costs["demand_charges"], result.peak_import_kw) == approx((50, 10))
    assert any("only part of a month" in note for note in result.notes)


@pytest.mark.parametrize("command", COMMANDS)
def test_energy_beyond_a_tier_costs_more(command):
    result = command(site(10, {"buy_price": TIERS}))
    assert (result.total_cost, result.lower_bound) == approx((3, 3))


def test_a_search_counts_the_charges():
    link = {"buy_price": TIERS, "demand_charge_per_kw": 5, "standing_charge_per_day": 12}
    result = tieline.optimize(site([0, 20], link, assets={"batteries": {"b": BATTERY}}), optimizer="ga", iterations=100)
    assert result.total_cost == approx(3 + 50 + 1, rel=1e-3)


@pytest.mark.parametrize("optimizer", ["exact", "ga"])
def test_a_unit_starts_to_shave_the_peak(optimizer):
    diesel = {"generators": {"diesel": unit(10, 0.5, min_kw=10, start_cost=1)}}
    stated = site([10, 10, 20, 10], {"buy_price": 0.1, "demand_charge_per_kw": 2}, 4, diesel, optimizer=optimizer)
    stated["microgrids"]["site"]["generators"]["diesel"]["cost_per_kwh"] = [9, 9, 0.5, 9]
    assert tieline.run(stated).total_cost == approx(40 * 0.1 + 10 * 2 + 10 * 0.5 + 1)


def test_no_load_is_shed_for_a_demand_charge_unless_its_value_is_stated():
    stated = site([1, 20], {"buy_price": 0.1, "demand_charge_per_kw": 12})
    assert tieline.run(stated).total_cost == approx(2.1 + 240)
    shedding = tieline.run(stated | {"value_of_lost_load": 10})
    assert shedding.unserved_kwh == approx(19)
    assert any("shed only because" in note for note in shedding.notes)


def test_links_take_the_utilitys_terms_unless_they_state_their_own():
    homes = {
        "a": {"load_kw": 10, "utility_link": {}},
        "b": {"load_kw": [10, -4], "utility_link": {"buy_price": 0.5, "sell_price": 0.2, "demand_charge_per_kw": 0}},
    }
    utility = {"buy_price": 0.3, "demand_charge_per_kw": 2, "standing_charge_per_day": 6}
    result = tieline.run(scenario(homes, steps=2, utility=utility))
    bills = result.bills.set_index("microgrid")[["energy_cost", "demand_cost", "standing_cost", "trade_cost", "bill"]]
    assert bills.to_numpy() == approx(np.array([[6, 20, 0.5, 0, 26.5], [5 - 0.8, 0, 0.5, 0, 4.7]]))
    assert result.trades.query("seller == 'b' or buyer == 'b'").price.tolist() == approx([0.5, 0.2])


@pytest.mark.parametrize(
    ("keys", "standing"),
    [({}, 2), ({"mode": "islanded"}, 0), ({"events": [{"outage": "utility", "at": "00:00"}]}, 2)],
)
def test_the_standing_charge_holds_in_a_mode_that_has_the_link(keys, standing):
    result = tieline.run(site(0, {"buy_price": 0.1, "standing_charge_per_day": 24}, **keys))
    assert (result.total_cost, result.lower_bound) == approx((standing, standing))


def test_limits_and_fuel_prices_by_the_hour():
    gas = {"generators": {"gas": unit(10, [0.2, 0.6, 0.05])}}
    result = tieline.run(site(10, {"buy_price": 0.1, "import_kw": [10, 4, 10]}, 3, gas))
    assert power(result, "gas") == approx([0, 6, 10])
    assert result.total_cost == approx(1 + 0.4 + 3.6 + 0.5)


@pytest.mark.parametrize(("period", "peaks_kw"), [("month", 20 + 8), ("day", 20 + 5 + 8)])
@pytest.mark.parametrize("rolling", [None, {"look_ahead_h": 6}, {"look_ahead_h": 36, "every_h": 24}])
def test_each_period_pays_for_its_peak_once_whatever_the_windows(period, peaks_kw, rolling):
    link = {"buy_price": 0, "demand_charge_per_kw": 1, "billing_period": period}
    stated = starting(site([20, 15, 5, 4, 3, 8], link, 72, rolling=rolling), "2024-05-30", timezone="Europe/Paris")
    result = tieline.run(stated)
    assert result.total_cost == approx(peaks_kw)
    assert 0 <= result.lower_bound <= peaks_kw + 1e-6


def test_a_window_knows_the_peak_and_the_energy_so_far():
    diesel = {"generators": {"diesel": unit(5, 0.2)}}
    peak = site([20, 15], {"buy_price": 0.1, "demand_charge_per_kw": 3}, 2, diesel, rolling={"look_ahead_h": 1})
    assert power(tieline.run(peak), "diesel") == approx([5, 0])
    tiers = site(10, {"buy_price": TIERS}, 3, diesel, rolling={"look_ahead_h": 1})
    assert power(tieline.run(tiers), "diesel") == approx([0, 5, 5])


def test_a_long_horizon_is_planned_by_the_month():
    # A late peak is unavoidable, so shaving the early ones would burn fuel for nothing.
    load_kw = np.full(31 * 24 + 5 * 24, 2.0)
    load_kw[[10, 740]] = 6, 11
    stated = site(
        load_kw.tolist(), {"buy_price": 0.1, "demand_charge_per_kw": 3}, len(load_kw), {"generators": {"g": unit(1, 1)}}
    )
    result = tieline.run(starting(stated, "2024-01-01"))
    assert result.total_cost == approx(0.1 * (load_kw.sum() - 1) + 1 + 3 * 10 + 3 * 2)
    assert result.clearings.step.tolist() == [0, 31 * 24]
    assert result.gap < 0.005


def test_short_windows_do_not_burn_fuel_every_day_to_save_one_demand_charge():
    diesel = {"generators": {"diesel": unit(10, 0.4, min_kw=2, start_cost=0.5)}}
    stated = site([5, 10] * 5, {"buy_price": 0.1, "demand_charge_per_kw": 20}, 240, diesel)
    result = tieline.run(stated)  # a kW less saves 20, and costs 0.3 more in each of 120 hours
    assert len(result.clearings) > 1
    assert result.total_cost == approx(0.1 * 7.5 * 240 + 20 * 10)
    assert result.gap < 0.05


def test_a_surprise_is_met_from_the_battery_and_not_with_a_new_peak():
    battery = {"batteries": {"b": BATTERY | {"soc_initial": 1, "soc_final": 0, "wear_cost_per_kwh": 0.5}}}
    link = {"buy_price": 0.1, "demand_charge_per_kw": 1}
    result = tieline.run(site(10, link, 4, battery, actual={"site/load_kw": [10, 14, 10, 10]}))
    assert result.total_cost == approx(4 * 0.5 + 40 * 0.1 + 10)


def test_a_links_own_price_can_turn_out_otherwise():
    result = tieline.run(site(10, {"buy_price": 0.1}, actual={"site/buy_price": 0.4}))
    assert (result.planned_cost, result.total_cost) == approx((2, 8))
    assert result.settlement.payment.sum() == approx(0, abs=1e-9)


def test_power_that_is_passed_on_is_reported():
    homes = {"cheap": {"load_kw": 2, "utility_link": {"buy_price": 0.1}}, "dear": {"load_kw": 10, "utility_link": {}}}
    lines = [{"between": ["cheap", "dear"], "capacity_kw": 6}]
    result = tieline.run(scenario(homes, utility={"buy_price": 0.4}, lines=lines, settlement="mid_market"))
    assert result.microgrids.passed_on_kwh.tolist() == approx([6, 0])
    assert result.trades.query("buyer == 'dear'").price.tolist() == approx([(6 * 0.1 + 4 * 0.4) / 10])
    assert result.bills.bill.tolist() == approx([8 * 0.1 - 6 * 0.4, 10 * 0.4])
    assert any("passed on" in note and "cheap" in note for note in result.notes)


@pytest.mark.parametrize(
    ("link", "words"),
    [
        ({"buy_price": {"tiers": [{"up_to_kwh": 15, "price": 0.3}, {"price": 0.1}]}}, "may only rise.*standing charge"),
        ({"buy_price": {"tiers": [{"up_to_kwh": 15, "price": 0.3}]}}, "beyond the last tier.*Add one more"),
        ({"buy_price": {"tiers": [{"price": 0.1}, {"price": 0.3}]}}, "out of order"),
        ({"buy_price": 0.1, "sell_price": TIERS}, "only buy_price"),
        ({"buy_price": 0.1, "import_kw": [1, -1]}, "import_kw.*-1"),
        ({"sell_price": 0.1}, "give the link a buy_price"),
    ],
)
def test_a_tariff_that_cannot_be_used_is_refused_with_its_cure(link, words):
    with pytest.raises(tieline.InputError, match=f"(?s){words}"):
        tieline.run(site(1, link))
