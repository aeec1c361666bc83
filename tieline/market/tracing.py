"""Who sold to whom, by proportional sharing: all power that leaves a bus has the same mix of origins."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from tieline.grid.arrays import Floats, Ints

TRACE_KW = 1e-7  # smaller deliveries are rounding
MOST_NUMBERS = 2_000_000  # buses times sellers times the steps that are traced together


class Deliveries(NamedTuple):
    """One entry for each step, seller and buyer. Parties are buses by number, and after them each bus's link."""

    step: Ints
    seller: Ints
    buyer: Ints
    received_kw: Floats
    sent_kw: Floats  # with the losses on its way


def trace(
    surplus_kw: Floats, utility_kw: Floats, origin: Ints, end: Ints, sent_kw: Floats, received_kw: Floats
) -> Deliveries:
    """The first two are buses × steps, the others lines × steps.

    A bus serves itself first, so only its net surplus or deficit is traded.
    """
    buses, steps = surplus_kw.shape
    stride = max(MOST_NUMBERS // (2 * buses**2), 1)
    parts = []
    for first in range(0, steps, stride):
        at = np.s_[:, first : first + stride]
        part = _trace_together(surplus_kw[at], utility_kw[at], origin[at], end[at], sent_kw[at], received_kw[at])
        parts.append(part._replace(step=part.step + first))
    return Deliveries(*map(np.concatenate, zip(*parts, strict=True)))


def _trace_together(
    surplus_kw: Floats, utility_kw: Floats, origin: Ints, end: Ints, sent_kw: Floats, received_kw: Floats
) -> Deliveries:
    """The steps are one network, whose nodes are each step's buses in turn."""
    buses, steps = surplus_kw.shape
    nodes = buses * steps
    origin, end = ((ends + buses * np.arange(steps)).T.ravel() for ends in (origin, end))
    surplus_kw, utility_kw, sent_kw, received_kw = (
        rows.T.ravel() for rows in (surplus_kw, utility_kw, sent_kw, received_kw)
    )

    own_kw, bought_kw = np.maximum(surplus_kw, 0), np.maximum(utility_kw, 0)
    through_kw = np.maximum(own_kw + bought_kw + np.bincount(end, received_kw, nodes), 1e-12)
    selling, buying = np.flatnonzero(own_kw > TRACE_KW), np.flatnonzero(bought_kw > TRACE_KW)
    sellers, column = np.unique(np.append(selling % buses, buses + buying % buses), return_inverse=True)
    injected_kw = np.zeros((nodes, len(sellers)))
    injected_kw[np.append(selling, buying), column] = np.append(own_kw[selling], bought_kw[buying])

    def by_seller(line_kw: Floats) -> Floats:
        """Each seller's power through each node."""
        passed_on = np.minimum(line_kw / through_kw[origin], 1) * (1 - 1e-12)  # solvable even if rounding leaves a loop
        system = sparse.eye_array(nodes, format="csc") - sparse.csc_array(
            (passed_on, (end, origin)), shape=(nodes, nodes)
        )
        return splu(system).solve(injected_kw) if len(origin) and len(sellers) else injected_kw

    net_kw, gross_kw = by_seller(received_kw), by_seller(sent_kw)
    parts = []
    for taken_kw, to_utility in (np.maximum(-surplus_kw, 0), False), (np.maximum(-utility_kw, 0), True):
        share = taken_kw / through_kw
        node, column = np.nonzero(net_kw * share[:, None] > TRACE_KW)
        seller, buyer = sellers[column], node % buses + buses * to_utility
        parts.append(
            (node // buses, seller, buyer, net_kw[node, column] * share[node], gross_kw[node, column] * share[node])
        )
    return Deliveries(*map(np.concatenate, zip(*parts, strict=True)))
