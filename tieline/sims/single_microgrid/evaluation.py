"""What the exact model says of a finished plan: a bound, and prices. Nothing here reaches a search."""

import math

from tieline.grid.arrays import Floats
from tieline.grid.schedule import Schedule
from tieline.grid.system import System
from tieline.proof.central import CentralModel, chord_error

MOST_COLUMNS = 20_000  # a larger model is bounded by its linear relaxation alone
GAP, NODES = 1e-5, 50


def proven_bound(system: System) -> float:
    model = CentralModel(system)
    if model.program.size <= MOST_COLUMNS and (bound := model.bound(GAP, NODES)) > -math.inf:
        return bound
    return model.program.solve().cost - chord_error(system)


def prices_of(system: System, schedule: Schedule) -> dict[str, Floats]:
    """The marginal prices of the best dispatch with the plan's units on and off."""
    model = CentralModel(system)
    model.hold_units(schedule)
    solution = model.program.solve()
    return {name: bus.quote(solution).price for name, bus in model.buses.items()}
