"""Every place in which a file may state a unit."""

import re

from tieline.data.cells import kind_of
from tieline.data.remarks import Clue, Remark, distinct_values, remarks_of, stated_pairs
from tieline.data.table import Table
from tieline.data.text import folded, shown
from tieline.data.unit_words import unit_in, units_mentioned
from tieline.data.units import Unit, unit_named

_UNIT_WORD = r"\b(units?|uom|unit of measure(ment)?|(mass|mess)?einheit|unite|unidade?|unita|eenheid|enhe[td]|yksikko)$"
_OF_SERIES = ("power", "energy", "price", "emission", "irradiance", "irradiation", "speed", "temperature")
_OF_VALUES = r"load|power|demand|consum|usage|energ|value|price|generat|produc|leistung|verbrauch|last|wert"
_OF_RATINGS = r"capacity|contract|nominal|rated|peak|\bmax|\bmin\b|installed|limit|subscri|souscri|anschluss"


def own_unit_clues(table: Table) -> dict[str, list[Clue[Unit]]]:
    """What is said of each column by itself, the nearest first."""
    legends = _legends(table)
    beside = unit_columns(table)
    above = [row for row in table.around if len(row) > 2 and not {"number", "date"} & set(map(kind_of, row))]
    clues = {}
    for position, name in enumerate(table.columns):
        found = [(unit_in(name), "the header")]
        if (last := re.search(r"\(([^()]+)\)$", name)) and unit_named(last[1]):  # a row of units is added last
            found.append((unit_in(name[: last.start()]), "the rest of the header"))
        if name in beside and len(set(beside.values())) > 1:
            found.append((_only_unit(table, beside[name]), f"the column {shown(beside[name])}"))
        found.append((_in_legend(table, name, legends), "the legend"))
        stacked = (unit_named(row[position]) for row in above if position < len(row) <= len(table.columns))
        found += [(unit, "a row above the header") for unit in stacked if unit and unit.dimension in _OF_SERIES]
        clues[name] = [Clue(unit, source) for unit, source in found if unit]
    return clues


def common_unit_clues(table: Table) -> list[Clue[Unit]]:
    """What is said of the file as a whole, the surest first."""
    if _legends(table):
        return []
    columns = set(unit_columns(table).values())
    found = [(_only_unit(table, name), f"the column {shown(name)}") for name in columns if len(columns) == 1]
    for key, value in stated_pairs(table).items():
        if re.search(_UNIT_WORD, key) and re.sub(_UNIT_WORD, "", key).strip() not in table.words.values():
            found.append((unit_named(value) or unit_in(value), f"the line {shown(f'{key}: {value}')}"))
    clues = [Clue(unit, source) for unit, source in found if unit]
    # The corner of a table, above its times or labels, often speaks for all of it.
    first = list(table.columns)[:1]
    corners = [name for name in first if table.kind(name) == "text"] + table.matching(r"^(date|time|datum)\b", first)
    corners += table.of_kind("date", "clock")
    remarks = [Remark([name], f"the header {shown(name)}") for name in corners]
    remarks += [remark for remark in remarks_of(table) if not _is_about_a_column(table, remark, columns)]
    clues += [clue for remark in remarks for clue in _in_remark(remark)]
    return sorted((clue for clue in clues if clue.value.dimension in _OF_SERIES), key=lambda clue: not clue.sure)


def unit_columns(table: Table) -> dict[str, str]:
    """For each column of numbers, the column that gives its unit row by row. A single one speaks for all."""
    return table.memo("unit columns", lambda: _paired(table))


def _holds_units(table: Table, name: str) -> bool:
    units = [unit_named(cell) for cell in table.sample(name)]
    if re.search(_UNIT_WORD, re.sub(r" \d+$", "", table.words[name])):
        return any(units)
    known = [unit for unit in units if unit and unit.dimension in _OF_SERIES and len(unit.text) > 1]
    return len(known) >= len(units) / 2


