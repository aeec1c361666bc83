"""A stay's battery, from whichever of its energy, size and states of charge are stated."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tieline.data.logs import BATTERY
from tieline.grid.arrays import Flags, Floats

_SAME_SOC = 0.005  # logs round states of charge to whole percent


class Stated(NamedTuple):
    """One column of stays, with the fleet's default in its empty cells."""

    values: Floats  # NaN where neither gives a usable one
    own: Flags  # the row states it itself

    @property
    def known(self) -> Flags:
        return self.own | ~np.isnan(self.values)


class Batteries(NamedTuple):
    columns: dict[str, Floats]
    overruled: dict[str, Flags]  # the stays in which a stated value does not hold, by what a note says of it


def goes_by_battery(stated: Mapping[str, Stated]) -> Flags:
    """The stays that the battery's three columns describe. The others go by their energy."""
    energy = stated["energy_kwh"]
    all_own = np.all([stated[name].own for name in BATTERY], axis=0)
    all_known = np.all([stated[name].known for name in BATTERY], axis=0)
    return all_own | (all_known & ~energy.own)


def batteries_of(stated: Mapping[str, Stated], by_battery: Flags, vehicles: Mapping[str, Floats]) -> Batteries:
    """Where the four values disagree, a row's own comes before a default, and the arrival before the target."""
    energy, capacity, arrival, target = (stated[name] for name in ("energy_kwh", *BATTERY))
    stored_kwh = energy.values * vehicles["charge_efficiency"]
    soc_max = vehicles["soc_max"]
    sized = ~by_battery & capacity.known
    unsized = ~by_battery & ~capacity.known

    from_arrival = sized & ~np.isnan(arrival.values) & (arrival.own | ~target.own)
    # The energy gives way only to an arrival that is stated as closely as it is.
    arrival_holds = from_arrival & (arrival.own | ~energy.own)
    capacity_kwh = np.where(by_battery | arrival_holds, capacity.values, np.fmax(capacity.values, stored_kwh))
    rise = stored_kwh / np.where(capacity_kwh > 0, capacity_kwh, 1)
    wanted = np.fmin(np.where(from_arrival, arrival.values + rise, target.values), soc_max)
    soc_target = np.maximum(wanted, np.where(arrival_holds, arrival.values, rise))
    soc_arrival = np.where(arrival_holds, arrival.values, soc_target - rise)

    columns = {
        "capacity_kwh": capacity_kwh,
        "soc_arrival": np.select([by_battery, unsized], [arrival.values, 0], soc_arrival),
        "soc_target": np.select([by_battery, unsized], [target.values, 1], soc_target),
        "soc_min": np.where(unsized, 0, vehicles["soc_min"]),
        "soc_max": np.select([by_battery | arrival_holds, unsized], [soc_max, 1], np.maximum(soc_max, soc_target)),
    }
    miss = np.abs(columns["soc_target"] - columns["soc_arrival"] - rise)
    overruled = {
        "energy_kwh is not used, since the battery's three values give another": by_battery & (miss > _SAME_SOC),
        "energy_kwh is cut to what fits between soc_arrival and soc_max": arrival_holds & (miss > 1e-9),
        "capacity_kwh is raised to hold energy_kwh": sized & (capacity_kwh > capacity.values),
    }
    for name in ("soc_arrival", "soc_target"):
        holds = np.abs(columns[name] - stated[name].values) <= _SAME_SOC
        overruled[f"{name} is not used, since energy_kwh gives another"] = sized & stated[name].known & ~holds
    for name in ("soc_arrival", "soc_target", "soc_min", "soc_max"):
        overruled[f"{name} is not used, since there is no capacity_kwh"] = unsized & stated[name].known
    return Batteries(columns, overruled)
