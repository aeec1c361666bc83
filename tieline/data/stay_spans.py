"""The moments at which stays begin and end, where a table may give times of day without dates."""

from collections.abc import Mapping
from datetime import tzinfo

import numpy as np

from tieline.data.dates import DAY_S
from tieline.data.logs import Moments
from tieline.data.times_of_day import Occurrences, next_occurrences, next_spans
from tieline.data.zones import label
from tieline.grid.arrays import Floats


def stay_spans_s(
    times: Mapping[str, Moments], zones: Mapping[str, tzinfo | None], start_s: float, notes: list[str]
) -> tuple[Floats, Floats]:
    """In UTC, and NaN where a row has none. A time of day is its first occurrence from the start or the arrival on."""
    arrival = times["arrival"]
    departure = times.get("departure")
    zone = zones["arrival"]
    start = Occurrences.at(start_s, zone)
    if arrival.dated:
        arrivals = Occurrences(arrival.in_utc(zone), arrival.wall_s, np.zeros(len(arrival.wall_s), dtype=bool))
    elif departure and not departure.dated:
        arrivals = next_spans(arrival.wall_s, departure.wall_s, start, zone)[0]
    else:
        arrivals = next_occurrences(arrival.wall_s, start, zone)
    arrival_s = _in_utc(arrivals, arrival, zone, notes)
    if departure is None:
        return arrival_s, np.full(len(arrival_s), np.nan)
    shares_date = len(departure.names) > 1 and departure.names[0] == arrival.names[0]
    if departure.dated and not shares_date:
        return arrival_s, departure.in_utc(zones["departure"], arrival_s)
    of_day_s = departure.wall_s % DAY_S if departure.dated else departure.wall_s
    return arrival_s, _in_utc(next_occurrences(of_day_s, arrivals, zone), departure, zone, notes)


def _in_utc(found: Occurrences, stated: Moments, zone: tzinfo | None, notes: list[str]) -> Floats:
    """An offset in a cell holds, whatever the zone."""
    on_clock = np.isnan(stated.offset_s)
    if len(skipped := np.flatnonzero(found.skipped & on_clock)):
        taken = label(found.utc_s[skipped[0]], zone)
        notes.append(f"the clocks of {zone} skip {len(skipped):,} of its times, so {taken} stands in for the first")
    return np.where(on_clock, found.utc_s, found.wall_s - stated.offset_s)
