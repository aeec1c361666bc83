"""Two rules that the book and the central model state alike: a store's set-points, and the limit on cheap spill."""

from collections.abc import Sequence

import numpy as np

from tieline.grid.arrays import Floats, Ints
from tieline.market.bids import SetPoints
from tieline.market.program import Program


def hold_to_set_points(program: Program, points: SetPoints, discharge: Ints, charge: Ints, step_h: float) -> None:
    """For columns that have not been solved yet. Keeping to the set-points adds nothing to the cost."""
    for columns, sign in (discharge, 1), (charge, -1):
        least_kw, most_kw = np.sort([sign * points.least_kw, sign * points.most_kw], axis=0)
        program.lower[columns] = np.maximum(least_kw, 0)
        program.upper[columns] = np.maximum(most_kw, 0)
        program.cost[columns] -= points.insistence_price * step_h
    program.columns(1, points.insistence_price @ np.abs(points.set_kw) * step_h, upper=1, lower=1)


def yielding_cost(points: SetPoints, power_kw: Floats, step_h: float) -> float:
    """What a program charges for leaving the set-points. It is no part of the true cost."""
    return float(points.insistence_price @ (np.abs(points.set_kw) - np.abs(power_kw)) * step_h)


def limit_cheap_spill(
    program: Program, spill: Ints, outputs: Sequence[tuple[Ints, float]], load_kw: Floats, surcharge: float
) -> None:
    """Spill beyond a bus's own output pays a surcharge for each kW. `outputs` are columns, each with its kW a unit."""
    if surcharge <= 0:
        return
    rows = program.rows(len(spill), upper=np.maximum(-load_kw, 0))
    program.put(rows, spill, 1)
    program.put(rows, program.columns(len(spill), surcharge, np.inf), -1)
    for columns, size_kw in outputs:
        program.put(rows, columns, -size_kw)
