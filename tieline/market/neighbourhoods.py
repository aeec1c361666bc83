"""Which part of an award to decide anew while the rest is held: some units and hours, or a region of microgrids."""

from collections import Counter
from collections.abc import Iterator

import networkx as nx
import numpy as np
from scipy.ndimage import binary_dilation

from tieline.grid.arrays import Flags, Floats

REGION_SIZE = 8  # microgrids
FEEDER_REGION_SIZE = 4  # with the feeder's own party. Its limits tie all of them together, which slows each pivot


def near_switches(on: Floats) -> Flags:
    """Units × steps: the steps on either side of every start and stop."""
    switches = np.diff(on, axis=1, prepend=on[:, :1], append=on[:, -1:]) != 0
    reach = on.shape[1] // 48
    return binary_dilation(switches[:, 1:] | switches[:, :-1], np.ones((1, 1 + 2 * reach)))


def near_disagreements(on: Floats, mixed_on: Floats) -> Flags:
    """Units × steps: where an award and the mixed clearing differ or it switches, and a little to either side."""
    reach = max(on.shape[1] // 24, 1)
    return binary_dilation((np.abs(on - mixed_on) > 1e-6) | near_switches(on), np.ones((1, 1 + 2 * reach)))


def drawn_neighbourhood(difference_kw: Floats, rng: np.random.Generator) -> Flags:
    """Units × steps, drawn where the award differs most from the mixed clearing."""
    units, steps = difference_kw.shape
    shapes = [(3, steps), (units, steps // 8), (5, steps // 4)]  # how many units, and steps to either side
    count, reach = shapes[rng.integers(len(shapes))]
    middle = rng.choice(steps, p=_chances(difference_kw.sum(axis=0)))
    window = slice(max(middle - reach, 0), middle + reach + 1)
    chosen = rng.choice(units, min(count, units), replace=False, p=_chances(difference_kw[:, window].sum(axis=1)))
    free = np.zeros((units, steps), dtype=bool)
    free[chosen, window] = True
    return free


def regions(graph: nx.Graph, rng: np.random.Generator, size: int = REGION_SIZE) -> Iterator[list[int]]:
    """Connected groups of buses that cover the island, cut differently each time."""
    waiting = set(graph)
    for first in nx.bfs_tree(graph, int(rng.integers(len(graph)))):
        if first not in waiting:
            continue
        region = [first]
        while len(region) < size:
            # Buses that wait come first, then those most tightly joined; others only fill the group up.
            lines_to = Counter(bus for member in region for bus in graph[member] if bus not in region)
            region.append(max(lines_to, key=lambda bus: (bus in waiting, lines_to[bus])))
        waiting.difference_update(region)
        yield region


def _chances(weights: Floats) -> Floats:
    """In proportion to the weights, with some chance for all."""
    weights = weights + 0.3 * weights.mean() + 1e-9
    return weights / weights.sum()
