"""What every saving is measured against: charging on arrival, battery rules, going alone and separate links."""

import numpy as np
import pytest
from pytest import approx

import tieline
from tests.small import parked, power, scenario, stay, unit

WINDOWS = {"rolling": {"look_ahead_h": 2, "every_h": 1}}
COMMANDS = {
    "run": tieline.run,
    "in windows": lambda stated: tieline.run(stated | WINDOWS),
    "central": tieline.run_central,
    "optimize": lambda stated: tieline.optimize(stated, optimizer="ga", population=10, iterations=10),
}
in_every_command = pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)


def on_arrival(*stays, import_kw=1000, price=0.2, steps=4, on_off=False, **keys):
    home = parked(*stays, on_off=on_off)["home"] | {"utility_link": {"import_kw": import_kw}}
    return scenario({"home": home}, steps=steps, ev_strategy="uncoordinated", utility={"buy_price": price}, **keys)


def ruled(load_kw, rule="self_consumption", steps=4, pv_kw=0, utility=None, **battery):
    battery = {"capacity_kwh": 40, "charge_kw": 10, "discharge_kw": 10, "soc_initial": 0} | battery
    home = {"load_kw": load_kw, "utility_link": {}, "battery_rule": rule, "batteries": {"store": battery}}
    home["renewables"] = {"pv": {"available_kw": pv_kw}}
    return scenario({"home": home}, steps=steps, utility=utility or {"buy_price": 0.3})


@in_every_command
def test_a_stay_past_the_end_charges_flat_out_and_the_note_says_what_a_plan_would_owe(command):
    result = command(on_arrival(stay("02:00", "10:00", soc_target=1)))
    assert power(result, "cars") == approx([0, 0, -10, -10])
    assert any("20.00 kWh if they charge on arrival, and 5.00 kWh if they plan" in note for note in result.notes)


@in_every_command
def test_a_stay_from_before_the_start_has_charged_since_its_arrival(command):
    result = command(on_arrival(stay("2024-05-13 22:30", "03:00", soc_target=1)))
    assert power(result, "cars") == approx([-5, 0, 0, 0])  # 15 of its 20 kWh came before midnight
    assert (result.stays.soc_departure[0], result.ev_shortfall_kwh) == approx((1, 0))


def test_home_cars_on_arrival_peak_in_the_evening_and_cost_what_a_typical_day_does():
    site = {"site": {"load_kw": 0, "utility_link": {}, "fleets": {"cars": {"generate": {"count": 200}}}}}
    keys = {"steps": 24, "ev_strategy": "uncoordinated", "utility": {"buy_price": 0.3}}
    cut, typical = (tieline.run(scenario(site, repeats=repeats, **keys)) for repeats in (False, True))
    drawn_kw = -power(cut, "cars")
    assert drawn_kw[0] < drawn_kw[17:21].max() / 10
    assert cut.total_cost == approx(typical.total_cost, rel=0.02)


@in_every_command
def test_vehicles_under_a_limit_catch_up_at_once_whatever_the_price(command):
    cars = [stay(id=name) for name in "abc"]
    result = command(on_arrival(*cars, import_kw=12, price=[0.4, 0.3, 0.2, 0.1]))
    assert power(result, "cars") == approx([-12, -12, -6, 0])
    assert result.total_cost == approx(12 * 0.4 + 12 * 0.3 + 6 * 0.2)


@in_every_command
def test_the_first_to_come_is_served_first_and_on_off_chargers_wait_whole(command):
    cars = stay("01:00", id="late"), stay("00:00", id="early", soc_target=1)
    result = command(on_arrival(*cars, import_kw=15, on_off=True))
    assert result.vehicles.query("vehicle == 'early'").power_kw.tolist() == approx([-10, -10, 0, 0])
    assert result.vehicles.query("vehicle == 'late'").power_kw.tolist() == approx([0, -10, 0])


@pytest.mark.parametrize("announced", [True, False])
def test_a_vehicle_catches_up_after_an_outage(announced):
    outage = {"outage": "utility", "at": "01:00", "until": "02:00", "announced": announced}
    result = tieline.run(on_arrival(stay(soc_target=1), price=[0.2, 0.2, 0.4, 0.1], events=[outage]))
    assert power(result, "cars") == approx([-10, 0, -10, 0])
    assert result.lower_bound == approx(2 + 4)


def test_a_vehicle_catches_up_where_a_start_would_cost_more_than_waiting():
    stated = on_arrival(stay(id="a"), stay(id="b"), import_kw=10)
    stated["microgrids"]["home"]["generators"] = {"diesel": unit(500, 0.3, start_cost=200)}
    for command in tieline.run, tieline.run_central:
        assert power(command(stated), "cars") == approx([-10, -10, 0, 0])


@in_every_command
def test_the_queue_decides_who_waits_even_if_nobody_can_catch_up_as_a_result(command):
    result = command(
        on_arrival(stay("00:30", "02:00", id="brief", soc_target=0.875), stay("00:15", id="first"), import_kw=10)
    )
    assert result.vehicles.query("vehicle == 'first'").power_kw.tolist() == approx([-7.5, -2.5, 0, 0])


