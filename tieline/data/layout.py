"""Finding the table among titles, remarks, totals and blank rows."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import groupby, zip_longest
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tieline.data.cells import Kind, kind_of
from tieline.data.limits import MAX_CELLS, MAX_COLUMNS
from tieline.data.table import Table, distinct_names, flags
from tieline.data.text import shown, too_large
from tieline.data.units import unit_in, unit_named
from tieline.errors import InputError
from tieline.grid.arrays import Ints

_ROWS_SEARCHED = 300
_CELLS_JUDGED = 80
_TOTAL = re.compile(r"(?i)(grand |sub)?(totals?|totaal|totale|gesamt\w*|\w*summe|sum|average|mean|min|max)\b:?")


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

    def column(self, position: int, rows: Ints) -> pa.Array:
        at = self.first[rows] + position
        return self.cells.take(pa.array(at, mask=at >= self.first[rows + 1])).fill_null("")

    def filled(self, from_position: int = 0) -> Ints:
        """The number of filled cells in each row."""
        so_far = np.concatenate([[0], np.cumsum(flags(pc.not_equal(self.cells, "")), dtype=np.int32)])
        return so_far[self.first[1:]] - so_far[np.minimum(self.first[:-1] + from_position, self.first[1:])]


@dataclass(frozen=True)
class _Shape:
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
        return numbers.count("number") > numbers.count("text") or set(_kinds(row)) == {"empty"}

    def is_remark(self, row: list[str]) -> bool:
        """A row that only fails to be data is no remark: it stays, so that its fault is reported."""
        if any(_TOTAL.fullmatch(cell) for cell in row[:_CELLS_JUDGED]):
            return "date" not in self.under("date", row)
        return not self.is_data(row) and (len(row) < len(self.kinds) or "number" not in self.under("number", row))


def _kinds(row: list[str]) -> tuple[Kind, ...]:
    return tuple(map(kind_of, row[:_CELLS_JUDGED]))


def find_table(grid: Grid, path: Path, layout: str, separator: str = ",") -> Table:
    if len(grid.numbers) and np.diff(grid.first).max() > MAX_COLUMNS:
        raise too_large(path, "columns", MAX_COLUMNS)
    filled = np.flatnonzero(grid.filled())
    if not len(filled):
        raise InputError("the file is empty", "Download or export it again.", path)
    top = [grid.row(index) for index in filled[:_ROWS_SEARCHED]]
    shape, typical = _typical_row(top, path)
    header = _header_row(top, typical, shape)
    begin = header + 1 if header is not None else _first_of_run(top, typical, shape)
    names = _names(top, header, typical, shape) if header is not None else []
    body, notes = _body(grid, filled[begin:], shape, top[header] if header is not None else [])
    if not len(body) or _is_title_block(grid, filled[filled > body[-1]], shape):
        raise InputError("the file has no rows of data", "Download or export it again.", path)
    if header is None:
        names = [""] * int(np.diff(grid.first)[body].max())
    names += [""] * (grid.first[filled[header] + 1] - grid.first[filled[header]] - len(names) if header else 0)
    _check_widths(grid, body, len(names), path)
    around = np.concatenate([filled[filled < body[0]][:_ROWS_SEARCHED], filled[filled > body[-1]][:_ROWS_SEARCHED]])
    return Table(
        file=path,
        columns={name: grid.column(position, body) for position, name in enumerate(distinct_names(names))},
        rows=grid.numbers[body],
        layout=layout + (f", header in row {grid.numbers[filled[header]]}" if header is not None else ", no header"),
        around=[grid.row(index) for index in around if header is None or index != filled[header]],
        separator=separator,
        notes=notes,
    )


def _typical_row(top: list[list[str]], path: Path) -> tuple[_Shape, int]:
    """The shape that holds the most data, and the start of its longest run."""
    shapes = [_kinds(row) for row in top]
    weights: Counter[tuple[Kind, ...]] = Counter()
    for kinds in reversed(shapes):
        values = kinds.count("number") + kinds.count("clock")
        weights[kinds] += values + kinds.count("date") * (20 if values or kinds.count("date") > 1 else 1)
    best, weight = weights.most_common(1)[0]
    if not weight:
        if re.match(r"(?i)<(!doctype|html|\?xml)", top[0][0]):
            raise InputError("this is a web page or XML, not a table", "Download the data as CSV or xlsx.", path)
        if top[0][0].startswith("version https://git-lfs"):
            raise InputError("this is a Git LFS pointer, not the data", "Fetch the file with `git lfs pull`.", path)
        problem = f"the file has no rows of numbers or dates; its last row read is {shown(', '.join(top[-1]))}"
        raise InputError(problem, "Give a table with commas, semicolons or tabs between its columns.", path)
    runs = [list(run) for same, run in groupby(range(len(top)), lambda index: shapes[index] == best) if same]
    unmistakable = "date" in best and "number" in best  # unlike a pair of numbers, which a title block may hold
    return _Shape(best), (runs[0] if unmistakable else max(reversed(runs), key=len))[0]


def _is_title_block(grid: Grid, below: Ints, shape: _Shape) -> bool:
    """Pairs such as `Account, 1234` are no data if the header of a wider, empty table follows them."""
    rows = (grid.row(index) for index in below[:20])
    return "date" not in shape.kinds and any(
        len(row) > len(shape.kinds) > 1 and set(_kinds(row)) == {"text"} for row in rows
    )


def _first_of_run(top: list[list[str]], typical: int, shape: _Shape) -> int:
    return next(index for index in range(typical + 1) if index == typical or shape.is_data(top[index]))


def _header_row(top: list[list[str]], typical: int, shape: _Shape) -> int | None:
    """Of the last few rows above the data, the one that names the most columns."""
    width = len(shape.kinds)

    def names_columns(row: list[str]) -> bool:
        labels = [cell for kind, cell in zip(shape.kinds, row, strict=False) if kind == "number" and cell]
        return not shape.is_data(row) and 2 * len(labels) >= shape.kinds.count("number")

    def merit(index: int) -> tuple[bool, int, bool, int]:
        row = top[index]
        repeats_units = (
            _is_units(row) and index > 0 and len(top[index - 1]) >= len(row) and not top[index - 1][0].endswith(":")
        )
        repeats_units = repeats_units and names_columns(top[index - 1]) and "number" not in _kinds(top[index - 1])
        named = sum(bool(cell) or position == 0 for position, cell in enumerate(row[:width]))
        return not repeats_units, named, "number" not in _kinds(row), index

    above = [index for index in range(typical) if not shape.is_data(top[index])][-4:]
    best = max((index for index in above if names_columns(top[index])), key=merit, default=None)
    return None if best is None else top.index(top[best])


def _is_units(row: list[str]) -> bool:
    def is_filler(cell: str) -> bool:
        return kind_of(cell) == "empty" or bool(re.fullmatch(r"(?i)[(\[].*[)\]]|units?|text|utc|[ymdhst/:. -]+", cell))

    return any(map(unit_named, row)) and all(unit_named(cell) or is_filler(cell) for cell in row)


def _names(top: list[list[str]], header: int, typical: int, shape: _Shape) -> list[str]:
    """The header, with the units from a row below it, and the groups from the row above where names repeat."""
    names = top[header]
    for row in top[header + 1 : typical]:
        if not shape.is_data(row) and "number" not in _kinds(row):
            units = (cell.strip("()[]") if unit_named(cell) or cell.upper() == "UTC" else "" for cell in row)
            names = [_with_unit(name, unit) for name, unit in zip_longest(names, units, fillvalue="")]
    if header and len(set(filter(None, names))) < len(list(filter(None, names))) and len(top[header - 1]) > 1:
        group, grouped = "", []
        for name, above in zip_longest(names, top[header - 1][: len(names)], fillvalue=""):
            group = above or group
            grouped.append(f"{group} {name}" if names.count(name) > 1 else name)
        return grouped
    return list(names)


def _with_unit(name: str, unit: str) -> str:
    own, below = unit_in(name), unit_named(unit)
    adds_nothing = own and below and (below.dimension == "money" or own[1:] == below[1:])
    return f"{name} ({unit})" if unit and not adds_nothing else name


def _body(grid: Grid, rows: Ints, shape: _Shape, header: list[str]) -> tuple[Ints, tuple[str, ...]]:
    """The rows of data: no remarks, no repeats of the header, and nothing from a second table."""
    key = next(shape.kinds.index(kind) for kind in ("date", "clock", "number") if kind in shape.kinds)
    doubtful = np.flatnonzero(~flags(pc.match_substring_regex(grid.column(key, rows), r"^[-+]?\d|\d:\d\d")))
    kept, notes = np.ones(len(rows), dtype=bool), []
    for index in doubtful[:10_000].tolist():
        row = grid.row(rows[index])
        kept[index] = row != header and not (shape.is_remark(row) and _stands_apart(row, shape))
        follows_blank = index > 0 and rows[index] > rows[index - 1] + 1 and kept[:index].any()
        heads_table = len(row) > 1 and row != header and set(_kinds(row)) == {"text"} and index + 1 < len(rows)
        if follows_blank and heads_table and shape.is_data(grid.row(rows[index + 1])):
            kept[index:] = False
            notes.append(f"a second table begins in row {grid.numbers[rows[index]]} and is left out")
            break
    rows = rows[kept]
    begin, end = 0, len(rows)
    while begin < min(end, _ROWS_SEARCHED) and shape.is_remark(grid.row(rows[begin])):
        begin += 1
    while end > max(begin, len(rows) - _ROWS_SEARCHED) and shape.is_remark(grid.row(rows[end - 1])):
        end -= 1
    return rows[begin:end], tuple(notes)


def _stands_apart(row: list[str], shape: _Shape) -> bool:
    """Between rows of data, only a comment, a subtotal or a lone caption may be passed over."""
    return row[0].startswith("# ") or any(map(_TOTAL.fullmatch, row)) or (len(row) == 1 and "date" in shape.kinds[1:])


def _check_widths(grid: Grid, body: Ints, width: int, path: Path) -> None:
    if width * len(body) > MAX_CELLS:
        raise too_large(path, "cells", MAX_CELLS)
    for index in body[grid.filled(width)[body] > 0][:1000]:
        if "number" in _kinds(grid.row(index)[width:]):
            problem = f"the row has {len(grid.row(index))} cells, but the header has {width}"
            cure = "Name every column. If numbers hold commas, quote them or separate the cells with semicolons."
            raise InputError(problem, cure, path, f"row {grid.numbers[index]}")
