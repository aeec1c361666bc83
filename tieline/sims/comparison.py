"""Every mode × EV strategy, side by side."""

from collections.abc import Mapping
from functools import partial
from itertools import product
from typing import Any

from tieline.agents.outcome import Outcome
from tieline.grid.fleet import EV_STRATEGIES
from tieline.grid.system import MODES
from tieline.results.comparison import Comparison
from tieline.scenario.loading import ScenarioLike, load
from tieline.sims.model import Progress
from tieline.sims.setup import limits_from, set_up
from tieline.sims.simulate import simulate


def compare(
    scenario: ScenarioLike,
    *,
    optimizer: str | Mapping[str, Any] | None = None,
    ev_optimizer: str | Mapping[str, Any] | None = None,
    settlement: str | None = None,
    seed: int | None = None,
    gap: float | None = None,
    time_limit_s: float | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Run every mode with every EV strategy. The keywords are those of `run`; the limits apply to each case.

    A case knows the schedules of the cases that allow less, so with truthful agents it never costs more than they do.
    """
    choices = {"optimizer": optimizer, "ev_optimizer": ev_optimizer, "settlement": settlement, "seed": seed}
    stated, results = load(scenario), {}
    outcomes: dict[tuple[int, int], Outcome | None] = {}
    for (row, mode), (column, strategy) in product(enumerate(MODES), enumerate(EV_STRATEGIES)):
        setup = set_up(stated, mode=mode, ev_strategy=strategy, **choices)
        precedents = list(filter(None, (outcomes.get((row - 1, column)), outcomes.get((row, column - 1)))))
        told = progress and partial(_tell, progress, f"{mode}, {strategy}")
        results[mode, strategy], outcomes[row, column] = simulate(
            setup, limits_from(gap, time_limit_s), told, precedents
        )
    return Comparison(results)  # type: ignore


def _tell(progress: Progress, case: str, news: str) -> None:
    progress(f"{case}: {news}")
