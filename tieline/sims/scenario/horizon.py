"""Time as a scenario states it."""

from datetime import datetime
from typing import Annotated

from pydantic import Field

from tieline.grid.clock import Clock
from tieline.sims.scenario.base import Spec
from tieline.sims.scenario.limits import MAX_STEPS

Moment = datetime


class TimeSpec(Spec):
    """The horizon."""

    start: Moment
    """Start of the first step."""
    step_minutes: Annotated[float, Field(ge=0.1, le=10_080)]
    """Length of a step."""
    steps: Annotated[int, Field(ge=1, le=MAX_STEPS)]
    """Number of steps."""
    timezone: str | None = None
    """IANA name of the clock that the scenario's times are in."""
    repeats: bool = False
    """The horizon is a typical period: a stay that runs past its end continues at its start."""

    def clock(self) -> Clock:
        return Clock(self.start, self.step_minutes, self.steps, self.repeats)
