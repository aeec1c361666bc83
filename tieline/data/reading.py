"""From a path to a table. A file's content tells its format, and each file is read once."""

import gzip
import io
import re
import threading
import zipfile
import zlib
from collections.abc import Hashable
from pathlib import Path
from typing import NamedTuple

from tieline.data.delimited import SEPARATORS, split
from tieline.data.layout import find_table
from tieline.data.limits import CACHE_BYTES, MAX_FILE_BYTES
from tieline.data.nem12 import from_nem12, is_nem12
from tieline.data.publishers import with_epw_header
from tieline.data.records import from_json
from tieline.data.table import Table
from tieline.data.text import decode, listed, read_bytes, too_large
from tieline.data.wide import unfolded
from tieline.data.workbooks import check_unpacked_size, from_parquet, from_workbook
from tieline.errors import InputError

_tables: dict[Hashable, tuple[Table, int]] = {}  # with their sizes; the last used comes last
_lock = threading.Lock()


class Format(NamedTuple):
    """What a user says of a file, where it is needed to find the table."""

    encoding: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    block: int = 1


def read_table(path: Path, stated: Format) -> Table:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return _read(path, stated)
    key = (path.resolve(), status.st_size, status.st_mtime_ns, status.st_ctime_ns, stated)
    with _lock:
        if key not in _tables:
            table = _read(path, stated)
            _tables[key] = table, 50_000 + 4 * sum(cells.nbytes for cells in table.columns.values())
            while len(_tables) > 1 and sum(size for _, size in _tables.values()) > CACHE_BYTES:
                del _tables[next(iter(_tables))]
        _tables[key] = _tables.pop(key)
        return _tables[key][0]


def _read(path: Path, stated: Format) -> Table:
    data = _unpacked(read_bytes(path, MAX_FILE_BYTES), path)
    if data.startswith(b"PAR1"):
        return _only_block(from_parquet(data, path), stated)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return unfolded(from_workbook(data, path, stated.sheet, stated.block))
    text, encoding = decode(data, path, stated.encoding)
    if (path.suffix.lower() == ".json" and text.strip()) or re.match(r'\s*(\{\s*["}]|\[\s*[-\d\[{\]"])', text):
        return _only_block(from_json(text, path), stated)
    grid, separator = split(with_epw_header(text), path, stated.decimal)
    if is_nem12(text):
        return _only_block(from_nem12(grid, path), stated)
    return unfolded(find_table(grid, path, f"text in {encoding}, {SEPARATORS[separator]}", separator, stated.block))


def _only_block(table: Table, stated: Format) -> Table:
    if stated.block > 1:
        raise table.error(f"a {table.layout} file has no blocks", "Remove `block`. `where` keeps some of its rows.")
    return table


def _unpacked(data: bytes, path: Path) -> bytes:
    """The content of a gzip file, or of a zip file that holds one file and is no workbook."""
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
            if len(data) > MAX_FILE_BYTES:
                raise too_large(path, "bytes when unpacked", MAX_FILE_BYTES)
        for _ in range(2):  # a zip file may hold a workbook, which is one itself
            if not data.startswith(b"PK\x03\x04"):
                return data
            archive = zipfile.ZipFile(io.BytesIO(data))
            check_unpacked_size(archive, path)
            names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
            if "[Content_Types].xml" in names or "content.xml" in names:
                return data
            if len(names) != 1:
                break
            data = archive.read(names[0])
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError) as error:
        raise InputError(f"the file is damaged or locked: {error}", "Download or save it again.", path) from None
    raise InputError(f"the archive holds {listed(names)}", "Unpack it, and name the file that you need.", path)
