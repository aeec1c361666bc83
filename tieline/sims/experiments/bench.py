"""`tieline.bench`: optimizers × seeds on one problem, at an equal number of evaluations."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tieline.agents.behaviour import VehicleBehaviour
from tieline.agents.registry import Exact
from tieline.agents.roster import Roster
from tieline.errors import InputError
from tieline.grid.system import System
from tieline.optimizers.algorithms.catalog import ALGORITHMS
from tieline.results.experiment import Experiment, summary_of
from tieline.scenario.loading import ScenarioLike, load
from tieline.sims.assemble import TIME_LIMIT
from tieline.sims.experiments.ranks import rank_test
from tieline.sims.progress import Progress, Tracker
from tieline.sims.setup import Setup, limits_from
from tieline.sims.single_microgrid.evaluation import proven_bound
from tieline.sims.single_microgrid.objective import Objective, in_words, weighted, weights_of
from tieline.sims.single_microgrid.optimize import Named, check_count, check_objective, set_up_single_microgrid
from tieline.sims.single_microgrid.plan import EXACT, ITERATIONS, POPULATION, Plan, plan_alone, planner_of

CURVE_POINTS = 100
MOST_SEEDS = 10_000


def bench(
    scenario: ScenarioLike,
    *,
    optimizers: str | Sequence[Named] | None = None,
    seeds: int = 10,
    population: int = POPULATION,
    iterations: int = ITERATIONS,
    objective: Objective = "cost",
    mode: str | None = None,
    ev_strategy: str | None = None,
    time_limit_s: float | None = None,
    progress: Progress | None = None,
) -> Experiment:
    """Run each optimizer raw with the seeds 0, 1, ... on one microgrid, and audit every plan.

    Each may use `population × iterations` evaluations; one that states its own population gets the iterations that
    fit. Vehicles are part of every search. `time_limit_s` is for finding the optimum. The tables are `ranking`,
    `runs` and `convergence`.
    """
    for name, count in ("population", population), ("iterations", iterations):
        check_count(name, count)
    check_count("seeds", seeds, MOST_SEEDS)
    limits_from(None, time_limit_s)
    stated, weights, tracker, budget = (
        load(scenario),
        weights_of(objective),
        Tracker(progress),
        population * iterations,
    )
    choices = _labelled(list(ALGORITHMS) if optimizers is None else optimizers)
    setups = {
        label: _entrant(stated, x, population, budget, mode=mode, ev_strategy=ev_strategy)
        for label, x in choices.items()
    }
    setup = next(iter(setups.values()))
    check_objective(setup, weights)
    plans: dict[tuple[str, int], Plan] = {}
    for label, entrant in setups.items():
        brief = replace(planner_of(entrant), iterations=3)  # type: ignore
        plan_alone(_with_planner(entrant, brief), weights)  # compiles, untimed
        for seed in range(seeds):
            tracker.tell(f"{label}, seed {seed}", len(plans) / (len(setups) * seeds + 1))
            plans[label, seed] = plan_alone(entrant, weights, seed=seed)
    tracker.tell("finding the optimum", len(plans) / (len(plans) + 1))
    limits = limits_from(EXACT.gap, time_limit_s)
    exact = plan_alone(replace(setup, roster=Roster(), whole=_without_rules(setup.whole)), weights, limits)
    notes = [*setup.notes, TIME_LIMIT] if limits.ended_a_search else setup.notes
    bound = exact.bound if exact.bound > -math.inf else proven_bound(weighted(setup.system, weights, setup.units))
    optimum = min(exact.objective, *(plan.objective for plan in plans.values()))
    runs = _runs(plans, optimum)
    runs["objective"] *= (money := setup.units.money)
    ranking, p_value = _ranking(runs)
    summary = summary_of(
        stated.name, stated.currency, notes + _notes(runs, budget), objective=in_words(weights),
        optimum=optimum * money, lower_bound=min(bound, optimum) * money, exact_seconds=exact.seconds,
        seeds=seeds, evaluations=budget, p_value=p_value,
    )  # fmt: skip
    return Experiment("bench", summary, {"ranking": ranking, "runs": runs, "convergence": _curves(plans, optimum)})


def _labelled(optimizers: str | Sequence[Named]) -> dict[str, dict[str, Any]]:
    names = [name.strip() for name in optimizers.split(",")] if isinstance(optimizers, str) else optimizers
    choices = [{"name": x} if isinstance(x, str) else dict(x) for x in names]
    labels = [" ".join(str(v) if k == "name" else f"{k}={v}" for k, v in x.items()).lower() for x in choices]
    if not labels or len(set(labels)) < len(labels):
        raise InputError(
            "the optimizers are none, or one comes twice", "Name each once, as in ga,pso.", place="--optimizers"
        )
    for label, choice in zip(labels, choices, strict=True):
        if "iterations" in choice or "patience" in choice:
            raise InputError(
                f"'{label}' sets its own budget", "Leave out iterations and patience.", place="--optimizers"
            )
    return dict(zip(labels, choices, strict=True))


def _entrant(stated: ScenarioLike, choice: dict[str, Any], population: int, budget: int, **changes: Any) -> Setup:
    check_count("population", population := choice.get("population", population), budget)
    setup = set_up_single_microgrid(stated, "bench", choice, population, budget // population, **changes)
    if isinstance(planner := planner_of(setup), Exact):
        raise InputError(
            "`exact` is the bench's yardstick, and always runs", "Name only searches.", place="--optimizers"
        )
    return _with_planner(setup, planner)


def _with_planner(setup: Setup, planner: Any) -> Setup:
    """For the microgrid and all its vehicles."""
    roster = setup.roster
    fleets = {key: x if isinstance(x, VehicleBehaviour) else planner for key, x in roster.fleets.items()}
    return replace(
        setup, roster=replace(roster, microgrids=dict.fromkeys(roster.microgrids, planner), fleets=fleets, named={})
    )


def _without_rules(system: System) -> System:
    """The yardstick plans every battery."""
    return replace(system, microgrids=tuple(replace(m, battery_rule=None) for m in system.microgrids))


def _gap(value: Any, optimum: float) -> Any:
    """A share of the optimum; where that is zero, the plain difference."""
    return np.maximum(value - optimum, 0) / (abs(optimum) if abs(optimum) > 1e-9 else 1)


def _runs(plans: dict[tuple[str, int], Plan], optimum: float) -> pd.DataFrame:
    rows = [(*key, x.objective, _gap(x.objective, optimum), x.evaluations, x.seconds) for key, x in plans.items()]
    return pd.DataFrame(rows, columns=["optimizer", "seed", "objective", "gap", "evaluations", "seconds"])


def _ranking(runs: pd.DataFrame) -> tuple[pd.DataFrame, float | None]:
    groups = runs.groupby("optimizer", sort=False)
    table = groups.agg(
        median=("objective", "median"), best_gap=("gap", "min"), median_gap=("gap", "median"), worst_gap=("gap", "max"),
        seconds=("seconds", "median"), evaluations=("evaluations", "max"),
    )  # fmt: skip
    # Differences below a billionth are rounding, and count as ties.
    table["mean_rank"], table["p_against_first"], p_value = rank_test([x.round(9).to_numpy() for _, x in groups["gap"]])
    return table.sort_values("mean_rank", kind="stable").reset_index(), p_value


def _curves(plans: dict[tuple[str, int], Plan], optimum: float) -> pd.DataFrame:
    """The quartiles over seeds of the best gap so far, as the searches saw it."""
    parts = []
    for label in dict.fromkeys(label for label, _ in plans):
        traces = [np.array(plan.trace or [(0, plan.objective)]) for (name, _), plan in plans.items() if name == label]
        first, last = max(x[0, 0] for x in traces), max(x[-1, 0] for x in traces)
        counts = np.unique(np.linspace(first, last, CURVE_POINTS).astype(np.int64))
        best = [x[np.searchsorted(x[:, 0], counts, side="right") - 1, 1] for x in traces]
        low, median, high = _gap(np.quantile(best, [0.25, 0.5, 0.75], axis=0), optimum)
        columns = {"evaluations": counts, "lower_quartile_gap": low, "median_gap": median, "upper_quartile_gap": high}
        parts.append(pd.DataFrame({"optimizer": label, **columns}))
    return pd.concat(parts, ignore_index=True)


def _notes(runs: pd.DataFrame, budget: int) -> list[str]:
    used = runs.groupby("optimizer", sort=False)["evaluations"].max()
    return [
        f"{label} used {count:,} evaluations of the {budget:,} allowed, so its figures are not like for like."
        for label, count in used.items()
        if not 0.95 * budget <= count <= budget
    ]
