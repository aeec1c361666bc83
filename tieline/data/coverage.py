"""Fitting the rows of a series to a horizon: every moment needs exactly one value."""

from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from tieline.data.dates import DAY_S
from tieline.data.profile import Profile
from tieline.data.table import Table
from tieline.data.text import shown
from tieline.data.timeline import Timeline
from tieline.data.zones import label, moment_at, offset_at, standard
from tieline.grid.arrays import Floats, Ints

_FILL = "Correct the file, or add `fill: linear`, `fill: previous` or `fill: zero`."


def gaps_of(start_s: Floats, end_s: Floats, begin_s: float, until_s: float) -> tuple[Floats, Floats]:
    """The spans between `begin_s` and `until_s` that sorted intervals leave open."""
    opens_s, closes_s = np.append(-np.inf, np.maximum.accumulate(end_s)), np.append(start_s, np.inf)
    opens_s, closes_s = np.maximum(opens_s, begin_s), np.minimum(closes_s, until_s)
    wide = closes_s > opens_s + 1e-3
    return opens_s[wide], closes_s[wide]


@dataclass(frozen=True)
class Coverage:
    table: Table
    column: str
    timeline: Timeline
    values: Floats  # one for each interval of the timeline
    zone: tzinfo | None
    begin_s: float
    until_s: float

    def profile(self, fill: str | None, notes: list[str]) -> Profile:
        self._check_span()
        line = self.timeline
        usable = ~np.isnan(self.values) & ~(line.skipped & (self.values == 0) & self._collides())
        rows = self._without_repeats(np.flatnonzero(usable), notes)
        start_s, end_s, values = line.start_s[rows], line.end_s[rows], self.values[rows]
        opens_s, closes_s = gaps_of(start_s, end_s, self.begin_s, self.until_s)
        inside = (end_s > self.begin_s) & (start_s < self.until_s)
        if len(opens_s) and not (fill and len(rows)):
            raise self._gap_error(opens_s, closes_s)
        profile = Profile(np.append(start_s[inside], end_s[inside][-1:]), values[inside])
        if len(opens_s):
            gaps = f"{len(opens_s):,} gap{'s' * (len(opens_s) > 1)}, {(closes_s - opens_s).sum() / 3600:g} h in all"
            notes.append(f"`fill: {fill}` fills {gaps}, the first at {label(opens_s[0], self.zone)}")
            profile = self._filled(rows, inside, opens_s, closes_s, str(fill))
        return replace(profile, edges_s=profile.edges_s - self.begin_s)

    def _collides(self) -> np.ndarray:
        same = np.diff(self.timeline.start_s) == 0
        return np.append(same, False) | np.append(False, same)

    def _check_span(self) -> None:
        line = self.timeline
        first_s, last_s = (line.start_s[0], line.end_s.max()) if len(line.row) else (self.until_s, self.begin_s)
        if first_s <= self.begin_s + 1e-3 and last_s >= self.until_s - 1e-3:
            return
        clock = f" ({self.zone})" if self.zone else ""
        problem = (
            f"the file covers {label(first_s, self.zone)} to {label(last_s, self.zone)}, but the horizon runs from "
            f"{label(self.begin_s, self.zone)} to {label(self.until_s, self.zone)}{clock}"
        )
        cure = "Change time.start or time.steps, or give a longer file."
        if last_s <= self.begin_s or first_s >= self.until_s:
            cure += "" if line.recurs else " To use other dates of the file, add its `start`, or `typical_year: true`."
        elif first_s - self.begin_s == line.step_s and not line.marks_end:
            cure += " If its stamps mark the ends of intervals, add `stamps: end`."
        index = int(line.row[0 if first_s > self.begin_s else -1]) if len(line.row) else None
        raise self.table.error(problem, cure, index)

    def _without_repeats(self, rows: Ints, notes: list[str]) -> Ints:
        line = self.timeline
        again = np.flatnonzero(np.diff(line.start_s[rows]) == 0) + 1
        inside = again[(line.end_s[rows[again]] > self.begin_s) & (line.start_s[rows[again]] < self.until_s)]
        differing = inside[self.values[rows[inside]] != self.values[rows[inside - 1]]]
        if len(differing):
            raise self._repeat_error(rows[differing[0] - 1], rows[differing[0]], len(again) > len(rows) / 3)
        if len(inside) and self._may_be_clock_change(line.start_s[rows[inside[0]]], line.end_s[rows[inside[0]]]):
            problem = f"{label(line.start_s[rows[inside[0]]], None)} appears twice, as if the clocks went back"
            cure = "If they do, add time.timezone. Otherwise remove the duplicate."
            raise self.table.error(problem, cure, int(line.row[rows[inside[0]]]))
        if (line.skipped[rows[again]] | line.skipped[rows[again - 1]]).any():
            notes.append(
                f"it has rows for an hour that the clocks of {line.zone} skip, so it may keep standard time all year. "
                f"If so, add `timezone: {standard(line.zone)}`"
            )
        elif len(inside):
            first = self.table.place(line.row[rows[inside[0]]])
            notes.append(f"{len(inside):,} of its rows repeat a time and its value and count once, the first {first}")
        return np.delete(rows, again)

    def _may_be_clock_change(self, begin_s: float, end_s: float) -> bool:
        night = moment_at(begin_s, None)
        season = night.month in (3, 4, 9, 10, 11) and night.weekday() == 6
        return self.zone is None and season and night.hour <= 3 and end_s - begin_s <= 3600

    def _repeat_error(self, first: int, second: int, throughout: bool) -> Exception:
        line, table = self.timeline, self.table
        one, other = int(line.row[first]), int(line.row[second])
        problem = (
            f"{label(line.start_s[first], self.zone)} appears twice with different values, also in {table.place(one)}"
        )
        apart = [x for x in table.columns if x != self.column and table.cell(x, one) != table.cell(x, other)]
        apart = [name for name in apart if name not in line.columns and len(set(table.sample(name))) < 20]
        apart.sort(key=lambda name: table.kind(name) != "text")
        if line.skipped[first] or line.skipped[second]:
            problem = f"the file has a row for an hour that the clocks of {line.zone} skip"
            cure = f"If it keeps standard time all year, add `timezone: {standard(line.zone)}`. Else remove the row."
            other = one if line.skipped[first] else other
        elif line.recurs == "year" and throughout:
            cure = "A typical year has each date once. Choose a date of the file with `start` instead."
        elif apart and (throughout or table.kind(apart[0]) == "text"):
            choice = f"{shown(apart[0])}: {shown(table.cell(apart[0], one))}"
            cure = f"If the file holds several series, choose one: `where: {{{choice}}}`."
        elif line.zone is None and not throughout:
            cure = "If the clocks go back then, add time.timezone. Otherwise remove the duplicate."
        else:
            cure = "Remove the duplicate, or name the column with the full time as `time`."
        return table.error(problem, cure, other)

    def _gap_error(self, opens_s: Floats, closes_s: Floats) -> Exception:
        line, begin_s, end_s = self.timeline, opens_s[0], closes_s[0]
        more = f"; the horizon has {len(opens_s):,} gaps in all" if len(opens_s) > 1 else ""
        at = min(int(np.searchsorted(line.end_s, begin_s + 1e-3)), len(line.row) - 1)
        index = int(line.row[at])
        if line.start_s[at] <= begin_s + 1e-3:
            cell = self.table.cell(self.column, index)
            found = f"{shown(cell)} is not a usable number" if cell else "the cell is empty"
            problem = f"{found}, so the value for {label(begin_s, self.zone)} is missing{more}"
            return self.table.error(problem, _FILL, index, self.column)
        problem = (
            f"the file has a gap before this row: {label(begin_s, self.zone)} to {label(end_s, self.zone)} is missing"
        )
        cure, night = _FILL, moment_at(begin_s, self.zone)
        if offset_at(begin_s - 3600, self.zone) > offset_at(end_s, self.zone) and end_s - begin_s <= 3600:
            problem = (
                f"the file lacks an hour before this row: {night:%Y-%m-%d %H:%M} comes twice as the clocks go back, "
                "and one is missing, which leaves a gap"
            )
        elif self._may_be_clock_change(begin_s, end_s):
            cure = f"If the clocks go forward then, add time.timezone. {_FILL}"
        return self.table.error(problem + more, cure, index)

    def _filled(self, rows: Ints, inside: np.ndarray, opens_s: Floats, closes_s: Floats, fill: str) -> Profile:
        line = self.timeline
        start_s, end_s, values = line.start_s[rows], line.end_s[rows], self.values[rows]
        step_s = max(min(line.step_s, DAY_S), (closes_s - opens_s).sum() / 1e6)
        cuts = [np.append(np.arange(a, b - 1e-3, step_s), b) for a, b in zip(opens_s, closes_s, strict=True)]
        new_s = np.concatenate([edges[:-1] for edges in cuts])
        middles_s = (new_s + np.concatenate([edges[1:] for edges in cuts])) / 2
        if fill == "linear":
            new = np.interp(middles_s, (start_s + end_s) / 2, values)
        else:
            new = values[np.maximum(np.searchsorted(start_s, middles_s) - 1, 0)] * (fill == "previous")
        edges_s = np.append(start_s[inside], new_s)
        by_time = np.argsort(edges_s, kind="stable")
        return Profile(np.append(edges_s[by_time], self.until_s), np.append(values[inside], new)[by_time])
