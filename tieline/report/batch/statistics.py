"""Means, spreads, intervals and paired savings."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tieline.grid.arrays import Floats

CONFIDENCE = 0.95
QUANTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
MEASURES = ("runs", "mean", "sd", "ci_low", "ci_high", *QUANTILES)


@dataclass(frozen=True, eq=False)
class Design:
    """Every case has the same draws: `seeds` × `samples`, seed by seed."""

    seeds: int
    samples: int
    weights: Floats | None = None  # of a seed's unscented points

    def describe(self, values: Floats) -> dict[str, float]:
        """Of one value a draw, which is NaN where the run has none. What cannot be known is NaN too."""
        known = values[~np.isnan(values)]
        found = dict.fromkeys(MEASURES, np.nan) | {"runs": len(known)}
        if self.weights is not None:  # the points mean something only all together
            weights = np.tile(self.weights, self.seeds) / self.seeds
            mean = values[0] + np.sum(weights * (values - values[0]))
            return found | {"mean": float(mean), "sd": float(np.sqrt(np.sum(weights * (values - mean) ** 2)))}
        if len(known) < 2:
            return found | ({"mean": float(known[0])} if len(known) else {})
        mean, half = known[0] + (known - known[0]).mean(), self._half_width(values)
        quantiles = dict(zip(QUANTILES, np.quantile(known, list(QUANTILES.values())), strict=True))
        sd = (known - known[0]).std(ddof=1)
        return found | {"mean": mean, "sd": sd, "ci_low": mean - half, "ci_high": mean + half, **quantiles}

    def _half_width(self, values: Floats) -> float:
        """Student's interval. Samples of one seed share its vehicles and searches, so several seeds count once each."""
        from scipy.special import stdtrit

        groups = values.reshape(self.seeds if self.seeds > 1 else self.samples, -1)
        counts = (~np.isnan(groups)).sum(axis=1)
        if (size := np.count_nonzero(counts)) < 2:
            return np.nan
        offsets = groups - values[~np.isnan(values)][0]
        residuals = np.nansum(offsets - np.nanmean(offsets), axis=1)
        error = np.sqrt(size / (size - 1) * np.sum(residuals**2)) / counts.sum()
        return float(stdtrit(size - 1, (1 + CONFIDENCE) / 2) * error)


def statistics_table(cases: pd.DataFrame, figures: dict[str, Floats], design: Design) -> pd.DataFrame:
    """A row for each case and figure. Each figure has a row a case and a column a draw."""
    rows = [(case, name) for case in range(len(cases)) for name in figures]
    found = [{"figure": name, **design.describe(figures[name][case])} for case, name in rows]
    return _beside(cases, [case for case, _ in rows], found, ["figure", *MEASURES])


def savings_table(cases: pd.DataFrame, factors: list[str], cost: Floats, design: Design) -> pd.DataFrame:
    """Each case against the one with a key at its first value and all else equal, draw by draw."""
    shape = [cases[factor].nunique() for factor in factors]
    rows, found = [], []
    for axis, factor in enumerate(factors):
        grid = np.arange(len(cases)).reshape(shape)
        for case, base in enumerate(np.broadcast_to(grid.take([0], axis), shape).ravel()):
            if case != base:
                saving = design.describe(cost[base] - cost[case])
                scale = abs(design.describe(np.where(np.isnan(cost[case]), np.nan, cost[base]))["mean"])
                share = saving["mean"] / scale if scale else np.nan
                rows.append(case)
                found.append({"key": factor, "against": str(cases[factor][base]), **saving, "share": share})
    return _beside(cases, rows, found, ["key", "against", *MEASURES, "share"])


def _beside(cases: pd.DataFrame, rows: list[int], found: list[dict], columns: list[str]) -> pd.DataFrame:
    return pd.concat([cases.iloc[rows].reset_index(drop=True), pd.DataFrame(found, columns=columns)], axis=1)
