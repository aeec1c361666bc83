"""The award: one pattern a unit, chosen among the blocks bid."""

from dataclasses import replace

import numpy as np

from tieline.grid.arrays import Flags, Floats
from tieline.market.book import Book
from tieline.market.program import Matrices, Solution
import os

QUICK = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 2,
}
QUICK.update(eval(os.environ.get("Q", "{}")))


def award(book: Book, mixed: Solution, best: Floats | None, slack: float, nodes: int) -> Floats:
    """A solution with whole patterns. `best` is the best one so far, and `slack` the cost that is not worth a search."""
    whole = book.program.matrices()
    x = book.one_way.with_switches(mixed.x) if len(mixed.x) < book.program.size else mixed.x
    fractional = whole.integer & (np.abs(x - np.round(x)) > 1e-6)
    if not fractional.any():
        return x
    options = {**QUICK, "mip_abs_gap": slack, "mip_rel_gap": 0.0, "mip_max_nodes": nodes}
    if best is None:
        found = whole.part(~whole.integer | fractional, x)
        free = ~whole.integer | fractional
        found = whole.part(free, x).solve(**options)
        if found:
            x = x.copy()
            x[free] = found.x
            return x
        return whole.solve(**options).x
    best = book.one_way.with_switches(best)
    room = whole.cost @ best - mixed.cost
    free = (np.abs(mixed.reduced_costs) <= room) | (whole.upper > 1) & ~book.is_block() | (np.abs(best - x) > 1e-9)
    free |= ~(whole.integer | book.is_block())
    found = whole.part(free, x).solve(best[free], **options)
    if found:
        best = x.copy()
        best[free] = found.x
    return best
