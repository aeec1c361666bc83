"""The loop that compiled population algorithms share. It searches one problem, or thousands side by side."""

from abc import abstractmethod
from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tieline.optimizers.algorithms.base import (
    Flags,
    Floats,
    Ints,
    Optimizer,
    Problem,
    ProblemSet,
    Search,
    Seeds,
    stalled,
)
from tieline.optimizers.kernels import inline, kernel, spread

Trials = Generator[Floats, Floats, None]


class Population(NamedTuple):
    genomes: Floats  # members × genes: the best that each member has been
    costs: Floats  # members × problems
    lower: Floats
    upper: Floats
    first: Ints
    streams: Seeds  # one random stream a problem, so that threads cannot change a result
    switches: Flags


@dataclass(frozen=True)
class PopulationOptimizer(Optimizer):
    """Each iteration proposes one trial a member, and a trial that is no worse takes its member's place."""

    @abstractmethod
    def trials(self, members: Population) -> Trials:
        """Yields one array of trial genomes for each iteration, and is sent their costs."""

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
        switches = np.zeros(shape[1], dtype=bool) if problems.switches is None else np.array(problems.switches, bool)
        members = Population(
            np.empty(shape), np.empty((shape[0], count)), *bounds, problems.first, seeds.copy(), switches
        )
        spread(_scatter, count, members.genomes.size, members)
        if start is not None:
            known = start[: max(self.population // 2, 1)]
            members.genomes[: len(known)] = known
        members.costs[:] = problems.evaluate(members.genomes)
        history = [float(members.costs.min(axis=0).sum())]
        trials, costs, least = self.trials(members), None, members.costs.min(axis=0)
        for _ in range(self.iterations - 1):
            trial = trials.send(costs)  # type: ignore
            costs = problems.evaluate(trial)
            spread(_survive, count, trial.size // 4, members.genomes, members.costs, members.first, trial, costs, least)
            history.append(float(least[0] if count == 1 else least.sum()))
            if stalled(history, self.patience):
                break
        return members, history


class _One(ProblemSet):
    def __init__(self, problem: Problem) -> None:
        self.problem, self.lower, self.upper = problem, problem.lower, problem.upper
        self.first, self.switches = np.array([0, len(problem.lower)]), problem.switches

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


@inline
def draw_normal(state: np.uint64) -> tuple[np.uint64, float]:
    state, radius = draw(state)
    state, angle = draw(state)
    return state, np.sqrt(-2 * np.log(1 - radius)) * np.cos(2 * np.pi * angle)


@inline
def extremes(costs: Floats, problem: int) -> tuple[int, int]:
    """The best member and the worst."""
    best = worst = 0
    for member in range(len(costs)):
        best = member if costs[member, problem] < costs[best, problem] else best
        worst = member if costs[member, problem] > costs[worst, problem] else worst
    return best, worst


def check_range(optimizer: Optimizer, least: float, most: float, *options: str) -> None:
    for name in options:
        value = getattr(optimizer, name)
        if isinstance(value, bool) or not isinstance(value, int | float | np.number) or not least <= value <= most:
            raise ValueError(f"{name} is {value!r}. Give a number from {least:g} to {most:g}.")


@kernel
def _scatter(begin: int, end: int, members: Population) -> None:
    genomes, _, lower, upper, first, streams, _ = members
    for problem in range(begin, end):
        state = streams[problem]
        for member in range(len(genomes)):
            for gene in range(first[problem], first[problem + 1]):
                state, chance = draw(state)
                genomes[member, gene] = lower[gene] + chance * (upper[gene] - lower[gene])
        streams[problem] = state


@kernel
def _survive(
    begin: int, end: int, genomes: Floats, costs: Floats, first: Ints, trial: Floats, trial_costs: Floats, least: Floats
) -> None:
    for member in range(len(trial)):
        for problem in range(begin, end):
            if trial_costs[member, problem] <= costs[member, problem]:
                costs[member, problem] = trial_costs[member, problem]
                least[problem] = min(least[problem], costs[member, problem])
                for gene in range(first[problem], first[problem + 1]):
                    genomes[member, gene] = trial[member, gene]
