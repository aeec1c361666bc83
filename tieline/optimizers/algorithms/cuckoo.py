"""Cuckoo search (Yang and Deb 2009): Lévy flights, and nests that are discovered and rebuilt."""

import math
from dataclasses import dataclass

import numpy as np

from tieline.optimizers.algorithms.base import Floats
from tieline.optimizers.algorithms.population import (
    Population,
    PopulationOptimizer,
    Trials,
    check_range,
    draw,
    draw_normal,
    extremes,
)
from tieline.optimizers.kernels import kernel, spread


@dataclass(frozen=True)
class CuckooSearch(PopulationOptimizer):
    """A generation evaluates every nest twice, so it counts as two iterations."""

    discovery: float = 0.25  # chance that a gene of a nest is rebuilt
    step: float = 0.5  # of a flight, as a share of the distance to the best nest
    levy: float = 1.5  # exponent of the flights' lengths

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self, 0, 1, "discovery", "step")
        check_range(self, 0.3, 1.99, "levy")

    def trials(self, members: Population) -> Trials:
        eggs, count, levy = np.empty_like(members.genomes), len(members.streams), float(self.levy)
        # Mantegna's ratio of two normal numbers has the tails of a Lévy law.
        spread_above = math.gamma(1 + levy) * math.sin(math.pi * levy / 2)
        sigma = (spread_above / (math.gamma((1 + levy) / 2) * levy * 2 ** ((levy - 1) / 2))) ** (1 / levy)
        while True:
            spread(_fly, count, 8 * eggs.size, members, eggs, self.step * sigma, levy)
            yield eggs
            spread(_rebuild, count, eggs.size, members, eggs, float(self.discovery))
            yield eggs


@kernel
def _fly(begin: int, end: int, members: Population, eggs: Floats, scale: float, levy: float) -> None:
    nests, costs, lower, upper, first, streams, _ = members
    for problem in range(begin, end):
        state, best = streams[problem], extremes(costs, problem)[0]
        for nest in range(len(nests)):
            for gene in range(first[problem], first[problem + 1]):
                state, above = draw_normal(state)
                state, below = draw_normal(state)
                length = scale * above / (abs(below) + 1e-12) ** (1 / levy)
                value = nests[nest, gene] + length * (nests[nest, gene] - nests[best, gene])
                eggs[nest, gene] = min(max(value, lower[gene]), upper[gene])
        streams[problem] = state


@kernel
def _rebuild(begin: int, end: int, members: Population, eggs: Floats, discovery: float) -> None:
    nests, _, lower, upper, first, streams, _ = members
    for problem in range(begin, end):
        state = streams[problem]
        for nest in range(len(nests)):
            state, one = draw(state)
            state, other = draw(state)
            state, share = draw(state)
            for gene in range(first[problem], first[problem + 1]):
                state, chance = draw(state)
                difference = nests[int(one * len(nests)), gene] - nests[int(other * len(nests)), gene]
                value = nests[nest, gene] + (chance < discovery) * share * difference
                eggs[nest, gene] = min(max(value, lower[gene]), upper[gene])
        streams[problem] = state
