"""A distribution as a table gives it: a share for each value, or a value for each percentile."""

import re
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from tieline.data.columns import unit_of
from tieline.data.dates import clock_seconds
from tieline.data.numbers import numbers
from tieline.data.table import Table
from tieline.data.text import listed, shown
from tieline.data.units import Unit
from tieline.grid.arrays import Floats

Kind = Literal["shares", "quantiles"]

_PROBABILITY = r"percent(age|ile)?\b|quantile?|probab|cumulative|exceed|\bcdf\b|^(p|q|share|pct)$"
_WEIGHT = r"share|weight|probab|frequen|count|percent|density|fraction"
_BOUND = r"(\d+(?::\d\d){0,2}(?:[.,]\d+)?)"


@dataclass(frozen=True)
class Quantiles:
    """Straight lines between points. Both arrays rise."""

    probabilities: Floats
    values: Floats

    def at(self, probabilities: Floats) -> Floats:
        return np.interp(probabilities, self.probabilities, self.values)


class Tabulated(NamedTuple):
    quantiles: Quantiles
    column: str
    kind: Kind
    unit: Unit | None  # of the values, if the file states it


def kind_of_table(table: Table) -> Kind:
    """A table of quantiles has probabilities in its first column, and says so in its header."""
    first = next(iter(table.columns))
    is_named = re.search(_PROBABILITY, table.words[first]) or (first.strip("()[]") == "%")
    return "quantiles" if is_named and table.kind(first) == "number" else "shares"


def is_distribution(table: Table) -> bool:
    """Whether a table without dates describes charging sessions by shares or quantiles."""
    first, *others = table.columns
    if not others or set(map(table.kind, others)) != {"number"} or table.kind(first) == "date":
        return False
    if kind_of_table(table) == "quantiles":
        return bool(re.search("percentile|quantile|events|sessions", table.words[first]))
    is_log = table.matching(r"energ|wh\b|stay|duration|capacity|soc", others)
    return bool(re.search("arriv", table.words[first])) and not is_log


def tabulated(
    table: Table, column: str | None, kind: Kind | None, decimal: str | None, is_time_of_day: bool, notes: list[str]
) -> Tabulated:
    """A row of shares stands for its exact value, or for its whole span if it is a range or a time of day."""
    for fault in table.odd_rows.values():
        raise fault
    first = next(iter(table.columns))
    name = _column(table, column)
    kind = kind or kind_of_table(table)
    if kind == "quantiles":
        return Tabulated(_from_quantiles(table, first, name, decimal), name, kind, _unit(table, name))
    if not is_time_of_day and re.search("arriv", table.words[first]):
        problem = "the table goes by the time of arrival, so it gives no shares of this quantity"
        raise table.error(problem, "Give a table of its shares or its quantiles.", None, first)
    weights = _numbers(table, name, decimal)
    if (weights < 0).any() or not weights.any():
        raise table.error("these are no shares", "Give numbers of 0 or more, not all 0.", int(weights.argmin()), name)
    lows, highs = _bounds(table, first, decimal)
    if _is_cumulative(weights):
        notes.append(f"{shown(name)} rises to {weights[-1]:g}, so it is read as the share up to each value")
        quantiles = Quantiles(np.append(0, weights / weights[-1]), np.append(lows[0], highs))
        return Tabulated(quantiles, name, kind, _unit(table, first))
    if not _is_whole(weights.sum()) and not re.search(_WEIGHT, table.words[name]):
        notes.append(
            f"{shown(name)} sums to {weights.sum():g}, and is read as the weight of each {shown(first)}. "
            "If the first column holds percentiles, add `kind: quantiles`"
        )
    order = np.argsort(lows, kind="stable")
    lows, highs, weights = lows[order], highs[order], weights[order]
    if is_time_of_day and len(lows) > 1 and (lows == highs).all():
        highs = lows + np.diff(lows).min()
    reached = np.append(0, np.cumsum(weights)) / weights.sum()
    quantiles = Quantiles(np.column_stack([reached[:-1], reached[1:]]).ravel(), np.column_stack([lows, highs]).ravel())
    return Tabulated(quantiles, name, kind, _unit(table, first))


