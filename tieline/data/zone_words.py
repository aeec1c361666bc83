"""Finding a time zone among the words of a header or a title."""

import re
from datetime import tzinfo
from zoneinfo import ZoneInfo

from tieline.data.text import WORD_BREAK
from tieline.data.zones import iana_names, offset_seconds, zone_named

_SPELLED = {
    "COORDINATED UNIVERSAL TIME|UNIVERSAL TIME|GREENWICH MEAN TIME": "UTC",
    "CENTRAL EUROPEAN? (SUMMER |STANDARD )?TIME": "CET",
    "EASTERN EUROPEAN? (SUMMER )?TIME": "EET",
    "AUSTRALIAN EASTERN STANDARD TIME|NEM TIME": "AEST",
    "AUSTRALIAN EASTERN (DAYLIGHT )?TIME": "AEDT",
    "AUSTRALIAN CENTRAL STANDARD TIME": "ACST",
    "CENTRAL STANDARD TIME": "UTC-6",
    "(E)ASTERN STANDARD TIME|(M)OUNTAIN STANDARD TIME|(P)ACIFIC STANDARD TIME": r"\1\2\3ST",
    "(?:(E)ASTERN|(C)ENTRAL|(M)OUNTAIN|(P)ACIFIC) (?:DAYLIGHT |PREVAILING )?TIME": r"\1\2\3\4DT",
}
_TIME_WORD = "TIME|DATE|STAMP|HOUR|START|END|STOP|PERIOD|INTERVAL|TRANS"
_LOCAL_CLOCKS = {
    "CET|CEST|MEZ|MESZ": "Europe/Brussels",
    "EET|EEST": "Europe/Athens",
    "WET|WEST(?=\\))": "Europe/Lisbon",
    "BST": "Europe/London",
    "EPT|EDT": "America/New_York",
    "CPT|CDT": "America/Chicago",
    "MDT": "America/Denver",
    "PPT|PDT": "America/Los_Angeles",
    "NZDT": "Pacific/Auckland",
    "AEDT": "Australia/Sydney",
}


def zone_in(text: str) -> tzinfo | None:
    """The zone that a column's name or a remark mentions."""
    for name in re.findall(r"[A-Za-z]{2,}(?:/[A-Za-z_+\d-]{3,})+", text):
        if name.lower() in iana_names():
            return ZoneInfo(iana_names()[name.lower()])
    words = re.sub(f"{WORD_BREAK}|_", " ", text).upper()
    words = re.sub(rf"({_TIME_WORD})(?=UTC|GMT)|\b(UTC|GMT)(?={_TIME_WORD})", r"\g<0> ", words)
    for spelled, short in _SPELLED.items():
        words = re.sub(spelled, short, words)
    # Windows names a zone by its winter offset and its cities: (UTC+01:00) Amsterdam, Berlin.
    if cities := re.search(r"\((?:UTC|GMT)[-+:\d]*\) (\w[\w ]*)", words):
        if local := re.search(r"\b[ECMP]DT\b", cities[1]):
            return zone_in(local[0])
        city = "/" + cities[1].strip().lower().replace(" ", "_")
        if keys := [key for key in iana_names() if key.endswith(city)]:
            return ZoneInfo(iana_names()[min(keys)])
    if (offset := re.search(r"\b(?:UTC|GMT)\s*[+-]\s*\d[\d:]*", words)) and offset_seconds(offset[0]) is not None:
        return zone_named(offset[0])
    for pattern, name in _LOCAL_CLOCKS.items():
        if re.search(rf"\b({pattern})\b", words):
            return ZoneInfo(name)
    found = re.search(r"\b(UTC|GMT|JST|KST|AEST|ACST|AWST|NZST|SAST|EST|MST|PST)\b", words)
    return zone_named(found[0]) if found else None


def zone_in_prose(text: str) -> tzinfo | None:
    """The zone that running text gives for a file's times. One that ends a single stamp says nothing of the others."""
    text = re.sub(r"\d:\d\d(:\d\d)?\s*([AP]M)?\s*\(?[A-Z]{3,4}\b([-+][\d:]+)?", "", text)
    text = re.sub(r"\b([Ee]st|[Ww]et|[Cc]et|[Ww]est)\b", "", text)  # words, unless they are in capitals
    text = re.sub(r"(?i)\b(not|no|nicht) (in )?\S+", "", text)
    speaks_of_time = re.search(
        r"(?i)time|zeit|stamp|hour|heure|hora|tijd|date|utc|gmt|(europe|america|asia|australia)/", text
    )
    is_set_off = re.search(r"(\bin |[(\[])[A-Z]{3,4}\b", text)
    return zone_in(text) if speaks_of_time or is_set_off else None
