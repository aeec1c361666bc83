"""Columns of dates and times. Each distinct date-and-hour and each distinct rest is parsed once."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tieline.data.dates import DAY_S, Head, Tail, clock_seconds, parse_head, parse_tail
from tieline.data.table import Table, flags, is_missing, plain
from tieline.data.text import shown
from tieline.data.zones import with_central_time_placed
from tieline.errors import InputError
from tieline.grid.arrays import Flags, Floats, Ints

ORDERS = ("dmy", "mdy", "ymd")
_SERIAL_OF_1970 = 25_569


@dataclass(frozen=True)
class Stamps:
    """Seconds from 1970 on the wall clock, under each order of day and month. NaN is a cell that does not read so."""

    column: str
    readings: dict[str, Floats]
    offset_s: Floats  # from UTC; NaN where the cell states none
    missing: Flags
    has_time: bool
    has_hour_24: bool = False

    def plus(self, seconds: Floats) -> "Stamps":
        """With the time of day from another column."""
        readings = {order: wall_s // DAY_S * DAY_S + seconds for order, wall_s in self.readings.items()}
        return replace(self, readings=readings, has_time=True, has_hour_24=bool((seconds == DAY_S).any()))


def _distinct(cells: pa.Array, parse: Callable[[str], Any]) -> tuple[list[Any], Ints]:
    encoded = pc.dictionary_encode(cells)
    return [parse(text) for text in encoded.dictionary.to_pylist()], encoded.indices.to_numpy()


def halves(cells: pa.Array, mark: str) -> tuple[pa.Array, pa.Array]:
    """Each cell before and after the first mark."""
    parts = pc.split_pattern(cells, mark, max_splits=1)
    first = parts.offsets.to_numpy()
    second = pa.array(first[:-1] + 1, mask=np.diff(first) < 2)
    return parts.values.take(first[:-1]), parts.values.take(second).fill_null("")


def clock_column(cells: pa.Array) -> Floats:
    seconds, which = _distinct(plain(cells), clock_seconds)
    return np.round(np.array(seconds, dtype=float))[which]


def clock_offsets_s(cells: pa.Array) -> Floats:
    """The UTC offsets that follow times of day, or NaN."""
    tails, which = _distinct(plain(cells), lambda text: parse_tail(text.partition(":")[2]) or Tail())
    return np.array([tail.offset_s for tail in tails])[which]


def parse_stamps(cells: pa.Array, column: str) -> Stamps:
    cells, missing = plain(cells), is_missing(cells)
    numeric = flags(pc.match_substring_regex(cells, r"^\d{5,19}([.,]\d+)?$"))
    if numeric.sum() > (~missing).sum() / 2:
        return _from_numbers(pc.if_else(numeric, pc.replace_substring(cells, ",", "."), "nan"), column, missing)
    before, after = halves(cells, ":")
    heads, head_of = _distinct(before, lambda text: parse_head(text) or Head({}, None, None))
    texts, tail_of = _distinct(after, str)
    tails = [(parse_tail(text) or Tail(np.nan)) if text else Tail() for text in with_central_time_placed(texts)]
    tail = np.array(tails, dtype=float).reshape(-1, 3)[tail_of]
    if any(head.tail for head in heads):
        own = np.array([head.tail or Tail(np.nan) for head in heads], dtype=float)[head_of]
        tail = np.where(np.isnan(own[:, :1]), tail, own)
    hour = np.array([head.hour or 0 for head in heads])[head_of]
    seconds, half, offset_s = tail.T
    seconds = np.round(seconds + 3600 * np.where((half > 0) & (hour <= 12), hour % 12 + 12 * (half - 1), hour))
    seconds[seconds > DAY_S] = np.nan
    readings = {
        order: DAY_S * np.array([x.days.get(order, x.days.get("", np.nan)) for x in heads], float)[head_of] + seconds
        for order in (ORDERS if any("" not in head.days for head in heads if head.days) else ORDERS[:1])
    }
    readings = {order: readings.get(order, readings["dmy"]) for order in ORDERS}
    return Stamps(column, readings, offset_s, missing, bool(np.nansum(seconds)), bool((hour == 24).any()))


def from_calendar(year: Floats, month: Floats, day: Floats) -> Floats:
    """The seconds of each date's midnight, or NaN."""
    valid = (year >= 1700) & (year < 2250) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype("int64").astype("datetime64[M]")
    days = months.astype("datetime64[D]") + np.where(valid, day - 1, 0).astype("int64")
    return np.where(valid & (days.astype("datetime64[M]") == months), days.astype("int64") * float(DAY_S), np.nan)


def certain(column: str, wall_s: Floats, missing: Flags, offset_s: float = np.nan) -> Stamps:
    """Stamps that leave no doubt about day and month."""
    has_time = bool(np.nansum(wall_s % DAY_S))
    return Stamps(column, dict.fromkeys(ORDERS, wall_s), np.full(len(wall_s), offset_s), missing, has_time)


