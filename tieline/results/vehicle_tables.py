"""Tables of vehicles and fleets."""

import numpy as np
import pandas as pd

from tieline.grid.arrays import Floats
from tieline.grid.fleet import Fleet
from tieline.grid.schedule import Schedule
from tieline.grid.system import System
from tieline.results.frames import by_step, text


def vehicle_tables(system: System, schedule: Schedule) -> dict[str, pd.DataFrame]:
    """`vehicles` has a row for each step of each stay, `stays` one a stay, `fleets` one a step. None without fleets."""
    clock = system.clock
    owners = [m.name for m in system.microgrids for _ in m.fleets]
    fleets = [fleet for m in system.microgrids for fleet in m.fleets]
    runs = list(
        zip(fleets, (kw for m in system.microgrids for kw in schedule.microgrids[m.name].vehicle_kw), strict=True)
    )
    if not fleets:
        return {}

    def of_stays(name: str) -> np.ndarray:
        return np.concatenate([getattr(fleet.stays, name) for fleet in fleets])

    def moments(name: str) -> pd.DatetimeIndex:
        return (clock.times[0] + pd.to_timedelta(np.round(of_stays(name) * 3600), unit="s")).as_unit("us")

    fleet_of_stay = np.repeat(np.arange(len(fleets)), [len(fleet.stays) for fleet in fleets])
    slots_of_stay = np.concatenate([np.diff(fleet.slots.first) for fleet in fleets])
    stay = np.repeat(np.arange(len(fleet_of_stay)), slots_of_stay)
    labels = {"microgrid": owners, "fleet": [fleet.name for fleet in fleets]}
    who = {key: text(words, fleet_of_stay) for key, words in labels.items()} | {"vehicle": text(of_stays("vehicle"))}
    soc = (
        np.concatenate([fleet.energy_kwh(kw) for fleet, kw in runs]) / np.maximum(of_stays("capacity_kwh"), 1e-12)[stay]
    )
    unreachable_kwh = np.concatenate([fleet.unreachable_kwh for fleet in fleets])
    vehicles = {
        "step": np.concatenate([fleet.slots.step for fleet in fleets]),
        **{key: column.take(stay) for key, column in who.items()},
        "power_kw": np.concatenate([kw for _, kw in runs]),
        "soc": soc,
        "stay": stay,
    }
    stays = {
        "stay": np.arange(len(fleet_of_stay)),
        **who,
        "arrival": moments("arrival_h"),
        "departure": moments("departure_h"),
        "capacity_kwh": of_stays("capacity_kwh"),
        "soc_arrival": np.concatenate([_soc_arrival(fleet, kw) for fleet, kw in runs]),
        "soc_target": of_stays("soc_target"),
        "soc_departure": soc[np.cumsum(slots_of_stay) - 1],
        "charged_kwh": np.concatenate([fleet.by_stay(np.maximum(-kw, 0)) for fleet, kw in runs]) * clock.step_h,
        "discharged_kwh": np.concatenate([fleet.by_stay(np.maximum(kw, 0)) for fleet, kw in runs]) * clock.step_h,
        "shortfall_kwh": np.concatenate([fleet.shortfall_kwh(kw) for fleet, kw in runs]) + unreachable_kwh,
        "unreachable_kwh": unreachable_kwh,
        "satisfaction": np.concatenate([fleet.satisfaction(kw) for fleet, kw in runs]),
        "trip_kwh": of_stays("trip_kwh"),
    }
    series = {
        "power_kw": [fleet.by_step(kw) for fleet, kw in runs],
        "on_arrival_kw": [fleet.by_step(fleet.on_arrival_kw()) for fleet in fleets],
        "plugged_in": [np.bincount(fleet.slots.step, minlength=clock.steps) for fleet in fleets],
    }
    return {"vehicles": pd.DataFrame(vehicles), "stays": pd.DataFrame(stays), "fleets": by_step(clock, labels, series)}  # type: ignore


def _soc_arrival(fleet: Fleet, power_kw: Floats) -> Floats:
    after_trip = fleet.start_kwh(power_kw) / np.maximum(fleet.stays.capacity_kwh, 1e-12)
    return np.where(np.isnan(fleet.trip_kwh), fleet.stays.soc_arrival, after_trip)
