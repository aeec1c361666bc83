"""What every asset does in every step. Power is positive into the bus."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from tieline.grid.arrays import Flags, Floats
from tieline.grid.assets import Battery
from tieline.grid.connection import FEEDER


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
    flexible_kw: Floats = field(default_factory=lambda: np.empty((0, 0)))


@dataclass(frozen=True, eq=False)
class FeederRun:
    """What happens on a feeder. The first axis of every array is the step."""

    injected_kw: Mapping[str, Floats]  # by each microgrid at its bus, whoever buys it
    served_share: Floats  # steps × nodes: of the feeder's own loads
    loss_kw: Floats
    is_dark: Flags  # steps × microgrids: its island could not even supply its own losses, and is not held


@dataclass(frozen=True, eq=False)
class Schedule:
    """Power is held as one signed number, so nothing can run both ways in a step."""

    microgrids: Mapping[str, Dispatch]
    sent_kw: Floats  # lines × steps
    feeder: FeederRun | None = None

    @property
    def utility_kw(self) -> Floats:
        """Over all links. On a feeder, that is what crosses the substation."""
        return np.sum([dispatch.utility_kw for dispatch in self.microgrids.values()], axis=0)

    def from_feeder_kw(self, name: str) -> Floats:
        """What a microgrid takes from the feeder, other than over its own link. The party `FEEDER` gives all that."""
        assert self.feeder
        if name == FEEDER:
            return -sum(map(self.from_feeder_kw, self.feeder.injected_kw), np.zeros(len(self.feeder.loss_kw)))
        return -self.feeder.injected_kw[name] - self.microgrids[name].utility_kw


def battery_energy_kwh(battery: Battery, power_kw: Floats, step_h: float) -> Floats:
    """Stored energy at the end of every step; steps run along the last axis."""
    if battery.self_discharge_per_h:
        return _leaking(battery, power_kw, step_h)[0]
    return battery_start_kwh(battery, power_kw, step_h) + _gained_kwh(battery, power_kw, step_h)


def leaked_below_floor_kwh(battery: Battery, power_kw: Floats, step_h: float) -> Floats:
    """The self-discharge in each step that no charging makes up, though it would take the battery below `soc_min`."""
    if not (battery.self_discharge_per_h and battery.soc_min):
        return np.zeros(len(power_kw))
    leaked_kwh = _leaking(battery, power_kw, step_h)[1]
    return np.where(leaked_kwh > 1e-9, leaked_kwh, 0)


def battery_reserve_kw(battery: Battery, power_kw: Floats, step_h: float) -> Floats:
    """The discharge that it could add for each whole step."""
    path_kwh = battery_start_kwh(battery, power_kw, step_h), battery_energy_kwh(battery, power_kw, step_h)[:-1]
    usable_kwh = battery.kept_share(step_h) * (np.concatenate(path_kwh) - battery.soc_min * battery.capacity_kwh)
    most_kw = np.minimum(battery.discharge_kw * battery.available, usable_kwh * battery.discharge_efficiency / step_h)
    return np.maximum(most_kw - np.maximum(power_kw, 0), 0)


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
    return np.cumsum(_storing_kw(battery, power_kw), axis=-1) * step_h


def _storing_kw(battery: Battery, power_kw: Floats) -> Floats:
    return -power_kw * np.where(power_kw < 0, battery.charge_efficiency, 1 / battery.discharge_efficiency)


def _leaking(battery: Battery, power_kw: Floats, step_h: float) -> tuple[Floats, Floats]:
    """The energy after each step, and what leaked below the floor. That is priced as a shortfall, and not taken off."""
    kept, floor_kwh = battery.kept_share(step_h), battery.soc_min * battery.capacity_kwh
    held_kwh, path = battery.soc_initial * battery.capacity_kwh, []
    for gain_kwh in (_storing_kw(battery, power_kw) * step_h).tolist():
        held_kwh = kept * held_kwh + gain_kwh
        leaked_kwh = min(max(floor_kwh - held_kwh, 0.0), (1 - kept) * floor_kwh)
        held_kwh += leaked_kwh
        path.append((held_kwh, leaked_kwh))
    energy_kwh, below_kwh = np.reshape(path, (-1, 2)).T
    return energy_kwh, below_kwh
