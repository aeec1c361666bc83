"""A fleet: how its stays fall on the steps of a horizon, and what each owes."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from tieline.grid.arrays import Floats, Ints
from tieline.grid.clock import Clock
from tieline.grid.stays import Slots, Stays
from tieline.grid.trips import arrivals_kwh, first_stays, needed_for_trips_kwh

EvStrategy = Literal["uncoordinated", "smart", "v2g"]
EV_STRATEGIES: tuple[EvStrategy, ...] = ("uncoordinated", "smart", "v2g")
CHARGED_KWH = 1e-5  # a vehicle this close to its target has reached it


@dataclass(frozen=True, eq=False)
class Fleet:
    """The stays of one aggregator. All of them touch the horizon: build it with `Fleet.within`."""

    name: str
    stays: Stays
    clock: Clock
    strategy: EvStrategy
    on_off: bool = False  # a charger is off or flat out in a step, stops at the target, and never discharges
    rationed_kw: Floats | None = None  # for each slot, what charging on arrival draws where supply holds it back
    queued_since_h: Floats | None = None  # each stay's real arrival, where a window has cut that off

    @classmethod
    def within(cls, name: str, stays: Stays, clock: Clock, strategy: EvStrategy) -> "Fleet":
        """Keep the stays that touch the horizon. In a typical period, those are the ones that arrive in it."""
        begun = stays.arrival_h >= 0 if clock.repeats else stays.departure_h > 1e-9
        return cls(name, stays.take(begun & (stays.arrival_h < clock.horizon_h - 1e-9)), clock, strategy)

    def under(self, strategy: EvStrategy) -> "Fleet":
        return replace(self, strategy=strategy)

    def with_delays(self, dissatisfaction_cost: float) -> "Fleet":
        """Owners want their vehicles `tolerated_delay_h` after the step in which charging on arrival would end.

        A stay that is late for all the time from then to its departure costs `dissatisfaction_cost`.
        """
        stays, step_h = self.stays, self.clock.step_h
        first_step = np.floor(self._span_h[0] / step_h + 1e-9)
        earliest_h = (first_step + self.by_stay((self.flat_out_kw() < -1e-9).astype(float))) * step_h
        window_h = stays.departure_h - earliest_h - stays.tolerated_delay_h
        window_h = np.where(window_h > 1e-6, window_h, 0)
        per_h = dissatisfaction_cost / np.where(window_h > 0, window_h, np.inf)
        return replace(self, stays=replace(stays, late_window_h=window_h, delay_cost_per_h=per_h))

    @property
    def is_divisible(self) -> bool:
        """Any mix of a stay's profiles can be run, at no more than the mix of their costs."""
        return not (self.on_off or self.stays.delay_cost_per_h.any())

    @cached_property
    def _span_h(self) -> tuple[Floats, Floats]:
        if self.clock.repeats:
            return self.stays.arrival_h, self.stays.departure_h
        return np.maximum(self.stays.arrival_h, 0), np.minimum(self.stays.departure_h, self.clock.horizon_h)

    @cached_property
    def trip_kwh(self) -> Floats:
        """For the stays that follow another of this fleet; NaN for the others."""
        stays = self.stays
        if np.isnan(stays.trip_kwh).all():
            return stays.trip_kwh
        return np.where(np.append(False, stays.vehicle[1:] == stays.vehicle[:-1]), stays.trip_kwh, np.nan)

    @cached_property
    def has_trips(self) -> bool:
        return not np.isnan(self.trip_kwh).all()

    def only(self, which: Ints) -> "Fleet":
        """Some stays, in order. The others do not take place, though the trips between them do."""
        stays = self.stays.take(which)
        if self.has_trips:
            first, driven_kwh = first_stays(self.trip_kwh)[which], np.cumsum(np.nan_to_num(self.trip_kwh))
            follows = np.diff(first, prepend=-1) == 0
            left_soc = self.stays.soc_arrival[first] - (driven_kwh[which] - driven_kwh[first]) / stays.capacity_kwh
            soc_arrival = np.where(follows | (first == which), stays.soc_arrival, np.maximum(left_soc, stays.soc_min))
            trip_kwh = np.where(follows, np.diff(driven_kwh[which], prepend=0), np.nan)
            stays = replace(stays, soc_arrival=soc_arrival, trip_kwh=trip_kwh)
        return replace(self, stays=stays)

    @property
    def _least_kwh(self) -> Floats:
        return self.stays.soc_min * self.stays.capacity_kwh

    @property
    def _reach_kwh(self) -> Floats:
        """What each stay could store in its time."""
        begin_h, end_h = self._span_h
        return self.stays.charge_kw * self.stays.charge_efficiency * (end_h - begin_h)

    @cached_property
    def _soc_arrival(self) -> Floats:
        """After a trip it is the usual one: as if every earlier stay had charged to its target and no further."""
        stays = self.stays
        if not self.has_trips:
            return stays.soc_arrival
        apart = replace(self, stays=replace(stays, trip_kwh=np.full(len(stays), np.nan)))
        wanted_kwh = np.maximum(apart.owed_kwh, needed_for_trips_kwh(self.trip_kwh, self._least_kwh))
        wanted_kwh = np.minimum(wanted_kwh, stays.soc_max * stays.capacity_kwh)
        usual_kwh = arrivals_kwh(apart.initial_kwh, self.trip_kwh, self._least_kwh, self._reach_kwh, wanted_kwh)
        return np.where(np.isnan(self.trip_kwh), stays.soc_arrival, usual_kwh / stays.capacity_kwh)

    @cached_property
    def initial_kwh(self) -> Floats:
        """Stored energy when a stay's time inside the horizon begins. After a trip, `start_kwh` has the real one."""
        if self.strategy == "uncoordinated":
            return self._flat_out_kwh(self._span_h[0])
        return self._soc_arrival * self.stays.capacity_kwh

    @cached_property
    def owed_kwh(self) -> Floats:
        """Stored energy due when a stay's time inside the horizon ends.

        Of a stay that the horizon cuts, planned charging owes its share by time, and charging on arrival what it has
        reached by then.
        """
        stays = self.stays
        begin_h, end_h = self._span_h
        if self.strategy == "uncoordinated":
            return np.where(end_h < stays.departure_h, self._flat_out_kwh(end_h), stays.soc_target * stays.capacity_kwh)
        share = (end_h - begin_h) / (stays.departure_h - stays.arrival_h)
        return stays.capacity_kwh * (self._soc_arrival + share * (stays.soc_target - self._soc_arrival))

    def _flat_out_kwh(self, hours: Floats) -> Floats:
        """Stored energy at these times, if each vehicle charges flat out from its arrival."""
        stays = self.stays
        needed_kwh = np.maximum(np.minimum(stays.soc_target, stays.soc_max) - self._soc_arrival, 0) * stays.capacity_kwh
        gained_kwh = stays.charge_kw * stays.charge_efficiency * (hours - stays.arrival_h)
        return self._soc_arrival * stays.capacity_kwh + np.minimum(gained_kwh, needed_kwh)

    @cached_property
    def slots(self) -> Slots:
        """What a plan may do. Charging on arrival can only draw less than its own profile."""
        if self.strategy == "uncoordinated":
            return self.chargers._replace(charge_kw=-self.flat_out_kw())
        return self.chargers

    @cached_property
    def chargers(self) -> Slots:
        """What the chargers could do."""
        stays, step_h = self.stays, self.clock.step_h
        begin, end = (hours / step_h for hours in self._span_h)
        first_step = np.floor(begin + 1e-9).astype(np.int64)
        count = np.maximum(np.ceil(end - 1e-9).astype(np.int64) - first_step, 1)
        first = np.concatenate([[0], np.cumsum(count)]).astype(np.int64)
        stay = np.repeat(np.arange(len(stays)), count)
        step = first_step[stay] + np.arange(first[-1]) - first[stay]
        share = np.clip(np.minimum(end[stay], step + 1) - np.maximum(begin[stay], step), 0, 1)

        initial_kwh = self.initial_kwh
        ceiling_kwh = np.maximum(stays.soc_max * stays.capacity_kwh, initial_kwh)
        best_kwh = initial_kwh
        if self.has_trips and self.strategy != "uncoordinated":
            full_kwh = stays.soc_max * stays.capacity_kwh
            best_kwh = arrivals_kwh(initial_kwh, self.trip_kwh, self._least_kwh, self._reach_kwh, full_kwh)
        target_kwh = np.minimum(self.owed_kwh, np.minimum(ceiling_kwh, best_kwh + self._reach_kwh))
        target_kwh = np.maximum(target_kwh, needed_for_trips_kwh(self.trip_kwh, self._least_kwh))
        return Slots(
            first=first,
            step=step % self.clock.steps,
            charge_kw=stays.charge_kw[stay] * share,
            discharge_kw=stays.discharge_kw[stay] * share * (self.strategy == "v2g" and not self.on_off),
            initial_kwh=initial_kwh,
            floor_kwh=np.minimum(stays.soc_min * stays.capacity_kwh, initial_kwh),
            ceiling_kwh=np.maximum(target_kwh, initial_kwh) if self.on_off else ceiling_kwh,
            target_kwh=target_kwh,
            charge_efficiency=np.array(stays.charge_efficiency, dtype=float),
            discharge_efficiency=np.array(stays.discharge_efficiency, dtype=float),
            wear_cost_per_kwh=np.array(stays.wear_cost_per_kwh, dtype=float),
            trip_kwh=np.array(self.trip_kwh, dtype=float),
        )

    @cached_property
    def stay_of_slot(self) -> Ints:
        return np.repeat(np.arange(len(self.stays)), np.diff(self.chargers.first))

    def by_step(self, per_slot: Floats) -> Floats:
        return np.bincount(self.slots.step, per_slot, self.clock.steps).astype(float)

    def by_stay(self, per_slot: Floats) -> Floats:
        return np.bincount(self.stay_of_slot, per_slot, len(self.stays)).astype(float)

    def start_kwh(self, power_kw: Floats) -> Floats:
        """Stored energy when each stay's time inside the horizon begins, for power into the bus."""
        initial_kwh = self.slots.initial_kwh
        if not self.has_trips:
            return initial_kwh
        gain_kwh = self.by_stay(self._gain_kwh(power_kw))
        return arrivals_kwh(initial_kwh, self.trip_kwh, self._least_kwh, gain_kwh, np.full(len(gain_kwh), np.inf))

    def energy_kwh(self, power_kw: Floats) -> Floats:
        """Stored energy at the end of every slot."""
        stay = self.stay_of_slot
        gained = np.concatenate([[0], np.cumsum(self._gain_kwh(power_kw))])
        return self.start_kwh(power_kw)[stay] + gained[1:] - gained[self.slots.first[stay]]

    def _gain_kwh(self, power_kw: Floats) -> Floats:
        slots, stay = self.slots, self.stay_of_slot
        factor = np.where(power_kw < 0, slots.charge_efficiency[stay], 1 / slots.discharge_efficiency[stay])
        return -power_kw * factor * self.clock.step_h

    def shortfall_kwh(self, power_kw: Floats) -> Floats:
        """Stored energy that each stay lacks of its reachable target."""
        lacking = self.slots.target_kwh - self.energy_kwh(power_kw)[self.slots.first[1:] - 1]
        return np.where(lacking > 1e-7, lacking, 0)

    @cached_property
    def late_slot_h(self) -> Floats:
        """The hours of each slot that fall in its stay's late window."""
        stay, step_h, (begin_h, end_h) = self.stay_of_slot, self.clock.step_h, self._span_h
        step = np.floor(begin_h / step_h + 1e-9)[stay] + np.arange(len(stay)) - self.slots.first[stay]
        wanted_h = np.maximum(self.stays.departure_h - self.stays.late_window_h, begin_h)
        return np.maximum(np.minimum(end_h[stay], (step + 1) * step_h) - np.maximum(wanted_h[stay], step * step_h), 0)

    def late_h(self, power_kw: Floats) -> Floats:
        """For each slot, the late hours that its owner waits: those of a slot that begins below the target."""
        if not self.stays.late_window_h.any():
            return np.zeros(len(power_kw))
        slots, before_kwh = self.slots, np.roll(self.energy_kwh(power_kw), 1)
        before_kwh[slots.first[:-1]] = self.start_kwh(power_kw)
        return self.late_slot_h * (before_kwh < slots.target_kwh[self.stay_of_slot] - CHARGED_KWH)

    def delay_cost(self, power_kw: Floats) -> Floats:
        """One value a slot."""
        return self.stays.delay_cost_per_h[self.stay_of_slot] * self.late_h(power_kw)

    def own_cost(self, power_kw: Floats, shortfall_price: float) -> Floats:
        """Each stay's wear, shortfall and waiting."""
        costs = self.slots.wear_cost_per_kwh * self.by_stay(np.maximum(power_kw, 0)) * self.clock.step_h
        costs += shortfall_price * self.shortfall_kwh(power_kw)
        if not self.is_divisible:
            costs += self.by_stay(self.delay_cost(power_kw))
        return costs

    def satisfaction(self, power_kw: Floats) -> Floats:
        """For each stay: 1 if charged within the tolerated delay, falling evenly to 0 if not before its departure."""
        late = self.by_stay(self.late_h(power_kw)) / np.maximum(self.stays.late_window_h, 1e-9)
        return np.where(self.shortfall_kwh(power_kw) + self.unreachable_kwh > CHARGED_KWH, 0, np.clip(1 - late, 0, 1))

    @property
    def unreachable_kwh(self) -> Floats:
        """The part of each target that no schedule could deliver. It is reported, and costs nothing."""
        lacking = self.owed_kwh - self.slots.target_kwh
        return np.where(lacking > 1e-7, lacking, 0)

    @property
    def needed_kwh(self) -> Floats:
        """What each stay must draw from the bus to reach its target."""
        chargers = self.chargers
        wanted_kwh = np.minimum(chargers.target_kwh, chargers.ceiling_kwh)
        return np.maximum(wanted_kwh - chargers.initial_kwh, 0) / chargers.charge_efficiency

    def flat_out_kw(self) -> Floats:
        """Each slot's power into the bus if every vehicle drew what it owes as early as it may."""
        if self.rationed_kw is not None:
            return -self.rationed_kw
        chargers, stay = self.chargers, self.stay_of_slot
        place = np.arange(len(stay)) - chargers.first[stay]
        first_kw = chargers.charge_kw[chargers.first[stay]]
        done_kw = np.where(place > 0, first_kw + (place - 1) * self.stays.charge_kw[stay], 0)
        return -np.clip(self.needed_kwh[stay] / self.clock.step_h - done_kw, 0, chargers.charge_kw)

    def on_arrival_kw(self) -> Floats:
        """Each slot's power into the bus under the strategy `uncoordinated`, if nothing holds it back."""
        return replace(self, strategy="uncoordinated", rationed_kw=None).flat_out_kw()

    def held_back_kw(self, power_kw: Floats) -> Floats:
        """For each slot, how much more a vehicle below its target could have drawn."""
        chargers, stay = self.chargers, self.stay_of_slot
        lacking_kwh = np.maximum(chargers.target_kwh[stay] - self.energy_kwh(power_kw), 0)
        lacking_kw = lacking_kwh / (chargers.charge_efficiency[stay] * self.clock.step_h)
        return np.minimum(chargers.charge_kw + power_kw, lacking_kw)


def planned_on_arrival_kw(fleets: Iterable[Fleet], steps: int) -> Floats:
    """Power into the bus if the fleets that plan their charging charged on arrival instead."""
    planned = (fleet for fleet in fleets if fleet.strategy != "uncoordinated")
    return sum((fleet.by_step(fleet.on_arrival_kw()) for fleet in planned), np.zeros(steps))
