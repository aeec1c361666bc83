"""The scenario lines that use a data file. Each is tried before it is offered."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Any, NamedTuple

import numpy as np

from tieline.data.columns import quantity_of, unit_of
from tieline.data.dates import DAY_S
from tieline.data.facts import facts_of
from tieline.data.interleaved import own_rows, series_choices
from tieline.data.numbers import numbers
from tieline.data.running_totals import rising
from tieline.data.table import Table
from tieline.data.text import folded, shown
from tieline.data.timeline import Timeline, timeline_of
from tieline.data.units import Unit
from tieline.data.zones import label, offset_at
from tieline.errors import InputError
from tieline.grid.arrays import Floats
from tieline.scenario.build import build_system
from tieline.scenario.column_unit import DEAREST_PER_KWH
from tieline.scenario.source import Source
from tieline.scenario.spec import scenario_from
from tieline.scenario.weather import height_m

Keys = dict[str, Any]

_MOST_LINES = 4
_DAYS_TRIED = 6
_SUPPLY = r"\b(pv|solar|wind|generation|production|yield|export\w*|feed ?in|inje[ck]ti\w+|erzeugung|einspeisung)\b"
_OF_POWER = r"power|load|demand|leistung|puissance|potencia|vermogen|\blast\b"
_OF_METERS = r"reading|register|cumul|counter|stand\b|\bindex\b|\bstate\b"
_HOURLY_DAY = {"start": "2024-01-01 00:00", "step_minutes": 60, "steps": 24}


class Use(NamedTuple):
    """One line of a scenario, and what its reader should know."""

    key: str
    value: Any
    remark: str = ""


@dataclass
class Suggestions:
    time: Keys
    uses: list[Use] = field(default_factory=list)
    faults: list[InputError] = field(default_factory=list)  # of the lines that did not run


def tried(times: list[Keys], uses: list[Use]) -> Suggestions:
    """The first of the times at which all lines run, or else the one at which the most do."""
    attempts = []
    for time in times:
        attempt = Suggestions(time)
        for use in uses:
            try:
                build_system(scenario_from({"time": time} | _placed(use), Source()))
                attempt.uses.append(use)
            except InputError as fault:
                attempt.faults.append(fault)
        attempts.append(attempt)
        if not attempt.faults:
            break
    return max(attempts, key=lambda attempt: len(attempt.uses))


def _placed(use: Use) -> Keys:
    """A scenario with nothing but this line."""
    line = {use.key: use.value}
    microgrid: Keys = {"load_kw": 0}
    if use.key in ("buy_price", "co2"):
        utility = line if use.key == "buy_price" else {"buy_price": 0, "emissions_kg_per_kwh": line}
        return {"utility": utility, "microgrids": {"site": microgrid}}
    return {
        "microgrids": {"site": microgrid | ({"renewables": {"plant": line}} if use.key == "available_kw" else line)}
    }


def time_keys(start_s: float, zone: tzinfo | None, step_s: float = 3600, steps: int = 24) -> Keys:
    step_minutes = step_s / 60
    keys = {"start": label(start_s, zone), "step_minutes": int(step_minutes) if step_s % 60 == 0 else step_minutes}
    if start_s % 60:
        keys["start"] = f"{keys['start']}:{int(start_s % 60):02}"
    return keys | {"steps": steps} | ({"timezone": str(zone)} if zone else {})


def series_times(table: Table, line: Timeline | None) -> list[Keys]:
    """Whole days from all over the file, then shorter spans, for a file that has no day without a gap."""
    if line is None:
        return [_HOURLY_DAY | {"steps": min(len(table), 24)}]
    if line.recurs == "day":
        return [
            _HOURLY_DAY | {"step_minutes": 15 if line.step_s < 3600 else 60, "steps": 96 if line.step_s < 3600 else 24}
        ]
    step_s = min(max(line.step_s, 6), DAY_S)
    last_s = line.end_s.max()

    def keys(start_s: float, length_s: float) -> Keys:
        steps = max(int(min(length_s, DAY_S) // step_s), 1)
        # Without a zone, a scenario's times are on the file's own clock.
        row = min(int(np.searchsorted(line.start_s, start_s)), len(line.row) - 1)
        own_offset_s = 0 if line.zone else line.offset_s[row]
        return time_keys(start_s + own_offset_s, line.zone, step_s, steps)

    times = []
    for index in np.unique(np.linspace(0, len(line.row) - 1, _DAYS_TRIED, endpoint=False).astype(int)).tolist():
        offset_s = offset_at(line.start_s[index], line.zone) if line.zone else line.offset_s[index]
        midnight_s = np.ceil((line.start_s[index] + offset_s) / DAY_S) * DAY_S - offset_s
        if midnight_s + DAY_S <= last_s:
            times.append(keys(midnight_s, DAY_S))
    first_s = line.start_s[0]
    # A running total covers one step less than its rows do.
    spans = [
        (first_s, last_s - first_s),
        (first_s, last_s - first_s - step_s),
        (first_s + step_s, last_s - first_s - step_s),
    ]
    spans += [(line.start_s[index], step_s) for index in (0, len(line.row) // 2, -1)]
    return [time for index, time in enumerate(times) if time not in times[:index]] + [keys(*span) for span in spans]


def series_uses(table: Table, line: Timeline | None, names: list[str], file: Keys) -> list[Use]:
    """`file` holds the keys that the user gave."""
    choices = (series_choices(table, line) if line else []) or [dict(table.conditions)]
    uses: list[Use] = []
    for where in choices[:_MOST_LINES]:
        part = table.where({name: value for name, value in where.items() if name not in table.conditions})
        keys = file | ({"where": where} if where else {})
        kept = [name for name in names if name not in where]
        most = max(_MOST_LINES // len(choices), 1)
        uses += [_column_use(part, line, name, keys) for name in _direct(part, kept)[:most]]
        uses += _weather_uses(part, kept, keys)
    return uses


def _direct(table: Table, names: list[str]) -> list[str]:
    """The columns that a key of a scenario can take as they are."""
    holds = {name: quantity_of(table, name) for name in names}
    known = [name for name in names if holds[name] in ("power", "price", "emission")]
    if {"irradiance", "speed"} & set(holds.values()):
        return known
    return known + [name for name in names if holds[name] is None] or names


def _column_use(table: Table, line: Timeline | None, name: str, file: Keys) -> Use:
    keys = {"file": file["file"], "column": name} | file
    if line:
        table = own_rows(table, name, line.options, [])
        line = timeline_of(table, line.options)
    values = numbers(table, name, file.get("decimal")).values
    values = values[line.row] if line else values
    unit = unit_of(table, name)
    quantity = quantity_of(table, name)
    if quantity in ("price", "emission"):
        key = "buy_price" if quantity == "price" else "co2"
        is_stated = unit and unit.dimension == quantity
        if is_stated or not np.isfinite(values).any() or np.nanmedian(np.abs(values)) <= DEAREST_PER_KWH:
            return Use(key, keys)
        guess, other = ("per MWh", "ct/kWh") if quantity == "price" else ("g/kWh", "lb/MWh")
        return Use(
            key,
            keys | {"unit": guess},
            f"The file gives no unit for {shown(name)}: check `unit`, which may be {other}.",
        )
    about = f"{table.words[name]} {folded(' '.join(table.conditions.values()))}"
    supplies = facts_of(table).conventions.publisher in ("PVGIS", "Renewables.ninja") or re.search(_SUPPLY, about)
    more, remark = _power_keys(table, line, name, values)
    if supplies and (values < 0).any() and "cumulative" not in more:
        more |= {"scale": -1} if np.nansum(values) < 0 else {}
        more |= {"min": 0}
    return Use("available_kw" if supplies else "load_kw", keys | more, remark)


def _power_keys(table: Table, line: Timeline | None, name: str, values: Floats) -> tuple[Keys, str]:
    unit = unit_of(table, name)
    if (unit is None or unit.dimension == "energy") and rising(values):
        if not _is_running_total(table, name, values):
            keys, remark = _unit_keys(line, name, unit)
            return keys | {
                "cumulative": False
            }, f"{shown(name)} rises. If it is a running total, write `cumulative: true`. {remark}".strip()
        remark = f"{shown(name)} looks like a running total. If it is none, write `cumulative: false`."
        if unit:
            return {"cumulative": True}, remark
        return {"unit": "kWh", "cumulative": True}, f"{remark} Check `unit`, which the file does not give."
    return _unit_keys(line, name, unit)


def _is_running_total(table: Table, name: str, values: Floats) -> bool:
    """Of a column that rises. An even ramp may as well be a load, unless its name or its height speaks for a meter."""
    if re.search(_OF_POWER, table.words[name]) and unit_of(table, name) is None:
        return False
    known = values[~np.isnan(values)]
    rises = np.diff(known)[np.diff(known) > 0]
    is_of_market = any(quantity_of(table, other) == "price" for other in table.of_kind("number"))
    is_high = known[0] > 200 * np.median(rises) and not is_of_market
    return bool(is_high or len(np.unique(rises.round(6))) > 3 or re.search(_OF_METERS, table.words[name]))


def _unit_keys(line: Timeline | None, name: str, unit: Unit | None) -> tuple[Keys, str]:
    open_unit = f"The file gives no unit for {shown(name)}: check `unit`, which may be"
    if line is None:
        return {"step_minutes": 60}, "The file has no stamps: set `step_minutes` to the length of a row."
    if unit:
        return {}, ""
    if line.step_s == 3600:
        return {}, f"The file gives no unit for {shown(name)}: add `unit` if it is not kW."
    if re.search(_OF_POWER, folded(name)):
        return {"unit": "kW"}, f"{open_unit} kWh, W or MW."
    return {"unit": "kWh"}, f"{open_unit} kW, W or Wh."


def _weather_uses(table: Table, names: list[str], file: Keys) -> Iterator[Use]:
    weather = file if len(file) > 1 else file["file"]
    if any(quantity_of(table, name) == "irradiance" for name in names):
        yield Use("available_kw", {"model": "pv", "peak_kw": 100, "weather": weather})
    if speeds := [x for x in names if quantity_of(table, x) == "speed" and "gust" not in table.words[x]]:
        hub = {"hub_height_m": 100} if all(height_m(table, name) for name in speeds) else {}
        wind = {"weather": weather} if hub or len(speeds) == 1 else {"speed": file | {"column": speeds[0]}}
        yield Use("available_kw", {"model": "wind", "rated_kw": 2000} | wind | hub)


def distribution_uses(table: Table, names: list[str], file: Mapping[str, Any]) -> Suggestions:
    """A table of quantiles seldom says of what, so the file's name is asked too."""
    about = folded(" ".join([*table.columns, table.file.name if table.file else ""]))
    if re.search("arriv", next(iter(table.words.values()))):
        keys = ["arrival_h"]
    else:
        patterns = {"stay_h": r"connect|stay|duration|dwell|hours", "energy_kwh": r"energy|demand|wh\b"}
        keys = [key for key, pattern in patterns.items() if re.search(pattern, about)] or list(patterns)
    remark = "The file does not say what it counts: keep the line that fits." if len(keys) > 1 else ""
    uses = [
        Use(
            "fleets",
            {"cars": {"generate": {"count": 100, key: {"file": file["file"], "column": name, **file}}}},
            remark,
        )
        for name in names[: _MOST_LINES // len(keys)]
        for key in keys
    ]
    return tried([_HOURLY_DAY], uses)
