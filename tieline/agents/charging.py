"""How a group of vehicles answers prices: exactly, by search, or by a behaviour. Each stay plans for itself."""

from typing import Any, Protocol

import numpy as np

from tieline.agents.behaviour import Stay, VehicleBehaviour
from tieline.grid.arrays import Floats
from tieline.grid.clock import Clock
from tieline.grid.stays import Slots, Stays
from tieline.optimizers.algorithms.base import Optimizer, Seeds
from tieline.optimizers.kernels import kernel
from tieline.optimizers.problems.storage_exact import Tariff, best_profiles
from tieline.optimizers.problems.storage_genome import ChargingProblems, arrival_kwh

REMEMBERED_PLANS = 4


class Charging(Protocol):
    def respond(self, slots: Slots, tariff: Tariff) -> Floats:
        """Every slot's power into the bus."""


class ExactCharging:
    def respond(self, slots: Slots, tariff: Tariff) -> Floats:
        return best_profiles(slots, tariff)[0]


class SearchedCharging:
    """Every stay runs its own search on its own random stream, starting from its last few plans."""

    def __init__(self, optimizer: Optimizer, seeds: Seeds) -> None:
        self._optimizer, self._seeds = optimizer.with_defaults(population=10, iterations=12), seeds
        self._known: Floats | None = None

    def respond(self, slots: Slots, tariff: Tariff) -> Floats:
        problems = self._problems(slots, tariff)
        self._seeds = self._seeds * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        best = self._optimizer.minimize_each(problems, self._seeds, self._known)
        self._known = best[None] if self._known is None else np.vstack([best, self._known[: REMEMBERED_PLANS - 1]])
        return problems.power_kw(best)

    def _problems(self, slots: Slots, tariff: Tariff) -> Any:
        return ChargingProblems(slots, tariff)


class BehavedCharging:
    def __init__(self, behaviour: VehicleBehaviour, stays: Stays, clock: Clock) -> None:
        self._behaviour, self._stays = behaviour, stays
        self._hour = (clock.times.hour + clock.times.minute / 60).to_numpy()

    def respond(self, slots: Slots, tariff: Tariff) -> Floats:
        power_kw = np.empty(len(slots.step))
        left_kwh = 0.0
        for index, vehicle in enumerate(self._stays.vehicle):
            at = np.arange(slots.first[index], slots.first[index + 1])
            steps, capacity_kwh = slots.step[at], self._stays.capacity_kwh[index]
            start_kwh, soc_arrival = slots.initial_kwh[index], self._stays.soc_arrival[index]
            if not np.isnan(slots.trip_kwh[index]):
                start_kwh = max(left_kwh - slots.trip_kwh[index], slots.floor_kwh[index])
                soc_arrival = start_kwh / capacity_kwh
            needed_kwh = max(slots.target_kwh[index] - start_kwh, 0) / slots.charge_efficiency[index]
            stay = Stay(
                vehicle, self._hour[steps], tariff.charge_price[steps], slots.charge_kw[at], slots.discharge_kw[at],
                tariff.step_h, needed_kwh, capacity_kwh, soc_arrival,
            )  # fmt: skip
            wanted_kw = np.asarray(self._behaviour.charging_kw(stay), dtype=float)
            if wanted_kw.shape != at.shape or np.isnan(wanted_kw).any():
                name = type(self._behaviour).__name__
                raise ValueError(f"{name}.charging_kw must return {len(at)} numbers for vehicle {vehicle}, one a step.")
            power_kw[at] = -wanted_kw
            left_kwh = _cut(slots, index, start_kwh, power_kw, tariff.step_h)
        return power_kw


@kernel
def within_limits(slots: Slots, power_kw: Floats, step_h: float) -> Floats:
    """Cut profiles to the power and SOC limits, as a charger would."""
    cut_kw, left_kwh = power_kw.copy(), 0.0
    for stay in range(len(slots.initial_kwh)):
        left_kwh = _cut(slots, stay, arrival_kwh(slots, stay, left_kwh), cut_kw, step_h)
    return cut_kw


@kernel
def _cut(slots: Slots, stay: int, energy_kwh: float, power_kw: Floats, step_h: float) -> float:
    """Cut one stay's part of `power_kw` in place, and return the energy that it leaves with."""
    up_h, down_h = slots.charge_efficiency[stay] * step_h, step_h / slots.discharge_efficiency[stay]
    for slot in range(slots.first[stay], slots.first[stay + 1]):
        most_kw = min(slots.discharge_kw[slot], max(energy_kwh - slots.floor_kwh[stay], 0.0) / down_h)
        least_kw = -min(slots.charge_kw[slot], max(slots.ceiling_kwh[stay] - energy_kwh, 0.0) / up_h)
        power_kw[slot] = min(max(power_kw[slot], least_kw), most_kw)
        energy_kwh -= power_kw[slot] * (down_h if power_kw[slot] > 0 else up_h)
    return energy_kwh
