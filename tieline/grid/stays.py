"""Vehicles' stays as they are given, and as flat arrays for kernels."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tieline.grid.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Stays:
    """One entry a stay. Times are hours from the horizon's start; a vehicle may have several stays."""

    vehicle: NDArray[np.object_]
    arrival_h: Floats
    departure_h: Floats
    capacity_kwh: Floats
    soc_arrival: Floats
    soc_target: Floats
    charge_kw: Floats
    discharge_kw: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats
    soc_min: Floats
    soc_max: Floats
    wear_cost_per_kwh: Floats
    optimizer: NDArray[np.object_]  # a name, or "" for the fleet's
    # Left out, owners are content with any time before their departure.
    tolerated_delay_h: Floats = None  # type: ignore
    late_window_h: Floats = None  # type: ignore  # the last hours of a stay, in which its owner wants it charged
    delay_cost_per_h: Floats = None  # type: ignore  # of being below the target in those hours

    # Driven since the stay before it, if that is the same vehicle's; then `soc_arrival` does not count. Else NaN.
    trip_kwh: Floats = None  # type: ignore

    def __post_init__(self) -> None:
        absents = {"tolerated_delay_h": np.inf, "late_window_h": 0.0, "delay_cost_per_h": 0.0, "trip_kwh": np.nan}
        for name, absent in absents.items():
            if getattr(self, name) is None:
                object.__setattr__(self, name, np.full(len(self), absent))

    def __len__(self) -> int:
        return len(self.vehicle)

    def take(self, which: Ints | Flags) -> "Stays":
        return Stays(**{f.name: getattr(self, f.name)[which] for f in fields(self)})


class Slots(NamedTuple):
    """A fleet as flat arrays for kernels. Stay `v` owns the slots `first[v]:first[v + 1]`, in order of time."""

    first: Ints
    # One value a slot:
    step: Ints
    charge_kw: Floats
    discharge_kw: Floats
    # One value a stay:
    initial_kwh: Floats
    floor_kwh: Floats
    ceiling_kwh: Floats
    target_kwh: Floats  # what the stay owes, as far as its charger can reach
    charge_efficiency: Floats
    discharge_efficiency: Floats
    wear_cost_per_kwh: Floats
    trip_kwh: Floats  # unless it is NaN, the stay begins with what the one before left with, less this
