"""Meter exports with a row for each day and a column for each time of day."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from tieline.data.cells import kind_of
from tieline.data.table import Table

_FEWEST_TIMES = 23


def unfolded(table: Table) -> Table:
    """The same data with a row for each time, in the columns `time` and `value`. Any other table stays as it is."""
    times = [name for name in table.columns if kind_of(name) == "clock"]
    if len(times) < _FEWEST_TIMES or not table.of_kind("date"):
        return table
    day, slot = np.divmod(np.arange(len(table) * len(times)), len(times))
    labels = {name: table.columns[name].take(day) for name in table.columns if name not in times}
    closes_day = times[-1] in ("0:00", "00:00", "00:00:00")
    columns = labels | {
        "time": pa.array([*times[:-1], "24:00" if closes_day else times[-1]]).take(slot),
        "value": pa.concat_arrays([table.columns[name] for name in times]).take(slot * len(table) + day),
    }
    return replace(
        table, columns=columns, rows=table.rows[day], layout=f"{table.layout}, a row a day", value_column="value"
    )
