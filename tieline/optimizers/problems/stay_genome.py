"""Stays with all that owners and chargers ask: on/off chargers, the cost of waiting, and a limit that they share.

An on/off stay has one gene a slot, and charges where it is positive. Any other has a store's genome.
"""

from typing import NamedTuple

import numpy as np

from tieline.grid.arrays import Flags, Floats, Ints
from tieline.grid.fleet import CHARGED_KWH, Fleet
from tieline.grid.stays import Slots
from tieline.optimizers.algorithms.base import Problem, ProblemSet
from tieline.optimizers.kernels import inline, kernel, spread
from tieline.optimizers.problems.storage_exact import Tariff
from tieline.optimizers.problems.storage_genome import GENE_LIMIT, checked_population, decode_store, take_stays


class Wishes(NamedTuple):
    """What `Slots` leaves out."""

    on_off: bool
    late_cost: Floats  # of each slot, if it begins below the target

    @classmethod
    def of(cls, fleet: Fleet) -> "Wishes":
        return cls(bool(fleet.on_off), fleet.stays.delay_cost_per_h[fleet.stay_of_slot] * fleet.late_slot_h)

    def take(self, slots: Ints) -> "Wishes":
        return Wishes(self.on_off, self.late_cost[slots])


class Intents(NamedTuple):
    """Where each stay's wanted power comes from."""

    first_gene: Ints  # and one more entry; a stay without genes wants `wanted_kw`
    wanted_kw: Floats  # one value a slot, into the bus
    catches_up: Flags  # it charges more than it wanted where the target would get out of reach

    @classmethod
    def of(cls, slots: Slots, wishes: Wishes, searched: Flags, wanted_kw: Floats, catches_up: Flags) -> "Intents":
        genes = searched * (np.diff(slots.first) + (not wishes.on_off))
        return cls(np.concatenate([[0], np.cumsum(genes)]).astype(np.int64), wanted_kw, catches_up)


class OwnerProblems(ProblemSet):
    """Every stay's own problem: the least bill, wear, waiting and shortfall at the posted prices."""

    def __init__(self, slots: Slots, wishes: Wishes, tariff: Tariff) -> None:
        self._slots, self._wishes, self._tariff = slots, wishes, tariff
        every = np.ones(len(slots.initial_kwh), dtype=bool)
        self._intents = Intents.of(slots, wishes, every, np.empty(0), every)
        self.first = self._intents.first_gene
        self.upper = np.full(self.first[-1], GENE_LIMIT)
        self.lower, self.switches = -self.upper, np.full(len(self.upper), wishes.on_off)

    def evaluate(self, population: Floats) -> Floats:
        population = checked_population(population, len(self.lower))
        return _priced(population, self._slots, self._wishes, self._intents, self._tariff)[0]

    def power_kw(self, genome: Floats) -> Floats:
        population = checked_population(genome[None], len(self.lower))
        return _priced(population, self._slots, self._wishes, self._intents, self._tariff)[1]

    def single(self, index: int) -> Problem:
        slots, where = take_stays(self._slots, np.array([index]))
        return _OneOwner(OwnerProblems(slots, self._wishes.take(where), self._tariff))


class _OneOwner(Problem):
    def __init__(self, problems: OwnerProblems) -> None:
        self._problems, self.lower, self.upper, self.switches = (
            problems, problems.lower, problems.upper, problems.switches,
        )  # fmt: skip

    def evaluate(self, population: Floats) -> Floats:
        return self._problems.evaluate(population)[:, 0]


def as_wanted(slots: Slots, wishes: Wishes, wanted_kw: Floats, tariff: Tariff) -> tuple[Floats, Floats]:
    """What each stay pays for a profile, and the profile as the chargers would run it."""
    none = np.zeros(len(slots.initial_kwh), dtype=bool)
    costs, power_kw = _priced(np.empty((1, 0)), slots, wishes, Intents.of(slots, wishes, none, wanted_kw, none), tariff)
    return costs[0], power_kw


def _priced(
    population: Floats, slots: Slots, wishes: Wishes, intents: Intents, tariff: Tariff
) -> tuple[Floats, Floats]:
    costs, power_kw = np.empty((len(population), len(slots.initial_kwh))), np.empty(len(slots.step))
    work = 4 * len(population) * len(power_kw)
    spread(_price, costs.shape[1], work, population, slots, wishes, intents, tariff, costs, power_kw)
    return costs, power_kw


