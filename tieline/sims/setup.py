"""Everything that a run needs, read and checked before it starts."""

import math
import time
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from tieline.agents.outcome import Limits
from tieline.agents.roster import Roster
from tieline.agents.stated_units import roster_in
from tieline.errors import InputError
from tieline.grid.stand_ins import without_stand_ins
from tieline.grid.system import System
from tieline.grid.units import Units
from tieline.market.rules import SettlementRule
from tieline.scenario.approximations import listed
from tieline.scenario.build import build_system, resolver_for
from tieline.scenario.capital import Investment, investments
from tieline.scenario.choices import build_roster, settlement_rule
from tieline.scenario.delivery_spec import EventSpec
from tieline.scenario.limits import MAX_PLANNED_STEPS
from tieline.scenario.loading import ScenarioLike, load
from tieline.scenario.readings import Reading
from tieline.scenario.spec import Scenario
from tieline.sims.remarks import on_the_system
from tieline.sims.world.sight import on_guessed_hours, on_stated_windows
from tieline.sims.world.world import World

NO_COALITIONS = "a coalition shares its losses and limits with all other microgrids, and so has no cost of its own"
NO_CENTRAL_MODEL = "the central MILP is linear, and an AC power flow is not"


@dataclass(frozen=True)
class Setup:
    """Its systems are in working units."""

    scenario: Scenario
    whole: System  # with every line and link in service
    roster: Roster
    notes: list[str]
    world: World | None = None  # of a scenario with events, forecast errors or a rolling horizon
    units: Units = field(default_factory=Units)
    readings: tuple[Reading, ...] = ()  # how each data file was read
    investments: tuple[Investment, ...] = ()  # in the scenario's units
    settlement_rule: SettlementRule | None = None  # if it is the user's own

    @property
    def system(self) -> System:
        """As it is known before the start: in its mode, with announced events and without surprises."""
        return self.world.expected if self.world else self.whole.in_mode(self.scenario.mode)

    def noting(self, notes: Iterable[str]) -> "Setup":
        return replace(self, notes=[*self.notes, *notes])


def set_up(scenario: ScenarioLike, **overrides: Any) -> Setup:
    """Overrides that are `None` are ignored. They replace the scenario's defaults, not an agent's own choice."""
    changes = {key: value for key, value in overrides.items() if value is not None}
    stated = load(scenario).with_changes(changes) if changes else load(scenario)
    resolver = resolver_for(stated)
    system = build_system(stated, resolver)
    world = World.of(stated, system, resolver) if stated.is_delivered else None
    units = Units.suiting(world.actual if world else system)
    roster = roster_in(units, build_roster(stated, system))
    invested = investments(stated, system, resolver)
    notes = [*resolver.notes, *on_the_system(world.forecast if world else system), *_own_choices(stated, changes)]
    notes += [*on_stated_windows(world), *on_guessed_hours(world)] if world else ()
    whole = units.working(without_stand_ins(system, system))
    world, readings = world and world.in_(units), tuple(resolver.readings.values())
    return Setup(stated, whole, roster, notes, world, units, readings, invested, settlement_rule(stated))


def with_event(setup: Setup, event: EventSpec) -> Setup:
    """The same agents and units in a world with one more event."""
    stated = setup.scenario.with_changes({"events": [*setup.scenario.events, event]})
    resolver = resolver_for(stated)
    world = World.of(stated, build_system(stated, resolver), resolver).in_(setup.units)
    return replace(setup, scenario=stated, world=world).noting(x for x in resolver.notes if x not in setup.notes)


def check_window(scenario: Scenario) -> None:
    if scenario.time.steps > MAX_PLANNED_STEPS:
        problem = f"one market plans at most {MAX_PLANNED_STEPS:,} steps"
        cure = "Use longer steps. `tieline run` and `compare` plan a longer horizon in windows."
        raise scenario._source.error(("time", "steps"), problem, cure)


def refuse_a_feeder(scenario: Scenario, what: str, cause: str, cure: str) -> None:
    if scenario.feeder:
        raise scenario._source.error(("feeder",), f"{what} does not work on a feeder, since {cause}", cure)


def limits_from(gap: float | None, time_limit_s: float | None, prove: float | None = None) -> Limits:
    if prove is not None and not 0 <= prove < 1:
        raise InputError(f"the share to prove is {prove}", "Give 0 to 1, such as 0.001 for 0.1 %.", place="--prove")
    if gap is not None and not 0 <= gap < 1:
        raise InputError(f"the gap is {gap}", "Give a share from 0 to 1, such as 0.01 for 1 %.", place="--gap")
    if time_limit_s is not None and not time_limit_s >= 0:
        raise InputError(f"the time limit is {time_limit_s}", "Give a number of seconds.", place="--time-limit")
    return Limits(gap or 0, math.inf if time_limit_s is None else time.monotonic() + time_limit_s, prove)


def warn_of_short_sight(setup: Setup) -> None:
    """Before a run that may take minutes."""
    for warning in on_stated_windows(setup.world) if setup.world else ():
        warnings.warn(warning, stacklevel=4)


def _own_choices(scenario: Scenario, changes: Mapping[str, Any]) -> list[str]:
    microgrids = scenario.microgrids.items()
    fleets = [(f"{name}/{asset}", fleet) for name, m in microgrids for asset, fleet in m.fleets.items()]
    own = {
        "optimizer": [name for name, m in microgrids if m.optimizer],
        "ev_optimizer": [name for name, fleet in fleets if fleet.optimizer],
        "ev_strategy": [name for name, fleet in fleets if fleet.ev_strategy],
    }
    return [
        f"{len(names)} agent(s) keep their own {key}: {listed(sorted(names))}."
        for key, names in own.items()
        if key in changes and names
    ]


def check_runnable(setup: Setup) -> None:
    """Raise whatever `run` would refuse before it starts."""
    if setup.scenario.settlement == "shapley":
        cure = "Use nodal, shared_gain or mid_market."
        refuse_a_feeder(setup.scenario, "`settlement: shapley`", NO_COALITIONS, cure)
    if setup.world and setup.world.look_ahead_steps > MAX_PLANNED_STEPS:
        problem = f"one market plans at most {MAX_PLANNED_STEPS:,} steps"
        raise setup.scenario._source.error(("rolling", "look_ahead_h"), problem, "Look less far, or use longer steps.")
