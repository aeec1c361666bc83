"""A bidder that learns which markup pays.

The rule is that of Erev & Roth (1998), as modified by Nicolaisen, Petrov & Tesfatsion (2001). Each markup has a
propensity, and is drawn in proportion to it. After a window every propensity loses the share `recency`. The markup that
was used gains the reward times 1 - `experimentation`. Each other one gains its own propensity times
`experimentation` / (markups - 1), so that a reward of zero still teaches.
"""

from collections.abc import Sequence

import numpy as np

from tieline.agents.bidding import BiddingStrategy, Feedback, Markup
from tieline.grid.arrays import Floats
from tieline.market.bids import MicrogridBid

EXPERIMENTATION_PER_MARKUP = 0.03  # below `recency`, or the markups that are not used would outgrow any reward
MOST_PROPENSITY = 1e150


class RothErev(BiddingStrategy):
    """Its reward is what a step's bill is below that of meeting its own load by itself, on average over the window.

    The first propensities are `strength` times the best reward so far, so that the scale of money does not matter.
    """

    def __init__(
        self,
        markups: Sequence[float] = (0, 0.25, 0.5, 0.75, 1),
        of: str = "cost",
        recency: float = 0.1,
        experimentation: float | None = None,
        strength: float = 9,
    ) -> None:
        if not isinstance(markups, list | tuple) or not markups:
            raise ValueError(f"markups is {markups}. Give a list of shares, such as [0, 0.5, 1].")
        self._choices = [Markup(share, of) for share in markups]
        if experimentation is None:
            experimentation = min(EXPERIMENTATION_PER_MARKUP * (len(markups) - 1), 0.9)
        if not (0 <= recency < 1 and 0 <= experimentation < 1 and 0 < strength < 1e9):
            raise ValueError(
                "an option is out of range. Give recency and experimentation from 0 to below 1, and strength above 0."
            )
        self.of, self._recency, self._experimentation = of, recency, experimentation
        self._from_the_start = np.full(len(markups), float(strength))  # in units of the best reward
        self._earned = np.zeros(len(markups))
        self._best_reward = self._worst_gain = 0.0
        self._rng: np.random.Generator | None = None
        self._chosen = 0
        self._cost_alone_per_h = np.empty(0)

    @property
    def markup(self) -> float:
        return self._choices[self._chosen].share

    @property
    def chances(self) -> Floats:
        propensities = self._from_the_start * (self._best_reward or 1) + self._earned + 1e-300
        return propensities / propensities.sum()

    def bid(self, truthful: MicrogridBid) -> MicrogridBid:
        self._rng = self._rng or np.random.default_rng(truthful.seed)
        self._chosen = int(self._rng.choice(len(self._choices), p=self.chances))
        self._cost_alone_per_h = _cost_alone_per_h(truthful)
        return self._choices[self._chosen].bid(truthful)

    def observe(self, feedback: Feedback) -> None:
        steps = len(feedback.times)
        cost_alone = np.resize(self._cost_alone_per_h, steps).sum() * feedback.step_h
        gain = (cost_alone - feedback.bill) / steps
        self._worst_gain = min(self._worst_gain, gain)
        self.reinforce(gain - self._worst_gain)

    def reinforce(self, reward: float) -> None:
        """For the markup that it chose last. No reward is negative."""
        self._best_reward = max(self._best_reward, reward)
        kept = np.full(len(self._choices), 1 - self._recency + self._experimentation / max(len(self._choices) - 1, 1))
        kept[self._chosen] = 1 - self._recency
        self._from_the_start = np.minimum(self._from_the_start * kept, MOST_PROPENSITY)
        self._earned = np.minimum(self._earned * kept, MOST_PROPENSITY)
        self._earned[self._chosen] += reward * (1 - self._experimentation)


def _cost_alone_per_h(bid: MicrogridBid) -> Floats:
    """Its load from its cheapest sources and its tariff. No markup moves this, and it has most of a bill's swings."""
    load_kw = np.maximum(bid.demand.load_kw, 0)
    sources: list[tuple[np.ndarray, np.ndarray]] = [(offer.price, offer.most_kw) for offer in bid.renewables]
    sources += [(unit.price[:, 0], (unit.min_kw + unit.range_kw) * unit.available) for unit in bid.units]
    sources += [(bid.buy_price, load_kw)] * bool(bid.buy_price.any())
    price, size_kw = np.array(sources).reshape(-1, 2, len(load_kw)).transpose(1, 0, 2)
    order = price.argsort(axis=0, kind="stable")
    price, size_kw = (np.take_along_axis(x, order, axis=0) for x in (price, size_kw))
    cheaper_kw = np.cumsum(size_kw, axis=0) - size_kw
    return (price * np.clip(load_kw - cheaper_kw, 0, size_kw)).sum(axis=0)
