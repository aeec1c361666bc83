"""Which case is cheapest once its capital is counted, and how soon an investment pays back."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from tieline.grid.arrays import Floats, Ints
from tieline.report.batch.statistics import Design

YEAR_H = 8760
NOISE = 1e-7  # the share of a cost that solvers leave uncertain
COSTS = ("cost_with_capital", "total_cost", "capital_cost", "investment_cost", "scarcity_cost")


def ranking_table(
    cases: pd.DataFrame, factors: Sequence[str], costs: Mapping[str, Floats], horizons_h: Floats, design: Design
) -> pd.DataFrame:
    """A row a case, in the study's order. Each of `costs` has a row a case and a column a draw."""

    def means(by_draw: Floats) -> Floats:
        return np.array([design.describe(row)["mean"] for row in by_draw])

    found = {name: means(costs[name]) for name in COSTS}
    base = _base_cases(found["investment_cost"], [cases[factor].nunique() for factor in factors])
    a_year = YEAR_H / horizons_h[:, None]
    # Nobody pays a penalty, so one that is avoided pays nothing back.
    money = (costs["total_cost"] - costs["scarcity_cost"]) * a_year
    penalties = costs["scarcity_cost"] * a_year
    saving = means(money[base] - money)
    extra = found["investment_cost"] - found["investment_cost"][base]
    saves = saving > NOISE * np.abs(means(money)[base])
    payback_years = np.divide(extra, saving, out=np.full(len(cases), np.inf), where=saves)
    invests = (extra > NOISE * found["investment_cost"]) & ~np.isnan(saving)
    columns = {
        "rank": _ranks(found["cost_with_capital"]),
        **found,
        "base": base,
        "saving_per_year": saving,
        "penalties_avoided_per_year": means(penalties[base] - penalties),
        "payback_years": np.where(invests, payback_years, np.nan),
    }
    return pd.concat([cases, pd.DataFrame(columns)], axis=1)


def _base_cases(investment: Floats, shape: Sequence[int]) -> Ints:
    """The first value of each key that changes the investment, and all else equal.

    So a battery is not credited with what another tariff or mode saves.
    """
    base, invested = np.arange(len(investment)).reshape(shape), investment.reshape(shape)
    for axis in range(len(shape)):
        if (np.fmax.reduce(invested, axis) > np.fmin.reduce(invested, axis) * (1 + NOISE)).any():
            base = np.broadcast_to(base.take([0], axis), shape)
    return base.ravel()


def _ranks(cost: Floats) -> pd.Series:
    """From 1. Cases that cost the same share a rank, and one without a result has none."""
    known = np.sort(cost[~np.isnan(cost)])
    cheaper = np.searchsorted(known, cost - NOISE * np.abs(cost))
    return pd.Series(cheaper + 1, dtype="Int64").mask(np.isnan(cost))
