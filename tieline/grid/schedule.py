"""What every asset does in every step. Power is positive into the bus."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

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
    """Stored energy at the end of every step; steps run along the last axis."""
    return battery_start_kwh(battery, power_kw, step_h) + _gained_kwh(battery, power_kw, step_h)


def battery_start_kwh(battery: Battery, power_kw: Floats, step_h: float) -> Floats:
    """Stored energy before the first step. A free start is as high as the profile allows, where wear is least."""
    if not battery.free_start:
        return np.full((*power_kw.shape[:-1], 1), battery.soc_initial * battery.capacity_kwh)
    rise_kwh = _gained_kwh(battery, power_kw, step_h).max(axis=-1, keepdims=True, initial=0)
    return battery.soc_max * battery.capacity_kwh - rise_kwh


def with_start_decided(battery: Battery, power_kw: Floats, step_h: float) -> Battery:
    """An ordinary battery that starts where this plan starts it, and owes that energy at the end."""
    if not battery.cyclic:
        return battery
    start_kwh = float(battery_start_kwh(battery, power_kw, step_h)[0])
    soc = max(start_kwh / battery.capacity_kwh, battery.soc_min) if battery.capacity_kwh else battery.soc_initial
    return replace(battery, soc_initial=soc, soc_final=soc, cyclic=False, free_start=False)


def _gained_kwh(battery: Battery, power_kw: Floats, step_h: float) -> Floats:
    factor = np.where(power_kw < 0, battery.charge_efficiency, 1 / battery.discharge_efficiency)
    return -np.cumsum(power_kw * factor, axis=-1) * step_h
