"""Whether a file's daylight falls where the sun says that it should."""

import numpy as np

from tieline.data.coverage import Coverage
from tieline.data.dates import DAY_S
from tieline.data.zones import offset_at, standard
from tieline.grid.arrays import Floats

_MARGIN_S = 7 * DAY_S  # beside the horizon; over several days the rounding of dawn and dusk to rows evens out
_TOLERANCE_H = 0.75  # hourly readings of an instant, taken for means, are half an hour late by themselves
_WIDEST_ZONE_H = 3
_DARK = 0.005  # of the brightest value
_LEAST_CONTRAST = 0.2  # 0 is light at all hours, and 0.64 is twelve hours of it


def daylight_remark(coverage: Coverage, longitude: float | None) -> str | None:
    """Without a place, the middle of the scenario's zone stands in for it, which shows only large errors."""
    tolerance_h = _TOLERANCE_H
    place = f"at longitude {longitude:g}" if longitude is not None else f"in {coverage.zone}"
    if longitude is None:
        tolerance_h = _WIDEST_ZONE_H
        longitude = offset_at(0, standard(coverage.zone)) / DAY_S * 360
    late_h = _hours_after_noon(coverage, longitude)
    if late_h is None or abs(late_h) < tolerance_h:
        return None
    return (
        f"its daylight comes {abs(late_h):.1f} h {'later' if late_h > 0 else 'earlier'} than the sun's {place}, "
        "so its stamps may be on another clock, or mark the other end of their intervals. "
        "`timezone` and `stamps` settle that"
    )


def _hours_after_noon(coverage: Coverage, longitude: float) -> float | None:
    """How long after the sun's highest point the middle of the light comes. None if there is no day and night.

    Only whether a row has light counts, and not how much, so that clouds and tilted panels do not move it.
    """
    line = coverage.timeline
    values = coverage.values
    near = np.flatnonzero(
        (line.start_s >= coverage.begin_s - _MARGIN_S) & (line.start_s < coverage.until_s + _MARGIN_S)
    )
    if not len(near) or line.step_s > 3600:
        return None
    first_s = line.start_s[near[0]]
    whole_days_s = (line.end_s[near[-1]] - first_s) // DAY_S * DAY_S
    near = near[(line.start_s[near] < first_s + whole_days_s) & ~np.isnan(values[near])]
    lit = near[values[near] > _DARK * values[near].max(initial=0)]
    if not len(lit):
        return None
    middle_s = (line.start_s[lit] + line.end_s[lit]) / 2
    solar_time_s = middle_s + longitude / 360 * DAY_S + _equation_of_time_s(middle_s)
    hour_angle = 2 * np.pi * (solar_time_s / DAY_S - 0.5)
    centre = np.average(np.exp(1j * hour_angle), weights=line.end_s[lit] - line.start_s[lit])
    return float(np.angle(centre) * 12 / np.pi) if abs(centre) > _LEAST_CONTRAST else None


def _equation_of_time_s(utc_s: Floats) -> Floats:
    """Good to a minute or two. pvlib has it too, but takes a second to import."""
    season = 2 * np.pi * (utc_s / DAY_S - 80) / 365.2422
    return 60 * (9.87 * np.sin(2 * season) - 7.53 * np.cos(season) - 1.5 * np.sin(season))
