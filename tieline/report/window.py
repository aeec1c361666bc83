"""A stretch of a result's time, as a record of its own that any figure can be drawn from."""

import re
from datetime import date

import numpy as np
import pandas as pd

from tieline.errors import InputError
from tieline.report.record import Record

Moment = str | date | np.datetime64 | None
TIME_OF_DAY = re.compile(r"\d{1,2}:\d{2}")


def cut(result: Record, start: Moment, end: Moment) -> Record:
    """The steps that overlap the window. Figures of the summary, and tables without steps, stay those of the whole."""
    first, stop = _steps_within(result, start, end)
    tables = dict(result.tables)
    for name, table in result.tables.items():
        if "step" in table:
            inside = table[table["step"].between(first, stop - 1)]
            tables[name] = inside.assign(step=inside["step"] - first).reset_index(drop=True)
    if "events" in tables:
        shifted = {edge: result.events[edge].clip(first, stop) - first for edge in ("first_step", "end_step")}
        tables["events"] = result.events.assign(**shifted)
    if first:
        tables["batteries"] = _batteries_at(result, first)
    return Record({**result.summary, "steps": stop - first}, tables)


def _steps_within(result: Record, start: Moment, end: Moment) -> tuple[int, int]:
    begins = pd.DatetimeIndex(result.step_costs.time)
    ends = begins + pd.Timedelta(minutes=result.step_minutes)
    since = begins[0] if start is None else _instant(start, "start", begins[0])
    until = ends[-1] if end is None else _instant(end, "end", begins[0])
    inside = np.flatnonzero((ends > since) & (begins < until))
    if until <= since or not len(inside):
        raise InputError(
            f"no step lies between {since:%Y-%m-%d %H:%M} and {until:%Y-%m-%d %H:%M}",
            f"Give a start before the end, within {begins[0]:%Y-%m-%d %H:%M} to {ends[-1]:%Y-%m-%d %H:%M}.",
        )
    return int(inside[0]), int(inside[-1]) + 1


def _instant(moment: Moment, keyword: str, origin: pd.Timestamp) -> pd.Timestamp:
    """A time without a zone is on the result's clock, and one without a date is on its first day."""
    cure = f"Write it as '{origin:%Y-%m-%d %H:%M}'."
    is_time_of_day = isinstance(moment, str) and TIME_OF_DAY.fullmatch(moment)
    try:
        if is_time_of_day:
            stamp = origin.tz_localize(None).normalize() + pd.Timedelta(f"{moment}:00")
        else:
            # pandas would read a number as nanoseconds since 1970
            stamp = pd.Timestamp(moment) if isinstance(moment, str | date | np.datetime64) else pd.NaT
    except ValueError:
        stamp = pd.NaT
    if pd.isna(stamp):
        raise InputError(f"{moment!r} is not a time", cure, place=keyword)
    if stamp.tz is None:
        return stamp.tz_localize(origin.tz, ambiguous=True, nonexistent="shift_forward")
    if origin.tz is None:
        raise InputError("this time has a zone, and the result's clock has none", cure, place=keyword)
    return stamp.tz_convert(origin.tz)


def _batteries_at(result: Record, step: int) -> pd.DataFrame:
    """With the state of charge at which each begins this step."""
    dispatch, keys = result.dispatch, ["microgrid", "asset"]
    before = dispatch[(dispatch["step"] == step - 1) & (dispatch["kind"] == "battery")]
    held_kwh = result.batteries.merge(before, on=keys, how="left").energy_kwh
    return result.batteries.assign(soc_initial=(held_kwh / result.batteries.capacity_kwh).fillna(0))
