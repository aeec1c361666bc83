"""The unit in which a column is read, and the doubts about it. A wrong unit is the likeliest way to a wrong result."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tieline.data.columns import OWN_UNITS, Quantity, quantity_of_unit, unit_clues
from tieline.data.facts import facts_of
from tieline.data.numbers import numbers
from tieline.data.remarks import Clue
from tieline.data.running_totals import rising
from tieline.data.table import Table
from tieline.data.text import shown
from tieline.data.units import Unit, stated_unit
from tieline.grid.arrays import Floats
from tieline.scenario.series import FileSeries

_PLAUSIBLE = {"irradiance": (-100, 2000), "temperature": (-95, 70), "speed": (0, 120)}
_EXAMPLE_UNITS = {"power": "kW, MW or kWh", "price": "EUR/MWh or ct/kWh", "emission": "g/kWh"}
_RUNNING_TOTAL = r"reading|register|cumul|zahlerstand|meterstand|\bindex\b|\btotal\b"
DEAREST_PER_KWH = 5  # a typical price or emission factor above it is hardly per kWh


@dataclass(frozen=True)
class ColumnUnit:
    table: Table
    name: str
    spec: FileSeries
    quantity: Quantity
    notes: list[str]

    @property
    def unit(self) -> Unit | None:
        """None where the numbers are taken as they are."""
        return self._settled.value

    @property
    def text(self) -> str:
        return self.unit.text if self.unit else self._own_unit

    @property
    def is_assumed(self) -> bool:
        return not self._settled.sure

    @property
    def is_per_row(self) -> bool:
        return self.unit is not None and self.unit.dimension in ("energy", "irradiation")

    def converted(self, values: Floats, length_s: Floats | float) -> Floats:
        if self.unit is None:
            return values
        values = values * self.unit.factor + self.unit.shift
        return values * (3600 / length_s) if self.is_per_row else values

    @property
    def _own_unit(self) -> str:
        return OWN_UNITS[self.quantity]

    @property
    def _is_scaled(self) -> bool:
        return "scale" in self.spec.model_fields_set

    @property
    def _is_shape(self) -> bool:
        """A column that peaks near 1 and is given a `scale` has no unit to state."""
        values = numbers(self.table, self.name, self.spec.decimal).values
        return self._is_scaled and abs(float(np.nanmax(values, initial=0)) - 1) < 0.1

    @cached_property
    def _clues(self) -> list[Clue[Unit]]:
        return unit_clues(self.table, self.name, self.quantity)

    def _fits(self, unit: Unit) -> bool:
        return quantity_of_unit(unit) == self.quantity

    def _note(self, text: str) -> None:
        self.notes.append(f"{shown(self.name)} {text}")

    @cached_property
    def _settled(self) -> Clue[Unit | None]:
        if self.spec.unit:
            return self._given(stated_unit(self.spec.unit))
        if not self._clues or self._is_bare_currency(self._clues[0].value):
            return self._unstated()
        unit, source, sure = self._clues[0]
        if not self._fits(unit) and self._clues[0] in facts_of(self.table).common_units:
            self._note(f"is read as {self._own_unit}, though {source} says {unit.text}. `unit` settles it")
            return self._unstated()
        if not self._fits(unit):
            return self._of_another_quantity(unit)
        rival = next(
            (x for x in self._clues if x.sure and self._fits(x.value) and not x.value.converts_like(unit)), None
        )
        if rival:
            self._note(
                f"is read in {unit.text}, as {source} says, but {rival.source} says {rival.value.text}. "
                "`unit` settles it"
            )
        elif not sure:
            self._note(f"states no unit and is read in {unit.text}, going by {source}. `unit` gives another")
        return Clue(unit, source, sure and not rival)

    def _given(self, unit: Unit) -> Clue[Unit | None]:
        if self.quantity == "price" and unit.dimension == "energy":
            unit = Unit(f"per {unit.text}", "price", 1 / unit.factor)
        if not self._fits(unit):
            return self._of_another_quantity(unit)
        for own, _, sure in self._clues[:1]:
            if sure and self._fits(own) and not own.converts_like(unit):
                self._note(f"is read in {unit.text}, as `unit` says, not in {own.text}")
        return Clue(unit, "`unit`")

    def _is_bare_currency(self, unit: Unit) -> bool:
        is_a_sum = re.search("cost|amount|total|kosten", self.table.words[self.name])
        return self.quantity == "price" and unit.dimension == "money" and not is_a_sum

    def _unstated(self) -> Clue[Unit | None]:
        if self.spec.cumulative and self.quantity == "power":
            self._note("states no unit, so its running total is read as kWh. `unit` gives another")
            return Clue(stated_unit("kWh"), "the default", sure=False)
        return Clue(None, "the default", sure=False)

    def _of_another_quantity(self, unit: Unit) -> Clue[Unit | None]:
        if self._is_scaled:
            self._note(f"is in {unit.text}; times `scale` it is read as {self._own_unit}")
            return Clue(None, "`scale`")
        examples = _EXAMPLE_UNITS.get(self.quantity, self._own_unit)
        cure = f"Choose another `column`, or give the right `unit`, such as {examples}."
        if self.quantity == "power" and unit.dimension in ("speed", "irradiance", "irradiation"):
            cure = f"Turn weather into power with `model: {'wind' if unit.dimension == 'speed' else 'pv'}`. {cure}"
        raise self.table.error(f"its unit, {unit.text}, is no unit of {self.quantity}", cure, None, self.name)

    def doubt_running_total(self, values: Floats) -> None:
        """`values` are the whole column's, in order of time."""
        is_open = "cumulative" not in self.spec.model_fields_set and self.quantity == "power"
        trend = rising(values) if is_open and (self.unit is None or self.is_per_row) else None
        if trend is None:
            return
        known = values[~np.isnan(values)]
        is_uneven = len(np.unique(np.round(np.diff(known), 6))) > 20
        is_named = len(known) > 5 and re.search(_RUNNING_TOTAL, self.table.words[self.name])
        if trend == "always" and self.unit and not self.is_assumed and (is_named or is_uneven):
            problem = "its values never fall, so they look like a meter's running total"
            raise self.table.error(problem, "Add `cumulative: true` or `cumulative: false`.", None, self.name)
        self._note(
            f"{'never' if trend == 'always' else 'hardly ever'} falls, but is read as {self.text}"
            f"{' in each row' if self.unit else ''}. If it is a meter's running total, add `cumulative: true`"
            f"{'' if self.unit else ' and `unit: kWh`'}; if not, `cumulative: false`"
        )

    def doubt_values(self, values: Floats, row_s: float, currency: str) -> None:
        """`values` are the horizon's, in the key's own unit."""
        least, most = _PLAUSIBLE.get(self.quantity, (-np.inf, np.inf))
        if not self._is_scaled and len(wild := values[(values < least) | (values > most)]):
            problem = f"{wild[0]:g} {self._own_unit} is no real {self.quantity}"
            raise self.table.error(problem, "Give the column's `unit`, or remove the value.", None, self.name)
        if self.unit is None and self.is_assumed:
            self._doubt_no_unit(values, row_s)
        own = self.unit.currency if self.unit else ""
        if not self._is_scaled and own and re.fullmatch("[A-Za-z]{3}", currency) and own != currency.upper():
            self.notes.append(
                f"its prices are in {own} and the scenario's currency is {currency}. They are not converted: "
                "give the rate as `scale`"
            )

    def _doubt_no_unit(self, values: Floats, row_s: float) -> None:
        read_as = f"states no unit and is read as {self._own_unit}"
        # Only in rows of an hour are kW and kWh the same.
        if self.quantity == "power" and row_s != 3600 and not self._is_shape:
            self._note(
                f"{read_as}. If it holds the energy of each {row_s / 60:g} minutes, add `unit: kWh`; if not, `unit: kW`"
            )
        elif self._is_scaled:
            return
        elif self.quantity in ("price", "emission") and np.median(np.abs(values)) > DEAREST_PER_KWH:
            examples = _EXAMPLE_UNITS[self.quantity]
            self._note(f"{read_as}, at up to {values.max():g}. If that is wrong, add a `unit` such as {examples}")
        elif self.quantity == "irradiance" and 0 < values.max() < 5:
            self._note(f"{read_as}, at up to {values.max():g}. If that is wrong, add a `unit` such as kW/m2")
        elif not self._clues and re.search(r"\[.+\]|\(.*/.*\)", self.name):
            self._note(f"has no known unit and is read as {self._own_unit}. `unit` gives another")
