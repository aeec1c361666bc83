"""The interval of real time that each row of a series stands for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from tieline.data.clock_changes import counted_from_midnight, shows_clock_change, to_utc
from tieline.data.dates import DAY_S
from tieline.data.facts import facts_of
from tieline.data.remarks import Clue
from tieline.data.row_lengths import intervals, stated_lengths, usual_step
from tieline.data.stamp_meaning import mark_of, zone_of
from tieline.data.stamps import is_placeholder, order_error, possible_orders, unreadable_error
from tieline.data.table import Table, are_few
from tieline.data.time_clues import Mark, row_offsets_s
from tieline.data.time_columns import TimeColumns, find_time
from tieline.data.zones import is_same_clock, standard, utc_offsets_s
from tieline.errors import InputError
from tieline.grid.arrays import Flags, Floats, Ints

_MOST_FAULTS_KEPT = 100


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
    mark: Clue[Mark]
    zone_is_sure: bool
    recurs: str  # "year", "day" or ""
    odd_rows: Mapping[int, InputError]  # left out, by their numbers in the file
    options: TimeOptions
    notes: tuple[str, ...]

    @property
    def marks_end(self) -> bool:
        return self.mark.value == "end"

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
    conventions = facts_of(table).conventions
    notes: list[str] = []
    order = _date_order(table, found, options.date_order or conventions.date_order, notes)
    readable, odd_rows = _readable_rows(table, found, order, notes)
    row, wall_s, length_s = _oldest_first(found, order, readable)
    step_s = options.step_s or usual_step(table, wall_s, length_s)
    if conventions.within_hour and step_s == 3600:
        wall_s = wall_s // 3600 * 3600
    mark = mark_of(table, found, options.stamps, wall_s, step_s, notes)
    marks_end = mark.value == "end"
    if mark.value == "middle":
        wall_s = wall_s - step_s / 2
    is_typical_year = conventions.typical_year or _mixes_years(wall_s - marks_end * step_s)
    recurs = found.recurs or ("year" if is_typical_year else "")
    own_offset_s = _own_offsets_s(table, found, options)[row]
    has_offsets = not np.isnan(own_offset_s).any()
    zone_clue = _zone(table, found, options, wall_s, step_s, [] if has_offsets else notes)
    zone = zone_clue.value
    if has_offsets and (not zone_clue.sure or zone_clue in facts_of(table).prose_zones):
        zone = None
    if zone is None and not has_offsets and not np.isnan(own_offset_s).all():
        index = int(row[np.isnan(own_offset_s).argmax()])
        raise table.error("this stamp has no UTC offset, though others have", "Add `timezone`.", index, found.names[0])
    zone = standard(zone) if recurs == "year" else None if recurs == "day" else zone
    past_the_day = np.zeros(len(row), dtype=bool)
    if found.since_midnight_s is not None:
        counted_offset_s, past_the_day = counted_from_midnight(wall_s, found.since_midnight_s[row], zone)
        own_offset_s = np.where(np.isnan(counted_offset_s), own_offset_s, counted_offset_s)
    stamp_s, skipped = to_utc(wall_s, own_offset_s, zone, step_s if marks_end else 0)
    by_time = np.argsort(stamp_s, kind="stable")
    start_s, end_s = intervals(stamp_s[by_time], length_s[by_time], step_s, marks_end, notes)
    if step_s == DAY_S and zone and not marks_end:  # the last day too may have 23 or 25 hours
        midnight_s = wall_s[by_time[-1:]] + DAY_S
        end_s[-1:] = midnight_s - utc_offsets_s(midnight_s, zone)[0]
    return Timeline(
        row=row[by_time],
        start_s=start_s,
        end_s=end_s,
        offset_s=(wall_s - stamp_s)[by_time],
        skipped=(skipped | past_the_day)[by_time],
        step_s=step_s,
        columns=found.names,
        zone=zone,
        has_offsets=has_offsets,
        mark=mark,
        zone_is_sure=zone_clue.sure or has_offsets,
        recurs=recurs,
        odd_rows=odd_rows,
        options=options,
        notes=tuple(notes),
    )


def _readable_rows(
    table: Table, found: TimeColumns, order: str, notes: list[str]
) -> tuple[Ints, dict[int, InputError]]:
    """A few rows without a usable time are left out. One that the horizon needs then shows as a gap."""
    wall_s = found.stamps.readings[order]
    is_odd = np.isnan(wall_s) | is_placeholder(wall_s)
    odd = np.flatnonzero(is_odd)
    count = len(set(table.rows[odd]))
    # A date that reads only with day and month swapped shows that the order is wrong for all.
    swapped = any(not np.isnan(other_s[np.isnan(wall_s)]).all() for other_s in found.stamps.readings.values())
    if len(odd) and (swapped or not are_few(count, len(np.unique(table.rows)))):
        raise unreadable_error(table, found.stamps, int(odd[0]), found.beside)
    faults = dict(table.odd_rows)
    for index in odd[:_MOST_FAULTS_KEPT].tolist():
        faults[int(table.rows[index])] = unreadable_error(table, found.stamps, index, found.beside)
    if faults:
        first = faults[min(faults)]
        count += len(table.odd_rows)
        notes.append(
            f"{count:,} of its rows cannot be placed in time and are left out ({first.place}: {first.problem})"
        )
    return np.flatnonzero(~is_odd), faults


def _oldest_first(found: TimeColumns, order: str, row: Ints) -> tuple[Ints, Floats, Floats]:
    """The rows, their wall times and their stated lengths. Only their order tells the two halves of a doubled hour."""
    wall_s = found.stamps.readings[order]
    length_s = stated_lengths(wall_s, found.ends.readings[order]) if found.ends else np.full(len(wall_s), np.nan)
    steps_s = np.diff(wall_s[row])
    if (steps_s < 0).sum() > (steps_s > 0).sum():
        row = row[::-1]
    return row, wall_s[row], length_s[row]


def _own_offsets_s(table: Table, found: TimeColumns, options: TimeOptions) -> Floats:
    """Those in the stamps always hold. Those in a column beside them give way to the user's word."""
    in_stamps_s = found.stamps.offset_s
    beside_s = None if options.zone else row_offsets_s(table, found.names[0])
    return in_stamps_s if beside_s is None else np.where(np.isnan(in_stamps_s), beside_s, in_stamps_s)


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


def _mixes_years(wall_s: Floats) -> bool:
    """A typical year takes each month from another year."""
    months = wall_s.astype("int64").astype("datetime64[s]").astype("datetime64[M]").astype("int64")
    changes = np.diff(months)[np.diff(months) != 0]
    return bool(1 < len(changes) <= 11 and (changes % 12 == 1).all() and (changes != 1).sum() > 1)


def _zone(
    table: Table, found: TimeColumns, options: TimeOptions, wall_s: Floats, step_s: float, notes: list[str]
) -> Clue[tzinfo | None]:
    """Files often name their zone by its winter time. The stamps then show that they follow summer time too."""
    local = options.fallback_zone
    remarks: list[str] = []
    clue = zone_of(table, found.names, options.zone, local, remarks)
    if local and clue.value and not options.zone and not is_same_clock(clue.value, local):
        is_winter_time = is_same_clock(clue.value, standard(local) or local)
        if is_winter_time and np.isnan(found.stamps.offset_s).all() and shows_clock_change(wall_s, step_s, local):
            notes.append(
                f"{clue.source} gives the zone {clue.value}, but its stamps change with the clocks of {local}, "
                "so they are read in that zone. `timezone` settles it"
            )
            return Clue(local, "its stamps", sure=False)
    notes += remarks
    return clue
