"""Laying a typical year or day onto the dates of a horizon."""

from dataclasses import replace
from datetime import tzinfo

import numpy as np

from tieline.data.dates import DAY_S
from tieline.data.stamps import from_calendar
from tieline.data.timeline import Timeline
from tieline.data.zones import moment_at, offset_at, standard, utc_offsets_s
from tieline.grid.arrays import Floats, Ints


def _laid(timeline: Timeline, which: Ints, start_s: Floats) -> Timeline:
    by_time = np.argsort(start_s, kind="stable")
    taken = timeline.take(which[by_time])
    length_s = np.minimum(taken.end_s - taken.start_s, 31 * DAY_S)
    return replace(taken, start_s=start_s[by_time], end_s=start_s[by_time] + length_s)


def onto_years(timeline: Timeline, begin_s: float, end_s: float, notes: list[str]) -> Timeline:
    """Rows keep their month, day and hour of standard time. A missing 29 February repeats the 28th."""
    offset_s = offset_at(0, standard(timeline.zone)) if timeline.zone else float(timeline.offset_s.min())
    wall_s = timeline.start_s + offset_s
    days = (wall_s // DAY_S).astype("int64").astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    month, day = months.astype("int64") % 12 + 1.0, (days - months).astype("int64") + 1.0
    which = np.arange(len(wall_s))
    spare = which[(month == 2) & (day == 28)] if not ((month == 2) & (day == 29)).any() else which[:0]
    which, month, day = np.append(which, spare), np.append(month, month[spare]), np.append(day, day[spare] + 1)
    chosen, starts_s = [], []
    for year in range(moment_at(begin_s - 32 * DAY_S, None).year, moment_at(end_s + 32 * DAY_S, None).year + 1):
        start_s = from_calendar(np.full(len(day), year), month, day) + wall_s[which] % DAY_S - offset_s
        if ((start_s >= begin_s) & (start_s < end_s))[len(wall_s) :].any():
            notes.append(f"it has no 29 February, so the 28th stands in for it in {year}")
        chosen.append(which[~np.isnan(start_s)])
        starts_s.append(start_s[~np.isnan(start_s)])
    return _laid(timeline, np.concatenate(chosen), np.concatenate(starts_s))


def onto_days(timeline: Timeline, begin_s: float, end_s: float, zone: tzinfo | None) -> Timeline:
    """Rows keep their time of day on the wall clock: a doubled hour has them twice, a skipped one not at all."""
    days = np.arange(begin_s // DAY_S - 2, end_s // DAY_S + 3)
    own = np.flatnonzero(timeline.start_s < timeline.start_s[0] + DAY_S)
    wall_s, which = (DAY_S * days[:, None] + timeline.start_s[own]).ravel(), np.tile(own, len(days))
    before_s, after_s = utc_offsets_s(wall_s, zone)
    real, doubled = before_s >= after_s, before_s > after_s
    start_s = np.append((wall_s - before_s)[real], (wall_s - after_s)[doubled])
    laid = _laid(timeline, np.append(which[real], which[doubled]), start_s)
    # Rows of several hours stretch or shrink across a clock change.
    starts_s = np.append(np.unique(laid.start_s), np.inf)
    next_s = starts_s[np.searchsorted(starts_s, laid.start_s, side="right")]
    adjoins = (np.abs(next_s - laid.end_s) <= 3600) & (laid.end_s - laid.start_s > 3600)
    return replace(laid, end_s=np.where(adjoins, next_s, laid.end_s))
