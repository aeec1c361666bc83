"""Finding the columns that say when each row of a series is, and joining them."""

import re
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tieline.data.dates import CLOCK_RANGE, DAY_S, RANGE_MARK
from tieline.data.numbers import numbers
from tieline.data.publishers import facts_of
from tieline.data.stamps import (
    Stamps,
    certain,
    clock_column,
    clock_offsets_s,
    from_calendar,
    halves,
    looks_like_numeric_stamps,
    parse_stamps,
)
from tieline.data.table import Table, plain
from tieline.data.text import listed
from tieline.grid.arrays import Floats

END = (
    r"\b(end|ends|ending|ended|ende|to|until|till|bis|fin|tot|slut|stop|he)\b|(period|interval|hour)end|end(time|date)"
)
START = r"start|begin|\b(from|von|debut|van|fra)\b"
TIME = r"time|date|datum|stamp|zeit|epoch|unix|fecha|^(ts|dt|day|tag|period|column 1)$"
_BOOKKEEPING = r"creat|updat|publish|modif|issue|export|retriev"
_PERIOD = r"^(settlement |trading |delivery )?(period[eo]?|interval|sp|slot|quarter)$"
_HOUR = (
    r"^((delivery |opr )?(hour|hr)( ?(end|ending|beginning|start|of day|utc))?"
    r"|hours|h|he|hh|stunde|heure|hora|ora|uur)$"
)
_LEAP_YEAR = 2000


@dataclass(frozen=True)
class TimeColumns:
    names: tuple[str, ...]
    stamps: Stamps
    ends: Stamps | None = None
    marks_end: bool | None = None  # None: the names do not say
    since_midnight_s: Floats | None = None  # numbered periods count real time, whatever the clocks do
    recurs: str = ""  # "year" or "day", where the stamps name none

    @property
    def beside(self) -> str | None:
        return self.names[1] if len(self.names) > 1 and self.ends is None else None


def date_columns(table: Table, hint: str = TIME) -> list[str]:
    """Columns of dates; of numbers too, where both the name and the digits speak of time."""
    numeric = [x for x in table.matching(hint) if table.kind(x) == "number" and looks_like_numeric_stamps(table, x)]
    return table.of_kind("date") + numeric


def find_time(table: Table, stated: tuple[str, ...], zone: tzinfo | None) -> TimeColumns | None:
    """None for a plain list."""
    if stated:
        name, *others = (table.find(each, "time") for each in stated)
        if table.kind(name) == "clock" and not others:
            return _from_clocks_alone(table, [name])
        return _from_dates(table, name, [], others)
    dates = date_columns(table, f"{TIME}|{START}|{END}")
    dates = [name for name in dates if not re.search(_BOOKKEEPING, table.words[name])] or dates
    clocks = table.of_kind("clock")
    if not dates:
        return _from_parts(table, clocks) or _from_clocks_alone(table, clocks)
    dates.sort(key=lambda name: _preference(table, name, zone))
    return _from_dates(
        table, dates[0], dates[1:], clocks + table.matching(f"{_HOUR}|{_PERIOD}", table.of_kind("number"))
    )


def _preference(table: Table, name: str, zone: tzinfo | None) -> tuple[bool, ...]:
    """Stamps that vary, have a time of day, mark starts, and are on the given clock or on one that never changes."""
    sample, own = table.sample(name), facts_of(table).zones.get(name)
    has_offset = bool(re.search(r":\d\d(\.\d+)?\s?(Z|[+-]\d\d:?\d\d)$", sample[0]))
    constant, has_time = len(set(sample)) == 1, any(":" in cell for cell in sample)
    return (
        constant and has_time,
        not has_time,
        _marks_end(table, name) is True,
        constant and _marks_end(table, name) is None,
        not (has_offset or (zone is not None and own == zone)),
        str(own) != "UTC",
        own is None,
    )


def _marks_end(table: Table, name: str) -> bool | None:
    return False if re.search(START, table.words[name]) else True if re.search(END, table.words[name]) else None


def _from_dates(table: Table, name: str, dates: list[str], clocks: list[str]) -> TimeColumns:
    cells = plain(table.columns[name])
    if marks := {mark[0] for cell in table.sample(name) if (mark := re.search(RANGE_MARK, cell))}:
        cells = cells if marks == {" - "} else pc.replace_substring_regex(cells, RANGE_MARK, " - ")
        return _from_range(name, *halves(cells, " - "))
    stamps = parse_stamps(cells, name)
    if clocks and not stamps.has_time:
        return _with_time_of_day(table, stamps, clocks, (name,))
    for other in dates:
        if (pair := _as_pair(table, stamps, other)) is not None:
            return pair
    return TimeColumns((name,), stamps, marks_end=_marks_end(table, name))


def _from_range(name: str, starts: pa.Array, ends: pa.Array) -> TimeColumns:
    stamps, end_of_day_s = parse_stamps(starts, name), clock_column(ends[:1])
    until = parse_stamps(ends, name) if np.isnan(end_of_day_s).all() else stamps.plus(clock_column(ends))
    return TimeColumns((name,), stamps, until, marks_end=False)


