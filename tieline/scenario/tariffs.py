"""Tariffs: time-of-use periods or a real-time series, with critical peaks on top."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from tieline.errors import Key
from tieline.grid.arrays import Floats
from tieline.grid.clock import Clock
from tieline.scenario.base import Number, Spec, Text
from tieline.scenario.horizon import MomentOrTime
from tieline.scenario.resolve import Resolver
from tieline.scenario.series import Series
from tieline.scenario.spans import span_h


def _minute_of_day(text: str) -> int:
    found = re.fullmatch(r"([01]?\d|2[0-3])(?::([0-5]\d))?", text.strip())
    if not found:
        raise ValueError(f"'{text}' is not a time of day. Give the start of each period, from 00:00 to 23:59.")
    return 60 * int(found[1]) + int(found[2] or 0)


def _distinct_times(periods: dict[str, float]) -> dict[str, float]:
    if len({_minute_of_day(text) for text in periods}) < len(periods):
        raise ValueError("two periods start at the same time. Remove one.")
    return periods


Periods = Annotated[dict[Text, Number], Field(min_length=1), AfterValidator(_distinct_times)]


class PeakSpec(Spec):
    """A critical peak."""

    at: MomentOrTime
    """Its start."""
    until: MomentOrTime
    """Its end."""
    price: Number
    """The price per kWh while it lasts."""


class TariffSpec(Spec):
    """A price by the clock or from a series, which critical peaks override."""

    time_of_use: Periods | None = None
    """The price from each time of day on, such as `{07:00: 0.3, 22:00: 0.1}`. The last holds past midnight."""
    weekend: Periods | None = None
    """The periods of Saturday and Sunday. Without it, those of `time_of_use`."""
    real_time: Series | None = None
    """A series of prices, in place of `time_of_use`."""
    critical_peaks: list[PeakSpec] = []
    """Where peaks overlap, the later one in the list holds."""

    @model_validator(mode="after")
    def _one_base(self) -> Self:
        if (self.time_of_use is None) == (self.real_time is None):
            raise ValueError("a tariff has either time_of_use or real_time. Give exactly one of them.")
        if self.weekend and not self.time_of_use:
            raise ValueError("weekend has no effect on real_time. Remove it.")
        return self


def _form(value: Any) -> str:
    named = isinstance(value, Mapping) and not TariffSpec.model_fields.keys().isdisjoint(value)
    return "<tariff>" if named or isinstance(value, TariffSpec) else "<series>"


Price = Annotated[Annotated[Series, Tag("<series>")] | Annotated[TariffSpec, Tag("<tariff>")], Discriminator(_form)]


def resolve_price(price: Price, key: Key, resolver: Resolver) -> Floats:
    """One value a step: the mean over its time, where a period or a peak covers it partly."""
    if not isinstance(price, TariffSpec):
        return resolver.series(price, key, "price")
    clock = resolver.clock
    peaks = [
        _span_h(peak, (*key, "critical_peaks", index), resolver) for index, peak in enumerate(price.critical_peaks)
    ]
    # Cut time wherever the price can change; clocks show whole minutes.
    steps_h = np.arange(clock.steps + 1) * clock.step_h
    minutes_h = (np.arange(clock.horizon_h * 60 + 1) - clock.start.second / 60) / 60 if price.time_of_use else steps_h
    edges_h = np.unique(np.clip(np.concatenate([steps_h, minutes_h, *peaks]), 0, steps_h[-1]))
    middle_h = (edges_h[:-1] + edges_h[1:]) / 2
    step = np.minimum(np.searchsorted(steps_h, middle_h) - 1, clock.steps - 1)
    if price.real_time is None:
        values = _by_the_clock(price, clock, middle_h)
    else:
        values = resolver.series(price.real_time, (*key, "real_time"), "price")[step]
    for peak, (begin_h, end_h) in zip(price.critical_peaks, peaks, strict=True):
        values[(begin_h < middle_h) & (middle_h < end_h)] = peak.price
    return np.round(np.bincount(step, values * np.diff(edges_h)) / clock.step_h, 10)


def _by_the_clock(tariff: TariffSpec, clock: Clock, hours: Floats) -> Floats:
    times = clock.times[0] + pd.to_timedelta(hours, unit="h")
    minute = (times.hour * 60 + times.minute).to_numpy()

    def prices(periods: Mapping[str, float]) -> Floats:
        starts, values = np.array(sorted((_minute_of_day(text), value) for text, value in periods.items())).T
        return values[np.searchsorted(starts, minute, side="right") - 1]

    weekday = tariff.time_of_use or {}
    return np.where(times.day_of_week >= 5, prices(tariff.weekend or weekday), prices(weekday))


def _span_h(peak: PeakSpec, key: Key, resolver: Resolver) -> tuple[float, float]:
    begin_h, end_h = span_h(peak.at, peak.until, key, resolver)
    if end_h <= begin_h:
        raise resolver.source.error(key, "the peak ends before it starts", "Give `until` after `at`.")
    if end_h <= 0 or begin_h >= resolver.clock.horizon_h:
        resolver.note(key, "the peak lies outside the horizon")
    return begin_h, end_h
