"""Vehicles that charge on arrival where supply holds them back. They queue, and catch up as soon as they can.

No price may move such charging, so it is no matter for bids. What the network can give them is found before the
market opens, on a relaxed model of the supply, and they then bid the profile that follows from it.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tieline.grid.arrays import Floats, Ints
from tieline.grid.fleet import CHARGED_KWH, Fleet
from tieline.grid.schedule import Schedule
from tieline.grid.stays import Slots
from tieline.grid.system import Microgrid, System
from tieline.market.program import Solution
from tieline.optimizers.kernels import kernel
from tieline.optimizers.problems.storage_genome import arrival_kwh
from tieline.proof.central import CentralModel

EARLINESS = 0.05  # share of its worth that a kWh loses over the horizon, so that scarce energy goes to the first to ask
SENIORITY = 1e-4  # and from the first fleet to the last, so that no solver's whim decides between them
TRACE_KW = 1e-7

FleetKey = tuple[str, str]  # microgrid, fleet


class Rationing:
    """Tells whoever plans a system whether to plan it again, with vehicles that catch up."""

    def __init__(self, system: System, at_once: bool = False) -> None:
        """Unless rationing comes `at_once`, it waits for a schedule that shows the need, as most never do."""
        self._whole = system
        self.system = rationed(system) if at_once else system
        self._tries = 1 if at_once else 0

    def revise(self, schedule: Schedule) -> bool:
        """True if `system` has changed, given a schedule of it. The second time, that schedule's units are held."""
        if self._tries == 2 or _is_drawn(self.system, schedule):
            return False
        self._tries += 1
        revised = rationed(self._whole, schedule if self._tries == 2 else None)
        if _is_drawn(revised, schedule):
            return self.revise(schedule)
        self.system = revised
        return True


def rationed(system: System, committed: Schedule | None = None) -> System:
    """The system with what its on-arrival vehicles really draw. Units may run at will, or only as `committed`."""
    fleets = {key: fleet for key, fleet in _queues(system).items() if fleet.rationed_kw is None}
    if not fleets:
        return system
    room_kw = {key: np.full(system.clock.steps, np.inf) for key in fleets}
    has_rules = any(m.battery_rule for m in system.microgrids)
    supply = None
    while True:
        drawn_kw = {key: _queued_kw(fleet, room_kw[key]) for key, fleet in fleets.items()}
        wanted_kw = {key: fleets[key].by_step(kw) for key, kw in drawn_kw.items()}
        if supply is None or has_rules:  # a rule answers what the vehicles draw
            supply = _Supply(system, fleets, wanted_kw, committed)
        supplied_kw = supply.for_(wanted_kw)
        short = {key: supplied_kw[key] < wanted_kw[key] - TRACE_KW for key in fleets}
        if not any(steps.any() for steps in short.values()):
            return with_draws(system, drawn_kw)
        for key, steps in short.items():
            room_kw[key][steps] = np.maximum(supplied_kw[key][steps], 0)


def as_charged(system: System, schedule: Schedule) -> System | None:
    """The system whose on-arrival vehicles draw what they did in a schedule. None if none of them caught up."""
    drawn_kw = {}
    for m in system.microgrids:
        for fleet, power_kw in zip(m.fleets, schedule.microgrids[m.name].vehicle_kw, strict=True):
            if fleet.strategy == "uncoordinated" and (-power_kw > fleet.slots.charge_kw + TRACE_KW).any():
                drawn_kw[m.name, fleet.name] = -power_kw
    return with_draws(system, drawn_kw) if drawn_kw else None


def with_draws(system: System, drawn_kw: Mapping[FleetKey, Floats]) -> System:
    def microgrid(m: Microgrid) -> Microgrid:
        fleets = (
            replace(x, rationed_kw=drawn_kw[m.name, x.name]) if (m.name, x.name) in drawn_kw else x for x in m.fleets
        )
        return replace(m, fleets=tuple(fleets))

    return replace(system, microgrids=tuple(map(microgrid, system.microgrids)))


def _queues(system: System) -> dict[FleetKey, Fleet]:
    fleets = {(m.name, fleet.name): fleet for m in system.microgrids for fleet in m.fleets}
    return {key: fleet for key, fleet in fleets.items() if fleet.strategy == "uncoordinated" and len(fleet.stays)}


