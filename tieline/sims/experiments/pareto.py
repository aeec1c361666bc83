"""`tieline.pareto`: what cutting emission costs, by enhanced JAYA and exactly."""

import time

import numpy as np
import pandas as pd

from tieline.agents.behaviour import VehicleBehaviour
from tieline.errors import InputError
from tieline.optimizers.algorithms.base import MAX_ITERATIONS, MAX_POPULATION
from tieline.optimizers.algorithms.emojaya import MultiJaya, best_compromise
from tieline.results.experiment import Experiment, summary_of
from tieline.scenario.loading import ScenarioLike
from tieline.sims.experiments.fronts import Plans, exact_front, hypervolumes, searched_front
from tieline.sims.progress import Progress, Tracker
from tieline.sims.setup import Setup
from tieline.sims.single_microgrid.evaluation import proven_bound
from tieline.sims.single_microgrid.optimize import (
    Named,
    audited_result,
    check_count,
    check_objective,
    set_up_single_microgrid,
)

ALGORITHMS = ("emojaya", "mojaya")
MOST_POINTS = 1000


def pareto(
    scenario: ScenarioLike,
    *,
    optimizer: str = "emojaya",
    population: int = 100,
    iterations: int = 200,
    repository: int = 100,
    points: int = 21,
    cost_weight: float = 0.5,
    mode: str | None = None,
    ev_strategy: str | None = None,
    ev_optimizer: Named | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
) -> Experiment:
    """The front of one microgrid's cost and emission, beside `points` exact plans; 0 points skips those.

    `repository` is the most plans that the search keeps. The table is `front`, and `results["compromise"]` is the
    searched plan that is best when cost weighs `cost_weight` and emission the rest, each scaled to its range.
    """
    algorithm = _algorithm(optimizer, population, iterations, repository, points, cost_weight)
    began, tracker, name = time.perf_counter(), Tracker(progress), optimizer.lower()
    setup = set_up_single_microgrid(
        scenario, "pareto", "jaya", mode=mode, ev_strategy=ev_strategy, ev_optimizer=ev_optimizer, seed=seed
    )
    check_objective(setup, {"emission": 1})
    tracker.part(name, 0.3).tell("searching")
    found, evaluations = searched_front(setup, algorithm)
    seconds, chosen = time.perf_counter() - began, best_compromise(found.points, cost_weight)
    fronts, volumes = {name: found}, dict.fromkeys(("hypervolume", "exact_hypervolume", "hypervolume_share"))
    if points:
        fronts["exact"] = exact_front(setup.system, points, tracker.part("exact front", 1))
        ours, best = hypervolumes(found.points, fronts["exact"].points)
        volumes = dict(zip(volumes, (ours, best, ours / best), strict=True))
    note = "This plan is a compromise with emission, so its gap is mostly the price of emitting less."
    result = audited_result(setup, found.schedules[chosen], proven_bound(setup.system), began, [note], optimizer=name)
    fronts = {method: plans._replace(points=plans.points * setup.units.money) for method, plans in fronts.items()}
    cost, emission_kg = fronts[name].points[chosen].tolist()
    notes = [*setup.notes, *_left_out(setup, points)]
    summary = summary_of(
        setup.scenario.name, setup.scenario.currency, notes, optimizer=name, seed=setup.scenario.seed,
        evaluations=evaluations, seconds=seconds, **volumes, cost_weight=cost_weight,
        compromise_cost=cost, compromise_emission_kg=emission_kg,
    )  # fmt: skip
    table = pd.concat([_table(method, plans, cost_weight) for method, plans in fronts.items()], ignore_index=True)
    return Experiment("pareto", summary, {"front": table}, {"compromise": result})


def _algorithm(name: str, population: int, iterations: int, repository: int, points: int, weight: float) -> MultiJaya:
    if str(name).lower() not in ALGORITHMS:
        raise InputError(f"there is no search for fronts named '{name}'", "Use emojaya or mojaya.", place="--optimizer")
    check_count("population", population, MAX_POPULATION)
    check_count("iterations", iterations, MAX_ITERATIONS)
    check_count("repository", repository, MOST_POINTS, least=2)
    if points != 0:
        check_count("points", points, MOST_POINTS, least=2)
    if not 0 <= weight <= 1:
        raise InputError(f"the weight is {weight}", "Give a share from 0 to 1.", place="--cost-weight")
    return MultiJaya(population, iterations, repository, enhanced=name.lower() == "emojaya")


def _left_out(setup: Setup, points: int) -> list[str]:
    has_rule = setup.system.microgrids[0].battery_rule is not None
    has_habits = any(isinstance(x, VehicleBehaviour) for x in setup.roster.fleets.values())
    if points and (has_rule or has_habits):
        return ["The exact front plans every battery and vehicle, so it leaves out `battery_rule` and `behaviour`."]
    return []


def _table(method: str, plans: Plans, cost_weight: float) -> pd.DataFrame:
    cost, kg = plans.points.T
    chosen = np.arange(len(cost)) == best_compromise(plans.points, cost_weight)
    return pd.DataFrame({"method": method, "cost": cost, "emission_kg": kg, "compromise": chosen})
