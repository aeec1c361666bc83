"""Every place in which a file may state its clock, or which end of an interval its stamps mark."""

import re
from datetime import tzinfo
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tieline.data.cells import kind_of
from tieline.data.remarks import BOOKKEEPING_IN_TITLES, Clue, distinct_values, remarks_of, stated_number, stated_pairs
from tieline.data.table import Table
from tieline.data.text import folded, shown
from tieline.data.zone_words import zone_in, zone_in_prose
from tieline.data.zones import fixed, offset_seconds, with_central_time_placed
from tieline.grid.arrays import Floats

Mark = Literal["start", "middle", "end"]

_ZONE_KEY = r"time ?zone( name)?$|zeitzone|tijdzone|tidszon|fuseau( horaire)?$|zona horaria|\btz$|(utc|gmt) offset$"
_SPAN = r"(?:time |averaging |trading |settlement |measurement )?(?:period|interval|half hour|hour|time ?step)s?"
_MARKS: dict[Mark, str] = {
    "end": rf"\bend(?:ing)? of (?:the |each |an? )?(?:\w+ ){{0,2}}?{_SPAN}|{_SPAN} end(?:ing|ed)?\b"
    rf"|(?:preceding|previous) (?:hour|interval)\b"
    r"|(?:intervall|perioden)ende|ende de[sr] \w*(?:intervall|period|viertelstunde)"
    r"|fin de (?:la |l )?(?:periode|intervalle|pas)|right label|label right",
    "start": rf"\b(?:start|beginning) of (?:the |each |an? )?(?:\w+ ){{0,2}}?{_SPAN}"
    rf"|{_SPAN} (?:beginning|start(?:ing)?)\b"
    r"|(?:intervall|perioden)(?:beginn|anfang)|beginn de[sr] \w*(?:intervall|period|viertelstunde)",
    "middle": rf"\b(?:middle|cent(?:er|re)|midpoint) of (?:the |each |an? )?{_SPAN}",
}


def stated_zone_clues(table: Table) -> list[Clue[tzinfo]]:
    """Zones given under a key such as `Time zone`. That is the site's, and the stamps' unless they name another."""
    clues: list[Clue[tzinfo]] = []
    for key, value in stated_pairs(table).items():
        if re.search(_ZONE_KEY, key) and (zone := zone_in(_as_offset(value))):
            clues.append(Clue(zone, f"the line {shown(f'{key}: {value}')}"))
    for name in _zone_columns(table):
        if zone := _zone_of_column(table, name):
            clues.append(Clue(zone, f"the column {shown(name)}"))
    return clues


def stated_offset_clue(table: Table) -> Clue[tzinfo] | None:
    """An offset given as a number, which holds through the file, summer and winter."""
    offset_s = stated_number(table, "utc offset seconds", 50_400)
    offset_h = stated_number(table, "time ?zone|(utc|gmt) offset", 14) if offset_s is None else offset_s / 3600
    return None if offset_h is None else Clue(fixed(offset_h), "the offset above the table")


def prose_zone_clues(table: Table) -> list[Clue[tzinfo]]:
    """Zones in running text, such as `All times in UTC`."""
    clues: list[Clue[tzinfo]] = []
    for remark in remarks_of(table)[: len(table.around)]:
        words = folded(remark.text)
        if re.search(rf"time ?zone|{BOOKKEEPING_IN_TITLES}", words) and not re.search(r"\b(times|stamps?)\b", words):
            continue
        gives_a_date = kind_of(remark.cells[-1]) == "date" or kind_of(remark.text.partition(": ")[2]) == "date"
        if not gives_a_date and (zone := zone_in_prose(remark.text)):
            clues.append(Clue(zone, remark.source))
    return clues


def column_zone_clues(table: Table) -> dict[str, Clue[tzinfo]]:
    """The zones of single columns of times: from the header, a legend, or a column of zones of their own."""
    clues: dict[str, Clue[tzinfo]] = {}
    holders = _zone_columns(table)
    for name in table.of_kind("date", "clock") + table.matching(r"time|date|hour|stamp", table.of_kind("number")):
        if zone := zone_in(name):
            clues[name] = Clue(zone, "the header")
        elif zone := zone_in(stated_pairs(table).get(table.words[name], "")):
            clues[name] = Clue(zone, "the legend")
        elif len(holders) > 1 and (zone := _zone_of_column(table, holder := _holder_for(table, name, holders))):
            clues[name] = Clue(zone, f"the column {shown(holder)}")
    return clues


