"""A column of a data file as a profile over the horizon, in the unit of the key that names it."""

import re
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from functools import cached_property

import numpy as np

from tieline.data.columns import OWN_UNITS, Quantity, choose_column, quantity_of, value_columns
from tieline.data.coverage import Coverage
from tieline.data.daylight import daylight_remark
from tieline.data.facts import facts_of
from tieline.data.horizon import Horizon
from tieline.data.interleaved import mixing_remark, own_rows, refuse_mixed_units, wider_choice, written
from tieline.data.numbers import numbers
from tieline.data.plain_list import PlainList
from tieline.data.profile import Profile
from tieline.data.recurring import onto_days, onto_years
from tieline.data.running_totals import between_readings
from tieline.data.table import Table
from tieline.data.text import shown
from tieline.data.timeline import Timeline, TimeOptions, time_columns_of, timeline_of
from tieline.data.zones import zone_named
from tieline.grid.arrays import Floats
from tieline.scenario.column_unit import ColumnUnit
from tieline.scenario.readings import Reading, assumed, with_conditions
from tieline.scenario.series import FileSeries, TimedFile

_SENTINELS = (-999, -999.9, -9900, -9999, -99999)


def time_options(spec: TimedFile, scenario_zone: tzinfo | None) -> TimeOptions:
    return TimeOptions(
        columns=(spec.time,) if isinstance(spec.time, str) else spec.time or (),
        zone=zone_named(spec.timezone) if spec.timezone else None,
        fallback_zone=scenario_zone,
        date_order=spec.date_order,
        stamps=spec.stamps,
        step_s=spec.step_minutes and round(60 * spec.step_minutes, 6),
    )


