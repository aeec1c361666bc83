"""A store's genome: one set-point a slot, and one gene for how far from its target it may end. All are feasible."""

import numpy as np

from tieline.grid.arrays import Floats, Ints
from tieline.grid.stays import Slots
from tieline.optimizers.algorithms.base import Problem, ProblemSet
from tieline.optimizers.kernels import inline, kernel, spread
from tieline.optimizers.problems.storage_exact import Tariff

GENE_LIMIT = 1.0  # genes run from full discharge at minus this to full charge at plus this
IDLE_ZONE, FULL_ZONE = 0.2, 0.8  # best plans mostly idle or run flat out, so both get a range of genes
TARGET_ZONE = 0.6  # of the last gene: end exactly on the target


@inline
def decode_store(
    genome: Floats, at: int, slots: Slots, stay: int, start_kwh: float, step_h: float, gain_kwh: Floats, band: Floats
) -> float:
    """Write the energy gained in each slot for the genes from `at` on, and return the energy at the end.

    A set-point is cut back where the later ones could not undo it, and overruled where the end would get out of reach.
    """
    first, count = slots.first[stay], slots.first[stay + 1] - slots.first[stay]
    floor_kwh, ceiling_kwh = slots.floor_kwh[stay], slots.ceiling_kwh[stay]
    up_h, down_h = slots.charge_efficiency[stay] * step_h, step_h / slots.discharge_efficiency[stay]
    target_kwh, gene = max(slots.target_kwh[stay], floor_kwh), genome[at + count]
    beyond = min(max(abs(gene) - TARGET_ZONE, 0.0) / (0.95 - TARGET_ZONE), 1.0)
    # A range of ends, where a single one would tie every set-point to all the others.
    end_kwh = target_kwh + beyond * ((ceiling_kwh if gene > 0 else floor_kwh) - target_kwh)
    least = planned_least = min(end_kwh, target_kwh)
    planned_most = max(end_kwh, target_kwh)
    for i in range(count - 1, -1, -1):
        band[0, i], band[1, i], band[2, i] = least, planned_least, planned_most
        gene, up_kwh = genome[at + i], slots.charge_kw[first + i] * up_h
        share = min(max(abs(gene) - IDLE_ZONE, 0.0) * (1 / (FULL_ZONE - IDLE_ZONE)), 1.0)
        charge_kwh = share * up_kwh if gene > 0 else 0.0
        discharge_kwh = 0.0 if gene > 0 else share * slots.discharge_kw[first + i] * down_h
        gain_kwh[i] = charge_kwh - discharge_kwh
        least = max(least - up_kwh, floor_kwh)
        planned_least = max(planned_least - charge_kwh, floor_kwh)
        planned_most = min(planned_most + discharge_kwh, ceiling_kwh)
    energy_kwh = start_kwh
    for i in range(count):
        gain = min(max(gain_kwh[i], min(band[1, i] - energy_kwh, 0.0)), max(band[2, i] - energy_kwh, 0.0))
        gain_kwh[i] = min(max(gain, band[0, i] - energy_kwh), slots.charge_kw[first + i] * up_h)
        energy_kwh += gain_kwh[i]
    return energy_kwh


@inline
def arrival_kwh(slots: Slots, stay: int, left_kwh: float) -> float:
    """What a stay begins with, given what the one before it left with."""
    if np.isnan(slots.trip_kwh[stay]):
        return slots.initial_kwh[stay]
    return max(left_kwh - slots.trip_kwh[stay], slots.floor_kwh[stay])


def _looking_ahead(slots: Slots, step_h: float) -> Slots:
    """With each target raised to what the stays after it need to reach theirs."""
    target_kwh = np.minimum(slots.target_kwh, slots.ceiling_kwh)
    for stay in np.flatnonzero(~np.isnan(slots.trip_kwh))[::-1]:
        charge_kw = slots.charge_kw[slots.first[stay] : slots.first[stay + 1]]
        needed_kwh = target_kwh[stay] - charge_kw.sum() * slots.charge_efficiency[stay] * step_h + slots.trip_kwh[stay]
        target_kwh[stay - 1] = min(max(target_kwh[stay - 1], needed_kwh), slots.ceiling_kwh[stay - 1])
    return slots._replace(target_kwh=target_kwh)


