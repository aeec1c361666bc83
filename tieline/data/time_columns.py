"""Finding the columns that say when each row of a series is, and joining them."""

import re
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tieline.data.dates import CLOCK_RANGE, DAY_S, RANGE_MARK
from tieline.data.facts import facts_of
from tieline.data.numbers import numbers
from tieline.data.periods import HOUR, PERIOD, counting_column, interval_column, periods_of, with_dates_carried_down
from tieline.data.remarks import BOOKKEEPING
from tieline.data.stamps import (
    Stamps,
    certain,
    clock_column,
    clock_offsets_s,
    from_calendar,
    halves,
    looks_like_numeric_stamps,
    parse_stamps,
    with_days_closed,
)
from tieline.data.table import Table, plain
from tieline.data.text import listed
from tieline.grid.arrays import Floats

END = (
    r"\b(end|ends|ending|ended|ende|to|until|till|bis|fin|tot|slut|stop|stopped|he)\b"
    r"|(period|interval|hour|session|transaction)(end|stop)|(end|stop)(time|date)"
)
START = r"start|begin|\b(from|von|debut|van|fra)\b"
TIME = r"time|date|datum|stamp|zeit|epoch|unix|fecha|^(ts|dt|day|tag|period|column 1)$"
_TIGHT_RANGE = r" \d\d?:\d\d-(\d\d:\d\d)$"
_LEAP_YEAR = 2000


@dataclass(frozen=True)
class TimeColumns:
    names: tuple[str, ...]
    stamps: Stamps
    ends: Stamps | None = None
    marks_end: bool | None = None  # None: the names do not say
    since_midnight_s: Floats | None = None  # of periods that count real time, whatever the clocks do; else NaN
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
    found = _find_time(table, stated, zone)
    if found is None or found.ends is not None or found.recurs == "day":
        return found
    return replace(found, stamps=with_days_closed(found.stamps))


def _find_time(table: Table, stated: tuple[str, ...], zone: tzinfo | None) -> TimeColumns | None:
    if stated:
        name, *others = (table.find(each, "time") for each in stated)
        if table.kind(name) == "clock" and not others:
            return _from_clocks_alone(table, [name])
        return _from_dates(table, name, [], others)
    dates = date_columns(table, f"{TIME}|{START}|{END}")
    dates = [name for name in dates if not re.search(BOOKKEEPING, table.words[name])] or dates
    clocks = table.of_kind("clock")
    if not dates:
        return _from_parts(table, clocks) or _from_clocks_alone(table, clocks)
    dates.sort(key=lambda name: _preference(table, name, zone))
    return _from_dates(table, dates[0], dates[1:], clocks + period_columns(table))


def period_columns(table: Table) -> list[str]:
    """Columns of numbers that are named as hours or periods of a day, the hours first."""
    numeric = table.of_kind("number")
    return table.matching(HOUR, numeric) + table.matching(PERIOD, numeric)


def calendar_columns(table: Table) -> tuple[str | None, str, str] | None:
    """The columns of the year, if there is one, the month and the day."""
    year = table.named("year", "yr", "yyyy", "jahr", "année", "año")
    month = table.named("month", "mo", "mm", "monat", "mois", "mes")
    day = table.named("day", "dy", "dd", "tag", "jour", "día")
    return (year, month, day) if month and day else None


def _preference(table: Table, name: str, zone: tzinfo | None) -> tuple[bool, ...]:
    """Stamps that vary, have a time of day, mark starts, and are on the given clock or on one that never changes."""
    sample = table.sample(name)
    own = _own_zone(table, name)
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


def _own_zone(table: Table, name: str) -> tzinfo | None:
    clue = facts_of(table).zones.get(name)
    return clue.value if clue else None


def _marks_end(table: Table, name: str) -> bool | None:
    return False if re.search(START, table.words[name]) else True if re.search(END, table.words[name]) else None


