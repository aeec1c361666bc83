"""The table of trouble in words."""

from itertools import pairwise

import pandas as pd

MOST_SPANS = 3
WORDING = {
    "unserved": "{kwh} of load unserved in {where}",
    "flexible_shortfall": "Flexible load {where} goes {kwh} short",
    "spill": "{kwh} of surplus spilled in {where}",
    "ev_shortfall": "Vehicles of {where} leave {kwh} short",
    "ev_unreachable": "Vehicles of {where} ask {kwh} more than their chargers and stays allow",
    "battery_shortfall": "Battery {where} ends {kwh} below its final SOC",
    "battery_leak": "Battery {where} lacks {kwh} to hold its least SOC against self-discharge",
    "reserve_shortfall": "{kwh} of spinning reserve lacking in {where}",
    "congestion": "Line {where} is congested at {kw}",
}


def trouble_in_words(trouble: pd.DataFrame) -> list[str]:
    """One sentence for each kind and place, the gravest kinds first."""
    stretches: dict[tuple[str, str], list] = {}
    for row in trouble.itertuples(index=False):
        stretches.setdefault((row.kind, row.where), []).append(row)
    sentences = []
    for (kind, where), rows in stretches.items():
        kwh = sum(row.energy_kwh for row in rows)
        hours = sum((row.until - row.at).total_seconds() for row in rows) / 3600
        spans = spans_in_words([(row.at, row.until) for row in rows])
        what = WORDING[kind].format(where=where, kwh=_amount(kwh, "kWh"), kw=_amount(kwh / hours, "kW"))
        sentences.append(f"{what} from {spans}." if kind == "congestion" else f"{what}: {spans}.")
    return sentences


def _amount(value: float, unit: str) -> str:
    return f"{value:,.1f} {unit}" if value >= 1 else f"{value:.2g} {unit}"


def spans_in_words(spans: list[tuple[pd.Timestamp, pd.Timestamp]]) -> str:
    """A date is said only where it changes."""
    times = [time for span in spans[:MOST_SPANS] for time in span]
    words = [f"{times[0]:%Y-%m-%d %H:%M}"]
    words += [f"{now:%H:%M}" if now.date() == last.date() else f"{now:%Y-%m-%d %H:%M}" for last, now in pairwise(times)]
    more = f" and {len(spans) - MOST_SPANS} more" if len(spans) > MOST_SPANS else ""
    return ", ".join(f"{at} to {until}" for at, until in zip(words[::2], words[1::2], strict=True)) + more
