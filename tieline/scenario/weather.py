"""PV and wind series. A model runs on the weather's own intervals, so its energy is the same at any step length."""

import re
from dataclasses import dataclass
from functools import reduce
from typing import Protocol

import numpy as np
import pandas as pd

from tieline.data.columns import Quantity, quantity_of
from tieline.data.facts import Facts, facts_of
from tieline.data.horizon import Horizon
from tieline.data.profile import Profile
from tieline.data.table import Table
from tieline.data.text import listed
from tieline.errors import Key
from tieline.grid import weather
from tieline.grid.arrays import Floats
from tieline.scenario.file_series import FileColumn
from tieline.scenario.series import DataSeries, FileSeries, PvSeries, TimedFile, WindSeries
from tieline.scenario.source import Source

_ON_PLANE = [
    [r"^g i$|^(poa|gti)\b|tilted"],
    [r"^gb i$", r"^gd i$", r"^gr i$"],
    ["^irradiance direct", "^irradiance diffuse"],
]
_GHI = r"^ghi\b|^g h$|^shortwave radiation|global ?(horiz|rad|irr|strahlung)|allsky sfc sw dwn"
_DNI = r"^dni\b|^gb n$|^direct normal"
_DHI = r"^dhi\b|^gd h$|^diffuse (rad|horiz)"
_NOT_AIR = r"dew|apparent|soil|wet|cell|module|surface|\b(max|min)\b"
_HEIGHT = r"(\d+) ?m\b"


class Reader(Protocol):
    horizon: Horizon
    source: Source

    def table(self, spec: TimedFile, key: Key) -> Table: ...
    def column(self, spec: FileSeries, key: Key, quantity: Quantity) -> FileColumn: ...
    def profile(self, series: DataSeries, key: Key, quantity: Quantity, longitude: float | None = None) -> Profile: ...
    def note(self, key: Key, text: str) -> None: ...


@dataclass(frozen=True)
class _Sunshine:
    parts: list[DataSeries]  # they add up to the irradiance
    on_plane: bool | None  # None: the user's own series
    beam_and_diffuse: list[DataSeries]


def _column_of(file: TimedFile, name: str) -> FileSeries:
    return FileSeries(**{key: value for key, value in file if key in file.model_fields_set}, column=name)


def _holding(table: Table, quantity: Quantity, pattern: str = "") -> list[str]:
    names = table.matching(pattern, table.of_kind("number"))
    names = [name for name in names if quantity_of(table, name) in ((quantity, None) if pattern else (quantity,))]
    return [name for name in names if not re.search("instant|illum|clearsky|gust", table.words[name])] or (
        table.matching("instant", names)
    )


def _only(table: Table, names: list[str], what: str, key: str) -> str:
    if len(names) != 1:
        problem = f"several columns hold {what}: {listed(names)}" if names else f"no column is clearly {what}"
        cure = f"Name it with `{key}: {{file: ..., column: ...}}`. The columns are {listed(table.columns)}."
        raise table.error(problem, cure)
    return names[0]


def _sunshine(table: Table, file: TimedFile, tilted: bool) -> _Sunshine:
    horizontal = _holding(table, "irradiance", _GHI)
    for patterns in _ON_PLANE if not (tilted and horizontal) else []:
        if all(found := [_holding(table, "irradiance", pattern) for pattern in patterns]):
            return _Sunshine([_column_of(file, names[0]) for names in found], True, [])
    name = _only(table, horizontal or _holding(table, "irradiance"), "the global irradiance", "irradiance")
    parts = [_holding(table, "irradiance", pattern) for pattern in (_DNI, _DHI)]
    return _Sunshine(
        [_column_of(file, name)],
        False if horizontal else None,
        [_column_of(file, names[0]) for names in parts] if tilted and all(parts) else [],
    )


def _air(table: Table, file: TimedFile) -> FileSeries | None:
    names = [name for name in _holding(table, "temperature") if not re.search(_NOT_AIR, table.words[name])]
    names = table.matching(r"\b2 ?m\b|air|ambient", names) or names
    return _column_of(file, _only(table, names, "the air temperature", "temperature")) if names else None


def pv_profile(spec: PvSeries, key: Key, reader: Reader) -> Profile:
    sunshine, air = _pv_inputs(spec, key, reader)
    parts = sunshine.parts + sunshine.beam_and_diffuse
    light = [reader.profile(part, (*key, "irradiance"), "irradiance", spec.longitude) for part in parts]
    warmth = [reader.profile(air, (*key, "temperature"), "temperature")] if air is not None else []
    edges_s = _common_edges(light + warmth, reader.horizon, longest_s=3600 if spec.tilt_deg is not None else None)
    middles_s = (edges_s[:-1] + edges_s[1:]) / 2
    values = [np.maximum(profile.at(middles_s), 0) for profile in light]
    irradiance = reduce(np.add, values[: len(sunshine.parts)])
    if spec.tilt_deg is not None:
        plane, times = _plane(spec, sunshine, key, reader), _utc(middles_s, sunshine.parts[0], key, reader)
        irradiance = weather.on_plane_w_per_m2(plane, times, irradiance, *values[len(sunshine.parts) :])
    air_c = warmth[0].at(middles_s) if warmth else None
    power_kw = weather.pv_kw(spec.peak_kw, irradiance, air_c, spec.temperature_coefficient, spec.noct_c)
    return Profile(
        edges_s, np.minimum(power_kw * (1 - spec.loss), np.inf if spec.inverter_kw is None else spec.inverter_kw)
    )


