"""No key is ignored in silence: in each command it changes the result, is refused, or is noted."""

import json
from functools import cache

import numpy as np
import pytest

import tieline
from tests.feeder_flows import one_line
from tests.small import scenario, stay, unit
from tieline.scenario import assets, flexible_loads, links
from tieline.scenario.feeders.spec import FeederSpec
from tieline.scenario.fleets import FleetSpec, StayDefaults
from tieline.scenario.series import FileOptions

HOME, GAS, STORE, CARS = (
    "microgrids.home",
    "microgrids.home.generators.gas",
    "microgrids.home.batteries.store",
    "microgrids.home.fleets.cars",
)
STARTS = {f"{GAS}.min_kw": 15, f"{GAS}.start_cost": 0.1}
SHORT = {"mode": "islanded", f"{GAS}.max_kw": 5, f"{HOME}.critical": 0.9}
NEIGHBOUR = {
    "microgrids.farm": {"load_kw": 0, "generators": {"biogas": unit(8, 0.01, start_cost=0.1)}},
    "lines": [{"between": ["home", "farm"], "capacity_kw": 9}],
}
LOAD = f"{HOME}.flexible_loads.x"
WASHER = {LOAD: {"energy_kwh": 2, "max_kw": 1, "until": "04:00"}}
TANK = {LOAD: {"demand_kw": 2, "max_kw": 5, "storage_kwh": 4}}
CAPITAL = {"cost_per_kw": 100, "lifetime_years": 10}
LINK_TERMS = {"buy_price": 0.2, "demand_charge_per_kw": 0.1, "standing_charge_per_day": 1, "billing_period": "day"}

