"""The horizon: equal steps of real time."""

import math
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import pandas as pd


@dataclass(frozen=True)
class Clock:
    """`start` is aware when the scenario has a time zone. Steps stay equal across a clock change."""

    start: datetime
    step_minutes: float
    steps: int
    repeats: bool = False

    @property
    def step_h(self) -> float:
        return self.step_minutes / 60

    @property
    def horizon_h(self) -> float:
        return self.steps * self.step_h

    @property
    def day_steps(self) -> int:
        """The steps that cover a day."""
        return math.ceil(24 / self.step_h - 1e-9)

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        """The start of every step."""
        return pd.date_range(self.start, periods=self.steps, freq=pd.Timedelta(minutes=self.step_minutes))

    def whole_steps(self, hours: float) -> int:
        """The steps that cover a duration: rounded up, never negative, at most one past the horizon."""
        return math.ceil(min(max(hours, 0) / self.step_h, self.steps + 1) - 1e-9)

    def label(self, step: int) -> str:
        return f"{pd.Timestamp(self.start) + pd.Timedelta(minutes=self.step_minutes * step):%Y-%m-%d %H:%M}"
