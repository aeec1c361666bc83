"""How far a solution of the linear program is from what the feeder would do."""

from typing import NamedTuple

import numpy as np

from tieline.grid.arrays import Flags, Floats
from tieline.market.feeder.breaches import BREACH
from tieline.market.feeder.physics import State

COST_TOLERANCE = 1e-6  # share of the turnover by which the rows may misjudge the cost
MOST_COST_TOLERANCE = 1e-4
IMPATIENCE = 1.5  # times as much is tolerated with each further tangent
ROUGH_BREACH, ROUGHEST_BREACH = 1e-4, 1e-3  # that the rows may overlook until the clearing is settled
# Where a gap is accepted: after so many failures in a row, up to so many times as much of both will do.
PATIENCE, MOST_LENIENCY = 8, 20
MOST_FAILURES = 80  # in a row; then settling has to do the rest


class Verdict(NamedTuple):
    """Arrays are by step, unless it is said."""

    state: State  # at the solution's setting, or as near to it as the power flow converges
    converged: Flags
    mismatch_kw: Floats  # of the supplies
    slack_kw: Floats  # the mismatch that is only rounding
    overlooked: Floats  # the worst breach beyond what the solution pays for, as a share of the limit
    is_broken: Flags  # the solution pays for a breach
    misjudged_cost: Floats
    turnover: float
    supply_worth: Floats  # by source

    @property
    def is_open(self) -> Flags:
        """Not yet a true AC power flow within the limits."""
        return (self.mismatch_kw > self.slack_kw) | ~self.converged | (self.overlooked > BREACH)


class Accuracy:
    """Decides whether the rows fit well enough for prices and awards."""

    def __init__(self) -> None:
        self._cost_share, self._breach, self._failures = COST_TOLERANCE, ROUGH_BREACH, 0
        self._leniency, self._most_leniency = 1.0, 1.0

    def tolerate(self, gap: float) -> None:
        """Where a gap is accepted, the rows may misjudge a small part of it."""
        self._most_leniency = MOST_LENIENCY if gap else 1
        self._cost_share = max(self._cost_share, gap / 20)
        self._breach = float(np.clip(gap / 5, ROUGH_BREACH, ROUGHEST_BREACH))

    def accepts(self, verdict: Verdict) -> bool:
        """Each refusal makes it more tolerant."""
        is_close = verdict.misjudged_cost.sum() <= self._leniency * self._cost_share * verdict.turnover
        if is_close and verdict.converged.all() and verdict.overlooked.max() <= self._leniency * self._breach:
            self._failures = 0
            return True
        self._failures += 1
        if self._failures > PATIENCE:
            self._leniency = min(self._leniency * IMPATIENCE, self._most_leniency)
        if self._cost_share < MOST_COST_TOLERANCE:
            self._cost_share *= IMPATIENCE
        return self._failures >= MOST_FAILURES
