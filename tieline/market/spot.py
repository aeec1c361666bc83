"""The spot market's book: one step's offers, as a small program that is restated for every step and stays warm."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from tieline.grid.arrays import Floats, Ints
from tieline.grid.assets import Line
from tieline.market.matrices import Matrices
from tieline.market.one_way import TRACE_KW, OneWayRule
from tieline.market.program import Program, Solution
from tieline.market.ties import OFFER_WEIGHT, share_ties

# The program's costs are prices on a scale at which a nudge decides between equal prices, and moves none of them.
TYPICAL_COST, MOST_COST, NUDGE = 1e5, 1e9, 2e-6
TIED = 500 * NUDGE
LEEWAY_KW = 1e-5


class SpotBook:
    """Make its offers first, and `open` it. Before each clearing, fill in `price` and `room_kw` of each.

    An offer with a `reluctance` is taken as if it cost that much more, but sets prices at its own.
    Among equal prices no power is moved for nothing, and what is left of a tie is shared pro rata.
    """

    def __init__(self, names: Sequence[str], lines: Sequence[Line], typical_price: float, most_price: float) -> None:
        self.program, self._lines = Program(), lines
        self._scale = min(TYPICAL_COST / typical_price, MOST_COST / most_price)
        self._digits = round(np.log10(self._scale / TIED))
        self.one_way = OneWayRule(self.program)
        self.balance = self.program.rows(len(names), 0, 0)
        self._needs: list[Ints] = []
        self._slacks: list[slice] = []
        self._nudges: list[float] = []
        self._shared: list[tuple[Ints, Ints]] = []

        self.demand = self.need(self.balance)
        self.leeway = self.offers(np.arange(len(names)))
        number = {name: bus for bus, name in enumerate(names)}
        origin, end = np.array([[number[x] for x in line.between] for line in lines], dtype=np.int64).reshape(-1, 2).T
        self.forward, self.backward = self.offers(origin, sign=-1, nudges=1), self.offers(end, sign=-1, nudges=1)
        arriving = [1 - line.loss for line in lines]
        self.program.put(self.balance[end], columns_of(self.forward), arriving)
        self.program.put(self.balance[origin], columns_of(self.backward), arriving)
        flows = list(zip(columns_of(self.forward)[:, None], columns_of(self.backward)[:, None], strict=True))
        self.one_way.watch_lines(lines, flows, dict(zip(names, self.balance[:, None], strict=True)))

    def offers(self, bus: Ints, sign: ArrayLike = 1, nudges: float = 0, are_shared: bool = False) -> slice:
        """One offer at each of these buses: to give, or with a negative sign to take. More `nudges` rank it later."""
        made = self.columns(len(bus), nudges)
        self.program.put(self.balance[bus], columns_of(made), sign)
        if are_shared:
            self._shared.append((columns_of(made), bus))
        return made

    def columns(self, count: int, nudges: float = 0) -> slice:
        first = self.program.size
        self.program.columns(count, 0, 0)
        self._nudges += [nudges * NUDGE] * count
        return slice(first, first + count)

    def need(self, rows: Ints) -> slice:
        """Columns whose `room_kw` is what these rows must add up to."""
        made = self.columns(len(rows))
        self.program.put(rows, columns_of(made), -1)
        self._needs.append(columns_of(made))
        return made

    def limits(self, count: int) -> tuple[Ints, slice]:
        """Rows that add up to no more than the `room_kw` of their columns."""
        rows, slack = self.program.rows(count, 0, 0), self.columns(count)
        self.program.put(rows, columns_of(slack), 1)
        self._slacks.append(slack)
        return rows, self.need(rows)

    def open(self) -> None:
        size = self.program.size
        self.price, self.room_kw, self._is_need = np.zeros(size), np.zeros(size), np.zeros(size, dtype=bool)
        self.reluctance = np.zeros(size)
        self._is_need[np.concatenate(self._needs)] = True
        for slack in self._slacks:
            self.room_kw[slack] = np.inf
        self.price[self.forward] = self.price[self.backward] = [line.fee_per_kwh for line in self._lines]
        self._nudge = np.array(self._nudges)
        self._shared_columns, self._shared_bus = map(np.concatenate, zip(*self._shared, strict=True))
        self._flows = slice(self.forward.start, self.backward.stop)

    def clear(self) -> tuple[Floats, Floats]:
        """What is taken of each offer, and the price at each bus."""
        program = self.program
        cost = (self.price + self.reluctance) * self._scale + self._nudge
        program.restate(cost, np.where(self._is_need, self.room_kw, 0), self.room_kw)
        solution = program.solve()
        if self._may_run_both_ways(solution):
            self.one_way.forget()
            solution = self.one_way.solve()
        x = self._with_ties_shared(solution)
        if self.reluctance @ solution.x > 0:
            self.drop_reluctance(program, solution.x, self._scale)
            solution = program.solve()
        return x, self._prices(self._duals_nearest_to_zero(solution)[: len(self.balance)])

    def as_stated(self, scale: float, nudge: float) -> Matrices:
        """The program with the present offers, on another scale of money."""
        cost = (self.price + self.reluctance) * scale + self._nudge / NUDGE * nudge
        lower = np.where(self._is_need, self.room_kw, 0)
        return replace(self.program.matrices(), cost=cost, lower=lower, upper=self.room_kw.copy())

    def drop_reluctance(self, program: Program, x: Floats, scale: float) -> None:
        """For the prices. No more of those offers is taken than in `x`."""
        columns = np.flatnonzero(self.reluctance)
        program.reprice(columns, program.cost[columns] - self.reluctance[columns] * scale)
        program.bound(columns, 0, np.maximum(x[columns], 0))

    def _duals_nearest_to_zero(self, solution: Solution) -> Floats:
        """Several are valid where demand ends exactly on a step of the supply curve. A trace of free energy picks."""
        program, leeway = self.program, columns_of(self.leeway)
        is_inside = (solution.x > program.lower + TRACE_KW) & (solution.x < program.upper - TRACE_KW)
        if np.count_nonzero(is_inside) == program.height:
            return solution.duals
        program.bound(leeway, -LEEWAY_KW, LEEWAY_KW)
        duals = program.solve().duals
        program.bound(leeway, 0, 0)
        return duals

    def _prices(self, duals: Floats) -> Floats:
        return (duals / self._scale).round(self._digits) + 0.0  # without the nudges, and without negative zeros

    def _may_run_both_ways(self, solution: Solution) -> bool:
        """Power circles only to be burnt at a negative price, or where the solver has not felt a nudge."""
        x = solution.x
        if len(self.one_way.caught(x)):
            return True
        if not len(self.one_way.arcs.column):
            return False
        is_full = (x[self._flows] > TRACE_KW) & (x[self._flows] > self.room_kw[self._flows] - TRACE_KW)
        return bool(is_full.any() or solution.duals[: len(self.balance)].min() < -TIED)

    def _with_ties_shared(self, solution: Solution) -> Floats:
        """What costs nothing is taken from the nearest, which changes no bill."""
        columns, x = self._shared_columns, solution.x
        is_tied = (np.abs(solution.reduced_costs[columns]) < TIED) & (self.price[columns] != 0)
        is_tied &= self.room_kw[columns] > TRACE_KW
        if np.count_nonzero(is_tied) < 2:
            return x
        columns, rows = columns[is_tied], self.balance[self._shared_bus[is_tied]]
        prices, tie = np.unique(self.price[columns], return_inverse=True)
        if len(prices) == len(columns) or x[columns].sum() < TRACE_KW:
            return x
        if (even := self._evenly(solution, columns, tie)) is not None:
            return even

        reduced_costs = np.where(np.abs(solution.reduced_costs) < TIED, 0, solution.reduced_costs)
        cost = self.price + self.reluctance
        exact = Solution(x, float(cost @ x), self._prices(solution.duals), reduced_costs)
        pairs = zip(columns[:, None], rows[:, None], strict=True)
        members = [(column, self.room_kw[column], row, OFFER_WEIGHT) for column, row in pairs]
        face = replace(self.program.matrices(), cost=cost)
        return share_ties(face, exact, members, self._nudge / NUDGE, self.one_way)

    def _evenly(self, solution: Solution, columns: Ints, tie: Ints) -> Floats | None:
        """With the same share taken of all offers in a tie, if the lines allow that. A search is far slower."""
        program, room_kw = self.program, self.room_kw[columns]
        even_kw = room_kw * (np.bincount(tie, solution.x[columns]) / np.bincount(tie, room_kw))[tie]
        program.bound(columns, even_kw, even_kw)
        found = program.probe(solution.cost + TIED * even_kw.sum())
        program.bound(columns, 0, room_kw)
        return self.one_way.arcs.straightened(found[1]) if found and self.one_way.is_kept(found[1]) else None


def columns_of(offers: slice) -> Ints:
    return np.arange(offers.start, offers.stop)
