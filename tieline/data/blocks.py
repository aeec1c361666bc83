"""The rows of data under a header, up to where another block begins."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from tieline.data.rows import ROWS_SEARCHED, TOTAL, Grid, Shape, kinds_of
from tieline.data.table import flags
from tieline.grid.arrays import Ints

_MOST_DOUBTFUL = 10_000
_ROWS_REMEMBERED = 5000
_ROWS_COMPARED = 50


class Block(NamedTuple):
    rows: Ints
    next_begins: int | None  # the row of the grid at which the next block's titles begin


def first_block(grid: Grid, rows: Ints, shape: Shape, header: list[str]) -> Block:
    """A header that comes again heads a further page, unless the rows below it give the same times other values."""
    key = next(shape.kinds.index(kind) for kind in ("date", "clock", "number") if kind in shape.kinds)
    is_plain = flags(pc.match_substring_regex(grid.column(key, rows), r"^[-+]?\d|\d:\d\d"))
    kept = np.ones(len(rows), dtype=bool)
    headers = []
    for index in np.flatnonzero(~is_plain)[:_MOST_DOUBTFUL].tolist():
        row = grid.row(rows[index])
        kept[index] = row != header and not (shape.is_remark(row) and _stands_apart(row, shape))
        if row == header or _heads_another_table(grid, rows, index, shape, header):
            headers.append(index)
    seen: dict[tuple[str, ...], list[str]] = {}
    for index, following in pairwise([*headers, len(rows)]):
        titles = _titles_begin(grid, rows, index, shape)
        kept[titles : index + 1] = False
        if not kept[:titles].any():
            continue
        seen = seen or _by_time(grid, rows[:titles][kept[:titles]][:_ROWS_REMEMBERED], shape)
        below = _by_time(grid, rows[index + 1 : following][:_ROWS_COMPARED], shape)
        differing = sum(seen.get(time, row) != row for time, row in below.items())
        if grid.row(rows[index]) != header or ("date" in shape.kinds and differing > len(below) / 4):
            return Block(_trimmed(grid, rows[:titles][kept[:titles]], shape), int(rows[titles]))
    return Block(_trimmed(grid, rows[kept], shape), None)


def _stands_apart(row: list[str], shape: Shape) -> bool:
    """Between rows of data, only a comment, a subtotal or a lone caption may be passed over."""
    return row[0].startswith("# ") or any(map(TOTAL.fullmatch, row)) or (len(row) == 1 and "date" in shape.kinds[1:])


def _heads_another_table(grid: Grid, rows: Ints, index: int, shape: Shape, header: list[str]) -> bool:
    row = grid.row(rows[index])
    if len(row) < 2 or set(kinds_of(row)) != {"text"} or not 0 < index < len(rows) - 1:
        return False
    if not shape.is_data(grid.row(rows[index + 1])) or grid.row(rows[index - 1]) == header:
        return False
    titles = _titles_begin(grid, rows, index, shape)
    follows_blank = titles > 0 and rows[index] - rows[titles - 1] > index - titles + 1
    return bool(follows_blank or set(row) & set(header) or re.search("(?i)time|date", row[0]))


def _titles_begin(grid: Grid, rows: Ints, header_at: int, shape: Shape) -> int:
    begin = header_at
    while begin > max(header_at - ROWS_SEARCHED, 0) and shape.is_title(grid.row(rows[begin - 1])):
        begin -= 1
    return begin


def _by_time(grid: Grid, rows: Ints, shape: Shape) -> dict[tuple[str, ...], list[str]]:
    """Rows by their times and labels. Beside a bare date, the first of several numbers is its hour."""
    by_time = {}
    for row in map(grid.row, rows):
        time = [cell for kind, cell in zip(shape.kinds, row, strict=False) if kind in ("date", "clock", "text")]
        if ":" not in "".join(time) and shape.kinds.count("number") > 1:
            time += row[shape.kinds.index("number") :][:1]
        by_time[tuple(time)] = row
    return by_time


def _trimmed(grid: Grid, rows: Ints, shape: Shape) -> Ints:
    begin = 0
    end = len(rows)
    while begin < min(end, ROWS_SEARCHED) and shape.is_remark(grid.row(rows[begin])):
        begin += 1
    while end > max(begin, len(rows) - ROWS_SEARCHED) and shape.is_remark(grid.row(rows[end - 1])):
        end -= 1
    return rows[begin:end]
