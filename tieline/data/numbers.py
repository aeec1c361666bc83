"""Columns of numbers, with any decimal mark, grouping, currency sign or unit in the cells."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tieline.data.cells import NUMBER
from tieline.data.table import Table, flags, is_missing, plain
from tieline.data.text import shown
from tieline.data.units import Unit, unit_named
from tieline.grid.arrays import Flags, Floats

_EXPONENT = r"([eE][-+]?\d+)?"
_VALID = {
    ".": rf"^[-+]?((\d+|[1-9]\d{{0,2}}([, '’]\d{{3}})+)(\.\d*)?|\.\d+){_EXPONENT}$",
    ",": rf"^[-+]?((\d+|[1-9]\d{{0,2}}([. '’]\d{{3}})+)(,\d*)?|,\d+){_EXPONENT}$",
}
_EITHER_WAY = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"


class Numbers(NamedTuple):
    values: Floats  # NaN where a cell is empty or bad
    bad: Flags  # filled, but no finite number
    unit: Unit | None  # written in the cells


def numbers(table: Table, name: str, decimal: str | None = None) -> Numbers:
    return table.memo(("numbers", name, decimal), lambda: _parse(table, name, decimal))


def _matches(cells: pa.Array, pattern: str) -> Flags:
    return flags(pc.match_substring_regex(cells, pattern))


def _parse(table: Table, name: str, decimal: str | None) -> Numbers:
    missing = is_missing(table.columns[name])
    if decimal == "." or (decimal is None and table.separator == ","):
        with suppress(pa.ArrowInvalid):
            return _finite(pc.if_else(missing, "nan", table.columns[name]), missing, None)
    cells, unit = _bare(plain(table.columns[name]), missing)
    valid = {mark: _matches(cells, pattern) for mark, pattern in _VALID.items()}
    mark = decimal or _decimal_mark(table, name, cells, valid)
    cells = pc.if_else(valid[mark], cells, "nan")
    if mark == "," or _matches(cells, "[, '’]").any():
        cells = pc.replace_substring(pc.replace_substring_regex(cells, rf"[^0-9eEna+\-{mark}]", ""), ",", ".")
    return _finite(cells, missing, unit)


def _finite(cells: pa.Array, missing: Flags, unit: Unit | None) -> Numbers:
    values = cells.cast(pa.float64()).to_numpy()
    values = np.where(np.isfinite(values), values, np.nan)
    return Numbers(values, np.isnan(values) & ~missing, unit)


def _bare(cells: pa.Array, missing: Flags) -> tuple[pa.Array, Unit | None]:
    """The cells without the unit or currency sign that most of them share. A cell with another one stays bad."""
    if not (_matches(cells, r"[^-+0-9.,eE]|-$") & ~missing).any():
        return cells, None
    cells = pc.replace_substring_regex(cells, r"^\((.*\d)\)$|^(.*\d)-$", r"-\1\2")  # accountants' negatives
    parts = pc.extract_regex(cells, f"^{NUMBER}$")
    sign, before, inner, digits, after = (pc.struct_field(parts, index) for index in range(5))
    marks = pc.binary_join_element_wise(before, after, "")
    counts = {each["values"]: each["counts"] for each in pc.value_counts(marks.drop_null()).to_pylist()}
    common = max(counts, key=lambda mark: (counts[mark], not mark), default="")
    unit = unit_named(common) if common else None
    minus = pc.match_substring_regex(pc.binary_join_element_wise(sign, inner, ""), "[-−–]")
    signed = pc.binary_join_element_wise(pc.if_else(minus, "-", ""), digits, "")
    signs = [mark for mark in counts if mark in ("$", "€", "£", "¥")]
    fits = flags(pc.is_in(marks, pa.array(["", common if unit else "", *(signs if len(signs) == 1 else [])])))
    return pc.if_else(fits, signed, cells), unit


def _votes(valid: dict[str, Flags]) -> dict[str, int]:
    return {".": int((valid["."] & ~valid[","]).sum()), ",": int((valid[","] & ~valid["."]).sum())}


def _decimal_mark(table: Table, name: str, cells: pa.Array, valid: dict[str, Flags]) -> str:
    """What the column shows, else the other columns. `1.234` alone shows nothing."""
    votes = _votes(valid)
    doubtful = np.flatnonzero(_matches(cells, _EITHER_WAY))
    if not len(doubtful) or bool(votes["."]) != bool(votes[","]):
        return max(votes, key=lambda mark: votes[mark])
    if not any(votes.values()):
        file = table.whole or table
        others = [cell for other in file.of_kind("number")[:50] for cell in file.sample(other, 200)]
        votes = _votes({mark: _matches(pa.array(others, pa.string()), pattern) for mark, pattern in _VALID.items()})
        points_only = not _matches(cells, ",").any()
        whole = _matches(cells, r"^-?[1-9]\d*$").any()
        if points_only and not votes[","] and (table.separator == "," or (table.separator != ";" and not whole)):
            return "."
        if bool(votes["."]) != bool(votes[","]):
            return max(votes, key=lambda mark: votes[mark])
    problem = f"{shown(table.cell(name, doubtful[0]))} may have a decimal mark or a thousands mark"
    raise table.error(problem, 'Say which is the decimal mark: `decimal: "."` or `decimal: ","`.', doubtful[0], name)