def take_stays(slots: Slots, stays: Ints) -> tuple[Slots, Ints]:
    """Some stays on their own, and where their slots lie in the whole."""
    counts = np.diff(slots.first)[stays]
    first = np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)
    where = np.arange(first[-1]) + np.repeat(slots.first[stays] - first[:-1], counts)
    return Slots(first, *(array[where] for array in slots[1:4]), *(array[stays] for array in slots[4:])), where  # type: ignore


class ChargingProblems(ProblemSet):
    """Every stay's own problem: the least bill, wear and shortfall at the posted prices.

    Stays that trips join are one problem.
    """

    def __init__(self, slots: Slots, tariff: Tariff) -> None:
        self._slots, self._tariff = _looking_ahead(slots, tariff.step_h), tariff
        self._first_stay = np.flatnonzero(np.append(np.isnan(slots.trip_kwh), True))
        self.first = slots.first[self._first_stay] + self._first_stay
        self.upper = np.full(self.first[-1], GENE_LIMIT)
        self.lower = -self.upper

    def evaluate(self, population: Floats) -> Floats:
        return self._run(population, np.empty(0))

    def power_kw(self, genome: Floats) -> Floats:
        power_kw = np.empty(len(self._slots.step))
        self._run(genome[None], power_kw)
        return power_kw

    def single(self, index: int) -> Problem:
        stays = np.arange(self._first_stay[index], self._first_stay[index + 1])
        return _OneStay(ChargingProblems(take_stays(self._slots, stays)[0], self._tariff))

    def _run(self, population: Floats, power_kw: Floats) -> Floats:
        population = checked_population(population, len(self.lower))
        costs = np.empty((len(population), len(self.first) - 1))
        terms = population, self._slots, self._first_stay, self._tariff, costs, power_kw
        spread(_evaluate, costs.shape[1], 2 * population.size, *terms)
        return costs


class _OneStay(Problem):
    def __init__(self, problems: ChargingProblems) -> None:
        self._problems, self.lower, self.upper = problems, problems.lower, problems.upper

    def evaluate(self, population: Floats) -> Floats:
        return self._problems.evaluate(population)[:, 0]


def checked_population(population: Floats, genes: int) -> Floats:
    """Kernels do not check their indices, so a user's optimizer must not reach them with another shape."""
    population = np.ascontiguousarray(population, dtype=float)
    if population.ndim != 2 or population.shape[1] != genes:
        raise ValueError(f"A population needs one row of {genes} genes a member, not the shape {population.shape}.")
    return population


@kernel
def _evaluate(
    begin: int, end: int, population: Floats, slots: Slots, first_stay: Ints, tariff: Tariff, costs: Floats,
    power_kw: Floats,
) -> None:  # fmt: skip
    longest = 0
    for stay in range(first_stay[begin], first_stay[end]):
        longest = max(longest, slots.first[stay + 1] - slots.first[stay])
    gain_kwh, band = np.empty(longest), np.empty((3, longest))
    for member in range(len(population)):
        genome = population[member]
        for problem in range(begin, end):
            cost, end_kwh = 0.0, 0.0
            for stay in range(first_stay[problem], first_stay[problem + 1]):
                first, start_kwh = slots.first[stay], arrival_kwh(slots, stay, end_kwh)
                end_kwh = decode_store(genome, first + stay, slots, stay, start_kwh, tariff.step_h, gain_kwh, band)
                cost += tariff.shortfall_price * max(slots.target_kwh[stay] - end_kwh, 0.0)
                drawn, given = 1 / slots.charge_efficiency[stay], slots.discharge_efficiency[stay]
                for i in range(slots.first[stay + 1] - first):
                    step = slots.step[first + i]
                    drawn_kwh, given_kwh = max(gain_kwh[i], 0.0) * drawn, max(-gain_kwh[i], 0.0) * given
                    cost += tariff.charge_price[step] * drawn_kwh
                    cost -= (tariff.discharge_price[step] - slots.wear_cost_per_kwh[stay]) * given_kwh
                    if len(power_kw):
                        power_kw[first + i] = (given_kwh - drawn_kwh) / tariff.step_h
            costs[member, problem] = cost