def _from_numbers(cells: pa.Array, column: str, missing: Flags) -> Stamps:
    """Spreadsheet serials, digits run together such as 202405141700, or Unix time."""
    values = cells.cast(pa.float64()).to_numpy()
    typical = float(np.nanmedian(values))
    digits = len(str(int(typical)))
    if digits <= 5:
        wall_s = np.round((values - _SERIAL_OF_1970) * DAY_S)
        minutes_s = np.round(wall_s / 60) * 60  # a serial with five decimals is up to half a second off
        return certain(column, _in_range(np.where(np.abs(wall_s - minutes_s) <= 1, minutes_s, wall_s)), missing)
    if digits in (8, 10, 12, 14) and str(int(typical))[:2] in ("19", "20"):
        date, time = np.divmod(values * 10.0 ** (14 - digits), 1e6)
        midnight_s = from_calendar(date // 1e4, date // 100 % 100, date % 100)
        seconds = time // 1e4 * 3600 + time // 100 % 100 * 60 + time % 100
        stamps = certain(column, midnight_s + np.where(seconds <= DAY_S, seconds, np.nan), missing)
        return replace(stamps, has_hour_24=bool((seconds == DAY_S).any()))
    unix_s = np.round(values / 1000.0 ** ((digits - 9) // 3)) if digits >= 9 else values * np.nan
    return certain(column, _in_range(unix_s), missing, offset_s=0)


def with_days_closed(stamps: Stamps) -> Stamps:
    """A day's last row may have that day's date and the time 00:00, which then means 24:00."""
    readings = {}
    for order, wall_s in stamps.readings.items():
        if len(wall_s) < 3 or wall_s[0] % DAY_S == 0:
            return stamps
        at = np.flatnonzero(wall_s % DAY_S == 0)
        since_last_s = wall_s[at] + DAY_S - wall_s[at - 1]
        goes_on = np.append(wall_s, np.inf)[at + 1] > wall_s[at] + DAY_S
        readings[order] = wall_s.copy()
        readings[order][at[(since_last_s > 0) & (since_last_s <= 3600) & goes_on]] += DAY_S
    moved = any((readings[order] > wall_s).any() for order, wall_s in stamps.readings.items())
    return replace(stamps, readings=readings, has_hour_24=True) if moved else stamps


def is_placeholder(wall_s: Floats) -> Flags:
    """Dates that a logger or a spreadsheet writes for none, among dates of our own time."""
    on_day_zero = np.abs(wall_s) <= DAY_S
    early = on_day_zero | (wall_s < (3 - _SERIAL_OF_1970) * DAY_S)
    is_of_1970 = ((wall_s > DAY_S) & (wall_s < 31 * DAY_S)).any()  # a typical year may take its January from then
    return early & (wall_s > 365 * DAY_S).any() & ~is_of_1970


def _in_range(wall_s: Floats) -> Floats:
    return np.where(np.abs(wall_s) < 8e9, wall_s, np.nan)


def looks_like_numeric_stamps(table: Table, name: str) -> bool:
    sample = table.sample(name)
    pattern = r"[2-6]\d{4}([.,]\d+)?|(19|20)\d{6}(\d\d){0,3}|1\d{9}(\d{3}){0,3}(\.\d+)?"
    return bool(sample) and all(re.fullmatch(pattern, cell) for cell in sample)


def possible_orders(table: Table, columns: Sequence[Stamps], stated: str | None) -> list[str]:
    """The orders under which the most cells are dates, if they differ in what they give."""
    if stated:
        return [stated]
    faults = {order: sum(int(np.isnan(x.readings[order]).sum()) for x in columns) for order in ORDERS}
    orders = [order for order in ORDERS if faults[order] == min(faults.values())]
    name = columns[0].column
    hint = re.search(r"(dd|tt|jj)\W(mm)|(mm)\W(dd)", name.lower())
    dotted = re.search(r"\d\.\s?\d\d?\.", "".join(table.sample(name, 1)))
    if (hint or dotted) and (usual := "mdy" if hint and hint[3] else "dmy") in orders and "yy-mm" not in name.lower():
        return [usual]

    def same(one: str, other: str) -> bool:
        return all(np.array_equal(x.readings[one], x.readings[other], equal_nan=True) for x in columns)

    return [order for index, order in enumerate(orders) if not any(same(order, other) for other in orders[:index])]


def order_error(table: Table, columns: Sequence[Stamps], orders: Sequence[str]) -> Exception:
    differing = [np.nan_to_num(x.readings[orders[0]] - x.readings[orders[1]]) != 0 for x in columns]
    stamps, differs = next(pair for pair in zip(columns, differing, strict=True) if pair[1].any())
    index = int(differs.argmax())
    problem = f"the date {shown(table.cell(stamps.column, index))} is ambiguous: the day or the month may come first"
    cure = f"Add {' or '.join(f'`date_order: {order}`' for order in orders)}."
    return table.error(problem, cure, index, stamps.column)


def unreadable_error(table: Table, stamps: Stamps, index: int, beside: str | None = None) -> InputError:
    text = " ".join(table.cell(name, index) for name in (stamps.column, beside) if name)
    other_order = any(not np.isnan(wall_s[index]) for wall_s in stamps.readings.values())
    problem = f"{shown(text)} is not a date and time" if text.strip() else "the time is missing"
    if is_placeholder(stamps.readings["dmy"])[index]:
        problem = f"{shown(text)} stands for a time that is missing"
    elif other_order:
        problem += " in the order of day and month that the other rows or `date_order` give"
    return table.error(problem, "Write it as 2024-05-14 17:00, or remove the row.", index, stamps.column)
