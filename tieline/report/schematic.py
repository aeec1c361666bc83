"""A feeder as a single-line diagram: the substation on the left, the longest path straight, laterals in rows."""

from collections import deque
from typing import NamedTuple

import numpy as np

from tieline.grid.arrays import Floats, Ints


class Tree(NamedTuple):
    """The shortest paths from the substation. One entry a node."""

    depth: Ints  # in branches
    parent: Ints  # -1 for the substation
    order: list[int]  # of all nodes, parents first


def tree_of(count: int, ends: Ints, root: int) -> Tree:
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for first, second in ends.tolist():
        neighbours[first].append(second)
        neighbours[second].append(first)
    depth, parent = np.full(count, -1), np.full(count, -1)
    depth[root] = 0
    order, waiting = [], deque([root])
    while waiting:
        node = waiting.popleft()
        order.append(node)
        for other in sorted(neighbours[node]):
            if depth[other] < 0:
                depth[other], parent[other] = depth[node] + 1, node
                waiting.append(other)
    return Tree(depth, parent, order)


def positions(tree: Tree) -> Floats:
    """Nodes × (column, row). A lateral leaves its parent at a right angle, and no two cross."""
    children = _children_by_reach(tree)
    rows = np.zeros(len(tree.depth))
    # On each side of the trunk, the farthest row that is taken in each column.
    taken = {side: np.zeros(tree.depth.max() + 2) for side in (1, -1)}
    waiting = [(start, 0) for start in _laterals(_path_from(tree.order[0], children), children)]
    while waiting:
        start, side = waiting.pop()
        path, parent = _path_from(start, children), tree.parent[start]
        columns = slice(tree.depth[parent], tree.depth[path[-1]] + 1)
        side = side or min(taken, key=lambda side: taken[side][columns].max())
        row = taken[side][columns].max() + 1
        taken[side][columns] = row
        rows[path] = side * row
        waiting += [(lateral, side) for lateral in _laterals(path, children)]
    return np.column_stack([tree.depth, rows - rows.min()]).astype(float)


def _children_by_reach(tree: Tree) -> list[list[int]]:
    """The first of each node's children leads farthest."""
    reach = tree.depth.copy()
    children: list[list[int]] = [[] for _ in tree.depth]
    for node in reversed(tree.order[1:]):
        reach[tree.parent[node]] = max(reach[tree.parent[node]], reach[node])
        children[tree.parent[node]].append(node)
    return [sorted(nodes, key=lambda node: (-reach[node], node)) for nodes in children]


def _path_from(start: int, children: list[list[int]]) -> list[int]:
    path = [start]
    while children[path[-1]]:
        path.append(children[path[-1]][0])
    return path


def _laterals(path: list[int], children: list[list[int]]) -> list[int]:
    """Their first nodes. The last is placed first: it leaves farthest out, so that the others pass around it."""
    return [child for node in path for child in children[node][1:]]
