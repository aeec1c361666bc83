"""What both environments share: drawing an episode, checking actions, and its result."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tieline.errors import InputError
from tieline.grid.arrays import Floats
from tieline.results.result import Result
from tieline.scenario.approximations import listed
from tieline.scenario.loading import ScenarioLike, load
from tieline.scenario.spec import Scenario
from tieline.sims.learning.days import in_steps
from tieline.sims.learning.episode import Episode, controls_of
from tieline.sims.learning.observations import Observation, Observer, names_for
from tieline.sims.setup import Setup, set_up
from tieline.sims.unused_keys import unused_in_an_episode
from tieline.sims.world.world import World

Days = int | Sequence[int] | None
PAID_BY_THE_STEP = ("nodal", "pay_as_bid")
SEEDS = 2**63


class Arena:
    def __init__(self, scenario: ScenarioLike, days: int | None, first_day: Days, **overrides: Any) -> None:
        changes = {key: value for key, value in overrides.items() if value is not None}
        stated = load(scenario).with_changes({**changes, "market": "spot"})
        self._notes = []
        if stated.settlement not in PAID_BY_THE_STEP:
            self._notes.append(f"A reward is due in every step, so `nodal` stands in for `{stated.settlement}`.")
            stated = stated.with_changes({"settlement": "nodal"})
        self._stated, self._options = stated, {"days": days, "first_day": first_day}
        self._drawn = self._draw(stated.seed)
        self._steps_of(np.random.default_rng(0), **self._options)

        microgrids = [m for m in self._drawn[1].forecast.microgrids if controls_of(m)]
        if not microgrids:
            cure = "Give one a battery, or a fleet whose `ev_strategy` is smart or v2g."
            raise stated._source.error(("microgrids",), "no microgrid has anything to control", cure)
        self.observation_names = {m.name: names_for(m) for m in microgrids}
        self.action_names = {m.name: [name for _, name in controls_of(m)] for m in microgrids}
        self._episode: Episode | None = None

    @property
    def seed(self) -> int:
        return self._stated.seed

    def reset(self, seed: int | None, rng: np.random.Generator, options: Mapping[str, Any] | None) -> Observation:
        """Without a seed, the first episode has the scenario's, and later ones draw theirs."""
        options = dict(options or {})
        for key in options.keys() - {*self._options, "options"}:  # PettingZoo's own test passes the last
            warnings.warn(f"reset() has no option '{key}'. Use days or first_day.", stacklevel=3)
        if seed is None:
            seed = int(rng.integers(SEEDS)) if self._episode else self.seed
        if seed != self._drawn[0].scenario.seed:
            self._drawn = self._draw(seed) if _is_random(self._stated) else _reseeded(*self._drawn, seed)

        setup, whole = self._drawn
        first, end = self._steps_of(rng, **{key: options.get(key, x) for key, x in self._options.items()})
        if end - first < whole.clock.steps:
            setup = setup.noting([f"The episode runs from {whole.clock.label(first)} to {whole.clock.label(end)}."])
        self._episode = Episode(setup, in_steps(whole, first, end))
        self._observer = Observer(self._episode, setup.units)
        return self._observer.observe()

    def step(self, shares: Floats) -> tuple[Observation, Floats, bool]:
        """The observations and rewards of all agents in a row, and whether the episode is over."""
        episode = self._episode
        if episode is None or episode.is_over:
            raise InputError("no episode is running", "Call reset() first.", place="step()")
        if np.isnan(shares).any():
            names = [f"{agent}/{asset}" for agent, assets in self.action_names.items() for asset in assets]
            wrong = listed([name for name, share in zip(names, shares, strict=True) if np.isnan(share)])
            raise InputError(f"the action for {wrong} is NaN", "Give numbers from -1 to 1.", place="step()")
        rewards = episode.step(np.minimum(np.maximum(shares, -1), 1))
        return self._observer.observe(), rewards, episode.is_over

    def result(self) -> Result:
        if self._episode is None or not self._episode.is_over:
            raise InputError("the episode has not ended", "Step until it is terminated.", place="result()")
        return self._episode.result

    def _draw(self, seed: int) -> tuple[Setup, World]:
        """A fleet that is generated from a seed of its own is drawn anew too."""
        stated, changes = self._stated, {"seed": seed}
        for name, m in stated.microgrids.items():
            for asset, fleet in m.fleets.items():
                if fleet.generate and fleet.generate.seed is not None:
                    own_seed = (fleet.generate.seed + seed - stated.seed) % SEEDS
                    changes[f"microgrids.{name}.fleets.{asset}.generate.seed"] = own_seed
        setup = set_up(stated.with_changes(changes))
        world = (setup.world or World.certain(setup.scenario, setup.whole)).unrolled().without_rules()
        return setup.noting([*self._notes, *unused_in_an_episode(setup)]), world.in_windows()

    def _steps_of(self, rng: np.random.Generator, days: Any, first_day: Any) -> tuple[int, int]:
        """The first step of the episode, and the one after its last."""
        clock = self._drawn[1].clock
        whole_days = max(int(clock.horizon_h / 24 + 1e-9), 1)
        if days is not None and not (isinstance(days, int | np.integer) and 1 <= days <= whole_days):
            raise InputError(f"days is {days}", f"Give a whole number from 1 to {whole_days}.", place="days")
        last_first = whole_days - (days or 1)
        if first_day is None:
            first_day = range(last_first + 1) if days else 0
        choices = np.atleast_1d(first_day)
        if not (choices.dtype.kind in "iu" and choices.size and 0 <= choices.min() <= choices.max() <= last_first):
            cure = f"Give a whole number from 0 to {last_first}, or several to draw from."
            raise InputError(f"first_day is {first_day}", cure, place="first_day")
        day = int(rng.choice(choices))
        return clock.whole_steps(24 * day), min(clock.whole_steps(24 * (day + (days or np.inf))), clock.steps)


def shares_of(action: Any, assets: Sequence[str], who: str) -> Floats:
    try:
        shares = np.asarray(action, dtype=float).ravel()
    except (TypeError, ValueError):
        shares = np.empty(0)
    if len(shares) != len(assets):
        cure = f"Give {len(assets)} number(s) from -1 to 1, for {listed(assets)}."
        raise InputError(f"the action of {who} is {action!r:.60}", cure, place="step()")
    return shares


def _is_random(scenario: Scenario) -> bool:
    generates = any(fleet.generate for m in scenario.microgrids.values() for fleet in m.fleets.values())
    return bool(generates or scenario.failures or scenario.forecast_errors or scenario.vehicle_surprises)


def _reseeded(setup: Setup, world: World, seed: int) -> tuple[Setup, World]:
    """Only searches and strategies draw anew."""
    scenario = setup.scenario.with_changes({"seed": seed})
    return replace(setup, scenario=scenario, roster=replace(setup.roster, seed=seed)), world
