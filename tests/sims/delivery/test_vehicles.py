import pytest
from pytest import approx

import tieline
from tests.sims.delivery.cases import car, column, outage, site
from tieline.sims.setup import set_up

FALLING = [0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1]


def run(surprise, fleets, price=FALLING, **keys):
    return tieline.run(
        site(price=price, load_kw=0, fleets=fleets) | {"vehicle_surprises": {"a/cars/ev": surprise}} | keys
    )


def test_a_late_vehicle_is_planned_again_when_it_plugs_in():
    result = run({"late_h": 2.5}, car(0, 8), FALLING[::-1])
    assert column(result, "cars") == approx([0, 0, -5, -10, -5, 0, 0, 0])
    assert column(result, "cars", table="plan_dispatch")[:2] == approx([-10, -10])
    assert (result.ev_shortfall_kwh, result.cost_of_uncertainty) == approx((0, 0))


def test_a_vehicle_that_leaves_before_its_cheap_hours_leaves_short():
    result = run({"early_h": 1.5}, car(0, 8))
    assert column(result, "cars") == approx([0] * 6 + [-5, 0])
    assert (result.ev_shortfall_kwh, result.total_cost) == approx((15, 5 * 0.2 + 15 * 5))
    assert result.perfect_foresight_cost == approx(5 * 0.4 + 10 * 0.3 + 5 * 0.2)


def test_what_no_plan_could_have_given_is_reported_and_costs_nothing():
    result = run({"late_h": 3}, car(0, 4))
    assert (result.ev_shortfall_kwh, result.ev_unreachable_kwh, result.total_cost) == approx((10, 10, 10 * 0.5))


def test_an_unknown_vehicle_is_in_no_plan_and_buys_all_as_imbalance():
    result = run({"unknown_share": 1}, car(2, 6))
    assert (result.planned_cost, result.total_cost) == approx((0, 10 * 0.4 + 10 * 0.3))
    vehicle = result.settlement.query("kind == 'vehicle'").iloc[0]
    assert (vehicle.day_ahead_payment, vehicle.imbalance_payment) == approx((0, 7))


def test_a_vehicle_charges_flat_out_until_a_clearing_takes_it_in():
    result = run({"late_h": 1}, car(0, 8), reclear_after_h=2)
    assert column(result, "cars") == approx([0, -10, 0, 0, 0, 0, 0, -10])


def test_a_vehicle_that_never_comes_is_counted_and_pays_nothing():
    result = run({"late_h": 5}, car(1, 4))
    assert (result.stays_missed, result.stays_total, result.total_cost) == (1, 0, 0)
    assert result.settlement.payment.abs().sum() == approx(0)


def test_leaving_early_does_not_change_what_a_cut_stay_owes():
    on_arrival = run({"early_h": 2}, car(-1, 4), ev_strategy="uncoordinated")
    assert (-sum(column(on_arrival, "cars")), on_arrival.ev_shortfall_kwh) == approx((10, 0))
    planned = run({"early_h": 2}, car(-4, 4), ev_strategy="smart")
    assert -sum(column(planned, "cars")) + planned.ev_shortfall_kwh == approx(10)


def test_uncoordinated_vehicles_catch_up_across_clearings():
    scenario = site(fleets=car(0.5, 8)) | {"ev_strategy": "uncoordinated", "events": [outage("utility", 1, 2)]}
    result = tieline.run(scenario)
    assert (column(result, "cars"), result.ev_shortfall_kwh) == (approx([-5, 0, -10, -5, 0, 0, 0, 0]), 0)


def test_v2g_carries_the_load_through_an_outage_and_still_meets_its_target():
    scenario = site(price=FALLING, fleets=car(0, 8, discharge_kw=10, wear_cost_per_kwh=1))
    result = tieline.run(scenario | {"events": [outage("utility", 1, 3)]})
    assert (result.unserved_kwh, result.v2g_kwh, result.ev_shortfall_kwh) == approx((0, 20, 0))


def test_a_typical_period_owes_its_next_morning_the_planned_energy():
    scenario = site(price=FALLING, repeats=True, load_kw=0, fleets=car(4, 9))
    result = tieline.run(scenario | {"events": [outage("utility", 6, 7)]})
    assert column(result, "cars") == approx([0] * 7 + [-10])
    assert (result.planned_cost, result.total_cost) == approx((3, 10 * 0.1 + 10 * 5))
    assert (result.perfect_foresight_cost, result.lower_bound) == approx((4, 4), rel=1e-3)


@pytest.mark.parametrize("strategy", ["uncoordinated", "smart"])
@pytest.mark.parametrize("departure_h", [9, 10])
def test_cutting_a_typical_period_open_keeps_a_planned_shortfall_and_its_cost(strategy, departure_h):
    scenario = site(repeats=True, load_kw=0, fleets=car(6, departure_h, soc_target=1))
    events = [outage("utility", 6, 8, announced=True), outage("utility", 3, 4)]
    result = tieline.run(scenario | {"events": events}, ev_strategy=strategy)
    charged_kwh = 20 if departure_h == 10 else 10
    assert result.ev_shortfall_kwh == approx(30 - charged_kwh)
    assert result.total_cost == approx(result.planned_cost) == charged_kwh * 0.2 + (30 - charged_kwh) * 5


def test_each_stay_draws_its_own_fate():
    def visits(count):
        surprises = {"late_h": {"min": 1, "max": 3}, "late_share": 0.3, "unknown_share": 0.1}
        scenario = site(24, repeats=True, fleets={"cars": {"generate": {"count": count}}})
        return set_up(scenario | {"vehicle_surprises": {"all": surprises}}).world.visits["a", "cars"]

    few, many = visits(50), visits(2000)
    assert few.arrival_h.tolist() == many.arrival_h[:50].tolist()
    assert (many.late.mean(), many.unknown.mean()) == approx((0.3, 0.1), abs=0.03)
    assert (many.arrival_h - many.booked.stays.arrival_h)[many.late].mean() == approx(2, abs=0.1)


def test_an_on_off_charger_is_never_part_loaded_at_a_seam():
    fleets = {"cars": car(0, 8, soc_target=0.9)["cars"] | {"on_off": True}}
    result = tieline.run(site(price=FALLING, load_kw=0, fleets=fleets) | {"rolling": {"look_ahead_h": 2}})
    assert sorted(column(result, "cars")) == approx([-10, -10, -5, 0, 0, 0, 0, 0])
