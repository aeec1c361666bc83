"""What the reader understands of a data file, and the scenario lines that use it."""

import json
import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

import numpy as np

from tieline.data.columns import quantity_of, unit_of, value_columns
from tieline.data.coverage import gaps_of
from tieline.data.horizon import Horizon
from tieline.data.logs import BATTERY, is_log
from tieline.data.numbers import numbers
from tieline.data.publishers import facts_of
from tieline.data.reading import read_table
from tieline.data.table import Table
from tieline.data.text import listed, shown
from tieline.data.timeline import Timeline, TimeOptions, timeline_of
from tieline.data.zones import label, offset_at, zone_named
from tieline.grid.clock import Clock
from tieline.scenario.fleets import FleetSpec
from tieline.scenario.series import FileSeries
from tieline.scenario.sessions import EXAMPLES, SessionLog
from tieline.scenario.source import Source
from tieline.scenario.validation import validate
from tieline.scenario.weather import height_m
from tieline.scenario.yaml_reader import scalar

_MOST_COLUMNS = 30
_MOST_LINES = 4
_SUPPLY = r"\b(pv|solar|wind|generation|production|erzeugung)\b"


def describe(file: str, options: Mapping[str, Any]) -> Iterator[str]:
    """Lines for people. What was understood comes out before any InputError about what was not."""
    spec = validate(FileSeries, {"file": file} | {k: v for k, v in options.items() if k != "columns"}, Source())
    table = read_table(Source().path(file), spec.encoding, spec.sheet, spec.decimal).where(spec.where)
    publisher = facts_of(table).publisher
    yield _row("File", file)
    yield _row("Layout", f"{table.layout}, {len(table):,} rows" + (f", as {publisher} writes it" if publisher else ""))
    yield from (_row("Note", note) for note in table.notes)
    if "columns" in options or (spec.column is None and is_log(table)):
        yield from _log(table, file, options)
    else:
        yield from _series(table, spec, options)


def _row(title: str, text: str) -> str:
    return f"{title:<9}{text}"


