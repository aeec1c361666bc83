"""The firefly algorithm (Yang 2009): each firefly moves towards every brighter one, less so the further it is."""

from dataclasses import dataclass

import numpy as np

from tieline.optimizers.algorithms.base import Floats
from tieline.optimizers.algorithms.population import Population, PopulationOptimizer, Trials, check_range, draw
from tieline.optimizers.kernels import kernel, spread


@dataclass(frozen=True)
class Firefly(PopulationOptimizer):
    """Lengths are shares of each gene's range, and a squared distance is a mean over the genes."""

    attraction: float = 1.0  # at no distance
    absorption: float = 1.0
    randomness_start: float = 1.0  # the random step shrinks geometrically
    randomness_end: float = 0.002

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self, 0, 2, "attraction")
        check_range(self, 0, 1e6, "absorption")
        check_range(self, 1e-12, 1, "randomness_start", "randomness_end")

    def trials(self, members: Population) -> Trials:
        position, costs = members.genomes.copy(), members.costs.copy()
        for randomness in np.geomspace(self.randomness_start, self.randomness_end, self.iterations):
            moved, terms = position.copy(), (float(self.attraction), float(self.absorption), float(randomness))
            spread(_fly, len(members.streams), moved.size * len(moved), members, position, costs, moved, terms)
            position, costs = moved, (yield moved)


@kernel
def _fly(
    begin: int, end: int, members: Population, position: Floats, costs: Floats, moved: Floats,
    terms: tuple[float, float, float],
) -> None:  # fmt: skip
    _, _, lower, upper, first, streams, _ = members
    (attraction, absorption, randomness), size = terms, len(position)
    for problem in range(begin, end):
        state, low, high = streams[problem], first[problem], first[problem + 1]
        for one in range(size if high > low else 0):
            for turn in range(size):
                # The brightest takes one random step; the others take one with each move.
                other = (one + 1 + turn) % size
                brighter = costs[other, problem] < costs[one, problem]
                if not brighter and other != one:
                    continue
                distance = 0.0
                for gene in range(low, high):
                    span = upper[gene] - lower[gene] + 1e-300
                    distance += ((position[other, gene] - moved[one, gene]) / span) ** 2
                if brighter or distance == 0:
                    pull = brighter * attraction * np.exp(-absorption * distance / (high - low))
                    for gene in range(low, high):
                        state, chance = draw(state)
                        value = moved[one, gene] + pull * (position[other, gene] - moved[one, gene])
                        value += randomness * (chance - 0.5) * (upper[gene] - lower[gene])
                        moved[one, gene] = min(max(value, lower[gene]), upper[gene])
        streams[problem] = state
