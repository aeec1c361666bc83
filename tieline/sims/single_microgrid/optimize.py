"""`tieline.optimize`: one microgrid's optimizer on its own, reported raw."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

from tieline.agents.outcome import Clearing, Limits, Outcome
from tieline.agents.rationing import rationed
from tieline.agents.registry import Exact
from tieline.errors import InputError
from tieline.grid.audit import certify
from tieline.grid.schedule import Schedule
from tieline.optimizers.algorithms.base import MAX_ITERATIONS
from tieline.results.result import Result
from tieline.results.summary import cost_figures
from tieline.results.uses import source_to_use
from tieline.scenario.base import Choice
from tieline.scenario.loading import ScenarioLike, load
from tieline.sims.assemble import assemble, concluded
from tieline.sims.progress import Progress
from tieline.sims.setup import Setup, limits_from, refuse_a_feeder, set_up
from tieline.sims.single_microgrid.evaluation import prices_of, proven_bound
from tieline.sims.single_microgrid.objective import COST, Objective, Weights, factors_of, in_words, weighted, weights_of
from tieline.sims.single_microgrid.plan import EXACT, Plan, check_single_microgrid, plan_alone, planner_of
from tieline.sims.unused_keys import unused_without_a_market

Named = str | Mapping[str, Any]


def optimize(
    scenario: ScenarioLike,
    *,
    optimizer: Named | None = None,
    population: int | None = None,
    iterations: int | None = None,
    objective: Objective = "cost",
    mode: str | None = None,
    ev_strategy: str | None = None,
    ev_optimizer: Named | None = None,
    seed: int | None = None,
    gap: float | None = None,
    time_limit_s: float | None = None,
    progress: Progress | None = None,
) -> Result:
    """Plan one microgrid with its optimizer alone, and audit the schedule. Nothing seeds or polishes a search.

    `objective` is a term or a weighted sum, such as `{"cost": 0.5, "emission": 0.5}`. `gap` and `time_limit_s` end
    `exact` early. The other keywords replace the scenario's own values.
    """
    began, weights = time.perf_counter(), weights_of(objective)
    limits = limits_from(EXACT.gap if gap is None else gap, time_limit_s)
    changes = {"mode": mode, "ev_strategy": ev_strategy, "ev_optimizer": ev_optimizer, "seed": seed}
    setup = set_up_single_microgrid(scenario, "optimize", optimizer, population, iterations, **changes)
    check_objective(setup, weights)
    tell = progress or (lambda _: None)
    tell(f"planning with {setup.scenario.optimizer.name}")
    plan = plan_alone(setup, weights, limits)
    tell("proving a bound")
    return result_of(setup, plan, weights, began, limits)


def set_up_single_microgrid(
    scenario: ScenarioLike,
    command: str,
    optimizer: Named | None = None,
    population: int | None = None,
    iterations: int | None = None,
    **changes: Any,
) -> Setup:
    """The optimizer that is asked for replaces the microgrid's own too: there is nobody else that it could be for."""
    stated = load(scenario)
    cause = "it plans one microgrid against a tariff, without a power flow"
    refuse_a_feeder(stated, f"`{command}`", cause, "Use `run`, or replace `feeder` by a `utility_link`.")
    (name, microgrid), *_ = stated.microgrids.items()
    choice = optimizer or microgrid.optimizer or stated.optimizer
    options = (
        choice.model_dump() if isinstance(choice, Choice) else {"name": choice} if isinstance(choice, str) else choice
    )
    budget = {
        key: value for key, value in (("population", population), ("iterations", iterations)) if value is not None
    }
    for key, value in budget.items():
        check_count(key, value)
    if microgrid.optimizer:
        changes[f"microgrids.{name}"] = microgrid.model_copy(update={"optimizer": None})
    setup = set_up(stated, optimizer={**options, **budget}, **changes)
    check_single_microgrid(setup, command)
    # Nothing but the microgrid's own supply can hold its vehicles back, so they are rationed once for all plans.
    setup = replace(setup, whole=rationed(setup.system))
    return setup.noting(unused_without_a_market(setup))


def check_count(name: str, value: Any, most: int = MAX_ITERATIONS, least: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} is {value}", f"Give a whole number from {least} to {most:,}.", place=f"--{name}")


def check_objective(setup: Setup, weights: Weights) -> None:
    system = setup.system
    if "emission" in weights and not any(factors_of(system)):
        cure = "Add `emissions_kg_per_kwh` to a generator, a battery or the utility."
        raise setup.scenario._source.error(("microgrids",), "nothing here has an emission factor", cure)
    fleets = system.microgrids[0].fleets
    if "dissatisfaction" in weights and all(math.isinf(h) for x in fleets for h in x.stays.tolerated_delay_h):
        cure = "Add `tolerated_delay_h` to a fleet's sessions or defaults."
        raise setup.scenario._source.error(("microgrids",), "no owner here minds waiting", cure)


def result_of(setup: Setup, plan: Plan, weights: Weights, began: float, limits: Limits = EXACT) -> Result:
    """`lower_bound` and `gap` are about cost, whatever the objective; that has figures of its own."""
    aimed, planner = weighted(setup.system, weights, setup.units), planner_of(setup)
    aim_bound = plan.bound if plan.bound > -math.inf else proven_bound(aimed)
    certify(aimed, plan.schedule, aim_bound)
    value, least, gap = cost_figures(plan.objective, aim_bound).values()
    figures = {"objective": in_words(weights), "objective_value": value, "objective_bound": least, "objective_gap": gap}
    notes = _notes(setup, plan, weights)
    if not isinstance(planner, Exact):
        figures |= {
            "population": int(planner.population),
            "iterations": len(plan.history),
            "evaluations": plan.evaluations,
        }
        if plan.evaluations <= 1:
            notes.append(f"The optimizer `{setup.scenario.optimizer.name}` had nothing to decide, and was not called.")
        if limits.deadline < math.inf or limits.gap != EXACT.gap:
            notes.append("A gap or a time limit ends only `exact`. A search runs its iterations.")
        limits = Limits()
    bound = aim_bound if weights == COST else proven_bound(setup.system)
    return audited_result(setup, plan.schedule, bound, began, notes, plan.history, limits, **figures)


def audited_result(
    setup: Setup,
    schedule: Schedule,
    bound: float,
    began: float,
    notes: list[str],
    history: Sequence[float] = (),
    limits: Limits = EXACT,
    **figures: Any,
) -> Result:
    system = setup.system
    certify(system, schedule, bound)
    outcome = Outcome(schedule, prices_of(system, schedule), bound, (bound, math.inf))
    clearing = Clearing(outcome, histories={system.microgrids[0].name: list(history)} if history else {})
    result = assemble(setup.noting(notes), system, clearing, began, "optimize")
    result = concluded(replace(result, summary={**result.summary, **figures}), setup, limits)
    return replace(result, tables={**result.tables, "uses": source_to_use(result)})


def _notes(setup: Setup, plan: Plan, weights: Weights) -> list[str]:
    notes = []
    if weights != COST:
        notes.append(f"The plan minimizes {in_words(weights)}. `gap` is about cost; `objective_gap` judges the plan.")
    if plan.planned_first:
        notes.append(
            f"Vehicles of {', '.join(plan.planned_first)} planned first, with their own optimizer. "
            f"To make them part of this search, give them `{setup.scenario.optimizer.name}` too (--ev-optimizer)."
        )
    return notes
