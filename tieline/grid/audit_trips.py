"""For the audit: vehicles followed from stay to stay over their trips, from the stays as they were given."""

from typing import NamedTuple

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.fleet import Fleet


class Arrivals(NamedTuple):
    """One value a stay, in kWh."""

    usual_kwh: Floats  # if every earlier stay charged to its target and no further
    real_kwh: Floats
    best_kwh: Floats  # if every earlier stay stored all that its strategy allows
    needed_kwh: Floats  # at departure, for the trip after it


def followed(fleet: Fleet, start_kwh: Floats, owed_kwh: Floats, reach_kwh: Floats, stored_kwh: Floats) -> Arrivals:
    """The first two are each stay's energy at its start and its end, as if it stood alone.

    The others are what it could store in its time, and what it does.
    """
    stays = fleet.stays
    usual, real, best, needed = start_kwh.copy(), start_kwh.copy(), start_kwh.copy(), np.zeros(len(stays))
    for stay in range(1, len(stays)):
        last, trip_kwh = stay - 1, stays.trip_kwh[stay]
        if np.isnan(trip_kwh) or stays.vehicle[stay] != stays.vehicle[last]:
            continue
        floor_kwh = stays.soc_min[stay] * stays.capacity_kwh[stay]
        full_kwh = stays.soc_max[last] * stays.capacity_kwh[last]
        needed[last] = floor_kwh + trip_kwh
        wanted_kwh = min(max(owed_kwh[last], needed[last]), full_kwh)
        left_kwh = max(usual[last], min(wanted_kwh, usual[last] + reach_kwh[last]))
        usual[stay] = max(left_kwh - trip_kwh, floor_kwh)
        if fleet.strategy != "uncoordinated":
            left_kwh = max(best[last], min(full_kwh, best[last] + reach_kwh[last]))
        best[stay] = max(left_kwh - trip_kwh, floor_kwh)
        real[stay] = max(real[last] + stored_kwh[last] - trip_kwh, floor_kwh)
    return Arrivals(usual, real, best, needed)
