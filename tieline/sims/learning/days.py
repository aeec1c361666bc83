"""Some days of a world, as a world of their own."""

from dataclasses import replace

import numpy as np

from tieline.grid.clock import Clock
from tieline.grid.system import Microgrid
from tieline.sims.world.events import Event
from tieline.sims.world.visits import Visits
from tieline.sims.world.world import World


def in_steps(world: World, first: int, end: int) -> World:
    """Of a world that is not cyclic. Units and batteries start and end as the scenario states for its horizon."""
    if (first, end) == (0, world.clock.steps):
        return world
    system, steps = world.cut(first, end), slice(first, end)
    shift_h = first * world.clock.step_h
    visits = {key: _visits(each, system.clock, shift_h) for key, each in world.visits.items()}

    def microgrid(m: Microgrid, whole: Microgrid) -> Microgrid:
        starts_kwh = (x.aim_kwh[first - 1] if first else x.initial_kwh for x in whole.flexible_loads)
        loads = (replace(x, initial_kwh=float(kwh)) for x, kwh in zip(m.flexible_loads, starts_kwh, strict=True))
        return replace(m, flexible_loads=tuple(loads), fleets=tuple(visits[m.name, x.name].booked for x in m.fleets))

    system = replace(system, microgrids=tuple(map(microgrid, system.microgrids, world.forecast.microgrids)))
    events = (_event(x, first, end, shift_h) for x in world.events if x.end_step > first and x.first_step < end)
    outturns = {
        key: replace(x, forecast=x.forecast[steps], actual=x.actual[steps]) for key, x in world.outturns.items()
    }
    return World(world.scenario, system, tuple(events), outturns, visits).in_windows()


def _event(event: Event, first: int, end: int, shift_h: float) -> Event:
    return replace(
        event,
        at_h=event.at_h - shift_h,
        until_h=event.until_h - shift_h,
        first_step=max(event.first_step - first, 0),
        end_step=min(event.end_step, end) - first,
        announced=event.announced or event.first_step < first,
    )


def _visits(visits: Visits, clock: Clock, shift_h: float) -> Visits:
    """A vehicle that is there at the start is known, with its real arrival."""
    booked_h, arrival_h = visits.booked.stays.arrival_h - shift_h, visits.arrival_h - shift_h
    departure_h = visits.departure_h - shift_h
    which = np.flatnonzero(
        (departure_h > 1e-9) & (booked_h < clock.horizon_h - 1e-9) & (visits.comes | (booked_h >= 0))
    )
    stays = visits.booked.only(which).stays
    begins_h = np.where(booked_h < 0, np.minimum(arrival_h, 0), booked_h)[which]
    stays = replace(stays, arrival_h=begins_h, departure_h=stays.departure_h - shift_h)
    fleet = replace(visits.booked, stays=stays, clock=clock)
    return Visits(fleet, arrival_h[which], departure_h[which], (visits.unknown & (arrival_h >= 0))[which])
