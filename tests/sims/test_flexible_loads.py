"""Shiftable energy, tanks, self-discharge and reserve from batteries. Every expected value is arithmetic."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tieline
from tests.small import power, scenario, system_of, unit
from tieline.grid.audit import audit, audit_cost
from tieline.proof.central import CentralModel

COMMANDS = tieline.run, tieline.run_central, tieline.optimize
WASHER = {"energy_kwh": 2, "max_kw": 1, "from": "01:00", "until": "04:00"}
TANK = {"demand_kw": [0, 6], "max_kw": 5, "cop": 3, "storage_kwh": 10, "soc_initial": 0, "loss_per_h": 0.2}
BATTERY = {"capacity_kwh": 10, "charge_kw": 10, "discharge_kw": 10, "soc_initial": 1, "soc_final": 0}


def home(buy_price, load=None, keys=None, **assets):
    site = {"load_kw": 0, "utility_link": {"buy_price": buy_price}, "flexible_loads": {"x": load} if load else {}}
    return scenario({"home": site | assets}, **{"steps": len(buy_price)} | (keys or {}))


@pytest.mark.parametrize("command", COMMANDS)
def test_shiftable_energy_takes_the_cheapest_steps_of_its_window(command):
    result = command(home([0.01, 0.4, 0.2, 0.3, 0.01], WASHER))
    assert power(result, "x") == approx([0, 0, -1, -1, 0])
    assert (result.total_cost, result.lower_bound, result.flexible_kwh) == approx((0.5, 0.5, 2))
    assert set(result.dispatch.query("asset == 'x'").kind) == {"flexible"}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_tank_is_heated_ahead_and_loses_some(command):
    result = command(home([0.1, 0.4], TANK))
    assert result.dispatch.query("asset == 'x'").energy_kwh.tolist() == approx([6 / 0.8, 0])
    assert (result.total_cost, result.lower_bound) == approx((0.25, 0.25))


def test_a_tank_ends_as_full_as_it_began_and_keeps_its_share_at_any_step():
    tank = {"demand_kw": 0, "max_kw": 50, "storage_kwh": 20, "loss_per_h": 0.1}
    result = tieline.run(home([0.1] * 8, tank, {"step_minutes": 15}))
    assert result.flexible_kwh == approx(10 - 10 * 0.9**2)


def test_without_flexibility_they_run_as_they_come():
    keys = {"flexibility": False}
    assert power(tieline.run(home([0.01, 0.4, 0.2, 0.3, 0.01], WASHER, keys)), "x") == approx([0, -1, -1, 0, 0])
    result = tieline.run(home([0.1, 0.4], TANK, keys))
    assert (result.total_cost, result.lower_bound) == approx((0.8, 0.8))


def test_a_window_may_open_inside_a_step():
    result = tieline.run(home([0.1, 0.2, 0.3], {"energy_kwh": 1, "max_kw": 1, "from": "00:45", "until": "03:00"}))
    assert power(result, "x") == approx([-0.25, -0.75, 0])


NIGHT = {"energy_kwh": 8, "max_kw": 2, "from": "22:00", "until": "06:00"}
NIGHT_PRICE = [0.1] * 4 + [0.5] * 20


@pytest.mark.parametrize("keys", [{}, {"actual": {"home/load_kw": [0] * 23 + [1e-9]}}])
def test_in_a_typical_day_a_night_window_wraps_round(keys):
    result = tieline.run(home(NIGHT_PRICE, NIGHT, {"repeats": True, **keys}))
    assert (result.total_cost, result.lower_bound) == approx((0.8, 0.8))


def test_a_window_that_the_horizon_cuts_owes_its_share():
    result = tieline.run(home(NIGHT_PRICE, NIGHT))
    assert result.total_cost == approx(6 * 0.1 + 2 * 0.5)
    assert any("cuts a window" in note for note in result.notes)


def test_windows_follow_the_clock_through_its_change():
    stated = home([0.1] * 47, {"energy_kwh": 1, "max_kw": 1, "from": "08:00", "until": "09:00"})
    stated["time"] |= {"start": "2024-03-30", "timezone": "Europe/Berlin"}
    assert tieline.run(stated).dispatch.query("asset == 'x' and power_kw < -0.5").time.dt.hour.tolist() == [8, 8]


@pytest.mark.parametrize("load", [NIGHT, {"demand_kw": 3, "max_kw": 4, "cop": 2, "storage_kwh": 8, "loss_per_h": 0.01}])
def test_windows_carry_what_is_stored(load):
    stated = home(NIGHT_PRICE * 3, load)
    rolled = tieline.run(stated | {"rolling": {"look_ahead_h": 30, "every_h": 5}})
    assert rolled.total_cost == approx(tieline.run_central(stated).total_cost)


def test_what_cannot_be_served_is_scarcity_with_place_and_time():
    tank = {"demand_kw": 6, "max_kw": 5, "cop": 3, "storage_kwh": 4, "soc_initial": 0}
    outage = {"outage": "utility", "at": "01:00", "until": "02:00", "announced": True}
    result = tieline.run(home([0.1] * 3, tank, {"events": [outage]}))
    (row,) = result.trouble.itertuples()
    assert (row.kind, row.where, row.at) == ("flexible_shortfall", "home/x", pd.Timestamp("2024-05-14 01:00"))
    assert (row.energy_kwh, result.flexible_shortfall_kwh) == approx((2, 2))
    assert result.scarcity_cost == approx(2 / 3 * 0.8 * 10)


def test_cop_and_demand_come_from_a_file_or_a_series(tmp_path):
    (tmp_path / "heat.csv").write_text("time,heat (kW),cop\n2024-05-14 00:00,6,2\n2024-05-14 01:00,6,4\n")
    file = str(tmp_path / "heat.csv")
    series = pd.Series([2.0, 4.0], pd.date_range("2024-05-14", periods=2, freq="h"))
    for cop in {"file": file, "column": "cop"}, series:
        tank = {"demand_kw": {"file": file, "column": "heat"}, "cop": cop, "max_kw": 5}
        assert power(tieline.run(home([0.1, 0.1], tank)), "x") == approx([-3, -1.5])


@pytest.mark.parametrize("command", COMMANDS)
def test_a_battery_leaks(command):
    result = command(home([0.1, 1], load_kw=[0, 10], batteries={"b": BATTERY | {"self_discharge_per_h": 0.1}}))
    assert (result.total_cost, result.lower_bound) == approx((1 * 0.1 + 1 * 1,) * 2)


@pytest.mark.parametrize("keys", [{}, {"battery_rule": "self_consumption"}])
def test_a_battery_at_its_floor_is_topped_up_or_reported(keys):
    battery = BATTERY | {"soc_initial": 0.5, "soc_min": 0.5, "self_discharge_per_h": 0.1}
    stated = home([0.2, 0.2], batteries={"b": battery}, **keys)
    assert tieline.run(stated).total_cost == approx(2 * 0.5 * 0.2)
    cut_off = tieline.run(stated, mode="islanded")
    assert (cut_off.battery_shortfall_kwh, set(cut_off.trouble.kind)) == (approx(1), {"battery_leak"})


@pytest.mark.parametrize("optimizer", ["exact", "ga"])
@pytest.mark.parametrize(
    ("battery", "cost"), [({}, 1), ({"discharge_kw": 4}, 3), ({"capacity_kwh": 4}, 3), ({"holds_reserve": False}, 3)]
)
def test_a_battery_holds_reserve_within_its_power_and_energy(optimizer, battery, cost):
    store = BATTERY | {"soc_final": 1, "holds_reserve": True} | battery
    standby = {"standby": unit(20, 5, no_load_cost_per_h=2)}
    result = tieline.run(
        home([0.1], load_kw=10, reserve_share=0.5, batteries={"b": store}, generators=standby), optimizer=optimizer
    )
    assert result.total_cost == approx(cost)


def planted(stated, **changes):
    """The rules that the best schedule breaks once some rows are changed and the link makes up the difference."""
    system = system_of(stated)
    found = CentralModel(system).solve()
    dispatch = found.schedule.microgrids["home"]
    rows = {name: np.array([kw], dtype=float) for name, kw in changes.items()}
    utility_kw = dispatch.utility_kw - sum((kw - getattr(dispatch, name)).sum(axis=0) for name, kw in rows.items())
    schedule = replace(found.schedule, microgrids={"home": replace(dispatch, utility_kw=utility_kw, **rows)})
    return [x.rule for x in audit(system, schedule) or audit_cost(system, schedule, found.cost, found.cost)]


def test_the_audit_catches_a_breach_of_each_rule():
    washer, tank, claim = home([0.1] * 5, WASHER), home([0.1, 0.1], TANK), "the recomputed cost differs from the claim"
    assert "power limit and window" in planted(washer, flexible_kw=[-1, -1, 0, 0, 0])
    assert "power limit and window" in planted(washer, flexible_kw=[0, -2, 0, 0, 0])
    assert planted(washer, flexible_kw=[0, -1, -1, -1, 0]) == ["more than its energy"]
    assert planted(washer, flexible_kw=[0, -1, 0, 0, 0]) == [claim]
    assert planted(tank, flexible_kw=[-4, 0]) == ["size of the tank"]
    assert planted(tank, flexible_kw=[-2, 0]) == [claim]  # as if it lost nothing
    leaky = home([0.1, 0.1], load_kw=10, batteries={"b": BATTERY | {"self_discharge_per_h": 0.1}})
    assert "SOC limits" in planted(leaky, battery_kw=[0, 10])
    store = {"b": BATTERY | {"holds_reserve": True}}
    assert planted(home([0.1], load_kw=10, reserve_share=0.5, batteries=store), battery_kw=[10]) == [claim]
    limited = home(
        [0.1, 0.1], load_kw=5, batteries={"b": BATTERY}, utility_link={"buy_price": 0.1, "import_kw": [9, 1]}
    )
    assert planted(limited, battery_kw=[5, 0]) == ["utility link limit"]
    peaky = {"buy_price": 0.1, "demand_charge_per_kw": 1}
    assert planted(home([0.1, 0.1], load_kw=10, batteries={"b": BATTERY}, utility_link=peaky), battery_kw=[10, 0]) == [
        claim
    ]


@pytest.mark.parametrize(
    ("stated", "key"),
    [
        (home([0.1] * 5, WASHER), "flexible_loads"),
        (home([0.1], batteries={"b": BATTERY | {"self_discharge_per_h": 0.1}}), "self_discharge_per_h"),
        (home([0.1], load_kw=1, reserve_share=1, batteries={"b": BATTERY | {"holds_reserve": True}}), "holds_reserve"),
    ],
)
def test_a_search_without_a_market_refuses_by_name(stated, key):
    with pytest.raises(tieline.InputError, match=f"(?s)cannot plan `{key}`.*exact"):
        tieline.optimize(stated, optimizer="ga")


@pytest.mark.parametrize(
    ("load", "words"),
    [
        (WASHER | {"demand_kw": 1}, "exactly one"),
        (WASHER | {"cop": 3}, "cop belongs to a load with demand_kw"),
        (TANK | {"from": "08:00"}, "from belongs to a load with energy_kwh"),
        (WASHER | {"from": "2024-05-14 08:00"}, "no time of day"),
        (TANK | {"cop": 0}, "cop"),
    ],
)
def test_a_load_that_makes_no_sense_is_refused(load, words):
    with pytest.raises(tieline.InputError, match=words):
        tieline.run(home([0.1, 0.1], load))


def test_from_survives_storing_and_changing():
    changed = tieline.load(home([0.1, 0.2, 0.3, 0.4], WASHER)).with_changes(
        {"microgrids.home.flexible_loads.x.from": "00:00"}
    )
    assert tieline.run(tieline.run(changed).scenario).total_cost == approx(0.3)