# A key, another value for it, and what the scenario needs for that to matter.
CHANGES = [
    ("mode", "islanded", {}),
    ("ev_strategy", "uncoordinated", {}),
    ("market", "spot", NEIGHBOUR),
    ("market", "spot", {}),
    ("optimizer", "pso", {}),
    ("ev_optimizer", {"name": "pso", "population": 2, "iterations": 1}, {}),
    ("settlement", "shared_gain", NEIGHBOUR),
    ("seed", 1, {CARS: {"generate": {"count": 20}}}),
    ("value_of_lost_load", 20, SHORT),
    ("value_of_critical_load", 20, SHORT),
    ("value_of_critical_load", 20, {}),
    ("spill_cost_per_kwh", 0, {f"{HOME}.load_kw": -90}),
    ("emission_price_per_kg", {"co2": 0.1}, {f"{GAS}.emissions_kg_per_kwh": {"co2": 1}}),
    ("events", [{"outage": "utility", "at": "01:00"}], {}),
    ("failures", [{"outage": "utility", "failures_per_h": 9, "repairs_per_h": 0.1}], {}),
    ("actual", {"home/load_kw": 3}, {}),
    ("forecast_errors", {"loads": {"sd": 0.1}}, {}),
    ("vehicle_surprises", {"all": {"late_h": 1}}, {}),
    ("rolling", {"look_ahead_h": 1}, {}),
    ("reclear_after_h", 3, {}),
    ("flexibility", False, {}),
    ("flexibility", False, WASHER),
    ("discount_rate", 0.1, {}),
    ("discount_rate", 0.1, {f"{GAS}.capital": CAPITAL}),
    ("settlement", "mid_market", NEIGHBOUR),
    *((f"{owner}.{key}", x, {}) for owner in ("utility", f"{HOME}.utility_link") for key, x in LINK_TERMS.items()),
    *((f"utility.{key}", 1, {}) for key in ("import_kw", "export_kw")),
    (f"{HOME}.utility_link.sell_price", 0, {f"{HOME}.load_kw": 0}),
    *((f"{asset}.capital", CAPITAL, {}) for asset in (GAS, STORE, f"{HOME}.renewables.pv")),
    (f"{HOME}.renewables.pv.rated_kw", 9, {}),
    ("lines.0.capital", CAPITAL, NEIGHBOUR),
    ("lines.0.name", "east", NEIGHBOUR | {"lines.0.capacity_kw": 1}),
    (f"{STORE}.self_discharge_per_h", 0.1, {}),
    (f"{STORE}.holds_reserve", True, {}),
    (f"{STORE}.holds_reserve", True, {f"{HOME}.reserve_share": 1}),
    (f"{CARS}.defaults.trip_kwh", 5, {}),
    *(
        (f"{LOAD}.{key}", x, WASHER)
        for key, x in {"max_kw": 2, "energy_kwh": 1, "from": "01:00", "until": "02:00"}.items()
    ),
    *((f"{LOAD}.{key}", 0.9, TANK) for key in ("demand_kw", "cop", "storage_kwh", "loss_per_h", "soc_initial")),
    ("utility.sell_price", 0, {f"{HOME}.load_kw": 0}),
    ("utility.emissions_kg_per_kwh", {"co2": 1}, {}),
    ("lines.0.capacity_kw", 1, NEIGHBOUR),
    ("lines.0.loss", 0.1, NEIGHBOUR),
    ("lines.0.fee_per_kwh", 0.01, NEIGHBOUR),
    (f"{HOME}.load_kw", 1, {}),
    (f"{HOME}.critical", 0.1, SHORT),
    (f"{HOME}.reserve_share", 1, {}),
    (f"{HOME}.optimizer", "pso", {}),
    (f"{HOME}.bidding", {"name": "markup", "share": 9}, {}),
    (f"{HOME}.battery_rule", "self_consumption", {}),
    (f"{HOME}.battery_rule", "self_consumption", {f"{HOME}.batteries": {}}),
    (f"{HOME}.position", [1, 2], {}),
    (f"{HOME}.utility_link.import_kw", 1, {}),
    (f"{HOME}.utility_link.export_kw", 1, {f"{HOME}.load_kw": 0}),
    (f"{HOME}.renewables.pv.available_kw", 0, {}),
    (f"{HOME}.renewables.pv.cost_per_kwh", 0.01, {}),
    (f"{HOME}.renewables.pv.must_take", True, {f"{HOME}.renewables.pv.cost_per_kwh": 1}),
    (f"{GAS}.max_kw", 3, {}),
    (f"{GAS}.cost_per_kwh", 0.2, {}),
    (f"{GAS}.min_kw", 15, {f"{GAS}.must_run": True}),
    (f"{GAS}.cost_per_kw2h", 0.001, {}),
    (f"{GAS}.no_load_cost_per_h", 0.1, {}),
    (f"{GAS}.start_cost", 0.1, {}),
    (f"{GAS}.cold_start_cost", 0.2, STARTS),
    (f"{GAS}.cold_after_h", 9, STARTS | {f"{GAS}.cold_start_cost": 0.2}),
    (f"{GAS}.cold_after_h", 9, {}),
    (f"{GAS}.stop_cost", 0.1, STARTS),
    (f"{GAS}.ramp_up_kw_per_h", 1, {}),
    (f"{GAS}.ramp_down_kw_per_h", 1, {}),
    (f"{GAS}.min_up_h", 3, STARTS),
    (f"{GAS}.min_down_h", 3, STARTS),
    (f"{GAS}.initial_h", -1, STARTS | {f"{GAS}.cold_start_cost": 0.2, f"{GAS}.cold_after_h": 3}),
    (f"{GAS}.initial_kw", 20, {f"{GAS}.initial_h": 1, f"{GAS}.ramp_down_kw_per_h": 5}),
    (f"{GAS}.must_run", True, STARTS),
    (f"{GAS}.emissions_kg_per_kwh", {"co2": 1}, {}),
    (f"{STORE}.capacity_kwh", 1, {}),
    (f"{STORE}.charge_kw", 1, {}),
    (f"{STORE}.discharge_kw", 1, {}),
    (f"{STORE}.soc_initial", 0.1, {}),
    (f"{STORE}.soc_final", 0.9, {}),
    (f"{STORE}.soc_min", 0.4, {}),
    (f"{STORE}.soc_max", 0.6, {}),
    (f"{STORE}.charge_efficiency", 0.9, {}),
    (f"{STORE}.discharge_efficiency", 0.9, {}),
    (f"{STORE}.wear_cost_per_kwh", 0.01, {}),
    (f"{STORE}.bid_per_kwh", 0.01, {f"{STORE}.soc_final": 0}),
    (f"{STORE}.cyclic", True, {"utility.buy_price": -0.1, "utility.sell_price": -0.2}),
    (f"{STORE}.ageing", {"investment": 100, "cycle_life": 1000}, {}),
    (f"{STORE}.emissions_kg_per_kwh", {"co2": 1}, {}),
    (f"{CARS}.ev_strategy", "uncoordinated", {}),
    (f"{CARS}.optimizer", {"name": "pso", "population": 2, "iterations": 1}, {}),
    (f"{CARS}.behaviour", "lazy", {}),
    (f"{CARS}.behaviour", "lazy", {"ev_strategy": "uncoordinated"}),
    (f"{CARS}.on_off", True, {}),
    (f"{CARS}.dissatisfaction_cost", 5, {f"{CARS}.defaults.tolerated_delay_h": 0}),
    (f"{CARS}.defaults.capacity_kwh", 20, {}),
    (f"{CARS}.defaults.soc_arrival", 0.6, {}),
    (f"{CARS}.defaults.soc_target", 0.6, {}),
    (f"{CARS}.defaults.energy_kwh", 3, {f"{CARS}.defaults": {"charge_kw": 10, "energy_kwh": 5}}),
    (f"{CARS}.defaults.energy_kwh", 3, {}),
    (f"{CARS}.defaults.charge_kw", 4, {}),
    (f"{CARS}.defaults.discharge_kw", 0, {}),
    (f"{CARS}.defaults.charge_efficiency", 0.9, {}),
    (f"{CARS}.defaults.discharge_efficiency", 0.9, {}),
    (f"{CARS}.defaults.soc_min", 0.5, {"utility.buy_price": [0.5, 0.1], "utility.sell_price": 0}),
    (f"{CARS}.defaults.soc_max", 0.75, {}),
    (f"{CARS}.defaults.wear_cost_per_kwh", 0.01, {}),
    (f"{CARS}.defaults.tolerated_delay_h", 0, {"utility.buy_price": [0.5, 0.1], "utility.sell_price": 0}),
]
CABLE = {"between": ["source", "end"], "r_ohm": 0.1, "x_ohm": 0.1}
ON_A_FEEDER = {
    "feeder": one_line(
        buses={"source": {}, "end": {"load_kw": 400, "generation_kw": 10}},
        branches=[CABLE, CABLE | {"name": "second"}, CABLE | {"name": "tie", "in_service": False}],
    ),
    f"{HOME}.bus": "end",
}
FEEDER_CHANGES = [
    (f"{HOME}.bus", "source", {}),
    (f"{HOME}.power_factor", 0.9, {}),
    (f"{HOME}.grid_forming", True, {"events": [{"outage": "utility", "at": "03:00", "announced": True}]}),
    (f"{HOME}.utility_link.import_kw", 1, {}),
    ("utility.import_kw", 400, {}),
    ("feeder.rated_kv", 2, {}),
    ("feeder.substation", "end", {}),
    ("feeder.substation_voltage_pu", 1.02, {}),
    ("feeder.voltage_pu", [0.98, 1.1], {}),
    ("feeder.line_rating_a", 120, {}),
    ("feeder.load_scale", 0.5, {}),
    ("feeder.generation_scale", 0.5, {}),
    ("feeder.close", ["tie"], {}),
    ("feeder.open", ["second"], {}),
    ("feeder.enforce", False, {"feeder.voltage_pu": [0.98, 1.1]}),
]
COMMANDS = {
    "run": tieline.run,
    "run_central": tieline.run_central,
    "optimize": lambda stated: tieline.optimize(stated, population=30, iterations=30),
}


