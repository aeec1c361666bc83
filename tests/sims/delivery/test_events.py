import pandas as pd
import pytest
from pytest import approx

import tieline
from tests.sims.delivery.cases import battery, car, column, outage, pair, site
from tests.sims.delivery.upsets import at
from tieline.sims.setup import check_runnable, set_up


@pytest.mark.parametrize("step_minutes", [60, 15])
@pytest.mark.parametrize("rolling", [None, {"look_ahead_h": 1}, {"look_ahead_h": 4, "every_h": 1}])
def test_20_kwh_stored_leave_10_kwh_of_a_3_h_outage_unserved(step_minutes, rolling):
    scenario = site(8 * 60 // step_minutes, step_minutes=step_minutes, batteries=battery())
    result = tieline.run(scenario | {"events": [outage("utility", 2, 5)], "rolling": rolling})
    assert result.unserved_kwh == approx(10)
    assert result.total_cost == approx(70 * 0.2 + 10 * 10)
    assert result.planned_cost == approx(80 * 0.2)
    assert result.hours_islanded == 3


def test_a_surprise_costs_what_a_warning_would_have_saved():
    scenario = site(batteries=battery(soc_initial=0))
    surprised = tieline.run(scenario | {"events": [outage("utility", 2, 4)]})
    warned = tieline.run(scenario | {"events": [outage("utility", 2, 4, announced=True)]})
    assert (surprised.total_cost, warned.total_cost) == approx((60 * 0.2 + 200, 80 * 0.2))
    assert (surprised.perfect_foresight_cost, surprised.lower_bound) == approx((16, 16), rel=1e-3)
    assert surprised.cost_of_uncertainty == approx(196)
    assert (surprised.hours_to_first_shedding, surprised.hours_survived) == (2, 0)
    assert (warned.planned_cost, warned.cost_of_uncertainty) == approx((16, 0))
    assert warned.hours_to_first_shedding is None
    assert column(surprised, "utility", table="plan_dispatch") == approx([10] * 8)


def test_critical_load_is_shed_last():
    scenario = site(critical=0.6, batteries=battery(capacity_kwh=15)) | {"value_of_critical_load": 50}
    result = tieline.run(scenario | {"events": [outage("a/utility", 2, 5)]})
    assert (result.unserved_kwh, result.critical_unserved_kwh) == approx((15, 3))
    assert result.costs["unserved"] == approx(12 * 10 + 3 * 50)


@pytest.mark.parametrize(
    "event", [{"outage": ["a", "b"]}, {"outage": ["b", "a"]}, {"outage": "a/cheap"}, {"mode": "islanded"}]
)
def test_islands_clear_by_themselves_and_rejoin(event):
    result = tieline.run(pair(events=[event | {"at": "02:00", "until": "04:00"}]))
    assert result.flows.sent_kw.tolist() == approx([10, 10, 0, 0, 10, 10])
    assert result.prices.query("microgrid == 'b'").price.tolist() == approx([0.1, 0.1, 0.5, 0.5, 0.1, 0.1])
    assert result.total_cost == approx(40 * 0.1 + 20 * 0.5)


def test_a_change_of_mode_can_open_lines_and_the_latest_one_holds():
    events = [{"mode": "islanded", "at": at(2), "until": at(3)}, {"mode": "cooperative", "at": at(1)}]
    assert tieline.run(pair(mode="islanded", events=events)).flows.sent_kw.tolist() == approx([0, 10, 0, 10, 10, 10])


def test_an_outage_trips_a_unit_which_then_rests_its_minimum_time():
    unit = {"max_kw": 20, "min_kw": 5, "cost_per_kwh": 0.1, "min_up_h": 6, "min_down_h": 3}
    result = tieline.run(site(generators={"g": unit}) | {"events": [outage("a/g", 2, 3)]})
    assert column(result, "g", "on") == [1, 1, 0, 0, 0, 1, 1, 1]


def test_a_battery_and_a_renewable_can_fail():
    scenario = site(4, [0.1, 0.9, 0.5, 0.1], batteries=battery(capacity_kwh=5), renewables={"pv": {"available_kw": 2}})
    result = tieline.run(scenario | {"events": [outage("a/b1", 1, 2), outage("a/pv", 3, 4)]})
    assert column(result, "b1") == approx([0, 0, 5, -5])
    assert column(result, "pv") == approx([2, 2, 2, 0])


def test_events_hold_in_every_step_that_they_touch_and_may_overlap():
    events = [outage("utility", 1.5, 3.25), outage("a/utility", 3, 5), outage("utility", 7, 30)]
    result = tieline.run(site() | {"events": events})
    assert column(result, "unserved") == approx([0, 10, 10, 10, 10, 0, 0, 10])
    assert result.events[["first_step", "end_step"]].to_numpy().tolist() == [[1, 4], [3, 5], [7, 8]]
    assert [note.split(":")[0] for note in result.notes if "event" in note] == ["events.0"]


def test_an_outage_that_began_before_the_horizon_is_no_surprise():
    result = tieline.run(site() | {"events": [outage("utility", -3, 2)]})
    assert result.planned_cost == result.total_cost == approx(200 + 60 * 0.2)


def test_an_outage_of_what_the_mode_does_not_use_calls_no_market():
    assert tieline.run(pair(mode="islanded", events=[outage(["a", "b"], 2, 4)])).clearings.reason.tolist() == ["plan"]


def test_event_times_follow_the_scenarios_clock_across_a_change():
    scenario = site() | {"events": [{"outage": "utility", "at": "2024-03-31 01:00", "until": "2024-03-31 04:00"}]}
    scenario["time"] |= {"start": "2024-03-31 00:00", "timezone": "Europe/Berlin"}
    assert column(tieline.run(scenario), "unserved") == approx([0, 10, 10, 0, 0, 0, 0, 0])


def test_a_microgrid_is_islanded_when_no_path_leads_to_a_link():
    scenario = pair(utility={"buy_price": 0.2}, events=[outage(["a", "b"], 1, 3), outage("a/utility", 2, 5)])
    scenario["microgrids"]["a"]["utility_link"] = {}
    result = tieline.run(scenario)
    assert (result.hours_islanded, result.resilience.hours_islanded.tolist()) == (4, [3, 4])


def test_random_outages_are_seeded_and_match_their_rates():
    failures = [{"outage": "utility", "failures_per_h": 0.1, "repairs_per_h": 0.4}]
    scenario = site(40_000) | {"failures": failures, "rolling": {}}
    events, again, other = (set_up(scenario, seed=seed).world.events for seed in (1, 1, 2))
    assert events == again != other
    assert sum(x.end_step - x.first_step for x in events) / 40_000 == approx(0.1 / (0.1 + 0.4), rel=0.05)


def test_random_outages_are_delivered():
    result = tieline.run(site(24) | {"failures": [{"outage": "utility", "failures_per_h": 0.3, "repairs_per_h": 0.5}]})
    hours = (result.events.end_step - result.events.first_step).sum()
    assert result.unserved_kwh == approx(10 * hours)
    assert 0 < hours < 24


def test_the_central_baseline_foresees_events():
    result = tieline.run_central(site(batteries=battery(soc_initial=0)) | {"events": [outage("utility", 2, 5)]})
    assert (result.unserved_kwh, result.hours_islanded) == approx((10, 3))
    assert "in advance" in result.notes[-1]


def test_a_delivered_result_loads_back_unchanged(tmp_path):
    result = tieline.run(pair(events=[outage(["a", "b"], 2, 4), {"mode": "islanded", "at": "05:00"}]))
    loaded = tieline.load_result(result.save(tmp_path / "out", report=False))
    for name in ("events", "clearings", "imbalances", "resilience", "plan_flows", "settlement"):
        pd.testing.assert_frame_equal(loaded.tables[name], result.tables[name])
    assert tieline.run(loaded.scenario).total_cost == loaded.total_cost


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"events": [outage("a/b2", 1, 2)]}, "events.0.outage: .*Did you mean 'a/b1'"),
        ({"events": [outage(["a", "z"], 1, 2)]}, "no line between 'a' and 'z'"),
        ({"events": [outage("utility", 2, 1)]}, "events.0.until: .*not after it begins"),
        ({"events": [{"outage": "utility", "at": "01:00", "until": "01:00"}]}, "not after it begins"),
        ({"events": [outage("utility", 8, 9)]}, "events.0.at: .*outside the horizon"),
        ({"events": [outage("utility", -3, 0)]}, "outside the horizon"),
        ({"events": [{"at": at(1)}]}, "exactly one of outage and mode"),
        ({"events": [{"outage": "utility", "at": "2024-05-14 01:00+02:00"}]}, "events.0.at: .*Add time.timezone"),
        ({"failures": [{"outage": "utility", "failures_per_h": 1e6, "repairs_per_h": 1e6}]}, "rates per hour"),
        ({"actual": {"a/load": 12}}, "Did you mean 'a/load_kw'"),
        ({"actual": {"a/load_kw": [1, 2, 3]}}, "actual.a/load_kw: the list has 3 values"),
        ({"actual": {"a/load_kw": 1}, "forecast_errors": {"a/load_kw": {"sd": 0.1}}}, "Keep one"),
        ({"forecast_errors": {"load": {"sd": 0.1}}}, "Did you mean 'loads'"),
        ({"vehicle_surprises": {"a/cars/evv": {"late_h": 1}}}, "Did you mean 'a/cars/ev'"),
        ({"vehicle_surprises": {"all": {"late_h": -1}}}, "late_h is out of range"),
        ({"vehicle_surprises": {"all": {"late_share": 0.5}}}, "without late_h"),
        ({"rolling": {"look_ahead_h": 2, "every_h": 3}}, "Raise look_ahead_h to at least 3"),
        (site(20_000) | {"rolling": {"look_ahead_h": 10_000}}, "rolling.look_ahead_h: one market plans at most"),
    ],
)
def test_bad_input_is_refused_before_the_run(keys, words):
    with pytest.raises(tieline.InputError, match=words):
        check_runnable(set_up(site(batteries=battery(), fleets=car(0, 4)) | keys))


