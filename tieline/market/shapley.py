"""Shapley shares of a cost, where a coalition uses only the lines among its members."""

import math
from collections.abc import Callable, Iterable, Mapping
from itertools import combinations
from typing import NamedTuple

import networkx as nx
import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.topology import islands

MOST_EXACT = 8  # microgrids in an island
MOST_RUNS = 256  # for an island, after which no more orders are drawn than the least
LEAST_PAIRS, MOST_PAIRS = 4, 1000  # of an order of joining and its reverse

Coalition = frozenset[str]


class Share(NamedTuple):
    cost: float
    standard_error: float  # NaN if it is exact


class CoalitionCosts:
    """Members that no line joins cost what they do apart, so only connected groups are run, and each only once."""

    def __init__(
        self, graph: nx.MultiGraph, run: Callable[[Coalition], float], known: Mapping[Coalition, float]
    ) -> None:
        self.graph, self._run, self._known = graph, run, dict(known)
        self._sums: dict[Coalition, float] = {}
        self.runs = 0

    def of(self, names: Iterable[str]) -> float:
        coalition = frozenset(names)
        if strangers := coalition - set(self.graph):
            raise ValueError(f"There is no microgrid {min(strangers)!r}. Give a list of members' names.")
        if coalition not in self._sums:
            self._sums[coalition] = sum(self._group(frozenset(x)) for x in islands(self.graph.subgraph(coalition)))
        return self._sums[coalition]

    def _group(self, group: Coalition) -> float:
        if group not in self._known:
            self._known[group] = self._run(group)
            self.runs += 1
        return self._known[group]


def shapley_shares(costs: CoalitionCosts, rng: np.random.Generator) -> dict[str, Share]:
    shares: dict[str, Share] = {}
    for names in islands(costs.graph):
        shares |= (
            {x: _exact(costs, names, x) for x in names} if len(names) <= MOST_EXACT else _sampled(costs, names, rng)
        )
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