def _is_drawn(system: System, schedule: Schedule) -> bool:
    """Whether the on-arrival vehicles of a schedule draw just what they would in this system."""
    return all(
        np.abs(fleet.slots.charge_kw + power_kw).max(initial=0) <= CHARGED_KWH
        for m in system.microgrids
        for fleet, power_kw in zip(m.fleets, schedule.microgrids[m.name].vehicle_kw, strict=True)
        if fleet.strategy == "uncoordinated"
    )


class _Supply:
    """All but the queueing fleets as an LP, in which each of those is one demand a step."""

    def __init__(
        self,
        system: System,
        fleets: Mapping[FleetKey, Fleet],
        wanted_kw: Mapping[FleetKey, Floats],
        committed: Schedule | None,
    ) -> None:
        rest = replace(system, microgrids=tuple(_without_queues(m, wanted_kw) for m in system.microgrids))
        model = CentralModel(rest, follows_rules=True)
        if committed:
            model.hold_units(committed)
        self._program = model.program
        self._feeder = model.add_feeder() if system.feeder else None
        self._columns: dict[FleetKey, Ints] = {}
        steps = system.clock.steps
        for rank, (key, fleet) in enumerate(fleets.items()):
            share = 1 - EARLINESS * np.arange(1, steps + 1) / steps - SENIORITY * rank / len(fleets)
            worth = share * system.scarcity.ev_shortfall * fleet.stays.charge_efficiency.min()
            self._columns[key] = self._program.columns(steps, -worth * system.clock.step_h, 0)
            self._program.put(model.buses[key[0]].balance, self._columns[key], -1)

    def for_(self, wanted_kw: Mapping[FleetKey, Floats]) -> dict[FleetKey, Floats]:
        for key, columns in self._columns.items():
            self._program.bound(columns, 0, wanted_kw[key])
        x = self._solve().x
        return {key: x[columns] for key, columns in self._columns.items()}

    def _solve(self) -> Solution:
        if not self._feeder:
            return self._program.solve()
        self._feeder.refined(self._program.solve)
        with self._feeder.settling():
            return self._feeder.settled(self._program.solve)


def _without_queues(m: Microgrid, wanted_kw: Mapping[FleetKey, Floats]) -> Microgrid:
    """Its battery rule still sees them."""
    rule = m.battery_rule
    if rule:
        queues_kw = sum(wanted_kw.get((m.name, fleet.name), 0) for fleet in m.fleets)
        rule = replace(rule, planned_fleets_kw=rule.planned_fleets_kw - queues_kw)
    return replace(m, battery_rule=rule, fleets=tuple(x for x in m.fleets if (m.name, x.name) not in wanted_kw))


def _queued_kw(fleet: Fleet, room_kw: Floats) -> Floats:
    """What each slot draws if the first to arrive is served first."""
    order = np.argsort(fleet.stays.arrival_h if fleet.queued_since_h is None else fleet.queued_since_h, kind="stable")
    return _serve(fleet.chargers, order, float(fleet.clock.step_h), room_kw.copy(), bool(fleet.on_off))


@kernel
def _serve(chargers: Slots, order: Ints, step_h: float, room_kw: Floats, on_off: bool) -> Floats:
    drawn_kw, left_kwh = np.zeros(len(chargers.step)), np.zeros(len(order))
    for stay in order:
        start_kwh = arrival_kwh(chargers, stay, left_kwh[stay - 1])
        wanted_kwh = max(min(chargers.target_kwh[stay], chargers.ceiling_kwh[stay]), start_kwh)
        up_h = chargers.charge_efficiency[stay] * step_h
        left_kw = (wanted_kwh - start_kwh) / up_h  # would bring it all in one step
        for slot in range(chargers.first[stay], chargers.first[stay + 1]):
            step = chargers.step[slot]
            power_kw = max(min(chargers.charge_kw[slot], left_kw), 0.0)
            if power_kw > room_kw[step] + TRACE_KW / 10:
                power_kw = 0.0 if on_off else max(room_kw[step], 0.0)
            drawn_kw[slot] = power_kw
            room_kw[step] -= power_kw
            left_kw -= power_kw
        left_kwh[stay] = wanted_kwh - left_kw * up_h
    return drawn_kw
