"""The real cost of a schedule, from the assets' own data. It knows no bid and no optimizer."""

from collections import defaultdict

import numpy as np

from tieline.grid.arrays import Flags, Floats
from tieline.grid.assets import Battery, Generator
from tieline.grid.fleet import Fleet
from tieline.grid.flexible import flexible_run
from tieline.grid.schedule import (
    Dispatch,
    Schedule,
    battery_energy_kwh,
    battery_reserve_kw,
    battery_start_kwh,
    leaked_below_floor_kwh,
)
from tieline.grid.system import Microgrid, System
from tieline.grid.wear import depth_wear

Parts = dict[str, Floats]  # cost by part, one value a step

PARTS = (
    "generation", "starts_and_stops", "battery_bids", "battery_wear", "vehicle_wear", "purchases", "sales",
    "line_fees", "emissions", "unserved", "spill", "ev_shortfall", "battery_shortfall", "reserve_shortfall",
    "ev_delay", "demand_charges", "standing_charges", "flexible_shortfall",
)  # fmt: skip
# Nobody pays these.
PENALTIES = ("unserved", "spill", "ev_shortfall", "battery_shortfall", "reserve_shortfall", "flexible_shortfall")
LINK_PARTS = ("purchases", "sales", "demand_charges", "standing_charges")  # these go to the utility


def total_cost(system: System, schedule: Schedule) -> float:
    return float(sum(cost.sum() for cost in cost_parts(system, schedule).values()))


def scarcity_cost(system: System, schedule: Schedule) -> float:
    parts = cost_parts(system, schedule)
    return float(sum(parts[part].sum() for part in PENALTIES))


def cost_parts(system: System, schedule: Schedule) -> Parts:
    parts = {part: np.zeros(system.clock.steps) for part in PARTS}
    for microgrid in system.microgrids:
        dispatch = schedule.microgrids[microgrid.name]
        for part, cost in microgrid_costs(system, microgrid, dispatch).items():
            parts[part] += cost
        for fleet, power_kw in zip(microgrid.fleets, dispatch.vehicle_kw, strict=True):
            for part, cost in vehicle_costs(system, fleet, power_kw).items():
                parts[part] += fleet.by_step(cost)
    for line, sent_kw in zip(system.lines, schedule.sent_kw, strict=True):
        parts["line_fees"] += line.fee_per_kwh * np.abs(sent_kw) * system.clock.step_h
    return parts


def microgrid_costs(system: System, microgrid: Microgrid, dispatch: Dispatch) -> Parts:
    """A microgrid's costs without its vehicles'."""
    step_h, scarcity = system.clock.step_h, system.scarcity
    parts: Parts = defaultdict(lambda: np.zeros(system.clock.steps))
    for unit, kw, on in zip(microgrid.generators, dispatch.generator_kw, dispatch.on, strict=True):
        parts["generation"] += (
            unit.no_load_cost_per_h * on + (unit.cost_per_kwh + unit.cost_per_kw2h * kw) * kw
        ) * step_h
        parts["starts_and_stops"] += switching_costs(unit, on, step_h)
    for renewable, kw in zip(microgrid.renewables, dispatch.renewable_kw, strict=True):
        parts["generation"] += renewable.cost_per_kwh * kw * step_h
    for battery, kw in zip(microgrid.batteries, dispatch.battery_kw, strict=True):
        parts["battery_bids"] += battery.bid_per_kwh * kw * step_h
        parts["battery_wear"] += battery.wear_cost_per_kwh * np.maximum(kw, 0) * step_h
        parts["battery_wear"] += depth_wear(battery, kw, step_h)
        parts["battery_shortfall"][-1] += scarcity.battery_shortfall(battery) * battery_shortfall_kwh(
            battery, kw, step_h
        )
        parts["battery_shortfall"] += scarcity.battery_leak(battery) * leaked_below_floor_kwh(battery, kw, step_h)
    for load, kw in zip(microgrid.flexible_loads, dispatch.flexible_kw, strict=True):
        run, price = flexible_run(load, kw, step_h), scarcity.flexible_shortfall(load)
        parts["flexible_shortfall"] += price * run.unmet_kwh
        parts["flexible_shortfall"][-1] += price * load.end_value_share * run.below_aim_kwh
    parts |= link_costs(system, microgrid, dispatch.utility_kw)
    for gas, kg in emissions_kg(system, microgrid, dispatch).items():
        parts["emissions"] += system.emission_price_per_kg.get(gas, 0) * kg
    critical_kw = critical_unserved_kw(microgrid, dispatch)
    ordinary_kw = dispatch.unserved_kw - critical_kw
    parts["unserved"] = (scarcity.lost_load * ordinary_kw + scarcity.critical_load * critical_kw) * step_h
    own_kw = np.minimum(dispatch.spill_kw, own_output_kw(microgrid, dispatch))
    parts["spill"] = (scarcity.spill * own_kw + scarcity.other_spill * (dispatch.spill_kw - own_kw)) * step_h
    parts["reserve_shortfall"] = scarcity.reserve_shortfall * reserve_shortfall_kw(microgrid, dispatch, step_h) * step_h
    return dict(parts)


