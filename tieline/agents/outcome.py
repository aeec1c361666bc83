"""What auctions produce, and the limits that end them early."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from tieline.grid.arrays import Floats
from tieline.grid.schedule import Schedule
from tieline.market.feeder.prices import FeederPrices

Phase = Literal["price", "award", "final"]


@dataclass(frozen=True)
class Limits:
    gap: float = 0  # stop improving once the proven gap is this small
    deadline: float = math.inf  # on the monotonic clock
    prove: float | None = None  # the share to which the bound is raised once the market has ended
    tighten_bound: bool = True  # false where nobody reads the bound
    brief: bool = False  # one short search for a better award, since there are many auctions to hold
    work_per_microgrid: float = math.inf  # see `Program.work`; past it an auction keeps the award that it has
    _times_reached: list[float] = field(default_factory=list, compare=False)  # shared with every copy

    @property
    def seconds_left(self) -> float:
        """Whoever finds none left is taken to have stopped for that reason."""
        if (left_s := self.deadline - time.monotonic()) > 0:
            return left_s
        self.mark_reached()
        return 0

    @property
    def ended_a_search(self) -> bool:
        """Whether time ran out, for these limits or for any share of them."""
        return not self.seconds_left or bool(self._times_reached)

    def mark_reached(self) -> None:
        """For a search that ran out of time in another process."""
        self._times_reached[:] = [self.deadline]

    def within(self, share: float) -> "Limits":
        """These limits, with a share of the time that is left."""
        return replace(self, deadline=time.monotonic() + share * self.seconds_left)


@dataclass(frozen=True)
class Round:
    """One clearing of one island's book."""

    island: str  # its first microgrid
    going_alone: bool  # a microgrid's auction without its lines, held to know what it gains from them
    phase: Phase
    bids: int  # blocks and profiles that were new in it
    cost: float  # of the cleared bids
    bound: float
    prices: Mapping[str, Floats]


@dataclass(frozen=True)
class Outcome:
    """A schedule, its nodal prices, and what is claimed about its true cost."""

    schedule: Schedule
    prices: Mapping[str, Floats]
    bound: float  # on every feasible schedule
    claimed_cost: tuple[float, float]  # at least, at most
    best_known_cost: float | None = None  # of any schedule, once a proof has been sought
    feeder_prices: FeederPrices | None = None
    paid_as_bid: Mapping[str, Floats] | None = None  # what each microgrid pays for its trades, under that rule


@dataclass(frozen=True)
class Clearing:
    """A whole market run."""

    outcome: Outcome
    alone: Outcome | None = None  # every microgrid without its lines
    rounds: list[Round] = field(default_factory=list)
    histories: Mapping[str, list[float]] = field(default_factory=dict)  # of each searching microgrid's plan alone
