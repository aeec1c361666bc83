"""Who sold to whom, by proportional sharing: all power that leaves a bus has the same mix of origins."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from tieline.grid.arrays import Floats, Ints

TRACE_KW = 1e-7  # smaller deliveries are rounding


class Deliveries(NamedTuple):
    """One entry for each seller and buyer. Parties are buses by number; the utility comes after the last bus."""

    seller: Ints
    buyer: Ints
    bus: Ints  # where the power leaves the network
    received_kw: Floats
    sent_kw: Floats  # with the losses on its way


def trace(
    surplus_kw: Floats, utility_kw: Floats, origin: Ints, end: Ints, sent_kw: Floats, received_kw: Floats
) -> Deliveries:
    """Trace one step. A bus serves itself first, so only its net surplus or deficit is traded."""
    buses = len(surplus_kw)
    own_kw, bought_kw = np.maximum(surplus_kw, 0), np.maximum(utility_kw, 0)
    through_kw = np.maximum(own_kw + bought_kw + np.bincount(end, received_kw, buses), 1e-12)
    sellers = np.flatnonzero(own_kw > TRACE_KW)
    injected_kw = np.zeros((buses, len(sellers) + 1))
    injected_kw[sellers, np.arange(len(sellers))] = own_kw[sellers]
    injected_kw[:, -1] = bought_kw

    def by_seller(line_kw: Floats) -> Floats:
        """Each seller's power through each bus. The trace of damping keeps a closed loop solvable."""
        passed_on = np.minimum(line_kw / through_kw[origin], 1) * (1 - 1e-12)
        system = sparse.eye_array(buses, format="csc") - sparse.csc_array(
            (passed_on, (end, origin)), shape=(buses, buses)
        )
        return splu(system).solve(injected_kw) if len(origin) else injected_kw

    net_kw, gross_kw = by_seller(received_kw), by_seller(sent_kw)
    parts = []
    for taken_kw, to_utility in (np.maximum(-surplus_kw, 0), False), (np.maximum(-utility_kw, 0), True):
        share = taken_kw / through_kw
        bus, column = np.nonzero(net_kw * share[:, None] > TRACE_KW)
        seller, buyer = np.append(sellers, buses)[column], np.full(len(bus), buses) if to_utility else bus
        parts.append((seller, buyer, bus, net_kw[bus, column] * share[bus], gross_kw[bus, column] * share[bus]))
    return Deliveries(*map(np.concatenate, zip(*parts, strict=True)))
