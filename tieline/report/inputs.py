"""How each data file was read, in words, for the page and the terminal."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd
from markupsafe import Markup

from tieline.report import blocks
from tieline.report.record import Record

HEADER = ("Used for", "File", "Column", "Unit", "Zone", "Step", "Over the horizon")
MOST_ROWS = 200
ASSUMED = "What is marked (assumed) is settled neither by the file nor by the scenario."
_KEYS = {"column": "column", "unit": "unit", "zone": "timezone", "step_minutes": "step_minutes", "stamps": "stamps"}


def card(result: Record) -> Markup:
    """Nothing for a run without files, or for one that was stored before this table existed."""
    inputs = result.tables.get("inputs")
    if inputs is None or inputs.empty:
        return Markup()
    return blocks.card("", blocks.table(HEADER, _rows(inputs), words=len(HEADER) - 1), caption=_legend(inputs))


def in_lines(inputs: pd.DataFrame) -> list[str]:
    """The same for a terminal, which is too narrow for the table."""
    lines = ["", "How the files were read:"]
    for used_for, file, column, unit, zone, step, total in _rows(inputs):
        facts = [f"unit {unit}", f"zone {zone}" if zone else "", f"step {step}" if step else ""]
        lines += [f"  {used_for}: {file}, column {column}", f"    {'; '.join(filter(None, facts))}"]
        lines += [f"    over the horizon: {total}"] if total else []
    return [*lines, _legend(inputs), ""]


def _legend(inputs: pd.DataFrame) -> str:
    fields = set(" ".join(inputs.assumed).split())
    keys = [f"`{key}`" for field, key in _KEYS.items() if field in fields]
    rest = f" These are {MOST_ROWS} of {len(inputs):,} rows." if len(inputs) > MOST_ROWS else ""
    return (f"{ASSUMED} Keys that settle it: {', '.join(keys)}." if keys else "Nothing had to be assumed.") + rest


def _rows(inputs: pd.DataFrame) -> list[tuple[str, ...]]:
    """Where there are too many, each way in which a file was read comes before its repeats."""
    repeats = inputs.duplicated(["file", "column", "unit", "zone", "assumed"])
    chosen = inputs.loc[repeats.sort_values(kind="stable").index[:MOST_ROWS]].sort_index()
    return [_cells(reading) for reading in chosen.to_dict("records")]


def _cells(reading: Mapping[str, Any]) -> tuple[str, ...]:
    def marked(field: str, text: str) -> str:
        return f"{text} (assumed)" if field in reading["assumed"].split() else text

    step = [] if math.isnan(reading["step_minutes"]) else [marked("step_minutes", f"{reading['step_minutes']:g} min")]
    if reading["stamps"]:
        step.append(marked("stamps", f"stamped at its {reading['stamps']}"))
    total = [] if math.isnan(reading["total_kwh"]) else [f"{_figure(reading['total_kwh'])} kWh"]
    if not math.isnan(reading["mean"]):
        total.append(f"mean {_figure(reading['mean'])} {reading['mean_unit']}")
    return (
        reading["used_for"].removeprefix("microgrids."),
        reading["file"],
        marked("column", reading["column"]),
        marked("unit", reading["unit"]),
        marked("zone", reading["zone"]),
        ", ".join(step),
        ", ".join(total),
    )


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
