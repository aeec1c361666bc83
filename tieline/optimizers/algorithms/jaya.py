"""JAYA (Rao 2016): move towards the best member and away from the worst, and keep the move if it gains."""

from dataclasses import dataclass

import numpy as np

from tieline.optimizers.algorithms.base import Floats
from tieline.optimizers.algorithms.population import Population, PopulationOptimizer, Trials, draw, extremes
from tieline.optimizers.kernels import kernel, spread


@dataclass(frozen=True)
class Jaya(PopulationOptimizer):
    """It has no parameters. As in equation 32 of Javidsharifi et al. (2022), positions enter without Rao's modulus."""

    def trials(self, members: Population) -> Trials:
        moved = np.empty_like(members.genomes)
        while True:
            spread(_move, len(members.streams), moved.size, members, moved)
            yield moved


@kernel
def _move(begin: int, end: int, members: Population, moved: Floats) -> None:
    genomes, costs, lower, upper, first, streams, _ = members
    for problem in range(begin, end):
        state, (best, worst) = streams[problem], extremes(costs, problem)
        for member in range(len(genomes)):
            for gene in range(first[problem], first[problem + 1]):
                state, towards = draw(state)
                state, away = draw(state)
                here = genomes[member, gene]
                value = here + towards * (genomes[best, gene] - here) - away * (genomes[worst, gene] - here)
                moved[member, gene] = min(max(value, lower[gene]), upper[gene])
        streams[problem] = state
