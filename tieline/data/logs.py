"""Which columns of a charging log say what, and when its stays begin and end."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import tzinfo
from difflib import get_close_matches

import numpy as np
import pyarrow.compute as pc

from tieline.data.columns import unit_of
from tieline.data.dates import DAY_S
from tieline.data.facts import facts_of
from tieline.data.numbers import numbers
from tieline.data.stamps import (
    Stamps,
    certain,
    clock_column,
    clock_offsets_s,
    is_placeholder,
    order_error,
    parse_stamps,
    possible_orders,
)
from tieline.data.table import Table, flags, is_missing
from tieline.data.text import listed, shown, squashed
from tieline.data.time_clues import row_offsets_s
from tieline.data.time_columns import END, START, TIME, date_columns, find_time
from tieline.data.zones import utc_offsets_s
from tieline.grid.arrays import Flags, Floats

BATTERY = ("capacity_kwh", "soc_arrival", "soc_target")
# Other spellings of each column. Case, spaces and punctuation do not count.
SPELLINGS: dict[str, tuple[str, ...]] = {
    "id": ("vehicle", "vehicle id", "ev id", "car id", "ev", "session id", "session", "transaction id"),
    "arrival": (),
    "departure": (),
    "stay_h": (),
    "energy_kwh": (),
    "capacity_kwh": ("capacity", "battery kwh", "battery capacity", "battery capacity kwh"),
    "soc_arrival": ("arrival soc", "soc start", "start soc", "initial soc", "soc initial"),
    "soc_target": ("target soc", "soc departure", "departure soc", "soc end", "end soc"),
    "charge_kw": ("charger kw", "max power kw", "charger power kw", "max charge kw"),
    "discharge_kw": (),
    "charge_efficiency": (),
    "discharge_efficiency": (),
    "soc_min": ("min soc",),
    "soc_max": ("max soc",),
    "wear_cost_per_kwh": (),
    "tolerated_delay_h": (),
    "trip_kwh": (),
    "optimizer": (),
}
# For each end of a stay: the words that surely mean it, then those that may.
_TIME_WORDS = {
    "arrival": (r"arriv|ankunft|(?<!dis)connect(?!.*(end|stop))|plug(ged)? ?in|check ?in", START + "|created"),
    "departure": (
        r"depart|abfahrt|disconnect|plug(ged)? ?out|unplug|check ?out|leav|connect.*(end|stop)",
        END + "|finish",
    ),
}
_ANY_TIME = "|".join([TIME, *_TIME_WORDS["arrival"], *_TIME_WORDS["departure"]])
_NOT_DELIVERED = r"request|capacity|battery|cost|price|fee|\bper\b|meter|saving|discharg|\btrip\b"

_NEVER = r"^(0000-00-00|0001-01-01|9999-12-31)"  # what databases write for no date

Columns = dict[str, tuple[str, ...]]


def find_columns(table: Table, stated: Mapping[str, str | tuple[str, ...]]) -> Columns:
    """The table's columns for each of ours. A time may have two, a date and a time of day."""
    found: Columns = {
        ours: tuple(table.find(name, f"columns.{ours}") for name in ((theirs,) if isinstance(theirs, str) else theirs))
        for ours, theirs in stated.items()
    }
    for ours, others in SPELLINGS.items():
        name = table.named(ours, *others)
        if ours not in found and name and (name,) not in found.values():
            found[ours] = (table.find(name, f"columns.{ours}"),)
    _refuse_misspelt(table, found)
    if "energy_kwh" not in found and not set(BATTERY) <= set(found) and (energy := _energy_column(table)):
        found["energy_kwh"] = (energy,)
    for end in _TIME_WORDS:
        if end not in found and not (end == "departure" and "stay_h" in found):
            found[end] = _time_columns(table, end)
        if end in found:
            found[end] = _completed(table, found[end], end)
    return found


def is_log(table: Table) -> bool:
    """Whether the rows are stays rather than the steps of a series, which may have a start and an end too."""
    timed = date_columns(table, _ANY_TIME) + table.of_kind("clock")
    if table.named("arrival") or table.matching(_TIME_WORDS["arrival"][0], timed):
        return True
    if table.matching(r"energ|wh\b") and _lengths_vary(table):
        return True
    named = table.matching(r"session|vehicle|transaction|\b(charg\w*|station|evse|ev|user)\b")
    begins, ends = (_TIME_WORDS[end][1] for end in ("arrival", "departure"))
    return bool(named and table.matching(begins, timed) and table.matching(ends + "|duration"))


def _lengths_vary(table: Table) -> bool:
    found = find_time(table, (), None)
    if found is None or found.ends is None or found.recurs:
        return False
    length_s = (found.ends.readings["dmy"] - found.stamps.readings["dmy"]) % DAY_S
    counts = np.unique(length_s[~np.isnan(length_s)], return_counts=True)[1]
    return bool(len(counts) and counts.max() <= max(counts.sum() / 2, 1))


def _refuse_misspelt(table: Table, found: Columns) -> None:
    """A mistyped optional column would otherwise pass as one that is absent."""
    absent = {squashed(ours): ours for ours in SPELLINGS if ours not in found and ours != "id"}
    used = {name for names in found.values() for name in names}
    for name in table.columns if table.named("arrival") else []:
        if name not in used and (near := get_close_matches(squashed(name), absent, n=1, cutoff=0.9)):
            cure = f"If it is {absent[near[0]]}, correct its name or map it under `columns`. Else name it less alike."
            raise table.error(f"the column {shown(name)} is unknown", cure)


def _one(table: Table, names: list[str], ours: str) -> str:
    if len(names) > 1:
        problem = f"several columns could be the {ours}: {listed(names)}"
        raise table.error(problem, f"Choose one, such as `columns: {{{ours}: {shown(names[0])}}}`.")
    return names[0]


