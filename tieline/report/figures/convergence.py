"""How the auctions closed in on their bounds, and how the microgrids' searches improved."""

import numpy as np
import pandas as pd

from tieline.report import palette
from tieline.report.drawings import Chart, Panel, Series
from tieline.report.profiles import usual_range
from tieline.report.record import Record
from tieline.report.text import money

MOST_MARKETS = 60
MOST_NAMED = len(palette.SERIES)
MOST_SEARCHES = 100
PRICE_ROUNDS, AWARD_ROUNDS, BOUND = palette.SERIES[0], palette.SERIES[2], palette.SERIES[1]


def markets(result: Record) -> dict[str, pd.DataFrame]:
    """The rounds of each auction, by a name for it. The auctions held only to price going alone are left out."""
    rounds = result.rounds[~result.rounds.going_alone]
    pricing = rounds.phase == "price"
    # An island's next auction begins where price rounds follow an award.
    opens = pricing & ~pricing.groupby(rounds.island).shift(fill_value=True)
    held = opens.groupby(rounds.island).cumsum()
    several_islands, several_times, found = rounds.island.nunique() > 1, held.nunique() > 1, {}
    for (count, island), rows in rounds.groupby([held, "island"], sort=False):
        parts = [f"Clearing {count + 1}"] * several_times + [f"Island of {island}"] * several_islands
        found[" · ".join(parts) or "Day ahead"] = rows
    return found


def market_chart(rounds: pd.DataFrame, currency: str) -> Chart:
    x = np.arange(1.0, len(rounds) + 1)
    cost, bound, pricing = rounds.cost.to_numpy(), rounds.bound.to_numpy(), (rounds.phase == "price").to_numpy()
    series = [
        Series(name, values[kept], colour, "points", x[kept])
        for name, values, colour, kept in (
            ("Lower bound", bound, BOUND, np.isfinite(bound)),
            ("Cost in price rounds", cost, PRICE_ROUNDS, pricing),
            ("Cost after the award", cost, AWARD_ROUNDS, ~pricing),
        )
        if kept.any()
    ]
    return Chart([Panel("", money(currency), series, 270, _near_the_end(cost, bound))], "Round")


def _near_the_end(cost: np.ndarray, bound: np.ndarray) -> tuple[float, float]:
    """Limits that leave out first rounds which are far off, since those would flatten all the others."""
    offsets = np.append(cost, bound[np.isfinite(bound)]) - cost[-1]
    reach = usual_range(np.abs(offsets))[1]
    kept = np.append(offsets[np.abs(offsets) <= reach], np.nan_to_num(bound[-1] - cost[-1], neginf=0))
    margin = 0.06 * np.ptp(kept) + 1e-4 * abs(cost[-1]) + 1e-3
    return float(cost[-1] + kept.min() - margin), float(cost[-1] + kept.max() + margin)


def search_chart(result: Record) -> Chart | None:
    """The distance to each search's own last value, since the microgrids' costs differ in size."""
    searches = list(result.histories.groupby("microgrid", sort=False))[:MOST_SEARCHES]
    named, series = len(searches) <= MOST_NAMED, []
    for index, (name, rows) in enumerate(searches):
        cost, colour = rows.cost.to_numpy(), palette.series_colour(index if named else 0)
        legend = name if named else f"{len(searches)} microgrids"
        series.append(Series(name, cost - cost[-1], colour, "line", rows.iteration.to_numpy(float), legend))
    return (
        Chart([Panel("", f"Above final best ({money(result.currency)})", series, 270)], "Iteration") if series else None
    )
