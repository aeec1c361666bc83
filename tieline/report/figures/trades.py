"""Who sold how much to whom."""

import numpy as np

from tieline.grid.arrays import Floats, Ints
from tieline.report.drawings import Cell, Matrix
from tieline.report.palette import KINDS
from tieline.report.profiles import Profiles
from tieline.report.text import number

MOST_NAMED = 12
NOISE_KWH = 1e-4


def traded_kwh(profiles: Profiles, column: str = "energy_kwh") -> Floats:
    """Sellers × buyers over the horizon, with the utility last."""
    trades, parties = profiles.result.trades, len(profiles.names) + 1
    kwh = np.zeros((parties, parties))
    np.add.at(kwh, (profiles.numbers(trades.seller), profiles.numbers(trades.buyer)), trades[column].to_numpy())
    return kwh


def grouped(names: list[str], sizes: Floats, most: int) -> tuple[list[str], Ints]:
    """At most `most` groups, largest first and the smallest taken together; and each name's group."""
    order = np.argsort(-sizes, kind="stable")
    named = order if len(order) <= most else order[: most - 1]
    group = np.full(len(names), len(named))
    group[named] = np.arange(len(named))
    others = len(names) - len(named)
    return [names[index] for index in named] + [f"{others:,} others"] * bool(others), group


def trade_matrix(profiles: Profiles) -> Matrix | None:
    kwh = traded_kwh(profiles)
    if kwh.max() < NOISE_KWH:
        return None
    rows, row_sums, rest_row = _parties(profiles.names, kwh.sum(axis=1))
    columns, column_sums, rest_column = _parties(profiles.names, kwh.sum(axis=0))
    kwh = row_sums @ kwh @ column_sums.T
    # A sum of many parties would outshine every single one.
    single = ~rest_row[:, None] & ~rest_column
    shades = np.sqrt(kwh * single / max((kwh * single).max(), NOISE_KWH))
    kwh = np.pad(kwh, (0, 1))
    kwh[:, -1] = kwh.sum(axis=1)
    kwh[-1] = kwh.sum(axis=0)
    decimals = 0 if kwh[:-1, :-1].max() >= 100 else 2
    cells = [
        [Cell(_amount(x, decimals), shade) for x, shade in zip(*row, strict=True)]
        for row in zip(kwh, np.pad(shades, (0, 1)), strict=True)
    ]
    return Matrix("Seller", "Buyer", [*rows, "Total"], [*columns, "Total"], cells, KINDS["trade"], "kWh", totals=True)


def _parties(names: list[str], kwh: Floats) -> tuple[list[str], Floats, np.ndarray]:
    """Those that trade: their labels, the matrix that sums into them, and which of them stands for many."""
    active = np.flatnonzero(kwh[:-1] >= NOISE_KWH)
    labels, group = grouped([names[index] for index in active], kwh[active], MOST_NAMED)
    sums = np.zeros((len(labels) + 1, len(kwh)))
    sums[group, active] = sums[-1, -1] = 1
    if kwh[-1] >= NOISE_KWH:
        labels.append("Utility")
    sums = sums[: len(labels)]
    return labels, sums, sums.sum(axis=1) > 1


def _amount(kwh: float, decimals: int) -> str:
    if kwh < NOISE_KWH:
        return ""
    return number(kwh, decimals) if round(kwh, decimals) else f"<{10**-decimals:g}"
