"""A single microgrid's plan, by search or exactly."""

import math
import time
from dataclasses import dataclass, field

import numpy as np

from tieline.agents.outcome import Limits
from tieline.agents.registry import Exact, Planner
from tieline.errors import Key
from tieline.grid.arrays import Floats
from tieline.grid.audit import certify
from tieline.grid.costs import total_cost
from tieline.grid.schedule import Schedule
from tieline.grid.seeds import stream
from tieline.grid.system import System
from tieline.optimizers.algorithms.base import Optimizer, Problem, Search
from tieline.optimizers.problems.battery_rule import RuledBatteries
from tieline.optimizers.problems.single_microgrid import SingleMicrogridProblem
from tieline.proof.central import CentralModel, chord_error
from tieline.scenario.delivery_spec import DeliverySpec
from tieline.sims.setup import Setup, check_window
from tieline.sims.single_microgrid.objective import COST, Weights, weighted, with_tie_break
from tieline.sims.single_microgrid.vehicles import PlannedFleet, planned_fleets

POPULATION, ITERATIONS = 70, 500
EXACT = Limits(gap=1e-6)


@dataclass(frozen=True)
class Plan:
    """An audited schedule."""

    schedule: Schedule
    objective: float
    seconds: float
    bound: float = -math.inf  # on the objective, if the plan comes with one
    history: list[float] = field(default_factory=list)
    trace: list[tuple[int, float]] = field(default_factory=list)  # evaluations so far, and the best of them
    planned_first: list[str] = field(default_factory=list)  # fleets that were no part of the search

    @property
    def evaluations(self) -> int:
        return self.trace[-1][0] if self.trace else 0


class Counted(Problem):
    """Counts evaluations itself, so that no algorithm has to be taken at its word."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self.lower, self.upper, self.switches = problem, problem.lower, problem.upper, problem.switches
        self.trace: list[tuple[int, float]] = []

    def evaluate(self, population: Floats) -> Floats:
        costs, (count, best) = self._problem.evaluate(population), self.trace[-1] if self.trace else (0, math.inf)
        self.trace.append((count + len(costs), float(costs.min(initial=best))))
        return costs


def check_single_microgrid(setup: Setup, command: str) -> None:
    scenario, error = setup.scenario, setup.scenario._source.error
    if len(scenario.microgrids) > 1:
        problem = f"`{command}` plans one microgrid, and here are {len(scenario.microgrids)}"
        raise error(("microgrids",), problem, "Use `tieline run`, or keep one microgrid and remove the lines.")
    if scenario.is_delivered:
        key = next(key for key in DeliverySpec.model_fields if getattr(scenario, key))
        problem = f"`{command}` plans ahead once, and does not live through the horizon"
        raise error((key,), problem, f"Use `tieline run`, or remove `{key}`.")
    check_window(scenario)


def planner_of(setup: Setup) -> Planner:
    planner = setup.roster.of_microgrid(setup.whole.microgrids[0].name)
    return (
        planner if isinstance(planner, Exact) else planner.with_defaults(population=POPULATION, iterations=ITERATIONS)
    )


def _check_searchable(setup: Setup) -> None:
    """Refuse what the genome of a single microgrid has no place for."""
    (m,) = setup.whole.microgrids
    keys: list[Key] = [("flexible_loads",)] if m.flexible_loads else []
    keys += [("fleets", fleet.name, "trip_kwh") for fleet in m.fleets if fleet.has_trips]
    keys += [("batteries", x.name, "self_discharge_per_h") for x in m.batteries if x.self_discharge_per_h]
    keys += [("batteries", x.name, "holds_reserve") for x in m.batteries if x.holds_reserve and m.reserve_kw.any()]
    for key in keys:
        problem = f"a search without a market cannot plan `{key[-1]}`"
        cure = f"Use `tieline run`, or `tieline optimize --optimizer exact`, or remove `{key[-1]}`."
        raise setup.scenario._source.error(("microgrids", m.name, *key), problem, cure)


def search_problem(setup: Setup, system: System, fleets: list[PlannedFleet]) -> SingleMicrogridProblem:
    """A battery rule sees real prices, whatever those of `system`."""
    _check_searchable(setup)
    real = setup.system
    (microgrid,) = real.microgrids
    ruled = RuledBatteries(real, microgrid) if microgrid.battery_rule else None
    return SingleMicrogridProblem(system, [x.intents() for x in fleets], ruled)


def plan_alone(setup: Setup, weights: Weights = COST, limits: Limits = EXACT, seed: int | None = None) -> Plan:
    """`limits` are for `exact`. `seed` is the search's alone, so that a generated fleet stays the same."""
    began, planner, system = (
        time.perf_counter(),
        planner_of(setup),
        weighted(setup.system, with_tie_break(weights), setup.units),
    )
    fleets = planned_fleets(system, setup.roster, planner)
    search, bound, trace = Search(np.empty(0), [], 0), -math.inf, []
    if isinstance(planner, Exact):
        schedule, claimed, bound = _solved(setup, system, fleets, limits)
    else:
        problem = search_problem(setup, system, fleets)
        rng = stream(setup.scenario.seed if seed is None else seed, "microgrid", problem.microgrid.name)
        search, trace = searched(planner, counted := Counted(problem), rng), counted.trace
        schedule, claimed = problem.schedule(search.best)
    seconds = time.perf_counter() - began
    certify(system, schedule, claimed - chord_error(system), claimed)
    return Plan(
        schedule, total_cost(weighted(setup.system, weights, setup.units), schedule), seconds,
        bound if "cost" in weights else -math.inf, [float(cost) for cost in search.history], trace,
        [x.fleet.name for x in fleets if x.plans_first],
    )  # fmt: skip


