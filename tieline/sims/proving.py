"""`prove`: raising the bound once the market has ended. The agents' schedule stays the result."""

from dataclasses import replace

from tieline.agents.outcome import Limits, Outcome
from tieline.agents.rationing import as_charged
from tieline.grid.audit import certify
from tieline.grid.costs import total_cost
from tieline.grid.system import System
from tieline.market.solver import SolverError
from tieline.proof.central import CentralModel, chord_error
from tieline.sims.progress import Tracker


def proven(system: System, outcome: Outcome, limits: Limits, tracker: Tracker) -> Outcome:
    """With the bound of the central MILP, and the cost of the best audited schedule that either has found."""
    share = limits.prove
    if share is None:
        return outcome
    cost = total_cost(system, outcome.schedule)
    outcome = replace(outcome, best_known_cost=cost)
    if cost - outcome.bound <= share * abs(cost) or not limits.seconds_left:
        return outcome
    tracker.tell("proving the bound", 0.99)
    model = CentralModel(as_charged(system, outcome.schedule) or system)
    gap = max(share - chord_error(system) / (abs(cost) or 1), 0)  # the bound is lowered by that error
    try:
        found = model.solve(gap, limits.seconds_left, start=outcome.schedule)
    except SolverError:
        if limits.seconds_left:
            raise
        return outcome
    certify(system, found.schedule, found.bound, found.cost)
    certify(system, outcome.schedule, found.bound)
    best_cost = min(cost, total_cost(system, found.schedule))
    return replace(outcome, bound=min(max(outcome.bound, found.bound), best_cost), best_known_cost=best_cost)
