"""The interval of real time that each row of a series stands for."""

from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from tieline.data.dates import DAY_S
from tieline.data.publishers import facts_of
from tieline.data.stamps import order_error, possible_orders, unreadable_error
from tieline.data.table import Table
from tieline.data.time_columns import TimeColumns, find_time
from tieline.data.zones import standard, utc_offsets_s
from tieline.grid.arrays import Flags, Floats, Ints

_SHORTEST_RUN = 12  # of equal steps, for a change of resolution rather than missing rows


class TimeOptions(NamedTuple):
    columns: tuple[str, ...] = ()
    zone: tzinfo | None = None  # the user's word for this file
    fallback_zone: tzinfo | None = None  # the scenario's
    date_order: str | None = None
    stamps: str | None = None
    step_s: float | None = None


@dataclass(frozen=True)
class Timeline:
    """In order of time. Seconds count from 1970 in UTC, or on the wall clock if there is no zone at all."""

    row: Ints
    start_s: Floats
    end_s: Floats
    offset_s: Floats  # the wall clock less UTC
    skipped: Flags  # the stamp is one that the clocks skip
    step_s: float
    columns: tuple[str, ...]
    zone: tzinfo | None
    has_offsets: bool
    marks_end: bool
    recurs: str  # "year", "day" or ""
    notes: tuple[str, ...]

    def take(self, which: Ints | Flags) -> "Timeline":
        arrays = {name: getattr(self, name)[which] for name in ("row", "start_s", "end_s", "offset_s", "skipped")}
        return replace(self, **arrays)


def time_columns_of(table: Table, options: TimeOptions) -> TimeColumns | None:
    key = ("time", options.columns, options.zone)
    return table.memo(key, lambda: find_time(table, options.columns, options.zone))


def timeline_of(table: Table, options: TimeOptions) -> Timeline | None:
    found = time_columns_of(table, options)
    return table.memo(("timeline", options), lambda: _build(table, found, options)) if found else None


def _build(table: Table, found: TimeColumns, options: TimeOptions) -> Timeline:
    facts = facts_of(table)
    notes: list[str] = []
    row, wall_s, length_s = _oldest_first(table, found, options.date_order or facts.date_order, notes)
    step_s = options.step_s or _usual_step(table, wall_s, length_s)
    if facts.within_hour and step_s == 3600:
        wall_s = wall_s // 3600 * 3600
    marks_end = _marks_end(table, found, options, wall_s, step_s, notes)
    recurs = found.recurs or ("year" if facts.typical_year or _mixes_years(wall_s - marks_end * step_s) else "")
    zone = _zone(table, found, options, notes)
    zone = standard(zone) if recurs == "year" else None if recurs == "day" else zone
    own_offset_s = found.stamps.offset_s[row]
    if found.since_midnight_s is not None:
        own_offset_s = utc_offsets_s(wall_s - found.since_midnight_s[row], zone)[0]
    stamp_s, skipped = _to_utc(wall_s, own_offset_s, zone, step_s if marks_end else 0)
    by_time = np.argsort(stamp_s, kind="stable")
    start_s, end_s = _intervals(stamp_s[by_time], length_s[by_time], step_s, marks_end, notes)
    if step_s == DAY_S and zone and not marks_end:  # the last day too may have 23 or 25 hours
        midnight_s = wall_s[by_time[-1:]] + DAY_S
        end_s[-1:] = midnight_s - utc_offsets_s(midnight_s, zone)[0]
    return Timeline(
        row=row[by_time],
        start_s=start_s,
        end_s=end_s,
        offset_s=(wall_s - stamp_s)[by_time],
        skipped=skipped[by_time],
        step_s=step_s,
        columns=found.names,
        zone=zone,
        has_offsets=not np.isnan(found.stamps.offset_s).any(),
        marks_end=marks_end,
        recurs=recurs,
        notes=tuple(notes),
    )


