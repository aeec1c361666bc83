"""The award: one pattern a unit, chosen among the blocks bid. A large island is awarded region by region."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import networkx as nx
import numpy as np
from scipy.ndimage import binary_dilation

from tieline.grid.arrays import Flags, Floats
from tieline.market.book import Book
from tieline.market.program import Program, SolverError
from tieline.market.tree import Appeal, Tree

REGION = 8  # microgrids
FIRST_DIVE_WORK = 4e8
SEARCH_SHARE = 0.1  # of the work, for one search
PATIENCE = 8  # searches in a row that may fail, and one more for each unit


@dataclass(frozen=True)
class Effort:
    slack: float  # a gain too small to search for
    work: float  # for the island, or for each region; see `Program.work`
    hurried: Callable[[], bool]
    appeal: Appeal | None = None


class Award:
    def __init__(self, book: Book, mixed: Floats) -> None:
        self._book, self._mixed_on = book, mixed[book.on]
        self._size_kw = np.array([unit.order.min_kw + unit.order.range_kw for unit in book.units])
        self._rng = np.random.default_rng(0)
        self._graph = nx.Graph()
        self._graph.add_nodes_from(bus.number for bus in book.buses.values())
        self._graph.add_edges_from([book.buses[end].number for end in line.between] for line in book.lines)

    def dive(self, x: Floats, effort: Effort) -> Floats:
        """A solution with whole patterns and one-way flows, from one in which they are mixed."""
        return self._by_region(x, effort, self._dive)

    def improve(self, x: Floats, effort: Effort) -> Floats:
        """A solution at least as good as the whole solution `x`."""
        return self._by_region(x, effort, self._improve)

    def _by_region(
        self, x: Floats, effort: Effort, search: Callable[[Tree, Program, Floats, Flags, Floats, Effort], Floats]
    ) -> Floats:
        book, x = self._book, self._book.padded(x)
        book.one_way.reopen()
        if not book.is_large:
            tree = Tree(book.program, book.on, self._size_kw, book.one_way.pairs, effort.hurried)
            tree.appeal = effort.appeal if search == self._improve else None
            x = search(tree, book.program, x, np.ones(len(book.on), dtype=bool), x[book.on], effort)
            tree.reopen()
            return x
        whole, owners = book.program.matrices(), book.program.owners
        for region in self._regions():
            free = np.isin(owners, region)
            for line, columns in zip(book.lines, book.flows, strict=True):
                if free[columns[0][0]] and book.buses[line.between[1]].number not in region:
                    free[np.concatenate(columns)] = False
            units, place = free[book.on[:, 0]], np.cumsum(free) - 1
            if search == self._improve and effort.hurried():
                break
            program, pairs = Program.of(whole.part(free, x)), book.one_way.pairs.within(free)
            tree = Tree(program, place[book.on[units]], self._size_kw[units], pairs, effort.hurried)
            share = replace(effort, slack=effort.slack * len(region) / len(book.buses))
            x[free] = search(tree, program, x[free], units, x[book.on[units]], share)
        return x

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

    def _dive(self, tree: Tree, program: Program, x: Floats, units: Flags, on: Floats, effort: Effort) -> Floats:
        tree.search(np.zeros_like(on), np.ones_like(on), np.inf, FIRST_DIVE_WORK)
        if tree.best is None:
            raise SolverError("HiGHS could not clear the market: no award was found.")
        return tree.best

    def _improve(self, tree: Tree, program: Program, x: Floats, units: Flags, on: Floats, effort: Effort) -> Floats:
        """Search everything briefly, then a few units or hours at a time with the rest held."""
        tree.best, tree.best_cost, spent = x, program.cost @ x, program.work + effort.work
        if tree.search(np.zeros_like(on), np.ones_like(on), effort.slack, effort.work * SEARCH_SHARE) or not on.size:
            return tree.best
        failures = 0
        while program.work < spent and failures < PATIENCE + len(on) and not effort.hurried():
            on, cost = tree.patterns, tree.best_cost
            difference_kw = np.abs(on - self._mixed_on[units]) * self._size_kw[units, None]
            free = self._neighbourhood(difference_kw) if failures else _near_switches(on)
            tree.search(np.where(free, 0, on), np.where(free, 1, on), effort.slack / 4, effort.work * SEARCH_SHARE)
            failures = 0 if tree.best_cost < cost else failures + 1
        return tree.best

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


def _chances(weights: Floats) -> Floats:
    weights = weights + 0.3 * weights.mean() + 1e-9
    return weights / weights.sum()


def _near_switches(on: Floats) -> Flags:
    """The steps on either side of every start and stop."""
    switches = np.diff(on, axis=1, prepend=on[:, :1], append=on[:, -1:]) != 0
    return binary_dilation(switches[:, 1:] | switches[:, :-1], np.ones((1, 1 + 2 * (on.shape[1] // 48))))
