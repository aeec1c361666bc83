"""`tieline.env` and `tieline.parallel_env`. Their libraries are an extra, so they are imported only here."""

from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from tieline.scenario.loading import ScenarioLike
from tieline.sims.learning.arena import Arena

if TYPE_CHECKING:
    from tieline.sims.learning.environments import CommunityEnv, MicrogridsEnv


def parallel_env(
    scenario: ScenarioLike,
    *,
    days: int | None = None,
    first_day: int | Sequence[int] | None = None,
    mode: str | None = None,
    ev_strategy: str | None = None,
    optimizer: str | Mapping[str, Any] | None = None,
    settlement: str | None = None,
    seed: int | None = None,
) -> "MicrogridsEnv":
    """A PettingZoo environment on the spot market. Its agents are the microgrids with a battery or a fleet to run.

    An episode lasts `days`, or to the horizon's end. It begins on `first_day`, counted from 0, or on one drawn from
    several. Both are also options of `reset`. The other keywords replace the scenario's own values.
    """
    _check_libraries()
    from tieline.sims.learning.environments import MicrogridsEnv

    choices = {"mode": mode, "ev_strategy": ev_strategy, "optimizer": optimizer, "settlement": settlement, "seed": seed}
    return MicrogridsEnv(Arena(scenario, days, first_day, **choices))


def env(
    scenario: ScenarioLike,
    *,
    days: int | None = None,
    first_day: int | Sequence[int] | None = None,
    mode: str | None = None,
    ev_strategy: str | None = None,
    optimizer: str | Mapping[str, Any] | None = None,
    settlement: str | None = None,
    seed: int | None = None,
) -> "CommunityEnv":
    """A Gymnasium environment with the actions and observations of `parallel_env` in a row, and its rewards summed."""
    _check_libraries()
    from tieline.sims.learning.environments import CommunityEnv

    choices = {"mode": mode, "ev_strategy": ev_strategy, "optimizer": optimizer, "settlement": settlement, "seed": seed}
    return CommunityEnv(Arena(scenario, days, first_day, **choices))


def _check_libraries() -> None:
    if not (find_spec("gymnasium") and find_spec("pettingzoo")):
        raise ImportError(
            'The environments need Gymnasium and PettingZoo. In a clone, run `pip install ".[learning]"`.'
        )
