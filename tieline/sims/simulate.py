"""One simulation, by the market or by the central baseline."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

from tieline.agents.optimizers.problems.central import CentralModel, chord_error
from tieline.agents.outcome import Clearing, Limits, Outcome
from tieline.grid.audit import certify
from tieline.sims.model import Progress, clear
from tieline.sims.results.assemble import assemble
from tieline.sims.results.result import Result
from tieline.sims.setup import ScenarioLike, Setup, check_window, limits_from, set_up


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
    progress: Progress | None = None,
) -> Result:
    """Simulate a scenario and audit the schedule.

    The first six keywords replace the scenario's own values. `gap` and `time_limit_s` end the search early, with the
    best schedule so far. Bad input raises `InputError`, and a failed audit `AuditError`.
    """
    limits = limits_from(gap, time_limit_s)
    choices = {"optimizer": optimizer, "ev_optimizer": ev_optimizer, "settlement": settlement, "seed": seed}
    return simulate(set_up(scenario, mode=mode, ev_strategy=ev_strategy, **choices), limits, progress)[0]


def simulate(
    setup: Setup, limits: Limits, progress: Progress | None = None, precedents: Sequence[Outcome] = ()
) -> tuple[Result, Outcome | None]:
    """The result, and its outcome if that can be a precedent for a run that allows more."""
    began, system = time.perf_counter(), setup.system
    check_window(setup.scenario)
    clearing = clear(system, setup.roster, limits, progress, precedents=precedents)
    return assemble(setup, system, clearing, began), clearing.outcome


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

    It plans day-ahead on true costs, without agents, and does not work out gains over going alone.
    """
    began, limits = time.perf_counter(), limits_from(gap, time_limit_s)
    setup = set_up(scenario, mode=mode, ev_strategy=ev_strategy, seed=seed, optimizer="exact", settlement="nodal")
    check_window(setup.scenario)
    return assemble(setup, setup.system, Clearing(central_outcome(setup, limits)), began, method="central")


def central_outcome(setup: Setup, limits: Limits) -> Outcome:
    system = setup.system
    found = CentralModel(system).solve(limits.gap, limits.seconds_left)
    claimed = found.cost - chord_error(system), found.cost
    certify(system, found.schedule, max(claimed[0], found.bound), found.cost)
    return Outcome(found.schedule, {name: quote.price for name, quote in found.quotes.items()}, found.bound, claimed)
