"""Bidding strategies: what a microgrid tells the market about its costs, and what it hears back."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from numbers import Real

import pandas as pd

from tieline.grid.arrays import Floats
from tieline.market.bids import MicrogridBid, Value

MARKUP_BASES = ("cost", "tariff")


@dataclass(frozen=True, eq=False)
class Feedback(Value):
    """How a window went for one microgrid. Each array has a value for every step that was delivered."""

    times: pd.DatetimeIndex
    price: Floats  # at its bus
    sold_kwh: Floats  # over its lines and its link, less what it bought
    bill: float  # its own costs and its payments, with those of its vehicles; negative for a profit
    step_h: float


class BiddingStrategy(ABC):
    """The market clears on the bid that this returns. `total_cost` and the audit stay with the true assets."""

    @abstractmethod
    def bid(self, truthful: MicrogridBid) -> MicrogridBid:
        """A bid for the same assets in the same order. It may change prices and withhold capacity."""

    def observe(self, feedback: Feedback) -> None:  # noqa: B027  (only a strategy that learns needs it)
        """Called once a window has been delivered, before the bid for the next."""


@dataclass(frozen=True)
class Markup(BiddingStrategy):
    """Asks more than its cost for all energy from its units and renewables."""

    share: float = 0.1
    of: str = "cost"  # or "tariff": a share of the way from its cost to its buying price

    def __post_init__(self) -> None:
        if not isinstance(self.share, Real) or not -1 <= self.share <= 1000:
            raise ValueError(f"share is {self.share}. Give -1 to 1000, such as 0.2 for 20 %.")
        if self.of not in MARKUP_BASES:
            raise ValueError(f"`of` is '{self.of}'. Give cost or tariff.")

    @property
    def markup(self) -> float:
        return self.share

    def bid(self, truthful: MicrogridBid) -> MicrogridBid:
        return truthful.marked_up(self.share) if self.of == "cost" else truthful.toward_tariff(self.share)


def learns(kind: type[BiddingStrategy]) -> bool:
    return kind.observe is not BiddingStrategy.observe


def strategic_bid(strategy: BiddingStrategy, truthful: MicrogridBid) -> MicrogridBid:
    bid = strategy.bid(truthful)
    if not isinstance(bid, MicrogridBid) or _outline(bid) != _outline(truthful):
        raise ValueError(f"{type(strategy).__name__}.bid must return a bid for the same assets in the same order.")
    return bid


def _outline(bid: MicrogridBid) -> tuple[object, ...]:
    return bid.microgrid, *(
        [x.name for x in group] for group in (bid.renewables, bid.units, bid.stores, bid.flexible_loads)
    )
