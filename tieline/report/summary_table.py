"""An experiment's main table in words, for the terminal and the page alike."""

from typing import Any, NamedTuple

import pandas as pd

from tieline.report.record import Record
from tieline.report.text import number


class SummaryTable(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    words: int  # leading columns that are text


def ranking(bench: Record) -> SummaryTable:
    header = [
        "Optimizer",
        "Median",
        "Best gap %",
        "Median gap %",
        "Worst gap %",
        "Seconds",
        "Mean rank",
        "p against first",
    ]
    rows = [
        [
            x.optimizer, number(x.median, 4),
            *(number(100 * gap, 3) for gap in (x.best_gap, x.median_gap, x.worst_gap)),
            number(x.seconds, 3), number(x.mean_rank, 1), p_value(x.p_against_first),
        ]
        for x in bench.ranking.itertuples()
    ]  # fmt: skip
    return SummaryTable(header, rows, 1)


def p_value(value: float | None) -> str:
    return "< 0.001" if value is not None and value < 0.001 else number(value, 3)


def front_ends(pareto: Record) -> SummaryTable:
    rows = []
    for method, front in pareto.front.groupby("method", sort=False):
        picks = {"cheapest": front.iloc[0], "compromise": front[front.compromise].iloc[0], "cleanest": front.iloc[-1]}
        rows += [[str(method), name, number(x.cost, 2), number(x.emission_kg, 2)] for name, x in picks.items()]
    return SummaryTable(["Method", "Plan", f"Cost {pareto.currency}".strip(), "Emission kg"], rows, 2)


def plain(table: pd.DataFrame) -> SummaryTable:
    """Any table, with its columns' names as words."""
    texts = [index for index, kind in enumerate(table.dtypes) if not pd.api.types.is_float_dtype(kind)]
    rows = [[_cell(value) for value in row] for row in table.itertuples(index=False)]
    return SummaryTable(
        [name.replace("_", " ").capitalize() for name in table.columns], rows, max(texts, default=-1) + 1
    )


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return number(value, 2 if abs(value) >= 1.5 or not value else 4) if isinstance(value, float) else str(value)
