"""Gravitational search (Rashedi et al. 2009): better members are heavier, and the heaviest pull on all."""

from dataclasses import dataclass

import numpy as np

from tieline.optimizers.algorithms.base import Floats, Ints
from tieline.optimizers.algorithms.population import (
    Population,
    PopulationOptimizer,
    Trials,
    check_range,
    draw,
    extremes,
)
from tieline.optimizers.kernels import kernel, spread


@dataclass(frozen=True)
class GravitationalSearch(PopulationOptimizer):
    """Lengths are shares of each gene's range. The members that pull fall evenly from all to 2 %."""

    gravity: float = 8.0  # at the start
    decay: float = 4.0  # it ends at exp(-decay) of that

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self, 0, 1000, "gravity", "decay")

    def trials(self, members: Population) -> Trials:
        position, velocity, costs = members.genomes.copy(), np.zeros_like(members.genomes), members.costs.copy()
        for done in np.linspace(0, 1, self.iterations):
            pulling = max(round(len(position) * (1 - 0.98 * done)), 1)
            heaviest, gravity = (
                costs.argsort(axis=0, kind="stable")[:pulling].copy(),
                self.gravity * np.exp(-self.decay * done),
            )
            spread(
                _fall,
                len(members.streams),
                position.size * pulling,
                members,
                position,
                velocity,
                costs,
                heaviest,
                gravity,
            )
            costs = yield position


@kernel
def _fall(
    begin: int, end: int, members: Population, position: Floats, velocity: Floats, costs: Floats, heaviest: Ints,
    gravity: float,
) -> None:  # fmt: skip
    _, _, lower, upper, first, streams, _ = members
    size, mass = len(position), np.empty(len(position))
    for problem in range(begin, end):
        state, low, high = streams[problem], first[problem], first[problem + 1]
        best, worst = extremes(costs, problem)
        total = 0.0
        for one in range(size):
            mass[one] = costs[worst, problem] - costs[one, problem] if best != worst else 1.0
            total += mass[one]
        for one in range(size):
            for gene in range(low, high):
                state, kept = draw(state)
                velocity[one, gene] *= kept
            for rank in range(len(heaviest)):
                other, distance = heaviest[rank, problem], 0.0
                for gene in range(low, high):
                    distance += (
                        (position[other, gene] - position[one, gene]) / (upper[gene] - lower[gene] + 1e-300)
                    ) ** 2
                pull = gravity * mass[other] / total / (np.sqrt(distance) + 1e-12)
                for gene in range(low, high):
                    state, chance = draw(state)
                    velocity[one, gene] += chance * pull * (position[other, gene] - position[one, gene])
        for one in range(size):
            for gene in range(low, high):
                position[one, gene] = min(max(position[one, gene] + velocity[one, gene], lower[gene]), upper[gene])
        streams[problem] = state
