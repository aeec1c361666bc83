"""Putting stays in the order in which their charge carries over, for logs and generated fleets alike."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tieline.grid.arrays import Floats, Ints
from tieline.grid.stays import Stays
from tieline.grid.trips import arrivals_kwh, needed_for_trips_kwh


def in_turn(vehicle: np.ndarray, arrival_h: Floats) -> Ints:
    """The order that puts each vehicle's stays together, by time."""
    return np.lexsort((arrival_h, pd.factorize(vehicle)[0]))


def neighbours(vehicle: np.ndarray, arrival_h: Floats, repeats: bool) -> Ints:
    """For each stay, the same vehicle's stay before it, or -1. In a typical period its first follows its last."""
    order = in_turn(vehicle, arrival_h)
    is_first = np.append(True, vehicle[order][1:] != vehicle[order][:-1])[: len(order)]
    before = np.roll(order, 1)
    before[is_first] = order[np.roll(is_first, -1)] if repeats else -1
    return before[np.argsort(order)]


def usable_kwh(stays: Stays) -> Floats:
    return (stays.soc_max - stays.soc_min) * stays.capacity_kwh


def linked(stays: Stays, repeats: bool) -> Stays:
    """In turn, with each target raised to what the next trip needs, and with the usual arrival after each trip.

    A vehicle's first stay has nothing before it. If its `soc_arrival` is NaN, the vehicle is taken to have left at its
    target: that of its last stay in a typical period, and otherwise that of this one.
    """
    if np.isnan(stays.trip_kwh).all():
        return stays
    stays = stays.take(in_turn(stays.vehicle, stays.arrival_h))
    capacity_kwh, floor_kwh = stays.capacity_kwh, stays.soc_min * stays.capacity_kwh
    before, own = neighbours(stays.vehicle, stays.arrival_h, repeats), np.arange(len(stays))
    is_first = (before < 0) | (before >= own)
    trip_kwh = np.where(is_first, np.nan, stays.trip_kwh)
    target_kwh = np.maximum(stays.soc_target * capacity_kwh, needed_for_trips_kwh(trip_kwh, floor_kwh))

    start_kwh = stays.soc_arrival * capacity_kwh
    first = np.flatnonzero(is_first & np.isnan(start_kwh))
    last = np.where(before < 0, own, before)[first]
    left_kwh = np.minimum(target_kwh, stays.soc_max * capacity_kwh)[last]
    left_kwh = np.maximum(left_kwh, floor_kwh[first] + stays.trip_kwh[first])
    start_kwh[first] = left_kwh - stays.trip_kwh[first]
    if repeats:
        target_kwh[last] = np.maximum(target_kwh[last], left_kwh)

    reach_kwh = stays.charge_kw * stays.charge_efficiency * (stays.departure_h - stays.arrival_h)
    most_kwh = np.minimum(target_kwh, stays.soc_max * capacity_kwh)
    usual_kwh = arrivals_kwh(start_kwh, trip_kwh, floor_kwh, reach_kwh, most_kwh)
    return replace(stays, soc_arrival=usual_kwh / capacity_kwh, soc_target=target_kwh / capacity_kwh, trip_kwh=trip_kwh)
