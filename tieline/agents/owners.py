"""Vehicles whose profiles cannot be mixed: on/off chargers, and owners who pay for waiting."""

from collections.abc import Sequence

import numpy as np

from tieline.agents.behaviour import VehicleBehaviour
from tieline.agents.charging import BehavedCharging, Charging, ExactCharging, SearchedCharging
from tieline.agents.registry import Exact, Planner
from tieline.grid.arrays import Floats, Ints
from tieline.grid.fleet import Fleet
from tieline.grid.seeds import seed_of
from tieline.grid.stays import Slots
from tieline.optimizers.algorithms.base import Optimizer, Seeds
from tieline.optimizers.kernels import kernel
from tieline.optimizers.problems.stay_exact import best_by_deadline, best_switching
from tieline.optimizers.problems.stay_genome import OwnerProblems, Wishes, as_wanted
from tieline.optimizers.problems.storage_exact import Tariff
from tieline.optimizers.problems.storage_genome import take_stays


def charging_of(
    planner: Planner | VehicleBehaviour, fleet: Fleet, which: Ints, seed: int, microgrid: str
) -> tuple[Charging, Slots, Ints]:
    """How some of a fleet's stays answer prices, their slots, and where those lie in the fleet's."""
    stays, (slots, where) = fleet.stays.take(which), take_stays(fleet.slots, which)
    wishes = None if fleet.is_divisible or fleet.strategy == "uncoordinated" else Wishes.of(fleet).take(where)
    if isinstance(planner, Exact):
        return ExactOwners(wishes) if wishes else ExactCharging(), slots, where
    if isinstance(planner, VehicleBehaviour):
        habit = (planner, stays, fleet.clock)
        return BehavedOwners(wishes, *habit) if wishes else BehavedCharging(*habit), slots, where
    opens = np.isnan(slots.trip_kwh)  # a search of its own
    names = zip(stays.vehicle[opens], stays.arrival_h[opens], strict=True)
    seeds = np.array([seed_of(seed, microgrid, fleet.name, x, f"{hours:.4f}") for x, hours in names], dtype=np.uint64)
    return SearchedOwners(wishes, planner, seeds) if wishes else SearchedCharging(planner, seeds), slots, where


class ExactOwners(ExactCharging):
    def __init__(self, wishes: Wishes) -> None:
        self._wishes = wishes

    def respond(self, slots: Slots, tariff: Tariff) -> Floats:
        return (best_switching if self._wishes.on_off else best_by_deadline)(slots, self._wishes, tariff)


class SearchedOwners(SearchedCharging):
    def __init__(self, wishes: Wishes, optimizer: Optimizer, seeds: Seeds) -> None:
        super().__init__(optimizer, seeds)
        self._wishes = wishes

    def _problems(self, slots: Slots, tariff: Tariff) -> OwnerProblems:
        return OwnerProblems(slots, self._wishes, tariff)


class BehavedOwners(BehavedCharging):
    """An on/off charger is on wherever the behaviour asks for any power."""

    def __init__(self, wishes: Wishes, *habit: object) -> None:
        super().__init__(*habit)  # type: ignore
        self._wishes = wishes

    def respond(self, slots: Slots, tariff: Tariff) -> Floats:
        return as_wanted(slots, self._wishes, super().respond(slots, tariff), tariff)[1]


def whole_profiles(fleet: Fleet, profiles_kw: Sequence[Floats], mixed_kw: Floats) -> Floats:
    """Give each stay one of its profiles, so that the fleet's power stays as near to a mix of them as it can."""
    chosen_kw = mixed_kw.copy()
    _choose(fleet.slots.first, fleet.slots.step, np.array(profiles_kw), chosen_kw, np.zeros(fleet.clock.steps))
    return chosen_kw


@kernel
def _choose(first: Ints, step: Ints, profiles_kw: Floats, chosen_kw: Floats, error_kw: Floats) -> None:
    for _ in range(3):  # later sweeps mend the errors of earlier ones
        for stay in range(len(first) - 1):
            best, least = 0, np.inf
            for profile in range(len(profiles_kw)):
                growth = 0.0
                for slot in range(first[stay], first[stay + 1]):
                    change_kw = profiles_kw[profile, slot] - chosen_kw[slot]
                    growth += change_kw * (change_kw + 2 * error_kw[step[slot]])
                if growth < least:
                    best, least = profile, growth
            for slot in range(first[stay], first[stay + 1]):
                error_kw[step[slot]] += profiles_kw[best, slot] - chosen_kw[slot]
                chosen_kw[slot] = profiles_kw[best, slot]
