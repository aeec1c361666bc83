"""A meter's running total: how to tell one, and which of its readings can be trusted."""

from dataclasses import replace
from typing import Literal

import numpy as np

from tieline.data.interleaved import choice_cure, series_choices
from tieline.data.table import Table
from tieline.data.timeline import Timeline
from tieline.grid.arrays import Flags, Floats

_FEWEST_READINGS = 4
_FEWEST_CHANGES = 10
_SHARE_OF_RISES = 0.9


def rising(values: Floats) -> Literal["always", "mostly"] | None:
    """`mostly` is a total that is reset, or that drops out, now and then."""
    known = values[~np.isnan(values)]
    changes = np.diff(known)
    rises = int((changes > 0).sum())
    falls = changes < 0
    if len(known) >= _FEWEST_READINGS and rises > 1 and not falls.any():
        return "always"
    if rises < _FEWEST_CHANGES or rises < _SHARE_OF_RISES * (rises + falls.sum()):
        return None
    # A load that climbs slowly and drops fast does not drop to nothing.
    return (
        "mostly" if (known[1:][falls] <= 0.25 * known[:-1][falls]).mean() >= 0.5 or rises > 100 * falls.sum() else None
    )


def between_readings(table: Table, line: Timeline, readings: Floats, notes: list[str]) -> tuple[Timeline, Floats]:
    """The spans from each reading to the next, and the rise in each. One in which the total falls is a gap."""
    if choices := series_choices(table, line):
        raise table.error("the file holds the readings of several meters", choice_cure(choices))
    usable = _trusted(readings)
    if usable.sum() < 2:
        raise table.error("a running total needs two readings", "Give a longer file, or remove `cumulative`.")
    if not usable.all():
        first = table.place(line.row[usable.argmin()])
        notes.append(
            f"{(~usable).sum():,} of its readings are missing or drop out, the first in {first}. "
            "The energy between their neighbours is spread evenly"
        )
    line = line.take(usable)
    read_s = line.end_s if line.marks_end else line.start_s
    rises = np.diff(readings[usable])
    spans = replace(line.take(np.arange(len(rises))), start_s=read_s[:-1], end_s=read_s[1:])
    lasts = spans.end_s > spans.start_s
    return spans.take(lasts), np.where(rises >= 0, rises, np.nan)[lasts]


def _trusted(readings: Floats) -> Flags:
    """A logger that loses its meter writes nothing, or 0. A total that falls and is back at once was never reset."""
    usable = ~np.isnan(readings)
    at = np.flatnonzero(usable)
    # Of equal readings in a row, all share one fate.
    first = np.flatnonzero(np.diff(readings[at], prepend=np.nan) != 0)
    levels = readings[at][first]
    dips = np.zeros(len(levels), dtype=bool)
    dips[1:-1] = (levels[1:-1] < levels[:-2]) & (levels[2:] >= levels[:-2])
    dips[:1] = len(levels) > 2 and levels[0] == 0 and levels[1] > 100 * np.abs(np.diff(levels[1:])).max()
    usable[at] = ~np.repeat(dips, np.diff(first, append=len(at)))
    return usable
