"""The strategies that live a run. Each is asked once a window, in order. Whoever else needs a bid asks a copy."""

import copy
import math
from collections.abc import Mapping
from numbers import Real
from typing import NamedTuple

from tieline.agents.bidding import BiddingStrategy, Feedback, learns, strategic_bid
from tieline.agents.stated_units import as_written
from tieline.market.bids import MicrogridBid

Strategies = Mapping[str, BiddingStrategy]


class Choice(NamedTuple):
    step: int
    microgrid: str
    markup: float  # NaN if the strategy has no such attribute
    bill: float


class AskedOnce(BiddingStrategy):
    """An auction that is held again gets the same answer."""

    def __init__(self, strategy: BiddingStrategy) -> None:
        self._strategy, self._is_truthful = strategy, False
        self._answer: MicrogridBid | None = None
        self.markup = math.nan

    def bid(self, truthful: MicrogridBid) -> MicrogridBid:
        if self._answer is None:
            self._answer = strategic_bid(self._strategy, truthful)
            self._is_truthful = self._answer is truthful
            markup = getattr(as_written(self._strategy), "markup", None)
            self.markup = float(markup) if isinstance(markup, Real) else math.nan
        return truthful if self._is_truthful else self._answer


class LivingStrategies:
    def __init__(self, strategies: Strategies, expects_surprises: bool) -> None:
        """With surprises, copies are taken before each bid, so that a copy draws what the strategy drew."""
        self._living, self._expects_surprises = strategies, expects_surprises
        self._as_they_bid = strategies
        self._windows: dict[int, dict[str, AskedOnce]] = {}  # by their first step
        self.choices: list[Choice] = []

    def __bool__(self) -> bool:
        return bool(self._living)

    @property
    def learn(self) -> bool:
        return any(learns(type(as_written(strategy))) for strategy in self._living.values())

    @property
    def window_begins(self) -> int:
        return max(self._windows, default=0)

    def expect_surprises(self) -> None:
        self._expects_surprises = True

    def for_window(self, step: int) -> Strategies:
        """A window that they have bid for keeps its bids."""
        if step not in self._windows:
            if self._expects_surprises:
                self._as_they_bid = copies_of(self._living)
            self._windows[step] = {name: AskedOnce(strategy) for name, strategy in self._living.items()}
        return self._windows[step]

    def copies(self) -> Strategies:
        """For a clearing that is no new window of theirs."""
        return {name: AskedOnce(strategy) for name, strategy in copies_of(self._as_they_bid).items()}

    def observe(self, feedback: Mapping[str, Feedback]) -> None:
        """How the latest window went."""
        step = self.window_begins
        for name, strategy in self._living.items():
            self.choices.append(Choice(step, name, self._windows[step][name].markup, feedback[name].bill))
            strategy.observe(feedback[name])

    @property
    def names(self) -> list[str]:
        return list(self._living)


def copies_of(strategies: Strategies) -> Strategies:
    return {name: _copy_of(strategy) for name, strategy in strategies.items()}


def _copy_of(strategy: BiddingStrategy) -> BiddingStrategy:
    try:
        return copy.deepcopy(strategy)
    except (TypeError, copy.Error):  # it holds something like an open file
        shallow = copy.copy(as_written(strategy))
        return shallow if as_written(strategy) is strategy else type(strategy)(shallow, strategy.units)  # type: ignore
