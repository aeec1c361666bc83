"""What a scenario says about living through its horizon."""

from typing import Annotated, Self

from pydantic import Discriminator, Field, Tag, model_validator

from tieline.grid.system import Mode
from tieline.scenario.base import Name, NonNegative, Positive, Share, Spec, Text
from tieline.scenario.fleets import Distribution, DrawnHours
from tieline.scenario.horizon import MomentOrTime
from tieline.scenario.tariffs import Price

Outage = Annotated[
    Annotated[Text, Tag("<name>")] | Annotated[tuple[Name, Name], Tag("<line>")],
    Discriminator(lambda value: "<line>" if isinstance(value, list | tuple) else "<name>"),
]


class EventSpec(Spec):
    """An outage or a change of mode. It holds in every step that it touches."""

    outage: Outage | None = None
    """`utility`, `north/utility`, `north/diesel`, `[north, south]`, `lines/east`, or a feeder's `branches/NAME`."""
    mode: Mode | None = None
    """The mode that holds meanwhile, in place of an outage."""
    at: MomentOrTime
    """When it begins. A bare time of day, such as `17:00`, is the first one in the horizon."""
    until: MomentOrTime | None = None
    """When it ends, which is known once it has begun. Without it, at the end of the horizon."""
    announced: bool = False
    """It is known from the start, so the plan allows for it. Otherwise it is a surprise."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.outage is None) == (self.mode is None):
            raise ValueError("an event is either an outage or a change of mode. Give exactly one of outage and mode.")
        return self


class FailureSpec(Spec):
    """Random outages of one thing, drawn from the scenario's seed. Times to failure and to repair are exponential."""

    outage: Outage
    """What fails, named as in an event."""
    failures_per_h: NonNegative
    """Failure rate while it works: one over the mean hours to failure."""
    repairs_per_h: Positive
    """Repair rate: one over the mean hours of an outage."""


class ErrorSpec(Spec):
    """A seeded forecast error: normal, relative to the forecast, and correlated in time."""

    sd: Share
    """Standard deviation, as a share of the forecast."""
    correlation_h: NonNegative = 3
    """Hours after which the error's correlation with itself has fallen to 1/e."""


class VehicleSurpriseSpec(Spec):
    """How stays differ from what the fleet's table or distributions say."""

    late_h: DrawnHours = 0
    """Hours by which a late vehicle is late: a number or a distribution."""
    late_share: Share = 1
    """Chance that a stay begins late."""
    early_h: DrawnHours = 0
    """Hours by which a vehicle that leaves early does so: a number or a distribution."""
    early_share: Share = 1
    """Chance that a stay ends early."""
    unknown_share: Share = 0
    """Chance that a stay is in no plan until the vehicle plugs in."""

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        for name in ("late_h", "early_h"):
            law = getattr(self, name)
            stated = [law.mean, law.min, law.max, *(law.values or [])] if isinstance(law, Distribution) else [law]
            if any(not 0 <= hours <= 24 for hours in stated if hours is not None):
                raise ValueError(f"{name} is out of range. Give hours from 0 to 24.")
            if name.replace("_h", "_share") in self.model_fields_set and name not in self.model_fields_set:
                raise ValueError(f"a share is given without {name}. Say by how many hours.")
        return self


class RollingSpec(Spec):
    """Planning in windows that move with time."""

    look_ahead_h: Positive = 24
    """How far each clearing plans, rounded up to whole steps."""
    every_h: Positive | None = None
    """Hours between scheduled clearings, rounded up to whole steps. Without it, 24, or the look-ahead if shorter."""

    @model_validator(mode="after")
    def _no_gap(self) -> Self:
        if (self.every_h or 0) > self.look_ahead_h:
            raise ValueError(
                f"a plan of {self.look_ahead_h:g} h runs out before the next one is due. "
                f"Raise look_ahead_h to at least {self.every_h:g}."
            )
        return self


class DeliverySpec(Spec):
    """The scenario's keys for events, forecasts and rolling plans."""

    events: Annotated[list[EventSpec], Field(max_length=100_000)] = Field(default=[])
    """Outages and changes of mode at given times."""
    failures: Annotated[list[FailureSpec], Field(max_length=100_000)] = Field(default=[])
    """Outages at random times."""
    actual: dict[Text, Price] = Field(default={})
    """What a forecast turns out to be, for `north/load_kw`, `north/pv`, `utility/buy_price` or `north/sell_price`."""
    forecast_errors: dict[Text, ErrorSpec] = Field(default={})
    """Seeded errors for all `loads`, `renewables` or `prices`, or for one series named as in `actual`."""
    vehicle_surprises: dict[Text, VehicleSurpriseSpec] = Field(default={})
    """Late, early and unknown stays for `all` vehicles, a fleet as `north/cars`, or a vehicle as `north/cars/ev1`."""
    rolling: RollingSpec | None = None
    """Plan in moving windows. Without it, only a horizon of over four days is planned in windows."""
    reclear_after_h: NonNegative = 1
    """Least hours between clearings that vehicles or forecast errors ask for. Outages and shortages never wait."""

    @property
    def is_delivered(self) -> bool:
        """Whether a run lives through the horizon, and does not only plan it."""
        surprises = self.failures, self.actual, self.forecast_errors, self.vehicle_surprises
        return bool(self.events or self.rolling or any(surprises))
