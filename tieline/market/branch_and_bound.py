"""Branch and bound on a warm program, for whole patterns and one-way flows.

A general MILP solver spends seconds on cuts and strong branching before its first good award. This dives at once,
looks both ways at each step, and is bounded by counted work, so it ends alike on every machine.
"""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tieline.grid.arrays import Floats, Ints
from tieline.market.program import Program, SolverError
from tieline.market.two_way import Pairs

WHOLE = 1e-6
FEW_PAIRS = 6  # more than this are closed at once, unless there is work to spare

APPEALS = 8  # for one node

Appeal = Callable[[Floats], float]  # posts a node's duals for new bids, and returns the most that those could gain
Change = tuple[Ints, float]  # columns, and the value to hold them at


@dataclass(frozen=True, order=True)
class Node:
    cost: float
    x: Floats = field(compare=False)
    lower: Floats = field(compare=False)  # of the decided columns
    upper: Floats = field(compare=False)
    basis: Any = field(compare=False)


class Tree:
    """`on` holds the units' columns, a row a unit. `best` is the cheapest whole solution so far."""

    def __init__(self, program: Program, on: Ints, size_kw: Floats, pairs: Pairs, hurried: Callable[[], bool]) -> None:
        self._appeal: Appeal | None = None
        self._program, self._on, self._size_kw, self._pairs, self._hurried = program, on, size_kw, pairs, hurried
        self._columns = np.concatenate([on.ravel(), pairs.forward, pairs.backward])
        self._place = np.zeros(program.size, dtype=np.int64)
        self._place[self._columns] = np.arange(len(self._columns))
        self._limits_kw = program.upper[self._columns[on.size :]].copy()
        self._basis: Any = None  # the one that the program holds, if a node does too
        self.best: Floats | None = None
        self.best_cost = np.inf

    def start_from(self, x: Floats, appeal: Appeal | None) -> None:
        self.best, self.best_cost, self._appeal = x.copy(), float(self._program.cost @ x), appeal

    @property
    def work(self) -> float:
        return self._program.work

    @property
    def found(self) -> Floats:
        if self.best is None:
            raise SolverError("HiGHS could not clear the market: no award was found.")
        return self.best

    @property
    def patterns(self) -> Floats:
        return np.round(self.found[self._on])

    def search(self, least: Floats, most: Floats, slack: float, work: float) -> bool:
        """Look for a solution that gains more than `slack`, with the patterns between two bounds.

        The first dive always ends. True if nothing better can be left within the bounds.
        """
        program, spent = self._program, self._program.work + work
        lower = np.concatenate([least.ravel(), np.zeros(len(self._limits_kw))])
        node = self._solve(lower, np.concatenate([most.ravel(), self._limits_kw]), self._cutoff(slack))
        waiting: list[Node] = []
        tired = False
        while node or (waiting and waiting[0].cost < self._cutoff(slack)):
            tired = program.work > spent or self._hurried()
            if tired and self.best is not None:
                break
            node = node or heapq.heappop(waiting)
            choices = self._choices(node, thorough=program.work < spent - work / 2 and not tired)
            if not choices:
                self.best, self.best_cost, node = node.x, node.cost, None
                continue
            children = self._children(node, choices, self._cutoff(slack))
            node = children[0] if children else None
            for child in children[1:]:
                heapq.heappush(waiting, child)
        self._reopen()
        return not (tired and (node or waiting))

    def _reopen(self) -> None:
        """Leave the program's flows free to run either way again."""
        columns = self._columns[self._on.size :]
        closed = self._program.upper[columns] != self._limits_kw
        self._program.bound(columns[closed], 0, self._limits_kw[closed])

    def _cutoff(self, slack: float) -> float:
        return np.inf if self.best is None else self.best_cost - slack

    def _children(self, node: Node, choices: list[Change], cutoff: float) -> list[Node]:
        children: list[Node] = []
        for columns, value in choices:
            if children and self._hurried():
                break
            lower, upper, at = node.lower.copy(), node.upper.copy(), self._place[columns]
            lower[at] = upper[at] = value
            if node.basis is not self._basis and len(node.x) == self._program.size:
                self._program.basis = node.basis
            # The first dive never comes back, so it has no use for the worse child.
            if child := self._solve(lower, upper, children[0].cost if children and self.best is None else cutoff):
                children.append(child)
        return sorted(children)

    def _solve(self, lower: Floats, upper: Floats, cutoff: float) -> Node | None:
        program, columns = self._program, self._columns
        changed = (program.lower[columns] != lower) | (program.upper[columns] != upper)
        program.bound(columns[changed], lower[changed], upper[changed])
        found = program.probe(cutoff)
        for _ in range(APPEALS if self._appeal else 0):
            # A node may look too dear only because the fleets have not yet bid for it.
            if found or not (stopped := program.last_duals()) or stopped[0] - self._appeal(stopped[1]) >= cutoff:  # type: ignore
                break
            found = program.probe(cutoff)
        self._basis = found and program.basis
        return Node(*found, lower, upper, self._basis) if found else None

    def _choices(self, node: Node, thorough: bool) -> list[Change]:
        """The ways to decide the weightiest open question, likeliest first; none if the node is whole."""
        x, on = node.x, node.x[self._on].ravel()
        if (np.minimum(on, 1 - on) > WHOLE).any():
            # A stretch of equal fractions is one decision, and its middle step settles most of it.
            begins = np.flatnonzero(np.abs(np.diff(x[self._on], axis=1, prepend=-1)).ravel() > WHOLE / 10)
            lengths = np.diff(begins, append=len(on))
            middles = begins + lengths // 2
            doubt = np.minimum(on, 1 - on)
            weight = doubt[middles] * np.sqrt(lengths) * (self._size_kw[begins // self._on.shape[1]] + 1e-9)
            weight *= doubt[middles] > WHOLE
            at = middles[weight.argmax()] if weight.any() else doubt.argmax()
            column = self._on.ravel()[at : at + 1]
            return [(column, 1), (column, 0)] if on[at] > 0.2 else [(column, 0), (column, 1)]
        pairs = self._pairs
        caught = pairs.caught(x)
        caught = caught[
            node.upper[self._place[pairs.forward[caught]]] * node.upper[self._place[pairs.backward[caught]]] > 0
        ]
        if len(caught) > FEW_PAIRS and not thorough:
            return [(pairs.lesser(caught, x, self.best), 0)]
        if not len(caught):
            return []
        worst = caught[[np.minimum(x[pairs.forward[caught]], x[pairs.backward[caught]]).argmax()]]
        first = pairs.lesser(worst, x)
        return [(first, 0), (pairs.forward[worst] + pairs.backward[worst] - first, 0)]
