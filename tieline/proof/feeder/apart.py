"""The bound of microgrids that are all off their feeder. Its own cost is then fixed, and each can be searched alone."""

import time

import numpy as np

from tieline.grid.costs import total_cost
from tieline.grid.schedule import Schedule
from tieline.grid.system import System
from tieline.proof.bound import searched_bound


def bound_apart(system: System, schedule: Schedule, seconds: float) -> float:
    """Minus infinity if one of them is ever on the feeder, or is too large to search."""
    if any(m.connection and m.connection.is_closed.any() for m in system.microgrids):
        return -np.inf
    bound, deadline = total_cost(system, schedule), time.monotonic() + seconds
    for m in system.stated_microgrids:
        if (left_s := deadline - time.monotonic()) <= 0 or bound == -np.inf:
            return -np.inf
        single = system.without_feeder([m])
        cost = total_cost(single, Schedule({m.name: schedule.microgrids[m.name]}, schedule.sent_kw))
        bound += searched_bound(single, True, left_s) - cost
    return bound
