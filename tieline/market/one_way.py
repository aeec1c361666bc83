"""Keeps stores, lines and links from running both ways in a step.

An LP does that to burn energy at negative prices, or to buy and sell at once. It is rare, so a pair of opposite
columns is constrained only once it is caught. The same goes for power that runs in a circle, over parallel lines or
round a ring.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import networkx as nx
import numpy as np

from tieline.grid.arrays import Flags, Floats, Ints
from tieline.grid.assets import Line
from tieline.grid.loops import loops
from tieline.market.program import Program, Solution
from tieline.market.top_ups import TopUpRule

TRACE_KW = 1e-7


class Pairs(NamedTuple):
    forward: Ints
    backward: Ints
    exchange: Floats  # the forward power that one backward kW cancels

    def caught(self, x: Floats) -> Ints:
        """The pairs that run both ways."""
        return np.flatnonzero(np.minimum(x[self.forward], x[self.backward]) > TRACE_KW)

    def lesser(self, which: Ints, x: Floats, guide: Floats | None = None) -> Ints:
        """The column to close in each of these pairs: against its direction in `guide`, or else its net one in `x`."""
        forward, backward, exchange = self.forward[which], self.backward[which], self.exchange[which]
        net_kw = x[forward] - exchange * x[backward]
        if guide is not None:
            guided_kw = guide[forward] - exchange * guide[backward]
            net_kw = np.where(np.abs(guided_kw) > TRACE_KW, guided_kw, net_kw)
        return np.where(net_kw > 0, backward, forward)

    def within(self, free: Flags) -> "Pairs":
        """The pairs of a part of the program, by their places in it."""
        kept, place = free[self.forward] & free[self.backward], np.cumsum(free) - 1
        return Pairs(place[self.forward[kept]], place[self.backward[kept]], self.exchange[kept])


class Arcs(NamedTuple):
    """Each direction of each line in each step. A node is a bus in one step."""

    column: Ints
    origin: Ints
    end: Ints
    is_lossy: Flags

    def straightened(self, x: Floats) -> Floats:
        """Without what circles over lossless lines, which changes no balance."""
        lossless = Arcs._make(array[~self.is_lossy] for array in self)
        while found := lossless._loops(x):
            x = x.copy()
            for loop in found:
                x[loop] -= x[loop].min()
        return x

    def lossy_loops(self, x: Floats) -> list[Ints]:
        """The columns of loops in which power is burnt."""
        return self._loops(self.straightened(x)) if self.is_lossy.any() else []

    def _loops(self, x: Floats) -> list[Ints]:
        used = np.flatnonzero(x[self.column] > TRACE_KW)
        return [self.column[used[loop]] for loop in loops(self.origin[used], self.end[used])]

    def within(self, free: Flags) -> "Arcs":
        """The arcs of a part of the program, by their places in it."""
        kept = Arcs._make(array[free[self.column]] for array in self)
        return kept._replace(column=(np.cumsum(free) - 1)[kept.column])


def weakest(loop: Ints, x: Floats, guide: Floats | None = None) -> int:
    """The column to close in a loop: that with the least power, among those that `guide` does not use."""
    if guide is not None and (unused := loop[guide[loop] <= TRACE_KW]).size:
        loop = unused
    return int(loop[x[loop].argmin()])


class OneWayRule:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._watched = [Pairs(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        self._switches: dict[int, int] = {}  # by pair
        self._closed: dict[int, float] = {}  # columns, and the limits that they had
        self.top_ups = TopUpRule()
        self.arcs = Arcs(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, bool))

    @property
    def pairs(self) -> Pairs:
        if len(self._watched) > 1:
            self._watched = [Pairs(*map(np.concatenate, zip(*self._watched, strict=True)))]
        return self._watched[0]

    def watch(self, forward: Ints, backward: Ints, exchange: Floats | float = 1) -> None:
        self._watched.append(Pairs(forward, backward, np.zeros(len(forward)) + exchange))

    def watch_lines(self, lines: Sequence[Line], flows: Sequence[tuple[Ints, Ints]], nodes: Mapping[str, Ints]) -> None:
        """`flows` has each line's forward and backward columns, and `nodes` a number for each step of each bus."""
        arcs = []
        for line, (forward, backward) in zip(lines, flows, strict=True):
            self.watch(forward, backward)
            here, there = (nodes[end] for end in line.between)
            is_lossy = np.full(len(forward), line.loss > 0)
            arcs += [Arcs(forward, here, there, is_lossy), Arcs(backward, there, here, is_lossy)]
        if lines and not nx.is_forest(nx.MultiGraph([line.between for line in lines])):
            self.arcs = Arcs(*map(np.concatenate, zip(*arcs, strict=True)))

    def caught(self, x: Floats) -> Ints:
        return self.pairs.caught(x)

    def is_kept(self, x: Floats) -> bool:
        return not len(self.caught(x)) and not self.arcs.lossy_loops(x) and self.top_ups.is_kept(x)

    def forbid_loops(self, x: Floats) -> bool:
        """Let the switches break each lossy loop of `x`, in either direction. False if there is none."""
        found = self.arcs.lossy_loops(x)
        pairs = self.pairs
        for loop in found:
            along, against = (np.flatnonzero(np.isin(columns, loop)) for columns in (pairs.forward, pairs.backward))
            self.add_switches(np.concatenate([along, against]))
            # The switches along the loop, less those against it, are at an extreme if all point one way round.
            row = self._program.rows(1, 1 - len(against), len(along) - 1)
            for which, sign in (along, 1), (against, -1):
                self._program.put(row, [self._switches[pair] for pair in which.tolist()], sign)
        return bool(found)

    def add_switches(self, pairs: Ints) -> bool:
        """Give these pairs a binary that picks the direction, or relaxed, shares the step. False if all had one."""
        new = [pair for pair in pairs.tolist() if pair not in self._switches]
        if not new:
            return False
        program, forward, backward = self._program, self.pairs.forward[new], self.pairs.backward[new]
        forward_kw, backward_kw = program.upper[forward], program.upper[backward]
        forward_rows, backward_rows = program.rows(len(new), upper=0), program.rows(len(new), upper=backward_kw)
        switches = program.columns(len(new), 0, 1, integer=True, owner=program.owners[forward])
        self._switches.update(zip(new, switches.tolist(), strict=True))
        program.put(forward_rows, forward, 1)
        program.put(forward_rows, switches, -forward_kw)
        program.put(backward_rows, backward, 1)
        program.put(backward_rows, switches, backward_kw)
        return True

    def with_switches(self, x: Floats) -> Floats:
        """A one-way solution with its switches set to match."""
        x = x.copy()
        x[list(self._switches.values())] = x[self.pairs.forward[list(self._switches)]] > TRACE_KW
        return x

    def commit(self, x: Floats) -> None:
        """Fix the integer columns as in `x`, an earlier solution of the MILP."""
        columns = np.flatnonzero(self._program.integer[: len(x)])
        self._program.bound(columns, np.round(x[columns]), np.round(x[columns]))

    def solve(self, guide: Floats | None = None) -> Solution:
        """Solve, and hold whatever runs both ways to one direction. A one-way `guide` stays feasible."""
        program = self._program
        solution = program.solve()
        while len(columns := self._wrong_way(solution.x, guide)):
            if not (columns := columns[program.upper[columns] > 0]).size:
                break  # what is left is the solver's tolerance
            self._closed.update(zip(columns.tolist(), program.upper[columns].tolist(), strict=True))
            program.bound(columns, 0, 0)
            solution = program.solve()
        return replace(solution, x=self.arcs.straightened(solution.x))

    def _wrong_way(self, x: Floats, guide: Floats | None) -> Ints:
        if len(caught := self.caught(x)):
            return self.pairs.lesser(caught, x, guide)
        if found := self.arcs.lossy_loops(x):
            return np.array([weakest(loop, x, guide) for loop in found], dtype=np.int64)
        return self.top_ups.to_close(x, guide)

    def forget(self) -> None:
        """What `solve` closed, once the program has been restated."""
        self._closed = {}

    def reopen(self) -> None:
        """Undo what `solve` closed."""
        self._program.bound(np.array(list(self._closed), dtype=np.int64), 0, list(self._closed.values()))
        self._closed = {}
