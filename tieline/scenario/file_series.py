"""A column of a data file as a profile over the horizon, in the unit of the key that names it."""

import re
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from functools import cached_property

import numpy as np

from tieline.data.columns import (
    OWN_UNITS,
    Quantity,
    choose_column,
    quantity_of,
    quantity_of_unit,
    unit_of,
    value_columns,
)
from tieline.data.coverage import Coverage
from tieline.data.horizon import Horizon
from tieline.data.numbers import numbers
from tieline.data.profile import Profile
from tieline.data.publishers import facts_of, refuse_mixed_units
from tieline.data.recurring import onto_days, onto_years
from tieline.data.table import Table
from tieline.data.text import shown
from tieline.data.timeline import Timeline, TimeOptions, time_columns_of, timeline_of
from tieline.data.units import Unit, stated_unit
from tieline.data.zones import zone_named
from tieline.grid.arrays import Floats
from tieline.scenario.series import FileSeries

_SENTINELS = (-999, -999.9, -9900, -9999, -99999)
_PLAUSIBLE = {"irradiance": (-100, 2000), "temperature": (-95, 70), "speed": (0, 120)}
_EXAMPLE_UNITS = {"power": "kW, MW or kWh", "price": "EUR/MWh or ct/kWh", "emission": "g/kWh"}
_RUNNING_TOTAL = r"reading|register|cumul|zahlerstand|meterstand|\bindex\b|\btotal\b"


