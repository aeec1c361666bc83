"""Headers that name the times of one day: `00:30`, `kWh 00:30`, `1` to `24`, `HE01`, `H1Q1`."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from tieline.data.cells import kind_of
from tieline.data.text import folded
from tieline.data.units import unit_named

FEWEST_TIMES = 23
_NUMBERED = re.compile(r"(\D*)(\d{1,4})(?:[AB*]|Q([1-4]))?(\D*)", re.IGNORECASE)
_WITH_CLOCK = re.compile(r"(\D*)(\d\d?:\d\d(?::\d\d)?(?: ?[AP]M)?(?:\s*[-–]\s*\d\d?:\d\d)?)(\D*)", re.IGNORECASE)
# Other words, as in `house 1` or `bus 1`, number things and not times.
_TIME_WORDS = (
    r"h|hh|he|hb|hr|hours?|ending|end|beginning|hora|ora|ore|heure|stunde|uur|godz|t|q|qh|sp|period[eo]?|interval"
    r"|int|slot|quarter|half|value|v|at|時|시"
)


class TimeLabels(NamedTuple):
    form: Literal["time", "hour", "period"]
    times: dict[int, str]  # by the column's position: a time of day, or a number
    words: str  # what all the labels share, which may hold a unit


def periods_a_day(most: float) -> int | None:
    """From the highest number of a period, which may count from 0 and be that of a short or a long day."""
    return next((count for count in (24, 48, 96, 144, 288) if count * 23 / 24 - 1 <= most <= count * 25 / 24), None)


def time_labels(names: Sequence[str]) -> TimeLabels | None:
    if len(names) < FEWEST_TIMES:
        return None
    names = [re.sub(r" #\d+$", "", name) for name in names]
    return _clocks(names) or _numbers(names)


def _clocks(names: list[str]) -> TimeLabels | None:
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for position, name in enumerate(names):
        if kind_of(name) == "clock":
            groups[""][position] = name
        elif found := _WITH_CLOCK.fullmatch(name):
            groups[f"{found[1]} {found[3]}".strip()][position] = found[2]
    words = max(groups, key=lambda words: len(groups[words]), default="")
    return TimeLabels("time", groups[words], words) if len(groups[words]) >= FEWEST_TIMES else None


def _numbers(names: list[str]) -> TimeLabels | None:
    groups: dict[str, dict[int, int]] = defaultdict(dict)
    for position, name in enumerate(names):
        if found := _NUMBERED.fullmatch(name):
            number = 4 * (int(found[2]) - 1) + int(found[3]) if found[3] else int(found[2])
            groups[f"{found[1]} {found[4]}".strip()][position] = number
    words = max(groups, key=lambda words: len(groups[words]), default="")
    numbers = groups[words]
    if len(numbers) < FEWEST_TIMES or not all(
        re.fullmatch(_TIME_WORDS, x) or unit_named(x) for x in folded(words).split()
    ):
        return None
    counted = np.array(list(numbers.values()))
    steps = np.diff(counted)
    per_day = periods_a_day(counted.max())
    if per_day and counted[0] <= 1 and np.isin(steps, (0, 1, 2)).all() and (steps != 1).sum() <= 2:
        return TimeLabels("hour" if per_day == 24 else "period", {at: str(x) for at, x in numbers.items()}, words)
    minutes = counted // 100 * 60 + counted % 100  # 0030, 0100, 0130
    if counted.max() in range(2300, 2401) and len(set(np.diff(minutes) % 1440)) == 1:
        return TimeLabels("time", {at: f"{x // 100:02}:{x % 100:02}" for at, x in numbers.items()}, words)
    return None
