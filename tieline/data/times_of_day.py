"""Where a time of day without a date falls, on a clock that may skip or repeat an hour."""

from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from tieline.data.dates import DAY_S
from tieline.data.zones import offset_at, utc_offsets_s
from tieline.grid.arrays import Flags, Floats

_QUARTER_HOUR_S = 900  # clocks change on a quarter of an hour


class Occurrences(NamedTuple):
    """Moments in seconds from 1970. A time that the clocks skip has the moment at which they jump over it."""

    utc_s: Floats
    wall_s: Floats
    skipped: Flags

    @classmethod
    def at(cls, utc_s: float, zone: tzinfo | None) -> "Occurrences":
        return cls(np.array([utc_s]), np.array([utc_s + offset_at(utc_s, zone)]), np.array([False]))


def next_occurrences(of_day_s: Floats, since: Occurrences, zone: tzinfo | None) -> Occurrences:
    """The first time that the clock shows, or jumps over, each time of day from `since` on."""
    today_s = since.wall_s // DAY_S * DAY_S + of_day_s
    first_s, second_s, skipped_today = _passes(today_s, zone)
    tomorrow_s, _, skipped_tomorrow = _passes(today_s + DAY_S, zone)

    def is_ahead(utc_s: Floats) -> Flags:
        # All skipped times share one moment, so there the clock's own order decides.
        return (utc_s > since.utc_s) | ((utc_s == since.utc_s) & (today_s >= since.wall_s))

    is_today = is_ahead(second_s)
    return Occurrences(
        utc_s=np.where(is_today, np.where(is_ahead(first_s), first_s, second_s), tomorrow_s),
        wall_s=np.where(is_today, today_s, today_s + DAY_S),
        skipped=np.where(is_today, skipped_today, skipped_tomorrow),
    )


def next_spans(
    begin_of_day_s: Floats, end_of_day_s: Floats, since: Occurrences, zone: tzinfo | None
) -> tuple[Occurrences, Occurrences]:
    """The first span between two times of day. One that the clocks skip whole is the next day's."""
    begins = next_occurrences(begin_of_day_s, since, zone)
    ends = next_occurrences(end_of_day_s, begins, zone)
    vanished = begins.skipped & (ends.utc_s == begins.utc_s)
    if not vanished.any():
        return begins, ends
    later = next_occurrences(begin_of_day_s, begins._replace(utc_s=begins.utc_s + vanished), zone)
    later = later._replace(skipped=begins.skipped)
    return later, next_occurrences(end_of_day_s, later, zone)


def _passes(wall_s: Floats, zone: tzinfo | None) -> tuple[Floats, Floats, Flags]:
    """The first and the last moment of each wall time, and whether the clocks skip it."""
    before_s, after_s = utc_offsets_s(wall_s, zone)
    first_s = wall_s - before_s
    second_s = wall_s - after_s
    skipped = before_s < after_s
    for index in np.flatnonzero(skipped):
        jump_s = second_s[index] // _QUARTER_HOUR_S * _QUARTER_HOUR_S
        while offset_at(jump_s, zone) != after_s[index]:
            jump_s += _QUARTER_HOUR_S
        first_s[index] = jump_s
        second_s[index] = jump_s
    return first_s, second_s, skipped
