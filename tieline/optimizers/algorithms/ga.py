"""A real-coded genetic algorithm: tournaments, two-point and blend crossover, mutation, and elitist survival."""

from dataclasses import dataclass

import numpy as np

from tieline.optimizers.algorithms.base import Floats
from tieline.optimizers.algorithms.population import Population, PopulationOptimizer, Trials, draw
from tieline.optimizers.kernels import inline, kernel, spread


@dataclass(frozen=True)
class GeneticAlgorithm(PopulationOptimizer):
    crossover: float = 0.9  # chance that a child has two parents
    mutations: float = 2.0  # mean number of genes mutated in a child

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (0 <= self.crossover <= 1 and 0 <= self.mutations <= 1000):
            raise ValueError("an option is out of range. Give crossover from 0 to 1 and mutations from 0 to 1000.")

    def trials(self, members: Population) -> Trials:
        children = np.empty_like(members.genomes)
        while True:
            rates = float(self.crossover), float(self.mutations)
            spread(_breed, len(members.streams), children.size, members, children, *rates)
            yield children


@inline
def _tournament(state: np.uint64, costs: Floats, problem: int) -> tuple[np.uint64, int]:
    state, one = draw(state)
    state, other = draw(state)
    a, b = int(one * len(costs)), int(other * len(costs))
    return state, a if costs[a, problem] <= costs[b, problem] else b


@kernel
def _breed(begin: int, end: int, members: Population, children: Floats, crossover: float, mutations: float) -> None:
    genomes, costs, lower, upper, first, streams, _ = members
    for problem in range(begin, end):
        state, low, genes = streams[problem], first[problem], first[problem + 1] - first[problem]
        for child in range(len(children) if genes else 0):
            state, mother = _tournament(state, costs, problem)
            state, father = _tournament(state, costs, problem)
            for gene in range(low, low + genes):
                children[child, gene] = genomes[mother, gene]
            state, chance = draw(state)
            if chance < crossover:
                state, cut = draw(state)
                state, other_cut = draw(state)
                state, blend = draw(state)
                # Half of the crossings copy the father's stretch; the others blend it, reaching past both parents.
                weight = 1.0 if chance < crossover / 2 else 2 * blend - 0.5
                for gene in range(low + int(min(cut, other_cut) * genes), low + int(max(cut, other_cut) * genes) + 1):
                    value = genomes[mother, gene] + weight * (genomes[father, gene] - genomes[mother, gene])
                    children[child, gene] = min(max(value, lower[gene]), upper[gene])
            state, chance = draw(state)
            for _ in range(int(2 * mutations * chance + 0.5)):
                state, where = draw(state)
                state, size = draw(state)
                state, value = draw(state)
                gene = low + int(where * genes)
                span = upper[gene] - lower[gene]
                # A third of the mutations redraw the gene; the others nudge it, on scales from coarse to fine.
                value = (
                    lower[gene] + value * span
                    if size > 2 / 3
                    else children[child, gene] + (2 * value - 1) * span * size**3
                )
                children[child, gene] = min(max(value, lower[gene]), upper[gene])
        streams[problem] = state
