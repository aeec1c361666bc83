"""The audit of a schedule against physics.

It reads the assets' own data and shares no code with bids or optimizers, so that a fault in those cannot hide itself.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tieline.grid.arrays import Flags, Floats
from tieline.grid.assets import Battery, Generator
from tieline.grid.audit_feeder import feeder_faults
from tieline.grid.audit_vehicles import vehicle_faults
from tieline.grid.costs import battery_shortfall_kwh, total_cost, total_depth_wear
from tieline.grid.flexible import FlexibleLoad, flexible_run
from tieline.grid.loops import on_a_loop
from tieline.grid.schedule import Dispatch, Schedule, battery_energy_kwh, battery_start_kwh
from tieline.grid.system import Microgrid, System
from tieline.grid.tolerance import ABSOLUTE, Fault, outside


@dataclass(frozen=True)
class Violation:
    rule: str
    where: str
    when: str
    excess: float

    def __str__(self) -> str:
        return f"{self.where}, {self.when}: {self.rule} (off by {self.excess:.6g})"


class AuditError(RuntimeError):
    """A schedule broke physics or misstated its cost. It is never returned as a result."""

    def __init__(self, violations: list[Violation]) -> None:
        super().__init__(violations)
        self.violations = violations

    def __str__(self) -> str:
        shown = "".join(f"\n  {violation}" for violation in self.violations[:10])
        return f"The schedule failed its audit in {len(self.violations)} place(s), so there is no result:{shown}"


def audit(system: System, schedule: Schedule) -> list[Violation]:
    """The worst breach of each rule by each asset; empty for a feasible schedule."""
    return [
        Violation(rule, where, system.clock.label(step), excess)
        for where, (rule, step, excess) in _faults(system, schedule)
    ]


def audit_cost(system: System, schedule: Schedule, at_least: float, at_most: float) -> list[Violation]:
    """Recompute the cost and hold it against what the planner claims."""
    cost, at_most = total_cost(system, schedule), at_most + total_depth_wear(system, schedule)
    demand_kwh = sum(np.abs(m.load_kw).sum() for m in system.microgrids) * system.clock.step_h
    slack = 1e-6 * (1 + abs(cost)) + system.scarcity.lost_load * (1e-5 + 1e-9 * demand_kwh)
    if at_least - slack <= cost <= at_most + slack:
        return []
    return [
        Violation(
            "the recomputed cost differs from the claim",
            "system",
            "whole horizon",
            max(at_least - cost, cost - at_most),
        )
    ]


def certify(system: System, schedule: Schedule, at_least: float = -np.inf, at_most: float = np.inf) -> None:
    """Raise unless the schedule is feasible and its cost lies in the claimed range."""
    if violations := audit(system, schedule) or audit_cost(system, schedule, at_least, at_most):
        raise AuditError(violations)


def _faults(system: System, schedule: Schedule) -> Iterator[tuple[str, Fault]]:
    inflow_kw = {m.name: np.zeros(system.clock.steps) for m in system.microgrids}
    for line, sent_kw in zip(system.lines, schedule.sent_kw, strict=True):
        for fault in outside("line capacity", sent_kw, -line.capacity_kw, line.capacity_kw):
            yield line.name, fault
        for end, leaving_kw in zip(line.between, (sent_kw, -sent_kw), strict=True):
            inflow_kw[end] -= np.where(leaving_kw > 0, leaving_kw, leaving_kw * (1 - line.loss))
    yield from _circulation_faults(system, schedule)
    if system.feeder:
        yield from feeder_faults(system, schedule)
        inflow_kw = {m.name: schedule.from_feeder_kw(m.name) for m in system.stated_microgrids}
    for microgrid in system.stated_microgrids:
        dispatch = schedule.microgrids[microgrid.name]
        for fault in _bus_faults(microgrid, dispatch, inflow_kw[microgrid.name]):
            yield microgrid.name, fault
        for asset, fault in _asset_faults(system, microgrid, dispatch):
            yield f"{microgrid.name}/{asset}", fault


def _circulation_faults(system: System, schedule: Schedule) -> Iterator[tuple[str, Fault]]:
    """Power runs from a higher potential to a lower one, so it cannot come back to where it was."""
    number = {m.name: index for index, m in enumerate(system.microgrids)}
    ends = np.array([[number[end] for end in line.between] for line in system.lines], dtype=np.int64).reshape(-1, 2)
    line, step = np.nonzero(np.abs(schedule.sent_kw) > ABSOLUTE)
    backward = schedule.sent_kw[line, step] < 0
    origin, end = (ends[line, side.astype(np.int64)] + step * len(number) for side in (backward, ~backward))
    for at in np.flatnonzero(on_a_loop(origin, end))[:1]:
        yield (
            system.lines[line[at]].name,
            ("power runs in a circle", int(step[at]), abs(schedule.sent_kw[line[at], step[at]])),
        )


def _bus_faults(microgrid: Microgrid, dispatch: Dispatch, inflow_kw: Floats) -> Iterator[Fault]:
    fleets_kw = [fleet.by_step(kw) for fleet, kw in zip(microgrid.fleets, dispatch.vehicle_kw, strict=True)]
    terms = np.vstack([
        dispatch.generator_kw, dispatch.renewable_kw, dispatch.battery_kw, *fleets_kw, *dispatch.flexible_kw,
        dispatch.utility_kw, dispatch.unserved_kw, -dispatch.spill_kw, inflow_kw, -microgrid.load_kw,
    ])  # fmt: skip
    yield from outside("power balance", terms.sum(axis=0), 0, 0, scale=np.abs(terms).max())
    yield from outside("utility link limit", dispatch.utility_kw, -microgrid.export_kw, microgrid.import_kw)
    yield from outside("unserved load", dispatch.unserved_kw, 0, np.maximum(microgrid.load_kw, 0))
    yield from outside("spill", dispatch.spill_kw, 0, np.inf)


def _asset_faults(system: System, microgrid: Microgrid, dispatch: Dispatch) -> Iterator[tuple[str, Fault]]:
    step_h = system.clock.step_h
    for unit, kw, on in zip(microgrid.generators, dispatch.generator_kw, dispatch.on, strict=True):
        for fault in (*_output_faults(unit, kw, on, step_h), *_commitment_faults(unit, on, step_h)):
            yield unit.name, fault
    for renewable, kw in zip(microgrid.renewables, dispatch.renewable_kw, strict=True):
        for fault in outside(
            "available power", kw, renewable.available_kw * renewable.must_take, renewable.available_kw
        ):
            yield renewable.name, fault
    for battery, kw in zip(microgrid.batteries, dispatch.battery_kw, strict=True):
        for fault in _battery_faults(battery, kw, _last_spare_kw(system, microgrid, dispatch), step_h):
            yield battery.name, fault
    for load, kw in zip(microgrid.flexible_loads, dispatch.flexible_kw, strict=True):
        for fault in _flexible_faults(load, kw, step_h):
            yield load.name, fault
    for fleet, vehicle, fault in vehicle_faults(microgrid.fleets, dispatch.vehicle_kw, _sure_kw(system, microgrid)):
        yield f"{fleet}/{vehicle}", fault


def _last_spare_kw(system: System, microgrid: Microgrid, dispatch: Dispatch) -> float:
    """What the last step spills, or could still buy for less than load is worth."""
    # On a feeder, the link is not all that can limit it.
    is_affordable = system.dearest_import_price(microgrid)[-1] < system.scarcity.lost_load and not system.feeder
    unbought_kw = microgrid.import_kw[-1] - dispatch.utility_kw[-1] if is_affordable else 0
    return dispatch.spill_kw[-1] + unbought_kw


def _sure_kw(system: System, microgrid: Microgrid) -> Floats:
    """What the link has left for vehicles, at an ordinary price, whatever stores and lines draw."""
    if system.feeder:
        return np.zeros(system.clock.steps)
    lines_kw = sum(line.capacity_kw for line in system.lines if microgrid.name in line.between)
    batteries_kw = sum(battery.charge_kw for battery in microgrid.batteries)
    flexible_kw = sum(load.most_kw for load in microgrid.flexible_loads)
    left_kw = microgrid.import_kw - microgrid.load_kw - lines_kw - batteries_kw - flexible_kw
    return np.where(system.dearest_import_price(microgrid) < system.scarcity.ev_shortfall / 4, left_kw, 0)


def _output_faults(unit: Generator, kw: Floats, on: Flags, step_h: float) -> Iterator[Fault]:
    yield from outside("output limits", kw, unit.min_kw * on, unit.max_kw * on)
    up_kw, down_kw = unit.ramp_up_kw_per_h * step_h, unit.ramp_down_kw_per_h * step_h
    was_on = np.concatenate([[unit.initial_h > 0], on[:-1]])
    before_kw = np.concatenate([[unit.initial_kw or 0], kw[:-1]])
    known = np.ones(len(on), dtype=bool)
    known[0] = unit.initial_kw is not None
    yield from outside("ramp limit", (kw - before_kw) * (on & was_on & known), -down_kw, up_kw, scale=unit.max_kw)
    yield from outside("output after a start", kw * (on & ~was_on), -np.inf, max(unit.min_kw, up_kw))
    stopped = was_on & ~on & unit.available
    yield from outside("output before a stop", before_kw * stopped, -np.inf, max(unit.min_kw, down_kw))


def _commitment_faults(unit: Generator, on: Flags, step_h: float) -> Iterator[Fault]:
    yield from outside("runs during an outage", 1.0 * (on & ~unit.available), 0, 0)
    switches = np.flatnonzero(np.diff(on, prepend=unit.initial_h > 0))
    switches_h = np.concatenate([[-abs(unit.initial_h)], switches * step_h])
    for step, (since_h, now_h) in zip(switches, pairwise(switches_h), strict=True):
        rule, least_h = ("minimum down time", unit.min_down_h) if on[step] else ("minimum up time", unit.min_up_h)
        if now_h - since_h < least_h - 1e-9 and unit.available[step]:
            yield rule, int(step), float(least_h - (now_h - since_h))
    if unit.must_run:
        steps = np.arange(len(on))
        since_h = switches_h[np.searchsorted(switches, steps, side="right")]
        resting = (steps * step_h - since_h < unit.min_down_h - 1e-9) & ~np.isin(steps, switches)
        yield from outside("must run", 1.0 * (~on & unit.available & ~resting), 0, 0)


def _flexible_faults(load: FlexibleLoad, kw: Floats, step_h: float) -> Iterator[Fault]:
    """What it lacks is scarcity, which the audit of the cost counts."""
    yield from outside("power limits" if load.is_tank else "power limit and window", kw, -load.most_kw, 0)
    energy_kwh = flexible_run(load, kw, step_h).energy_kwh
    yield from outside("size of the tank" if load.is_tank else "more than its energy", energy_kwh, 0, load.ceiling_kwh)


def _battery_faults(battery: Battery, kw: Floats, spare_kw: float, step_h: float) -> Iterator[Fault]:
    charge_kw, capacity_kwh = battery.charge_kw * battery.available, battery.capacity_kwh
    yield from outside("power limits", kw, -charge_kw, battery.discharge_kw * battery.available)
    energy_kwh = battery_energy_kwh(battery, kw, step_h)
    yield from outside("SOC limits", energy_kwh, battery.soc_min * capacity_kwh, battery.soc_max * capacity_kwh)
    if battery.cyclic:
        start_kwh = battery_start_kwh(battery, kw, step_h)
        yield from outside("SOC at the start", start_kwh, battery.soc_min * capacity_kwh, np.inf)
        for rule, _, excess in outside("ends above its start", energy_kwh[-1:], -np.inf, start_kwh):
            yield rule, len(kw) - 1, excess
    if battery.shortfall_cost_per_kwh is not None:
        return
    # Missing the final SOC is scarcity only if, in the last step, the battery could not have been given more.
    lacking_kwh = battery_shortfall_kwh(battery, kw, step_h)
    if min(lacking_kwh, spare_kw, charge_kw[-1] + kw[-1]) > 1e-5 + 1e-7 * capacity_kwh:
        yield "final SOC", len(kw) - 1, lacking_kwh
