"""A series as a scenario states it: a number, a list, a column of a file, or a model fed by weather."""

import os
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from tieline.data.indexes import stamps_of
from tieline.data.limits import MAX_ROWS
from tieline.data.units import stated_unit
from tieline.scenario.base import NonNegative, Number, Positive, Share, Spec, Text
from tieline.scenario.horizon import Moment, Zone
from tieline.scenario.limits import MAX_STEPS


def _path_text(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


PathText = Annotated[str, Field(min_length=1, max_length=4096, pattern=r"^[^\x00]*$"), BeforeValidator(_path_text)]


class TableOptions(Spec):
    """How to read a data file, for what the file itself leaves open."""

    decimal: Literal[".", ","] | None = None
    """The decimal mark, where the numbers leave it open."""
    encoding: Text | None = None
    """The text encoding, such as `cp1252`. Without it, it is detected."""
    sheet: Text | None = None
    """The sheet of a workbook that holds several tables."""
    block: Annotated[int, Field(ge=1, le=1000)] | None = None
    """Which of several tables that stand below one another, from 1. Without it, the first."""
    where: dict[Text, Text] = {}
    """Keep only the rows with these values, or failing that with these words, such as `{REGION: NSW1}`."""


class FileOptions(TableOptions):
    """The same for a file with times in it."""

    timezone: Zone | None = None
    """The clock of the file's stamps. Without it, what the file states, else the scenario's."""
    start: Moment | None = None
    """The moment of the file, on the scenario's clock, that falls on the horizon's start: for data of other dates."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """Order of day, month and year, where the dates leave it open."""


class TimedFile(FileOptions):
    """A data file whose rows follow one another in time."""

    file: PathText
    """Path from the scenario's folder."""
    time: Text | tuple[Text, Text] | None = None
    """The column of stamps, or `[date column, time column]`. Without it, they are detected."""
    stamps: Literal["start", "end"] | None = None
    """Which end of its interval a stamp marks. Without it, what the file shows, else the start."""
    step_minutes: Annotated[float, Field(ge=0.01, le=527_040)] | None = None
    """How long a row lasts. With it, a file without stamps begins at the horizon's start and may run past its end."""
    fill: Literal["linear", "previous", "zero"] | None = None
    """How to fill gaps. Without it, a gap in the horizon is an error."""
    typical_year: bool = False
    """Use the file's days in whichever year the horizon lies. Typical-year weather files are detected."""


def _known_unit(text: str) -> str:
    stated_unit(text)
    return text


UnitText = Annotated[Text, AfterValidator(_known_unit)]


class FileSeries(TimedFile):
    """A column of a data file."""

    column: Text | None = None
    """The column's name, or words of it that no other has. Without it, the only column that fits."""
    unit: UnitText | None = None
    """Such as `MW`, `kWh` (energy per row) or `EUR/MWh`. Without it, what the file states, else the key's own."""
    scale: Number = 1
    """Multiplies every value, after its unit is converted."""
    offset: Number = 0
    """Added to every value after `scale`, in the key's own unit: a network charge on a market price, say."""
    min: Number | None = None
    """Lower values are raised to it, after `scale` and `offset`: `min: 0` drops an inverter's draw at night."""
    cumulative: bool = False
    """The values are a meter's running total of energy."""


class IndexedSeries(Spec):
    """Values with their times. A pandas Series with a time index becomes this, and is stored so."""

    times: Annotated[list[str], Field(min_length=1, max_length=MAX_ROWS)]
    """When each value begins to hold. If they do not cover the horizon, the values count as a plain list."""
    values: list[Number | None]
    """One for each time, in the key's own unit."""
    timezone: Zone | None = None
    """The clock of the times. Without it, their own UTC offsets, else the scenario's."""

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.times) != len(self.values):
            raise ValueError(f"there are {len(self.times)} times and {len(self.values)} values. Give one for each.")
        return self


def as_plain_data(value: Any) -> Any:
    """An array as a list, and a pandas Series with a time index as the keys of an `IndexedSeries`."""
    if isinstance(value, pd.Series) and (index := stamps_of(value.index)):
        values = value.astype(object).where(value.notna(), None).tolist()
        return {"times": index.stamps, "values": values} | ({"timezone": index.zone} if index.zone else {})
    return value.tolist() if hasattr(value, "tolist") else value


def _form(value: Any) -> str:
    if isinstance(value, IndexedSeries) or (isinstance(value, Mapping) and "times" in value and "file" not in value):
        return "<indexed>"
    if isinstance(value, Mapping | Spec):
        return "<file>"
    return "<list>" if isinstance(value, list | tuple | range) else "<number>"


_Constant = Annotated[Number, Tag("<number>")]
_Listed = Annotated[list[Number], Field(min_length=1, max_length=MAX_STEPS), Tag("<list>")]
_Filed = Annotated[FileSeries, Tag("<file>")]
_Indexed = Annotated[IndexedSeries, Tag("<indexed>")]
DataSeries = Annotated[_Constant | _Listed | _Filed | _Indexed, Discriminator(_form), BeforeValidator(as_plain_data)]


def _as_file(value: Any) -> Any:
    return {"file": value} if isinstance(value, str | os.PathLike) else value


WeatherFile = Annotated[TimedFile, BeforeValidator(_as_file)]


