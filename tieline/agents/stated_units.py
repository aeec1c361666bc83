"""A user's strategies and behaviours see the scenario's own units, whatever units the run works in."""

from dataclasses import dataclass, replace

import numpy as np

from tieline.agents.behaviour import Stay, VehicleBehaviour
from tieline.agents.bidding import BiddingStrategy, Feedback, strategic_bid
from tieline.agents.roster import Roster
from tieline.grid.arrays import Floats
from tieline.grid.units import Units
from tieline.market.bids import MicrogridBid


def roster_in(units: Units, roster: Roster) -> Roster:
    if units == Units():
        return roster
    strategies = {name: InStatedUnits(strategy, units) for name, strategy in roster.strategies.items()}
    fleets = {key: _Behaviour(x, units) if isinstance(x, VehicleBehaviour) else x for key, x in roster.fleets.items()}
    return replace(roster, strategies=strategies, fleets=fleets)


@dataclass(frozen=True)
class InStatedUnits(BiddingStrategy):
    own: BiddingStrategy
    units: Units

    def bid(self, truthful: MicrogridBid) -> MicrogridBid:
        return self.units.working(strategic_bid(self.own, self.units.stated(truthful)))

    def observe(self, feedback: Feedback) -> None:
        self.own.observe(self.units.stated(feedback))


def as_written(strategy: BiddingStrategy) -> BiddingStrategy:
    return strategy.own if isinstance(strategy, InStatedUnits) else strategy


@dataclass(frozen=True)
class _Behaviour(VehicleBehaviour):
    own: VehicleBehaviour
    units: Units

    def charging_kw(self, stay: Stay) -> Floats:
        return np.asarray(self.own.charging_kw(self.units.stated(stay)), dtype=float) / self.units.kw