def _column(table: Table, stated: str | None) -> str:
    names = list(table.columns)[1:]
    if stated is not None and table.find(stated) in names:
        return table.find(stated)
    names = [name for name in names if table.kind(name) in ("number", "clock")]
    if len(names) == 1 and stated is None:
        return names[0]
    if not names:
        raise table.error(
            "the table needs two columns", "Give values and their shares, or percentiles and their values."
        )
    raise table.error("it is not clear which column is meant", f"Set `column` to one of {listed(names)}.")


def _unit(table: Table, name: str) -> Unit | None:
    if ":" in "".join(table.sample(name)):
        return Unit("h", "duration")
    return Unit("h", "duration") if re.search(r"\bh$", table.words[name]) else unit_of(table, name)


def _numbers(table: Table, name: str, decimal: str | None) -> Floats:
    """Times of day and durations such as `17:30` are hours."""
    if table.kind(name) == "clock":
        values = np.array([clock_seconds(cell) for cell in table.columns[name].to_pylist()], dtype=float) / 3600
    else:
        values = numbers(table, name, decimal).values
    if np.isnan(values).any():
        index = int(np.isnan(values).argmax())
        raise table.error(f"{shown(table.cell(name, index))} is not a number", "Correct it.", index, name)
    return values


def _bounds(table: Table, name: str, decimal: str | None) -> tuple[Floats, Floats]:
    ranges = [re.fullmatch(rf"{_BOUND}\s*(?:-|–|to)\s*{_BOUND}", cell) for cell in table.columns[name].to_pylist()]
    if not any(ranges):
        values = _numbers(table, name, decimal)
        return values, values
    if None in ranges:
        index = ranges.index(None)
        raise table.error(f"{shown(table.cell(name, index))} is no range", "Write it as 10-20.", index, name)

    def number(text: str) -> float:
        return (clock_seconds(text) or 0) / 3600 if ":" in text else float(text.replace(",", "."))

    lows, highs = np.array([[number(found[1]), number(found[2])] for found in ranges if found]).T
    return lows, np.where(highs < lows, highs + 24, highs)  # 23:00-00:00


def _is_whole(total: float) -> bool:
    return min(abs(total - 1), abs(total / 100 - 1)) < 0.02


def _is_cumulative(weights: Floats) -> bool:
    rises = len(weights) > 2 and (np.diff(weights) >= 0).all() and weights[0] < weights[-1]
    return bool(rises and _is_whole(weights[-1]) and not _is_whole(weights.sum()))


def _from_quantiles(table: Table, first: str, name: str, decimal: str | None) -> Quantiles:
    """Values that fall are those that each share of the sessions exceeds."""
    probabilities = _numbers(table, first, decimal)
    probabilities = probabilities / (100 if probabilities.max() > 1 else 1)
    if len(outside := np.flatnonzero((probabilities < 0) | (probabilities > 1))):
        raise table.error("this is no percentile", "Give 0 to 100, or add `kind: shares`.", int(outside[0]), first)
    order = np.argsort(probabilities, kind="stable")
    probabilities = probabilities[order]
    values = _numbers(table, name, decimal)[order]
    falls = values[-1] < values[0]
    if len(turns := np.flatnonzero(np.diff(values) * (-1 if falls else 1) < 0)):
        problem = "quantiles only rise or only fall, but these turn here"
        raise table.error(problem, "Correct the value, or add `kind: shares`.", int(order[turns[0] + 1]), name)
    if falls:
        probabilities, values = 1 - probabilities[::-1], values[::-1]
    # Beyond the outermost percentiles, their values hold.
    return Quantiles(np.concatenate([[0], probabilities, [1]]), np.concatenate([values[:1], values, values[-1:]]))
