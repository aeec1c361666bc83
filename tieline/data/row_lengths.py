"""How long each row of a series lasts."""

import numpy as np

from tieline.data.dates import DAY_S
from tieline.data.table import Table
from tieline.grid.arrays import Floats

_SHORTEST_RUN = 12  # of equal steps, for a change of resolution rather than missing rows


def intervals(
    stamp_s: Floats, length_s: Floats, step_s: float, marks_end: bool, notes: list[str]
) -> tuple[Floats, Floats]:
    if marks_end:
        return -_ends(-stamp_s[::-1], length_s[::-1], step_s, notes)[::-1], stamp_s
    return stamp_s, _ends(stamp_s, length_s, step_s, notes)


def stated_lengths(start_s: Floats, end_s: Floats) -> Floats:
    length_s = np.where((end_s % DAY_S == 0) & (end_s <= start_s), end_s + DAY_S, end_s) - start_s
    length_s += np.where(length_s % 60 == 59, 1, np.where(length_s % 300 == 240, 60, 0))  # 00:00 to 00:59 is an hour
    return np.where(length_s > 0, length_s, np.nan)


def _rounded(steps_s: Floats) -> Floats:
    """Loggers' stamps stray by a few seconds."""
    minutes_s = np.round(steps_s / 60) * 60
    return np.where(np.abs(steps_s - minutes_s) <= 0.1 * minutes_s, minutes_s, steps_s)


def usual_step(table: Table, wall_s: Floats, length_s: Floats) -> float:
    steps_s = length_s[length_s > 0] if (length_s > 0).any() else _rounded(np.diff(np.unique(wall_s)))
    if not len(steps_s):
        raise table.error("a single time does not tell how long a row lasts", "Add `step_minutes`.", 0)
    values, counts = np.unique(steps_s, return_counts=True)
    return float(values[counts.argmax()])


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
