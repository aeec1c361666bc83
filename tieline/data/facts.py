"""All that a file says about itself, gathered in one place."""

import re
from dataclasses import dataclass, field
from datetime import tzinfo

from tieline.data.publishers import Conventions, conventions_of
from tieline.data.remarks import Clue, number_in, only_value, remarks_of, stated_number
from tieline.data.table import Table
from tieline.data.time_clues import (
    Mark,
    column_zone_clues,
    mark_clues,
    prose_zone_clues,
    stated_offset_clue,
    stated_zone_clues,
)
from tieline.data.unit_clues import common_unit_clues, own_unit_clues
from tieline.data.units import Unit, unit_named
from tieline.data.zones import fixed


@dataclass(frozen=True)
class Facts:
    """Each list of clues has the one that counts first. The others may confirm it or conflict with it."""

    conventions: Conventions = field(default_factory=Conventions)
    units: dict[str, list[Clue[Unit]]] = field(default_factory=dict)
    common_units: list[Clue[Unit]] = field(default_factory=list)  # stated for the file as a whole
    zones: dict[str, Clue[tzinfo]] = field(default_factory=dict)  # of single columns
    common_zones: list[Clue[tzinfo]] = field(default_factory=list)  # of stamps that state none
    prose_zones: list[Clue[tzinfo]] = field(default_factory=list)  # those that speak of stamps, not of the site
    site_zone: tzinfo | None = None  # the local clock, where the stamps may be on another
    marks: list[Clue[Mark]] = field(default_factory=list)
    latitude: float | None = None
    longitude: float | None = None

    def zone_clues(self, names: tuple[str, ...]) -> list[Clue[tzinfo]]:
        """For the columns that make up one time."""
        own = [self.zones[name] for name in names if name in self.zones]
        if not own:
            return self.common_zones
        # With columns on several clocks, a title may speak of any of them.
        return own[:1] + (self.prose_zones if len({clue.value for clue in self.zones.values()}) == 1 else [])


def facts_of(table: Table) -> Facts:
    return table.memo("facts", lambda: _gather(table))


def _gather(table: Table) -> Facts:
    site = _site_line(table)
    latitude = site[1] if site else _degrees(table, "lat(?:itude)?", "S", 90)
    longitude = site[2] if site else _degrees(table, "lon(?:g|gitude)?", "W", 180)
    conventions = conventions_of(table, longitude)
    by_publisher = f"the custom of {conventions.publisher}"

    units = own_unit_clues(table)
    for pattern, text in conventions.units.items():
        for name in table.matching(pattern):
            if not units[name] and (unit := unit_named(text)):
                units[name] = [Clue(unit, by_publisher)]

    zones = column_zone_clues(table)
    stated = stated_zone_clues(table)
    prose = prose_zone_clues(table)
    local = table.matching("local", zones)
    site_zones = [zones[name] for name in local] + stated
    offset = Clue(fixed(site[0]), "the line that gives the site") if site else stated_offset_clue(table)
    if conventions.zone:
        common_zones = [Clue(conventions.zone, by_publisher)]
        prose = []
    else:
        common_zones = [offset] if offset else prose + stated

    return Facts(
        conventions=conventions,
        units=units,
        common_units=common_unit_clues(table),
        zones=zones,
        common_zones=common_zones,
        prose_zones=prose,
        site_zone=site_zones[0].value if site_zones else None,
        marks=[Clue("end", by_publisher)] if conventions.marks_end else mark_clues(table),
        latitude=latitude,
        longitude=longitude,
    )


def _site_line(table: Table) -> tuple[float, float, float] | None:
    """The UTC offset in hours, latitude and longitude, from the unnamed first line of a TMY3 or EPW weather file."""
    first = next((row for row in table.around if len(row) > 1), [])
    if first[:1] == ["LOCATION"] and len(first) >= 9:
        cells = first[8], first[6], first[7]
    elif len(first) >= 7 and table.matching(r"\bghi\b"):
        cells = first[3], first[4], first[5]
    else:
        return None
    offset_h = number_in(cells[0], 14)
    latitude = number_in(cells[1], 90)
    longitude = number_in(cells[2], 180)
    return None if offset_h is None or latitude is None or longitude is None else (offset_h, latitude, longitude)


def _degrees(table: Table, word: str, negative: str, most: float) -> float | None:
    """From a pair, from running text such as `Latitude 33.9 S`, or from a column that repeats it."""
    if (stated := stated_number(table, rf"(.* )?{word}( .*)?", most)) is not None:
        return stated
    pattern = rf"""(?i:\b{word})["':=\s]+([-+]?\d+(?:\.\d+)?)°?\s?([NSEW]\b)?"""
    for remark in remarks_of(table):
        if (found := re.search(pattern, remark.text)) and (degrees := number_in(found[1], most)) is not None:
            return -abs(degrees) if found[2] == negative else degrees
    return next((number_in(only_value(table, name), most) for name in table.matching(f"^{word}$")), None)