def _oldest_first(
    table: Table, found: TimeColumns, date_order: str | None, notes: list[str]
) -> tuple[Ints, Floats, Floats]:
    """The rows, their wall times and their stated lengths. Only their order tells the two halves of a doubled hour."""
    order = _date_order(table, found, date_order, notes)
    wall_s = found.stamps.readings[order]
    if np.isnan(wall_s).any():
        raise unreadable_error(table, found.stamps, int(np.isnan(wall_s).argmax()), found.beside)
    length_s = _stated_lengths(wall_s, found.ends.readings[order]) if found.ends else np.full(len(table), np.nan)
    newest_first = (np.diff(wall_s) < 0).sum() > (np.diff(wall_s) > 0).sum()
    row = np.arange(len(table))[:: -1 if newest_first else 1]
    return row, wall_s[row], length_s[row]


def _intervals(
    stamp_s: Floats, length_s: Floats, step_s: float, marks_end: bool, notes: list[str]
) -> tuple[Floats, Floats]:
    if marks_end:
        return -_ends(-stamp_s[::-1], length_s[::-1], step_s, notes)[::-1], stamp_s
    return stamp_s, _ends(stamp_s, length_s, step_s, notes)


def _date_order(table: Table, found: TimeColumns, stated: str | None, notes: list[str]) -> str:
    """Where the dates allow both orders, rows that run on through midnight under just one of them settle it."""
    columns = [found.stamps, *filter(None, [found.ends])]
    orders = possible_orders(table, columns, stated)
    if len(orders) == 1:
        return orders[0]

    def unbroken(order: str) -> bool:
        times_s = np.unique(np.concatenate([stamps.readings[order] for stamps in columns]))
        return bool(len(times_s) > 2 and np.nanmax(np.diff(times_s), initial=0) < DAY_S)

    if len(fitting := list(filter(unbroken, orders))) != 1:
        raise order_error(table, columns, orders)
    notes.append(f"dates are read with `date_order: {fitting[0]}`, the only order in which the rows follow one another")
    return fitting[0]


def _stated_lengths(start_s: Floats, end_s: Floats) -> Floats:
    length_s = np.where((end_s % DAY_S == 0) & (end_s <= start_s), end_s + DAY_S, end_s) - start_s
    length_s += np.where(length_s % 60 == 59, 1, np.where(length_s % 300 == 240, 60, 0))  # 00:00 to 00:59 is an hour
    return np.where(length_s > 0, length_s, np.nan)


def _rounded(steps_s: Floats) -> Floats:
    """Loggers' stamps stray by a few seconds."""
    minutes_s = np.round(steps_s / 60) * 60
    return np.where(np.abs(steps_s - minutes_s) <= 0.1 * minutes_s, minutes_s, steps_s)


def _usual_step(table: Table, wall_s: Floats, length_s: Floats) -> float:
    steps_s = length_s[length_s > 0] if (length_s > 0).any() else _rounded(np.diff(np.unique(wall_s)))
    if not len(steps_s):
        raise table.error("a single time does not tell how long a row lasts", "Add `step_minutes`.", 0)
    values, counts = np.unique(steps_s, return_counts=True)
    return float(values[counts.argmax()])


def _marks_end(
    table: Table, found: TimeColumns, options: TimeOptions, wall_s: Floats, step_s: float, notes: list[str]
) -> bool:
    if found.ends is not None or found.since_midnight_s is not None:
        return False
    if options.stamps:
        return options.stamps == "end"
    if facts_of(table).ends or found.marks_end is not None:
        return facts_of(table).ends or bool(found.marks_end)
    first_s, last_s = wall_s[0] % DAY_S, wall_s[-1] % DAY_S
    if found.stamps.has_hour_24 and first_s != 0:
        return True
    a_utc_day = found.stamps.offset_s[0] == step_s
    if first_s == step_s <= 3600 and last_s == 0 and not a_utc_day:
        notes.append(
            "the stamps run from one step past midnight to midnight, so each is read as the end of its interval. "
            "If it is the start, add `stamps: start`"
        )
        return True
    return False


def _mixes_years(wall_s: Floats) -> bool:
    """A typical year takes each month from another year."""
    months = wall_s.astype("int64").astype("datetime64[s]").astype("datetime64[M]").astype("int64")
    changes = np.diff(months)[np.diff(months) != 0]
    return bool(1 < len(changes) <= 11 and (changes % 12 == 1).all() and (changes != 1).sum() > 1)