def test_cooperation_and_v2g_save_load_in_the_storm():
    cases = ("islanded", "smart"), ("connected", "smart"), ("connected", "v2g")
    alone, smart, v2g = (
        tieline.run("storm", mode=mode, ev_strategy=ev, optimizer="exact", gap=0.02) for mode, ev in cases
    )
    assert alone.unserved_kwh > smart.unserved_kwh > v2g.unserved_kwh
    assert alone.total_cost > smart.total_cost > v2g.total_cost
    assert alone.critical_unserved_kwh > smart.critical_unserved_kwh == 0


def test_compare_delivers_every_case():
    table = tieline.compare(pair(events=[outage(["a", "b"], 2, 4)])).table
    assert table.total_cost.tolist() == approx([30] * 3 + [14] * 6)
    assert table.planned_cost.tolist() == approx([30] * 3 + [6] * 6)


def test_a_battery_with_a_free_start_begins_where_the_plan_put_it():
    scenario = site(4, [0.1, 0.1, 0.5, 0.5], batteries=battery(soc_initial="free"))
    result = tieline.run(scenario | {"events": [outage("utility", 0, 1)]})
    assert (result.planned_cost, result.unserved_kwh) == approx((40 * 0.1, 10))
    assert result.perfect_foresight_cost == approx(30 * 0.1 + 10 * 0.5)


def test_the_bound_of_a_typical_period_proves_what_an_indivisible_unit_costs():
    unit = {"max_kw": 20, "cost_per_kwh": 0.1, "no_load_cost_per_h": 2}
    result = tieline.run(site(price=0.9, repeats=True, generators={"g": unit}) | {"events": [outage("utility", 2, 4)]})
    assert (result.total_cost, result.lower_bound) == approx((8 * 3, 8 * 3), rel=1e-3)


def test_a_link_swept_down_to_nothing_can_still_fail():
    scenario = site(utility_link={"import_kw": 0, "export_kw": 0}) | {"events": [outage("a/utility", 1, 2)]}
    assert tieline.run(scenario).unserved_kwh == approx(80)