def test_a_line_shortens_the_queue_and_going_alone_does_not():
    stated = on_arrival(stay(id="a"), stay(id="b"), import_kw=10, price=[0.4, 0.1, 0.1, 0.1])
    stated["microgrids"]["next"] = {"load_kw": 0, "utility_link": {}}
    result = tieline.run(stated | {"lines": [{"between": ["home", "next"], "capacity_kw": 50}]})
    assert (result.total_cost, result.cost_alone) == approx((20 * 0.4, 10 * 0.4 + 10 * 0.1))


@in_every_command
@pytest.mark.parametrize("level", [1, 10, 1000])
def test_a_rule_stores_its_surplus_at_any_price(command, level):
    result = command(ruled(0, pv_kw=10, utility={"buy_price": 0.25 * level, "sell_price": 0.13 * level}))
    assert power(result, "store") == approx([-10] * 4)


@in_every_command
def test_a_rule_knows_no_window(command):
    assert power(command(ruled([5, 0], capacity_kwh=10, soc_initial=1, soc_final=0)), "store") == approx([5, 5, 0, 0])
    assert power(command(ruled(10, soc_initial=0.5)), "store") == approx([10, 10, -10, -10])


@in_every_command
def test_a_threshold_rule_keeps_its_thresholds_and_its_own_price(command):
    prices = {"buy_price": [0.1, 0.25, 0.105, 0.5, 0.5, 0.9]}  # it buys below 0.3, and its energy then costs 0.152
    result = command(ruled(5, "threshold", steps=6, utility=prices, capacity_kwh=30, soc_final=0))
    assert power(result, "store") == approx([-10, -10, -10, 5, 5, 5])


@pytest.mark.parametrize("command", [tieline.run, tieline.run_central])
def test_a_rule_acts_on_the_actual_load(command):
    stated = ruled(2, soc_initial=1, soc_final=0) | {"actual": {"home/load_kw": [2, 5, 0, 2]}}
    assert power(command(stated), "utility") == approx([0] * 4)


def test_a_rule_serves_load_through_an_outage_before_it_refills():
    result = tieline.run(ruled(10, soc_initial=1) | {"events": [{"outage": "utility", "at": "03:00"}]})
    assert result.unserved_kwh == 0
    assert any("left their rule" in note for note in result.notes)


@pytest.mark.parametrize("keys", [{}, WINDOWS])
def test_going_alone_keeps_the_rule(keys):
    stated = ruled(10, utility={"buy_price": [0.1, 0.5]}) | {"settlement": "shared_gain"} | keys
    stated["microgrids"]["farm"] = {"load_kw": 0, "renewables": {"wind": {"available_kw": 1}}}
    result = tieline.run(stated | {"lines": [{"between": ["home", "farm"], "capacity_kw": 1}]})
    assert (result.cost_alone, result.total_cost) == approx((12, 10.8))
    assert result.settlement.set_index("party").payment["farm"] <= 1e-9


STREET = scenario(
    {
        "sunny": {"load_kw": 0, "utility_link": {}, "renewables": {"pv": {"available_kw": 10}}},
        "between": {"load_kw": 0},
        "shady": {"load_kw": 10, "utility_link": {}},
    },
    utility={"buy_price": 0.4, "sell_price": 0.1},
    lines=[{"between": [end, "between"], "capacity_kw": 20} for end in ("sunny", "shady")],
    currency="EUR",
)


def test_separate_has_links_and_no_lines():
    comparison = tieline.compare(STREET, modes=["Connected", "separate"])
    table = comparison.table.query("ev_strategy == 'v2g'")
    assert table["mode"].tolist() == ["separate", "connected"]
    assert table[["total_cost", "exchanged_kwh", "traded_kwh"]].to_numpy() == approx(np.array([[3, 0, 0], [0, 10, 20]]))
    with pytest.raises(tieline.InputError, match=r"no mode 'apart'.*separate"):
        tieline.compare(STREET, modes="apart")


def test_a_change_to_separate_opens_the_lines_and_keeps_the_links():
    stated = STREET | {"time": STREET["time"] | {"steps": 2}, "events": [{"mode": "separate", "at": "01:00"}]}
    assert tieline.run(stated).step_costs.total.tolist() == approx([0, 3])


@pytest.mark.parametrize("modes", [None, "separate,connected", "connected"])
def test_a_comparison_leads_with_what_trading_saves(modes, tmp_path):
    page = (tieline.compare(STREET, modes=modes).save(tmp_path / "out") / "report.html").read_text("utf-8")
    first_tile = page[page.index("Trading saves") :][:300]
    assert "3.00" in first_tile
    assert "against each microgrid on its own link" in first_tile


def test_a_gain_that_rests_on_lost_load_says_so():
    result = tieline.run(STREET, mode="cooperative")
    assert (result.scarcity_cost, result.scarcity_cost_alone) == approx((0, 100))
    assert any("rests on lost load" in note for note in result.notes)
    assert not any("lost load" in note for note in tieline.run(STREET).notes)
