"""Fleets as a scenario states them: a table of charging sessions, or distributions to draw them from."""

from collections.abc import Mapping
from datetime import date, time
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from tieline.grid.fleet import EvStrategy
from tieline.scenario.base import Choice, Efficiency, Name, NonNegative, Number, Positive, Share, Spec, Text
from tieline.scenario.limits import MAX_MAGNITUDE, MAX_STAYS
from tieline.scenario.series import FileOptions, PathText, TableOptions, UnitText

SessionColumn = Literal[
    "id",
    "arrival",
    "departure",
    "stay_h",
    "energy_kwh",
    "capacity_kwh",
    "soc_arrival",
    "soc_target",
    "charge_kw",
    "discharge_kw",
    "charge_efficiency",
    "discharge_efficiency",
    "soc_min",
    "soc_max",
    "wear_cost_per_kwh",
    "tolerated_delay_h",
    "trip_kwh",
    "optimizer",
]


class VehicleSpec(Spec):
    """A vehicle's battery and charger. Power is measured at the bus."""

    capacity_kwh: Positive | None = None
    """Size of the battery."""
    charge_kw: NonNegative | None = None
    """Fastest charge."""
    discharge_kw: NonNegative | None = None
    """Fastest discharge. Without it, 0."""
    charge_efficiency: Efficiency | None = None
    """Share of the energy drawn that is stored. Without it, 1."""
    discharge_efficiency: Efficiency | None = None
    """Share of the energy released that reaches the bus. Without it, 1."""
    soc_min: Share | None = None
    """Least state of charge. Without it, 0."""
    soc_max: Share | None = None
    """Greatest state of charge. Without it, 1."""
    wear_cost_per_kwh: NonNegative | None = None
    """Paid on energy discharged to the bus. Without it, 0."""
    tolerated_delay_h: NonNegative | None = None
    """How much later than by charging on arrival the owner is content to reach the target. Without it, any time."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.soc_max is not None and (self.soc_min or 0) > self.soc_max:
            raise ValueError(f"soc_min ({self.soc_min:g}) is above soc_max ({self.soc_max:g}). Lower soc_min.")
        return self


class StayDefaults(VehicleSpec):
    """Values for the columns and cells that a fleet's table or vehicle types leave out."""

    soc_arrival: Share | None = None
    """State of charge on arrival."""
    soc_target: Share | None = None
    """State of charge wanted at departure."""
    energy_kwh: NonNegative | None = None
    """Energy to deliver at the bus, in place of the battery's size and states of charge."""
    trip_kwh: NonNegative | None = None
    """Energy driven since the same vehicle's last stay, in place of `soc_arrival` in all its stays but the first."""


class VehicleType(VehicleSpec):
    """One kind of vehicle in a generated fleet."""

    share: Positive = 1
    """Its weight among the types."""


class Distribution(Spec):
    """`{mean, sd}` is normal, cut at `min` and `max`; `{min, max}` is uniform; `{values, weights}` is a choice."""

    mean: Number | None = None
    """Mean of the normal distribution, before it is cut."""
    sd: NonNegative | None = None
    """Its standard deviation."""
    min: Number | None = None
    """Least value."""
    max: Number | None = None
    """Greatest value."""
    values: Annotated[list[Number], Field(min_length=1)] | None = None
    """Values to choose from."""
    weights: list[NonNegative] | None = None
    """Weight of each value. Without it, all are equal."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = {name for name, value in self if value is not None}
        if not (
            given - {"min", "max"} == {"mean", "sd"} or given == {"min", "max"} or given - {"weights"} == {"values"}
        ):
            raise ValueError("this is no distribution. Give {mean, sd}, {min, max}, all four, or {values, weights}.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min is above max. Swap them.")
        if self.weights is not None and (len(self.weights) != len(self.values or []) or not any(self.weights)):
            raise ValueError("the weights do not fit the values. Give one weight a value, not all of them 0.")
        bounds = [bound for bound in (self.min, self.mean, self.max) if bound is not None]
        if bounds != sorted(bounds):
            raise ValueError("mean is not between min and max. Move it, or widen them.")
        return self


class DistributionFile(TableOptions):
    """A table whose first column holds values, with their shares beside them, or percentiles, with their values."""

    file: PathText
    """Path from the scenario's folder."""
    column: Text | None = None
    """The column beside the first that is meant. Without it, the only one."""
    kind: Literal["shares", "quantiles"] | None = None
    """Without it, `quantiles` if the first column is named as a percentage, a quantile or a probability."""
    unit: UnitText | None = None
    """Of the values, such as `min`, `Wh` or `%`. Without it, what the file states, else the key's own."""


