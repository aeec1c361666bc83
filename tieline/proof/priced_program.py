"""The response to prices of what has no kernel: it is one linear program, in which nothing ties an asset to another."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.stays import Slots
from tieline.market.bids import FlexibleOrder, Quote, StorageOrder, UtilityBid
from tieline.market.link_model import add_link
from tieline.market.matrices import Matrices
from tieline.market.one_way import OneWayRule
from tieline.market.program import Program
from tieline.market.stay_model import add_stores
from tieline.market.store_model import add_battery, add_flexible_load


class PricedProgram:
    """Some assets of one microgrid. Its rows of balance and reserve bind nothing, and are priced instead."""

    def __init__(self, steps: int, step_h: float) -> None:
        self._program, self._step_h = Program(), step_h
        self._balance, self._reserve = self._program.rows(steps), self._program.rows(steps)
        self._meter = self._program.rows(steps)  # of its link

    def add_battery(self, order: StorageOrder) -> None:
        add_battery(self._program, order, self._balance, self._reserve, self._step_h)

    def add_flexible_load(self, order: FlexibleOrder) -> None:
        add_flexible_load(self._program, order, self._balance, self._step_h)

    def add_stays(self, slots: Slots, shortfall_price: float) -> None:
        add_stores(self._program, self._balance, slots, 0, shortfall_price, self._step_h)

    def add_link(self, link: UtilityBid) -> None:
        one_way = OneWayRule(self._program)
        one_way.watch(*add_link(self._program, link, self._meter, self._step_h))
        one_way.add_switches(np.flatnonzero(link.sell_price > link.buy_price))

    def least_cost(self, quote: Quote, link_price: Floats) -> float:
        """What no plan of these assets can beat, less what they earn."""
        matrices = self._matrices
        worth = np.zeros(len(matrices.row_lower))
        worth[self._balance], worth[self._reserve] = quote.price, quote.reserve_price
        worth[self._meter] = link_price
        return replace(matrices, cost=matrices.cost - self._step_h * (worth @ matrices.matrix)).bound()

    @cached_property
    def _matrices(self) -> Matrices:
        return self._program.matrices().relaxed()