@dataclass
class FileColumn:
    table: Table
    spec: FileSeries
    quantity: Quantity
    horizon: Horizon
    key: str = ""  # the last word of the scenario's key, such as load_kw
    currency: str = ""
    longitude: float | None = None  # of the site, where the scenario gives it
    notes: list[str] = field(default_factory=list)
    _row_s: float = field(default=np.nan, init=False)
    _is_guessed: bool = field(default=False, init=False)  # which column is meant
    _is_off_the_sun: bool = field(default=False, init=False)

    @cached_property
    def _time_options(self) -> TimeOptions:
        return time_options(self.spec, self.horizon.zone)

    @cached_property
    def name(self) -> str:
        found = time_columns_of(self.table, self._time_options)
        time_columns = found.names if found else ()
        if self.spec.column is not None:
            name = self.table.find(self.spec.column)
            if name in time_columns:
                raise self.table.error(f"{shown(name)} holds the times", "Set `column` to the column of values.")
            if f"{name} #2" in self.table.columns:
                self._is_guessed = True
                self.notes.append(f"the first column named {shown(name)} is read. The next is {shown(f'{name} #2')}")
            return name
        name = choose_column(self.table, time_columns, self.quantity, self.key)
        rivals = [x for x in value_columns(self.table, time_columns) if quantity_of(self.table, x) != "other"]
        if len(rivals) > 1 and quantity_of(self.table, name) is None:
            self._is_guessed = True
            self.notes.append(
                f"{shown(name)} is read as {self.key}, since no other column fits. `column` names another"
            )
        return name

    @cached_property
    def _rows(self) -> Table:
        """The rows that hold this series. `fill` never stands in for values that the file has."""
        table = self.table
        interpolates = self.spec.fill in ("linear", "previous")
        line = timeline_of(table, self._time_options) if interpolates and table.conditions else None
        if line and table.whole and (wider := wider_choice(table, line)) is not None:
            self.notes.append(
                "`where` keeps one of several registers that take turns, so its gaps are filled from the others. "
                f"{written(wider)} says so; `fill: zero` reads the one register alone"
            )
            table = table.whole.where(wider)
        if self.spec.fill and not ColumnUnit(table, self.name, self.spec, self.quantity, []).is_per_row:
            return table
        return own_rows(table, self.name, self._time_options, self.notes)

    @cached_property
    def _unit(self) -> ColumnUnit:
        return ColumnUnit(self._rows, self.name, self.spec, self.quantity, self.notes)

    @cached_property
    def timeline(self) -> Timeline | None:
        options = self._time_options
        if self.name in facts_of(self.table).conventions.ending_columns and not options.stamps:
            options = options._replace(stamps="end")
        return timeline_of(self._rows, options)

    @cached_property
    def zone(self) -> tzinfo | None:
        """The clock that the horizon is read on."""
        if (line := self.timeline) is None or line.recurs == "day":
            return self.horizon.zone
        own = (None if self.spec.timezone else facts_of(self.table).site_zone) or line.zone
        if own is None and line.has_offsets:
            own = self.horizon.offset_near_start(line.start_s + line.offset_s, line.offset_s)
        return self.horizon.zone_for(self.table, own, self.notes)

    def profile(self) -> Profile:
        """Before `scale`, `offset` and `min`, which differ between the many microgrids that may share it."""
        self.notes += self.table.notes
        refuse_mixed_units(self._rows, self.name, self.timeline)
        profile = self._listed() if self.timeline is None else self._timed(self.timeline)
        self._unit.doubt_values(profile.values, self._row_s, self.currency)
        return profile

    def reading(self) -> Reading:
        """How `profile` read the column. Its figures are left to the caller, who applies `scale`."""
        line = self.timeline
        reading = Reading(
            column=with_conditions(self.name, dict(self._rows.conditions)),
            unit=self._unit.text + (", running total" if self.spec.cumulative else ""),
            step_minutes=self._row_s / 60,
            mean_unit=OWN_UNITS[self.quantity],
        )
        doubts = {"column": self._is_guessed, "unit": self._unit.is_assumed}
        if line is None:
            return reading._replace(assumed=assumed(step_minutes=not self.spec.step_minutes, **doubts))
        zone = line.zone or self.horizon.zone
        return reading._replace(
            zone="each stamp's offset" if line.has_offsets else str(zone or "the scenario's"),
            stamps="" if self.spec.cumulative else line.mark.value,
            assumed=assumed(
                zone=not line.zone_is_sure or self._is_off_the_sun,
                stamps=not (line.mark.sure or self.spec.cumulative),
                **doubts,
            ),
        )

    def _numbers(self) -> Floats:
        values = numbers(self._rows, self.name, self.spec.decimal).values
        marked = np.isin(values, _SENTINELS)
        if self.table.file and self.quantity != "price" and marked.any() and not (values[~marked] < -200).any():
            return np.where(marked, np.nan, values)
        return values

    def _check_cumulative(self, values: Floats) -> None:
        if self.spec.cumulative and not (self._unit.is_per_row and self.quantity == "power"):
            raise self.table.error("a running total needs a unit of energy", "Add `unit: kWh`.", None, self.name)
        self._unit.doubt_running_total(values)

    def _timed(self, line: Timeline) -> Profile:
        self.notes += line.notes
        self._row_s = line.step_s
        values = self._numbers()[line.row]
        self._check_cumulative(values)
        if self.spec.cumulative:
            line, values = between_readings(self._rows, line, values, self.notes)
        by_row = np.full(len(self._rows), np.nan)
        by_row[line.row] = self._unit.converted(values, line.end_s - line.start_s)
        begin_s = self.horizon.start_s(self.zone)
        until_s = begin_s + self.horizon.length_s
        if line.recurs == "day":
            if line.start_s[-1] > line.start_s[0] + 86_400 or len(line.row) > 1.5 * len(np.unique(line.start_s)):
                raise self.table.error("the times of day repeat, but there are no dates", "Add a column of dates.")
            line = onto_days(line, begin_s, until_s, self.zone)
        elif (line.recurs or self.spec.typical_year) and len(line.row):
            line = replace(onto_years(line, begin_s, until_s, self.notes), recurs="year")
        coverage = Coverage(
            self._rows, self.name, line, by_row[line.row], self.zone, begin_s, until_s, self.spec.cumulative
        )
        profile = coverage.profile(self.spec.fill, self.notes)
        self.notes += mixing_remark(self._rows, self.timeline or line)
        self._check_daylight(coverage)
        return profile

    def _check_daylight(self, coverage: Coverage) -> None:
        longitude = facts_of(self.table).longitude if self.longitude is None else self.longitude
        # Direct sunshine is gone whenever a cloud passes, so it does not show when the day begins and ends.
        is_beam = re.search(r"\b(dni|gb|direct|beam)\b", self.table.words[self.name])
        may_be_pv = self.key == "available_kw" and longitude is not None
        is_sunshine = (self.quantity == "irradiance" or may_be_pv) and not is_beam
        if is_sunshine and self.zone and (remark := daylight_remark(coverage, longitude)):
            self._is_off_the_sun = True
            self.notes.append(remark)

    def _listed(self) -> Profile:
        if self.spec.start:
            raise self.table.error("the file has no time stamps for `start` to point at", "Remove `start`.")
        rows = PlainList(self.table, self.name, self.spec.fill, self.horizon, self.notes)
        values = rows.with_blanks(self._numbers())
        self._check_cumulative(values)
        if self.spec.cumulative:
            values = np.where(np.diff(values) >= 0, np.diff(values), np.nan)
        self._row_s = rows.row_length_s(len(values), self._time_options.step_s)
        values = rows.within_horizon(values, self._row_s)
        return Profile(np.arange(len(values) + 1, dtype=float) * self._row_s, self._unit.converted(values, self._row_s))
