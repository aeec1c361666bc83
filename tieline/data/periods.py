"""Times of day that are written as numbers: hours, periods, an hour with its intervals, or 1730 for 17:30."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from tieline.data.dates import DAY_S
from tieline.data.numbers import numbers
from tieline.data.stamps import Stamps, clock_column
from tieline.data.table import Table, plain
from tieline.data.time_labels import FEWEST_TIMES, periods_a_day
from tieline.grid.arrays import Flags, Floats

_MARKET = r"((settlement|trading|trade|delivery|dispatch|market|opr|local) )?"
PERIOD = rf"^{_MARKET}(period[eo]?|interval|sp|slot|quarter( hour)?|qtr)( (no|number|id))?$"
HOUR = (
    rf"^({_MARKET}(hour|hr)( ?(end|ending|beginning|start|of day|utc|[a-z]{{1,2}}[sp]t))*"
    r"|hours|h|he|hh|hhmm|hr mn|stunde|heure|hora|ora|uur)$"
)


class Periods(NamedTuple):
    names: tuple[str, ...]
    seconds: Floats  # after midnight
    are_starts: bool  # as numbered periods are; a reading of the clock may mark either end
    counted: Flags  # the seconds are real ones, even on a day when the clocks change


def periods_of(table: Table, name: str, day_s: Floats, marks_end: bool | None) -> Periods:
    """Hours 0 to 23 are read off the clock. Hours 1 to 24 and periods 1 to 48 or 96 are the first, the second..."""
    count = _counts(table, name)
    most = float(np.nanmax(count, initial=0))
    on_the_clock = np.zeros(len(count), dtype=bool)
    if 2300 <= most <= 2400 and not (count % 100 >= 60).any():
        return Periods((name,), count // 100 * 3600 + count % 100 * 60, False, on_the_clock)
    is_hour = bool(re.search(HOUR, table.words[name])) or table.kind(name) == "clock"
    per_day = 24 if is_hour and most <= 25 else periods_a_day(most)
    if per_day is None:
        problem = f"the periods run up to {most:g}, which does not tell their length"
        raise table.error(problem, "Give a whole day, or add a column with the time of day.", None, name)
    from_one = bool(
        np.nanmin(count, initial=np.inf) >= 1 and (most >= 24 or _is_one_short_day(count) or not is_hour or marks_end)
    )
    names: tuple[str, ...] = (name,)
    index = count - from_one
    if per_day == 24 and (interval := interval_column(table, name)):
        within = numbers(table, interval).values
        per_hour = len(np.unique(within[~np.isnan(within)]))
        index = index * per_hour + within - np.nanmin(within)
        per_day *= per_hour
        names += (interval,)
    seconds = np.round(index * DAY_S / per_day)
    if per_day == 24 and (minute := table.named("minute", "min", "mi", "minutes")):
        seconds = seconds + 60 * (numbers(table, minute).values % 60)
        return Periods((name, minute), seconds, from_one, _counted(seconds, day_s, 3600) & from_one)
    counted = _counted(seconds, day_s, DAY_S / per_day) & from_one
    return Periods(names, seconds, from_one or len(names) > 1, counted)


def _is_one_short_day(count: Floats) -> bool:
    return bool(np.array_equal(count, np.arange(1, 24)))


def _counts(table: Table, name: str) -> Floats:
    if table.kind(name) == "clock":
        return clock_column(table.columns[name]) / 3600
    # The two halves of a doubled hour may be written 2A and 2B, or 2 and 2*.
    bare = pc.replace_substring_regex(plain(table.columns[name]), r"^(\d+) ?[ABXabx*]$", r"\1")
    return numbers(replace(table, columns={name: bare}), name).values


def _counted(seconds: Floats, day_s: Floats, step_s: float) -> Flags:
    """A day's numbers follow the clock if it repeats one, or leaves some out and still reaches the last."""
    days = pd.Series(seconds).groupby(np.nan_to_num(day_s))
    rows = days.transform("size").to_numpy()
    distinct = days.transform("nunique").to_numpy()
    last_s = days.transform("max").to_numpy()
    skips = (last_s >= DAY_S - step_s) & (last_s < DAY_S) & (distinct < DAY_S / step_s)
    return (rows == distinct) & ~skips


def interval_column(table: Table, hour: str) -> str | None:
    """The column that numbers the parts of each hour."""
    for name in table.matching(PERIOD, table.of_kind("number")):
        values = numbers(table, name).values
        parts = np.unique(values[~np.isnan(values)])
        if name != hour and len(parts) in (2, 4, 6, 12) and parts[0] <= 1 and (np.diff(parts) == 1).all():
            return name
    return None


def counting_column(table: Table, days: Stamps) -> list[str]:
    """Where a date repeats and no name speaks of time, a column that counts through each day gives the time."""
    day_s = with_dates_carried_down(days).readings["dmy"]
    if len(day_s) < FEWEST_TIMES or len(np.unique(day_s[: 4 * FEWEST_TIMES])) > FEWEST_TIMES / 2:
        return []
    for name in table.of_kind("number")[:-1]:
        if not "".join(table.sample(name)).isdecimal():
            continue
        counts = np.unique(_counts(table, name))
        counts = counts[~np.isnan(counts)]
        is_numbering = counts[0] <= 1 and (np.diff(counts) == 1).all() and periods_a_day(counts[-1])
        is_clock = 2300 <= counts[-1] <= 2400 and len(set(np.diff(counts // 100 * 60 + counts % 100))) == 1
        if len(counts) >= FEWEST_TIMES and (is_numbering or is_clock):
            return [name]
    return []


def with_dates_carried_down(days: Stamps) -> Stamps:
    """A spreadsheet with merged cells has each date only in the first row of its day."""
    if days.missing.mean() < 0.5 or days.missing[0]:
        return days
    dated = np.maximum.accumulate(np.where(days.missing, 0, np.arange(len(days.missing))))
    readings = {order: wall_s[dated] for order, wall_s in days.readings.items()}
    return replace(days, readings=readings, missing=days.missing[dated])