def _zone(table: Table, found: TimeColumns, options: TimeOptions, notes: list[str]) -> tzinfo | None:
    facts = facts_of(table)
    stated = next((facts.zones[name] for name in found.names if name in facts.zones), facts.zone)
    if not np.isnan(found.stamps.offset_s).any():
        return options.zone or stated
    if options.zone and stated:
        probe_s = np.array([1_703_116_800.0, 1_718_928_000.0])
        if (utc_offsets_s(probe_s, options.zone)[0] != utc_offsets_s(probe_s, stated)[0]).any():
            notes.append(
                f"its stamps are read in {options.zone}, as `timezone` says, though the file's own is {stated}"
            )
    zone = options.zone or stated or options.fallback_zone
    if zone is None and not np.isnan(found.stamps.offset_s).all():
        index = int(np.isnan(found.stamps.offset_s).argmax())
        raise table.error("this stamp has no UTC offset, though others have", "Add `timezone`.", index, found.names[0])
    return zone


def _to_utc(wall_s: Floats, own_offset_s: Floats, zone: tzinfo | None, back_s: float) -> tuple[Floats, Flags]:
    """End stamps come in two kinds at a clock change: what the clock showed at the end, or at the start plus a step."""

    def converted(shift_s: float) -> tuple[Floats, Flags]:
        before_s, after_s = utc_offsets_s(wall_s - shift_s, zone)
        doubled = np.flatnonzero(before_s > after_s)
        again = np.zeros(len(wall_s), dtype=bool)
        again[doubled] = _second_pass(wall_s[doubled])
        unstated = np.isnan(own_offset_s)
        offset_s = np.where(unstated, np.where(again, after_s, before_s), own_offset_s)
        return wall_s - offset_s, unstated & (before_s < after_s)

    def breaks(result: tuple[Floats, Flags]) -> int:
        return int((np.diff(result[0]) != back_s).sum() + result[1].sum())

    return min(converted(0), converted(back_s), key=breaks) if back_s else converted(0)


def _second_pass(wall_s: Floats) -> Flags:
    """Which stamps of doubled hours come after the change: repeats, and those behind an earlier one."""
    again, seen, latest = [], set(), -np.inf
    for stamp in wall_s.tolist():
        again.append(stamp in seen or latest - 7200 < stamp < latest)
        seen.add(stamp)
        latest = stamp if abs(stamp - latest) > 7200 else max(latest, stamp)
    return np.array(again, dtype=bool)


def _ends(start_s: Floats, length_s: Floats, step_s: float, notes: list[str]) -> Floats:
    """A row lasts until the next, unless that is well over a step away."""
    starts_s, which = np.unique(start_s, return_inverse=True)
    until_next_s = np.append(np.diff(starts_s), np.inf)
    usual_s = _local_steps(_rounded(until_next_s[:-1]), step_s)
    if step_s < DAY_S and len(lengths := np.unique(usual_s)) > 1:
        notes.append(f"its rows have steps of {' and '.join(f'{length / 60:g}' for length in lengths)} minutes")
    if step_s >= 28 * DAY_S:
        usual_s[:] = 31 * DAY_S if step_s <= 31 * DAY_S else step_s
    stated = ~np.isnan(length_s)
    if stated.any():  # a row whose end is unusable is as long as the one before
        length_s = length_s[np.maximum.accumulate(np.where(stated, np.arange(len(stated)), stated.argmax()))]
        slack_s = np.where(length_s >= DAY_S, 3600, 0)
        return start_s + np.where(until_next_s[which] <= length_s + slack_s, until_next_s[which], length_s)
    return start_s + np.where(until_next_s < 1.45 * usual_s, until_next_s, usual_s)[which]


def _local_steps(steps_s: Floats, usual_s: float) -> Floats:
    """The resolution at each row and the last: that of the latest long run of equal steps."""
    first = np.flatnonzero(np.diff(steps_s, prepend=np.nan) != 0)
    long = first[np.diff(first, append=len(steps_s)) >= _SHORTEST_RUN]
    if not len(long):
        return np.full(len(steps_s) + 1, usual_s)
    return steps_s[long[np.maximum(np.searchsorted(long, np.arange(len(steps_s) + 1), side="right") - 1, 0)]]
