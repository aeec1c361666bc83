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
from tieline.market.one_way import Arcs, Pairs, weakest
from tieline.market.program import Program
from tieline.market.solver import SolverError

WHOLE = 1e-6
LIKELY_ON = 0.2  # a unit that is on by more than this share is tried on first
FEW_PAIRS = 6  # more than this are closed at once, unless there is work to spare

BID_REQUESTS = 8  # for one node

BidRequest = Callable[[Floats], float]  # posts a node's duals for new bids, and returns the most that those could gain
Change = tuple[Ints, float]  # columns, and the value to hold them at


@dataclass(frozen=True, order=True)
class Node:
    cost: float
    x: Floats = field(compare=False)
    lower: Floats = field(compare=False)  # of the decided columns
    upper: Floats = field(compare=False)
    basis: Any = field(compare=False)


class BranchAndBound:
    """`on` holds the units' columns, a row a unit. `best` is the cheapest whole solution so far."""

    def __init__(
        self, program: Program, on: Ints, size_kw: Floats, pairs: Pairs, arcs: Arcs, out_of_time: Callable[[], bool]
    ) -> None:
        self._request_bids: BidRequest | None = None
        self._program = program
        self._on = on
        self._size_kw = size_kw
        self._pairs = pairs
        self._arcs = arcs
        self._out_of_time = out_of_time
        self._columns = np.concatenate([on.ravel(), pairs.forward, pairs.backward])
        self._place = np.zeros(program.size, dtype=np.int64)
        self._place[self._columns] = np.arange(len(self._columns))
        self._floors_kw = program.lower[self._columns[on.size :]].copy()
        self._limits_kw = program.upper[self._columns[on.size :]].copy()
        self._basis: Any = None  # the one that the program holds, if a node does too
        self.best: Floats | None = None
        self.best_cost = np.inf

    def start_from(self, x: Floats, request_bids: BidRequest | None) -> None:
        self.best, self.best_cost, self._request_bids = x.copy(), float(self._program.cost @ x), request_bids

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

    def run(self, least: Floats, most: Floats, least_gain: float, work: float) -> bool:
        """Look for a solution that gains more than `least_gain`, with the patterns between two bounds.

        The first dive always ends. True if nothing better can be left within the bounds.
        """
        program, last_work = self._program, self._program.work + work
        lower = np.concatenate([least.ravel(), self._floors_kw])
        node = self._solve(lower, np.concatenate([most.ravel(), self._limits_kw]), self._cutoff(least_gain))
        waiting: list[Node] = []
        is_spent = False
        while node or (waiting and waiting[0].cost < self._cutoff(least_gain)):
            is_spent = program.work > last_work or self._out_of_time()
            if is_spent and self.best is not None:
                break
            node = node or heapq.heappop(waiting)
            choices = self._choices(node, thorough=program.work < last_work - work / 2 and not is_spent)
            if not choices:
                self.best, self.best_cost, node = node.x, node.cost, None
                continue
            children = self._children(node, choices, self._cutoff(least_gain))
            node = children[0] if children else None
            for child in children[1:]:
                heapq.heappush(waiting, child)
        self._reopen()
        return not (is_spent and (node or waiting))

    def _reopen(self) -> None:
        """Leave the program's flows free to run either way again."""
        columns = self._columns[self._on.size :]
        closed = self._program.upper[columns] != self._limits_kw
        self._program.bound(columns[closed], self._floors_kw[closed], self._limits_kw[closed])

    def _cutoff(self, least_gain: float) -> float:
        return np.inf if self.best is None else self.best_cost - least_gain

    def _children(self, node: Node, choices: list[Change], cutoff: float) -> list[Node]:
        children: list[Node] = []
        for columns, value in choices:
            if children and self._out_of_time():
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
        for _ in range(BID_REQUESTS):
            if found or not self._new_bids_may_beat(cutoff):
                break
            found = program.probe(cutoff)
        self._basis = found and program.basis
        return Node(*found, lower, upper, self._basis) if found else None

    def _new_bids_may_beat(self, cutoff: float) -> bool:
        """A node may look too dear only because the fleets have not yet bid for it."""
        if self._request_bids is None or (stopped := self._program.last_duals()) is None:
            return False
        cost, duals = stopped
        return cost - self._request_bids(duals) < cutoff

    def _choices(self, node: Node, thorough: bool) -> list[Change]:
        """The ways to decide the weightiest open question, likeliest first; none if the node is whole."""
        return (
            self._pattern_choices(node.x)
            or self._direction_choices(node, thorough)
            or self._loop_choices(node, thorough)
        )

    def _pattern_choices(self, x: Floats) -> list[Change]:
        on = x[self._on].ravel()
        doubt = np.minimum(on, 1 - on)
        if not (doubt > WHOLE).any():
            return []
        # A stretch of equal fractions is one decision, and its middle step settles most of it.
        begins = np.flatnonzero(np.abs(np.diff(x[self._on], axis=1, prepend=-1)).ravel() > WHOLE / 10)
        lengths = np.diff(begins, append=len(on))
        middles = begins + lengths // 2
        size_kw = self._size_kw[begins // self._on.shape[1]]
        weight = doubt[middles] * np.sqrt(lengths) * (size_kw + 1e-9)
        weight *= doubt[middles] > WHOLE
        at = middles[weight.argmax()] if weight.any() else doubt.argmax()
        column = self._on.ravel()[at : at + 1]
        return [(column, 1), (column, 0)] if on[at] > LIKELY_ON else [(column, 0), (column, 1)]

    def _direction_choices(self, node: Node, thorough: bool) -> list[Change]:
        pairs = self._pairs
        x = node.x
        caught = pairs.caught(x)
        forward_kw = node.upper[self._place[pairs.forward[caught]]]
        backward_kw = node.upper[self._place[pairs.backward[caught]]]
        caught = caught[forward_kw * backward_kw > 0]  # the others are closed one way, and caught by rounding
        if not len(caught):
            return []
        if len(caught) > FEW_PAIRS and not thorough:
            return [(pairs.lesser(caught, x, self.best), 0)]
        worst = caught[[np.minimum(x[pairs.forward[caught]], x[pairs.backward[caught]]).argmax()]]
        lesser = pairs.lesser(worst, x)
        greater = pairs.forward[worst] + pairs.backward[worst] - lesser
        return [(lesser, 0), (greater, 0)]

    def _loop_choices(self, node: Node, thorough: bool) -> list[Change]:
        x = node.x
        loops = [loop for loop in self._arcs.lossy_loops(x) if node.upper[self._place[loop]].all()]
        if not loops:
            return []
        if len(loops) > FEW_PAIRS and not thorough:
            return [(np.array([weakest(loop, x, self.best) for loop in loops]), 0)]
        worst = max(loops, key=lambda loop: x[loop].min())
        return [(np.array([column]), 0) for column in worst[np.argsort(x[worst], kind="stable")]]