def _as_pair(table: Table, stamps: Stamps, other: str) -> TimeColumns | None:
    """Two columns of stamps are start and end if their names say so, or if one is the next row's other."""
    zones, name = facts_of(table).zones, stamps.column
    if zones.get(other, zones.get(name)) != zones.get(name) or len(table.matching("local|utc", [name, other])) == 1:
        return None
    second = parse_stamps(table.columns[other], other)
    if _marks_end(table, other) and not _marks_end(table, name):
        return TimeColumns((name, other), stamps, second, marks_end=False)
    for order in stamps.readings:
        one, two = stamps.readings[order], second.readings[order]
        if len(one) > 1 and max(np.mean(one[1:] == two[:-1]), np.mean(one[:-1] == two[1:])) > 0.8:
            first, last = (stamps, second) if np.mean(two > one) > 0.5 else (second, stamps)
            return TimeColumns((first.column, last.column), first, last, marks_end=False)
    return None


def _with_time_of_day(table: Table, days: Stamps, clocks: list[str], names: tuple[str, ...]) -> TimeColumns:
    name = min(clocks, key=lambda name: (table.kind(name) != "clock", _marks_end(table, name) is True))
    if table.kind(name) == "number":
        return _with_numbered_periods(table, days, name, (*names, name))
    cells = plain(table.columns[name])
    if CLOCK_RANGE.fullmatch("".join(table.sample(name, 1))):
        sides = (pc.replace_substring_regex(cells, f"^{CLOCK_RANGE.pattern}$", side) for side in (r"\1", r"\2"))
        start_s, end_s = (clock_column(pc.replace_substring_regex(x, r"^(\d\d)$", r"\1:00")) for x in sides)
        return TimeColumns((*names, name), days.plus(start_s), days.plus(end_s), marks_end=False)
    stamps = days.plus(clock_column(cells))
    stamps = replace(stamps, offset_s=clock_offsets_s(cells))
    ends = [other for other in clocks if other != name and table.kind(other) == "clock" and _marks_end(table, other)]
    if ends:
        return TimeColumns((*names, name, ends[0]), stamps, days.plus(clock_column(table.columns[ends[0]])), False)
    return TimeColumns((*names, name), stamps, marks_end=_marks_end(table, name))


def _with_numbered_periods(table: Table, days: Stamps, name: str, names: tuple[str, ...]) -> TimeColumns:
    """Hours 0 to 23 are read off the clock. Hours 1 to 24 and periods 1 to 48 or 96 are the first, the second..."""
    count = numbers(table, name).values
    is_hour = bool(re.search(_HOUR, table.words[name]))
    most = float(np.nanmax(count, initial=0))
    per_day = 24 if is_hour else min((24, 48, 96, 288), key=lambda periods: abs(periods - most))
    from_one = np.nanmin(count, initial=np.inf) >= 1 and (most >= 24 or not is_hour or _marks_end(table, name))
    if not is_hour and not per_day * 23 / 24 - 1 <= most <= per_day * 25 / 24:
        problem = f"the periods run up to {most:g}, which does not tell their length"
        raise table.error(problem, "Give a whole day, or add a column with the time of day.", None, name)
    seconds = np.round((count - bool(from_one)) * DAY_S / per_day)
    if minute := table.named("minute", "min", "mi", "minutes") if is_hour else None:
        seconds, names = seconds + 60 * (numbers(table, minute).values % 60), (*names, minute)
    if not from_one:
        return TimeColumns(names, days.plus(seconds), marks_end=_marks_end(table, name))
    counted = (
        np.mean((np.abs(np.diff(count)) == 1) | (np.diff(days.readings["dmy"]) != 0)) == 1 if len(count) > 1 else 0
    )
    stamps = replace(days.plus(seconds), has_hour_24=False)
    return TimeColumns(names, stamps, marks_end=False, since_midnight_s=seconds if counted else None)


def _from_parts(table: Table, clocks: list[str]) -> TimeColumns | None:
    year = table.named("year", "yr", "yyyy", "jahr", "année", "año")
    month = table.named("month", "mo", "mm", "monat", "mois", "mes")
    day = table.named("day", "dy", "dd", "tag", "jour", "día")
    if not (month and day):
        return None
    years = numbers(table, year).values if year else np.full(len(table), float(_LEAP_YEAR))
    midnight_s = from_calendar(years, numbers(table, month).values, numbers(table, day).values)
    days, names = certain(day, midnight_s, np.zeros(len(table), dtype=bool)), tuple(filter(None, (year, month, day)))
    clocks = clocks + table.matching(f"{_HOUR}|{_PERIOD}", table.of_kind("number"))
    found = _with_time_of_day(table, days, clocks, names) if clocks else TimeColumns(names, days)
    return replace(found, recurs="" if year else "year")


def _from_clocks_alone(table: Table, clocks: list[str]) -> TimeColumns | None:
    """Times of day without dates are a day that repeats."""
    unread = [x for x in table.matching(TIME, table.of_kind("text")) if re.search(r"\d.*\d", table.sample(x, 1)[0])]
    if unread:
        problem = f"{listed(table.sample(unread[0], 1))} is not a date and time that can be read"
        raise table.error(problem, "Write times as 2024-05-14 17:00, or remove the column.", 0, unread[0])
    if not clocks:
        return None
    days = certain(clocks[0], np.zeros(len(table)), np.zeros(len(table), dtype=bool))
    found = _with_time_of_day(table, days, clocks, ())
    if found.ends:  # a night tariff runs from 22:00 to 06:00
        start_s, end_s = found.stamps.readings["dmy"], found.ends.readings["dmy"]
        found = replace(found, ends=days.plus(end_s + DAY_S * (end_s <= start_s)))
    return replace(found, recurs="day")
