"""When a peak or an event begins and ends, in real hours from the horizon's start."""

from datetime import datetime, time

import numpy as np

from tieline.data.times_of_day import Occurrences, next_occurrences, next_spans
from tieline.data.zones import label
from tieline.errors import Key
from tieline.grid.arrays import Floats
from tieline.scenario.horizon import hours_from_start
from tieline.scenario.resolve import Resolver

_PAST_A_DOUBLED_HOUR_S = 7200


def span_h(at: datetime | time, until: datetime | time | None, key: Key, resolver: Resolver) -> tuple[float, float]:
    """A bare `at` is its first occurrence in the horizon, and a bare `until` its first one after that."""
    zone = resolver.horizon.zone
    start_s = resolver.horizon.start_s(zone)
    start = Occurrences.at(start_s, zone)

    def dated(moment: datetime, field: str) -> Occurrences:
        try:
            return Occurrences.at(start_s + round(3600 * hours_from_start(moment, resolver.clock), 6), zone)
        except ValueError as fault:
            problem, _, cure = str(fault).partition(". ")
            raise resolver.source.error((*key, field), problem, cure) from None

    def hours(found: Occurrences, stated: datetime | time) -> float:
        if found.skipped[0]:
            taken = label(found.utc_s[0], zone)
            resolver.note(key, f"the clocks of {zone} skip {stated:%H:%M} that night, so {taken} stands in for it")
        return float(found.utc_s[0] - start_s) / 3600

    def seconds(of_day: time) -> Floats:
        if of_day.tzinfo:  # a time on another clock, as that of the scenario shows it
            of_day = datetime.combine(resolver.clock.start.date(), of_day).astimezone(zone or of_day.tzinfo).time()
        return np.array([3600 * of_day.hour + 60 * of_day.minute + of_day.second + of_day.microsecond / 1e6])

    if isinstance(at, datetime):
        begin = dated(at, "at")
    elif isinstance(until, time):
        begin = next_spans(seconds(at), seconds(until), start, zone)[0]
    else:
        begin = next_occurrences(seconds(at), start, zone)
    if until is None:
        return hours(begin, at), resolver.clock.horizon_h
    end = dated(until, "until") if isinstance(until, datetime) else next_occurrences(seconds(until), begin, zone)
    if isinstance(until, time) and end.wall_s[0] == begin.wall_s[0]:  # once round the clock
        end = next_occurrences(seconds(until), Occurrences.at(begin.utc_s[0] + _PAST_A_DOUBLED_HOUR_S, zone), zone)
    return hours(begin, at), hours(end, until)
