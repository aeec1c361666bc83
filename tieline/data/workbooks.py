"""Tables from spreadsheets and Parquet files."""

import io
import re
import zipfile
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tieline.data.layout import find_table
from tieline.data.limits import MAX_CELLS, MAX_FILE_BYTES, MAX_ROWS
from tieline.data.rows import Grid
from tieline.data.table import Table, distinct_names
from tieline.data.text import listed, shown, squashed, too_large
from tieline.errors import InputError


def from_workbook(data: bytes, path: Path, sheet: str | None, block: int) -> Table:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible]
        if sheet is not None:
            names = [name for name in book.sheet_names if squashed(name) == squashed(sheet)][:1]
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except CalamineError as error:
        raise InputError(f"the workbook cannot be read: {error}", "Save it again as xlsx or CSV.", path) from None
    if not sheets:
        raise InputError(f"there is no sheet {shown(sheet or '')}", f"Set `sheet` to {listed(book.sheet_names)}.", path)
    return _only_table(sheets, path, block)


def _only_table(sheets: dict[str, list[list[Any]]], path: Path, block: int) -> Table:
    """Covers and legends are passed over; two sheets of data need a choice."""
    tables, faults = {}, []
    for name, rows in sheets.items():
        cells = pa.array([[_text(cell) for cell in row] for row in rows], pa.list_(pa.string()))
        try:
            grid = Grid.of(cells, np.arange(1, len(rows) + 1))
            tables[name] = find_table(grid, path, f"sheet {shown(name)}", block=block)
        except InputError as fault:
            faults.append((len(rows), fault))
    longest = max(map(len, tables.values()), default=0)
    if not tables or any(rows > 2 * longest + 20 for rows, _ in faults):
        raise max(faults, key=lambda fault: fault[0])[1]
    large = [name for name, table in tables.items() if len(table) > min(longest / 4, 20)]
    if len(large) > 1:
        raise InputError(f"several sheets hold data: {listed(large)}", "Choose one with `sheet`.", path)
    return tables[large[0]]


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, datetime) and cell.year <= 1900:  # a time of day that reached 24:00
        return _text(cell - datetime(1899, 12, 31))
    return str(cell)


def check_unpacked_size(archive: zipfile.ZipFile, path: Path) -> None:
    if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
        raise too_large(path, "bytes when unpacked", MAX_FILE_BYTES)
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            _check_extent(archive.read(name), path)


def _check_extent(sheet: bytes, path: Path) -> None:
    """One stray cell far out would make the reader fill all the space up to it."""
    far = set(re.findall(rb'<c r="([A-Z]{2,3})\d', sheet))
    columns = max((sum((c - 64) * 26**place for place, c in enumerate(letters[::-1])) for letters in far), default=26)
    last_row = re.match(rb'<c r="[A-Z]+(\d+)', sheet[sheet.rfind(b'<c r="') :])
    if last_row and columns * int(last_row[1]) > MAX_CELLS:
        raise too_large(path, "cells", MAX_CELLS)


def from_parquet(data: bytes, path: Path) -> Table:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        if file.metadata.num_rows > MAX_ROWS:
            raise too_large(path, "rows", MAX_ROWS)
        if file.metadata.num_rows * file.metadata.num_columns > MAX_CELLS:
            raise too_large(path, "cells", MAX_CELLS)
        table = file.read()
        table = table.select([index for index, x in enumerate(table.schema) if not pa.types.is_nested(x.type)])
        cells = [as_text(column.combine_chunks()).fill_null("") for column in table.columns]
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"the Parquet file cannot be read: {error}", "Write it again.", path) from None
    if not table.num_rows:
        raise InputError("the file has no rows of data", "Download or export it again.", path)
    zones = [["timezone", re.sub(r"^(?=[-+])", "UTC", x.type.tz)] for x in table.schema if getattr(x.type, "tz", None)]
    names = distinct_names(name.replace("__index_level_0__", "index") for name in table.column_names)
    return Table(path, dict(zip(names, cells, strict=True)), np.arange(1, table.num_rows + 1), "Parquet", zones)


def as_text(values: pa.Array) -> pa.Array:
    if getattr(values.type, "tz", None):  # Arrow is slow to spell local times
        return pc.binary_join_element_wise(values.cast(pa.timestamp(values.type.unit)).cast(pa.string()), "Z", "")
    return values.cast(pa.string())