def _hours(value: Any) -> Any:
    """`18:30` for 18.5, also inside a distribution."""
    if isinstance(value, Mapping) and "file" not in value:
        return {key: _hours(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_hours(item) for item in value]
    hour, _, minute = value.partition(":") if isinstance(value, str) else ("", "", "")
    return int(hour) + int(minute) / 60 if hour.isdecimal() and minute.isdecimal() and int(minute) < 60 else value


Drawn = Annotated[
    Annotated[Number, Tag("<number>")] | Annotated[Distribution, Tag("<distribution>")],
    Discriminator(lambda value: "<distribution>" if isinstance(value, Mapping | Distribution) else "<number>"),
]
DrawnHours = Annotated[Drawn, BeforeValidator(_hours)]


def _law_form(value: Any) -> str:
    is_file = isinstance(value, DistributionFile) or (isinstance(value, Mapping) and "file" in value)
    return "<file>" if is_file else "<stated>"


Law = Annotated[
    Annotated[Drawn, Tag("<stated>")] | Annotated[DistributionFile, Tag("<file>")], Discriminator(_law_form)
]
HoursLaw = Annotated[Law, BeforeValidator(_hours)]
DRAWN_RANGES = {
    "arrival_h": (0.0, 48.0),
    "stay_h": (0.01, 24.0),
    "soc_arrival": (0.0, 1.0),
    "soc_target": (0.0, 1.0),
    "energy_kwh": (0.0, float(MAX_MAGNITUDE)),
    "trip_kwh": (0.0, float(MAX_MAGNITUDE)),
}


class GenerateSpec(Spec):
    """A synthetic fleet in which every vehicle stays once a day."""

    count: Annotated[int, Field(ge=0, le=MAX_STAYS)]
    """Number of vehicles. A larger fleet begins with the vehicles of a smaller one."""
    preset: Literal["home", "workplace"] = "home"
    """Supplies whatever the other keys and the fleet's `defaults` leave out."""
    arrival_h: HoursLaw | None = None
    """Hour of the day of arrival, on the scenario's clock. Hours past 24 fall in the next day."""
    stay_h: HoursLaw | None = None
    """Length of a stay, up to 24. It ends early if the vehicle's next stay begins."""
    soc_arrival: Law | None = None
    """State of charge on arrival."""
    soc_target: Law | None = None
    """State of charge wanted at departure."""
    energy_kwh: Law | None = None
    """Energy that a stay draws at the bus, in place of `soc_arrival` or `soc_target`."""
    trip_kwh: Law | None = None
    """Energy driven before each stay. With it, charge carries over, and `soc_arrival` holds for the first stay only."""
    types: Annotated[list[VehicleType], Field(min_length=1)] | None = None
    """The kinds of vehicle, with their shares."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] | None = None
    """Fixes the fleet, so that it stays the same under every seed of the scenario."""

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        for name, (least, most) in DRAWN_RANGES.items():
            drawn = getattr(self, name)
            if isinstance(drawn, DistributionFile):
                continue
            stated = [drawn.mean, drawn.max, *(drawn.values or [])] if isinstance(drawn, Distribution) else [drawn]
            lowest = drawn.min if isinstance(drawn, Distribution) else None
            if (lowest or 0) < 0 or any(not least <= value <= most for value in stated if value is not None):
                raise ValueError(f"{name} is out of range. Give values from {least:g} to {most:g}.")
        return self


def _cell(value: Any) -> Any:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    if isinstance(value, date | time | bool):
        return str(value)
    return value.item() if hasattr(value, "item") else value


def _rows(value: Any) -> Any:
    """Rows hold only what JSON can, so that a scenario survives being stored."""
    if isinstance(value, pd.DataFrame):
        value = value.reset_index(drop=value.index.name is None).to_dict("records")
    if not isinstance(value, list | tuple):
        return value
    return [{key: _cell(cell) for key, cell in row.items()} if isinstance(row, Mapping) else row for row in value]


Sessions = Annotated[
    Annotated[PathText, Tag("<path>")] | Annotated[list[dict[Text, Any]], Field(max_length=MAX_STAYS), Tag("<rows>")],
    Discriminator(lambda value: "<rows>" if isinstance(value, list) else "<path>"),
    BeforeValidator(_rows),
]


class FleetSpec(FileOptions):
    """The vehicles of one aggregator."""

    sessions: Sessions | None = None
    """A file with a row for each stay, or the rows themselves."""
    generate: GenerateSpec | None = None
    """Draws the stays, in place of `sessions`."""
    defaults: StayDefaults = StayDefaults()
    """Values for what the table or the vehicle types leave out."""
    columns: dict[SessionColumn, Name | tuple[Name, Name]] = {}
    """The table's own name for each column. A time may be a pair, `[date column, time column]`."""
    energy_unit: Literal["Wh", "kWh", "MWh"] | None = None
    """Of the table's energies. Without it, what the file states, else kWh."""
    skip_bad_rows: bool = False
    """Leave out rows with impossible values, and count them, rather than stop."""
    ev_strategy: EvStrategy | None = None
    """Its own strategy, in place of the scenario's."""
    optimizer: Choice | None = None
    """Its vehicles' optimizer, in place of the scenario's `ev_optimizer`."""
    behaviour: Choice | None = None
    """A custom behaviour of its vehicles."""
    on_off: bool = False
    """Its chargers are off or at full power in each step. They stop at the target, and never discharge."""
    dissatisfaction_cost: NonNegative = 0
    """Cost of a stay whose owner waits from `tolerated_delay_h` until departure; a shorter wait costs its share."""

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.sessions is None) == (self.generate is None):
            raise ValueError("a fleet has either sessions or generate. Give exactly one of them.")
        for name in [*FileOptions.model_fields, "columns", "energy_unit", "skip_bad_rows"] if self.generate else []:
            if getattr(self, name):
                raise ValueError(f"{name} describes a sessions table, but this fleet is generated. Remove it.")
        stated = {name for part in (self.generate, self.defaults) for name, value in part or () if value is not None}
        if self.generate and {"trip_kwh", "energy_kwh"} <= stated:
            raise ValueError("trip_kwh and energy_kwh both say what a stay needs. Remove one of them.")
        return self
