"""What the reader understands of a data file, and the scenario lines that use it."""

import json
import re
from collections.abc import Iterator, Mapping
from datetime import datetime, tzinfo
from typing import Any

import numpy as np

from tieline.data.columns import quantity_of, unit_of, value_columns
from tieline.data.coverage import gaps_of, may_be_clock_change
from tieline.data.distributions import is_distribution, kind_of_table
from tieline.data.facts import facts_of
from tieline.data.horizon import Horizon
from tieline.data.interleaved import series_choices
from tieline.data.logs import BATTERY, is_log
from tieline.data.numbers import numbers
from tieline.data.table import Table
from tieline.data.text import listed, shown
from tieline.data.timeline import Timeline, timeline_of
from tieline.data.zones import label, moment_at
from tieline.errors import InputError
from tieline.grid.arrays import Floats
from tieline.grid.clock import Clock
from tieline.scenario.file_series import time_options
from tieline.scenario.fleets import DistributionFile, FleetSpec
from tieline.scenario.resolve import table_in
from tieline.scenario.series import FileSeries
from tieline.scenario.sessions import EXAMPLES, SessionLog, drawn_kwh
from tieline.scenario.source import Source
from tieline.scenario.suggestions import (
    Suggestions,
    Use,
    distribution_uses,
    series_times,
    series_uses,
    time_keys,
    tried,
)
from tieline.scenario.validation import validate
from tieline.scenario.yaml_reader import scalar

_MOST_COLUMNS = 30
_NO_ZONE = "not stated, so the scenario's is used; --timezone tries one"
_MOST_DAYS_TRIED = 3


def describe(file: str, options: Mapping[str, Any]) -> Iterator[str]:
    """Lines for people. What was understood comes out before any InputError about what was not."""
    spec = validate(FileSeries, {"file": file} | {k: v for k, v in options.items() if k != "columns"}, Source())
    table = table_in(Source().path(file), spec)
    publisher = facts_of(table).conventions.publisher
    yield _row("File", file)
    yield _row("Layout", f"{table.layout}, {len(table):,} rows" + (f", as {publisher} writes it" if publisher else ""))
    yield from (_row("Note", note) for note in table.notes)
    keys = {"file": file, **{key: value for key, value in options.items() if key != "column"}}
    if "columns" not in options and is_distribution(table):
        yield from _distribution(table, spec, keys)
    elif "columns" in options or (spec.column is None and is_log(table)):
        yield from _log(table, file, options)
    else:
        yield from _series(table, spec, keys)


def _to_paste(suggestions: Suggestions) -> Iterator[str]:
    if not suggestions.uses and suggestions.faults:
        fault = suggestions.faults[0]
        raise InputError(fault.problem, fault.cure.partition(" (Named by")[0], fault.file, fault.place)
    yield from ["", "In a scenario:"]
    yield "  time: {" + ", ".join(f"{key}: {value}" for key, value in suggestions.time.items()) + "}"
    yield from (f"  {use.key}: {_flow(use.value)}" for use in suggestions.uses)
    yield from dict.fromkeys(use.remark for use in suggestions.uses if use.remark)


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


def _distribution(table: Table, spec: FileSeries, keys: Mapping[str, Any]) -> Iterator[str]:
    first, *names = table.columns
    yield _row("Kind", f"a distribution, as {kind_of_table(table)} by {shown(first)}")
    yield _row("Columns", listed(names))
    keys = {key: value for key, value in keys.items() if key in DistributionFile.model_fields}
    yield from _to_paste(distribution_uses(table, [table.find(spec.column)] if spec.column else names, keys))


def _series(table: Table, spec: FileSeries, keys: dict[str, Any]) -> Iterator[str]:
    line = timeline_of(table, time_options(spec, None))
    time_columns = line.columns if line else ()
    names = [table.find(spec.column)] if spec.column else value_columns(table, time_columns)
    yield from _times(table, line) if line else [_row("Time", "no stamps: the rows are a plain list")]
    telling = [name for name in names if quantity_of(table, name) not in ("other", "percent")] or names
    for number, name in enumerate(telling[:_MOST_COLUMNS]):
        yield _row("" if number else "Columns", _column(table, name, spec.decimal, line))
    if others := [name for name in table.columns if name not in (*telling[:_MOST_COLUMNS], *time_columns)]:
        yield _row("Others", listed(others, 8))
    if not names:
        raise table.error("no column holds numbers", "Write the values as plain numbers.")
    yield from _to_paste(tried(series_times(table, line), series_uses(table, line, telling, keys)))