def link_costs(system: System, microgrid: Microgrid, utility_kw: Floats) -> Parts:
    step_h, tariff = system.clock.step_h, microgrid.tariff
    bought_kw = np.maximum(utility_kw, 0)
    parts = {part: np.zeros(len(utility_kw)) for part in LINK_PARTS}
    parts["purchases"] += system.buy_price(microgrid) * bought_kw * step_h
    parts["sales"] += system.sell_price(microgrid) * np.minimum(utility_kw, 0) * step_h
    if tariff:
        parts["purchases"] += tariff.tier_surcharges(bought_kw, step_h)
        parts["demand_charges"] += tariff.demand_charges(bought_kw)
        parts["standing_charges"] += tariff.standing_cost_per_h * step_h
    return parts


def vehicle_costs(system: System, fleet: Fleet, power_kw: Floats) -> Parts:
    """One value a slot. A shortfall falls in the stay's last slot."""
    shortfall = np.zeros(len(power_kw))
    shortfall[fleet.slots.first[1:] - 1] = system.scarcity.ev_shortfall * fleet.shortfall_kwh(power_kw)
    wear = fleet.stays.wear_cost_per_kwh[fleet.stay_of_slot] * np.maximum(power_kw, 0) * system.clock.step_h
    return {"vehicle_wear": wear, "ev_shortfall": shortfall, "ev_delay": fleet.delay_cost(power_kw)}


def emissions_kg(system: System, microgrid: Microgrid, dispatch: Dispatch) -> dict[str, Floats]:
    """Each gas, one value a step."""
    emitted: dict[str, Floats] = defaultdict(lambda: np.zeros(system.clock.steps))
    for unit, kw in zip(microgrid.generators, dispatch.generator_kw, strict=True):
        for gas, factor in unit.emissions_kg_per_kwh.items():
            emitted[gas] += factor * kw * system.clock.step_h
    for battery, kw in zip(microgrid.batteries, dispatch.battery_kw, strict=True):
        for gas, factor in battery.emissions_kg_per_kwh.items():
            emitted[gas] += factor * np.maximum(kw, 0) * system.clock.step_h
    for gas, factors in system.utility.emissions_kg_per_kwh.items():
        emitted[gas] += factors * np.maximum(dispatch.utility_kw, 0) * system.clock.step_h
    return dict(emitted)


def total_depth_wear(system: System, schedule: Schedule) -> float:
    """The part of the cost that programs state only from below."""
    runs = (zip(m.batteries, schedule.microgrids[m.name].battery_kw, strict=True) for m in system.microgrids)
    return float(sum(depth_wear(battery, kw, system.clock.step_h).sum() for run in runs for battery, kw in run))


def own_output_kw(microgrid: Microgrid, dispatch: Dispatch) -> Floats:
    rows = dispatch.generator_kw, dispatch.renewable_kw, dispatch.battery_kw, -microgrid.load_kw
    return np.maximum(np.vstack(rows), 0).sum(axis=0)


def critical_unserved_kw(microgrid: Microgrid, dispatch: Dispatch) -> Floats:
    return np.maximum(dispatch.unserved_kw - (np.maximum(microgrid.load_kw, 0) - microgrid.critical_kw), 0)


def reserve_shortfall_kw(microgrid: Microgrid, dispatch: Dispatch, step_h: float) -> Floats:
    max_kw = np.array([unit.max_kw for unit in microgrid.generators])
    lacking = microgrid.reserve_kw - (max_kw @ dispatch.on - dispatch.generator_kw.sum(axis=0))
    for battery, kw in zip(microgrid.batteries, dispatch.battery_kw, strict=True):
        if battery.holds_reserve:
            lacking -= battery_reserve_kw(battery, kw, step_h)
    return np.where((lacking > 1e-6) & (microgrid.reserve_kw > 0), lacking, 0)


def battery_shortfall_kwh(battery: Battery, power_kw: Floats, step_h: float) -> float:
    start_kwh = battery_start_kwh(battery, power_kw, step_h)[0]
    owed_kwh = start_kwh if battery.cyclic else battery.soc_final * battery.capacity_kwh
    lacking = owed_kwh - battery_energy_kwh(battery, power_kw, step_h)[-1]
    return float(lacking) if lacking > 1e-6 else 0.0


def switching_costs(unit: Generator, on: Flags, step_h: float) -> Floats:
    costs = np.zeros(len(on))
    off_since_h = min(unit.initial_h, 0)
    for step in np.flatnonzero(np.diff(on, prepend=unit.initial_h > 0)):
        if not on[step]:
            costs[step], off_since_h = unit.stop_cost, step * step_h
        elif unit.cold_start_cost is not None and step * step_h - off_since_h > unit.cold_after_h + 1e-9:
            costs[step] = unit.cold_start_cost
        else:
            costs[step] = unit.start_cost
    return costs
