"""What every asset does in every step. Power is positive into the bus."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tieline.grid.arrays import Flags, Floats
from tieline.grid.assets import Battery


@dataclass(frozen=True, eq=False)
class Dispatch:
    """One microgrid's schedule. Rows follow the order of its assets; columns are steps."""

    generator_kw: Floats
    on: Flags
    renewable_kw: Floats
    battery_kw: Floats
    vehicle_kw: tuple[Floats, ...]  # for each fleet, one value a slot
    utility_kw: Floats
    unserved_kw: Floats
    spill_kw: Floats  # not negative


@dataclass(frozen=True, eq=False)
class Schedule:
    """Power is held as one signed number, so nothing can run both ways in a step."""

    microgrids: Mapping[str, Dispatch]
    sent_kw: Floats  # lines × steps


def battery_energy_kwh(battery: Battery, power_kw: Floats, step_h: float) -> Floats:
    """Stored energy at the end of every step."""
    factor = np.where(power_kw < 0, battery.charge_efficiency, 1 / battery.discharge_efficiency)
    return battery.soc_initial * battery.capacity_kwh - np.cumsum(power_kw * factor) * step_h
