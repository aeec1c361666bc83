"""Tables with times or days across their columns, turned into tables with a row for each time."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from tieline.data.cells import kind_of
from tieline.data.remarks import BOOKKEEPING_IN_TITLES
from tieline.data.table import Table, distinct_names, is_missing
from tieline.data.text import folded
from tieline.data.time_columns import calendar_columns, date_columns, period_columns
from tieline.data.time_labels import TimeLabels, time_labels

_MOST_SERIES = 1000
_DATE = r"(?<![\d./-])(\d{4}-\d\d-\d\d|\d\d?[./-]\d\d?[./-]\d{4})(?!\d|\W{1,3}\d\d?:)"


def unfolded(table: Table) -> Table:
    """Any other table stays as it is."""
    labels = time_labels(list(table.columns))
    if labels is None:
        return _from_days_across(table)
    across = [name for position, name in enumerate(table.columns) if position in labels.times]
    rest = replace(table, columns={name: cells for name, cells in table.columns.items() if name not in across})
    dates = date_columns(rest)
    # Rows that have times of day themselves are a series already, and numbered columns are then its meters.
    has_times = any(re.search(r"\b(?!0?0:00)\d\d?:\d\d", cell[:17]) for name in dates[:1] for cell in rest.sample(name))
    if labels.form != "time" and (has_times or rest.of_kind("clock") or period_columns(rest)):
        return table
    if dates or calendar_columns(rest):
        return _stacked(table, across, labels.form, _times(labels), "a row a day", labels.words)
    return _transposed(table, rest, across, labels)


def _times(labels: TimeLabels) -> list[str]:
    times = list(labels.times.values())
    closes_day = labels.form == "time" and times[-1] in ("0:00", "00:00", "00:00:00", "12:00 AM")
    return [*times[:-1], "24:00" if closes_day else times[-1]]


def _from_days_across(table: Table) -> Table:
    days = [name for name in table.columns if name[:1].isalnum() and kind_of(name) == "date" and ":" not in name]
    if len(days) < 2 or table.of_kind("date") or not (table.of_kind("clock") or period_columns(table)):
        return table
    return _stacked(table, days, "date", days, "a column a day", "")


def _stacked(table: Table, across: list[str], name: str, labels: list[str], layout: str, words: str) -> Table:
    """The cells of the columns `across` in one column, `value`, with their labels in the column `name`."""
    values = pa.concat_arrays([table.columns[each] for each in across])
    slot, row = np.divmod(np.arange(len(values)), len(table))
    order = np.arange(len(values)) if name == "date" else np.lexsort((slot, row))
    # A column that is there only for the long day is empty on all others, and so is the short day's missing hour.
    is_spare = np.array([name in ("hour", "period") or labels.count(label) > 1 for label in labels])
    order = order[~(is_missing(values) & is_spare[slot])[order]]
    if not len(order):
        return table
    columns = {each: cells.take(row[order]) for each, cells in table.columns.items() if each not in across}
    columns |= {name: pa.array(labels).take(slot[order]), "value": values.take(order)}
    return replace(
        table,
        columns=columns,
        rows=table.rows[row[order]],
        layout=f"{table.layout}, {layout}",
        around=[*table.around, [words]] if words else table.around,
        value_column="value",
        folded=table,
    )


def _transposed(table: Table, rest: Table, across: list[str], labels: TimeLabels) -> Table:
    """Each row is a series through one day, which a title names."""
    captions = rest.of_kind("text")
    if len(table) > _MOST_SERIES or not (captions or len(table) == 1):
        return table
    names = [" ".join(rest.cell(name, index) for name in captions).strip() or "value" for index in range(len(table))]
    cells = pa.concat_arrays([table.columns[name] for name in across])
    series = [cells.take(np.arange(len(across)) * len(table) + index) for index in range(len(table))]
    arrays = [pa.array(_times(labels)), *series]
    around = [*table.around, *([text] for text in (*rest.columns, labels.words) if text)]
    notes = table.notes
    if date := _titled_date(around):
        names.append("date")
        arrays.append(pa.array([date] * len(across)))
    else:
        notes += ("no title gives one date for its hours, so they are read as a day that repeats",)
    turned = replace(
        table,
        columns=dict(zip(distinct_names([labels.form, *names]), arrays, strict=True)),
        rows=np.array(list(labels.times)) + 1,
        row_word="cell",
        layout=f"{table.layout}, a row a series",
        around=around,
        notes=notes,
        folded=table,
    )
    is_filled = ~np.all([is_missing(each) for each in series], axis=0)
    return turned if labels.form == "time" or not is_filled.any() else turned.take(np.flatnonzero(is_filled))


def _titled_date(around: list[list[str]]) -> str | None:
    """The only date that the titles give, apart from when the file was made."""
    dates = set()
    for row in around:
        for before, cell in zip(["", *row], row, strict=False):
            label = cell if re.search(r"\d", before) else f"{before} {cell}"
            if not re.search(BOOKKEEPING_IN_TITLES, folded(label)):
                dates |= {cell} if kind_of(cell) == "date" and ":" not in cell else set(re.findall(_DATE, cell))
    return dates.pop() if len(dates) == 1 else None