@dataclass
class FileColumn:
    table: Table
    spec: FileSeries
    quantity: Quantity
    horizon: Horizon
    key: str = ""  # the last word of the scenario's key, such as load_kw
    currency: str = ""
    notes: list[str] = field(default_factory=list)

    @cached_property
    def _time_options(self) -> TimeOptions:
        spec = self.spec
        return TimeOptions(
            columns=(spec.time,) if isinstance(spec.time, str) else spec.time or (),
            zone=zone_named(spec.timezone) if spec.timezone else None,
            fallback_zone=self.horizon.zone,
            date_order=spec.date_order,
            stamps=spec.stamps,
            step_s=spec.step_minutes and round(60 * spec.step_minutes, 6),
        )

    @cached_property
    def time_columns(self) -> tuple[str, ...]:
        found = time_columns_of(self.table, self._time_options)
        return found.names if found else ()

    @cached_property
    def name(self) -> str:
        if self.spec.column is not None:
            name = self.table.find(self.spec.column)
            if name in self.time_columns:
                raise self.table.error(f"{shown(name)} holds the times", "Set `column` to the column of values.")
            return name
        name = choose_column(self.table, self.time_columns, self.quantity, self.key)
        rivals = [x for x in value_columns(self.table, self.time_columns) if quantity_of(self.table, x) != "other"]
        if len(rivals) > 1 and quantity_of(self.table, name) is None:
            self.notes.append(
                f"{shown(name)} is read as {self.key}, since no other column fits. `column` names another"
            )
        return name

    @cached_property
    def timeline(self) -> Timeline | None:
        options = self._time_options
        if self.name in facts_of(self.table).ending_columns and not options.stamps:
            options = options._replace(stamps="end")
        return timeline_of(self.table, options)

    @cached_property
    def zone(self) -> tzinfo | None:
        """The clock that the horizon is read on."""
        if (line := self.timeline) is None or line.recurs == "day":
            return self.horizon.zone
        own = (None if self.spec.timezone else facts_of(self.table).site_zone) or line.zone
        if own is None and line.has_offsets:
            own = self.horizon.offset_near_start(line.start_s + line.offset_s, line.offset_s)
        return self.horizon.zone_for(self.table, own, self.notes)

    @cached_property
    def unit(self) -> Unit | None:
        """None where the numbers are taken as they are."""
        own = unit_of(self.table, self.name)
        unit = stated_unit(self.spec.unit) if self.spec.unit else own
        if unit is None or (self.quantity == "price" and unit is own and unit.dimension == "money" and self._is_price):
            return None
        if self.quantity == "price" and unit.dimension == "energy" and self.spec.unit:
            return Unit(f"per {unit.text}", "price", 1 / unit.factor)
        if quantity_of_unit(unit) == self.quantity:
            if own and quantity_of_unit(own) == self.quantity and own[1:4] != unit[1:4]:
                self.notes.append(f"{shown(self.name)} is read in {unit.text}, as `unit` says, not in {own.text}")
            return unit
        if "scale" in self.spec.model_fields_set:
            self.notes.append(f"{shown(self.name)} is in {unit.text}; times `scale` it is read as {self._own_unit}")
            return None
        examples = _EXAMPLE_UNITS.get(self.quantity, self._own_unit)
        cure = f"Choose another `column`, or give the right `unit`, such as {examples}."
        if self.quantity == "power" and unit.dimension in ("speed", "irradiance", "irradiation"):
            cure = f"Turn weather into power with `model: {'wind' if unit.dimension == 'speed' else 'pv'}`. {cure}"
        raise self.table.error(f"its unit, {unit.text}, is no unit of {self.quantity}", cure, None, self.name)

    @property
    def _is_price(self) -> bool:
        return not re.search("cost|amount|total|kosten", self.table.words[self.name])

    @property
    def _own_unit(self) -> str:
        return OWN_UNITS[self.quantity]

    def profile(self) -> Profile:
        """Before `scale`, `offset` and `min`, which differ between the many microgrids that may share it."""
        self.notes += self.table.notes
        refuse_mixed_units(self.table)
        profile = self._listed() if self.timeline is None else self._timed(self.timeline)
        self._check_plausible(profile.values)
        return profile

    def _numbers(self) -> Floats:
        values = numbers(self.table, self.name, self.spec.decimal).values
        marked = np.isin(values, _SENTINELS)
        if self.table.file and self.quantity != "price" and marked.any() and not (values[~marked] < -200).any():
            return np.where(marked, np.nan, values)
        return values

    def _converted(self, values: Floats, length_s: Floats | float) -> Floats:
        if (unit := self.unit) is None:
            return values
        values = values * unit.factor + unit.shift
        return values * (3600 / length_s) if unit.dimension in ("energy", "irradiation") else values

    def _differences(self, values: Floats) -> Floats:
        """Of a running total, the energy from each reading to the next."""
        if self.spec.cumulative:
            if self.unit is None or self.unit.dimension != "energy":
                raise self.table.error("a running total needs a unit of energy", "Add `unit: kWh`.", None, self.name)
            rises = np.diff(values)
            return np.where(rises >= 0, rises, np.nan)
        known = values[~np.isnan(values)]
        rising = len(known) > 5 and (np.diff(known) >= 0).all() and known[-1] > known[0]
        if rising and self.unit and self.unit.dimension == "energy" and "cumulative" not in self.spec.model_fields_set:
            uneven = len(np.unique(np.round(np.diff(known), 6))) > 20
            if re.search(_RUNNING_TOTAL, self.table.words[self.name]) or uneven:
                problem = "its values never fall, so they look like a meter's running total"
                raise self.table.error(problem, "Add `cumulative: true` or `cumulative: false`.", None, self.name)
            self.notes.append(f"{shown(self.name)} never falls. If it is a running total, add `cumulative: true`")
        return values

    def _timed(self, line: Timeline) -> Profile:
        self.notes += line.notes
        values = self._differences(self._numbers()[line.row])
        if self.spec.cumulative:
            read_s = line.end_s if line.marks_end else line.start_s
            line = replace(line.take(np.arange(len(values))), start_s=read_s[:-1], end_s=read_s[1:])
            line, values = line.take(line.end_s > line.start_s), values[line.end_s > line.start_s]
        by_row = np.full(len(self.table), np.nan)
        by_row[line.row] = self._converted(values, line.end_s - line.start_s)
        begin_s = self.horizon.start_s(self.zone)
        until_s = begin_s + self.horizon.length_s
        if line.recurs == "day":
            if line.start_s[-1] > line.start_s[0] + 86_400 or len(line.row) > 1.5 * len(np.unique(line.start_s)):
                raise self.table.error("the times of day repeat, but there are no dates", "Add a column of dates.")
            line = onto_days(line, begin_s, until_s, self.zone)
        elif (line.recurs or self.spec.typical_year) and len(line.row):
            line = replace(onto_years(line, begin_s, until_s, self.notes), recurs="year")
        coverage = Coverage(self.table, self.name, line, by_row[line.row], self.zone, begin_s, until_s)
        return coverage.profile(self.spec.fill, self.notes)

    def _listed(self) -> Profile:
        values, steps = self._filled(self._differences(self._with_blanks())), self.horizon.clock.steps
        row_s = self._time_options.step_s
        if self.spec.start:
            raise self.table.error("the file has no time stamps for `start` to point at", "Remove `start`.")
        if row_s is None and (not len(values) or steps % len(values)):
            problem = f"the file has no time stamps, and its {len(values):,} values do not fit {steps:,} steps"
            cure = "Give a number of values that divides the steps, or the length of a row as `step_minutes`."
            raise self.table.error(problem, cure, None, self.name)
        if row_s is None and len(values) < steps:
            self.notes.append(
                f"it has no stamps, so each of its {len(values):,} values holds for {steps // len(values)} steps"
            )
        row_s = row_s or self.horizon.length_s / len(values)
        if len(values) * row_s < self.horizon.length_s - 1e-3:
            problem = (
                f"its rows cover {len(values) * row_s / 3600:g} h of the horizon's {self.horizon.length_s / 3600:g} h"
            )
            raise self.table.error(problem, "Shorten the horizon, or correct `step_minutes`.", None, self.name)
        values = values[: int(np.ceil(self.horizon.length_s / row_s - 1e-9))]
        if np.isnan(values).any():
            index = int(np.isnan(values).argmax())
            problem = f"{shown(self.table.cell(self.name, index))} is not a usable number"
            raise self.table.error(problem, "Correct it, or add `fill: linear`.", index, self.name)
        return Profile(np.arange(len(values) + 1, dtype=float) * row_s, self._converted(values, row_s))

    def _with_blanks(self) -> Floats:
        """Without stamps a row's place is its time, so a blank row between values is a gap. Double spacing is none."""
        values, strides = self._numbers(), np.diff(self.table.rows)
        if (strides <= 1).all() or (len(strides) > 1 and (strides == strides[0]).all()):
            return values
        if not self.spec.fill:
            problem = "the row after this one holds no value, and the file has no time stamps to place the rest"
            raise self.table.error(
                problem, "Remove the row, or add `fill: linear`.", int((strides > 1).argmax()), self.name
            )
        placed = np.full(self.table.rows[-1] - self.table.rows[0] + 1, np.nan)
        placed[self.table.rows - self.table.rows[0]] = values
        return placed

    def _filled(self, values: Floats) -> Floats:
        known = np.flatnonzero(~np.isnan(values))
        if not self.spec.fill or len(known) in (0, len(values)):
            return values
        self.notes.append(f"`fill: {self.spec.fill}` fills {len(values) - len(known):,} of its values")
        rows = np.arange(len(values))
        if self.spec.fill == "linear":
            return np.interp(rows, known, values[known])
        previous = values[known[np.maximum(np.searchsorted(known, rows, side="right") - 1, 0)]]
        return previous if self.spec.fill == "previous" else np.nan_to_num(values)

    def _check_plausible(self, values: Floats) -> None:
        """A wrong unit is the likeliest way to a wrong result."""
        untouched = "scale" not in self.spec.model_fields_set
        least, most = _PLAUSIBLE.get(self.quantity, (-np.inf, np.inf))
        if untouched and len(wild := values[(values < least) | (values > most)]):
            problem = f"{wild[0]:g} {self._own_unit} is no real {self.quantity}"
            raise self.table.error(problem, "Give the column's `unit`, or remove the value.", None, self.name)
        large = np.median(np.abs(values)) > 5
        if untouched and self.unit is None and large and self.quantity in ("price", "emission"):
            self.notes.append(
                f"{shown(self.name)} states no unit and is read as {self._own_unit}, at up to {values.max():g}. "
                f"If that is wrong, add a `unit` such as {_EXAMPLE_UNITS[self.quantity]}"
            )
        elif (
            untouched
            and unit_of(self.table, self.name) is self.unit is None
            and re.search(r"\[.+\]|\(.*/.*\)", self.name)
        ):
            self.notes.append(
                f"{shown(self.name)} has no known unit and is read as {self._own_unit}. `unit` gives another"
            )
        own = self.unit.currency if self.unit else ""
        if untouched and own and re.fullmatch("[A-Za-z]{3}", self.currency) and own != self.currency.upper():
            self.notes.append(
                f"its prices are in {own} and the scenario's currency is {self.currency}. They are not converted: "
                "give the rate as `scale`"
            )
