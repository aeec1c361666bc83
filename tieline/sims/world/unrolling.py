"""A typical period as time that runs one way.

A stay that wraps round the end is lived morning first, so it is cut in two at the planned energy: the morning starts
from it, as if the period before had gone to plan, and the evening owes it.
"""

from dataclasses import replace

import numpy as np

from tieline.grid.arrays import Floats, Ints
from tieline.grid.fleet import Fleet
from tieline.sims.world.visits import Visits, ending_at


def unrolled(visits: Visits, planned_kw: Floats | None) -> Visits:
    """The slots keep their order. `planned_kw` covers the expected stays; the others are taken to charge evenly."""
    fleet = visits.booked
    power_kw = _unplanned_kw(fleet)
    if planned_kw is not None:
        power_kw[~visits.unknown[fleet.stay_of_slot]] = planned_kw
    first = np.union1d(fleet.slots.first[:-1], np.flatnonzero(fleet.slots.step == 0))
    stay = fleet.stay_of_slot[first]
    laps_before = np.arange(len(stay)) - np.searchsorted(stay, stay)
    shift_h, opens = laps_before * fleet.clock.horizon_h, laps_before == 0
    pieces = _pieces(fleet, power_kw, first, shift_h)
    arrival_h = np.where(opens, visits.arrival_h[stay], 0)
    departure_h = np.minimum(visits.departure_h[stay] - shift_h, pieces.stays.departure_h)
    return Visits(pieces, arrival_h, departure_h, visits.unknown[stay])


def _unplanned_kw(fleet: Fleet) -> Floats:
    if fleet.on_off:
        return fleet.flat_out_kw()
    share = fleet.by_stay(fleet.flat_out_kw()) / np.maximum(fleet.by_stay(fleet.slots.charge_kw), 1e-12)
    return share[fleet.stay_of_slot] * fleet.slots.charge_kw


def _pieces(fleet: Fleet, power_kw: Floats, first: Ints, shift_h: Floats) -> Fleet:
    """A stay for each run of slots that begins at one of `first`."""
    slots, clock, stay = fleet.slots, fleet.clock, fleet.stay_of_slot[first]
    stays, opens = fleet.stays.take(stay), first == slots.first[stay]
    closes, capacity_kwh = np.roll(opens, -1), np.maximum(stays.capacity_kwh, 1e-12)
    up_h = slots.charge_efficiency[fleet.stay_of_slot] * clock.step_h
    down_h = clock.step_h / slots.discharge_efficiency[fleet.stay_of_slot]
    energy_kwh = fleet.start_kwh(power_kw)[stay] - _so_far(power_kw * np.where(power_kw < 0, up_h, down_h), first, stay)
    # A planned shortfall that later pieces could not make up is owed earlier, so that it keeps its cost.
    most_kwh = fleet.chargers.charge_kw * up_h
    later_kwh = fleet.by_stay(most_kwh)[stay] - _so_far(most_kwh, first, stay)
    lost_kwh = np.maximum(slots.target_kwh[stay] - energy_kwh - later_kwh, 0)
    due_kwh = np.where(closes, fleet.owed_kwh[stay], energy_kwh + lost_kwh) - ~opens * np.roll(lost_kwh, 1)
    stays = replace(stays, departure_h=stays.departure_h - shift_h)
    stays = replace(
        ending_at(stays, np.where(closes, stays.departure_h, clock.horizon_h)),
        arrival_h=np.where(opens, stays.arrival_h, 0),
        soc_arrival=np.where(opens, stays.soc_arrival, np.roll(energy_kwh, 1) / capacity_kwh),
        soc_target=np.where(opens & closes, stays.soc_target, due_kwh / capacity_kwh),
        soc_min=np.minimum(stays.soc_min, stays.soc_arrival),
        soc_max=np.maximum(stays.soc_max, stays.soc_arrival),
        trip_kwh=np.where(opens, fleet.trip_kwh[stay], np.nan),
    )
    return replace(fleet, stays=stays, clock=replace(clock, repeats=False))


def _so_far(per_slot: Floats, first: Ints, stay: Ints) -> Floats:
    """For each piece, its stay's sum up to its end. No other stay enters it, not even by rounding."""
    sums = np.add.reduceat(per_slot, first)
    for piece in np.flatnonzero(np.diff(stay) == 0) + 1:
        sums[piece] += sums[piece - 1]
    return sums
