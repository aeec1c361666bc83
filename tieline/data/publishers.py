"""What a file says about itself outside its table, and what a few publishers leave unsaid."""

import re
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from itertools import pairwise
from zoneinfo import ZoneInfo

import pyarrow.compute as pc

from tieline.data.cells import kind_of
from tieline.data.table import Table
from tieline.data.text import folded, listed, squashed
from tieline.data.units import Unit, unit_in, unit_named
from tieline.data.zones import fixed, zone_in

_UNIT_WORDS = ("unit", "units", "uom", "unit of measure", "einheit", "unité", "unidad", "eenheid", "enhet")
_EPW_NAMES = {0: "year", 1: "month", 2: "day", 3: "hour", 6: "temperature (°C)", 13: "GHI (W/m2)", 14: "DNI (W/m2)"}
_EPW_NAMES |= {15: "DHI (W/m2)", 21: "wind speed 10 m (m/s)"}


@dataclass
class Facts:
    publisher: str = ""
    zone: tzinfo | None = None  # of stamps that state none
    site_zone: tzinfo | None = None  # the local clock, where the stamps are on another
    ends: bool = False  # stamps mark the end of an interval
    ending_columns: tuple[str, ...] = ()  # so they do for these columns only
    within_hour: bool = False  # a stamp lies somewhere in the hour that it stands for
    typical_year: bool = False
    date_order: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    units: dict[str, Unit] = field(default_factory=dict)
    common_unit: Unit | None = None  # stated for the file as a whole
    zones: dict[str, tzinfo] = field(default_factory=dict)  # of single columns


def with_epw_header(text: str) -> str:
    """An EnergyPlus weather file names no columns. Their names take the place of its last title row."""
    if not text.startswith("LOCATION,") or not (periods := re.search(r"(?m)^DATA PERIODS,.*\n(?=(.*))", text[:50_000])):
        return text
    names = (_EPW_NAMES.get(position, f"field {position + 1}") for position in range(periods[1].count(",") + 1))
    location, _, titles = text[: periods.start()].partition("\n")
    return location + "\n" * (titles.count("\n") + 1) + ",".join(names) + "\n" + text[periods.end() :]


def facts_of(table: Table) -> Facts:
    return table.memo("facts", lambda: _gather(table))


def _gather(table: Table) -> Facts:
    stated = _stated(table)
    facts = Facts(
        latitude=_number(stated, r"(.* )?lat(itude)?( .*)?", 90),
        longitude=_number(stated, r"(.* )?lon(gitude)?( .*)?", 180),
    )
    _read_zones(table, stated, facts)
    _read_units(table, stated, facts)
    _recognise(table, stated, facts)
    return facts


def _stated(table: Table) -> dict[str, str]:
    """Pairs such as `Latitude: 45.7`, and values that stand below their names."""
    pairs: list[tuple[str, str]] = []
    for row, below in pairwise([*table.around, []]):
        if len(row) > 2 and len(below) >= 2 and set(map(kind_of, row)) == {"text"}:
            pairs += zip(row, below, strict=False)
        elif len(row) == 2:
            pairs.append((row[0], row[1]))
        line = ", ".join(row)
        pairs += re.findall(r"""(\w+)['"]?: ['"]([^'"]*)['"]""", line) or re.findall(r"^([^:]{1,80}):\s*(.+)$", line)
    return {folded(key): value.strip() for key, value in reversed(pairs)}


def _number(stated: dict[str, str], key: str, most: float) -> float | None:
    for name, value in stated.items():
        if re.fullmatch(key, name) and re.fullmatch(r"[-+]?\d+([.,]\d+)?", value):
            number = float(value.replace(",", "."))
            return number if abs(number) <= most else None
    return None


def _only_value(table: Table, name: str | None) -> str:
    values = [value for value in pc.unique(table.columns[name])[:3].to_pylist() if value] if name else []
    return values[0] if len(values) == 1 else ""


def _read_zones(table: Table, stated: dict[str, str], facts: Facts) -> None:
    remarks = [value for key, value in stated.items() if re.search(r"time ?zone$|zeitzone|^tz$", key)]
    remarks.append(_only_value(table, table.named("timezone", "tz", "zeitzone")))
    facts.zone = facts.site_zone = next(filter(None, map(zone_in, remarks)), None)
    if (offset_s := _number(stated, "utc offset seconds", 50_400)) is not None:
        facts.zone = fixed(offset_s / 3600)  # Open-Meteo keeps one offset through a file, summer and winter
    elif (offset_h := _number(stated, "time ?zone", 14)) is not None:
        facts.zone = fixed(offset_h)
    for row in table.around if facts.zone is None else []:
        if said := re.search(r"(?i)\b(?:all times|times|timestamps) (?:are )?(?:in )?(\S+)", " ".join(row)):
            facts.zone = zone_in(said[1])
    for name in table.of_kind("date", "clock") + table.matching(r"time|date|hour|stamp"):
        if zone := zone_in(name) or zone_in(stated.get(table.words[name], "")):
            facts.zones[name] = zone
    local = table.matching("local", facts.zones)
    facts.site_zone = facts.zones[local[0]] if local else facts.site_zone


