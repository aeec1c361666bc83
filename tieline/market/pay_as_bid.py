"""The rule `pay_as_bid`: sellers get their offers, and buyers pay the mean price of what was sold."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from tieline.grid.arrays import Floats, Ints
from tieline.grid.stacked import Stacked


def paid_as_bid_per_h(
    stacked: Stacked, now: int, sent_kw: Floats, bus: Ints, taken_kw: Floats, price: Floats, least_price: Floats
) -> Floats:
    """What each microgrid pays for its trades in one step, given all offers that were taken.

    A microgrid uses its cheapest sources itself, and sells the dearest. What it sells beyond its offers, such as a
    battery's power, asks nothing. No sale earns less than its `least_price`. The buyers of an island bear its losses
    and fees.
    """
    inflow_kw = stacked.inflow_kw(sent_kw)
    sold_kw, bought_kw = np.maximum(-inflow_kw, 0), np.maximum(inflow_kw, 0)
    if not sold_kw.any():
        return np.zeros(stacked.buses)
    bus = np.append(bus, np.arange(stacked.buses))
    taken_kw, price = np.append(taken_kw, sold_kw), np.append(price, np.zeros(stacked.buses))
    order = np.lexsort((-price, bus))
    bus, taken_kw, price = bus[order], taken_kw[order], price[order]
    before_kw = np.cumsum(taken_kw) - taken_kw
    dearer_kw = before_kw - before_kw[np.searchsorted(bus, bus)]
    selling_kw = np.clip(sold_kw[bus] - dearer_kw, 0, taken_kw)
    earned = stacked.by_bus(bus, selling_kw * np.maximum(price, least_price[bus]))

    island = _islands(stacked, now)
    owed = np.bincount(island, earned + stacked.by_bus(stacked.origin, stacked.fee_per_kwh * np.abs(sent_kw)))
    mean_price = owed / np.maximum(np.bincount(island, bought_kw), 1e-300)
    return np.where(bought_kw > 0, mean_price[island], 0) * bought_kw - earned


def _islands(stacked: Stacked, now: int) -> Ints:
    works = stacked.capacity_kw[now] > 0
    ends = stacked.origin[works], stacked.end[works]
    return connected_components(sparse.coo_array((np.ones(works.sum()), ends), (stacked.buses,) * 2), directed=False)[1]
