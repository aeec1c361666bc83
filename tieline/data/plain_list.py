"""A column without stamps, in which a row's place is its time."""

from dataclasses import dataclass

import numpy as np

from tieline.data.horizon import Horizon
from tieline.data.table import Table
from tieline.data.text import shown
from tieline.grid.arrays import Floats


@dataclass(frozen=True)
class PlainList:
    table: Table
    name: str
    fill: str | None
    horizon: Horizon
    notes: list[str]

    def with_blanks(self, values: Floats) -> Floats:
        """A blank row between values is a gap. Double spacing is none."""
        rows = self.table.rows
        strides = np.diff(rows)
        if (strides <= 1).all() or (len(strides) > 1 and (strides == strides[0]).all()):
            return values
        if not self.fill:
            problem = "the row after this one holds no value, and the file has no time stamps to place the rest"
            cure = "Remove the row, or add `fill: linear`."
            raise self.table.error(problem, cure, int((strides > 1).argmax()), self.name)
        placed = np.full(rows[-1] - rows[0] + 1, np.nan)
        placed[rows - rows[0]] = values
        return placed

    def row_length_s(self, count: int, stated_s: float | None) -> float:
        """Unless a row's length is stated, the rows span the horizon."""
        steps = self.horizon.clock.steps
        if stated_s is None and (not count or steps % count):
            problem = f"the file has no time stamps, and its {count:,} values do not fit {steps:,} steps"
            cure = "Give a number of values that divides the steps, or the length of a row as `step_minutes`."
            raise self.table.error(problem, cure, None, self.name)
        if stated_s is None and count < steps:
            self.notes.append(f"it has no stamps, so each of its {count:,} values holds for {steps // count} steps")
        row_s = stated_s or self.horizon.length_s / count
        if count * row_s < self.horizon.length_s - 1e-3:
            problem = f"its rows cover {count * row_s / 3600:g} h of the horizon's {self.horizon.length_s / 3600:g} h"
            raise self.table.error(problem, "Shorten the horizon, or correct `step_minutes`.", None, self.name)
        return row_s

    def within_horizon(self, values: Floats, row_s: float) -> Floats:
        values = self._filled(values)[: int(np.ceil(self.horizon.length_s / row_s - 1e-9))]
        if np.isnan(values).any():
            index = min(int(np.isnan(values).argmax()), len(self.table) - 1)
            problem = f"{shown(self.table.cell(self.name, index))} is not a usable number"
            raise self.table.error(problem, "Correct it, or add `fill: linear`.", index, self.name)
        return values

    def _filled(self, values: Floats) -> Floats:
        known = np.flatnonzero(~np.isnan(values))
        if not self.fill or len(known) in (0, len(values)):
            return values
        self.notes.append(f"`fill: {self.fill}` fills {len(values) - len(known):,} of its values")
        rows = np.arange(len(values))
        if self.fill == "linear":
            return np.interp(rows, known, values[known])
        previous = values[known[np.maximum(np.searchsorted(known, rows, side="right") - 1, 0)]]
        return previous if self.fill == "previous" else np.nan_to_num(values)
