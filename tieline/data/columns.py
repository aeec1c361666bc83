"""Which column of a table holds a quantity, and in which unit."""

import re
from functools import lru_cache
from typing import Literal

import numpy as np

from tieline.data.facts import facts_of
from tieline.data.numbers import numbers
from tieline.data.remarks import Clue
from tieline.data.table import Table
from tieline.data.text import listed, shown
from tieline.data.time_columns import date_columns
from tieline.data.units import Unit

Quantity = Literal["power", "price", "emission", "speed", "irradiance", "temperature", "ratio"]

OWN_UNITS: dict[Quantity, str] = {
    "power": "kW",
    "price": "per kWh",
    "emission": "kg/kWh",
    "speed": "m/s",
    "irradiance": "W/m2",
    "temperature": "°C",
    "ratio": "",
}
_QUANTITY_OF = {"energy": "power", "irradiation": "irradiance"}  # amounts per row
_WORDS = {
    "other": r"^(id|index|idx|no|nr|row|step|int|unnamed \d+|year|month|day|hour|minute|weekday|period|t|time)$"
    r"|\b(id|ptid|flag|quality|status|source|uncert|code|direction|humidity|pressure|voltage|sequence|version|mpan|mprn|prm|ean)\b"
    r"|\b(number|serial|duration|nmi|offset)\b|^(lat|lon|latitude|longitude|interval|field \d+)$",
    "price": r"price|preis|prix|precio|prezzo|prijs|pris\b|\b(tariff?|lmp|lbmp|rrp)\b",
    "emission": r"co2|carbon|emission|intensity",
    "speed": r"wind ?speed|^wspd|^ws\d|windgeschw",
    "irradiance": r"irradia|radiation|^(ghi|dni|dhi)\b|strahlung",
    "temperature": r"\btemp(eratur\w*)?\b|^t2m$|dry bulb",
    "power": r"\b(load|demand|power|consumption|usage|generation|pv|solar|last|leistung|verbrauch)\b",
    "money": r"\b(cost|amount|kosten)\b",
}


def unit_of(table: Table, name: str) -> Unit | None:
    clues = unit_clues(table, name)
    return clues[0].value if clues else None


def unit_clues(table: Table, name: str, wanted: Quantity | None = None) -> list[Clue[Unit]]:
    """All that the file says of a column's unit. What is said of the column comes before what is said of the file."""
    facts = facts_of(table)
    own = list(facts.units[name])
    marked = any(re.search(r"[^-+\d.,eE ]", cell) for cell in table.sample(name, 5))
    if marked and (in_cells := numbers(table, name, ".").unit):
        own.insert(len(own) if in_cells.dimension == "money" else 0, Clue(in_cells, "its cells"))
    by_name = _by_name(table, name)
    common = [clue for clue in facts.common_units if _may_be_in(table, by_name, clue.value)]
    if not own:
        return sorted(common, key=lambda clue: quantity_of_unit(clue.value) != wanted)
    if own[0].value.dimension == "money" and by_name == "price":
        return common + own
    # A title that fits another column's own unit speaks of that column.
    others = [clues[0].value for other, clues in facts.units.items() if clues and table.kind(other) == "number"]
    return own + [clue for clue in common if clue.sure and not any(map(clue.value.converts_like, others))]


def _may_be_in(table: Table, by_name: str | None, unit: Unit) -> bool:
    """Whether a unit stated for the whole file can be a column's. Weather files hold too many quantities to guess."""
    quantity = quantity_of_unit(unit)
    is_only_column = sum(_by_name(table, name) != "other" for name in table.of_kind("number")[:50]) == 1
    if by_name in (None, "money") and is_only_column:
        return True
    if by_name is None:
        return quantity in ("power", "price", "emission")
    return by_name == quantity


def _by_name(table: Table, name: str) -> str | None:
    return _quantity_in(table.words[name])


@lru_cache(maxsize=4096)
def _quantity_in(name: str) -> str | None:
    return next((quantity for quantity, words in _WORDS.items() if re.search(words, name)), None)


def quantity_of_unit(unit: Unit) -> str:
    return _QUANTITY_OF.get(unit.dimension, unit.dimension)


def quantity_of(table: Table, name: str) -> str | None:
    """What a column holds, by its unit or else its name; None if neither tells."""
    unit, by_name = unit_of(table, name), _by_name(table, name)
    if unit is None or (unit.dimension == "money" and by_name == "price"):
        return by_name
    return quantity_of_unit(unit)


def value_columns(table: Table, time_columns: tuple[str, ...]) -> list[str]:
    if table.value_column:
        return [table.value_column]
    stamps = {*time_columns, *date_columns(table)}
    names = [name for name in table.of_kind("number") if name not in stamps]
    if len(names) > 1 and not time_columns and re.fullmatch(r"column \d+", names[0]):
        steps = np.diff(numbers(table, names[0], ".").values)
        return names[1:] if len(steps) and (steps == 1).all() else names  # rows' numbers
    return names


def choose_column(table: Table, time_columns: tuple[str, ...], quantity: Quantity, key: str = "") -> str:
    """The only column that can hold the quantity, or the one named as the scenario's key is."""
    names = table.memo(("values", time_columns), lambda: value_columns(table, time_columns))
    if not names:
        others = [name for name in table.columns if name not in time_columns and table.sample(name)]
        found = f": {shown(others[-1])} holds {listed(table.sample(others[-1], 1))}" if others else ""
        raise table.error(f"no column holds numbers{found}", "Write the values as plain numbers.")
    holds = {name: quantity_of(table, name) for name in names}
    fitting = [name for name in names if holds[name] in (quantity, None)]
    if quantity == "price" and not fitting:
        fitting = [name for name in names if holds[name] == "money" and unit_of(table, name) is None]
    if quantity not in ("power", "price") and quantity in holds.values():
        fitting = [name for name in names if holds[name] == quantity]
    if len(names) == 1 and (fitting or holds[names[0]] != "other" or len(table.columns) == len(time_columns) + 1):
        return names[0]
    if len(fitting) == 1:
        return fitting[0]
    if key and (own := table.named(key)) in fitting:
        return str(own)
    problem = f"several columns could be meant: {listed(fitting)}" if fitting else f"no column is clearly a {quantity}"
    raise table.error(problem, "Choose one with `column`." if fitting else f"Set `column` to one of {listed(names)}.")
