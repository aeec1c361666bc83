"""The one interface between problems and search algorithms."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Seeds = NDArray[np.uint64]

MAX_POPULATION, MAX_ITERATIONS = 10_000, 1_000_000


class Problem(ABC):
    """A cost over a box. Every genome in the box decodes to a feasible plan."""

    lower: Floats
    upper: Floats
    switches: Flags | None = None  # the genes of which only the half of their range matters

    @abstractmethod
    def evaluate(self, population: Floats) -> Floats:
        """The cost of each row."""


class ProblemSet(ABC):
    """Independent problems side by side: problem `i` owns the genes `first[i]:first[i + 1]`."""

    lower: Floats
    upper: Floats
    first: Ints
    switches: Flags | None = None

    @abstractmethod
    def evaluate(self, population: Floats) -> Floats:
        """The cost of each row for each problem."""

    @abstractmethod
    def single(self, index: int) -> Problem: ...


@dataclass(frozen=True)
class Search:
    """What a search found."""

    best: Floats
    history: list[float]  # the best cost after each iteration
    evaluations: int
    others: Floats | None = None  # further good genomes, best first


@dataclass(frozen=True)
class Optimizer(ABC):
    """A search algorithm. Its fields are its options; one left at 0 gets a default that suits the agent."""

    population: int = 0
    iterations: int = 0
    patience: int = 0  # iterations without gain after which it may stop

    def __post_init__(self) -> None:
        for name, most in ("population", MAX_POPULATION), ("iterations", MAX_ITERATIONS), ("patience", MAX_ITERATIONS):
            value = getattr(self, name)
            if isinstance(value, bool) or not isinstance(value, int | np.integer) or not 0 <= value <= most:
                raise ValueError(f"{name} is {value!r}. Give a whole number from 1 to {most:,}.")

    @abstractmethod
    def minimize(self, problem: Problem, rng: np.random.Generator, start: Floats | None = None) -> Search:
        """Search a problem. `start` holds genomes from this agent's previous search, one a row."""

    def minimize_each(self, problems: ProblemSet, seeds: Seeds, start: Floats | None = None) -> Floats:
        """The best genomes of all problems, side by side. Each problem has its own seed."""
        best = np.empty(len(problems.lower))
        for index, seed in enumerate(seeds):
            genes = slice(problems.first[index], problems.first[index + 1])
            known = None if start is None else start[:, genes]
            best[genes] = self.minimize(problems.single(index), np.random.default_rng(seed), known).best
        return best

    def with_defaults(self, **defaults: int) -> Self:
        unset = {f.name: defaults[f.name] for f in fields(self) if f.name in defaults and not getattr(self, f.name)}
        return replace(self, **unset)


def stalled(history: list[float], patience: int) -> bool:
    return 0 < patience < len(history) and history[-patience - 1] - history[-1] <= 1e-9 * abs(history[-1])