class PvSeries(Spec):
    """The output of a PV array, from irradiance and air temperature."""

    model: Literal["pv"] = "pv"
    """Selects this model."""
    peak_kw: NonNegative
    """Output at 1,000 W/m² and a cell temperature of 25 °C."""
    weather: WeatherFile | None = None
    """A weather file, in which the columns of irradiance and temperature are found."""
    irradiance: DataSeries | None = None
    """In W/m², in place of the weather file's: on the panels, or on the ground if `tilt_deg` is given."""
    temperature: DataSeries | None = None
    """Of the air in °C, in place of the weather file's. Without either, the cells stay at 25 °C."""
    tilt_deg: Annotated[float, Field(ge=0, le=90)] | None = None
    """Slope of the panels. Without it, the irradiance is taken as it falls on them."""
    azimuth_deg: Annotated[float, Field(ge=0, le=360)] | None = None
    """Where they face: 90 is east, 180 south. Without it, the equator."""
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    """Degrees north; needed with `tilt_deg` unless the file states it."""
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    """Degrees east; needed with `tilt_deg` unless the file states it."""
    temperature_coefficient: Annotated[float, Field(ge=-0.02, le=0.02)] = -0.004
    """Change of output per °C of the cells, as a share."""
    noct_c: Annotated[float, Field(ge=20, le=80)] = 45
    """Cell temperature at 800 W/m² in air of 20 °C."""
    loss: Share = 0
    """Share lost in wiring, inverter and soiling."""
    inverter_kw: NonNegative | None = None
    """Greatest output. Without it, no limit."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.weather is None and self.irradiance is None:
            raise ValueError("the model has no sunshine to work from. Give weather or irradiance.")
        if self.azimuth_deg is not None and self.tilt_deg is None:
            raise ValueError("azimuth_deg has no effect on flat panels. Add tilt_deg.")
        return self


class WindSeries(Spec):
    """The output of wind turbines, from wind speed."""

    model: Literal["wind"] = "wind"
    """Selects this model."""
    weather: WeatherFile | None = None
    """A weather file, in which the column of wind speed is found."""
    speed: DataSeries | None = None
    """In m/s, in place of `weather`."""
    rated_kw: NonNegative | None = None
    """Output of one turbine from the rated speed on."""
    cut_in_m_per_s: NonNegative = 3
    """Speed at which output begins."""
    rated_m_per_s: Positive = 12
    """Speed at which it reaches `rated_kw`."""
    cut_out_m_per_s: Positive = 25
    """Speed above which the turbine stops."""
    exponent: Annotated[float, Field(ge=0.1, le=5)] = 3
    """Between cut-in and rated speed, output rises with this power of the speed: 1 is a straight line."""
    power_curve: Annotated[list[tuple[NonNegative, NonNegative]], Field(min_length=2)] | None = None
    """Points `[m/s, kW]` of one turbine, in place of the five keys above. Outside them it gives nothing."""
    turbines: Annotated[int, Field(ge=0, le=100_000)] = 1
    """Number of turbines."""
    hub_height_m: Annotated[float, Field(ge=1, le=1000)] | None = None
    """Height of the hub. Without it, the speed is taken as it is."""
    measured_height_m: Annotated[float, Field(ge=1, le=1000)] | None = None
    """Height of the given speed; needed with `hub_height_m` unless the file states it."""
    shear_exponent: Share = 1 / 7
    """Speed grows with this power of the height."""
    loss: Share = 0
    """Share lost to wakes, wiring and downtime."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.weather is None) == (self.speed is None):
            raise ValueError("the model takes its wind from weather or from speed. Give exactly one of them.")
        if (self.rated_kw is None) == (self.power_curve is None):
            raise ValueError("a turbine has either rated_kw or a power_curve. Give exactly one of them.")
        if not self.cut_in_m_per_s < self.rated_m_per_s <= self.cut_out_m_per_s:
            raise ValueError("the speeds are out of order. Give cut_in_m_per_s < rated_m_per_s <= cut_out_m_per_s.")
        if any(one[0] >= following[0] for one, following in pairwise(self.power_curve or [])):
            raise ValueError("the speeds of power_curve do not rise. Give [m/s, kW] points in order of speed.")
        if self.measured_height_m and not self.hub_height_m:
            raise ValueError("measured_height_m has no effect alone. Add hub_height_m.")
        return self


def _form_or_model(value: Any) -> str:
    model = value.get("model") if isinstance(value, Mapping) else getattr(value, "model", None)
    return _form(value) if model is None else f"<{str(model).strip().lower()}>"


def _naming_its_model(value: Any) -> Any:
    """A model built in Python keeps its `model` key when only the keys that were set are stored."""
    if isinstance(value, PvSeries | WindSeries):
        return value.model_copy(update={"model": value.model})
    return as_plain_data(value)


Series = Annotated[
    _Constant | _Listed | _Filed | _Indexed | Annotated[PvSeries, Tag("<pv>")] | Annotated[WindSeries, Tag("<wind>")],
    Discriminator(
        _form_or_model,
        custom_error_type="unknown_model",
        custom_error_message="there is no such model. Use `model: pv` or `model: wind`.",
    ),
    BeforeValidator(_naming_its_model),
]
