"""Values with their own times, such as a pandas Series, placed on the horizon as a file's rows are."""

import numpy as np
import pyarrow as pa

from tieline.data.columns import OWN_UNITS, Quantity
from tieline.data.horizon import Horizon
from tieline.data.profile import Profile
from tieline.data.table import Table
from tieline.errors import InputError
from tieline.scenario.file_series import FileColumn
from tieline.scenario.series import FileSeries, IndexedSeries


def indexed_profile(series: IndexedSeries, quantity: Quantity, horizon: Horizon, notes: list[str]) -> Profile:
    """Where the times cannot place the values, they count as a plain list."""
    column = _as_column(series, quantity, horizon)
    borrowed = horizon.borrowed
    try:
        profile = column.profile()
    except InputError as error:
        horizon.borrowed = borrowed
        problem = error.problem.replace("the file", "it")
        values = np.array(series.values, dtype=float)
        if np.isnan(values).any() or horizon.clock.steps % len(values):
            cure = "Give the Series one value for every moment of the horizon, or change `time`."
            raise InputError(f"its time index does not place its values: {problem}", cure, None, error.place) from None
        notes.append(f"its time index is not used, so its values fill the horizon in their order: {problem}")
        return Profile.even(values, horizon.length_s)
    notes += column.notes
    return profile


def _as_column(series: IndexedSeries, quantity: Quantity, horizon: Horizon) -> FileColumn:
    cells = {
        "time": pa.array(series.times, pa.string()),
        "value": pa.array(series.values, pa.float64()).cast(pa.string()).fill_null(""),
    }
    around = [["timezone", series.timezone]] if series.timezone else []
    table = Table(None, cells, np.arange(len(series.values)), "a Series", around, row_word="position")
    # Everything is stated, so that nothing is guessed: the values are in the key's own unit, as a list's are.
    spec = FileSeries(
        file="Series",
        time="time",
        column="value",
        stamps="start",
        decimal=".",
        unit=OWN_UNITS[quantity] or None,
        scale=1,
        cumulative=False,
        step_minutes=horizon.clock.step_minutes if len(series.values) == 1 else None,
    )
    return FileColumn(table, spec, quantity, horizon)