def _times(table: Table, line: Timeline) -> Iterator[str]:
    mark = f"marking the {line.mark.value} of each interval{'' if line.mark.sure else ' (assumed)'}"
    yield _row("Time", f"{listed(line.columns)}, {mark}")
    yield _row("Step", f"{line.step_s / 60:g} minutes")
    yield _row("Zone", "each stamp's own UTC offset" if line.has_offsets else str(line.zone or _NO_ZONE))
    choices = series_choices(table, line)
    for number, where in enumerate(choices):
        yield _row("" if number else "Series", f"where: {_flow(where)}")
    if line.recurs:
        yield _row("Span", f"a typical {line.recurs}, laid onto the scenario's dates")
    else:
        yield from _span(table, line, is_one_series=not choices)
    yield from (_row("Note", note) for note in line.notes)


def _span(table: Table, line: Timeline, is_one_series: bool) -> Iterator[str]:
    first_s, last_s = line.start_s[0], line.end_s.max()
    clock = " UTC" if line.has_offsets and not line.zone else ""
    yield _row("Span", f"{label(first_s, line.zone)} to {label(last_s, line.zone)}{clock}")
    opens_s, closes_s = gaps_of(line.start_s, line.end_s, first_s, last_s)
    gaps = [f"{label(a, line.zone)} ({(b - a) / 3600:g} h)" for a, b in zip(opens_s[:3], closes_s, strict=False)]
    yield _row("Gaps", f"{len(opens_s):,}: {', '.join(gaps)}{', ...' if len(opens_s) > 3 else ''}" if gaps else "none")
    again = np.flatnonzero((np.diff(line.start_s) == 0) & ~line.skipped[1:] & ~line.skipped[:-1] & is_one_series) + 1
    if len(again):
        first = f"{label(line.start_s[again[0]], line.zone)} in {table.place(line.row[again[0]])}"
        yield _row("Repeats", f"{len(again):,} rows repeat a time, first {first}")
    odd_spans_s = [
        *zip(opens_s[:50], closes_s, strict=False),
        *zip(line.start_s[again[:50]], line.end_s[again], strict=False),
    ]
    if not (line.zone or line.has_offsets) and any(may_be_clock_change(*span_s) for span_s in odd_spans_s):
        yield _row("Note", "an hour missing in spring or repeated in autumn is a clock change, which a zone settles")


def _column(table: Table, name: str, decimal: str | None, line: Timeline | None) -> str:
    values, unit = numbers(table, name, decimal).values, unit_of(table, name)
    counts = np.ones(len(table), dtype=bool)
    if line:
        counts = np.isin(np.arange(len(table)), line.row[~line.skipped])
    lacking = np.isnan(values) & counts
    values = values[counts]
    text = f"{shown(name)}: {unit.text if unit else 'no unit'}"
    text += " a row" if unit and unit.dimension in ("energy", "irradiation") else ""
    if not np.isnan(values).all():
        text += f", {np.nanmin(values):g} to {np.nanmax(values):g}, mean {np.nanmean(values):g}"
    return text + (
        f"; {lacking.sum():,} missing, first in {table.place(int(lacking.argmax()))}" if lacking.any() else ""
    )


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
    remarks = []
    if log.seems_in_wh(stays):
        fleet["energy_unit"] = "Wh"
        log = SessionLog(table, validate(FleetSpec, fleet | {"skip_bad_rows": True}, Source()), horizon)
        stays = log.usable_stays()
        remarks.append("The file gives no unit of energy, and its figures are too large for kWh: check `energy_unit`.")
    if defaults:
        examples = "examples" if len(defaults) > 1 else "example"
        remarks.append(f"The file does not give {', '.join(defaults)}: replace the {examples}.")
    yield _row("Zone", str(log.times.zone or _NO_ZONE))
    yield _row("Stays", f"{len(stays):,} of {len(set(stays.vehicle)):,} ids, drawing {drawn_kwh(stays):,.2f} kWh")
    start_s = horizon.start_s(log.times.zone)
    if len(stays):
        ends_s = start_s + 3600 * np.array([stays.arrival_h.min(), stays.departure_h.max()])
        yield _row("Span", " to ".join(label(moment_s, log.times.zone) for moment_s in ends_s))
    yield _row("Left out", log.reasons() or "none")
    times = [time_keys(day_s, log.times.zone) for day_s in _days_s(start_s + 3600 * stays.arrival_h, log.times.zone)]
    for keys in fleet, fleet | {"skip_bad_rows": True}:
        suggestions = tried(times, [Use("fleets", {"cars": keys}, " ".join(remarks))])
        if suggestions.uses:
            break
    yield from _to_paste(suggestions)


def _days_s(arrival_s: Floats, zone: tzinfo | None) -> list[float]:
    """The midnights before a few arrivals from all over a log."""
    moments_s = np.quantile(arrival_s, np.linspace(0, 1, _MOST_DAYS_TRIED), method="lower") if len(arrival_s) else [0]
    midnights = (moment_at(moment_s, zone).replace(hour=0, minute=0, second=0, microsecond=0) for moment_s in moments_s)
    return [midnight.timestamp() for midnight in midnights]