def _paired(table: Table) -> dict[str, str]:
    holders = [name for name in table.of_kind("text") if _holds_units(table, name)]
    numeric = table.of_kind("number")
    if len(holders) <= 1:
        return {name: holder for holder in holders for name in numeric}
    names = list(table.columns)
    follow = all(names.index(holder) > 0 and names[names.index(holder) - 1] not in holders for holder in holders)
    follow = follow and (names[-1] in holders or table.kind(names[names.index(holders[0]) - 1]) == "number")
    pairs: dict[str, str] = {}
    for holder in holders:
        subject = re.sub(_UNIT_WORD, "", table.words[holder]).strip()
        by_name = [name for name in numeric if subject and table.words[name] in (subject, f"{subject} value")]
        position = names.index(holder)
        neighbour = names[position - 1 : position] if follow else names[position + 1 : position + 2]
        pairs |= dict.fromkeys(by_name or neighbour, holder)
    return pairs


def units_in_rows(table: Table, name: str) -> list[str]:
    """The different units that the rows of a column have, if another column gives them."""
    holder = unit_columns(table).get(name)
    return [unit.text for unit in _units_in(table, holder)] if holder else []


def _units_in(table: Table, holder: str) -> list[Unit]:
    """Each once, however it is spelled."""
    units = filter(None, map(unit_named, distinct_values(table, holder, 20)))
    return list({unit._replace(text=unit.text if unit.dimension == "other" else ""): unit for unit in units}.values())


def _only_unit(table: Table, holder: str) -> Unit | None:
    units = _units_in(table, holder)
    return units[0] if len(units) == 1 else None


def _legends(table: Table) -> dict[str, str]:
    lines = [" ".join(row) for row in table.around]
    legends = dict(re.findall(r"(\w+) in ([^\s,]+)", " ".join(line for line in lines if "Units:" in line)))
    legends |= {key.split()[-1]: value for key, value in stated_pairs(table).items() if " units " in key}
    known = {*table.columns, *(words.split(" ")[-1] for words in table.words.values())}
    return {name: unit for name, unit in legends.items() if name in known}


def _in_legend(table: Table, name: str, legends: dict[str, str]) -> Unit | None:
    stated = stated_pairs(table)
    words = table.words[name]
    legend = legends.get(name) or legends.get(words.split(" ")[-1])
    legend = legend or stated.get(f"{words} units") or stated.get(f"{words} unit") or ""
    return unit_named(legend) or unit_in(stated.get(words, "")) or _described(table, name)


def _described(table: Table, name: str) -> Unit | None:
    """A legend's line that starts with the column's name and ends with its unit."""
    lines = (" ".join(row).lstrip("#* ") for row in table.around)
    pattern = rf"{re.escape(name)}\s*[:=\s].*(?:[(\[]([^()\[\]]+)[)\]]|\bin (\S+))\s*"
    found = (re.fullmatch(pattern, line) for line in lines if line.startswith(name))
    return next((unit_named(line[1] or line[2]) for line in found if line), None)


def _is_about_a_column(table: Table, remark: Remark, unit_holders: set[str]) -> bool:
    if any(remark.source == f"the column {shown(name)}" for name in unit_holders):
        return True
    start = re.split(r"\s*[:=]|\s\s|\t", remark.text.lstrip("#* "))[0]
    return start in table.columns and len(table.of_kind("number")) > 1


def _in_remark(remark: Remark) -> list[Clue[Unit]]:
    text = remark.text
    words = folded(text)
    # `Annual use (kWh): 3500` gives the unit of that figure, which the table need not share.
    gives_figure = kind_of(remark.cells[-1]) == "number" or bool(re.search(r"[:=]\s*[\d.,]+$", text))
    clues = []
    for unit, is_marked in units_mentioned(text):
        is_marked = is_marked or unit.text in remark.cells
        if gives_figure and (unit.dimension != "energy" or re.search(_OF_RATINGS, words)):
            continue
        if is_marked or unit.dimension != "power" or re.search(_OF_VALUES, words):
            clues.append(Clue(unit, remark.source, sure=is_marked and not gives_figure))
    return clues
