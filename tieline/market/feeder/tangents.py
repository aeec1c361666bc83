"""Smooth functions of a feeder's setting, as rows of a linear program.

Each function has one row for its latest tangent, which is rewritten in place. An earlier tangent stays as a further
row for as long as it lies below the function, so that a clearing cannot swing back to where it has been.
"""

import numpy as np

from tieline.grid.arrays import Flags, Floats, Ints
from tieline.market.program import Program

LEAST_SLOPE = 1e-8
ROUNDING_KW = 1e-7


class _Rows:
    """Each is a tangent: `offset_kw + slopes @ setting`."""

    def __init__(self, width: int) -> None:
        self.row, self.function = np.empty(0, np.int64), np.empty(0, np.int64)
        self.offset_kw, self.slopes = np.empty(0), np.empty((0, width))

    def extend(self, row: Ints, function: Ints, offset_kw: Floats, slopes: Floats) -> None:
        self.row, self.function = np.append(self.row, row), np.append(self.function, function)
        self.offset_kw, self.slopes = np.append(self.offset_kw, offset_kw), np.vstack([self.slopes, slopes])

    def keep(self, kept: Flags) -> None:
        self.row, self.function = self.row[kept], self.function[kept]
        self.offset_kw, self.slopes = self.offset_kw[kept], self.slopes[kept]


class Tangents:
    """Each function's column is at least all its tangents.

    One that has a column for its `curvature` equals its latest tangent, and that column takes up what others add.
    """

    def __init__(self, program: Program, setting: Ints, is_used: Flags) -> None:
        """`setting` has the columns of each step, of which only some are used."""
        self._program, self._setting, self._is_used = program, setting, is_used
        self.step, self.column, self.curvature = (np.empty(0, np.int64) for _ in range(3))
        self._latest, self._earlier = _Rows(setting.shape[1]), _Rows(setting.shape[1])
        self._entries = np.empty((0, setting.shape[1]), np.int64)  # of the latest rows
        self._shift_kw = np.empty(0)

    def add(
        self, step: Ints, column: Ints, at_kw: Floats, value_kw: Floats, slopes: Floats, curvature: Ints | None = None
    ) -> None:
        """New functions, with their values and slopes at a setting."""
        functions = len(self.step) + np.arange(len(step))
        self.step, self.column = np.append(self.step, step), np.append(self.column, column)
        self._shift_kw = np.append(self._shift_kw, np.zeros(len(step)))
        if curvature is not None:
            self.curvature = np.append(self.curvature, curvature)
        offset_kw, slopes = self._tangent(functions, at_kw, value_kw, slopes)
        rows = self._program.rows(len(step), self._least(offset_kw), -offset_kw)
        self._entries = np.vstack([self._entries, self._put(rows, functions, slopes)])
        self._latest.extend(rows, functions, offset_kw, slopes)

    def move(self, functions: Ints, at_kw: Floats, value_kw: Floats, slopes: Floats, may_keep: Flags) -> None:
        """Take these functions' tangents at a new setting."""
        self._drop_those_above(functions, at_kw, value_kw)
        latest = self._latest
        kept = functions[may_keep & (self.latest_kw(at_kw)[functions] < value_kw - ROUNDING_KW)]
        rows = self._program.rows(len(kept), upper=-latest.offset_kw[kept])
        self._put(rows, kept, latest.slopes[kept])
        if len(self.curvature):
            self._program.put(rows, self.curvature[kept], -1)
        self._earlier.extend(rows, kept, latest.offset_kw[kept], latest.slopes[kept])

        offset_kw, slopes = self._tangent(functions, at_kw, value_kw, slopes)
        is_used = self._is_used[self.step[functions]]
        self._program.rewrite(self._entries[functions][is_used], slopes[is_used])
        self._program.bound_rows(latest.row[functions], self._least(offset_kw), -offset_kw)
        latest.offset_kw[functions], latest.slopes[functions] = offset_kw, slopes

    def shift(self, by_kw: Floats) -> None:
        """Raise all rows of each function. The program's last basis keeps its prices."""
        self._shift_kw += by_kw
        for rows in self._latest, self._earlier:
            rows.offset_kw += by_kw[rows.function]
            shifted = by_kw[rows.function] != 0
            least_kw = self._least(rows.offset_kw[shifted]) if rows is self._latest else -np.inf
            self._program.bound_rows(rows.row[shifted], least_kw, -rows.offset_kw[shifted])

    def shift_back(self, steps: Flags | None = None) -> None:
        """Make the rows tangents again, in these steps or in all."""
        self.shift(-self._shift_kw * (True if steps is None else steps[self.step]))

    def latest_kw(self, setting_kw: Floats) -> Floats:
        return self._values_kw(self._latest, setting_kw)

    def highest_kw(self, setting_kw: Floats) -> Floats:
        """Each function as the program knows it."""
        value_kw = self.latest_kw(setting_kw)
        np.maximum.at(value_kw, self._earlier.function, self._values_kw(self._earlier, setting_kw))
        return value_kw

    def worth(self, duals: Floats) -> tuple[Floats, Floats]:
        """For each function: what a kW more of it would cost, and what each kW of the setting costs through it."""
        worth, by_setting = np.zeros(len(self.step)), np.zeros(self._latest.slopes.shape)
        for rows in self._latest, self._earlier:
            np.add.at(worth, rows.function, -duals[rows.row])
            np.add.at(by_setting, rows.function, -duals[rows.row, None] * rows.slopes)
        return worth, by_setting

    def _values_kw(self, rows: _Rows, setting_kw: Floats) -> Floats:
        return rows.offset_kw + (rows.slopes * setting_kw[self.step[rows.function]]).sum(axis=1)

    def _tangent(self, functions: Ints, at_kw: Floats, value_kw: Floats, slopes: Floats) -> tuple[Floats, Floats]:
        step = self.step[functions]
        slopes = slopes * (self._is_used[step] & (np.abs(slopes) > LEAST_SLOPE))
        return value_kw - (slopes * at_kw[step]).sum(axis=1), slopes

    def _least(self, offset_kw: Floats) -> Floats | float:
        return -offset_kw if len(self.curvature) else -np.inf

    def _put(self, rows: Ints, functions: Ints, slopes: Floats) -> Ints:
        step, entries = self.step[functions], np.zeros(slopes.shape, np.int64)
        case, place = np.nonzero(self._is_used[step])
        entries[case, place] = self._program.put(rows[case], self._setting[step[case], place], slopes[case, place])
        self._program.put(rows, self.column[functions], -1)
        return entries

    def _drop_those_above(self, functions: Ints, at_kw: Floats, value_kw: Floats) -> None:
        """Where a function is not convex, an earlier tangent would forbid what the feeder allows."""
        true_kw = np.full(len(self.step), np.inf)
        true_kw[functions] = value_kw
        is_above = self._values_kw(self._earlier, at_kw) > true_kw[self._earlier.function] + 10 * ROUNDING_KW
        self._program.bound_rows(self._earlier.row[is_above], -np.inf, np.inf)
        self._earlier.keep(~is_above)
