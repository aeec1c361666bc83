"""Splitting text into cells, with whichever separator it uses."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tieline.data.cells import kind_of
from tieline.data.limits import MAX_CELLS, MAX_ROWS
from tieline.data.rows import Grid
from tieline.data.table import flags
from tieline.data.text import too_large
from tieline.errors import InputError

ONE_COLUMN = "\x1f"  # a separator that no file has
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", ONE_COLUMN: "one column"}
_WRAPPED = re.compile(r'"(?:[^"]|"")*""(?:[^"]|"")*"')


def split(text: str, path: Path, decimal: str | None) -> tuple[Grid, str]:
    """The cells and their separator."""
    if text.count("\n") > MAX_ROWS:
        raise too_large(path, "rows", MAX_ROWS)
    text = _without_stray_quotes(text)
    separator = _separator([line for line in _head(text) if line.strip()], decimal)
    if text.count(separator) > MAX_CELLS:
        raise too_large(path, "cells", MAX_CELLS)
    return _split_plainly(text, separator) or _split_quoted(text, separator, path), separator


def _head(text: str) -> list[str]:
    return text[:400_000].split("\n", 300)[:300]


def _without_stray_quotes(text: str) -> str:
    """Quotes in comments, and those that a spreadsheet puts round a whole line that it took for one cell."""
    if comments := re.match(r"(?:#.*\n)+(?=.*[^\W\d])", text):
        text = re.sub(r'(?m)^# .*"', lambda line: line[0].replace('"', "'"), comments[0]) + text[comments.end() :]
    lines = [line for line in _head(text) if line and len(line) < 2000]
    if sum(bool(_WRAPPED.fullmatch(line)) for line in lines) > 0.9 * len(lines):
        return re.sub(r'(?m)^"(.*)"$', lambda line: line[1].replace('""', '"'), text)
    return text


def _cells(line: str, separator: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))]


def _separator(lines: list[str], decimal: str | None) -> str:
    """The one that cuts out the most cells that read as numbers or times."""

    def score(separator: str) -> int:
        rows = [_cells(line, separator)[:30] for line in lines]
        return sum(kind_of(cell) not in ("text", "empty") for row in rows if len(row) > 1 for cell in row)

    scores = {separator: score(separator) for separator in "\t;|," if any(separator in line for line in lines)}
    whole = sum(kind_of(line.strip().strip('"')) == "number" for line in lines)
    best = max(scores, key=lambda separator: scores[separator], default=ONE_COLUMN)
    if best == "," and whole > len(lines) / 2:
        # Lines such as 1,5 are one number, unless a header names two columns.
        labels = [line for line in lines if kind_of(line.strip()) != "number"]
        cut = [line for line in lines if "," in line]
        two_names = any(len(_cells(line, ",")) > 1 for line in labels)
        pairs = all(re.fullmatch(r"\s*-?[\d. ]*\d,\d+\s*", line) for line in cut)
        if not two_names and (labels or decimal == "," or (pairs and len(cut) < len(lines))):
            return ONE_COLUMN
    return best if scores.get(best, 0) >= whole else ONE_COLUMN


def _split_plainly(text: str, separator: str) -> Grid | None:
    """Arrow does it fast, unless a cell holds a line end or a stray quote."""
    quoted = '"' in text
    whole = pa.array([_with_cuts_marked(text, separator) if quoted else text], pa.string())
    rows = pc.split_pattern(pc.split_pattern(whole, "\n").flatten(), ONE_COLUMN if quoted else separator)
    cells = pc.utf8_trim_whitespace(rows.flatten())
    if quoted:
        quotes = pc.count_substring(cells, '"').to_numpy()
        wrapped = (quotes % 2 == 0) & flags(pc.starts_with(cells, '"')) & flags(pc.ends_with(cells, '"'))
        if not (wrapped | (quotes == 0)).all():
            return None
        inner = pc.utf8_trim_whitespace(pc.utf8_slice_codeunits(cells, 1, -1))
        cells = pc.if_else(wrapped, pc.replace_substring(inner, '""', '"') if quotes.max() > 2 else inner, cells)
    return Grid(cells, rows.offsets.to_numpy().astype(np.int64), np.arange(1, len(rows) + 1))


def _with_cuts_marked(text: str, separator: str) -> bytes:
    """A separator cuts only where an even number of quotes lies before it."""
    data = np.frombuffer(text.encode(), np.uint8).copy()
    data[(data == ord(separator)) & ~np.logical_xor.accumulate(data == ord('"'))] = ord(ONE_COLUMN)
    return data.tobytes()


def _split_quoted(text: str, separator: str, path: Path) -> Grid:
    numbers: list[int] = []
    rows = _quoted_rows(text, separator, path, numbers)
    chunks = [pa.array(chunk, pa.list_(pa.string())) for chunk in iter(lambda: list(islice(rows, 5000)), [])]
    return Grid.of(pa.concat_arrays(chunks), np.array(numbers))


def _quoted_rows(text: str, separator: str, path: Path, numbers: list[int]) -> Iterator[list[str]]:
    lines = (line[0] for line in re.finditer(r".*\n|.+", text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line, width = 1, 2
    try:
        for row in reader:
            if reader.line_num > line and any("\n" in x and x.count(separator) >= max(width - 1, 1) for x in row):
                raise csv.Error
            numbers.append(line)
            yield row
            line, width = reader.line_num + 1, len(row)
    except csv.Error:
        raise InputError('a quote (") opens and does not close', "Close or remove it.", path, f"row {line}") from None
