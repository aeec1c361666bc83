"""When an auction has done enough: in its rounds of bids, and in its search for a better award."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from tieline.market.book import LARGE_ISLAND, Book

# Shares of the cost.
PRICE_TOLERANCE = 1e-4  # not worth another round
AWARD_TOLERANCE = 2e-4  # not worth another award
DOUBTFUL_GAP = 2e-3  # an award that may still lose more than this gets a second opinion
MIXED_GAP = 5e-3  # within this of the bound, the mixed clearing is trusted as the best possible
WIDE_GAP = 0.02  # past this, a better award or a tighter bound is worth some seconds
LARGE_ISLAND_GAP = 5e-3  # at which an island that is awarded by region stops
LARGE_FEEDER_GAP = 2e-3  # and one without units on a feeder, where each round also moves the tangents

MAX_ROUNDS = 200
MAX_SEARCHES = 8
PATIENT_ROUNDS = 6  # that may pass without a gain, where prices are worth getting right
HASTY_ROUNDS = 3


def usual_gap(book: Book) -> float:
    """What is accepted unless the user states a gap."""
    if len(book.buses) <= LARGE_ISLAND:
        return 0
    if book.units:
        return LARGE_ISLAND_GAP
    return LARGE_FEEDER_GAP if book.feeder else 0


@dataclass
class ProvenGap:
    """The best lower bound so far, and the gap that the user accepts."""

    accepted: float = 0
    bound: float = -math.inf

    def tighten(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def is_within(self, cost: float, share: float) -> bool:
        return cost - self.bound <= share * abs(cost)

    def is_acceptable(self, cost: float, share: float) -> bool:
        """Within the share, or within what the user accepts."""
        return self.is_within(cost, max(share, self.accepted))


class RoundsRule:
    """Rounds of bids end once their cost is proven, or has stopped falling."""

    def __init__(self, gap: ProvenGap, sets_prices: bool, patience: int) -> None:
        self._gap = gap
        self._patience = patience
        self._tolerance = max(PRICE_TOLERANCE, gap.accepted / 5)
        # Price rounds must leave most of the accepted gap to the award that follows them.
        self._enough = self._tolerance if sets_prices else max(self._tolerance, gap.accepted)
        self._costs: list[float] = []

    def record(self, cost: float) -> None:
        self._costs.append(cost)

    def is_met(self) -> bool:
        is_proven = self._gap.is_within(self._costs[-1], self._enough)
        return is_proven or self._has_stalled() or len(self._costs) >= MAX_ROUNDS

    def _has_stalled(self) -> bool:
        if len(self._costs) <= self._patience:
            return False
        gain = self._costs[-self._patience - 1] - self._costs[-1]
        return gain <= self._tolerance * abs(self._costs[-1]) / 2


class AwardRule:
    """Searches for a better award end once it is proven, or no kind of search gains any more.

    Neighbourhood search and the MILP take turns for as long as the pair gains.
    """

    def __init__(
        self,
        gap: ProvenGap,
        mixed_cost: float,
        award_cost: float,
        most_searches: int,
        agents_search: bool,
        suits_milp: Callable[[bool], bool],
    ) -> None:
        """Agents that search may bid something new when asked again. `suits_milp` is told if much is at stake."""
        self._gap = gap
        self._mixed_cost = mixed_cost
        self._cost = award_cost
        self._searches_left = most_searches
        self._agents_search = agents_search
        self._suits_milp = suits_milp
        self._failures = 0  # in a row
        self._failures_allowed = 0
        self._cost_before_milp = math.inf
        self.is_milps_turn = False

    @property
    def least_gain(self) -> float:
        """A smaller gain is not worth a search."""
        return AWARD_TOLERANCE * abs(self._mixed_cost)

    def is_met(self) -> bool:
        has_given_up = self._failures > self._failures_allowed and not self.is_milps_turn
        return has_given_up or not self._searches_left or self._is_proven()

    def record(self, cost: float, is_exhausted: bool) -> None:
        """After a search. It is exhausted if it left nothing better among the bids so far."""
        # A search that ended by itself was quick, so a smaller gain justifies another.
        worthwhile = self.least_gain if is_exhausted else DOUBTFUL_GAP * abs(self._mixed_cost)
        has_failed = abs(self._cost - cost) <= worthwhile
        self._failures = self._failures + 1 if has_failed else 0
        self._searches_left -= 1
        self._cost = cost

        is_doubtful = not self._gap.is_acceptable(cost, DOUBTFUL_GAP)
        needs_new_bids = is_doubtful and is_exhausted
        self._failures_allowed = 1 if needs_new_bids and self._agents_search else 0

        milp_may_gain = is_doubtful and not is_exhausted and self._cost_before_milp - cost > worthwhile
        much_at_stake = not self._gap.is_acceptable(cost, WIDE_GAP)
        self.is_milps_turn = milp_may_gain and not self.is_milps_turn and self._suits_milp(much_at_stake)
        if self.is_milps_turn:
            self._cost_before_milp = cost

    def _is_proven(self) -> bool:
        if self._gap.is_acceptable(self._cost, AWARD_TOLERANCE):
            return True
        matches_the_mix = self._cost - self._mixed_cost <= self.least_gain
        return matches_the_mix and self._gap.is_acceptable(self._cost, MIXED_GAP)
