"""Finding the table among titles, remarks, totals and blank rows."""

import re
from collections import Counter
from dataclasses import replace
from itertools import groupby, pairwise, zip_longest
from pathlib import Path

import numpy as np

from tieline.data.blocks import first_block
from tieline.data.cells import Kind, kind_of
from tieline.data.limits import MAX_CELLS, MAX_COLUMNS
from tieline.data.rows import ROWS_SEARCHED, Grid, Shape, kinds_of
from tieline.data.table import Table, are_few, distinct_names
from tieline.data.text import shown, too_large
from tieline.data.time_labels import time_labels
from tieline.data.unit_words import unit_in
from tieline.data.units import unit_named
from tieline.errors import InputError
from tieline.grid.arrays import Ints

_ROWS_ABOVE_TIMES = 30


def find_table(grid: Grid, path: Path, layout: str, separator: str = ",", block: int = 1) -> Table:
    """`block` counts the tables that stand below one another, from 1."""
    if len(grid.numbers) and np.diff(grid.first).max() > MAX_COLUMNS:
        raise too_large(path, "columns", MAX_COLUMNS)
    table, rest = _first_table(grid, path, layout, separator)
    for number in range(1, block):
        if rest is None:
            raise InputError(f"there is no block {block}", f"Set `block` to at most {number}.", path)
        table, rest = _first_table(rest, path, layout, separator)
    if rest is None:
        return table
    note = f"another block begins in row {rest.numbers[0]} and is left out. `block: {block + 1}` reads it"
    return replace(table, notes=(*table.notes, note), has_next_block=True)


def _first_table(grid: Grid, path: Path, layout: str, separator: str) -> tuple[Table, Grid | None]:
    """The table, and the rows of any further ones."""
    filled = np.flatnonzero(grid.filled())
    if not len(filled):
        raise InputError("the file is empty", "Download or export it again.", path)
    top = [grid.row(index) for index in filled[:ROWS_SEARCHED]]
    if (header := _row_of_times(top)) is not None:
        shape, typical = _typical_row(top[header + 1 :], path)
        names = list(top[header])
    else:
        shape, typical = _typical_row(top, path)
        header = _header_row(top, typical, shape)
        names = _names(top, header, typical, shape) if header is not None else []
    begin = header + 1 if header is not None else _first_of_run(top, typical, shape)
    body, next_begins = first_block(grid, filled[begin:], shape, top[header] if header is not None else [])
    filled = filled if next_begins is None else filled[filled < next_begins]
    if not len(body) or _is_title_block(grid, filled[filled > body[-1]], shape):
        raise InputError("the file has no rows of data", "Download or export it again.", path)
    if header is None:
        names = [""] * int(np.diff(grid.first)[body].max())
    names += [""] * (grid.first[filled[header] + 1] - grid.first[filled[header]] - len(names) if header else 0)
    if set(shape.kinds[len(names) :]) == {"text"}:  # a last column without a name may hold the unit
        names += [""] * (len(shape.kinds) - len(names))
    around = np.concatenate([filled[filled < body[0]][:ROWS_SEARCHED], filled[filled > body[-1]][:ROWS_SEARCHED]])
    odd_rows = _too_wide(grid, body, len(names), shape, path)
    body = body[~np.isin(grid.numbers[body], list(odd_rows))] if odd_rows else body
    table = Table(
        file=path,
        columns={name: grid.column(position, body) for position, name in enumerate(distinct_names(names))},
        rows=grid.numbers[body],
        layout=layout + (f", header in row {grid.numbers[filled[header]]}" if header is not None else ", no header"),
        around=[grid.row(index) for index in around if header is None or index != filled[header]],
        separator=separator,
        odd_rows=odd_rows,
    )
    return table, None if next_begins is None else grid.from_row(next_begins)


def _row_of_times(top: list[list[str]]) -> int | None:
    """A header such as `1, 2, ... 24`, which would pass for data."""
    for index, (row, below) in enumerate(pairwise(top[:_ROWS_ABOVE_TIMES])):
        if time_labels(row):
            is_dated_like_data = "date" in kinds_of(row) and "date" in kinds_of(below)
            return None if is_dated_like_data or row == below else index
    return None


def _typical_row(top: list[list[str]], path: Path) -> tuple[Shape, int]:
    """The shape that holds the most data, and the start of its longest run."""
    shapes = [kinds_of(row) for row in top]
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
    return Shape(best), (runs[0] if unmistakable else max(reversed(runs), key=len))[0]


def _is_title_block(grid: Grid, below: Ints, shape: Shape) -> bool:
    """Pairs such as `Account, 1234` are no data if the header of a wider, empty table follows them."""
    rows = (grid.row(index) for index in below[:20])
    return "date" not in shape.kinds and any(
        len(row) > len(shape.kinds) > 1 and set(kinds_of(row)) == {"text"} for row in rows
    )


def _first_of_run(top: list[list[str]], typical: int, shape: Shape) -> int:
    return next(index for index in range(typical + 1) if index == typical or shape.is_data(top[index]))


def _header_row(top: list[list[str]], typical: int, shape: Shape) -> int | None:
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
        repeats_units = repeats_units and names_columns(top[index - 1]) and "number" not in kinds_of(top[index - 1])
        named = sum(bool(cell) or position == 0 for position, cell in enumerate(row[:width]))
        return not repeats_units, named, "number" not in kinds_of(row), index

    above = [index for index in range(typical) if not shape.is_data(top[index])][-4:]
    best = max((index for index in above if names_columns(top[index])), key=merit, default=None)
    return None if best is None else top.index(top[best])


def _is_units(row: list[str]) -> bool:
    def is_filler(cell: str) -> bool:
        return kind_of(cell) == "empty" or bool(re.fullmatch(r"(?i)[(\[].*[)\]]|units?|text|utc|[ymdhst/:. -]+", cell))

    return any(map(unit_named, row)) and all(unit_named(cell) or is_filler(cell) for cell in row)


def _names(top: list[list[str]], header: int, typical: int, shape: Shape) -> list[str]:
    """The header, with the units from a row below it, and the groups from the row above where names repeat."""
    names = top[header]
    for row in top[header + 1 : typical]:
        if not shape.is_data(row) and "number" not in kinds_of(row):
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


def _too_wide(grid: Grid, body: Ints, width: int, shape: Shape, path: Path) -> dict[int, InputError]:
    """Rows whose numbers run past the header. A few may be left out where dates will show what is then missing."""
    if width * len(body) > MAX_CELLS:
        raise too_large(path, "cells", MAX_CELLS)
    faults = {}
    for index in body[grid.filled(width)[body] > 0][:1000]:
        if "number" in kinds_of(grid.row(index)[width:]):
            problem = f"the row has {len(grid.row(index))} cells, but the header has {width}"
            cure = "Name every column. If numbers hold commas, quote them or separate the cells with semicolons."
            faults[int(grid.numbers[index])] = InputError(problem, cure, path, f"row {grid.numbers[index]}")
    if faults and ("date" not in shape.kinds or not are_few(len(faults), len(body))):
        raise next(iter(faults.values()))
    return faults