def searched(optimizer: Optimizer, problem: Problem, rng: np.random.Generator) -> Search:
    if not len(problem.lower):  # nothing is left to decide
        return Search(problem.lower, problem.evaluate(np.empty((1, 0))).tolist(), 1)
    search = optimizer.minimize(problem, rng)
    if np.shape(search.best) != problem.lower.shape or not np.isfinite(search.best).all():
        raise ValueError(
            f"{type(optimizer).__name__}.minimize must return a best genome of {len(problem.lower)} numbers."
        )
    return search


def _solved(setup: Setup, system: System, fleets: list[PlannedFleet], limits: Limits) -> tuple[Schedule, float, float]:
    """The schedule, its cost and its bound."""
    (name,) = setup.scenario.microgrids
    if system.microgrids[0].battery_rule:
        cure = "Remove battery_rule, or choose a search such as `ga`."
        raise setup.scenario._source.error(("microgrids", name, "battery_rule"), "`exact` follows no rule", cure)
    model = CentralModel(system)
    # Vehicles that planned first keep their profiles, and are paid for them so that only scarcity cuts them.
    reward = system.scarcity.ev_shortfall / 2 * system.clock.step_h
    held = [(~x.joined & x.plans_first)[x.fleet.stay_of_slot] for x in fleets]
    for fleet, slots, pair in zip(fleets, held, model.buses[name].fleets, strict=True):
        for columns, sign in zip(pair, (1, -1), strict=True) if slots.any() else ():
            limit_kw = np.maximum(sign * fleet.intents().wanted_kw, 0)
            model.program.upper[columns[slots]] = np.minimum(model.program.upper[columns], limit_kw)[slots]
            model.program.cost[columns[slots]] -= reward
    found = model.solve(limits.gap, limits.seconds_left)
    kept_kw = sum(
        np.abs(kw[slots]).sum() for kw, slots in zip(found.schedule.microgrids[name].vehicle_kw, held, strict=True)
    )
    return found.schedule, found.cost + reward * kept_kw, -math.inf if any(map(np.any, held)) else found.bound
