"""One date or time of day, as text. Times are seconds from 1970 on the wall clock."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from tieline.data.zones import offset_seconds

DAY_S = 86_400
RANGE_MARK = r"\s+(?:-|–|to|bis)\s+"
CLOCK_RANGE = re.compile(r"(\d\d?(?::\d\d){0,2})\s*(?:-|–|to|bis)\s*(\d\d?(?::\d\d){0,2})")

_MONTH_NAMES = [
    "jan ene gen",
    "feb fev fév",
    "mar mär mrz maa mrt",
    "apr avr abr",
    "may mai mei maj mag",
    "jun juin giu",
    "jul juil lug",
    "aug aoû aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez déc dic des",
]
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_WORD = r"[^\W\d_]{3,10}"
_HEAD = re.compile(
    r"(?:[^\W\d_]{2,10}\.?,?\s+)??(?:"
    r"(?P<a>\d{1,4})(?P<mark>[-/.])\s?(?P<b>\d\d?)(?P=mark)\s?(?P<c>\d{4}|\d\d?)\.?"
    r"|(?P<y>\d{4})[年년]\s?(?P<m>\d\d?)[月월]\s?(?P<d>\d\d?)[日일]"
    r"|(?P<compact>(?:19|20)\d{6})"
    rf"|(?P<day>\d\d?)(?:\.|st|nd|rd|th)?[-/ ]?(?P<month>{_WORD})\.?,?[-/ ]?(?P<year>\d{{4}}|\d\d)"
    rf"|(?P<month2>{_WORD})\.?[- ](?P<day2>\d\d?)(?:st|nd|rd|th)?,?[- ](?P<year2>\d{{4}})"
    r")(?:(?:T|_|,?\s+(?:at\s+|klo\s+)?)(?P<time>\d.*))?",
    re.IGNORECASE,
)
_HALF = r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?:Uhr)?\s*(?P<zone>.*)"
# Marks of a doubled hour, whose halves the order of the rows tells apart, and names that several zones share.
_NO_OFFSET = re.compile(r"[(\[]?(|\*+|[AB]|DST|ST|STD|LT|LST|CST|IST|AST)[)\]]?", re.IGNORECASE)
_TAIL = re.compile(r"(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?" + _HALF, re.IGNORECASE)
_WITHOUT_COLON = re.compile(r"(?P<hour>\d\d?)(?:[.h]?(?P<minute>[0-5]\d)(?:\.?(?P<second>[0-5]\d))?)?" + _HALF, re.I)


class Tail(NamedTuple):
    """What follows the hour."""

    seconds: float = 0
    half: int = 0  # 1 for AM, 2 for PM
    offset_s: float = float("nan")


class Head(NamedTuple):
    """A stamp up to its first colon. `days` has the day from 1970 under each order that gives a date."""

    days: dict[str, int]
    hour: int | None
    tail: Tail | None  # for a time written without a colon


def _tail_of(found: re.Match[str] | None) -> Tail | None:
    has_offset = found and not _NO_OFFSET.fullmatch(found["zone"])
    offset_s = offset_seconds(found["zone"]) if found and has_offset else float("nan")
    if not found or offset_s is None:
        return None
    seconds = 60 * int(found["minute"] or 0) + float((found["second"] or "0").replace(",", "."))
    return Tail(seconds, {"a": 1, "p": 2}.get((found["half"] or "").lower(), 0), offset_s)


def parse_tail(text: str) -> Tail | None:
    if re.fullmatch(r"\d{4}", text):  # PVGIS: 20180101:0010
        return Tail(3600 * int(text[:2]) + 60 * int(text[2:]))
    return _tail_of(_TAIL.fullmatch(text))


def day_number(year: int, month: int, day: int) -> int | None:
    year += 0 if year > 99 else 2000 if year < 70 else 1900
    try:
        return date(year, month, day).toordinal() - 719_163 if 1700 <= year < 2250 else None
    except ValueError:
        return None


def _readings(found: re.Match[str]) -> dict[str, tuple[int, int, int]]:
    """Year, month and day under each order; the order "" stands for a date that leaves no doubt."""
    if compact := found["compact"]:
        return {"": (int(compact[:4]), int(compact[4:6]), int(compact[6:]))}
    if found["y"]:
        return {"": (int(found["y"]), int(found["m"]), int(found["d"]))}
    if name := (found["month"] or found["month2"] or "").lower():
        month = _MONTHS.get(name[:4]) or _MONTHS.get(name[:3], 0)
        return {"": (int(found["year"] or found["year2"]), month, int(found["day"] or found["day2"]))}
    a, b, c = int(found["a"]), int(found["b"]), int(found["c"])
    if len(found["a"]) > 2:
        return {"": (a, b, c)} if len(found["a"]) == 4 and len(found["c"]) < 4 else {}
    if len(found["c"]) == 1:
        return {}
    return {"dmy": (c, b, a), "mdy": (c, a, b)} | ({"ymd": (a, b, c)} if len(found["c"]) == 2 else {})


@lru_cache(maxsize=64)
def _days(stamp: str) -> dict[str, int]:
    """The hours of a day follow one another, so their date is worked out once."""
    found = _HEAD.fullmatch(stamp)
    readings = _readings(found) if found else {}
    return {order: day for order, parts in readings.items() if (day := day_number(*parts)) is not None}


def parse_head(text: str) -> Head | None:
    if not (found := _HEAD.fullmatch(text)):
        return None
    days = _days(text[: found.start("time")] + "0" if found["time"] else text)
    if not found["time"]:
        return Head(days, None, None)
    if (hour := found["time"].rstrip("AB")).isdecimal() and len(hour) <= 2:
        return Head(days, int(hour), None)
    time = _WITHOUT_COLON.fullmatch(found["time"])
    return Head(days, int(time["hour"]), tail) if time and (tail := _tail_of(time)) else None


def is_stamp(text: str) -> bool:
    """Bare digits are left to the column's name, since they may as well be a number."""
    head, colon, _ = text.partition(":")
    return not text.isdecimal() and bool(_HEAD.fullmatch(head)) and (bool(colon) or parse_head(head) is not None)


def clock_seconds(text: str) -> float | None:
    """Seconds of a time of day or a duration, such as `17:30`, `5:30 PM` or `26:15:00`."""
    hour, colon, rest = re.sub(r"(?<=\d)[AB]:", ":", text).partition(":")
    if not colon and (bare := re.fullmatch(r"(\d\d?)\s*([ap]m)", text, re.IGNORECASE)):
        hour, rest = bare[1], "00" + bare[2]
    if not (hour.isdecimal() and len(hour) <= 4 and (tail := _tail_of(_TAIL.fullmatch(rest)))):
        return None
    return 3600 * (int(hour) % 12 + 12 * (tail.half - 1) if tail.half else int(hour)) + tail.seconds
