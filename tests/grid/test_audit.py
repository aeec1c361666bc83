"""The audit passes sound schedules and catches corrupted ones."""

from dataclasses import replace

import numpy as np
import pytest

from tests.oddities import odd_scenario, odd_stay
from tests.small import parked, run, scenario, stay, system_of, unit
from tieline.agents.roster import Roster
from tieline.grid.audit import AuditError, audit, certify
from tieline.grid.costs import total_cost
from tieline.grid.fleet import Fleet
from tieline.grid.schedule import Dispatch, Schedule
from tieline.sims.clearing import clear

GAS = unit(
    20, 0.1, min_kw=4, ramp_up_kw_per_h=6, ramp_down_kw_per_h=6, min_up_h=3, min_down_h=2, start_cost=5,
    no_load_cost_per_h=1,
)  # fmt: skip
BATTERY = {"capacity_kwh": 10, "charge_kw": 4, "discharge_kw": 4, "soc_initial": 0.5, "soc_min": 0.2}


def home(gas=GAS, strategy="v2g"):
    assets = {
        "generators": {"gas": gas},
        "renewables": {"pv": {"available_kw": 3}},
        "batteries": {"store": BATTERY},
        "fleets": {"cars": {"sessions": [stay("00:30", "04:00", discharge_kw=10, soc_min=0.4)]}},
    }
    microgrid = {"load_kw": 10, "utility_link": {"import_kw": 50, "export_kw": 50}, **assets}
    return system_of(scenario({"home": microgrid}, steps=6, utility={"buy_price": 0.3}, ev_strategy=strategy))


def planned(system, gas=(6, 12, 6, 0, 0, 0), pv=(3,) * 6, store=(0,) * 6, car=(-5, -5, 0, 0)):
    """The link makes up the balance, so that each corruption breaks one rule only."""
    gas, pv, store, car = (np.array(kw, dtype=float) for kw in (gas, pv, store, car))
    utility_kw = 10 - gas - pv - store - np.pad(car, (0, 2))
    dispatch = Dispatch(gas[None], gas[None] > 0, pv[None], store[None], (car,), utility_kw, np.zeros(6), np.zeros(6))
    return Schedule({"home": dispatch}, np.empty((0, 6)))


def test_a_sound_schedule_passes_and_costs_what_arithmetic_says():
    system = home()
    assert audit(system, planned(system)) == []
    # 24 kWh of gas, 3 h on and a start; the link buys 6, 0, 1, 7, 7 and 7 kWh.
    assert total_cost(system, planned(system)) == pytest.approx(2.4 + 3 + 5 + 0.3 * 28)


@pytest.mark.parametrize(
    ("change", "rule", "when"),
    [
        ({"gas": (6, 13, 7, 4, 0, 0)}, "ramp limit", "01:00"),
        ({"gas": (7, 12, 6, 0, 0, 0)}, "output after a start", "00:00"),
        ({"gas": (6, 12, 7, 0, 0, 0)}, "output before a stop", "03:00"),
        ({"gas": (6, 3, 6, 0, 0, 0)}, "output limits", "01:00"),
        ({"gas": (6, 6, 0, 0, 0, 0)}, "minimum up time", "02:00"),
        ({"gas": (6, 6, 6, 0, 6, 6)}, "minimum down time", "04:00"),
        ({"pv": (3, 3, 4, 3, 3, 3)}, "available power", "02:00"),
        ({"store": (-5, 4, 0, 0, 0, 0)}, "power limits", "00:00"),
        ({"store": (4, -4, 0, 0, 0, 0)}, "SOC limits", "00:00"),
        ({"store": (1, 0, 0, 0, 0, 0)}, "final SOC", "05:00"),
        ({"car": (-6, -4, 0, 0)}, "charger limits", "00:00"),
        ({"car": (0, 5, -5, -10)}, "SOC limits", "01:00"),
    ],
)
def test_each_rule_is_caught_and_placed(change, rule, when):
    system = home()
    assert [(x.rule, x.when[-5:]) for x in audit(system, planned(system, **change))] == [(rule, when)]


def test_the_strategy_binds():
    discharging, late = (-5, 2, -7, 0), (0, 0, -10, 0)
    assert audit(home(), planned(home(), car=discharging)) == []
    assert [x.rule for x in audit(home(strategy="smart"), planned(home(), car=discharging))] == ["charger limits"]
    assert [x.rule for x in audit(home(strategy="uncoordinated"), planned(home(), car=late))] == ["charging on arrival"]


def test_the_state_before_the_horizon_binds():
    assert [x.rule for x in audit(home(GAS | {"initial_h": -1}), planned(home()))] == ["minimum down time"]
    assert [x.rule for x in audit(home(GAS | {"initial_h": 9, "initial_kw": 20}), planned(home()))] == ["ramp limit"]
    assert [x.rule for x in audit(home(GAS | {"must_run": True}), planned(home()))] == ["must run"]