def _from_dates(table: Table, name: str, dates: list[str], clocks: list[str]) -> TimeColumns:
    cells = plain(table.columns[name])
    if marks := {mark[0] for cell in table.sample(name) if (mark := re.search(RANGE_MARK, cell))}:
        cells = cells if marks == {" - "} else pc.replace_substring_regex(cells, RANGE_MARK, " - ")
        return _from_range(name, *halves(cells, " - "))
    # In `2024-05-14 00:00-01:00` the second time looks like a UTC offset, but it moves with the first.
    if len({end[1] for cell in table.sample(name) if (end := re.search(_TIGHT_RANGE, cell))}) > 4:
        return _from_range(name, *halves(pc.replace_substring_regex(cells, r"-(\d\d:\d\d)$", r" - \1"), " - "))
    stamps = parse_stamps(cells, name)
    if not stamps.has_time and (clocks := clocks or counting_column(table, stamps)):
        return _with_time_of_day(table, with_dates_carried_down(stamps), clocks, (name,))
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
    name = stamps.column
    on_another_clock = _own_zone(table, other) not in (None, _own_zone(table, name))
    if on_another_clock or len(table.matching("local|utc", [name, other])) == 1:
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
    if table.kind(name) == "number" or _has_intervals(table, name):
        return _with_numbered_periods(table, days, name, (*names, name))
    cells = plain(table.columns[name])
    if CLOCK_RANGE.fullmatch("".join(table.sample(name, 1))):
        sides = (pc.replace_substring_regex(cells, f"^{CLOCK_RANGE.pattern}$", side) for side in (r"\1", r"\2"))
        start_s, end_s = (clock_column(pc.replace_substring_regex(x, r"^(\d\d?)$", r"\1:00")) for x in sides)
        return TimeColumns((*names, name), days.plus(start_s), days.plus(end_s), marks_end=False)
    stamps = days.plus(clock_column(cells))
    stamps = replace(stamps, offset_s=clock_offsets_s(cells))
    ends = [other for other in clocks if other != name and table.kind(other) == "clock" and _marks_end(table, other)]
    if ends:
        return TimeColumns((*names, name, ends[0]), stamps, days.plus(clock_column(table.columns[ends[0]])), False)
    return TimeColumns((*names, name), stamps, marks_end=_marks_end(table, name))


def _has_intervals(table: Table, name: str) -> bool:
    """Whole hours as times of day, each with several rows that another column numbers."""
    return bool(interval_column(table, name)) and all(re.fullmatch(r"\d+:00(:00)?", x) for x in table.sample(name))


def _with_numbered_periods(table: Table, days: Stamps, name: str, names: tuple[str, ...]) -> TimeColumns:
    periods = periods_of(table, name, days.readings["dmy"], _marks_end(table, name))
    stamps = days.plus(periods.seconds)
    names = (*names, *periods.names[1:])
    if not periods.are_starts:
        return TimeColumns(names, stamps, marks_end=_marks_end(table, name))
    since_midnight_s = np.where(periods.counted, periods.seconds, np.nan)
    return TimeColumns(names, replace(stamps, has_hour_24=False), marks_end=False, since_midnight_s=since_midnight_s)


def _from_parts(table: Table, clocks: list[str]) -> TimeColumns | None:
    if not (parts := calendar_columns(table)):
        return None
    year, month, day = parts
    years = numbers(table, year).values if year else np.full(len(table), float(_LEAP_YEAR))
    midnight_s = from_calendar(years, numbers(table, month).values, numbers(table, day).values)
    days, names = certain(day, midnight_s, np.zeros(len(table), dtype=bool)), tuple(filter(None, parts))
    clocks = clocks + period_columns(table)
    found = _with_time_of_day(table, days, clocks, names) if clocks else TimeColumns(names, days)
    return replace(found, recurs="" if year else "year")


def _from_clocks_alone(table: Table, clocks: list[str]) -> TimeColumns | None:
    """Times of day without dates are a day that repeats."""
    unread = [x for x in table.matching(TIME, table.of_kind("text")) if re.search(r"\d.*\d", table.sample(x, 1)[0])]
    if unread:
        problem = f"{listed(table.sample(unread[0], 1))} is not a date and time that can be read"
        raise table.error(problem, "Write times as 2024-05-14 17:00, or remove the column.", 0, unread[0])
    clocks = clocks or (period_columns(table) if table.folded else [])
    if not clocks:
        return None
    days = certain(clocks[0], np.zeros(len(table)), np.zeros(len(table), dtype=bool))
    found = _with_time_of_day(table, days, clocks, ())
    if found.ends:  # a night tariff runs from 22:00 to 06:00
        start_s, end_s = found.stamps.readings["dmy"], found.ends.readings["dmy"]
        found = replace(found, ends=days.plus(end_s + DAY_S * (end_s <= start_s)))
    return replace(found, recurs="day")
