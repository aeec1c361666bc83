"""Tables from JSON, and from rows written in a scenario."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from tieline.data.limits import MAX_CELLS, MAX_COLUMNS
from tieline.data.table import Table
from tieline.data.text import too_large
from tieline.errors import InputError

_DEPTH = 4


def _text(value: Any) -> str:
    if value is None or isinstance(value, list | dict):
        return ""
    return str(value).strip().encode(errors="replace").decode()


def _flat(record: Mapping[str, Any], prefix: str = "", depth: int = _DEPTH) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, Mapping) and depth:
            yield from _flat(value, f"{prefix}{key}.", depth - 1)
        elif not isinstance(value, list):
            yield _text(f"{prefix}{key}"), value


def from_records(records: Sequence[Mapping[str, Any]], path: Path | None, around: Sequence[list[str]] = ()) -> Table:
    rows = [dict(_flat(record)) for record in records]
    names = list(dict.fromkeys(name for row in rows for name in row))
    if len(names) > MAX_COLUMNS or len(names) * len(rows) > MAX_CELLS:
        raise too_large(path, "cells", MAX_CELLS)
    columns = {name: pa.array([_text(row.get(name)) for row in rows], pa.string()) for name in names}
    return Table(path, columns, np.arange(1, len(rows) + 1), "JSON", list(around), row_word="record")


def from_json(text: str, path: Path) -> Table:
    data = _parse(text, path)
    records = max(_tables(data, _DEPTH), key=lambda rows: len(rows) * len(rows[0]), default=None)
    if not records:
        raise InputError("the JSON holds no list of records", "Give a list with one object a row.", path)
    facts = _flat(data) if isinstance(data, dict) else []
    return from_records(records, path, [[key, _text(value)] for key, value in facts][:300])


def _parse(text: str, path: Path) -> Any:
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return json.loads("[" + ",\n".join(line for line in text.split("\n") if line.strip()) + "]")
    except json.JSONDecodeError as error:
        cut_off = not text[error.pos :].strip()
        cure = "The file is cut short: download it again." if cut_off else "Correct it there, or download it again."
        raise InputError(f"this is not valid JSON: {error.msg}", cure, path, f"line {error.lineno}") from None
    except (RecursionError, ValueError):
        raise InputError("the JSON nests too deeply or holds a huge number", "Export it as CSV.", path) from None


def _tables(data: Any, depth: int) -> Iterator[list[Mapping[str, Any]]]:
    """Lists of objects, of rows or of values, and objects of equally long lists."""
    if isinstance(data, list) and data:
        if all(isinstance(item, dict) for item in data):
            yield data
        else:
            rows = (item if isinstance(item, list) else [item] for item in data)
            yield [{f"column {number}": cell for number, cell in enumerate(row, 1)} for row in rows]
    elif isinstance(data, dict) and depth:
        lists = {key: x for key, x in data.items() if isinstance(x, list) and x and not isinstance(x[0], dict | list)}
        if len({len(values) for values in lists.values()}) == 1:
            yield [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
        for key, value in data.items():
            if key not in lists:
                yield from _tables(value, depth - 1)
