"""Keeps a vehicle from charging on its way more than the trip lacks.

That energy is priced as a shortfall, so an LP takes too much of it only under scarcity. A trip is therefore
constrained only once it is caught: either the vehicle makes it on its own, or it arrives with nothing to spare.
"""

import numpy as np

from tieline.grid.arrays import Flags, Floats, Ints

TRACE_KWH = 1e-7


class TripRule:
    def __init__(self) -> None:
        # One entry a trip, each vehicle's in order of time.
        self._lacking = self._spare = self._first_trip = np.empty(0, dtype=np.int64)

    def watch(self, lacking: Ints, spare: Ints, vehicle: Ints) -> None:
        """Columns of what each trip lacks and of what it arrives with above its floor; `vehicle` does not fall."""
        self._first_trip = np.append(self._first_trip, len(self._lacking) + np.searchsorted(vehicle, vehicle))
        self._lacking, self._spare = np.append(self._lacking, lacking), np.append(self._spare, spare)

    def to_close(self, x: Floats) -> Ints:
        """Columns that decide each vehicle's trips up to the first that is caught. Later ones stay open to make up."""
        lacking_kwh, spare_kwh = x[self._lacking], x[self._spare]
        is_caught = np.minimum(lacking_kwh, spare_kwh) > TRACE_KWH
        caught_before: Ints = np.cumsum(is_caught) - is_caught
        is_decided: Flags = caught_before == caught_before[self._first_trip]
        is_decided &= np.isin(self._first_trip, self._first_trip[is_caught])
        return np.where(lacking_kwh > spare_kwh + TRACE_KWH, self._spare, self._lacking)[is_decided]
