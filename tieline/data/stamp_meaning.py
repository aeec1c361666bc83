"""Which clock a file's stamps are on and which end of an interval they mark. Conflicts get a note."""

import re
from datetime import tzinfo

from tieline.data.dates import DAY_S
from tieline.data.facts import facts_of
from tieline.data.remarks import Clue
from tieline.data.stamps import parse_stamps
from tieline.data.table import Table
from tieline.data.text import folded, shown
from tieline.data.time_clues import Mark, unknown_zone_clues
from tieline.data.time_columns import TimeColumns
from tieline.data.zones import is_same_clock, standard
from tieline.grid.arrays import Floats

_STANDARD_TIME = r"\blst\b|local standard time|\b(normal|winter)zeit\b|\bno daylight saving"


def zone_of(
    table: Table, names: tuple[str, ...], given: tzinfo | None, fallback: tzinfo | None, notes: list[str]
) -> Clue[tzinfo | None]:
    """The user's word for the file, else the file's own, else the scenario's."""
    clues = facts_of(table).zone_clues(names)
    if given:
        if clues and not is_same_clock(given, clues[0].value):
            notes.append(
                f"its stamps are read in {given}, as `timezone` says, though the file's own is {clues[0].value}"
            )
        return Clue(given, "`timezone`")
    if not clues:
        return _assumed_zone(table, names, fallback, notes)
    zone, source, _ = clues[0]
    if rival := next((clue for clue in clues if not is_same_clock(clue.value, zone)), None):
        notes.append(
            f"{source} gives the zone {zone}, but {rival.source} gives {rival.value}. "
            f"Its stamps are read in {zone}; `timezone` settles it"
        )
    elif clues[0] in facts_of(table).prose_zones and fallback and not is_same_clock(zone, fallback):
        notes.append(f"its stamps are read in {zone}, as {source} says. `timezone` gives another")
    return Clue(zone, source, sure=rival is None)


def _assumed_zone(table: Table, names: tuple[str, ...], zone: tzinfo | None, notes: list[str]) -> Clue[tzinfo | None]:
    words = folded(" ".join([*names, *(" ".join(row) for row in table.around)]))
    winter = standard(zone)
    if (
        re.search(_STANDARD_TIME, words)
        and "sommer" not in words
        and zone
        and winter
        and not is_same_clock(zone, winter)
    ):
        notes.append(
            f"it speaks of standard time, so its stamps are read in {winter} all year. `timezone` gives another"
        )
        return Clue(winter, "its talk of standard time", sure=False)
    for label, source, _ in unknown_zone_clues(table)[:1]:
        notes.append(
            f"{source} gives the zone {shown(label)}, which names no one clock, so the scenario's is used. "
            "`timezone` settles it"
        )
    return Clue(zone, "the scenario", sure=False)


def mark_of(
    table: Table, found: TimeColumns, given: str | None, wall_s: Floats, step_s: float, notes: list[str]
) -> Clue[Mark]:
    if found.ends is not None or found.since_midnight_s is not None:
        return Clue("start", "the file")
    if given:
        return Clue("end" if given == "end" else "start", "`stamps`")
    facts = facts_of(table)
    clues = list(facts.marks)
    if found.marks_end is not None and not facts.conventions.marks_end:
        clues.insert(0, Clue("end" if found.marks_end else "start", "the header"))
    if found.stamps.has_hour_24 and wall_s[0] % DAY_S != 0:
        clues.append(Clue("end", "the stamp 24:00"))
    if clues:
        mark, source, _ = clues[0]
        rival = next((clue for clue in clues if clue.value != mark), None)
        if rival:
            notes.append(
                f"by {source} its stamps mark the {mark} of each interval, but by {rival.source} the {rival.value}. "
                f"They are read as the {mark}; `stamps` settles it"
            )
        elif mark != "start" and len(clues) == 1 and clues[0] in facts.marks and not facts.conventions.publisher:
            notes.append(
                f"its stamps are read as the {mark} of each interval, as {source} says. `stamps` gives another"
            )
        return Clue(mark, source, sure=rival is None)
    if _begins_a_step_late(table, found, wall_s, step_s):
        notes.append(
            "the stamps run from one step past midnight to midnight, so each is read as the end of its interval. "
            "If it is the start, add `stamps: start`"
        )
        return Clue("end", "the first and last stamps", sure=False)
    return Clue("start", "the default", sure=facts.conventions.within_hour)


def _begins_a_step_late(table: Table, found: TimeColumns, wall_s: Floats, step_s: float) -> bool:
    """On the stamps' own clock, or on the local one where a second column shows it."""
    if step_s > 3600 or found.stamps.offset_s[0] == step_s:  # the second is a day of UTC
        return False
    zones = facts_of(table).zones
    spans_s = [wall_s[[0, -1]]]
    # A local column that begins at 01:00 beside a UTC one that begins at midnight shows only the offset.
    if found.names[0] in zones and wall_s[0] % DAY_S != 0:
        local = [
            name for name in table.of_kind("date") if name not in zones and re.search("lst|local", table.words[name])
        ]
        spans_s += [parse_stamps(table.columns[name].take([0, len(table) - 1]), name).readings["dmy"] for name in local]
    return any(first_s % DAY_S == step_s and last_s % DAY_S == 0 for first_s, last_s in spans_s)
