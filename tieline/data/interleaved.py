"""Tables that hold several series under one another, and the `where` that gives each of them whole."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow.compute as pc

from tieline.data.columns import quantity_of, value_columns
from tieline.data.dates import DAY_S
from tieline.data.remarks import distinct_values
from tieline.data.table import Table, is_missing
from tieline.data.text import listed, shown
from tieline.data.timeline import Timeline, TimeOptions, timeline_of
from tieline.data.unit_clues import unit_columns, units_in_rows
from tieline.errors import InputError
from tieline.grid.arrays import Ints

Where = dict[str, str]

MOST_CHOICES = 6
_MANY_REPEATS = 0.1  # of the rows; fewer are a clock change or a slip
_SOURCE = r"entity|sensor|device|\bmeter\b|channel|\bsite\b|variable|parameter|series|metric|measurement"


def written(where: Mapping[str, str]) -> str:
    if not where:
        return "Leaving out `where`"
    return "`where: {" + ", ".join(f"{shown(name)}: {shown(value)}" for name, value in where.items()) + "}`"


def choice_cure(choices: list[Where]) -> str:
    more = " `tieline inspect` lists others." if len(choices) > 3 else ""
    return f"Choose one series: {' or '.join(map(written, choices[:3]))}.{more}"


def refuse_mixed_units(table: Table, name: str, line: Timeline | None) -> None:
    units = units_in_rows(table, name)
    if len(units) > 1:
        holder = unit_columns(table)[name]
        choices = (series_choices(table, line) if line else []) or [{**table.conditions, holder: x} for x in units]
        raise table.error(f"the rows have different units: {listed(units)}", choice_cure(choices), None, holder)


def mixing_remark(table: Table, line: Timeline) -> list[str]:
    name = mixing_column(table, line)
    choices = series_choices(table, line) if name else []
    if not name or len(choices) < 2:
        return []
    return [
        f"rows of several values of {shown(name)} take turns, and are read as one series. {choice_cure(choices)[:-1]}"
    ]


def own_rows(table: Table, name: str, options: TimeOptions, notes: list[str]) -> Table:
    """A column with a longer step than the table's, such as hours among quarters, has a value in every few rows."""
    rows = table.memo(("own rows", name, options), lambda: _own_rows(table, name, options))
    if rows is not table:
        notes.append(f"{shown(name)} has a value only in every few rows, so it is read with a longer step of its own")
    return rows


def _own_rows(table: Table, name: str, options: TimeOptions) -> Table:
    filled = np.flatnonzero(~is_missing(table.columns[name]))
    if not 2 < len(filled) <= len(table) / 2 + 1 or not (line := timeline_of(table, options)) or _has_repeats(line):
        return table
    strides = np.diff(filled)
    stride = int(np.median(strides))
    if stride < 2 or (strides % stride == 0).mean() < 0.9 or options.step_s:
        return table
    rows = table.take(filled)
    own = _timeline(rows, line)
    if own is None or own.step_s != stride * line.step_s or own.step_s > DAY_S:
        return table
    # Stamps that fall between the longer steps would shift the values.
    return rows if ((own.start_s + own.offset_s) % own.step_s == 0).mean() > 0.9 else table


def series_choices(table: Table, line: Timeline) -> list[Where]:
    """The first few of the table's series, each with the conditions that the table meets. Empty for one series."""
    label = _telling_column(table, line) if _has_repeats(line) else mixing_column(table, line)
    if label is None:
        return []
    registers = (
        _whole_register(table, line, label, value) for value in distinct_values(table, label, 2 * MOST_CHOICES)
    )
    choices: list[Where] = []
    for value in dict.fromkeys(registers):
        part = table.where({label: value})
        if len(choices) < MOST_CHOICES and len(part) < len(table) and (part_line := _timeline(part, line)):
            choices += series_choices(part, part_line) or [dict(part.conditions)]
    return choices[:MOST_CHOICES]


def mixing_column(table: Table, line: Timeline) -> str | None:
    """A column that names several sources which take turns in time, as loggers that never share a stamp do."""
    names = [name for name in table.matching(_SOURCE, table.of_kind("text")) if name not in table.conditions]
    names = [name for name in names if not re.search("flag|quality|status|type|method", table.words[name])]
    return next((name for name in names if _take_turns(table, line, name)), None)


def wider_choice(table: Table, line: Timeline) -> Where | None:
    """Where `where` keeps one register of a meter that counts by day in one and by night in another: that for both."""
    if table.whole is None:
        return None
    for wanted, value in table.conditions.items():
        others = {name: each for name, each in table.conditions.items() if name != wanted}
        label = table.find(wanted, "where")
        base = table.whole.where(others)
        if len(base) == len(table) or not (base_line := _timeline(base, line)):
            continue
        if not _has_repeats(base_line) and _take_turns(base, base_line, label) and not mixing_column(base, base_line):
            return others
        if (whole := _whole_register(base, base_line, label, value)) != value:
            return others | {wanted: whole}
    return None


def _timeline(table: Table, like: Timeline) -> Timeline | None:
    try:
        return timeline_of(table, like.options)
    except InputError:  # a stray label with a single row is no series
        return None


def _has_repeats(line: Timeline) -> bool:
    return bool((np.diff(line.start_s) == 0).sum() > _MANY_REPEATS * len(line.row))


def _codes(table: Table, line: Timeline, name: str) -> Ints:
    """A number for each value of a column, in order of time."""
    return pc.dictionary_encode(table.columns[name]).indices.to_numpy().astype(np.int64)[line.row]


def _take_turns(table: Table, line: Timeline, name: str) -> bool:
    if len(distinct_values(table, name, 2)) < 2:
        return False
    codes = _codes(table, line, name)
    return bool((np.diff(codes) != 0).sum() >= len(np.unique(codes)))


def _telling_column(table: Table, line: Timeline) -> str | None:
    """The column that best tells apart the rows that share a time."""
    _, time, rows_a_time = np.unique(line.start_s, return_inverse=True, return_counts=True)
    values = value_columns(table, line.columns)
    numeric = [name for name in table.of_kind("number") if name not in (*line.columns, *values[-1:])]
    numeric = [x for x in numeric if quantity_of(table, x) in (None, "other") and "".join(table.sample(x)).isdecimal()]
    merits = {}
    for name in table.of_kind("text") + numeric:
        codes = _codes(table, line, name)
        told_apart = len(np.unique(time * (codes.max() + 1) + codes))
        if told_apart - len(rows_a_time) > _MANY_REPEATS * len(time) and codes.max() < 4 * rows_a_time.max():
            merits[name] = told_apart, name not in numeric, name not in unit_columns(table).values()
    return max(merits, key=lambda name: merits[name], default=None)


def _whole_register(table: Table, line: Timeline, label: str, value: str) -> str:
    """The words of a value that also take in the registers that take turns with it: `Offtake` for `Offtake Night`."""
    if re.search(_SOURCE, table.words[label]) and not _has_repeats(line):  # sources that share no stamp
        return value
    whole = value
    most_rows = len(table.where({label: value}))
    for words in _shortened(value):
        try:
            part = table.where({label: words})
        except InputError:
            continue
        part_line = _timeline(part, line) if len(part) > most_rows else None
        if part_line and not _has_repeats(part_line) and _take_turns(part, part_line, label):
            whole = words
            most_rows = len(part)
    return whole


def _shortened(value: str) -> Iterator[str]:
    words = list(re.finditer(r"[^\W_]+", value))[:8]
    for count in range(len(words) - 1, 0, -1):
        yield value[: words[count - 1].end()]
        yield value[words[-count].start() :]
