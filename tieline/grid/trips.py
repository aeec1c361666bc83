"""Stays whose charge carries over a trip. Such a stay stands right after the one that it follows."""

import numpy as np

from tieline.grid.arrays import Floats, Ints


def arrivals_kwh(start_kwh: Floats, trip_kwh: Floats, floor_kwh: Floats, gain_kwh: Floats, most_kwh: Floats) -> Floats:
    """What each stay begins with, if each stores `gain_kwh` more and stops at `most_kwh`.

    A stay whose `trip_kwh` is NaN begins with `start_kwh`. What a vehicle lacks for its trip, it charges on the way.
    """
    arrival, trip, floor, gain, most = (x.tolist() for x in (start_kwh, trip_kwh, floor_kwh, gain_kwh, most_kwh))
    for stay in np.flatnonzero(~np.isnan(trip_kwh)).tolist():
        before = stay - 1
        left_kwh = min(arrival[before] + gain[before], max(most[before], arrival[before]))
        arrival[stay] = max(left_kwh - trip[stay], floor[stay])
    return np.array(arrival, dtype=float)


def needed_for_trips_kwh(trip_kwh: Floats, floor_kwh: Floats) -> Floats:
    """What each stay must leave with to make the trip after it; 0 if there is none."""
    return np.roll(np.nan_to_num(trip_kwh + floor_kwh), -1)


def first_stays(trip_kwh: Floats) -> Ints:
    """For each stay, the one from which its charge has carried over."""
    return np.maximum.accumulate(np.where(np.isnan(trip_kwh), np.arange(len(trip_kwh)), 0))
