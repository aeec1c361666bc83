"""One step of the spot market on a feeder. Tangents cannot be taken back, so each step gets a program of its own."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tieline.grid.arrays import Floats, Ints
from tieline.grid.system import System
from tieline.grid.units import typical_price
from tieline.market.feeder.model import FeederModel
from tieline.market.feeder.prices import FeederPrices
from tieline.market.one_way import OneWayRule
from tieline.market.program import Program, Solution
from tieline.market.spot import LEEWAY_KW, SpotBook, columns_of

NUDGE_SHARE = 1e-6  # of a typical price. A feeder's prices are not known closer than that


class Links(NamedTuple):
    """The columns of what each bus buys and sells at its tariff."""

    bought: Sequence[Ints]  # in parts, by price
    sold: Ints


class StepOnFeeder:
    """`system` is in that step alone, and `book` has its offers filled in. Its last bus is the feeder's own party."""

    def __init__(self, book: SpotBook, system: System, links: Links) -> None:
        self._book, self._step_h = book, system.clock.step_h
        nudge = NUDGE_SHARE * typical_price(system) * self._step_h
        program = self._program = Program.of(book.as_stated(self._step_h, nudge))
        names = [m.name for m in system.microgrids]
        bought = self._sums(links.bought)
        self._one_way = OneWayRule(program)
        self._one_way.watch(bought, links.sold)
        balance = dict(zip(names, book.balance[:, None], strict=True))
        pairs = dict(zip(names, zip(bought[:, None], links.sold[:, None], strict=True), strict=True))
        self.model = FeederModel(program, system, balance, pairs)

    def clear(self) -> tuple[Floats, Floats, FeederPrices]:
        """What is taken of each offer, as a true AC power flow; the price at each bus; and what that is made of."""
        model = self.model
        prices, parts = self._prices(model.refined(self._solve).x)
        return model.settled(self._solve).x, prices, parts

    def _sums(self, parts: Sequence[Ints]) -> Ints:
        program = self._program
        sums = program.columns(len(parts), 0, [program.upper[columns].sum() for columns in parts])
        for row, total, columns in zip(program.rows(len(parts), 0, 0), sums, parts, strict=True):
            program.put(row, columns, 1)
            program.put(row, total, -1)
        return sums

    def _solve(self) -> Solution:
        self._one_way.reopen()
        return self._one_way.solve()

    def _prices(self, x: Floats) -> tuple[Floats, FeederPrices]:
        program, book, leeway = self._program, self._book, columns_of(self._book.leeway)
        stated = program.matrices()
        book.drop_reluctance(program, x, self._step_h)
        program.bound(leeway, -LEEWAY_KW, LEEWAY_KW)
        with self.model.pricing(x):
            solution = program.solve()
        changed = np.append(leeway, np.flatnonzero(book.reluctance))
        program.reprice(changed, stated.cost[changed])
        program.bound(changed, stated.lower[changed], stated.upper[changed])

        parts = self.model.prices(solution)
        prices = solution.duals[book.balance] / self._step_h + 0.0  # without negative zeros
        prices[-1:] = self.model.party_price(prices[-1:], parts)
        return prices, parts