def test_a_missed_target_cannot_be_claimed_at_the_cost_of_a_met_one():
    system = home()
    short = planned(system, car=(-5, -3, 0, 0))
    claimed = total_cost(system, planned(system))
    with pytest.raises(AuditError, match="recomputed cost"):
        certify(system, short, at_most=claimed)


@pytest.mark.parametrize("seed", range(15))
def test_any_change_to_a_cleared_schedule_is_caught(seed):
    system, rng = system_of(odd_scenario(seed)), np.random.default_rng(seed)
    schedule = clear(system, Roster(), going_alone=False).outcome.schedule
    for name, dispatch in schedule.microgrids.items():
        for field in "generator_kw", "renewable_kw", "battery_kw", "utility_kw", "unserved_kw", "spill_kw":
            for error in (0.01, -0.01, np.nan) if getattr(dispatch, field).size else ():
                values = getattr(dispatch, field).copy()
                values.flat[rng.integers(values.size)] += error
                microgrids = {**schedule.microgrids, name: replace(dispatch, **{field: values})}
                assert audit(system, replace(schedule, microgrids=microgrids))
    if schedule.sent_kw.size:
        assert audit(system, replace(schedule, sent_kw=schedule.sent_kw + 0.01))


@pytest.mark.parametrize("strategy", ["uncoordinated", "smart", "v2g"])
@pytest.mark.parametrize("field", ["target_kwh", "initial_kwh"])
def test_a_fault_in_what_the_optimizers_are_told_is_caught(strategy, field, monkeypatch):
    sound = Fleet.chargers.func

    def halfway(fleet):
        slots = sound(fleet)
        return slots._replace(**{field: (slots.initial_kwh + slots.target_kwh) / 2})

    monkeypatch.setattr(Fleet, "chargers", property(halfway))
    with pytest.raises(AuditError, match="departure target"):
        run(parked(stay()), steps=4, utility={"buy_price": 0.3}, ev_strategy=strategy)


@pytest.mark.parametrize("seed", range(25))
def test_a_vehicle_fault_that_keeps_the_balance_is_caught(seed):
    """The link takes up each change, and the cost that was claimed stands."""
    rng = np.random.default_rng(seed)
    stays = [odd_stay(rng, index, 6) for index in range(3)]
    strategy = ["uncoordinated", "smart", "v2g"][seed % 3]
    system = system_of(
        scenario(parked(*stays, on_off=seed % 4 == 0), steps=6, utility={"buy_price": 0.3}, ev_strategy=strategy)
    )
    outcome = clear(system, Roster(), going_alone=False).outcome
    dispatch, (fleet,) = outcome.schedule.microgrids["home"], system.microgrids[0].fleets
    (sound_kw,) = dispatch.vehicle_kw
    one_slot = np.arange(len(sound_kw)) == rng.integers(len(sound_kw))
    faults_kw = [np.where(one_slot, -7.5, sound_kw), np.where(one_slot, 7.5, sound_kw)]
    if sound_kw.min() < -0.01:
        faults_kw.append(sound_kw / 2)
    for power_kw in faults_kw:
        utility_kw = dispatch.utility_kw - fleet.by_step(power_kw - sound_kw)
        planted = replace(
            outcome.schedule, microgrids={"home": replace(dispatch, vehicle_kw=(power_kw,), utility_kw=utility_kw)}
        )
        assert "power balance" not in [violation.rule for violation in audit(system, planted)]
        with pytest.raises(AuditError):
            certify(system, planted, *outcome.claimed_cost)


def test_on_arrival_may_wait_only_where_the_link_can_be_the_limit():
    def faults(import_kw, car_kw):
        home = parked(stay())["home"] | {"utility_link": {"import_kw": import_kw}}
        system = system_of(scenario({"home": home}, steps=4, utility={"buy_price": 0.3}, ev_strategy="uncoordinated"))
        car_kw, none = np.array(car_kw, dtype=float), np.empty((0, 4))
        dispatch = Dispatch(none, none > 0, none, none, (car_kw,), -car_kw, np.zeros(4), np.zeros(4))
        return [violation.rule for violation in audit(system, Schedule({"home": dispatch}, none))]

    assert faults(6, [-6, -4, 0, 0]) == []
    assert faults(10, [-6, -4, 0, 0]) == ["charging on arrival"]
    assert faults(6, [-6, -6, 0, 0]) == ["charging past the target"]


def test_power_that_runs_in_a_circle_is_caught():
    lines = [{"between": list(pair), "capacity_kw": 9} for pair in ("ab", "bc", "ca")]
    system = system_of(scenario({name: {"load_kw": 0} for name in "abc"}, lines=lines))
    schedule = clear(system, Roster(), going_alone=False).outcome.schedule
    assert [x.rule for x in audit(system, replace(schedule, sent_kw=np.ones((3, 1))))] == ["power runs in a circle"]
