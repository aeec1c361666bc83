"""A result's time axis. On a page, a very long or very large result is averaged over several steps."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tieline.grid.arrays import Floats, Ints
from tieline.report.feeder_profiles import has_feeder
from tieline.report.record import Record

MOST_INTERVALS = 3000
MOST_NUMBERS = 1_600_000  # about 10 MB of a page
NUMBERS_A_PRICE = 6  # what the map and a microgrid's panels hold for each row of `prices`, beside its dispatch
ROUND_MINUTES = (5, 10, 15, 30, 60, 120, 180, 240, 360, 720, 1440, 10080)


@dataclass(frozen=True)
class Timeline:
    """Intervals of `stride` steps, of which the last may be shorter. The axis keeps the clock of its start."""

    start: str
    label: str
    steps: int
    step_minutes: float
    stride: int = 1

    @classmethod
    def of(cls, result: Record, stride: int = 1) -> "Timeline":
        times = result.step_costs.time
        first = times.iloc[0]
        label = f"Time ({first.tz})" if first.tz else "Time"
        if first.tz and (times.dt.tz_localize(None) - times.dt.tz_convert(None)).nunique() > 1:
            label = f"Time (UTC{first.isoformat()[-6:]} throughout)"
        return cls(first.tz_localize(None).isoformat(), label, result.steps, result.step_minutes, stride)

    @classmethod
    def fitting(cls, result: Record, copies: int = 1) -> "Timeline":
        """The finest on which `copies` such results fit in one page."""
        numbers = len(result.dispatch) + 2 * len(result.flows) + NUMBERS_A_PRICE * len(result.prices)
        if has_feeder(result):
            numbers += len(result.voltages) + 2 * len(result.branches) + NUMBERS_A_PRICE * len(result.prices)
        least = math.ceil(max(result.steps / MOST_INTERVALS, copies * numbers / MOST_NUMBERS))
        round_strides = (minutes / result.step_minutes for minutes in ROUND_MINUTES)
        stride = next((int(x) for x in round_strides if x >= least and x.is_integer()), least)
        return cls.of(result, min(stride, result.steps) if least > 1 else 1)

    @property
    def edges(self) -> Ints:
        """The step at which each interval begins, and the end of the last."""
        return np.append(np.arange(0, self.steps, self.stride), self.steps)

    @property
    def averaging(self) -> str:
        minutes = self.stride * self.step_minutes
        span = f"{minutes / 60:g} h" if minutes % 60 == 0 else f"{minutes:g} min"
        return f" Values are means over {span}; the tables hold every step." if self.stride > 1 else ""

    def mean(self, by_step: np.ndarray) -> Floats:
        return np.add.reduceat(by_step, self.edges[:-1], axis=-1) / np.diff(self.edges)

    def most(self, by_step: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(by_step, self.edges[:-1], axis=-1)

    def in_words(self, result: Record) -> list[str]:
        """Each interval, by the local clock."""
        times = pd.DatetimeIndex(result.step_costs.time)
        begins, ends = times[self.edges[:-1]], times[self.edges[1:] - 1] + pd.Timedelta(minutes=self.step_minutes)
        clock = "%H:%M" if self.step_minutes % 1 == 0 else "%H:%M:%S"
        until = clock if self.stride * self.step_minutes < 1440 else f"%Y-%m-%d {clock}"
        return [f"{a} to {b}" for a, b in zip(begins.strftime(f"%Y-%m-%d {clock}"), ends.strftime(until), strict=True)]
