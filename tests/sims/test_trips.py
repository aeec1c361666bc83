"""Vehicles whose charge carries over their trips. Every expected value is arithmetic."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import tieline
from tests.small import scenario, system_of
from tieline.grid.audit import audit
from tieline.proof.central import CentralModel

VAN = {"id": "van", "capacity_kwh": 50, "charge_kw": 30}
FIRST = VAN | {"arrival": "2024-05-14 00:00", "departure": "2024-05-14 01:00", "soc_arrival": 0.4}
SECOND = VAN | {"arrival": "2024-05-14 02:00", "departure": "2024-05-14 04:00", "trip_kwh": 10, "soc_target": 0.6}


def depot(*stays, fleet=None, link=None, **keys):
    link = {"buy_price": [0.1, 0.2, 0.4, 0.4], **(link or {})}
    site = {"load_kw": 0, "utility_link": link, "fleets": {"vans": {"sessions": list(stays), **(fleet or {})}}}
    return scenario({"depot": site}, steps=4, **keys)


@pytest.mark.parametrize("command", [tieline.run, tieline.run_central, tieline.optimize])
def test_a_van_charges_before_its_trip_for_the_stay_after_it(command):
    result = command(depot(SECOND, FIRST))
    assert (result.total_cost, result.lower_bound) == approx((2, 2))
    assert result.stays[["soc_arrival", "soc_departure"]].to_numpy() == approx(np.array([[0.4, 0.8], [0.6, 0.6]]))


def test_a_vehicles_search_plans_all_its_stays():
    assert tieline.run(depot(FIRST, SECOND), ev_optimizer="ga").total_cost == approx(2, rel=0.05)


def test_on_arrival_it_charges_to_each_target_and_for_each_trip():
    assert tieline.run(depot(FIRST, SECOND), ev_strategy="uncoordinated").total_cost == approx(20 * 0.4)
    far = depot(FIRST, SECOND | {"trip_kwh": 25})
    assert tieline.run(far, ev_strategy="uncoordinated").total_cost == approx(5 * 0.1 + 30 * 0.4)


@pytest.mark.parametrize("strategy", ["uncoordinated", "smart"])
def test_what_it_lacks_at_one_departure_it_lacks_at_the_next_arrival(strategy):
    result = tieline.run(
        depot(FIRST | {"soc_target": 0.8}, SECOND, link={"import_kw": [5, 0, 50, 50]}), ev_strategy=strategy
    )
    assert result.stays.soc_arrival.tolist() == approx([0.4, 15 / 50])
    assert result.stays.shortfall_kwh.tolist() == approx([15, 0])
    assert result.total_cost == approx(5 * 0.1 + 15 * 5 + 15 * 0.4)


def test_a_trip_that_it_cannot_charge_for_is_a_shortfall():
    result = tieline.run(depot(FIRST, SECOND | {"trip_kwh": 26}, link={"import_kw": [0, 0, 50, 50]}))
    assert result.stays.soc_arrival.tolist() == approx([0.4, 0])
    assert result.total_cost == approx(6 * 5 + 30 * 0.4)


@pytest.mark.parametrize(("look_ahead_h", "cost"), [(4, 2), (1, 20 * 0.4)])
def test_windows_carry_the_charge(look_ahead_h, cost):
    result = tieline.run(depot(FIRST, SECOND, rolling={"look_ahead_h": look_ahead_h, "every_h": 1}))
    assert result.total_cost == approx(cost)


def test_leaving_early_leaves_less_for_the_next_stay():
    result = tieline.run(depot(FIRST, SECOND, vehicle_surprises={"all": {"early_h": 0.5}}))
    assert result.total_cost == approx(15 * 0.1 + 5 * 0.4)


def test_a_behaviour_is_told_what_the_trip_has_left():
    told = []

    @tieline.register("fills_up")
    class FillsUp(tieline.VehicleBehaviour):
        def charging_kw(self, stay):
            told.append(stay.soc_arrival)
            return stay.charge_kw

    tieline.run(depot(FIRST, SECOND, fleet={"behaviour": "fills_up"}))
    assert told[:2] == approx([0.4, 0.8])


def test_a_log_that_begins_before_the_horizon_tells_what_the_van_brings():
    earlier = VAN | {
        "arrival": "2024-05-13 10:00",
        "departure": "2024-05-13 12:00",
        "soc_arrival": 0.1,
        "soc_target": 0.9,
    }
    assert tieline.run(depot(earlier, SECOND | {"trip_kwh": 20})).total_cost == approx(5 * 0.4)


@pytest.mark.parametrize(("repeats", "steps"), [(True, 24), (False, 72)])
def test_a_generated_fleet_charges_what_it_drives(repeats, steps):
    generate = {"count": 3, "arrival_h": 8, "stay_h": 8, "trip_kwh": 19}
    site = {"load_kw": 0, "utility_link": {"buy_price": 0.1}, "fleets": {"cars": {"generate": generate}}}
    result = tieline.run(scenario({"work": site}, steps=steps, repeats=repeats))
    assert result.imported_kwh == approx(3 * steps / 24 * 19 / 0.95)


def test_the_audit_follows_the_van_over_its_trip():
    system = system_of(depot(FIRST, SECOND | {"discharge_kw": 30}))
    schedule = CentralModel(system).solve().schedule

    def rules(*van_kw):
        dispatch = replace(
            schedule.microgrids["depot"], vehicle_kw=(np.array(van_kw),), utility_kw=-np.insert(van_kw, 1, 0)
        )
        return [violation.rule for violation in audit(system, replace(schedule, microgrids={"depot": dispatch}))]

    assert rules(-30.0, -10.0, 0.0) == []
    assert rules(-30.0, -11.0, 0.0) == ["SOC limits"]
    assert rules(0.0, 11.0, -30.0) == ["SOC limits"]


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        (depot(FIRST, SECOND | {"trip_kwh": 60}), "longer than the battery allows.*Raise capacity_kwh"),
        (depot(SECOND), "no earlier one has the same id.*soc_arrival"),
        (depot(FIRST, SECOND | {"arrival": "2024-05-14 00:30"}), "before the same vehicle's last one has ended"),
        (depot(FIRST, SECOND | {"capacity_kwh": 60}), "the same capacity_kwh"),
        (depot(FIRST, SECOND, fleet={"on_off": True}), "fleet with on_off"),
        (depot(fleet={"sessions": None, "generate": {"count": 1, "trip_kwh": 500}}), "longer than the battery allows"),
    ],
)
def test_trips_that_cannot_be_are_refused_with_the_cure(stated, words):
    with pytest.raises(tieline.InputError, match=f"(?s){words}"):
        tieline.run(stated)