def row_offsets_s(table: Table, name: str) -> Floats | None:
    """The UTC offset of each row of a column of times, where a column beside it says `EST` here and `EDT` there."""
    holders = _zone_columns(table)
    if not holders or zone_in(name):
        return None
    holder = _holder_for(table, name, holders)
    labels = distinct_values(table, holder, 30)
    offsets_s = [offset_seconds(_as_offset(label)) for label in with_central_time_placed(labels)]
    if len(labels) < 2 or None in offsets_s:
        return None
    which = pc.index_in(table.columns[holder], pa.array(labels)).fill_null(-1).to_numpy()
    return np.array([*offsets_s, np.nan], dtype=float)[which]


def unknown_zone_clues(table: Table) -> list[Clue[str]]:
    """Where a zone is given in words that name none, or several."""
    clues = [Clue(value, "a title") for key, value in stated_pairs(table).items() if re.search(_ZONE_KEY, key)]
    clues += [Clue(table.sample(name)[0], f"the column {shown(name)}") for name in _zone_columns(table)]
    return [clue for clue in clues if clue.value and not re.search("(?i)lo[ck]al", clue.value)]


def _as_offset(label: str) -> str:
    """A bare number is hours, or hours and minutes. Three digits may as well be minutes, and stay unknown."""
    if not re.fullmatch(r"[-+]?\d\d?(:\d\d)?|[-+]\d{4}", label):
        return "" if label.lstrip("+-").isdecimal() else label
    return f"UTC{label}" if label[0] in "+-" else f"UTC+{label}"


def _zone_columns(table: Table) -> list[str]:
    def holds_zones(name: str) -> bool:
        labels = set(table.sample(name))
        if re.search(_ZONE_KEY, re.sub(r" \d+$", "", table.words[name])):
            return table.kind(name) != "date" and bool(labels)
        if re.search("quality|status|type|flag|read", table.words[name]):  # there EST is an estimate
            return False
        # Without such a name, only the marks that can be nothing else count.
        return table.kind(name) == "text" and all(
            re.fullmatch(r"UTC|GMT|BST|[CM]ES?[TZ]|[ECMP][SD]T", x) for x in labels
        )

    return table.memo("zone columns", lambda: [name for name in table.columns if holds_zones(name)])


def _zone_of_column(table: Table, name: str) -> tzinfo | None:
    """Of marks for winter and summer, the zone that has both."""
    labels = distinct_values(table, name, 30)
    zones = [zone for label in labels if (zone := zone_in(_as_offset(label)))]
    named = {zone for zone in zones if zone.utcoffset(None) is None}
    if len(named) == 1:
        return named.pop()
    return zones[0] if len(labels) == len(zones) == 1 else None


def _holder_for(table: Table, name: str, holders: list[str]) -> str:
    """Of several columns of zones, the one named most like the column of times, or else the next."""
    names = list(table.columns)

    def nearness(holder: str) -> tuple[int, int]:
        shared = set(table.words[holder].split()) & set(table.words[name].split())
        return -len(shared), (names.index(holder) - names.index(name)) % len(names)

    return min(holders, key=nearness)


def mark_clues(table: Table) -> list[Clue[Mark]]:
    """Words such as `hour ending`. With a date after them, they give the file's span instead."""
    clues: list[Clue[Mark]] = []
    for remark in remarks_of(table):
        words = re.sub(r"(billing|report\w*|statement) period", "", folded(remark.text))
        for mark, pattern in _MARKS.items():
            if re.search(rf"(?:{pattern})(?!\w*( date| time| on| at)? (\w{{3,9}} )?\d)", words) and not _is_header(
                remark.cells
            ):
                clues.append(Clue(mark, remark.source))
    return clues


def _is_header(cells: list[str]) -> bool:
    """A row of short names, such as `Account, Period start, Period end`, heads values of its own."""
    return len(cells) > 2 and all(0 < len(cell.split()) <= 3 for cell in cells)
