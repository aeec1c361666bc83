"""Shapley shares of a cost, where a coalition uses only the lines among its members."""

import math
from collections.abc import Callable, Iterable, Mapping
from itertools import combinations
from typing import NamedTuple

import networkx as nx
import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.seeds import stream
from tieline.grid.topology import islands

MOST_EXACT = 8  # microgrids in an island
MOST_RUNS = 256  # for an island, after which no more orders are drawn than the least
LEAST_PAIRS, MOST_PAIRS = 4, 1000  # of an order of joining and its reverse

Coalition = frozenset[str]
CoalitionRun = Callable[[Coalition, float], float]  # gives its cost, and is told what share of all runs is done


class Share(NamedTuple):
    cost: float
    standard_error: float  # NaN if it is exact


class CoalitionCosts:
    """Members that no line joins cost what they do apart, so only connected groups are run, and each only once."""

    def __init__(self, graph: nx.MultiGraph, run: CoalitionRun, known: Mapping[Coalition, float]) -> None:
        self.graph, self._run, self.known = graph, run, dict(known)
        self._lines = set(map(frozenset, graph.edges()))
        self._sums: dict[Coalition, float] = {}
        self.runs = 0
        self.expected_runs = math.inf

    def of(self, names: Iterable[str]) -> float:
        coalition = frozenset(names)
        if strangers := coalition - set(self.graph):
            raise ValueError(f"There is no microgrid {min(strangers)!r}. Give a list of members' names.")
        if coalition not in self._sums:
            self._sums[coalition] = sum(map(self._group, self._groups(coalition)))
        return self._sums[coalition]

    def _groups(self, coalition: Coalition) -> list[Coalition]:
        joined = nx.utils.UnionFind(coalition)
        for ends in self._lines:
            if ends <= coalition:
                joined.union(*ends)
        return sorted(map(frozenset, joined.to_sets()), key=min)

    def _group(self, group: Coalition) -> float:
        if group not in self.known:
            self.known[group] = self._run(group, self.runs / self.expected_runs)
            self.runs += 1
        return self.known[group]


def shapley_shares(costs: CoalitionCosts, seed: int) -> dict[str, Share]:
    """Which coalitions are needed does not depend on their costs, so a dry run counts them first."""
    dry = CoalitionCosts(costs.graph, lambda group, done: 0, costs.known)
    _shares(dry, seed)
    costs.expected_runs = dry.runs
    return _shares(costs, seed)


def _shares(costs: CoalitionCosts, seed: int) -> dict[str, Share]:
    shares: dict[str, Share] = {}
    for names in islands(costs.graph):
        if len(names) <= MOST_EXACT:
            shares |= {name: _exact(costs, names, name) for name in names}
        else:
            shares |= _sampled(costs, names, stream(seed, "shapley", *names))
    return shares


def _exact(costs: CoalitionCosts, names: list[str], member: str) -> Share:
    others, share = [name for name in names if name != member], 0.0
    for size in range(len(names)):
        weight = 1 / (len(names) * math.comb(len(others), size))
        share += weight * sum(costs.of([*rest, member]) - costs.of(rest) for rest in combinations(others, size))
    return Share(share, math.nan)


def _sampled(costs: CoalitionCosts, names: list[str], rng: np.random.Generator) -> dict[str, Share]:
    """In every order the additions sum to the whole cost, so the shares do too."""
    last_run, samples = costs.runs + MOST_RUNS, list[Floats]()
    while len(samples) < LEAST_PAIRS or (len(samples) < MOST_PAIRS and costs.runs < last_run):
        order = rng.permutation(len(names))
        samples.append((_additions(costs, names, order) + _additions(costs, names, order[::-1])) / 2)
    means, errors = np.mean(samples, axis=0), np.std(samples, axis=0, ddof=1) / math.sqrt(len(samples))
    return {name: Share(float(mean), float(error)) for name, mean, error in zip(names, means, errors, strict=True)}


def _additions(costs: CoalitionCosts, names: list[str], order: np.ndarray) -> Floats:
    """What each member adds to the cost when they join in this order."""
    totals = [costs.of(names[index] for index in order[:count]) for count in range(len(names) + 1)]
    return np.diff(totals)[np.argsort(order)]
