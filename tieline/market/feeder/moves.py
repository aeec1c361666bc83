"""A charge on each kW by which a feeder's setting moves, which grows until a clearing comes to rest."""

import numpy as np

from tieline.grid.arrays import Flags, Floats, Ints
from tieline.market.program import Program

GROWTH = 4


class MoveCharge:
    def __init__(self, program: Program, setting: Ints, is_used: Flags, first_cost: float, most_cost: float) -> None:
        """Its rows are added when they are first needed. Costs are for a kW and a step."""
        self._program, self._owner, self._setting, self._is_used = program, program.owner, setting, is_used
        self._first_cost, self._most_cost = first_cost, max(most_cost, first_cost)
        self._cost = np.zeros(len(setting))
        self._rows = self.columns = np.empty(0, np.int64)

    def charge(self, from_kw: Floats, is_open: Flags) -> None:
        """For moves from this setting, and more than before in the steps that are open."""
        if not len(self._rows):
            self._add_rows()
        self._cost = np.clip(self._cost * np.where(is_open, GROWTH, 1), self._first_cost, self._most_cost)
        self._program.bound_rows(self._rows, from_kw[self._is_used], from_kw[self._is_used])
        self._program.reprice(self.columns, np.tile(self._cost[np.nonzero(self._is_used)[0]], 2))

    def lift(self) -> None:
        if self._cost.any():
            self._program.reprice(self.columns, 0)
            self._program.bound_rows(self._rows, -np.inf, np.inf)
            self._cost[:] = 0

    def _add_rows(self) -> None:
        program, moving = self._program, self._setting[self._is_used]
        program.owner = self._owner
        self._rows = program.rows(len(moving))
        up, down = (program.columns(len(moving), 0, np.inf) for _ in range(2))
        for columns, sign in (moving, 1), (up, -1), (down, 1):
            program.put(self._rows, columns, sign)
        self.columns = np.append(up, down)
