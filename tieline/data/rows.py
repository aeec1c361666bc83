"""A file's rows before any is known to be a header, and the shape that its rows of data share."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tieline.data.cells import Kind, kind_of
from tieline.data.table import flags
from tieline.grid.arrays import Ints

ROWS_SEARCHED = 300
_CELLS_JUDGED = 80
TOTAL = re.compile(r"(?i)(grand |sub)?(totals?|totaal|totale|gesamt\w*|\w*summe|sum|average|mean|min|max)\b:?")


@dataclass(frozen=True)
class Grid:
    """Rows of any length. Row `r` is `cells[first[r]:first[r + 1]]`, and has the number `numbers[r]` in the file."""

    cells: pa.Array
    first: Ints
    numbers: Ints

    @classmethod
    def of(cls, rows: pa.ListArray, numbers: Ints) -> "Grid":
        return cls(pc.utf8_trim_whitespace(rows.flatten()), rows.offsets.to_numpy().astype(np.int64), numbers)

    def row(self, index: int) -> list[str]:
        cells: list[str] = self.cells[self.first[index] : self.first[index + 1]].to_pylist()
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def from_row(self, index: int) -> "Grid":
        return Grid(self.cells, self.first[index:], self.numbers[index:])

    def column(self, position: int, rows: Ints) -> pa.Array:
        at = self.first[rows] + position
        return self.cells.take(pa.array(at, mask=at >= self.first[rows + 1])).fill_null("")

    def filled(self, from_position: int = 0) -> Ints:
        """The number of filled cells in each row."""
        so_far = np.concatenate([[0], np.cumsum(flags(pc.not_equal(self.cells, "")), dtype=np.int32)])
        return so_far[self.first[1:]] - so_far[np.minimum(self.first[:-1] + from_position, self.first[1:])]


@dataclass(frozen=True)
class Shape:
    """The kinds of cell in a typical row of data."""

    kinds: tuple[Kind, ...]

    def under(self, kind: Kind, row: list[str]) -> list[Kind]:
        """What a row holds where data has this kind."""
        return [kind_of(cell) for own, cell in zip(self.kinds, row, strict=False) if own == kind]

    def is_data(self, row: list[str]) -> bool:
        if "date" in self.kinds:
            return "date" in self.under("date", row)
        if "clock" in self.kinds:
            return "clock" in self.under("clock", row)
        if row == ["", *map(str, range(len(self.kinds) - 1))]:  # the header that pandas gives to unnamed columns
            return False
        numbers = self.under("number", row)
        return numbers.count("number") > numbers.count("text") or set(kinds_of(row)) == {"empty"}

    def is_title(self, row: list[str]) -> bool:
        """Above a header, a pair such as `Meter, 1234` is a title although it has a number where data has one."""
        return self.is_remark(row) or (len(row) <= 2 and not self.is_data(row) and not re.search(r"\d", row[0]))

    def is_remark(self, row: list[str]) -> bool:
        """A row that only fails to be data is no remark: it stays, so that its fault is reported."""
        if any(TOTAL.fullmatch(cell) for cell in row[:_CELLS_JUDGED]):
            return "date" not in self.under("date", row)
        return not self.is_data(row) and (len(row) < len(self.kinds) or "number" not in self.under("number", row))


def kinds_of(row: list[str]) -> tuple[Kind, ...]:
    return tuple(map(kind_of, row[:_CELLS_JUDGED]))
