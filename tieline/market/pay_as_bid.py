"""The rule `pay_as_bid`: sellers get their offers, and buyers pay the mean price of what was sold."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from tieline.grid.arrays import Floats, Ints
from tieline.grid.sections import DEAD, MAIN
from tieline.grid.stacked import Stacked


class Pools(NamedTuple):
    """Who trades with whom in one step. Each array has a value for every account; the first are those of the buses."""

    bus: Ints  # that it belongs to
    pool: Ints
    inflow_kw: Floats
    fees_per_h: Floats  # that its pool owes for it


def pools_on_lines(stacked: Stacked, now: int, sent_kw: Floats) -> Pools:
    """Each island is a pool."""
    works = stacked.capacity_kw[now] > 0
    ends = stacked.origin[works], stacked.end[works]
    _, island = connected_components(sparse.coo_array((np.ones(works.sum()), ends), (stacked.buses,) * 2), False)
    fees_per_h = stacked.by_bus(stacked.origin, stacked.fee_per_kwh * np.abs(sent_kw))
    return Pools(np.arange(stacked.buses), island, stacked.inflow_kw(sent_kw), fees_per_h)


def pools_on_a_feeder(section: Ints, inflow_kw: Floats) -> Pools:
    """Each section is a pool. The feeder's own party is the last bus, and takes or gives the rest in each."""
    count = len(section)
    pool = np.where(section == DEAD, count + 1, section)  # those off the feeder have no inflow
    rest_kw = -np.bincount(pool, inflow_kw, count + 2)[MAIN : count + 1]
    bus = np.minimum(np.arange(2 * count + 1), count)
    return Pools(bus, np.append(pool, np.arange(count + 1)), np.append(inflow_kw, rest_kw), np.zeros(len(bus)))


def paid_as_bid_per_h(pools: Pools, bus: Ints, taken_kw: Floats, price: Floats, least_price: Floats) -> Floats:
    """What each bus pays for its trades in one step, given all offers that were taken.

    A microgrid uses its cheapest sources itself, and sells the dearest. What it sells beyond its offers, such as a
    battery's power, asks nothing. No sale earns less than its `least_price`. The buyers of a pool bear its losses
    and fees.
    """
    sold_kw, bought_kw, accounts = np.maximum(-pools.inflow_kw, 0), np.maximum(pools.inflow_kw, 0), len(pools.bus)
    seller = np.append(bus, np.arange(accounts))
    taken_kw, price = np.append(taken_kw, sold_kw), np.append(price, np.zeros(accounts))
    order = np.lexsort((-price, seller))
    seller, taken_kw, price = seller[order], taken_kw[order], price[order]
    before_kw = np.cumsum(taken_kw) - taken_kw
    dearer_kw = before_kw - before_kw[np.searchsorted(seller, seller)]
    selling_kw = np.clip(sold_kw[seller] - dearer_kw, 0, taken_kw)
    earned = np.bincount(seller, selling_kw * np.maximum(price, least_price[pools.bus[seller]]), accounts)

    owed = np.bincount(pools.pool, earned + pools.fees_per_h)
    mean_price = owed / np.maximum(np.bincount(pools.pool, bought_kw), 1e-300)
    paid = np.where(bought_kw > 0, mean_price[pools.pool], 0) * bought_kw - earned
    return np.bincount(pools.bus, paid).astype(float)