@kernel
def _price(
    begin: int, end: int, population: Floats, slots: Slots, wishes: Wishes, intents: Intents, tariff: Tariff,
    costs: Floats, power_kw: Floats,
) -> None:  # fmt: skip
    work, room_kw = _workspace(slots), np.full(len(tariff.charge_price), np.inf)
    for member in range(len(population)):
        for stay in range(begin, end):
            cost, short_kwh = _run(population[member], slots, wishes, intents, stay, tariff.step_h, room_kw, work)
            for i, slot in enumerate(range(slots.first[stay], slots.first[stay + 1])):
                power_kw[slot], step = work[3, i], slots.step[slot]
                price = tariff.discharge_price[step] if power_kw[slot] > 0 else tariff.charge_price[step]
                cost -= price * power_kw[slot] * tariff.step_h
            costs[member, stay] = cost + tariff.shortfall_price * short_kwh


@kernel
def run_together(
    begin: int, end: int, population: Floats, slots: Slots, wishes: Wishes, intents: Intents, step_h: float,
    room_kw: Floats, sums: Floats, fleets_kw: Floats, power_kw: Floats,
) -> None:  # fmt: skip
    """Stays take turns at each member's `room_kw`, and use it up. Add their cost and shortfall to `sums`, and their
    power to `fleets_kw`. `power_kw` gets the last member's, if it has a value a slot."""
    work = _workspace(slots)
    for member in range(begin, end):
        for stay in range(len(slots.initial_kwh)):
            cost, short_kwh = _run(population[member], slots, wishes, intents, stay, step_h, room_kw[member], work)
            sums[member, 0] += cost
            sums[member, 1] += short_kwh
            for i, slot in enumerate(range(slots.first[stay], slots.first[stay + 1])):
                fleets_kw[member, slots.step[slot]] += work[3, i]
                room_kw[member, slots.step[slot]] += work[3, i]
                if len(power_kw):
                    power_kw[slot] = work[3, i]


@inline
def _workspace(slots: Slots) -> Floats:
    longest = 0
    for stay in range(len(slots.initial_kwh)):
        longest = max(longest, slots.first[stay + 1] - slots.first[stay])
    return np.empty((4, longest))


@kernel
def _run(
    genome: Floats, slots: Slots, wishes: Wishes, intents: Intents, stay: int, step_h: float, room_kw: Floats,
    work: Floats,
) -> tuple[float, float]:  # fmt: skip
    """Write a stay's power to `work[3]`. Return its cost of wear and waiting, and its shortfall."""
    first, count, at = slots.first[stay], slots.first[stay + 1] - slots.first[stay], intents.first_gene[stay]
    up_h, down_h = slots.charge_efficiency[stay] * step_h, step_h / slots.discharge_efficiency[stay]
    floor_kwh, target_kwh, searched = slots.floor_kwh[stay], slots.target_kwh[stay], intents.first_gene[stay + 1] > at
    if searched and not wishes.on_off:
        decode_store(genome, at, slots, stay, slots.initial_kwh[stay], step_h, work[3], work[:3])
    least_kwh = target_kwh if intents.catches_up[stay] else floor_kwh
    for i in range(count - 1, -1, -1):
        most_kw, free_kw = slots.charge_kw[first + i], max(room_kw[slots.step[first + i]], 0.0)
        if free_kw < most_kw - 1e-9:
            most_kw = 0.0 if wishes.on_off else free_kw
        work[0, i], work[1, i] = max(least_kwh, floor_kwh), most_kw * up_h
        least_kwh -= work[1, i]
        if not searched:
            work[3, i] = -intents.wanted_kw[first + i] * (down_h if intents.wanted_kw[first + i] > 0 else up_h)
        elif wishes.on_off:
            work[3, i] = genome[at + i]
    energy_kwh, cost = slots.initial_kwh[stay], 0.0
    for i in range(count):
        cost += wishes.late_cost[first + i] * (energy_kwh < target_kwh - CHARGED_KWH)
        gain_kwh = max(work[3, i], work[0, i] - energy_kwh, -slots.discharge_kw[first + i] * down_h)
        if wishes.on_off:
            gain_kwh = np.inf if gain_kwh > 1e-9 else 0.0
        gain_kwh = min(gain_kwh, work[1, i], max(slots.ceiling_kwh[stay] - energy_kwh, 0.0))
        energy_kwh += gain_kwh
        work[3, i] = -gain_kwh / (up_h if gain_kwh > 0 else down_h)
        cost += slots.wear_cost_per_kwh[stay] * max(work[3, i], 0.0) * step_h
    return cost, max(target_kwh - energy_kwh, 0.0)
