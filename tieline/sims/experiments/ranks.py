"""Whether optimizers' results differ by more than chance. Runs are independent: a seed pairs nothing."""

from collections.abc import Sequence

import numpy as np
from scipy import stats

from tieline.grid.arrays import Floats


def rank_test(samples: Sequence[Floats]) -> tuple[Floats, Floats, float | None]:
    """Each sample's mean rank among all runs, its p-value against the best-ranked one, and the p-value of all.

    The first p-values are two-sided Mann–Whitney with Holm's correction, NaN for the best; the last is Kruskal–Wallis.
    """
    values, edges = np.concatenate(samples), np.cumsum([len(sample) for sample in samples])[:-1]
    ranks = np.array([part.mean() for part in np.split(stats.rankdata(values), edges)])
    best, against = int(ranks.argmin()), np.full(len(samples), np.nan)
    if len(samples) < 2:
        return ranks, against, None
    others = [index for index in range(len(samples)) if index != best]
    against[others] = holm(np.array([_differ(samples[best], samples[index]) for index in others]))
    return ranks, against, float(stats.kruskal(*samples).pvalue) if np.ptp(values) else 1.0


def holm(p_values: Floats) -> Floats:
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def _differ(these: Floats, those: Floats) -> float:
    return float(stats.mannwhitneyu(these, those).pvalue) if np.ptp(np.append(these, those)) else 1.0