def _read_units(table: Table, stated: dict[str, str], facts: Facts) -> None:
    """From the name, else from a legend, a column of units, or a title."""
    lines = [" ".join(row) for row in table.around]
    legends = dict(re.findall(r"(\w+) in ([^\s,]+)", " ".join(line for line in lines if "Units:" in line)))
    legends |= {key.split()[-1]: x for key, x in stated.items() if " units " in key}
    for name, words in table.words.items():
        legend = legends.get(name) or legends.get(words.split(" ")[-1]) or stated.get(f"{words} units") or ""
        if unit := unit_in(name) or unit_named(legend) or unit_in(stated.get(words, "")) or _described(name, lines):
            facts.units[name] = unit
    general = [_only_value(table, table.named(*_UNIT_WORDS))]
    general += [stated[key] for key in map(folded, _UNIT_WORDS) if key in stated]
    general += re.findall(r"\((k?Wh?)\)", _only_value(table, table.named("read type", "type")))
    general += [x for line in lines for x in re.findall(r"(?:\bin |[(\[])(\S*[kM]Wh?)\b", line) if len(lines) < 6]
    facts.common_unit = None if legends else next(filter(None, map(unit_named, general)), None)


def refuse_mixed_units(table: Table) -> None:
    name = table.named(*_UNIT_WORDS)
    units = [cell for cell in pc.unique(table.columns[name])[:20].to_pylist() if unit_named(cell)] if name else []
    if len({unit.lower() for unit in units}) > 1:
        cure = f"Keep the rows of one, as in `where: {{{name}: {units[0]}}}`."
        raise table.error(f"the rows have different units: {listed(units)}", cure, None, name)


def _described(name: str, lines: list[str]) -> Unit | None:
    """A legend's line that starts with the column's name and ends with its unit."""
    found = (re.fullmatch(rf"{re.escape(name)}:?\s.*\(([^()]+)\)\s*", line) for line in lines if line.startswith(name))
    return next((unit_named(line[1]) for line in found if line), None)


def _set_units(table: Table, facts: Facts, units: dict[str, str]) -> None:
    for pattern, text in units.items():
        for name in table.matching(pattern):
            if name not in facts.units and (unit := unit_named(text)):
                facts.units[name] = unit


def _recognise(table: Table, stated: dict[str, str], facts: Facts) -> None:
    letters = {squashed(name) for name in table.columns}
    first = next((row for row in table.around if len(row) > 1), [])
    stamp = "".join(cell for name in table.of_kind("date")[:1] for cell in table.sample(name, 1))
    if "settlementdate" in letters and letters & {"rrp", "totaldemand"}:
        facts.publisher, facts.zone, facts.ends = "AEMO", fixed(10), True
        _set_units(table, facts, {"^rrp$": "AUD/MWh", "^total ?demand$": "MW"})
    elif table.matching(r"^mtu\b"):
        facts.publisher, facts.date_order = "ENTSO-E", "dmy"
    elif table.matching(r"(original|berechnete|calculated) ?(auflosung|resolution)"):
        facts.publisher, facts.zone = "SMARD", ZoneInfo("Europe/Berlin")
    elif re.fullmatch(r"\d{8}:\d{4}", stamp):
        facts.publisher, facts.zone, facts.within_hour = "PVGIS", UTC, True
        _set_units(table, facts, {"^p$": "W", "^g[bdr]? [ihn]$": "W/m2", "^t2m$": "°C", "^ws10m$": "m/s"})
    elif {"datemmddyyyy", "timehhmm"} <= letters and len(first) == 7:
        facts.publisher, facts.ends, facts.typical_year = "TMY3", True, True
        _locate(facts, first[4], first[5], first[3])
    elif first[:1] == ["LOCATION"] and len(first) >= 9:
        facts.publisher, facts.typical_year = "EPW", True
        _locate(facts, *first[6:9])
    elif "utc offset seconds" in stated:
        facts.publisher = "Open-Meteo"
        facts.ending_columns = tuple(table.matching(r"^(?!.*instant).*(radiation|irradiance)"))
    elif any("renewables.ninja" in " ".join(row).lower() for row in table.around):
        facts.publisher, facts.zone = "Renewables.ninja", UTC
        _set_units(table, facts, {"^irradiance (direct|diffuse)$": "kW/m2"})
    elif "identifiant prm" in stated and "horodate" in letters:
        facts.publisher, facts.ends = "Enedis", True
    elif "local time zone" in stated:
        facts.publisher, facts.within_hour = "NSRDB", True
    elif letters & {"hourutc", "timeutc"} and "pricearea" in letters:
        facts.publisher = "Energinet"
        _set_units(table, facts, {"price ?eur$": "EUR/MWh", "price ?dkk$": "DKK/MWh"})


def _locate(facts: Facts, latitude: str, longitude: str, offset_h: str) -> None:
    stated = {"latitude": latitude, "longitude": longitude, "offset": offset_h}
    facts.latitude, facts.longitude = _number(stated, "latitude", 90), _number(stated, "longitude", 180)
    hours = _number(stated, "offset", 14)
    facts.zone = None if hours is None else fixed(hours)
