"""The search of Rochd et al. (2025), in which a bit is a charger's state and a penalty keeps the limits.

Elsewhere in Tieline a decoder keeps them: it ignores the bits that come after a car is full. Random bits then fill a
car early in its stay. Under the penalty they spread over all of it, and that decides how long its owner waits.
"""

import time
from dataclasses import asdict, dataclass, replace

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.fleet import Fleet
from tieline.optimizers.algorithms.base import Problem, Search
from tieline.optimizers.algorithms.bpso import BinarySwarm
from tieline.results.result import Result
from tieline.scenario.spec import Scenario
from tieline.sims.single_microgrid.objective import weights_of
from tieline.sims.single_microgrid.optimize import result_of, set_up_single_microgrid
from tieline.sims.single_microgrid.plan import plan_alone, planner_of

PENALTY_PER_STEP = 1e4  # the paper's "very large number": more than a whole day costs
NOTE = "The search kept the cars' limits by the paper's penalty. `tieline optimize` uses a decoder, and will differ."


class PenalizedProblem(Problem):
    """Equations 23 and 24, for a problem whose only genes are the switches of one fleet.

    A car must be switched on for just the steps that reach its target. Each step more or fewer is a violation.
    """

    def __init__(self, problem: Problem, fleet: Fleet) -> None:
        slots = fleet.slots
        if len(problem.lower) != len(slots.step):
            raise ValueError("The penalty needs one gene for each step of each stay, and no other.")
        self.lower = problem.lower
        self.upper = problem.upper
        self.switches = problem.switches
        self._problem = problem
        self._first_gene = slots.first[:-1]
        step_kwh = slots.charge_kw[self._first_gene] * slots.charge_efficiency * fleet.clock.step_h
        self._steps_needed = np.ceil((slots.target_kwh - slots.initial_kwh) / step_kwh - 1e-9)

    def evaluate(self, population: Floats) -> Floats:
        steps_on = np.add.reduceat(population > 0, self._first_gene, axis=1, dtype=int)
        violation = np.abs(steps_on - self._steps_needed).mean(axis=1)
        return self._problem.evaluate(population) + PENALTY_PER_STEP * violation


@dataclass(frozen=True, kw_only=True)
class PenalizedSwarm(BinarySwarm):
    fleet: Fleet

    def minimize(self, problem: Problem, rng: np.random.Generator, start: Floats | None = None) -> Search:
        return super().minimize(PenalizedProblem(problem, self.fleet), rng, start)


def optimize_with_penalty(scenario: Scenario, objective: str) -> Result:
    """As `optimize`, for a scenario with `bpso`, one on/off fleet, and batteries under a rule."""
    began = time.perf_counter()
    setup = set_up_single_microgrid(scenario, "paper")
    (microgrid,) = setup.system.microgrids
    (fleet,) = microgrid.fleets
    swarm = PenalizedSwarm(**asdict(planner_of(setup)), fleet=fleet)
    roster = replace(setup.roster, microgrids={microgrid.name: swarm}, fleets={(microgrid.name, fleet.name): swarm})
    setup = replace(setup, roster=roster).noting([NOTE])
    weights = weights_of(objective)
    return result_of(setup, plan_alone(setup, weights), weights, began)
