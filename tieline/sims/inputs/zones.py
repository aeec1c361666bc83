"""Time zones as people and publishers name them."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from difflib import get_close_matches
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])\s*(\d{1,2})(?::?(\d\d))?", re.IGNORECASE)


def fixed(hours: float) -> tzinfo:
    return timezone(timedelta(hours=hours)) if hours else UTC


@cache
def _names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


def zone_named(name: str) -> tzinfo:
    """An IANA name in any case, or an offset such as `UTC+10`. Raises ValueError with the cure."""
    name = name.strip()
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if (offset := _OFFSET.fullmatch(name)) and int(offset[2]) <= 14:
        return fixed(int(offset[1] + "1") * (int(offset[2]) + int(offset[3] or 0) / 60))
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        folded = name.lower().replace(" ", "_")
    if folded in _names():
        return ZoneInfo(_names()[folded])
    near = [key for key in _names() if key.endswith("/" + folded)] or get_close_matches(folded, _names(), n=1)
    example = _names()[near[0]] if near else "Europe/Paris"
    raise ValueError(f"'{name}' is not a time zone. Give an IANA name such as {example}, or an offset such as UTC+1.")
