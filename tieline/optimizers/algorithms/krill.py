"""Krill herd (Gandomi and Alavi 2012): induced motion, foraging and diffusion, then crossover and mutation."""

from dataclasses import dataclass

import numpy as np

from tieline.optimizers.algorithms.base import Floats
from tieline.optimizers.algorithms.population import (
    Population,
    PopulationOptimizer,
    Trials,
    check_range,
    draw,
    extremes,
)
from tieline.optimizers.kernels import inline, kernel, spread


@dataclass(frozen=True)
class KrillHerd(PopulationOptimizer):
    """Lengths are shares of each gene's range, and inertia falls from 0.9 to 0.1.

    The last row is the herd's centre of food, whose cost the foraging needs: it counts as a member, so that an
    iteration takes `population` evaluations.
    """

    induced_speed: float = 0.01
    foraging_speed: float = 0.02
    diffusion_speed: float = 0.01
    time_step: float = 1.0  # times the number of genes
    crossover: float = 0.2  # chance for a gene of the worst krill; it falls to 0 for the best
    mutation: float = 0.005  # chance for a gene of the worst krill; it rises for better ones, and the best has none

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self, 0, 1, "induced_speed", "foraging_speed", "diffusion_speed", "crossover", "mutation")
        check_range(self, 0, 2, "time_step")

    def trials(self, members: Population) -> Trials:
        position, costs, motion = members.genomes.copy(), members.costs.copy(), np.zeros_like(members.genomes)
        rates = (
            self.induced_speed,
            self.foraging_speed,
            self.diffusion_speed,
            self.time_step,
            self.crossover,
            self.mutation,
        )
        for done in np.linspace(0, 1, self.iterations):
            moved, terms = np.empty_like(position), (*map(float, rates), float(done))
            spread(_swim, len(members.streams), moved.size * len(moved), members, position, costs, motion, moved, terms)
            position, costs = moved, (yield moved)


@kernel
def _swim(
    begin: int, end: int, members: Population, position: Floats, costs: Floats, motion: Floats, moved: Floats,
    terms: tuple[float, ...],
) -> None:  # fmt: skip
    induced, foraging, diffusion, time_step, crossover, mutation, done = terms
    known, known_costs, lower, upper, first, streams, _ = members
    food, size = len(position) - 1, max(len(position) - 1, 1)
    distance = np.empty(size)
    for problem in range(begin, end):
        state, low, high = streams[problem], first[problem], first[problem + 1]
        best, worst = extremes(known_costs, problem)[0], extremes(costs[:size], problem)[1]
        least = known_costs[best, problem]
        scale = 1 / max(costs[worst, problem] - least, 1e-12)
        for one in range(size):
            cost = costs[one, problem]
            # Induced motion and foraging have the same inertia, so one array holds their sum.
            for gene in range(low, high):
                motion[one, gene] *= 0.9 - 0.8 * done
            for other in range(size):
                distance[other] = _distance(position, one, position, other, members, low, high)
            sensed = distance.sum() / (5 * size)
            for other in range(size):
                if distance[other] < sensed:
                    pull = induced * (cost - costs[other, problem]) * scale
                    _pull(motion, position, one, position, other, pull, members, low, high)
            state, chance = draw(state)
            lag = (cost - least) * scale
            _pull(motion, position, one, known, best, induced * 2 * (chance + done) * lag, members, low, high)
            appeal = 2 * (1 - done) * min(max((cost - costs[food, problem]) * scale, -1.0), 1.0)
            _pull(motion, position, one, position, food, foraging * appeal, members, low, high)
            _pull(
                motion,
                position,
                one,
                known,
                one,
                foraging * (cost - known_costs[one, problem]) * scale,
                members,
                low,
                high,
            )
            for gene in range(low, high):
                state, chance = draw(state)
                drift = diffusion * (1 - done) * (2 * chance - 1) * (upper[gene] - lower[gene])
                value = position[one, gene] + time_step * (high - low) * (motion[one, gene] + drift)
                state, chance = draw(state)
                if chance < crossover * lag:
                    state, mate = draw(state)
                    value = position[int(mate * size), gene]
                state, chance = draw(state)
                if lag > 0 and chance * lag < mutation:
                    state, this = draw(state)
                    state, that = draw(state)
                    state, share = draw(state)
                    difference = position[int(this * size), gene] - position[int(that * size), gene]
                    value = known[best, gene] + share * difference
                moved[one, gene] = min(max(value, lower[gene]), upper[gene])
        for gene in range(low, high if food else low):
            # The published weights, 1 / cost, need positive costs; these are shifted to lie between 1 and 2.
            total = centre = 0.0
            for one in range(size):
                weight = 1 / (1 + (costs[one, problem] - least) * scale)
                total, centre = total + weight, centre + weight * position[one, gene]
            moved[food, gene] = min(max(centre / total, lower[gene]), upper[gene])
        streams[problem] = state


@inline
def _distance(these: Floats, one: int, those: Floats, other: int, members: Population, low: int, high: int) -> float:
    total = 0.0
    for gene in range(low, high):
        total += ((those[other, gene] - these[one, gene]) / (members.upper[gene] - members.lower[gene] + 1e-300)) ** 2
    return np.sqrt(total)


@kernel
def _pull(
    motion: Floats, these: Floats, one: int, those: Floats, other: int, speed: float, members: Population, low: int,
    high: int,
) -> None:  # fmt: skip
    speed /= _distance(these, one, those, other, members, low, high) + 1e-12
    for gene in range(low, high):
        motion[one, gene] += speed * (those[other, gene] - these[one, gene])
