"""The loop that compiled population algorithms share. It searches one problem, or thousands side by side."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tieline.agents.optimizers.algorithms.base import (
    Floats,
    Ints,
    Optimizer,
    Problem,
    ProblemSet,
    Search,
    Seeds,
    stalled,
)
from tieline.agents.optimizers.kernels import inline, kernel, spread


class Population(NamedTuple):
    genomes: Floats  # members × genes: the best that each member has been
    costs: Floats  # members × problems
    lower: Floats
    upper: Floats
    first: Ints
    streams: Seeds  # one random stream a problem, so that threads cannot change a result


@dataclass(frozen=True)
class PopulationOptimizer(Optimizer):
    """Each iteration proposes one trial a member, and a trial that is no worse takes its member's place."""

    @abstractmethod
    def trials(self, members: Population) -> Iterator[Floats]:
        """One array of trial genomes for each iteration."""

    def minimize(self, problem: Problem, rng: np.random.Generator, start: Floats | None = None) -> Search:
        seeds = rng.integers(2**63, size=1, dtype=np.uint64)
        members, history = self.with_defaults(population=70, iterations=500)._search(_One(problem), seeds, start)
        ranked = members.genomes[np.argsort(members.costs[:, 0], kind="stable")]
        return Search(ranked[0], history, len(ranked) * len(history), ranked[1:])

    def minimize_each(self, problems: ProblemSet, seeds: Seeds, start: Floats | None = None) -> Floats:
        members, _ = self.with_defaults(population=70, iterations=500)._search(problems, seeds, start)
        winners = np.repeat(members.costs.argmin(axis=0), np.diff(problems.first))
        return members.genomes[winners, np.arange(len(winners))]

    def _search(self, problems: ProblemSet, seeds: Seeds, start: Floats | None) -> tuple[Population, list[float]]:
        count, shape = len(seeds), (self.population, len(problems.lower))
        bounds = np.array(problems.lower, dtype=float), np.array(problems.upper, dtype=float)
        members = Population(np.empty(shape), np.empty((shape[0], count)), *bounds, problems.first, seeds.copy())
        spread(_scatter, count, members.genomes.size, members)
        if start is not None:
            known = start[: max(self.population // 2, 1)]
            members.genomes[: len(known)] = known
        members.costs[:] = problems.evaluate(members.genomes)
        history = [float(members.costs.min(axis=0).sum())]
        for _, trial in zip(range(self.iterations - 1), self.trials(members), strict=False):
            spread(_survive, count, trial.size // 4, members, trial, problems.evaluate(trial))
            history.append(float(members.costs.min(axis=0).sum()))
            if stalled(history, self.patience):
                break
        return members, history


class _One(ProblemSet):
    def __init__(self, problem: Problem) -> None:
        self.problem, self.lower, self.upper = problem, problem.lower, problem.upper
        self.first = np.array([0, len(problem.lower)])

    def evaluate(self, population: Floats) -> Floats:
        return np.ascontiguousarray(self.problem.evaluate(population), dtype=float).reshape(-1, 1)

    def single(self, index: int) -> Problem:
        return self.problem


@inline
def draw(state: np.uint64) -> tuple[np.uint64, float]:
    """The next state of a SplitMix64 stream, and a uniform number in [0, 1)."""
    state += np.uint64(0x9E3779B97F4A7C15)
    mixed = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state, np.int64(mixed >> np.uint64(11)) * 2.0**-53  # type: ignore


@kernel
def _scatter(begin: int, end: int, members: Population) -> None:
    genomes, _, lower, upper, first, streams = members
    for problem in range(begin, end):
        state = streams[problem]
        for member in range(len(genomes)):
            for gene in range(first[problem], first[problem + 1]):
                state, chance = draw(state)
                genomes[member, gene] = lower[gene] + chance * (upper[gene] - lower[gene])
        streams[problem] = state


@kernel
def _survive(begin: int, end: int, members: Population, trial: Floats, trial_costs: Floats) -> None:
    genomes, costs, _, _, first, _ = members
    for member in range(len(trial)):
        for problem in range(begin, end):
            if trial_costs[member, problem] <= costs[member, problem]:
                costs[member, problem] = trial_costs[member, problem]
                for gene in range(first[problem], first[problem + 1]):
                    genomes[member, gene] = trial[member, gene]
