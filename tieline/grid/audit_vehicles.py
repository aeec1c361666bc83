"""The audit of vehicles. It works every limit and target out again from the stays as they were given."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.audit_trips import followed
from tieline.grid.fleet import Fleet
from tieline.grid.tolerance import Fault, outside

LEAST_EFFICIENCY = 0.5  # below it, a price that is ordinary at the bus may pass what the stored energy is worth


def vehicle_faults(
    fleets: Sequence[Fleet], powers_kw: Sequence[Floats], sure_kw: Floats
) -> Iterator[tuple[str, str, Fault]]:
    """The fleet, the vehicle and its fault. `sure_kw` is supply that is there for the fleets in any case."""
    runs = [_Run(fleet, power_kw) for fleet, power_kw in zip(fleets, powers_kw, strict=True)]
    is_ample = sum(run.fleet.by_step(run.wanted_kw) for run in runs) <= sure_kw
    for run in runs:
        fleet = run.fleet
        for rule, slot, excess in run.faults(is_ample):
            yield fleet.name, fleet.stays.vehicle[fleet.stay_of_slot[slot]], (rule, int(fleet.slots.step[slot]), excess)


class _Run:
    """A fleet's schedule. Every array has one value a slot, and energies count from the state on arrival."""

    def __init__(self, fleet: Fleet, power_kw: Floats) -> None:
        self.fleet, self._power_kw = fleet, power_kw
        self._stays = stays = fleet.stays.take(fleet.stay_of_slot)
        clock = fleet.clock
        first_slot = fleet.slots.first[fleet.stay_of_slot]

        # The part of the stay that lies inside the horizon, and the share of each step that it covers.
        begin_h = stays.arrival_h if clock.repeats else np.maximum(stays.arrival_h, 0)
        end_h = stays.departure_h if clock.repeats else np.minimum(stays.departure_h, clock.horizon_h)
        self._step = np.floor(begin_h / clock.step_h + 1e-9) + np.arange(len(power_kw)) - first_slot
        covered_h = np.minimum(end_h, (self._step + 1) * clock.step_h) - np.maximum(begin_h, self._step * clock.step_h)
        self._share = np.maximum(covered_h, 0) / clock.step_h

        self._span_h = begin_h, end_h
        efficiency = np.where(power_kw < 0, stays.charge_efficiency, 1 / stays.discharge_efficiency)
        stored_kwh = -power_kw * efficiency * clock.step_h
        storing_kw = stays.charge_kw * stays.charge_efficiency
        surplus_kwh, lead_kwh, for_trip_kwh = self._follow_trips(storing_kw * (end_h - begin_h), stored_kwh)
        stays = self._stays

        self._most_kwh = np.maximum(stays.soc_max - stays.soc_arrival, 0) * stays.capacity_kwh
        start_kwh, self._owed_kwh = self._start_and_owed_kwh()
        within_reach_kwh = np.minimum(self._most_kwh, start_kwh + lead_kwh + storing_kw * (end_h - begin_h))
        self._reachable_kwh = np.maximum(np.minimum(self._owed_kwh, within_reach_kwh), for_trip_kwh)
        running_kwh = np.cumsum(stored_kwh)
        self._gained_kwh = start_kwh + surplus_kwh + running_kwh - (running_kwh - stored_kwh)[first_slot]
        self._lacking_kwh = np.maximum(self._reachable_kwh, 0) - self._gained_kwh

        # The most that it would draw: on arrival no more than it still needs.
        self._full_kw = self.wanted_kw = stays.charge_kw * self._share
        if fleet.strategy == "uncoordinated":
            needed_kw = (self._lacking_kwh + stored_kwh) / (stays.charge_efficiency * clock.step_h)
            self.wanted_kw = np.clip(needed_kw, 0, self._full_kw)
            # What it would draw had nothing held it back before.
            since_h = np.maximum(self._step * clock.step_h - begin_h, 0)
            left_kwh = np.maximum(self._reachable_kwh, 0) - start_kwh - storing_kw * since_h
            self._unhindered_kw = np.clip(left_kwh / (stays.charge_efficiency * clock.step_h), 0, self.wanted_kw)

    def _start_and_owed_kwh(self) -> tuple[Floats, Floats]:
        """What a stay holds when its time inside the horizon begins, and what it owes when that ends."""
        stays, (begin_h, end_h) = self._stays, self._span_h
        asked_kwh = (stays.soc_target - stays.soc_arrival) * stays.capacity_kwh
        if self.fleet.strategy != "uncoordinated":
            return np.zeros(len(asked_kwh)), asked_kwh * (end_h - begin_h) / (stays.departure_h - stays.arrival_h)
        full_kwh = np.clip(asked_kwh, 0, np.maximum(stays.soc_max - stays.soc_arrival, 0) * stays.capacity_kwh)
        storing_kw = stays.charge_kw * stays.charge_efficiency
        start_kwh, by_the_end_kwh = (np.minimum(storing_kw * (x - stays.arrival_h), full_kwh) for x in self._span_h)
        return start_kwh, np.where(end_h < stays.departure_h, by_the_end_kwh, asked_kwh)

    def _follow_trips(self, reach_kwh: Floats, stored_kwh: Floats) -> tuple[Floats, Floats, Floats]:
        """Give each stay after a trip its usual arrival. Counted from that: its real one, its best, and its need."""
        fleet, stays = self.fleet, self._stays
        if np.isnan(stays.trip_kwh).all():
            return np.zeros(len(reach_kwh)), np.zeros(len(reach_kwh)), np.full(len(reach_kwh), -np.inf)
        first, stay = fleet.slots.first[:-1], fleet.stay_of_slot
        start_kwh, owed_kwh = (x + stays.soc_arrival * stays.capacity_kwh for x in self._start_and_owed_kwh())
        arrivals = followed(fleet, start_kwh[first], owed_kwh[first], reach_kwh[first], fleet.by_stay(stored_kwh))
        usual_kwh, real_kwh, best_kwh, needed_kwh = (values[stay] for values in arrivals)
        soc_arrival = stays.soc_arrival + (usual_kwh - start_kwh) / stays.capacity_kwh
        self._stays = replace(stays, soc_arrival=soc_arrival)
        return real_kwh - usual_kwh, best_kwh - usual_kwh, needed_kwh - soc_arrival * stays.capacity_kwh

    def faults(self, is_ample: np.ndarray) -> Iterator[Fault]:
        fleet, stays, power_kw = self.fleet, self._stays, self._power_kw
        yield from outside("step of the stay", self._step % fleet.clock.steps - fleet.slots.step, 0, 0)
        discharge_kw = stays.discharge_kw * self._share if fleet.strategy == "v2g" and not fleet.on_off else 0.0
        yield from outside("charger limits", power_kw, -self._full_kw, discharge_kw)
        least_kwh = np.minimum(stays.soc_min - stays.soc_arrival, 0) * stays.capacity_kwh
        yield from outside("SOC limits", self._gained_kwh, least_kwh, self._most_kwh)
        if fleet.on_off or fleet.strategy == "uncoordinated":
            yield from outside("charging past the target", self._lacking_kwh, 0, np.inf)
        if fleet.strategy == "uncoordinated":
            may_not_wait = is_ample[fleet.slots.step] & (stays.charge_efficiency >= LEAST_EFFICIENCY)
            yield from outside("charging on arrival", -power_kw, self._unhindered_kw * may_not_wait, np.inf)
        if fleet.on_off:
            # Only the step in which the vehicle reaches its target may be partly used.
            partial = np.minimum(np.minimum(-power_kw, self._full_kw + power_kw), self._lacking_kwh)
            yield from outside("on/off charger", partial, -np.inf, 0, scale=self._full_kw.max(initial=0))
        yield from self._report_faults()

    def _report_faults(self) -> Iterator[Fault]:
        """What a vehicle lacks at departure must be what the result reports and prices."""
        fleet = self.fleet
        last = fleet.slots.first[1:] - 1
        figures = {
            "departure target": (
                np.maximum(self._reachable_kwh - self._gained_kwh, 0),
                fleet.shortfall_kwh(self._power_kw),
            ),
            "unreachable energy": (np.maximum(self._owed_kwh - self._reachable_kwh, 0), fleet.unreachable_kwh),
        }
        for rule, (true_kwh, reported_kwh) in figures.items():
            for _, stay, excess in outside(
                rule, true_kwh[last] - reported_kwh, 0, 0, scale=self._most_kwh.max(initial=0)
            ):
                yield rule, int(last[stay]), excess
