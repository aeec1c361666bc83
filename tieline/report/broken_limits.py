"""A feeder's broken limits in words."""

import numpy as np
import pandas as pd

from tieline.report.feeder_profiles import bus_names, has_feeder
from tieline.report.record import Cases, Record
from tieline.report.text import counted, number
from tieline.report.trouble import spans_in_words

MOST_PLACES = 4


def broken_limits_in_words(result: Record) -> list[str]:
    """One sentence for each kind of limit: where and when it is broken, and the worst of it."""
    if not has_feeder(result):
        return []
    return [_sentence(str(kind), rows, result) for kind, rows in result.broken_limits.groupby("kind", sort=False)]


def broken_in_cases(comparison: Cases) -> list[str]:
    cases = comparison.results.items()
    return [f"{' '.join(case).capitalize()}: {words}" for case, run in cases for words in broken_limits_in_words(run)]


def verdict(result: Record) -> str:
    state = "all kept" if result.broken_limits.empty else "broken"
    count = f" {counted(result.violations, 'time')}" if result.violations else ""
    return state + count + ("" if result.limits_enforced else ", not enforced")


def voltage_range(result: Record) -> str:
    return f"{number(result.min_voltage_pu, 4)} to {number(result.max_voltage_pu, 4)}"


def heading(result: Record) -> str:
    return (
        "Limits that could not be kept" if result.summary.get("limits_enforced") else "What ignoring the feeder breaks"
    )


def _sentence(kind: str, rows: pd.DataFrame, result: Record) -> str:
    rows = rows.iloc[np.argsort(-np.abs(rows.worst - rows.limit).to_numpy(), kind="stable")]
    worst, places = rows.iloc[0], list(dict.fromkeys(rows["where"]))
    when = spans_in_words(_joined(rows))
    if kind in ("import", "export"):
        return f"The substation passes the utility's {kind} limit, at up to {100 * worst.worst:,.2f} % of it: {when}."
    if kind == "overload":
        others = _others(places[1:], "also")
        return f"Current is above the rating of {places[0]}, at up to {100 * worst.worst:.2f} %{others}: {when}."
    side, way = ("below", "down") if kind == "undervoltage" else ("above", "up")
    others = _others(places[1:], "also at bus" + "es" * (len(places) > 2))
    where = bus_names(result)[places[0]]
    return f"Voltage is {side} {worst.limit:g} pu at {where}, {way} to {worst.worst:.4f} pu{others}: {when}."


def _others(places: list[str], lead: str) -> str:
    more = f" and {len(places) - MOST_PLACES:,} more" if len(places) > MOST_PLACES else ""
    return f" ({lead} {', '.join(places[:MOST_PLACES])}{more})" if places else ""


def _joined(rows: pd.DataFrame) -> list[tuple[pd.Timestamp, pd.Timestamp]]:
    """The stretches of time in which any of the rows holds."""
    spans: list[tuple[pd.Timestamp, pd.Timestamp]] = []
    for at, until in sorted(zip(rows["at"], rows["until"], strict=True)):
        if spans and at <= spans[-1][1]:
            spans[-1] = spans[-1][0], max(spans[-1][1], until)
        else:
            spans.append((at, until))
    return spans
