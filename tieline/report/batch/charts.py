"""The figures of a batch's page."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from tieline.grid.arrays import Floats
from tieline.report import palette
from tieline.report.batch import verdict
from tieline.report.batch.tables import BatchTables
from tieline.report.drawings import Bars, Series, Traces
from tieline.report.text import money, number, plotly_text

MOST_LINES = 6
MOST_BOXES = 40
MOST_POINTS = 2_000  # in one figure
ROW_PX = 30

Trace = dict[str, Any]


def levels(batch: BatchTables, factor: str) -> list[Any]:
    return list(batch.cases[factor].unique())


def split_by(batch: BatchTables, factor: str) -> str | None:
    """The other key that gets a line for each of its values."""
    others = (key for key in batch.plan["factors"] if key != factor)
    return next((key for key in others if 1 < len(levels(batch, key)) <= MOST_LINES), None)


def effect(batch: BatchTables, factor: str, values: Floats, title: str) -> Traces:
    """`values` has a row a case. Each draw is averaged over the keys not shown before its interval is taken."""
    cases, split, steps = batch.cases, split_by(batch, factor), levels(batch, factor)
    numeric = pd.api.types.is_numeric_dtype(cases[factor])
    steps = sorted(steps) if numeric else steps
    lines = levels(batch, split) if split else [None]
    quantity, traces = batch.quantity(factor), []
    for index, line in enumerate(lines):
        chosen = (cases[split] == line).to_numpy() if split else np.ones(len(cases), dtype=bool)
        found = [batch.design.describe(values[chosen & (cases[factor] == x).to_numpy()].mean(axis=0)) for x in steps]
        dodge = 0.1 * (index - (len(lines) - 1) / 2)
        colour = palette.series_colour(index)
        name = batch.quantity(split).amount(line) if split else ""
        traces.append({
            "type": "scatter", "mode": "lines+markers" if numeric else "markers", "name": plotly_text(name),
            "x": np.array(steps, dtype=float) if numeric else np.arange(len(steps)) + dodge,
            "y": np.array([each["mean"] for each in found]), "text": [plotly_text(quantity.amount(x)) for x in steps],
            "error_y": _bars(found, colour), "marker": {"color": colour, "size": 9}, "line": {"color": colour},
            "hovertemplate": "%{text}: %{y:,.2f}",
        })  # fmt: skip
    axis = {"title": {"text": plotly_text(quantity.heading)}}
    axis |= {} if numeric else _named_ticks([quantity.amount(x) for x in steps])
    layout = {"xaxis": axis, "yaxis": {"title": {"text": plotly_text(title)}}, "showlegend": bool(split)}
    return Traces(traces, layout | {"hovermode": "closest"}, height=300)


def distributions(batch: BatchTables, title: str) -> Traces:
    """A box a case; for unscented points, which have no quantiles, the mean and one standard deviation."""
    names, cost = batch.case_names[:MOST_BOXES], batch.cost
    colours = _case_colours(batch)
    traces: list[Trace] = []
    for row, name in enumerate(names):
        known, colour = cost[row][~np.isnan(cost[row])], colours[row]
        common = {"name": plotly_text(name), "marker": {"color": colour, "size": 5}, "y": [row]}
        if batch.design.weights is not None:
            found = batch.design.describe(cost[row])
            bars = {"array": [found["sd"]], "color": colour, "thickness": 2}
            traces.append(common | {"type": "scatter", "mode": "markers", "x": [found["mean"]], "error_x": bars})
        elif cost[: len(names)].size <= MOST_POINTS:
            dots = {"x": known, "y": [row] * len(known), "boxpoints": "all", "pointpos": 0, "jitter": 0.5}
            traces.append(common | _box(colour) | dots)
        elif len(known):
            parts = zip(("lowerfence", "q1", "median", "q3", "upperfence"), (0, 25, 50, 75, 100), strict=True)
            traces.append(common | _box(colour) | {part: [float(np.percentile(known, at))] for part, at in parts})
    layout = {"xaxis": {"title": {"text": plotly_text(title)}, "showgrid": True}, "yaxis": _rows(names)}
    return Traces(traces, layout | {"showlegend": False, "hovermode": "closest"}, 90 + ROW_PX * len(names))


def sensitivity(batch: BatchTables, uncertain: str, title: str) -> Traces:
    """Cost against one sampled factor, for the first few cases."""
    names, factors, cost = batch.case_names[:MOST_LINES], batch.by_case(f"factor.{uncertain}"), batch.cost
    shown = slice(MOST_POINTS // len(names))
    traces = [
        {
            "type": "scatter", "mode": "markers", "name": plotly_text(name), "x": factors[row, shown],
            "y": cost[row, shown], "marker": {"color": palette.series_colour(row), "size": 6, "opacity": 0.75},
        }
        for row, name in enumerate(names)
    ]  # fmt: skip
    titles = {"xaxis": f"Factor on {uncertain}", "yaxis": title}
    axes = {axis: {"title": {"text": plotly_text(words)}} for axis, words in titles.items()}
    return Traces(traces, axes | {"showlegend": len(names) > 1, "hovermode": "closest"}, height=300)


def savings(batch: BatchTables, factor: str, title: str) -> Traces:
    """A bar for each value but the first."""
    cost, (first, *others) = batch.cost, levels(batch, factor)[: MOST_BOXES + 1]
    column = batch.cases[factor]
    paired = [(cost[(column == first).to_numpy()] - cost[(column == x).to_numpy()]).mean(axis=0) for x in others]
    found = [batch.design.describe(values) for values in paired]
    means = np.array([each["mean"] for each in found])
    trace = {
        "type": "bar", "orientation": "h", "x": means, "y": list(range(len(others))), "width": 0.6,
        "marker": {"color": [palette.TROUBLE if mean < 0 else palette.SERIES[1] for mean in means]},
        "error_x": _bars(found, palette.INK), "hovertemplate": "%{x:,.2f}<extra></extra>",
    }  # fmt: skip
    axis = {"title": {"text": plotly_text(title)}, "showgrid": True}
    layout = {
        "xaxis": axis,
        "yaxis": _rows([batch.quantity(factor).amount(x) for x in others]),
        "showlegend": False,
        "hovermode": "closest",
    }
    return Traces([trace], layout, height=100 + ROW_PX * len(others))


def ranking(batch: BatchTables) -> Bars:
    table = batch.ranking.dropna(subset="rank").sort_values("rank", kind="stable").head(MOST_BOXES)
    money_cost = table.total_cost - table.scarcity_cost
    parts = [
        Series("Operation", money_cost.to_numpy(), palette.KINDS["trade"], "stack"),
        Series("Penalties", table.scarcity_cost.to_numpy(), palette.TROUBLE, "stack"),
        Series("Capital", table.capital_cost.to_numpy(), palette.KINDS["generator"], "stack"),
    ]
    parts = [part for part in parts if part.values.any()] or parts[:1]
    amounts = {part.name: part.values for part in parts if len(parts) > 1} | {batch.cost_name: table.cost_with_capital}
    columns = {"Case": [batch.case_names[case] for case in table.index]}
    columns |= {title: [number(cost, 2) for cost in costs] for title, costs in amounts.items()}
    if table.payback_years.notna().any():
        columns["Investment"] = [number(cost, 0) for cost in table.investment_cost]
        columns["Payback, years"] = [verdict.payback(years) for years in table.payback_years]
    return Bars(list(columns), list(zip(*columns.values(), strict=True)), parts, money(batch.plan["currency"]))


def _case_colours(batch: BatchTables) -> list[str]:
    factors = batch.plan["factors"]
    return [palette.series_colour(code) for code in (pd.factorize(batch.cases[factors[0]])[0] if factors else [0])]


def _box(colour: str) -> Trace:
    line = {"color": colour, "width": 1.5}
    return {"type": "box", "orientation": "h", "line": line, "fillcolor": palette.tint(colour, 0.15), "width": 0.6}


def _bars(found: Sequence[dict[str, float]], colour: str) -> Trace:
    half = np.array([each["ci_high"] - each["mean"] for each in found])
    return {"array": half, "color": colour, "thickness": 1.5, "width": 4, "visible": bool(np.isfinite(half).any())}


def _named_ticks(names: Sequence[str]) -> dict[str, Any]:
    """Positions, not categories: two long names may be shortened to the same words."""
    ticks = {"tickvals": list(range(len(names))), "ticktext": [plotly_text(name) for name in names]}
    return ticks | {"range": [-0.5, len(names) - 0.5], "showgrid": False, "zeroline": False, "automargin": True}


def _rows(names: Sequence[str]) -> dict[str, Any]:
    return _named_ticks(names) | {"range": [len(names) - 0.5, -0.5]}