def _flow(value: Any) -> str:
    """YAML on one line."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_flow, value)) + "]"
    bare = isinstance(value, str) and re.fullmatch(r"[\w/][\w./+-]*", value) and scalar(value) == value
    return value if bare else json.dumps(value, ensure_ascii=not str(value).isprintable())


def _series(table: Table, spec: FileSeries, options: Mapping[str, Any]) -> Iterator[str]:
    stated = (spec.time,) if isinstance(spec.time, str) else spec.time or ()
    zone = zone_named(spec.timezone) if spec.timezone else None
    line = timeline_of(table, TimeOptions(stated, zone, None, spec.date_order, spec.stamps))
    names = [table.find(spec.column)] if spec.column else value_columns(table, line.columns if line else ())
    yield from _times(table, line) if line else [_row("Time", "no stamps: the rows are a plain list")]
    telling = [name for name in names if quantity_of(table, name) not in ("other", "percent")] or names
    for number, name in enumerate(telling[:_MOST_COLUMNS]):
        yield _row("" if number else "Columns", _column(table, name, spec.decimal, line))
    if others := [
        name for name in table.columns if name not in (*telling[:_MOST_COLUMNS], *(line.columns if line else ()))
    ]:
        yield _row("Others", listed(others, 8))
    if not names:
        raise table.error("no column holds numbers", "Write the values as plain numbers.")
    yield from ["", "In a scenario:"]
    file = {"file": spec.file, **{key: value for key, value in options.items() if key != "column"}}
    if line:
        yield f"  {_time_line(line)}"
    yield from (f"  {text}" for text in _uses(table, telling, file))


def _times(table: Table, line: Timeline) -> Iterator[str]:
    first_s, last_s = line.start_s[0], line.end_s.max()
    yield _row("Time", f"{listed(line.columns)}, marking the {'end' if line.marks_end else 'start'} of each interval")
    yield _row("Step", f"{line.step_s / 60:g} minutes")
    unstated = "not stated, so the scenario's is used; --timezone tries one"
    yield _row("Zone", "each stamp's own UTC offset" if line.has_offsets else str(line.zone or unstated))
    if line.recurs:
        yield _row("Span", f"a typical {line.recurs}, laid onto the scenario's dates")
        return
    yield _row(
        "Span",
        f"{label(first_s, line.zone)} to {label(last_s, line.zone)}{' UTC' * (line.has_offsets and not line.zone)}",
    )
    opens_s, closes_s = gaps_of(line.start_s, line.end_s, first_s, last_s)
    gaps = [f"{label(a, line.zone)} ({(b - a) / 3600:g} h)" for a, b in zip(opens_s[:3], closes_s, strict=False)]
    yield _row("Gaps", f"{len(opens_s):,}: {', '.join(gaps)}{', ...' * (len(opens_s) > 3)}" if gaps else "none")
    again = np.flatnonzero((np.diff(line.start_s) == 0) & ~line.skipped[1:] & ~line.skipped[:-1]) + 1
    if len(again):
        first = f"{label(line.start_s[again[0]], line.zone)} in {table.place(line.row[again[0]])}"
        yield _row("Repeats", f"{len(again):,} rows repeat a time, first {first}")
    if (gaps or len(again)) and not (line.zone or line.has_offsets):
        yield _row("Note", "an hour missing in spring or repeated in autumn is a clock change, which a zone settles")
    yield from (_row("Note", note) for note in line.notes)


def _column(table: Table, name: str, decimal: str | None, line: Timeline | None) -> str:
    values, unit = numbers(table, name, decimal).values, unit_of(table, name)
    lacking = np.isnan(values)
    if line:
        lacking[line.row[line.skipped]] = False
    text = f"{shown(name)}: {unit.text if unit else 'no unit'}"
    text += " a row" if unit and unit.dimension in ("energy", "irradiation") else ""
    if not np.isnan(values).all():
        text += f", {np.nanmin(values):g} to {np.nanmax(values):g}, mean {np.nanmean(values):g}"
    return text + (
        f"; {lacking.sum():,} missing, first in {table.place(int(lacking.argmax()))}" if lacking.any() else ""
    )


def _time_line(line: Timeline) -> str:
    """The file's first whole day, or as much as it has."""
    offset_s = offset_at(line.start_s[0], line.zone) if line.zone else line.offset_s[0]
    midnight_s = np.ceil((line.start_s[0] + offset_s) / 86_400) * 86_400 - offset_s
    start_s = midnight_s if midnight_s + 86_400 <= line.end_s.max() else line.start_s[0]
    step_s = min(max(line.step_s, 6), 86_400)
    steps = max(int(min(86_400, line.end_s.max() - start_s) // step_s), 1)
    start = label(start_s + offset_s, None)
    zone = f", timezone: {line.zone}" if line.zone else ""
    return f"time: {{start: {start}, step_minutes: {step_s / 60:g}, steps: {steps}{zone}}}"


def _uses(table: Table, names: list[str], file: dict[str, Any]) -> Iterator[str]:
    holds = {name: quantity_of(table, name) for name in names}
    direct = [name for name in names if holds[name] in ("power", "price", "emission")]
    weather = file if len(file) > 1 else file["file"]
    is_weather = {"irradiance", "speed"} & set(holds.values())
    for name in (direct + [x for x in names if holds[x] is None and not is_weather] or names * (not is_weather))[
        :_MOST_LINES
    ]:
        supplies = facts_of(table).publisher in ("PVGIS", "Renewables.ninja") or table.matching(_SUPPLY, [name])
        key = {"price": "buy_price", "emission": "co2"}.get(
            holds[name] or "", "available_kw" if supplies else "load_kw"
        )
        yield f"{key}: {_flow({'file': file['file'], 'column': name} | file)}"
    if "irradiance" in holds.values():
        yield f"available_kw: {_flow({'model': 'pv', 'peak_kw': 100, 'weather': weather})}"
    if speeds := [name for name in names if holds[name] == "speed" and "gust" not in table.words[name]]:
        hub = {"hub_height_m": 100} if all(height_m(table, name) for name in speeds) else {}
        wind = {"weather": weather} if hub or len(speeds) == 1 else {"speed": file | {"column": speeds[0]}}
        yield f"available_kw: {_flow({'model': 'wind', 'rated_kw': 2000} | wind | hub)}"


def _log(table: Table, file: str, options: Mapping[str, Any]) -> Iterator[str]:
    fleet = {"sessions": file, **options}
    horizon = Horizon(Clock(datetime(2000, 1, 1), 60, 24))
    columns = SessionLog(table, validate(FleetSpec, fleet, Source()), horizon).columns
    for number, (ours, theirs) in enumerate(columns.items()):
        yield _row("" if number else "Columns", f"{ours}: {listed(theirs)}")
    needed = ["charge_kw", *(() if "energy_kwh" in columns else BATTERY)]
    defaults = {name: EXAMPLES[name] for name in needed if name not in columns}
    fleet |= {"defaults": defaults} if defaults else {}
    log = SessionLog(table, validate(FleetSpec, fleet | {"skip_bad_rows": True}, Source()), horizon)
    stays = log.usable_stays()
    yield _row("Zone", str(log.zone or "not stated, so the scenario's is used; --timezone tries one"))
    drawn_kwh = (stays.capacity_kwh * (stays.soc_target - stays.soc_arrival) / stays.charge_efficiency).sum()
    yield _row("Stays", f"{len(stays):,} of {len(set(stays.vehicle)):,} ids, drawing {drawn_kwh:,.2f} kWh")
    if len(stays):
        ends_s = horizon.start_s(log.zone) + 3600 * np.array([stays.arrival_h.min(), stays.departure_h.max()])
        yield _row("Span", " to ".join(label(moment_s, log.zone) for moment_s in ends_s))
    yield _row("Left out", log.reasons() or "none")
    yield from ["", "In a scenario, under a microgrid:", f"  fleets: {_flow({'cars': fleet})}"]
    if defaults:
        yield f"The file does not give {', '.join(defaults)}: replace the example{'s' * (len(defaults) > 1)}."
