"""The PettingZoo and Gymnasium environments."""

from collections.abc import Mapping
from itertools import accumulate, pairwise
from typing import Any

import gymnasium
import numpy as np
from gymnasium.spaces import Box
from pettingzoo import ParallelEnv

from tieline.errors import InputError
from tieline.results.result import Result
from tieline.scenario.approximations import listed
from tieline.sims.learning.arena import Arena, shares_of
from tieline.sims.learning.observations import Observation

LARGEST = 1e18  # of an observation; libraries warn of spaces without an end

Infos = dict[str, dict[str, Any]]


class MicrogridsEnv(ParallelEnv):
    """Its agents are the microgrids that have something to control. Names are by agent."""

    metadata = {"name": "tieline_v0", "render_modes": []}
    render_mode = None

    def __init__(self, arena: Arena) -> None:
        self._arena, self._rng = arena, np.random.default_rng(arena.seed)
        self.observation_names, self.action_names = arena.observation_names, arena.action_names
        self.possible_agents = list(self.action_names)
        self.agents: list[str] = []
        self.observation_spaces = {agent: _box(LARGEST, x) for agent, x in self.observation_names.items()}
        self.action_spaces = {agent: _box(1, x) for agent, x in self.action_names.items()}
        self.state_space = _box(LARGEST, _in_a_row(self.observation_names))
        edges = pairwise(accumulate(map(len, self.observation_names.values()), initial=0))
        self._parts = {agent: slice(*edge) for agent, edge in zip(self.possible_agents, edges, strict=True)}

    def observation_space(self, agent: str) -> Box:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Box:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Observation], Infos]:
        if seed is not None:
            self._rng = np.random.default_rng(seed)
        self._state = self._arena.reset(seed, self._rng, options)
        self.agents = list(self.possible_agents)
        return self._observations(), {agent: {} for agent in self.agents}

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[dict[str, Observation], dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        agents = self.possible_agents
        if self.agents and actions.keys() != self.action_names.keys():
            cure = f"Give one for each of {listed(agents)}."
            raise InputError(f"the actions are for {listed(list(map(str, actions))) or 'nobody'}", cure, place="step()")
        shares = [shares_of(actions[agent], self.action_names[agent], agent) for agent in self.agents]
        self._state, rewards, is_over = self._arena.step(np.concatenate([[], *shares]))
        if is_over:
            self.agents = []
        by_agent = dict(zip(agents, rewards.tolist(), strict=True))
        ends = dict.fromkeys(agents, is_over), dict.fromkeys(agents, False)
        return self._observations(), by_agent, *ends, {agent: {} for agent in agents}

    def state(self) -> Observation:
        """All agents' observations in a row."""
        return self._state.copy()

    def render(self) -> None:
        """It draws nothing; the result has the figures."""

    def result(self) -> Result:
        """The audited result of the episode that has just ended."""
        return self._arena.result()

    def _observations(self) -> dict[str, Observation]:
        return {agent: self._state[part] for agent, part in self._parts.items()}


class CommunityEnv(gymnasium.Env):
    """One agent runs all microgrids. Names begin with that of their microgrid."""

    metadata = {"render_modes": []}

    def __init__(self, arena: Arena) -> None:
        self._arena = arena
        self.observation_names, self.action_names = _in_a_row(arena.observation_names), _in_a_row(arena.action_names)
        self.observation_space, self.action_space = _box(LARGEST, self.observation_names), _box(1, self.action_names)
        super().reset(seed=arena.seed)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=seed)
        return self._arena.reset(seed, self.np_random, options), {}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        observation, rewards, is_over = self._arena.step(shares_of(action, self.action_names, "the agent"))
        return observation, float(rewards.sum()), is_over, False, {}

    def result(self) -> Result:
        """The audited result of the episode that has just ended."""
        return self._arena.result()


def _box(largest: float, names: list[str]) -> Box:
    return Box(-largest, largest, (len(names),), np.float32)


def _in_a_row(names: Mapping[str, list[str]]) -> list[str]:
    return [f"{agent}/{name}" for agent, own in names.items() for name in own]
