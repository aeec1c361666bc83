"""The award, or unit commitment: one pattern a unit, among the blocks bid. A large island is awarded by region."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import networkx as nx
import numpy as np

from tieline.grid.arrays import Flags, Floats
from tieline.grid.connection import FEEDER
from tieline.market.book import Book
from tieline.market.branch_and_bound import BidRequest, BranchAndBound
from tieline.market.matrices import BRIEF_SEARCH
from tieline.market.neighbourhoods import (
    FEEDER_REGION_SIZE,
    REGION_SIZE,
    drawn_neighbourhood,
    near_disagreements,
    near_switches,
    regions,
)
from tieline.market.program import Program

# Work is counted as in `Program.work`; 2e7 take about a second.
FIRST_DIVE_WORK = 4e8
WORK_PER_MICROGRID = 2.5e7
WORK_PER_ROW = 5e4
MOST_WORK = 1e8
REGION_WORK = 1e7
NEIGHBOURHOOD_SHARE = 0.1  # of the work, for one neighbourhood

PATIENCE = 8  # neighbourhoods in a row that may fail, and one more for each unit
MILP_ROWS = 2200  # up to here the MILP decides every pattern anew
SPARSE_MILP_ROWS = 20_000
MILP_NODES = 400
PARTIAL_MILP_WORK = 5_000_000  # nodes times rows


@dataclass(frozen=True)
class Effort:
    least_gain: float  # a smaller one is not searched for
    work: float  # for the island, or for each region
    seconds_left: Callable[[], float]
    request_bids: BidRequest | None = None

    def is_out_of_time(self) -> bool:
        return not self.seconds_left()


class _Part(NamedTuple):
    """The island, or one region of it."""

    search: BranchAndBound
    columns: Flags | slice  # of the book
    units: Flags  # of the book's that have a choice


def work_for(book: Book) -> float:
    """What one search for a better award may spend."""
    if book.is_large:
        return REGION_WORK
    return min(WORK_PER_MICROGRID * len(book.buses), WORK_PER_ROW * book.program.height, MOST_WORK)


class Award:
    def __init__(self, book: Book, mixed: Floats) -> None:
        self._book = book
        self._mixed_on = mixed[book.on]
        self._size_kw = np.array([unit.order.min_kw + unit.order.range_kw for unit in book.units])
        self._rng = np.random.default_rng(0)
        self._graph = nx.Graph()
        self._graph.add_nodes_from(bus.number for bus in book.buses.values())
        self._graph.add_edges_from([book.buses[end].number for end in line.between] for line in book.lines)
        if book.feeder:
            self._graph.add_edges_from(
                (book.buses[name].number, book.buses[FEEDER].number) for name in book.feeder.names
            )
        self.is_exhausted = False  # the last search left nothing better among the bids

    def suits_milp(self, much_at_stake: bool) -> bool:
        """A MILP suits a larger book if fleets' profiles do not make it dense."""
        book = self._book
        most_rows = 3 * MILP_ROWS if much_at_stake else MILP_ROWS
        return not book.is_large and book.program.height <= (most_rows if book.has_profiles else SPARSE_MILP_ROWS)

    def dive(self, x: Floats, effort: Effort) -> Floats:
        """A solution with whole patterns and one-way flows, from one in which they are mixed."""
        x = self._book.padded(x)
        for part in self._parts(x, effort):
            on = x[self._book.on[part.units]]
            part.search.run(*_held_except(on, free=True), least_gain=np.inf, work=FIRST_DIVE_WORK)
            x[part.columns] = part.search.found
        return x

    def improve(self, x: Floats, effort: Effort, by_milp: bool = False) -> Floats:
        """A solution at least as good as the whole solution `x`."""
        book = self._book
        x = book.padded(x)
        self.is_exhausted = False
        for part in self._parts(x, effort):
            part.search.start_from(x[part.columns], None if book.is_large else effort.request_bids)
            if by_milp:
                on = self._milp_patterns(x, effort)
                part.search.run(*_held_except(on, free=False), least_gain=0, work=effort.work)
            else:
                least_gain = effort.least_gain * part.units.sum() / max(len(part.units), 1)
                self._search_neighbourhoods(part, replace(effort, least_gain=least_gain))
            if not book.is_large:
                return book.padded(part.search.found)  # new bids have added columns
            x[part.columns] = part.search.found
            if effort.is_out_of_time():
                break
        return x

    def _parts(self, x: Floats, effort: Effort) -> Iterator[_Part]:
        """The caller updates `x` between regions. Flows across a region's border are held."""
        book = self._book
        book.one_way.reopen()
        if not book.is_large:
            pairs, arcs = book.one_way.pairs, book.one_way.arcs
            search = BranchAndBound(book.program, book.on, self._size_kw, pairs, arcs, effort.is_out_of_time)
            yield _Part(search, slice(None), np.ones(len(book.on), dtype=bool))
            return
        whole = book.program.matrices()
        for region in regions(self._graph, self._rng, FEEDER_REGION_SIZE if book.feeder else REGION_SIZE):
            columns = self._columns_of(region)
            units = columns[book.on[:, 0]]
            place = np.cumsum(columns) - 1
            program = Program.of(whole.part(columns, x))
            pairs, arcs = book.one_way.pairs.within(columns), book.one_way.arcs.within(columns)
            on = place[book.on[units]]
            search = BranchAndBound(program, on, self._size_kw[units], pairs, arcs, effort.is_out_of_time)
            yield _Part(search, columns, units)

    def _columns_of(self, region: list[int]) -> Flags:
        book = self._book
        columns = np.isin(book.program.owners, region)
        for line, flows in zip(book.lines, book.flows, strict=True):
            if any(book.buses[end].number not in region for end in line.between):
                columns[np.concatenate(flows)] = False
        return columns

    def _search_neighbourhoods(self, part: _Part, effort: Effort) -> None:
        """Search everything briefly, then a few units or hours at a time with the rest held."""
        search = part.search
        last_work = search.work + effort.work
        work = effort.work * NEIGHBOURHOOD_SHARE
        is_complete = search.run(*_held_except(search.patterns, free=True), effort.least_gain, work)
        if is_complete or not part.units.any():
            self.is_exhausted = not self._book.is_large
            return
        failures = 0
        while search.work < last_work and failures < PATIENCE + part.units.sum() and not effort.is_out_of_time():
            on = search.patterns
            cost_before = search.best_cost
            difference_kw = np.abs(on - self._mixed_on[part.units]) * self._size_kw[part.units, None]
            free = drawn_neighbourhood(difference_kw, self._rng) if failures else near_switches(on)
            search.run(*_held_except(on, free), effort.least_gain / 4, work)
            failures = 0 if search.best_cost < cost_before else failures + 1

    def _milp_patterns(self, x: Floats, effort: Effort) -> Floats:
        """HiGHS's cuts find what no neighbourhood reaches.

        In a larger book it decides only where the award and the mixed clearing disagree.
        """
        book = self._book
        whole = book.program.matrices()
        on = np.round(x[book.on])
        decides_all = book.has_profiles or book.program.height <= MILP_ROWS
        whole.lower[book.on], whole.upper[book.on] = _held_except(
            on, decides_all or near_disagreements(on, self._mixed_on)
        )
        nodes = MILP_NODES if decides_all else PARTIAL_MILP_WORK // book.program.height
        limits = {"mip_abs_gap": effort.least_gain, "mip_max_nodes": nodes, "time_limit": effort.seconds_left()}
        found = whole.solve(book.one_way.with_switches(x), **BRIEF_SEARCH, **limits)
        return np.round((found.x if found else x)[book.on])


def _held_except(on: Floats, free: Flags | bool) -> tuple[Floats, Floats]:
    """Lower and upper bounds that hold the patterns wherever they are not free."""
    return np.where(free, 0, on), np.where(free, 1, on)
