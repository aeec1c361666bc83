"""NEM12, the format of Australian interval meters."""

import re
from pathlib import Path

import numpy as np
import pyarrow as pa

from tieline.data.rows import Grid
from tieline.data.table import Table
from tieline.errors import InputError

_OPENING = re.compile(r"(?im)^\W*(100\W+NEM13\b|200[^\w.].*[a-z].*\n\W*300\W+\d{8}\W)")
_RECORDS = ("200", "300", "400")  # of a channel, of a day, and of the quality of a day's intervals
_CHANNELS = {"E": "import", "B": "export", "Q": "reactive", "K": "reactive"}  # by the first letter of the suffix
_HAS_DATA = "[AEFSV]"  # the quality flags other than N, whose intervals are written as 0
_AGAIN = "Download it again, and do not save it from a spreadsheet."


def is_nem12(text: str) -> bool:
    return bool(_OPENING.search(text[:2000]))


def from_nem12(grid: Grid, path: Path) -> Table:
    """A row for each reading. Meters and channels are told apart with `where`."""
    from nemreader import NEMFile

    rows = [grid.row(index) for index in range(len(grid.numbers))]
    if any("NEM13" in row[1:2] for row in rows[:10]):
        raise InputError("this is NEM13, with a reading every few months", "Ask for interval data, NEM12.", path)
    # Every row keeps its number, and the library gets a header of ours, since portals leave theirs out.
    lines = [_as_record(row) if row and row[0] in _RECORDS else "" for row in rows]
    try:
        meters = NEMFile(path).parse_nem_file(["100,NEM12,200001010000,,", *lines]).readings
    except (ValueError, IndexError, TypeError, AttributeError, ZeroDivisionError) as error:
        raise InputError(f"this NEM12 file cannot be read: {error}", _AGAIN, path) from None
    readings = [
        (meter, f"{suffix} {_CHANNELS.get(suffix[:1].upper(), '')}".strip(), reading)
        for meter, channels in meters.items()
        for suffix, channel in channels.items()
        for reading in channel
    ]
    if not readings:
        raise InputError("this NEM12 file has no whole day of readings", _AGAIN, path)
    # A day with too few or too many values has no quality flag where one belongs.
    values = [x.read_value if re.match(_HAS_DATA, x.quality_method or "") else None for _, _, x in readings]
    columns = {
        "NMI": pa.array([meter for meter, _, _ in readings]),
        "channel": pa.array([channel for _, channel, _ in readings]),
        "start": pa.array([x.t_start for _, _, x in readings], pa.timestamp("s")),
        "end": pa.array([x.t_end for _, _, x in readings], pa.timestamp("s")),
        "value": pa.array(values, pa.float64()),
        "unit": pa.array([x.uom for _, _, x in readings]),
    }
    return Table(
        file=path,
        columns={name: cells.cast(pa.string()).fill_null("") for name, cells in columns.items()},
        rows=np.arange(1, len(readings) + 1),
        layout="NEM12",
        around=[["time zone", "UTC+10"]],  # the market's clock, in every state and season
        row_word="reading",
        value_column="value",
    )


def _as_record(row: list[str]) -> str:
    """With decimal points, and with the empty fields at its end that the library counts on."""
    return ",".join(cell.replace(",", ".") for cell in row) + ",,,,,"
