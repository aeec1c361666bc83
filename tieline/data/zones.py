"""Time zones as people and publishers name them. Times are seconds from 1970."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from difflib import get_close_matches
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from tieline.grid.arrays import Floats

EPOCH = datetime(1970, 1, 1)
_SOLSTICES_S = (1_703_116_800, 1_718_928_000)
_OFFSET = re.compile(r"(?:[A-Z]{3,5})?\s*([+-])\s*(\d{1,2})(?::?([0-5]\d))?", re.IGNORECASE)
# CST, IST and the like are missing, since they name several zones.
_ABBREVIATIONS_H: dict[str, float] = {
    "Z": 0,
    "UTC": 0,
    "GMT": 0,
    "WET": 0,
    "WEST": 1,
    "BST": 1,
    "CET": 1,
    "CEST": 2,
    "MEZ": 1,
}
_ABBREVIATIONS_H |= {"MESZ": 2, "EET": 2, "EEST": 3, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
_ABBREVIATIONS_H |= {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_ABBREVIATIONS_H |= {"AKST": -9, "AKDT": -8, "HST": -10, "AWST": 8, "ACST": 9.5, "ACDT": 10.5, "SAST": 2, "MSK": 3}
_ABBREVIATIONS_H |= {"SGT": 8, "HKT": 8}
_EUROPEAN_CLOCKS = {"CET": "Europe/Brussels", "EET": "Europe/Athens", "WET": "Europe/Lisbon"}


def fixed(hours: float) -> tzinfo:
    return timezone(timedelta(hours=hours)) if hours else UTC


@cache
def iana_names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


@lru_cache(maxsize=256)
def offset_seconds(text: str) -> float | None:
    """The offset that ends a stamp: `Z`, `+01:00`, `(CEST)`, `+01:00[Europe/Paris]`."""
    text = re.sub(r"(?<=\d)\s*(\[.*\]|\(.*\)|[A-Z]{3,4})$", "", text).strip("() ").upper()
    if (offset := _OFFSET.fullmatch(text)) and int(offset[2]) <= 14:
        return int(offset[1] + "1") * (3600 * int(offset[2]) + 60 * int(offset[3] or 0))
    return 3600 * _ABBREVIATIONS_H[text] if text in _ABBREVIATIONS_H else None


def zone_named(name: str) -> tzinfo:
    """An IANA name in any case, or an offset such as `UTC+10`. Raises ValueError with the cure."""
    name = name.strip()
    if name.upper() in ("CET", "EET", "WET", "CET/CEST", "EET/EEST"):
        return ZoneInfo(_EUROPEAN_CLOCKS[name[:3].upper()])
    if (offset_s := offset_seconds(name)) is not None:
        return fixed(offset_s / 3600)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        folded = name.lower().replace(" ", "_")
    if folded in iana_names():
        return ZoneInfo(iana_names()[folded])
    near = [key for key in iana_names() if key.endswith("/" + folded)] or get_close_matches(folded, iana_names(), n=1)
    example = iana_names()[min(near)] if near else "Europe/Paris"
    raise ValueError(f"'{name}' is not a time zone. Give an IANA name such as {example}, or an offset such as UTC+1.")


def with_central_time_placed(labels: list[str]) -> list[str]:
    """Beside CDT, CST is that of Chicago and not that of China."""
    if any("CDT" in label for label in labels):
        return [label.replace("CST", "-06:00") for label in labels]
    return labels


def is_same_clock(one: tzinfo, other: tzinfo) -> bool:
    return all(offset_at(moment_s, one) == offset_at(moment_s, other) for moment_s in _SOLSTICES_S)


def utc_offsets_s(wall_s: Floats, zone: tzinfo | None) -> tuple[Floats, Floats]:
    """The offsets before and after any clock change at each wall time.

    The first is larger in a doubled hour, and smaller in a skipped one.
    """
    if zone is None or isinstance(zone, timezone):
        constant = np.full(len(wall_s), offset_at(0, zone))
        return constant, constant
    wall_s = np.nan_to_num(wall_s)
    before, after = _offsets_at(wall_s // 86_400 * 86_400 - 7200, zone)
    near_change = before != _offsets_at(wall_s // 86_400 * 86_400 + 93_600, zone)[1]
    before[near_change], after[near_change] = _offsets_at(wall_s[near_change] // 900 * 900, zone)
    return before, after


def _offsets_at(wall_s: Floats, zone: tzinfo) -> tuple[Floats, Floats]:
    distinct_s, which = np.unique(wall_s, return_inverse=True)
    moments = [EPOCH + timedelta(seconds=seconds) for seconds in distinct_s.tolist()]
    before = np.array([(zone.utcoffset(x) or timedelta()).total_seconds() for x in moments])
    after = np.array([(zone.utcoffset(x.replace(fold=1)) or timedelta()).total_seconds() for x in moments])
    return before[which], after[which]


def moment_at(utc_s: float, zone: tzinfo | None) -> datetime:
    return (EPOCH.replace(tzinfo=UTC) + timedelta(seconds=float(utc_s))).astimezone(zone or UTC)


def offset_at(utc_s: float, zone: tzinfo | None) -> float:
    return (moment_at(utc_s, zone).utcoffset() or timedelta()).total_seconds()


def standard(zone: tzinfo | None) -> tzinfo | None:
    """The zone without its summer time."""
    return zone and fixed(min(offset_at(moment, zone) for moment in _SOLSTICES_S) / 3600)


def label(utc_s: float, zone: tzinfo | None) -> str:
    return f"{moment_at(utc_s, zone):%Y-%m-%d %H:%M}"
