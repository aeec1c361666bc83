"""What microgrids plan by themselves before a spot market: each with its own optimizer, its own link and no lines."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tieline.agents.outcome import Clearing, Limits, Outcome
from tieline.agents.registry import Exact
from tieline.agents.roster import Roster
from tieline.grid.schedule import Dispatch, Schedule
from tieline.grid.sections import MAIN, Sections
from tieline.grid.seeds import stream
from tieline.grid.system import System
from tieline.market.orders import divisible
from tieline.optimizers.algorithms.base import Optimizer
from tieline.optimizers.problems.battery_rule import RuledBatteries
from tieline.optimizers.problems.single_microgrid import SingleMicrogridProblem
from tieline.sims.clearing import clear
from tieline.sims.progress import Tracker
from tieline.sims.single_microgrid.plan import searched
from tieline.sims.single_microgrid.vehicles import PlannedFleet

BUDGET = {"population": 50, "iterations": 300, "patience": 60}
BRIEF_BUDGET = {"population": 10, "iterations": 1}  # once a time limit has passed


def own_plans(system: System, names: Sequence[str], roster: Roster, limits: Limits, tracker: Tracker) -> Clearing:
    """The plans of some microgrids. They are wishes, with no price or bound: each step is cleared by itself later."""
    dispatches: dict[str, Dispatch] = {}
    histories = {}
    if system.feeder:
        system = _off_the_feeder(system)
    for done, name in enumerate(names):
        tracker.tell(f"{name} plans", done / len(names))
        alone, planner = system.part([name]), roster.of_microgrid(name)
        allowed = replace(limits.within(1 / (len(names) - done)), tighten_bound=False)
        if isinstance(planner, Exact):
            dispatches[name] = _cleared_alone(alone, roster, allowed)
            continue
        optimizer = planner.with_defaults(**BUDGET) if limits.seconds_left else replace(planner, **BRIEF_BUDGET)
        dispatches[name], history = _by_search(alone, optimizer, roster, allowed)
        if len(history) > 1:
            histories[name] = history
    steps = system.clock.steps
    schedule = Schedule(dispatches, np.zeros((len(system.lines), steps)))
    outcome = Outcome(schedule, {name: np.zeros(steps) for name in names}, -np.inf, (-np.inf, np.inf))
    return Clearing(outcome, histories=histories)


def _off_the_feeder(system: System) -> System:
    """Each with a link at the substation's tariff, while the feeder joins it to the utility."""
    microgrids = []
    for m, is_fed in zip(system.stated_microgrids, Sections.of(system).of_microgrid.T == MAIN, strict=True):
        import_kw, export_kw = (kw * is_fed for kw in system.utility_limits_kw(m))
        microgrids.append(replace(m, import_kw=import_kw, export_kw=export_kw))
    return system.without_feeder([*microgrids, system.microgrids[-1]])


def _cleared_alone(alone: System, roster: Roster, limits: Limits) -> Dispatch:
    (dispatch,) = clear(alone, roster.truthful(), limits, going_alone=False).outcome.schedule.microgrids.values()
    return dispatch


def _by_search(alone: System, optimizer: Optimizer, roster: Roster, limits: Limits) -> tuple[Dispatch, list[float]]:
    """The search decides the units, the batteries, and the vehicles that have its optimizer. The rest plan first."""
    (m,) = alone.microgrids
    fleets = [PlannedFleet(fleet, m.name, roster, optimizer) for fleet in m.fleets]
    flexible_kw = np.empty((0, alone.clock.steps))
    if m.flexible_loads or any(x.plans_first or x.fleet.has_trips for x in fleets):
        first = _planned_first(alone, roster, limits)
        flexible_kw = first.flexible_kw
        for x, power_kw in zip(fleets, first.vehicle_kw, strict=True):
            x.power_kw = power_kw

    # The genome has no place for flexible loads and trips, so the search sees them as load.
    in_genome = [x for x in fleets if not x.fleet.has_trips]
    others_kw = flexible_kw.sum(axis=0) + sum(x.fleet.by_step(x.power_kw) for x in fleets if x.fleet.has_trips)
    rest = replace(m, load_kw=m.load_kw - others_kw, flexible_loads=(), fleets=tuple(x.fleet for x in in_genome))
    system = replace(alone, microgrids=(rest,))
    ruled = RuledBatteries(system, rest) if m.battery_rule else None
    problem = SingleMicrogridProblem(system, [x.intents() for x in in_genome], ruled)
    search = searched(optimizer, problem, stream(roster.seed, "microgrid", m.name, alone.clock.label(0)))

    dispatch = problem.schedule(search.best)[0].microgrids[m.name]
    for x, power_kw in zip(in_genome, dispatch.vehicle_kw, strict=True):
        x.power_kw = power_kw
    dispatch = replace(dispatch, vehicle_kw=tuple(x.power_kw for x in fleets), flexible_kw=flexible_kw)
    return dispatch, [float(cost) for cost in search.history]


def _planned_first(alone: System, roster: Roster, limits: Limits) -> Dispatch:
    """Vehicles and flexible loads answer the microgrid's merit order. It has no battery and commits no unit, so that
    nothing is decided for the search.
    """
    (m,) = alone.microgrids
    supply = replace(m, generators=tuple(map(divisible, m.generators)), batteries=(), battery_rule=None)
    return _cleared_alone(replace(alone, microgrids=(supply,)), roster, limits)
