"""Bidding strategies: what a microgrid tells the market about its costs."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from tieline.market.bids import MicrogridBid


class BiddingStrategy(ABC):
    """The market clears on the bid that this returns. `total_cost` and the audit stay with the true assets."""

    @abstractmethod
    def bid(self, truthful: MicrogridBid) -> MicrogridBid:
        """A bid for the same assets in the same order. It may change prices and withhold capacity."""


@dataclass(frozen=True)
class Markup(BiddingStrategy):
    """Asks a share more than its cost for all energy from its units and renewables."""

    share: float = 0.1

    def __post_init__(self) -> None:
        if not -1 <= self.share <= 1000:
            raise ValueError(f"share is {self.share}. Give -1 to 1000, such as 0.2 for 20 %.")

    def bid(self, truthful: MicrogridBid) -> MicrogridBid:
        return truthful.marked_up(self.share)
