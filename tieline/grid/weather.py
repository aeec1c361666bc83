"""PV and wind power from weather."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tieline.grid.arrays import Floats

_ALBEDO = 0.2


@dataclass(frozen=True)
class Plane:
    """Where panels stand and how they face. Azimuth runs clockwise from north."""

    latitude: float
    longitude: float
    tilt_deg: float
    azimuth_deg: float


def on_plane_w_per_m2(
    plane: Plane, times: pd.DatetimeIndex, ghi: Floats, dni: Floats | None = None, dhi: Floats | None = None
) -> Floats:
    """Irradiance on tilted panels, by Hay and Davies. Erbs's model splits `ghi` if its parts are not given."""
    from pvlib import irradiance, solarposition

    sun = solarposition.ephemeris(times, plane.latitude, plane.longitude)
    zenith, azimuth = sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()
    day_of_year = times.day_of_year.to_numpy()
    if dni is None or dhi is None:
        parts = irradiance.erbs(ghi, zenith, day_of_year)
        dni, dhi = parts["dni"], parts["dhi"]
    total = irradiance.get_total_irradiance(
        plane.tilt_deg,
        plane.azimuth_deg,
        zenith,
        azimuth,
        dni,
        ghi,
        dhi,
        dni_extra=irradiance.get_extra_radiation(day_of_year),
        albedo=_ALBEDO,
        model="haydavies",
    )
    return np.maximum(np.nan_to_num(np.asarray(total["poa_global"], dtype=float)), 0)


def pv_kw(
    peak_kw: float, irradiance_w_per_m2: Floats, air_c: Floats | None, temperature_coefficient: float, noct_c: float
) -> Floats:
    """PVWatts's DC model, with Ross's cell temperature. Without an air temperature the cells stay at 25 °C."""
    from pvlib import pvsystem, temperature

    irradiance_w_per_m2 = np.maximum(irradiance_w_per_m2, 0)
    cell_c = 25.0 if air_c is None else temperature.ross(irradiance_w_per_m2, air_c, noct_c)
    return np.maximum(pvsystem.pvwatts_dc(irradiance_w_per_m2, cell_c, peak_kw, temperature_coefficient), 0)


def at_height_m_per_s(speed_m_per_s: Floats, from_m: float, to_m: float, shear_exponent: float) -> Floats:
    """The power law of wind shear."""
    return speed_m_per_s * (to_m / from_m) ** shear_exponent


def turbine_kw(
    speed_m_per_s: Floats, rated_kw: float, cut_in: float, rated: float, cut_out: float, exponent: float
) -> Floats:
    """Nothing up to `cut_in` and above `cut_out`, and `rated_kw` from `rated` on. Speeds are in m/s."""
    share = (np.clip(speed_m_per_s, cut_in, rated) ** exponent - cut_in**exponent) / (
        rated**exponent - cut_in**exponent
    )
    return np.where(speed_m_per_s > cut_out + 1e-9, 0, rated_kw * np.clip(share, 0, 1))


def curve_kw(speed_m_per_s: Floats, points: list[tuple[float, float]]) -> Floats:
    """Straight lines between points of speed and power, and nothing outside them."""
    speeds, powers = zip(*points, strict=True)
    return np.interp(np.round(speed_m_per_s, 9), speeds, powers, left=0, right=0)
