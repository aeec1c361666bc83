"""The tables of a file that pandapower's `to_json` wrote.

The file names a Python module and class for each of its parts. Those names are never looked up: it is read as data.
"""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tieline.data.text import decode, read_bytes, shown
from tieline.errors import InputError

MOST_BYTES = 200_000_000
SAVE_IT = "Save the network with `pandapower.to_json(net, 'grid.json')`, and name that file."
_LARGEST_NUMBER = 1e15
_OTHER_FORMATS = {
    b"\x80": "a pickle, which can run code when it is read",
    b"PK": "a workbook or an archive",
    b"\xd0\xcf\x11\xe0": "a workbook",
    b"\x1f\x8b": "an archive",
    b"SQLite": "a database",
}


@dataclass(frozen=True)
class Row:
    """One element. An empty cell counts as a missing column."""

    path: Path
    table: str
    index: int
    cells: Mapping[str, Any]

    @property
    def name(self) -> str:
        name = self.get("name")
        if isinstance(name, float) and name.is_integer():
            name = int(name)
        return " ".join(str(name).split())[:200] if isinstance(name, str | int | float) else ""

    @property
    def label(self) -> str:
        return f"{self.table} {self.index}" + (f" ({shown(self.name)})" if self.name else "")

    def error(self, problem: str, cure: str) -> InputError:
        return InputError(problem, cure, self.path, self.label)

    def get(self, column: str) -> Any:
        value = self.cells.get(column)
        return None if isinstance(value, float) and math.isnan(value) else value

    def number(self, column: str, default: float | None = None) -> float:
        value = self.get(column)
        if value is None and default is not None:
            return default
        if isinstance(value, bool) or not isinstance(value, int | float) or abs(value) > _LARGEST_NUMBER:
            found = "missing" if value is None else shown(str(value))
            raise self.error(f"its {column} is {found}", "Give it a number.")
        return float(value)

    def positive(self, column: str, default: float | None = None) -> float:
        value = self.number(column, default)
        if value < 1 / _LARGEST_NUMBER:
            raise self.error(f"its {column} is {value:g}", "Give it a number above 0.")
        return value

    def flag(self, column: str, default: bool) -> bool:
        value = self.get(column)
        if value is None:
            return default
        if value not in (True, False):
            raise self.error(f"its {column} is {shown(str(value))}", "Give it true or false.")
        return bool(value)

    @property
    def in_service(self) -> bool:
        return self.flag("in_service", True)


class Tables:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._parts = _parts_of(path)

    @property
    def names(self) -> list[str]:
        """Of all tables but those of results."""
        tables = (name for name, part in self._parts.items() if _is_table(part))
        return [name for name in tables if not name.startswith(("res_", "_"))]

    def number(self, name: str, default: float) -> float:
        value = self._parts.get(name)
        if isinstance(value, dict):  # a number of numpy's
            value = value.get("_object")
        try:
            number = default if value is None else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            raise InputError(f"{name} is not a number", SAVE_IT, self.path)
        return number

    def columns(self, table: str) -> set[str]:
        return {column for _, cells in self._records(table)[:1] for column in cells}

    def rows(self, table: str) -> list[Row]:
        """In order of index."""
        rows: dict[int, Row] = {}
        for stated, cells in self._records(table):
            index = whole_number(stated)
            if index is None or index in rows:
                problem = f"the index {shown(str(stated))} {'is no whole number' if index is None else 'stands twice'}"
                raise InputError(problem, "Give each row a number of its own.", self.path, f"table {table}")
            rows[index] = Row(self.path, table, index, cells)
        return [rows[index] for index in sorted(rows)]

    def _records(self, table: str) -> list[tuple[Any, dict[str, Any]]]:
        if table not in self._parts:
            return []
        try:
            part = self._parts[table]
            frame = _unpacked(part["_object"])
            if part.get("orient", "split") == "split":
                rows = zip(frame["index"], frame["data"], strict=True)
                return [(index, dict(zip(map(str, frame["columns"]), row, strict=True))) for index, row in rows]
            indexes: Any = next(iter(frame.values()), {})
            return [(index, {column: cells[index] for column, cells in frame.items()}) for index in indexes]
        except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
            raise InputError("the table is damaged", SAVE_IT, self.path, f"table {shown(table)}") from None


def whole_number(value: Any) -> int | None:
    if isinstance(value, str) and value.isdecimal() and len(value) < 16:
        return int(value)
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return int(value) if is_number and abs(value) < _LARGEST_NUMBER and value == int(value) else None


def _is_table(part: Any) -> bool:
    return isinstance(part, dict) and str(part.get("_class")).endswith("DataFrame")


def _unpacked(value: Any) -> Any:
    """JSON stands inside JSON as text."""
    return json.loads(value) if isinstance(value, str) else value


def _parts_of(path: Path) -> dict[str, Any]:
    data = read_bytes(path, MOST_BYTES)
    for mark, what in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise InputError(f"the file is no network in JSON, but {what}", SAVE_IT, path)
    try:
        parts = json.loads(decode(data, path)[0])
        parts = _unpacked(parts)  # the text that `to_json` returns, saved by `json.dump`
        if isinstance(parts, dict) and "_object" in parts:
            parts = _unpacked(parts["_object"])
    except json.JSONDecodeError as error:
        if not error.doc.lstrip().startswith(("{", '"')):
            what = "not JSON" if error.doc.strip() else "empty"
            raise InputError(f"the file is no network: it is {what}", SAVE_IT, path) from None
        problem = "the file is no network: its JSON is cut short or damaged"
        raise InputError(problem, SAVE_IT, path, f"line {error.lineno}") from None
    except (ValueError, RecursionError):
        raise InputError("the file is no network: it is not JSON", SAVE_IT, path) from None
    if not isinstance(parts, dict) or not _is_table(parts.get("bus")):
        raise InputError("the file is no network of pandapower 2 or later: it has no table of buses", SAVE_IT, path)
    return parts
