"""What microgrids plan by themselves before a spot market: each with its own optimizer, its own link and no lines."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tieline.agents.charging import within_limits
from tieline.agents.outcome import Clearing, Limits, Outcome
from tieline.agents.registry import Exact
from tieline.agents.roster import Roster
from tieline.grid.arrays import Floats
from tieline.grid.schedule import Dispatch, Schedule
from tieline.grid.seeds import stream
from tieline.grid.system import Microgrid, System
from tieline.market.orders import flexible_order
from tieline.market.program import Program
from tieline.market.store_model import add_flexible_load
from tieline.optimizers.algorithms.base import Optimizer
from tieline.optimizers.problems.battery_rule import RuledBatteries
from tieline.optimizers.problems.single_microgrid import SingleMicrogridProblem
from tieline.sims.clearing import clear
from tieline.sims.progress import Tracker
from tieline.sims.single_microgrid.plan import searched
from tieline.sims.single_microgrid.vehicles import marginal_price, planned_fleets

BUDGET = {"population": 50, "iterations": 300, "patience": 60}
BRIEF_BUDGET = {"population": 10, "iterations": 1}  # once a time limit has passed
FLEXIBLE_ANSWERS = 12  # to the microgrid's marginal cost, of which a flexible load runs the average


def own_plans(system: System, names: Sequence[str], roster: Roster, limits: Limits, tracker: Tracker) -> Clearing:
    """The plans of some microgrids. They are wishes, with no price or bound: each step is cleared by itself later."""
    dispatches: dict[str, Dispatch] = {}
    histories = {}
    for done, name in enumerate(names):
        tracker.tell(f"{name} plans", done / len(names))
        alone, planner = system.part([name]), roster.of_microgrid(name)
        if isinstance(planner, Exact):
            allowed = replace(limits.within(1 / (len(names) - done)), tighten_bound=False)
            dispatches |= clear(alone, roster.truthful(), allowed, going_alone=False).outcome.schedule.microgrids
            continue
        optimizer = planner.with_defaults(**BUDGET) if limits.seconds_left else replace(planner, **BRIEF_BUDGET)
        dispatches[name], history = _by_search(alone, optimizer, roster)
        if len(history) > 1:
            histories[name] = history
    steps = system.clock.steps
    schedule = Schedule(dispatches, np.zeros((len(system.lines), steps)))
    outcome = Outcome(schedule, {name: np.zeros(steps) for name in names}, -np.inf, (-np.inf, np.inf))
    return Clearing(outcome, histories=histories)


def _by_search(alone: System, optimizer: Optimizer, roster: Roster) -> tuple[Dispatch, list[float]]:
    """The genome has no place for flexible loads and trips, so those plan first, and the search sees them as load."""
    (m,) = alone.microgrids
    flexible_kw = _flexible_kw(alone, m)
    m = replace(m, load_kw=m.load_kw - flexible_kw.sum(axis=0))
    touring = replace(m, fleets=tuple(fleet for fleet in m.fleets if fleet.has_trips))
    vehicle_kw = {}
    for x in planned_fleets(replace(alone, microgrids=(touring,)), roster, None):
        vehicle_kw[x.fleet.name] = within_limits(x.fleet.slots, x.power_kw, alone.clock.step_h)
        m = replace(m, load_kw=m.load_kw - x.fleet.by_step(vehicle_kw[x.fleet.name]))

    rest = replace(m, flexible_loads=(), fleets=tuple(fleet for fleet in m.fleets if not fleet.has_trips))
    system = replace(alone, microgrids=(rest,))
    intents = [fleet.intents() for fleet in planned_fleets(system, roster, optimizer)]
    problem = SingleMicrogridProblem(system, intents, RuledBatteries(system, rest) if m.battery_rule else None)
    search = searched(optimizer, problem, stream(roster.seed, "microgrid", m.name, alone.clock.label(0)))
    dispatch = problem.schedule(search.best)[0].microgrids[m.name]
    vehicle_kw |= {fleet.name: kw for fleet, kw in zip(rest.fleets, dispatch.vehicle_kw, strict=True)}
    dispatch = replace(dispatch, vehicle_kw=tuple(vehicle_kw[x.name] for x in m.fleets), flexible_kw=flexible_kw)
    return dispatch, [float(cost) for cost in search.history]


def _flexible_kw(alone: System, m: Microgrid) -> Floats:
    """Their answers to the microgrid's marginal cost, which their own load moves."""
    steps, step_h = alone.clock.steps, alone.clock.step_h
    power_kw = -np.array([load.usual_kw for load in m.flexible_loads]).reshape(-1, steps)
    if not m.flexible_loads:
        return power_kw
    program = Program()
    rows = program.rows(steps)
    drawn = np.array([add_flexible_load(program, flexible_order(alone, x), rows, step_h) for x in m.flexible_loads])
    cost, lower, upper = program.cost.copy(), program.lower.copy(), program.upper.copy()
    fleets_kw = sum((fleet.by_step(fleet.flat_out_kw()) for fleet in m.fleets), np.zeros(steps))
    for number in range(FLEXIBLE_ANSWERS):
        cost[drawn] = marginal_price(alone, fleets_kw + power_kw.sum(axis=0)) * step_h
        program.restate(cost, lower, upper)
        power_kw += 2 / (number + 2) * (-program.solve().x[drawn] - power_kw)
    return power_kw
