"""From a file's wall-clock stamps to UTC, through the hours that clocks skip and repeat."""

from datetime import tzinfo

import numpy as np

from tieline.data.dates import DAY_S
from tieline.data.zones import utc_offsets_s
from tieline.grid.arrays import Flags, Floats


def counted_from_midnight(wall_s: Floats, since_midnight_s: Floats, zone: tzinfo | None) -> tuple[Floats, Flags]:
    """The offset of each numbered period's midnight, and whether the short day is over before the period begins."""
    counted = ~np.isnan(since_midnight_s)
    midnight_s = wall_s - np.nan_to_num(since_midnight_s)
    offset_s = utc_offsets_s(midnight_s, zone)[0]
    day_s = DAY_S + offset_s - utc_offsets_s(midnight_s + DAY_S, zone)[0]
    return np.where(counted, offset_s, np.nan), (since_midnight_s >= day_s) & (day_s < DAY_S)


def to_utc(wall_s: Floats, own_offset_s: Floats, zone: tzinfo | None, back_s: float) -> tuple[Floats, Flags]:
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


def shows_clock_change(wall_s: Floats, step_s: float, zone: tzinfo) -> bool:
    """Whether stamps lack just the hour that a zone's clocks skip, or repeat the one that they repeat."""
    jumps_s = np.diff(wall_s) - step_s
    at = np.flatnonzero(np.abs(jumps_s) == 3600)
    if step_s > 3600 or not len(at):
        return False
    # Half an hour into the odd hour lies within it, whichever end the stamps mark.
    odd_s = np.minimum(wall_s[at] + step_s, wall_s[at + 1])
    before_s, after_s = utc_offsets_s(np.concatenate([odd_s, odd_s - step_s]), zone)
    return bool((after_s - before_s == np.tile(jumps_s[at], 2)).any())
