"""A link's own tariff, and what it charges beyond a price for each kWh."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tieline.grid.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class LinkTariff:
    """A price that it leaves out is the utility's."""

    period: Ints  # the billing period in which each step begins
    standing_cost_per_h: Floats
    buy_price: Floats | None = None
    sell_price: Floats | None = None
    demand_charge_per_kw: float = 0
    tier_from_kwh: tuple[float, ...] = ()  # what is bought in a period beyond each of these
    tier_surcharge_per_kwh: tuple[float, ...] = ()  # costs this much more than what came before
    # In the first step's period, outside these steps:
    peak_so_far_kw: float = 0
    bought_so_far_kwh: float = 0

    @property
    def links_steps(self) -> bool:
        """Whether what one step costs depends on the others."""
        return bool(self.demand_charge_per_kw or self.tier_from_kwh)

    def periods(self) -> Iterator[tuple[slice, float, float]]:
        """Each period's steps, and its peak and its energy outside them."""
        edges = [0, *(np.flatnonzero(np.diff(self.period)) + 1).tolist(), len(self.period)]
        for begin, end in pairwise(edges):
            so_far = (0.0, 0.0) if begin else (self.peak_so_far_kw, self.bought_so_far_kwh)
            yield slice(begin, end), *so_far

    def demand_charges(self, bought_kw: Floats) -> Floats:
        """A step pays for as much as it raises the peak. Steps run along the last axis."""
        charges = np.zeros(bought_kw.shape)
        for steps, peak_kw, _ in self.periods() if self.demand_charge_per_kw else ():
            peaks_kw = np.maximum.accumulate(np.maximum(bought_kw[..., steps], peak_kw), axis=-1)
            charges[..., steps] = self.demand_charge_per_kw * np.diff(peaks_kw, prepend=peak_kw)
        return charges

    def tier_surcharges(self, bought_kw: Floats, step_h: float) -> Floats:
        """What each step pays beyond the first tier's price. Steps run along the last axis."""
        surcharges = np.zeros(bought_kw.shape)
        for steps, _, before_kwh in self.periods() if self.tier_from_kwh else ():
            total_kwh = before_kwh + np.cumsum(bought_kw[..., steps], axis=-1) * step_h
            for from_kwh, surcharge in zip(self.tier_from_kwh, self.tier_surcharge_per_kwh, strict=True):
                beyond_kwh = np.diff(np.maximum(total_kwh, from_kwh), prepend=max(before_kwh, from_kwh))
                surcharges[..., steps] += surcharge * beyond_kwh
        return surcharges

    def margins(self, bought_kw: Floats, step_h: float) -> tuple[Floats, Floats]:
        """For each step of a schedule: the import that raises no demand charge, and the surcharge on its next kWh."""
        free_kw, surcharge = np.full(len(bought_kw), np.inf), np.zeros(len(bought_kw))
        for steps, peak_kw, before_kwh in self.periods():
            if self.demand_charge_per_kw:
                free_kw[steps] = bought_kw[steps].max(initial=peak_kw)
            total_kwh = before_kwh + bought_kw[steps].sum() * step_h
            surcharge[steps] = sum(self.tier_surcharge_per_kwh[: np.searchsorted(self.tier_from_kwh, total_kwh)])
        return free_kw, surcharge
