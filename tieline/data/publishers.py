"""What a few publishers leave unsaid. Whatever a file does say is read without knowing who wrote it."""

import re
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from zoneinfo import ZoneInfo

from tieline.data.remarks import stated_pairs
from tieline.data.table import Table
from tieline.data.text import squashed
from tieline.data.zones import fixed

_EPW_NAMES = {0: "year", 1: "month", 2: "day", 3: "hour", 6: "temperature (°C)", 13: "GHI (W/m2)", 14: "DNI (W/m2)"}
_EPW_NAMES |= {15: "DHI (W/m2)", 21: "wind speed 10 m (m/s)"}


@dataclass(frozen=True)
class Conventions:
    publisher: str = ""
    zone: tzinfo | None = None  # of stamps that state none
    marks_end: bool = False  # stamps mark the end of an interval
    ending_columns: tuple[str, ...] = ()  # so they do for these columns only
    within_hour: bool = False  # a stamp lies somewhere in the hour that it stands for
    typical_year: bool = False
    date_order: str | None = None
    units: dict[str, str] = field(default_factory=dict)  # by a pattern of the column's words


def with_epw_header(text: str) -> str:
    """An EnergyPlus weather file names no columns. Their names take the place of its last title row."""
    if not text.startswith("LOCATION,") or not (periods := re.search(r"(?m)^DATA PERIODS,.*\n(?=(.*))", text[:50_000])):
        return text
    names = (_EPW_NAMES.get(position, f"field {position + 1}") for position in range(periods[1].count(",") + 1))
    return text[: periods.start()] + ",".join(names) + "\n" + text[periods.end() :]


def conventions_of(table: Table, longitude: float | None) -> Conventions:
    stated = stated_pairs(table)
    letters = {squashed(name) for name in table.columns}
    titles = " ".join(" ".join(row) for row in table.around).lower()
    first = next((row for row in table.around if len(row) > 1), [])
    stamp = "".join(cell for name in table.of_kind("date")[:1] for cell in table.sample(name, 1))
    if "settlementdate" in letters and letters & {"rrp", "totaldemand"}:
        return Conventions("AEMO", fixed(10), marks_end=True, units={"^rrp$": "AUD/MWh", "^total ?demand$": "MW"})
    if table.matching(r"^mtu\b"):
        return Conventions("ENTSO-E", date_order="dmy")
    if table.matching(r"(original|berechnete|calculated) ?(auflosung|resolution)"):
        return Conventions("SMARD", ZoneInfo("Europe/Berlin"))
    if re.fullmatch(r"\d{8}:\d{4}", stamp):
        units = {"^p$": "W", "^g[bdr]? [ihn]$": "W/m2", "^t2m$": "°C", "^ws10m$": "m/s"}
        return Conventions("PVGIS", UTC, within_hour=True, units=units)
    if {"datemmddyyyy", "timehhmm"} <= letters and len(first) == 7:
        return Conventions("TMY3", marks_end=True, typical_year=True)
    if first[:1] == ["LOCATION"] and len(first) >= 9:
        if "irradiance time offset" in titles:  # its first line gives the site's zone, but its rows stay in UTC
            return Conventions("PVGIS", UTC, typical_year=True)
        return Conventions("EPW", typical_year=True)
    if "utc offset seconds" in stated:
        return Conventions(
            "Open-Meteo", ending_columns=tuple(table.matching(r"^(?!.*instant).*(radiation|irradiance)"))
        )
    if "renewables.ninja" in titles:
        return Conventions("Renewables.ninja", UTC, units={"^irradiance (direct|diffuse)$": "kW/m2"})
    if "nasa/power" in titles and " in lst" in titles and longitude is not None:  # there it means solar time
        return Conventions("NASA POWER", fixed(round(longitude / 15)))
    if "identifiant prm" in stated and "horodate" in letters:
        return Conventions("Enedis", marks_end=True)
    if "local time zone" in stated:
        return Conventions("NSRDB", within_hour=True)
    if letters & {"hourutc", "timeutc"} and "pricearea" in letters:
        return Conventions("Energinet", units={"price ?eur$": "EUR/MWh", "price ?dkk$": "DKK/MWh"})
    return Conventions()