@tieline.register("lazy")
class Lazy(tieline.VehicleBehaviour):
    def charging_kw(self, stay):
        return stay.charge_kw / 4


@cache
def base():
    load_kw = np.array([10, 40, 10, 40]) * np.random.default_rng(0).uniform(0.9, 1.1, 4)
    car = stay(discharge_kw=10)
    times = {key: car.pop(key) for key in ("id", "arrival", "departure")}
    home = {
        "load_kw": load_kw.tolist(),
        "utility_link": {"import_kw": 50, "export_kw": 50},
        "generators": {"gas": unit(20, 0.3)},
        "renewables": {"pv": {"available_kw": 2}},
        "batteries": {"store": {"capacity_kwh": 10, "charge_kw": 10, "discharge_kw": 10, "soc_initial": 0.5}},
        "fleets": {"cars": {"sessions": [times], "defaults": car}},
    }
    utility = {"buy_price": [0.1, 0.5, 0.09, 0.51], "sell_price": [0.05, 0.4, 0.05, 0.4]}
    return tieline.load(
        {key: x for key, x in scenario({"home": home}, steps=4, utility=utility).items() if key != "optimizer"}
    )


@cache
def outcome(command, changes):
    """All that it says, but for settings that it only repeats."""
    try:
        result = COMMANDS[command](base().with_changes(json.loads(changes)))
    except tieline.InputError as error:
        return str(error)
    tables = (result.dispatch, result.settlement, result.microgrids, result.histories, result.lines)
    return result.figures, result.notes, *(table.to_csv(float_format="%.6f") for table in tables)


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(("key", "value", "setting"), CHANGES, ids=[key for key, _, _ in CHANGES])
def test_a_key_changes_the_result_or_is_refused_or_noted(command, key, value, setting):
    before, after = (outcome(command, json.dumps(changes)) for changes in (setting, setting | {key: value}))
    if command == "optimize" and "lines" in setting:
        assert "plans one microgrid" in after
    elif command == "optimize" and LOAD in setting:
        assert "cannot plan `flexible_loads`" in after
    else:
        assert not isinstance(before, str)
        assert after != before


