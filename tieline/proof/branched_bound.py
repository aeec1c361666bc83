"""A tighter bound, by cases on how often a unit starts.

Prices let a unit pay half a start for half its output, which is most of the gap where a few large units matter. Every
schedule has a whole number of starts, though. So the least of the Lagrangian bounds for "at most n" and for "more than
n" is a bound too. Each case finds its prices on the book of a market that has ended, so no award can come of it.
"""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from tieline.grid.arrays import Floats
from tieline.market.bids import BlockBid
from tieline.market.book import Book
from tieline.proof.bound import LagrangianBound

MOST_CASES = 12
MOST_ROUNDS = 12
WORK = 4e7  # see `Program.work`
CONVERGED = 5e-4  # share of the cost between a case's clearing and its bound
DOUBTFUL_START = 0.05


@dataclass(frozen=True, order=True)
class _Case:
    bound: float
    least: Floats = field(compare=False)  # starts of each unit
    most: Floats = field(compare=False)
    starts: Floats | None = field(compare=False)  # in its mixed clearing, if it has one


class BranchedBound:
    def __init__(
        self,
        book: Book,
        lagrangian: LagrangianBound,
        request_fleet_bids: Callable[[Floats], float],
        is_out_of_time: Callable[[], bool],
    ) -> None:
        self._book, self._lagrangian = book, lagrangian
        self._request_fleet_bids, self._is_out_of_time = request_fleet_bids, is_out_of_time
        self._keys = [
            (name, index)
            for name, bus in book.buses.items()
            for index, unit in enumerate(bus.units)
            if unit.order.fixed_on is None
        ]
        self._columns, self._rows = np.array([unit.count_starts() for unit in book.units]).T
        self._start_cost = np.array([unit.order.start_cost for unit in book.units])
        self._last_work = book.program.work + WORK

    def raised(self, bound: float, mixed: Floats, enough: float) -> float:
        """From the bound of the mixed clearing, towards one that is `enough`."""
        book = self._book
        book.one_way.reopen()
        book.program.bound(book.on.ravel(), 0, np.ravel([unit.order.available for unit in book.units]))
        mixed = book.padded(mixed)
        starts = np.array(
            [sum(mixed[at] for block, at in unit.blocks.items() if block.start >= 0) for unit in book.units]
        )
        cases = [_Case(bound, np.zeros(len(starts)), np.full(len(starts), np.inf), starts)]
        while len(cases) < MOST_CASES and cases[0].bound < enough and not self._is_spent():
            if not (halves := self._halves(cases[0])):
                break
            parent = heapq.heappop(cases)
            for least, most in halves:
                heapq.heappush(cases, self._solved(parent.bound, least, most, enough))
        return cases[0].bound

    def _halves(self, case: _Case) -> list[tuple[Floats, Floats]]:
        if case.starts is None:
            return []
        doubt = np.abs(case.starts - np.round(case.starts))
        weight = doubt * (doubt > DOUBTFUL_START) * self._start_cost
        if not weight.any():
            return []
        is_split = np.arange(len(weight)) == weight.argmax()
        fewer = np.where(is_split, np.floor(case.starts), case.most)
        more = np.where(is_split, np.ceil(case.starts), case.least)
        return [(more, case.most), (case.least, fewer)]

    def _solved(self, bound: float, least: Floats, most: Floats, enough: float) -> _Case:
        book = self._book
        book.program.bound(self._columns, least, most)
        starts = None
        for _ in range(MOST_ROUNDS):
            found = book.program.probe(np.inf)
            if found is None or (stopped := book.program.last_duals()) is None:
                break
            (cost, x), duals = found, stopped[1]
            starts = x[self._columns]
            # A credit is owed back for the fewest starts of the case, and a charge for the most.
            credits = np.where(np.isfinite(most), duals[self._rows], np.maximum(duals[self._rows], 0))
            owed = credits @ np.where(credits < 0, most, least)
            credited, blocks = self._lagrangian.with_responses(
                book.quotes(duals), dict(zip(self._keys, credits, strict=True))
            )
            bound = max(bound, credited + float(owed))
            if bound >= min(enough, cost - CONVERGED * abs(cost)) or self._is_spent():
                break
            book.add(BlockBid(*key, tuple(blocks[key])) for key in self._keys)
            self._request_fleet_bids(duals)
        return _Case(bound, least, most, starts)

    def _is_spent(self) -> bool:
        return self._book.program.work > self._last_work or self._is_out_of_time()
