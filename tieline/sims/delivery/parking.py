"""One fleet during delivery: its vehicles as processes, and what its aggregator knows of them so far."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from tieline.grid.arrays import Floats, Ints
from tieline.grid.clock import Clock
from tieline.grid.fleet import Fleet
from tieline.sims.world.visits import Visits, ending_at


class Parking:
    """`power_kw` is the ledger's, with a value for every booked slot."""

    def __init__(self, visits: Visits, power_kw: Floats) -> None:
        self._visits, self._power_kw, self._step_h = visits, power_kw, visits.booked.clock.step_h
        self._counted_on = ~visits.unknown
        self._came, self._left = np.zeros((2, len(visits.unknown)), dtype=bool)
        slots = visits.booked.slots
        self._first_step, self._last_step = slots.step[slots.first[:-1]], slots.step[slots.first[1:] - 1]

    def open(self, env: simpy.Environment, tell: Callable[[], None]) -> None:
        """Start a process for each stay that departs from its booking."""
        visits = self._visits
        late, early, comes = visits.late, visits.early, visits.comes
        for stay in np.flatnonzero(late | early | visits.unknown).tolist():
            env.process(self._vehicle(env, tell, stay, late[stay], early[stay], comes[stay]))

    def fleet_kw(self, step: int) -> float:
        order, first = self._by_step
        return float(self._power_kw[order[first[step] : first[step + 1]]].sum())

    def window(self, now: int, clock: Clock, seen_until: int) -> tuple[Fleet, Ints]:
        """The stays that are counted on from step `now`, in their present state, and where their slots lie."""
        end = now + clock.steps
        which = np.flatnonzero(self._counted_on & (self._first_step < seen_until) & (self._last_step >= now))
        known = self._known(which)
        which = which[np.unique(known.stay_of_slot[(known.slots.step >= now) & (known.slots.step < end)])]
        fleet = self._from_now(self._after_trips(which, now), which, now, clock)
        return fleet, self._visits.slots_of(fleet, which, now)

    def _vehicle(
        self, env: simpy.Environment, tell: Callable[[], None], stay: int, late: bool, early: bool, comes: bool
    ) -> ProcessGenerator:
        """What happens within a step is seen at its start."""
        visits = self._visits

        def until(hours: float) -> simpy.Event:
            return env.timeout(max(math.floor(hours / self._step_h + 1e-9) - env.now, 0))

        if self._counted_on[stay] and (late or not comes):
            yield until(visits.booked.stays.arrival_h[stay])
            self._counted_on[stay], self._power_kw[self._booked_slots(stay)] = False, 0
            tell()
        if comes and (late or visits.unknown[stay]):
            yield until(visits.arrival_h[stay])
            self._plug_in(stay)
            tell()
        if comes and early:
            yield until(visits.departure_h[stay])
            self._unplug(stay)
            tell()

    def _plug_in(self, stay: int) -> None:
        """It charges flat out until a clearing takes it in."""
        self._counted_on[stay] = self._came[stay] = True
        which = np.array([stay])
        fleet = self._known(which)
        self._power_kw[self._visits.slots_of(fleet, which)] = fleet.flat_out_kw()

    def _unplug(self, stay: int) -> None:
        self._left[stay] = True
        which = np.array([stay])
        fleet = self._known(which)
        slots = self._visits.slots_of(fleet, which)
        self._power_kw[slots[-1] + 1 : self._booked_slots(stay).stop] = 0
        self._power_kw[slots] = np.clip(self._power_kw[slots], -fleet.chargers.charge_kw, fleet.chargers.discharge_kw)

    def _known(self, which: Ints) -> Fleet:
        return self._visits.as_known(which, self._left[which], self._came[which])

    def _after_trips(self, which: Ints, now: int) -> Fleet:
        """These stays, where each vehicle's first arrives with what its earlier ones have really left it."""
        known = self._known(which)
        if not (self._visits.booked.has_trips and len(which)):
            return known
        so_far = np.flatnonzero(self._counted_on & (self._first_step <= self._first_step[which].max()))
        history = self._known(so_far)
        past_kw = self._power_kw[self._visits.slots_of(history, so_far)] * (history.slots.step < now)
        at = np.searchsorted(so_far, which)
        after_trip = history.start_kwh(past_kw)[at] / known.stays.capacity_kwh
        soc_arrival = np.where(np.isnan(history.trip_kwh[at]), history.stays.soc_arrival[at], after_trip)
        return replace(known, stays=replace(known.stays, soc_arrival=soc_arrival))

    def _booked_slots(self, stay: int) -> slice:
        return slice(*self._visits.booked.slots.first[stay : stay + 2])

    def _from_now(self, known: Fleet, which: Ints, now: int, clock: Clock) -> Fleet:
        """A stay that outlasts the window owes its share of what is left, as one cut by a horizon does."""
        slots, stays, now_h = known.chargers, known.stays, now * self._step_h
        past_kw = self._power_kw[self._visits.slots_of(known, which)] * (slots.step < now)
        energy_kwh = np.clip(known.energy_kwh(past_kw)[slots.first[1:] - 1], slots.floor_kwh, slots.ceiling_kwh)
        ahead_kw = slots.charge_kw * ((slots.step >= now) & (slots.step < now + clock.steps))
        reach_kwh = energy_kwh + known.by_stay(ahead_kw) * slots.charge_efficiency * self._step_h
        # A share means nothing to a charger that stops only at its target, or to an owner who is already waiting.
        end_h = now_h + clock.horizon_h
        in_full = known.strategy == "uncoordinated" or known.on_off or stays.departure_h - stays.late_window_h < end_h
        due_kwh = np.where(
            in_full & np.isnan(slots.trip_kwh), np.minimum(slots.target_kwh, reach_kwh), slots.target_kwh
        )
        stays = ending_at(stays, np.minimum(stays.departure_h, np.where(in_full, end_h, known.clock.horizon_h)))
        capacity_kwh = np.maximum(stays.capacity_kwh, 1e-12)
        stays = replace(
            stays,
            arrival_h=np.maximum(stays.arrival_h - now_h, 0),
            departure_h=stays.departure_h - now_h,
            soc_arrival=energy_kwh / capacity_kwh,
            soc_target=due_kwh / capacity_kwh,
            soc_min=slots.floor_kwh / capacity_kwh,
            soc_max=slots.ceiling_kwh / capacity_kwh,
        )
        return replace(known, stays=stays, clock=clock, queued_since_h=known.stays.arrival_h)

    @cached_property
    def _by_step(self) -> tuple[Ints, Ints]:
        """The booked slots in order of step, and where each step's begin."""
        step = self._visits.booked.slots.step
        order = np.argsort(step, kind="stable")
        return order, np.searchsorted(step[order], np.arange(self._visits.booked.clock.steps + 1))
