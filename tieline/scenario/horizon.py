"""Time as a scenario states it."""

import re
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Annotated, Any, Self

import pandas as pd
from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator, WithJsonSchema, model_validator

from tieline.data.zones import zone_named
from tieline.grid.clock import Clock
from tieline.scenario.base import Spec, Text
from tieline.scenario.limits import MAX_STEPS

_TIME = r"(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([ap]m)?"
_MOMENT = re.compile(
    rf"(\d{{1,4}})([-/.])(\d{{1,2}})\2(\d{{1,4}})(?:[T\s,]+{_TIME})?\s*(Z|UTC|(?:UTC)?[+-]\d[\d:]*)?", re.IGNORECASE
)
_YEARS = range(1700, 2250)  # what pandas can hold at any resolution


def _since_midnight(hour: str, minute: str, second: str | None, half: str | None) -> timedelta:
    hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
    span = timedelta(hours=hours, minutes=int(minute), seconds=float(second or 0))
    if span > timedelta(days=1) or int(minute) > 59 or float(second or 0) >= 60 or (half and int(hour) > 12):
        raise ValueError("no such time of day")
    return span


def _parse_moment(text: str) -> datetime:
    if not (found := _MOMENT.fullmatch(text.strip())):
        raise ValueError("not a date and time")
    year, month, day = (int(found[group]) for group in (1, 3, 4))
    if len(found[4]) == 4:
        year, day = day, year
        if found[2] != "." and day != month and max(day, month) <= 12:
            raise ValueError("ambiguous, since the day or the month may come first")
        day, month = (month, day) if month > 12 else (day, month)
    try:
        midnight = datetime(year, month, day, tzinfo=zone_named(found[9]) if found[9] else None)
    except ValueError:
        raise ValueError("not a day of the calendar") from None
    return midnight + (_since_midnight(found[5], found[6], found[7], found[8]) if found[5] else timedelta())


def _moment(value: Any) -> datetime:
    try:
        if value is pd.NaT:
            raise ValueError("not a date and time")
        if isinstance(value, pd.Timestamp):
            value = value.to_pydatetime()
        elif not isinstance(value, datetime):
            value = datetime.combine(value, time()) if isinstance(value, date) else _parse_moment(str(value))
        if value.year not in _YEARS:
            raise ValueError(f"outside the years {_YEARS[0]} to {_YEARS[-1]}")
    except (ValueError, OverflowError) as error:
        raise ValueError(f"'{value}' is {error}. Write it as 2024-05-14 17:00.") from None
    return value


def _moment_or_time(value: Any) -> datetime | time:
    if isinstance(value, time):
        return value
    if not (isinstance(value, str) and (found := re.fullmatch(_TIME, value.strip(), re.IGNORECASE))):
        return _moment(value)
    try:
        return (datetime.min + _since_midnight(*found.groups())).time()
    except ValueError:
        raise ValueError(f"'{value}' is no time of day. Write it as 17:00.") from None


def _time_of_day(value: Any) -> time:
    try:
        if isinstance(found := _moment_or_time(value), time) and not found.tzinfo:
            return found
    except ValueError:
        pass
    raise ValueError(f"'{value}' is no time of day. Write it as 17:00.")


def _zone(name: str) -> str:
    zone_named(name)
    return name


_AS_TEXT = PlainSerializer(str, return_type=str, when_used="json")
Moment = Annotated[datetime, PlainValidator(_moment), _AS_TEXT, WithJsonSchema({"type": "string"})]
MomentOrTime = Annotated[datetime | time, PlainValidator(_moment_or_time), _AS_TEXT, WithJsonSchema({"type": "string"})]
TimeOfDay = Annotated[time, PlainValidator(_time_of_day), _AS_TEXT, WithJsonSchema({"type": "string"})]
Zone = Annotated[Text, AfterValidator(_zone)]


def on_clock(moment: datetime, zone: tzinfo | None) -> datetime:
    """A moment in a zone. Of a doubled hour it is the first; a skipped hour raises ValueError."""
    if zone is None:
        return moment
    if moment.tzinfo:
        return moment.astimezone(zone)
    local = moment.replace(tzinfo=zone)
    if local.astimezone(UTC).astimezone(zone).replace(tzinfo=None) != moment:
        raise ValueError(f"the clocks of {zone} skip {moment:%Y-%m-%d %H:%M}. Give a time before or after the change.")
    return local


def hours_from_start(moment: datetime, clock: Clock) -> float:
    """Real hours from the horizon's start. Raises ValueError, with the cure, for a time that the clock lacks."""
    zone = clock.start.tzinfo
    if zone is None and moment.tzinfo:
        raise ValueError(f"{moment} has a UTC offset, but the scenario has no zone. Add time.timezone.")
    return (pd.Timestamp(on_clock(moment, zone)) - pd.Timestamp(clock.start)) / pd.Timedelta(hours=1)


class TimeSpec(Spec):
    """The horizon."""

    start: Moment
    """Start of the first step, such as `2024-05-14 00:00`."""
    step_minutes: Annotated[float, Field(ge=0.1, le=10_080)]
    """Length of a step."""
    steps: Annotated[int, Field(ge=1, le=MAX_STEPS)]
    """Number of steps."""
    timezone: Zone | None = None
    """The clock that the scenario's times are in: an IANA name, or an offset such as `UTC+10`."""
    repeats: bool = False
    """The horizon is a typical period: a stay that runs past its end continues at its start."""

    @model_validator(mode="after")
    def _on_the_calendar(self) -> Self:
        if self.start.year + self.clock().horizon_h / 8766 > _YEARS[-1]:
            raise ValueError(f"the horizon runs past the year {_YEARS[-1]}. Use fewer or shorter steps.")
        return self

    def clock(self) -> Clock:
        start = on_clock(self.start, zone_named(self.timezone) if self.timezone else None)
        return Clock(start, self.step_minutes, self.steps, self.repeats)
