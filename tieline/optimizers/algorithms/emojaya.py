"""Multi-objective JAYA and its enhanced form (Javidsharifi et al. 2022), for two objectives."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tieline.optimizers.algorithms.base import Flags, Floats, Ints
from tieline.optimizers.kernels import kernel

REDRAWN = 0.05  # share of the genes that leave the box; the others stop at its edge


class FrontProblem(ABC):
    """Two costs over a box."""

    lower: Floats
    upper: Floats

    @abstractmethod
    def evaluate(self, population: Floats) -> Floats:
        """Both costs of each row."""


class Members(NamedTuple):
    genomes: Floats
    costs: Floats

    def take(self, rows: Ints) -> "Members":
        return Members(self.genomes[rows], self.costs[rows])


@dataclass(frozen=True)
class Front:
    members: Members  # in order of the first cost
    evaluations: int


@dataclass(frozen=True)
class MultiJaya:
    """An iteration moves every member once; the enhanced form first tries four mutants of each."""

    population: int = 100
    iterations: int = 100
    repository: int = 100  # the most points that it keeps
    enhanced: bool = True

    def minimize(self, problem: FrontProblem, rng: np.random.Generator) -> Front:
        evaluations = 0

        def tried(genomes: Floats) -> Members:
            nonlocal evaluations
            genomes, evaluations = _inside(genomes, problem, rng), evaluations + len(genomes)
            return Members(genomes, problem.evaluate(genomes))

        members = tried(rng.uniform(problem.lower, problem.upper, (self.population, len(problem.lower))))
        kept = self._kept(members)
        for _ in range(self.iterations - 1):
            # Each member follows the best compromise at its own weights, or all would crowd the middle of the front.
            weights = rng.random(self.population)
            best = kept.genomes[(_scaled(kept.costs) @ [weights, 1 - weights]).argmin(axis=0)]
            worst = members.genomes[_most_dominated(members.costs)]
            mutants = (
                [tried(x) for x in _mutants(members.genomes, kept.genomes, best, worst, rng)] if self.enhanced else []
            )
            for mutant in mutants:
                members = _better(members, mutant, rng)
            here = members.genomes
            moved = tried(here + rng.random(here.shape) * (best - here) - rng.random(here.shape) * (worst - here))
            members, kept = _better(members, moved, rng), self._kept(kept, *mutants, moved)
        return Front(kept, evaluations)

    def _kept(self, *groups: Members) -> Members:
        """The repository. While it is too large, the point with the nearest neighbours leaves; the ends stay."""
        members = Members(*map(np.concatenate, zip(*groups, strict=True)))
        rows = non_dominated(members.costs)
        return members.take(rows[_thinned(_scaled(members.costs[rows]), max(self.repository, 2))])


@kernel
def _thinned(points: Floats, size: int) -> Ints:
    """The rows to keep of points in order along a front."""
    rows, count = np.arange(len(points)), len(points)
    gaps = np.hypot(points[1:, 0] - points[:-1, 0], points[1:, 1] - points[:-1, 1])
    while count > size:
        crowded = 1
        for at in range(2, count - 1):
            if gaps[at - 1] * gaps[at] < gaps[crowded - 1] * gaps[crowded]:
                crowded = at
        before, after, count = rows[crowded - 1], rows[crowded + 1], count - 1
        gaps[crowded - 1] = np.hypot(points[after, 0] - points[before, 0], points[after, 1] - points[before, 1])
        for at in range(crowded, count):
            rows[at], gaps[at] = rows[at + 1], gaps[min(at + 1, len(gaps) - 1)]
    return rows[:count]


def non_dominated(costs: Floats) -> Ints:
    """The rows that no other beats, each point once, in order of the first cost."""
    order = np.lexsort(costs.T[::-1])
    second = costs[order, 1]
    return order[second < np.minimum.accumulate(np.append(np.inf, second[:-1]))]


def best_compromise(costs: Floats, weight: float = 0.5) -> int:
    """The row with the least weighted sum of costs, each scaled to the front's range. `weight` is the first's."""
    return int(np.argmin(_scaled(costs) @ [weight, 1 - weight]))


def _inside(genomes: Floats, problem: FrontProblem, rng: np.random.Generator) -> Floats:
    """All moves are differences, so a gene on which every member has reached the edge could never leave it."""
    clipped = np.clip(genomes, problem.lower, problem.upper)
    redrawn = (clipped != genomes) & (rng.random(genomes.shape) < REDRAWN)
    return np.where(redrawn, rng.uniform(problem.lower, problem.upper, genomes.shape), clipped)


def _scaled(costs: Floats) -> Floats:
    return (costs - costs.min(axis=0)) / np.maximum(np.ptp(costs, axis=0), 1e-12)


def _dominates(these: Floats, those: Floats) -> Flags:
    return np.asarray((these <= those).all(axis=1) & (these < those).any(axis=1))


def _most_dominated(costs: Floats) -> int:
    first, second = costs.T
    return int(np.argmax(((first[:, None] <= first) & (second[:, None] <= second)).sum(axis=0)))


def _better(members: Members, rivals: Members, rng: np.random.Generator) -> Members:
    """Where neither dominates, either is as likely to stay."""
    toss = (rng.random(len(rivals.costs)) < 0.5) & ~_dominates(members.costs, rivals.costs)
    wins = (_dominates(rivals.costs, members.costs) | toss)[:, None]
    return Members(np.where(wins, rivals.genomes, members.genomes), np.where(wins, rivals.costs, members.costs))


def _mutants(genomes: Floats, kept: Floats, best: Floats, worst: Floats, rng: np.random.Generator) -> list[Floats]:
    """Equation 34."""
    size = len(genomes)
    others = (np.arange(size) + 1 + _distinct(size - 1, 5, size, rng)) % size
    one, two, three, four, five = genomes[others]
    base, plus, minus = kept[_distinct(len(kept), 3, size, rng)]
    shares = rng.random((4, *genomes.shape))
    first = one + shares[0] * (two - three)
    return [
        first,
        first + shares[1] * (best - worst),
        four + shares[2] * (best - five),
        base + shares[3] * (plus - minus),
    ]


def _distinct(among: int, count: int, draws: int, rng: np.random.Generator) -> Ints:
    """Count × draws of numbers below `among`, distinct within a draw as far as there are enough."""
    among = max(among, 1)
    return (rng.permutation(among)[(rng.integers(among, size=draws) + np.arange(count)[:, None]) % among]).astype(
        np.int64
    )
