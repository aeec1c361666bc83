"""Every mode × EV strategy, side by side."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from tieline.agents.outcome import Outcome
from tieline.errors import InputError
from tieline.grid.fleet import EV_STRATEGIES, EvStrategy
from tieline.grid.system import MODES, MODES_WITH_LINES, MODES_WITH_LINKS, Mode
from tieline.results.comparison import Comparison
from tieline.results.result import Result
from tieline.scenario.loading import ScenarioLike, load
from tieline.sims.progress import Progress, Tracker
from tieline.sims.setup import limits_from, set_up, warn_of_short_sight
from tieline.sims.simulate import simulate

Case = tuple[Mode, EvStrategy]
DEFAULT_MODES: tuple[Mode, ...] = ("islanded", "cooperative", "connected")


def compare(
    scenario: ScenarioLike,
    *,
    modes: str | Sequence[str] | None = None,
    optimizer: str | Mapping[str, Any] | None = None,
    ev_optimizer: str | Mapping[str, Any] | None = None,
    settlement: str | None = None,
    seed: int | None = None,
    gap: float | None = None,
    time_limit_s: float | None = None,
    progress: Progress | None = None,
    market: str | None = None,
) -> Comparison:
    """Run each mode with every EV strategy. By default, `modes` are islanded, cooperative and connected.

    The other keywords are those of `run`, and the limits apply to each case. A case knows the schedules of the cases
    that allow less, and keeps one where it is both allowed and cheaper.
    """
    choices = {"optimizer": optimizer, "ev_optimizer": ev_optimizer, "settlement": settlement, "seed": seed}
    stated = load(scenario) if market is None else load(scenario).with_changes({"market": market})
    results: dict[tuple[str, str], Result] = {}
    outcomes: dict[tuple[Mode, EvStrategy], Outcome] = {}
    if stated.rolling:
        warn_of_short_sight(set_up(stated, ev_strategy="smart"))
    cases = list(product(_chosen_modes(modes), EV_STRATEGIES))
    tracker = Tracker(progress)
    for case in cases:
        mode, strategy = case
        setup = set_up(stated, mode=mode, ev_strategy=strategy, **choices)
        precedents = [outcomes[other] for other in _next_stricter(case, list(outcomes))]
        told = tracker.part(f"{mode} {strategy}", 1 / (len(cases) - len(results)))
        results[case], outcome = simulate(setup, limits_from(gap, time_limit_s), told, precedents)
        if outcome:
            outcomes[case] = outcome
    return Comparison(results)


def _chosen_modes(modes: str | Sequence[str] | None) -> list[Mode]:
    """From the one that allows least."""
    if modes is None:
        return list(DEFAULT_MODES)
    names = [str(name).strip().lower() for name in (modes.split(",") if isinstance(modes, str) else modes)]
    cure = f"Name one or more of {', '.join(MODES)}, as in separate,connected."
    for name in names:
        if name not in MODES:
            raise InputError(f"there is no mode '{name}'", cure, place="--modes")
    if not names:
        raise InputError("no mode is named", cure, place="--modes")
    return [mode for mode in MODES if mode in names]


def _next_stricter(case: Case, others: list[Case]) -> list[Case]:
    """The cases that allow less than this one, and have no other between them and it."""
    stricter = [other for other in others if _allows_less(other, case)]
    return [one for one in stricter if not any(_allows_less(one, other) for other in stricter)]


def _allows_less(one: Case, other: Case) -> bool:
    fits = all(one[0] not in modes or other[0] in modes for modes in (MODES_WITH_LINES, MODES_WITH_LINKS))
    return fits and one != other and EV_STRATEGIES.index(one[1]) <= EV_STRATEGIES.index(other[1])
