"""One step's small program: moves away from a schedule, taken cheapest first, that balance every bus."""

from collections.abc import Mapping
from typing import NamedTuple

import highspy
import numpy as np

from tieline.grid.arrays import Floats
from tieline.market.solver import new_highs

_TRACE_KW = 1e-5


class Move(NamedTuple):
    price: float  # per kWh moved; negative if it saves
    room_kw: float
    entries: Mapping[int, float]  # what a kW of it adds to each row
    rank: int  # decides between equal prices, lowest first


class MeritOrder:
    def __init__(self) -> None:
        self._moves: list[Move] = []
        self._rows: list[tuple[float, float]] = []

    def row(self, least_kw: float, most_kw: float) -> int:
        self._rows.append((least_kw, most_kw))
        return len(self._rows) - 1

    def need(self, row: int, kw: float) -> None:
        least_kw, most_kw = self._rows[row]
        self._rows[row] = least_kw + kw, most_kw + kw

    def offer(self, price: float, room_kw: float, entries: Mapping[int, float], rank: int) -> int:
        self._moves.append(Move(price, max(room_kw, 0), entries, rank))
        return len(self._moves) - 1

    def solve(self, standing: Floats, scale: float) -> tuple[Floats, Floats] | None:
        """Each move's kW and the first rows' prices, or None if no moves suffice. `scale` is a typical price.

        Where several prices are valid, a trace of energy at the `standing` ones picks the nearest.
        """
        count = len(self._moves)
        for row, price in enumerate(standing):
            self.offer(price, 0, {row: 1}, 0)
        cost = np.array([move.price for move in self._moves]) / scale
        highs, columns = self._program(cost + 1e-5 * np.array([move.rank for move in self._moves]))
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        moved_kw, trace_kw = np.array(highs.getSolution().col_value[:count]), np.full(len(standing), _TRACE_KW)
        highs.changeColsCost(len(columns), columns, cost)
        highs.changeColsBounds(len(standing), columns[count:], -trace_kw, trace_kw)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return moved_kw, scale * np.array(highs.getSolution().row_dual[: len(standing)])

    def _program(self, cost: Floats) -> tuple[highspy.Highs, np.ndarray]:
        highs, moves, none = new_highs(presolve="off"), self._moves, np.empty(0, dtype=np.int32)
        least_kw, most_kw = np.array(self._rows, dtype=float).T.copy()
        highs.addRows(len(self._rows), least_kw, most_kw, 0, none, none, np.empty(0))
        starts = np.cumsum([0, *(len(move.entries) for move in moves[:-1])], dtype=np.int32)
        rows = np.array([row for move in moves for row in move.entries], dtype=np.int32)
        values = np.array([value for move in moves for value in move.entries.values()], dtype=float)
        room_kw = np.array([move.room_kw for move in moves], dtype=float)
        highs.addCols(len(moves), cost, np.zeros(len(moves)), room_kw, len(rows), starts, rows, values)
        return highs, np.arange(len(moves), dtype=np.int32)