def _energy_column(table: Table) -> str | None:
    def is_energy(name: str) -> bool:
        if own := facts_of(table).units[name]:
            return own[0].value.dimension == "energy"
        return bool(re.search(r"energ[yi]", table.words[name]))

    def is_in_energy(name: str) -> bool:
        unit = unit_of(table, name)
        return unit is not None and unit.dimension == "energy"

    # A unit that a title gives for the whole file counts only where no column speaks for itself.
    numeric = [name for name in table.of_kind("number") if not re.search(_NOT_DELIVERED, table.words[name])]
    names = list(filter(is_energy, numeric)) or list(filter(is_in_energy, numeric))
    return _one(table, table.matching("deliver", names) or names, "energy_kwh") if names else None


def _time_columns(table: Table, end: str) -> tuple[str, ...]:
    other = _TIME_WORDS["arrival" if end == "departure" else "departure"]
    dates, clocks = date_columns(table, _ANY_TIME), table.of_kind("clock")
    for words in _TIME_WORDS[end]:
        names = [x for x in table.matching(words, dates + clocks) if not re.search(other[0], table.words[x])]
        names = [x for x in names if not re.search(r"request|duration|planned|estimat|done|hh mm ss", table.words[x])]
        if words == _TIME_WORDS["arrival"][0]:
            names = [name for name in names if not re.search(END, table.words[name])]
        own = [name for name in names if name in dates]
        own = [name for name in own if ":" in "".join(table.sample(name))] or own
        if own or names:
            own = own or names
            return (_one(table, table.matching("utc", own) or table.matching("^(?!.*charg)", own) or own, end),)
    cure = f"Name it, as in `columns: {{{end}: THEIR_NAME}}`. The columns are {listed(table.columns)}."
    if end == "departure":
        cure += " A column of durations goes under `stay_h`."
    raise table.error(f"no column is clearly the {end}", cure)


def _completed(table: Table, names: tuple[str, ...], end: str) -> tuple[str, ...]:
    """A date with the column that holds its time of day, or a time of day with its date."""
    if len(names) > 1:
        return names if table.kind(names[0]) != "clock" else names[::-1]
    words, other = ("|".join(_TIME_WORDS[x]) for x in (end, "arrival" if end == "departure" else "departure"))
    if table.kind(names[0]) == "clock":
        dates = date_columns(table)
        general = [name for name in dates if not re.search(other, table.words[name])]
        dates = table.matching(words, general) or general or dates
        return (_one(table, dates, end), *names) if dates else names
    if ":" not in "".join(table.sample(names[0])):
        clocks = [x for x in table.matching(words, table.of_kind("clock")) if not re.search("duration", table.words[x])]
        return (*names, _one(table, clocks, end)) if clocks else names
    return names


@dataclass(frozen=True)
class Moments:
    """One end of every stay."""

    names: tuple[str, ...]
    wall_s: Floats  # NaN where it is missing or unreadable
    offset_s: Floats  # NaN where the cell states none
    missing: Flags
    dated: bool

    def text(self, table: Table, index: int) -> str:
        return " ".join(table.cell(name, index) for name in self.names).strip()

    def in_utc(self, zone: tzinfo | None, after_s: Floats | None = None) -> Floats:
        """Of a doubled hour it is the first, unless that lies before `after_s`."""
        first_s, second_s = utc_offsets_s(self.wall_s, zone)
        if after_s is not None:
            first_s = np.where(self.wall_s - first_s < after_s, second_s, first_s)
        return self.wall_s - np.where(np.isnan(self.offset_s), first_s, self.offset_s)


def read_times(table: Table, columns: Columns, date_order: str | None, has_zone: bool) -> dict[str, Moments]:
    """The arrivals and, unless the log gives durations, the departures. `has_zone`: the user has named their clock."""
    ends = {end: _stamps(table, columns[end]) for end in _TIME_WORDS if end in columns}
    orders = possible_orders(table, list(ends.values()), date_order)
    if len(orders) > 1:
        raise order_error(table, list(ends.values()), orders)
    times = {}
    for end, stamps in ends.items():
        names = columns[end]
        dated = table.kind(names[0]) != "clock"
        unset = is_placeholder(stamps.readings[orders[0]]) | flags(
            pc.match_substring_regex(table.columns[names[0]], _NEVER)
        )
        offset_s = stamps.offset_s
        if not has_zone and (beside_s := row_offsets_s(table, names[0])) is not None:
            offset_s = np.where(np.isnan(offset_s), beside_s, offset_s)
        wall_s = np.where(unset, np.nan, stamps.readings[orders[0]])
        times[end] = Moments(names, wall_s, offset_s, stamps.missing | unset, dated)
    return times


def _stamps(table: Table, names: tuple[str, ...]) -> Stamps:
    cells = table.columns[names[-1]]
    missing = is_missing(cells) | is_missing(table.columns[names[0]])
    if len(names) == 1 and table.kind(names[0]) != "clock":
        return parse_stamps(cells, names[0])
    days = (
        parse_stamps(table.columns[names[0]], names[0])
        if len(names) > 1
        else certain(names[0], np.zeros(len(table)), missing)
    )
    stamps = days.plus(np.where((seconds := clock_column(cells)) <= 2 * DAY_S, seconds, np.nan))
    return Stamps(stamps.column, stamps.readings, clock_offsets_s(cells), missing, True)


def durations_s(table: Table, name: str, decimal: str | None) -> Floats:
    if table.kind(name) == "clock":
        return clock_column(table.columns[name])
    unit = unit_of(table, name)
    return 3600 * numbers(table, name, decimal).values * (unit.factor if unit and unit.dimension == "duration" else 1)
