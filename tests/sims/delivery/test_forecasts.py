import numpy as np
import pytest
from pytest import approx

import tieline
from tests.sims.delivery.cases import battery, column, outage, pair, site
from tieline.sims.setup import set_up

PATIENT = {"reclear_after_h": 100}


def party(result, name):
    return result.settlement.set_index("party").loc[name]


def test_buying_10_and_using_12_settles_an_imbalance_of_2():
    result = tieline.run(site(1) | {"actual": {"a/load_kw": 12, "utility/buy_price": 0.5}})
    row = result.imbalances.iloc[0]
    assert (row.planned_kwh, row.delivered_kwh, row.imbalance_kwh, row.price) == approx((10, 12, 2, 0.5))
    assert (party(result, "a").day_ahead_payment, party(result, "a").imbalance_payment) == approx((2, 1))
    assert (result.imbalance_kwh, party(result, "a").payment, party(result, "utility").payment) == approx((2, 3, -3))
    assert result.total_cost == approx(result.settlement.bill.sum()) == 12 * 0.5


def test_a_neighbour_covers_a_deviation_over_a_lossy_line_without_a_market():
    scenario = pair(actual={"b/load_kw": [10, 12, 8, 10, 10, 10]})
    scenario["lines"][0]["loss"] = 0.2
    result = tieline.run(scenario)
    assert column(result, "cheap") == approx([12.5, 15, 10, 12.5, 12.5, 12.5])
    assert result.prices.query("microgrid == 'b'").price.tolist() == approx([0.125] * 6)
    assert result.clearings.reason.tolist() == ["plan"]


def test_a_line_that_fails_leaves_the_position_to_be_bought_back():
    result = tieline.run(pair(events=[outage(["a", "b"], 2, 4)]))
    assert (party(result, "b").day_ahead_payment, party(result, "b").imbalance_payment) == approx((6, -20 * 0.5))
    assert party(result, "b").bill_alone == approx(60 * 0.5)
    assert result.settlement.payment.sum() == approx(0)


def test_going_alone_meets_the_same_surprises_and_shared_gain_leaves_nobody_worse_off():
    result = tieline.run(pair(events=[outage("b/dear", 2, 4)]), settlement="shared_gain")
    assert party(result, "b").bill_alone == approx(40 * 0.5 + 20 * 10)
    assert result.settlement.gain.min() >= -1e-9
    assert result.settlement.gain.sum() == approx(220 - 6)


def test_balancing_keeps_to_ramps_and_takes_the_cheapest_first():
    unit = {"max_kw": 30, "cost_per_kwh": 0.1, "ramp_up_kw_per_h": 3, "initial_h": 1, "initial_kw": 10}
    actual = {"a/load_kw": [18, 18, 18, 18]}
    result = tieline.run(site(4, 0.11, generators={"g": unit}) | {"actual": actual})
    assert (column(result, "g"), column(result, "utility")) == (approx([13, 16, 18, 18]), approx([5, 2, 0, 0]))
    assert result.clearings_held == 1


def test_the_market_starts_a_unit_when_balancing_falls_short():
    unit = {"max_kw": 20, "min_kw": 5, "cost_per_kwh": 0.3, "start_cost": 1}
    scenario = site(4, generators={"g": unit}, renewables={"pv": {"available_kw": 10}}) | PATIENT
    result = tieline.run(scenario | {"actual": {"a/pv": [10, 0, 10, 0]}}, mode="islanded")
    assert column(result, "g") == approx([0, 10, 0, 10])
    assert result.clearings.reason.tolist() == ["plan", "shortage", "shortage"]


def test_a_price_spike_calls_the_market_and_the_battery_ends_full():
    actual = {
        "utility/buy_price": {"real_time": 0.2, "critical_peaks": [{"at": "01:00", "until": "02:00", "price": 0.9}]}
    }
    result = tieline.run(site(4, batteries=battery(wear_cost_per_kwh=0.01)) | {"actual": actual})
    assert result.total_cost == approx(40 * 0.2 + 10 * 0.01)
    assert result.battery_shortfall_kwh == 0


def test_an_unlimited_link_stays_unlimited_however_far_the_forecast_is_off():
    result = tieline.run(site(2) | {"actual": {"a/load_kw": [10, 5000]}})
    assert column(result, "utility") == approx([10, 5000])


def test_a_sell_price_above_the_buy_price_makes_no_money_from_nothing():
    scenario = site(2, utility_link={"import_kw": 50, "export_kw": 5})
    scenario |= {"utility": {"buy_price": 0.2, "sell_price": 0.4}, "actual": {"a/load_kw": 12}}
    result = tieline.run(scenario)
    assert (result.total_cost, *result.prices.price) == approx((24 * 0.2, 0.2, 0.2))


@pytest.mark.parametrize("step_minutes", [15, 60])
def test_errors_have_their_size_and_correlation_at_any_step(step_minutes):
    errors = {"loads": {"sd": 0.5}, "a/load_kw": {"sd": 0.1, "correlation_h": 2}}
    setup = set_up(site(60_000, step_minutes=step_minutes) | {"forecast_errors": errors})
    error, lag = setup.world.actual.microgrids[0].load_kw / 10 - 1, 120 // step_minutes
    assert (error.mean(), error.std()) == approx((0, 0.1), abs=0.005)
    assert np.corrcoef(error[lag:], error[:-lag])[0, 1] == approx(np.exp(-1), abs=0.04)


def test_one_error_moves_both_tariffs():
    scenario = site() | {"utility": {"buy_price": 0.2, "sell_price": 0.19}, "forecast_errors": {"prices": {"sd": 0.3}}}
    utility = set_up(scenario).world.actual.utility
    assert utility.sell_price == approx(0.95 * utility.buy_price)
    assert utility.buy_price.std() > 0