def _pv_inputs(spec: PvSeries, key: Key, reader: Reader) -> tuple[_Sunshine, DataSeries | None]:
    sunshine, air = _Sunshine([] if spec.irradiance is None else [spec.irradiance], None, []), spec.temperature
    if spec.weather is None:
        return sunshine, air
    table = reader.table(spec.weather, (*key, "weather"))
    if spec.irradiance is None:
        sunshine = _sunshine(table, spec.weather, spec.tilt_deg is not None)
    if air is None and (air := _air(table, spec.weather)) is None:
        reader.note(key, "the weather file has no air temperature, so the cells stay at 25 °C")
    if sunshine.on_plane and spec.tilt_deg is not None:
        problem = "the file's irradiance is already that on tilted panels"
        raise reader.source.error((*key, "tilt_deg"), problem, "Remove tilt_deg, or download horizontal irradiance.")
    if sunshine.on_plane is False and spec.tilt_deg is None:
        reader.note(key, "the file's irradiance is horizontal, so the panels lie flat. To tilt them, add `tilt_deg`")
    return sunshine, air


def _common_edges(profiles: list[Profile], horizon: Horizon, longest_s: float | None) -> Floats:
    edges_s = reduce(np.union1d, [profile.edges_s for profile in profiles])
    if longest_s and np.diff(edges_s).max() > longest_s:  # the sun moves
        edges_s = np.union1d(edges_s, np.arange(0, horizon.length_s, longest_s))
    return edges_s


def _plane(spec: PvSeries, sunshine: _Sunshine, key: Key, reader: Reader) -> weather.Plane:
    file = spec.weather or sunshine.parts[0]
    facts = facts_of(reader.table(file, key)) if isinstance(file, TimedFile) else Facts()
    latitude = facts.latitude if spec.latitude is None else spec.latitude
    longitude = facts.longitude if spec.longitude is None else spec.longitude
    if latitude is None or longitude is None:
        raise reader.source.error(key, "tilted panels need the site's place", "Add latitude and longitude.")
    azimuth_deg = (180 if latitude >= 0 else 0) if spec.azimuth_deg is None else spec.azimuth_deg
    return weather.Plane(latitude, longitude, spec.tilt_deg or 0, azimuth_deg)


def _utc(times_s: Floats, light: DataSeries, key: Key, reader: Reader) -> pd.DatetimeIndex:
    """The sun stands where it stood when the light was measured."""
    column = reader.column(light, key, "irradiance") if isinstance(light, FileSeries) else None
    horizon, zone = (column.horizon, column.zone) if column else (reader.horizon, reader.horizon.zone)
    if zone is None:
        raise reader.source.error(key, "the sun's position needs the scenario's time zone", "Add time.timezone.")
    return pd.to_datetime(np.round(horizon.start_s(zone) + times_s).astype("int64"), unit="s", utc=True)


def wind_profile(spec: WindSeries, key: Key, reader: Reader) -> Profile:
    series = _wind_column(spec, spec.weather, key, reader) if spec.weather else spec.speed or 0
    speed = reader.profile(series, (*key, "speed"), "speed")
    if speed.values.min() < 0:
        raise reader.source.error((*key, "speed"), "a wind speed is negative", "Give speeds of 0 or more.")
    speed_m_per_s = speed.values
    if spec.hub_height_m:
        measured_m = spec.measured_height_m or _stated_height_m(series, key, reader)
        speed_m_per_s = weather.at_height_m_per_s(speed_m_per_s, measured_m, spec.hub_height_m, spec.shear_exponent)
    if spec.power_curve:
        power_kw = weather.curve_kw(speed_m_per_s, spec.power_curve)
    else:
        speeds = spec.cut_in_m_per_s, spec.rated_m_per_s, spec.cut_out_m_per_s
        power_kw = weather.turbine_kw(speed_m_per_s, spec.rated_kw or 0, *speeds, spec.exponent)
    return Profile(speed.edges_s, power_kw * spec.turbines * (1 - spec.loss))


def height_m(table: Table, name: str) -> float | None:
    if found := re.search(_HEIGHT + "(?! s)", table.words[name]):
        return float(found[1]) or None
    return 10.0 if facts_of(table).conventions.publisher == "TMY3" else None


def _wind_column(spec: WindSeries, file: TimedFile, key: Key, reader: Reader) -> FileSeries:
    """Of speeds at several heights, the one nearest to the hub."""
    table = reader.table(file, (*key, "weather"))
    names = _holding(table, "speed")
    heights = {name: height_m(table, name) for name in names}
    if (wanted_m := spec.measured_height_m or spec.hub_height_m) and names and all(heights.values()):
        names = [min(names, key=lambda name: abs(np.log((heights[name] or 1) / wanted_m)))]
    return _column_of(file, _only(table, names, "the wind speed", "speed"))


def _stated_height_m(series: DataSeries, key: Key, reader: Reader) -> float:
    column = reader.column(series, key, "speed") if isinstance(series, FileSeries) else None
    if column and (height := height_m(column.table, column.name)):
        return height
    raise reader.source.error(key, "the height of the wind speed is not stated", "Add measured_height_m.")
