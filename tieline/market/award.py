"""The award: one pattern a unit, chosen among the blocks bid. A large island is awarded region by region."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import networkx as nx
import numpy as np
from scipy.ndimage import binary_dilation

from tieline.grid.arrays import Flags, Floats
from tieline.market.book import Book
from tieline.market.matrices import BRIEF_SEARCH
from tieline.market.program import Program
from tieline.market.tree import Appeal, Tree

REGION = 8  # microgrids
FIRST_DIVE_WORK = 4e8
MILP_ROWS, MILP_NODES = 2200, 400
SEARCH_SHARE = 0.1  # of the work, for one search
PATIENCE = 8  # searches in a row that may fail, and one more for each unit


@dataclass(frozen=True)
class Effort:
    slack: float  # a gain too small to search for
    work: float  # for the island, or for each region; see `Program.work`
    seconds_left: Callable[[], float]
    appeal: Appeal | None = None


class Award:
    def __init__(self, book: Book, mixed: Floats) -> None:
        self._book, self._mixed_on = book, mixed[book.on]
        self._size_kw = np.array([unit.order.min_kw + unit.order.range_kw for unit in book.units])
        self._rng = np.random.default_rng(0)
        self.is_exhausted = False  # the last search left nothing better among the bids
        self._graph = nx.Graph()
        self._graph.add_nodes_from(bus.number for bus in book.buses.values())
        self._graph.add_edges_from([book.buses[end].number for end in line.between] for line in book.lines)

    def suits_milp(self, much_at_stake: bool) -> bool:
        return not self._book.is_large and self._book.program.height <= MILP_ROWS * (3 if much_at_stake else 1)

    def dive(self, x: Floats, effort: Effort) -> Floats:
        """A solution with whole patterns and one-way flows, from one in which they are mixed."""
        x = self._book.padded(x)
        for tree, free, units in self._parts(x, effort):
            tree.search(*_between(x[self._book.on[units]], True), np.inf, FIRST_DIVE_WORK)
            x[free] = tree.found
        return x

    def improve(self, x: Floats, effort: Effort, by_milp: bool = False) -> Floats:
        """A solution at least as good as the whole solution `x`."""
        x, self.is_exhausted = self._book.padded(x), False
        for tree, free, units in self._parts(x, effort):
            tree.start_from(x[free], None if self._book.is_large else effort.appeal)
            share = replace(effort, slack=effort.slack * units.sum() / max(len(units), 1))
            if by_milp:
                tree.search(*_between(self._milp_patterns(x, effort), False), 0, effort.work)
            else:
                self._search_around(tree, units, share)
            if not self._book.is_large:
                return self._book.padded(tree.found)  # appeals have added columns
            x[free] = tree.found
            if not effort.seconds_left():
                break
        return x

    def _parts(self, x: Floats, effort: Effort) -> Iterator[tuple[Tree, Flags | slice, Flags]]:
        """A tree for the island or for each of its regions, with its columns and its units. The caller updates `x`."""
        book = self._book
        book.one_way.reopen()

        def hurried() -> bool:
            return not effort.seconds_left()

        if not book.is_large:
            tree = Tree(book.program, book.on, self._size_kw, book.one_way.pairs, hurried)
            yield tree, slice(None), np.ones(len(book.on), dtype=bool)
            return
        whole, owners = book.program.matrices(), book.program.owners
        for region in self._regions():
            free = np.isin(owners, region)
            for line, columns in zip(book.lines, book.flows, strict=True):
                if free[columns[0][0]] and book.buses[line.between[1]].number not in region:
                    free[np.concatenate(columns)] = False
            units, place = free[book.on[:, 0]], np.cumsum(free) - 1
            program, pairs = Program.of(whole.part(free, x)), book.one_way.pairs.within(free)
            yield Tree(program, place[book.on[units]], self._size_kw[units], pairs, hurried), free, units

    def _regions(self) -> Iterator[list[int]]:
        """Connected groups that cover the island, cut differently each time. Flows across a group's border are held."""
        graph, left = self._graph, set(self._graph)
        for seed in nx.bfs_tree(graph, int(self._rng.integers(len(graph)))):
            if seed in left:
                region = [seed]
                while len(region) < REGION:
                    # Microgrids that wait come first, then those most tightly joined; others only fill the group up.
                    ties = Counter(bus for member in region for bus in graph[member] if bus not in region)
                    region.append(max(ties, key=lambda bus: (bus in left, ties[bus])))
                left.difference_update(region)
                yield region

    def _search_around(self, tree: Tree, units: Flags, effort: Effort) -> None:
        """Search everything briefly, then a few units or hours at a time with the rest held."""
        spent, work, failures = tree.work + effort.work, effort.work * SEARCH_SHARE, 0
        if tree.search(*_between(tree.patterns, True), effort.slack, work) or not units.any():
            self.is_exhausted = not self._book.is_large
            return
        while tree.work < spent and failures < PATIENCE + units.sum() and effort.seconds_left():
            on, cost = tree.patterns, tree.best_cost
            difference_kw = np.abs(on - self._mixed_on[units]) * self._size_kw[units, None]
            free = self._neighbourhood(difference_kw) if failures else _near_switches(on)
            tree.search(*_between(on, free), effort.slack / 4, work)
            failures = 0 if tree.best_cost < cost else failures + 1

    def _milp_patterns(self, x: Floats, effort: Effort) -> Floats:
        """On a small book HiGHS's cuts pay off, and find what no neighbourhood reaches."""
        book = self._book
        whole, patterns = book.program.matrices(), book.on.ravel()
        whole.lower[patterns], whole.upper[patterns] = 0, 1
        limits = {"mip_abs_gap": effort.slack, "mip_max_nodes": MILP_NODES, "time_limit": effort.seconds_left()}
        found = whole.solve(book.one_way.with_switches(x), **BRIEF_SEARCH, **limits)
        return np.round((found.x if found else x)[book.on])

    def _neighbourhood(self, difference_kw: Floats) -> Flags:
        """Units and steps to free, drawn where the award differs most from the mix."""
        rng, (units, steps) = self._rng, difference_kw.shape
        count, reach = [(3, steps), (units, steps // 8), (5, steps // 4)][rng.integers(3)]
        middle = rng.choice(steps, p=_chances(difference_kw.sum(axis=0)))
        window = slice(max(middle - reach, 0), middle + reach + 1)
        chosen = rng.choice(units, min(count, units), replace=False, p=_chances(difference_kw[:, window].sum(axis=1)))
        free = np.zeros((units, steps), dtype=bool)
        free[chosen, window] = True
        return free


def _between(on: Floats, free: Flags | bool) -> tuple[Floats, Floats]:
    """Bounds that hold patterns except where they are free."""
    return np.where(free, 0, on), np.where(free, 1, on)


def _chances(weights: Floats) -> Floats:
    weights = weights + 0.3 * weights.mean() + 1e-9
    return weights / weights.sum()


def _near_switches(on: Floats) -> Flags:
    """The steps on either side of every start and stop."""
    switches = np.diff(on, axis=1, prepend=on[:, :1], append=on[:, -1:]) != 0
    return binary_dilation(switches[:, 1:] | switches[:, :-1], np.ones((1, 1 + 2 * (on.shape[1] // 48))))
