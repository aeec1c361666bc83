"""A settlement rule of the user's own, and what it is told."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

BUILT_IN_RULES = ("nodal", "shared_gain", "mid_market", "shapley", "pay_as_bid")


@dataclass(frozen=True, eq=False)
class Community:
    """A finished schedule, as far as sharing its cost goes. A member is a microgrid with its vehicles."""

    members: tuple[str, ...]
    cost: float  # what the members' bills must add up to
    nodal_bills: Mapping[str, float]  # they add up to `cost` and the congestion rent
    bills_alone: Mapping[str, float]
    consumed_kwh: Mapping[str, float]
    trades: pd.DataFrame  # as in the result
    cost_of: Callable[[Iterable[str]], float]  # runs some members with only the lines among them


class SettlementRule(ABC):
    """Shares out the cost of a schedule. It cannot change the schedule."""

    @abstractmethod
    def bills(self, community: Community) -> Mapping[str, float]:
        """Each member's bill, its own costs included. What they do not add up to goes to `congestion rent`."""
