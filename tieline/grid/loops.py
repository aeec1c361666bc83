"""Loops in a directed graph that is given as the numbered ends of its arcs."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from tieline.grid.arrays import Flags, Ints


def on_a_loop(origin: Ints, end: Ints) -> Flags:
    """For each arc, whether arcs lead back from its end to its origin."""
    if len(origin) < 2:
        return np.zeros(len(origin), dtype=bool)
    nodes = int(max(origin.max(), end.max())) + 1
    graph = sparse.csr_array(
        (np.ones(len(origin)), (origin.astype(np.int32), end.astype(np.int32))), shape=(nodes, nodes)
    )
    component = connected_components(graph, connection="strong")[1]
    return component[origin] == component[end]


def loops(origin: Ints, end: Ints) -> list[Ints]:
    """Loops that share no node, each as its arcs. There is at least one if any arc is on a loop."""
    onward = {int(origin[arc]): int(arc) for arc in np.flatnonzero(on_a_loop(origin, end))}
    found = []
    while onward:
        node = next(iter(onward))
        path: dict[int, int] = {}
        while node in onward:
            path[node] = onward.pop(node)
            node = int(end[path[node]])
        if node in path:
            found.append(np.array(list(path.values())[list(path).index(node) :]))
    return found