@pytest.mark.parametrize(("key", "value", "setting"), FEEDER_CHANGES, ids=[key for key, _, _ in FEEDER_CHANGES])
def test_on_a_feeder_a_key_changes_the_result_or_is_noted(key, value, setting):
    setting = ON_A_FEEDER | setting
    before, after = (outcome("run", json.dumps(changes)) for changes in (setting, setting | {key: value}))
    assert not isinstance(before, str) and not isinstance(after, str)
    assert after != before


@pytest.mark.parametrize("command", ["run_central", "optimize"])
def test_other_commands_refuse_a_feeder(command):
    assert "does not work on a feeder" in outcome(command, json.dumps(ON_A_FEEDER))


def test_every_key_of_the_model_is_tried():
    """What only labels, nests or reads a file has tests of its own."""
    specs = {
        "": tieline.Scenario, "utility": links.UtilitySpec, "lines.0": assets.LineSpec, HOME: assets.MicrogridSpec,
        f"{HOME}.utility_link": links.LinkSpec, f"{HOME}.renewables.pv": assets.RenewableSpec,
        GAS: assets.GeneratorSpec, STORE: assets.BatterySpec, CARS: FleetSpec, f"{CARS}.defaults": StayDefaults,
        f"{HOME}.flexible_loads.x": flexible_loads.FlexibleLoadSpec, "feeder": FeederSpec,
    }  # fmt: skip
    elsewhere = {"format", "name", "description", "currency", "time", "between", "sessions", "generate", "columns"}
    elsewhere |= {"skip_bad_rows", "energy_unit", "file", "buses", "branches", *FileOptions.model_fields}
    keys = {
        f"{path}.{name}".lstrip(".") for path, spec in specs.items() for name in spec.model_fields.keys() - elsewhere
    }
    assert [key for key in keys if not any(tried.startswith(key) for tried, _, _ in CHANGES + FEEDER_CHANGES)] == []
