"""The trips of a table of sessions: which rows follow one, and what must hold for that."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tieline.grid.arrays import Flags, Ints
from tieline.grid.stays import Stays
from tieline.scenario.trips import usable_kwh


class TripFault(NamedTuple):
    rows: Flags
    problem: str
    cure: str


def trip_faults(stays: Stays, before: Ints) -> Iterator[TripFault]:
    """`before` has the stay that each one follows, or -1."""
    has_trip = ~np.isnan(stays.trip_kwh)
    earlier, follows = stays.take(before), has_trip & (before >= 0)
    yield TripFault(
        has_trip & (before < 0) & np.isnan(stays.soc_arrival),
        "this stay has a trip_kwh, but no earlier one has the same id",
        "Give a vehicle's first stay a soc_arrival, and all its stays one id.",
    )
    yield TripFault(
        follows
        & (earlier.arrival_h <= stays.arrival_h)
        & (earlier.departure_h > stays.arrival_h + 1e-9)
        & (before != np.arange(len(stays))),
        "this stay begins before the same vehicle's last one has ended",
        "Correct the times, or give each vehicle an id of its own.",
    )
    yield TripFault(
        follows & ((earlier.capacity_kwh != stays.capacity_kwh) | (earlier.soc_max != stays.soc_max)),
        "this stay follows a trip, but its battery is not that of the stay before",
        "Give all stays of a vehicle the same capacity_kwh and soc_max.",
    )
    for row in np.flatnonzero(stays.trip_kwh > usable_kwh(stays) + 1e-9)[:1]:
        yield TripFault(np.arange(len(stays)) == row, *too_long(stays.trip_kwh[row], usable_kwh(stays)[row]))


def too_long(trip_kwh: float, battery_kwh: float) -> tuple[str, str]:
    """The problem and its cure."""
    return (
        f"a trip of {trip_kwh:g} kWh is longer than the battery allows: {battery_kwh:g} kWh above soc_min",
        "Raise capacity_kwh, or take what is charged on the way off trip_kwh.",
    )
