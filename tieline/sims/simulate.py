"""One simulation, by the market or by the central baseline."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from tieline.agents.outcome import Clearing, Limits, Outcome
from tieline.agents.rationing import Rationing
from tieline.grid.audit import certify
from tieline.grid.costs import total_cost
from tieline.grid.system import System
from tieline.market.shapley import Coalition
from tieline.proof.central import CentralModel, chord_error
from tieline.results.result import Result
from tieline.scenario.loading import ScenarioLike
from tieline.sims.assemble import assemble, concluded
from tieline.sims.delivery.resilience import with_resilience
from tieline.sims.progress import Progress, Tracker
from tieline.sims.setup import NO_CENTRAL_MODEL, Setup, check_window, limits_from, refuse_a_feeder, set_up
from tieline.sims.simulation import Simulation
from tieline.sims.stepping.model import Model
from tieline.sims.unused_keys import unused_centrally


def run(
    scenario: ScenarioLike,
    *,
    mode: str | None = None,
    ev_strategy: str | None = None,
    optimizer: str | Mapping[str, Any] | None = None,
    ev_optimizer: str | Mapping[str, Any] | None = None,
    settlement: str | None = None,
    seed: int | None = None,
    gap: float | None = None,
    time_limit_s: float | None = None,
    prove: float | None = None,
    progress: Progress | None = None,
    market: str | None = None,
) -> Result:
    """Simulate a scenario and audit the schedule. With events, forecast errors or `rolling`, it is the one delivered.

    The first six keywords and `market` replace the scenario's own values. `gap` and `time_limit_s` end the search
    early, with the best schedule so far. `prove` then goes on until the bound is within that share of the best
    schedule known.

    Bad input raises `InputError`, and a failed audit `AuditError`. If Ctrl-C stops a run in windows, the
    `KeyboardInterrupt` has the finished days as its `result`.
    """
    model = Model(
        scenario, mode=mode, ev_strategy=ev_strategy, optimizer=optimizer, ev_optimizer=ev_optimizer,
        settlement=settlement, seed=seed, gap=gap, time_limit_s=time_limit_s, prove=prove, progress=progress,
        market=market,
    )  # fmt: skip
    return model._run_unattended()


def simulate(
    setup: Setup, limits: Limits, tracker: Tracker | None = None, precedents: Sequence[Outcome] = ()
) -> tuple[Result, Outcome | None]:
    """The result, and its outcome if that can be a precedent for a run that allows more."""
    simulation = Simulation(setup, limits, tracker, precedents)
    with simulation.unattended():
        return simulation.result(), simulation.precedent


def run_central(
    scenario: ScenarioLike,
    *,
    mode: str | None = None,
    ev_strategy: str | None = None,
    seed: int | None = None,
    gap: float = 1e-4,
    time_limit_s: float | None = None,
) -> Result:
    """The baseline: the whole system as one MILP with every vehicle a store, solved to `gap` and audited.

    It plans on true costs, without agents, and does not work out gains over going alone. Batteries keep to their
    rules. It has perfect foresight: every event is known to it, and so are actual series and the vehicles' real times.
    """
    began, limits = time.perf_counter(), limits_from(gap, time_limit_s)
    setup = set_up(scenario, mode=mode, ev_strategy=ev_strategy, seed=seed)
    refuse_a_feeder(setup.scenario, "the central baseline", NO_CENTRAL_MODEL, "Use `run`, whose gap is proven.")
    setup = setup.noting(unused_centrally(setup))
    changes = {"optimizer": "exact", "market": "auction"}
    if setup.scenario.settlement in ("shared_gain", "pay_as_bid"):
        changes["settlement"] = "nodal"
    setup = replace(setup, scenario=setup.scenario.with_changes(changes))
    check_window(setup.scenario)
    if setup.world:
        world = setup.world.unrolled() if setup.world.vehicles_surprise else setup.world
        note = "The central baseline knows every event, actual series and vehicle in advance, and plans in one window."
        setup = replace(setup, world=world.foreseen(), notes=[*setup.notes, note])
    central = central_outcome(setup.system, limits)
    run_coalition = partial(_central_cost, setup.system, limits)
    result = assemble(setup, setup.system, Clearing(central), began, "central", run_coalition)
    if setup.world:
        result = with_resilience(result, setup.world, central.schedule)
    return concluded(result, setup, limits)


def _central_cost(system: System, limits: Limits, names: Coalition, done: float) -> float:
    coalition = system.part(names)
    return total_cost(coalition, central_outcome(coalition, Limits(limits.gap)).schedule)


def central_outcome(system: System, limits: Limits) -> Outcome:
    # Under a time limit there may be no time for a second solve.
    rationing = Rationing(system, at_once=limits.deadline < math.inf)
    found = CentralModel(rationing.system, follows_rules=True).solve(limits.gap, limits.seconds_left)
    while limits.seconds_left and rationing.revise(found.schedule):
        found = CentralModel(rationing.system, follows_rules=True).solve(limits.gap, limits.seconds_left)
    claimed = found.cost - chord_error(system), found.cost
    certify(system, found.schedule, max(claimed[0], found.bound), found.cost)
    return Outcome(found.schedule, {name: quote.price for name, quote in found.quotes.items()}, found.bound, claimed)
