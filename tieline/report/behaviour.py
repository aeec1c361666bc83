"""What agents that act for themselves cost against the optimum, and how their strategies fared."""

import numpy as np
import pandas as pd
from markupsafe import Markup

from tieline.report import blocks, palette
from tieline.report.blocks import Tile
from tieline.report.drawings import Chart, Panel, Series
from tieline.report.record import Record
from tieline.report.summary_table import SummaryTable
from tieline.report.text import money, money_per, number, percent
from tieline.report.timeline import Timeline

LATE_SHARE = 0.2  # of the windows: the last ones, which show what a strategy has learnt
MOST_DRAWN = len(palette.SERIES)
MOST_LISTED = 50
MOST_INTERVALS = 60  # windows are averaged down to these, since single draws hide the trend


def is_spot(result: Record) -> bool:
    return result.summary.get("market") == "spot"


def is_judged(result: Record) -> bool:
    """Whether its cost with perfect foresight is that of truthful agents in an auction."""
    return "perfect_foresight_cost" in result.summary and result.summary.get("cost_of_uncertainty") is None


def late_windows(strategies: pd.DataFrame) -> pd.DataFrame:
    times = strategies.time.unique()
    return strategies[strategies.time >= times[int(len(times) * (1 - LATE_SHARE))]]


def figures(result: Record) -> list[Markup]:
    """Nothing for an auction of truthful agents."""
    parts = [blocks.tiles(_tiles(result))] if is_judged(result) or "strategies" in result.tables else []
    if table := strategy_table(result):
        caption = f"Late is the last {100 * LATE_SHARE:g} % of the windows. A profit is a negative bill."
        caption += f" These are the first {MOST_LISTED} of {len(table.rows):,}." * (len(table.rows) > MOST_LISTED)
        parts.append(blocks.card("Strategies", blocks.table(table.header, table.rows[:MOST_LISTED]), caption=caption))
    return parts


def strategy_table(result: Record) -> SummaryTable | None:
    if "strategies" not in result.tables:
        return None
    whole, late = (x.groupby("microgrid") for x in (result.strategies, late_windows(result.strategies)))
    columns = whole.markup.mean(), late.markup.mean(), -whole.bill.sum()
    rows = [[name, *(number(x[name], 2) for x in columns)] for name in columns[0].index]
    return SummaryTable(["Bidder", "Mean markup", "Late markup", f"Profit {result.currency}".strip()], rows, 1)


def strategy_chart(result: Record) -> tuple[Chart, str] | None:
    """Markups and profits by window, and a caption."""
    if "strategies" not in result.tables or result.strategies.time.nunique() < 2:
        return None
    table = result.strategies
    first_steps = result.step_costs.time.searchsorted(table.time.unique())
    steps = np.diff(first_steps, append=result.steps)
    windows = -(-len(steps) // MOST_INTERVALS)
    timeline = Timeline.of(result, int(windows * np.median(steps)))
    drawn = table.groupby("microgrid").bill.sum().nsmallest(MOST_DRAWN).index.sort_values()

    markups, profits = [], []
    for index, name in enumerate(drawn):
        own, colour = table[table.microgrid == name], palette.series_colour(index)
        per_day = -own.bill.to_numpy() / (steps * result.step_minutes / 1440)
        markups.append(Series(name, timeline.mean(np.repeat(own.markup.to_numpy(), steps)), colour))
        profits.append(Series(name, timeline.mean(np.repeat(per_day, steps)), colour))
    panels = [Panel("Markup", "share", markups, 170)] * bool(table.markup.notna().any())
    panels.append(Panel("Profit", f"{money(result.currency)} a day", profits, 170))

    caption = f"Means over {windows} windows; strategies.csv has each." if windows > 1 else "In each window."
    caption += f" These are the {MOST_DRAWN} that earned most." * (table.microgrid.nunique() > MOST_DRAWN)
    return Chart(panels, timeline), caption


def _tiles(result: Record) -> list[Tile]:
    currency, lost = result.currency, result.total_cost - result.lower_bound
    tiles = [Tile("Above the bound", number(lost, 2), currency, f"{percent(result.gap, 2)} of the cost")]
    if is_judged(result):
        best = result.perfect_foresight_cost
        tiles += [
            Tile("Could be saved", number(result.total_cost - best, 2), currency, "by a schedule that was found"),
            Tile("With perfect foresight", number(best, 2), currency, "truthful agents in an auction"),
        ]
    if result.summary.get("load_price") is not None:
        tiles.append(
            Tile("Price of load", number(result.load_price, 3), money_per(currency, "kWh"), "mean of nodal prices")
        )
    return tiles
