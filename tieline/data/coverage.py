"""Fitting the rows of a series to a horizon: every moment needs exactly one value."""

from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from tieline.data.dates import DAY_S
from tieline.data.interleaved import choice_cure, series_choices, wider_choice, written
from tieline.data.profile import Profile
from tieline.data.table import Table, is_missing
from tieline.data.text import shown
from tieline.data.timeline import Timeline
from tieline.data.zones import label, moment_at, offset_at, standard
from tieline.errors import InputError
from tieline.grid.arrays import Floats, Ints

_FILL = "Correct the file, or add `fill: linear` or `fill: previous` to estimate it, or `fill: zero` if it was nothing."


def gaps_of(start_s: Floats, end_s: Floats, begin_s: float, until_s: float) -> tuple[Floats, Floats]:
    """The spans between `begin_s` and `until_s` that sorted intervals leave open."""
    opens_s, closes_s = np.append(-np.inf, np.maximum.accumulate(end_s)), np.append(start_s, np.inf)
    opens_s, closes_s = np.maximum(opens_s, begin_s), np.minimum(closes_s, until_s)
    wide = closes_s > opens_s + 1e-3
    return opens_s[wide], closes_s[wide]


def may_be_clock_change(begin_s: float, end_s: float) -> bool:
    """Whether a span of the wall clock lies in an hour of a Sunday night in spring or autumn."""
    night = moment_at(begin_s, None)
    return night.month in (3, 4, 9, 10, 11) and night.weekday() == 6 and night.hour <= 3 and end_s - begin_s <= 3600


@dataclass(frozen=True)
class Coverage:
    table: Table
    column: str
    timeline: Timeline
    values: Floats  # one for each interval of the timeline
    zone: tzinfo | None
    begin_s: float
    until_s: float
    is_running_total: bool = False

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
        if max(first_s - self.begin_s, self.until_s - last_s) <= line.step_s:
            self._blame_odd_row(index)
        if self.table.has_next_block:
            cure += f" Also, {self.table.notes[-1]}."
        cure = self._cure_for_where() or cure
        raise self.table.error(problem, cure, index)

    def _blame_odd_row(self, index: int | None) -> None:
        """What is missing beside a row that was left out is most likely that row."""
        for number in [] if index is None else self.table.rows[index] + np.array([0, -1, 1]):
            if fault := self.timeline.odd_rows.get(int(number)):
                raise InputError(fault.problem, fault.cure, fault.file, fault.place)

    def _cure_for_where(self) -> str | None:
        """Filling would put guesses in place of values that the file has."""
        wider = wider_choice(self.table, self.timeline)
        if wider is None:
            return None
        return f"`where` keeps one of several registers that take turns. {written(wider)} reads them together."

    def _cure_for_empty_cell(self, index: int) -> str:
        """A meter may write its day's use in one column and its night's in another."""
        lacking = is_missing(self.table.columns[self.column])
        for name in self.table.of_kind("number")[:50]:
            if lacking[index] and (is_missing(self.table.columns[name]) != lacking).all():
                return f"{shown(name)} has a value just where this column has none. Add up the two in the file."
        return _FILL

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
                f"it has rows for an hour that the clocks of {line.zone} skip, so it may be on another clock. "
                f"If it keeps standard time all year, add `timezone: {standard(line.zone)}`; if it is from another "
                "place, give that place's zone"
            )
        elif len(inside):
            first = self.table.place(line.row[rows[inside[0]]])
            notes.append(f"{len(inside):,} of its rows repeat a time and its value and count once, the first {first}")
        return np.delete(rows, again)

    def _may_be_clock_change(self, begin_s: float, end_s: float) -> bool:
        return self.zone is None and may_be_clock_change(begin_s, end_s)

    def _repeat_error(self, first: int, second: int, throughout: bool) -> Exception:
        line, table = self.timeline, self.table
        one, other = int(line.row[first]), int(line.row[second])
        problem = (
            f"{label(line.start_s[first], self.zone)} appears twice with different values, also in {table.place(one)}"
        )
        apart = [x for x in table.columns if x != self.column and table.cell(x, one) != table.cell(x, other)]
        apart = [name for name in apart if name not in line.columns and len(set(table.sample(name))) < 20]
        apart.sort(key=lambda name: table.kind(name) != "text")
        if choices := series_choices(table, line):
            cure = choice_cure(choices)
        elif line.skipped[first] or line.skipped[second]:
            problem = f"the file has a row for an hour that the clocks of {line.zone} skip"
            cure = f"If it keeps standard time all year, add `timezone: {standard(line.zone)}`. Else remove the row."
            other = one if line.skipped[first] else other
        elif line.recurs == "year" and throughout:
            cure = "A typical year has each date once. Choose a date of the file with `start` instead."
        elif self._may_be_clock_change(line.start_s[first], line.end_s[first]):
            cure = "If the clocks go back then, add time.timezone. Otherwise remove the duplicate."
        elif apart and (throughout or table.kind(apart[0]) == "text"):
            choice = written({**table.conditions, apart[0]: table.cell(apart[0], one)})
            cure = f"If the file holds several series, choose one: {choice}. Otherwise remove the duplicate."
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
        if cure := self._cure_for_where():
            return self.table.error(f"no row that `where` keeps covers {label(begin_s, self.zone)}{more}", cure, index)
        if line.start_s[at] <= begin_s + 1e-3:
            cell = self.table.cell(self.column, index)
            found = f"{shown(cell)} is not a usable number" if cell else "the cell is empty"
            if self.is_running_total:
                found = f"the running total falls after {shown(cell)}"
            problem = f"{found}, so the value for {label(begin_s, self.zone)} is missing{more}"
            return self.table.error(problem, self._cure_for_empty_cell(index), index, self.column)
        self._blame_odd_row(index)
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
