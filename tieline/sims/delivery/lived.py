"""What the clearings of a run share, and what comes of living through a world."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from tieline.agents.outcome import Clearing, Limits, Outcome
from tieline.agents.roster import Roster
from tieline.grid.arrays import Floats
from tieline.grid.costs import total_cost
from tieline.grid.system import System
from tieline.sims.progress import Tracker


class Market(NamedTuple):
    """What every clearing of one run shares."""

    roster: Roster
    limits: Limits
    tracker: Tracker

    def for_(self, task: str, share: float) -> "Market":
        """For a task that may take a share of the time that is left."""
        return Market(self.roster, self.limits.within(share), self.tracker.part(task, share))

    def truthful(self) -> "Market":
        return self._replace(roster=self.roster.truthful())


class Held(NamedTuple):
    """One clearing, as the log keeps it."""

    step: int
    end_step: int
    reason: str
    rounds: int
    cost: float
    bound: float


@dataclass
class Lived:
    """An audited schedule of `system`, and how it came about."""

    system: System
    outcome: Outcome
    opening: Clearing  # the first market
    log: list[Held] = field(default_factory=list)
    # From before the awards, where bounds are best: those of the latest window, and those with later seams.
    mixed_prices: tuple[Mapping[str, Floats], ...] = ()


def mixed_prices(clearing: Clearing) -> dict[str, Floats]:
    """Each microgrid's prices in the round that proved its island's best bound."""
    rounds = [x for x in reversed(clearing.rounds) if x.phase == "price" and not x.going_alone]
    rounds.sort(key=lambda cleared: cleared.bound)  # the first round to show a bound comes last among its equals
    return {name: price for cleared in rounds for name, price in cleared.prices.items()}


def held(system: System, clearing: Clearing, step: int, reason: str) -> Held:
    cost = total_cost(system, clearing.outcome.schedule)
    return Held(step, step + system.clock.steps, reason, len(clearing.rounds), cost, min(clearing.outcome.bound, cost))
