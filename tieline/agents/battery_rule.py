"""How a microgrid whose batteries follow a rule takes part in the market."""

from dataclasses import dataclass, replace

import numpy as np

from tieline.agents.bidding import BiddingStrategy
from tieline.grid.arrays import Floats
from tieline.grid.system import Microgrid, System
from tieline.market.bids import MicrogridBid
from tieline.optimizers.problems.battery_rule import BatteryRule, RuledBatteries


@dataclass(frozen=True, eq=False)
class RuleBidding(BiddingStrategy):
    """Bids the rule's schedule and nothing else, at any price short of scarcity."""

    set_kw: Floats  # batteries × steps
    insistence: float  # per kWh
    rest: BiddingStrategy | None  # for its other assets

    @classmethod
    def of(cls, rule: BatteryRule, system: System, microgrid: Microgrid, rest: BiddingStrategy | None) -> "RuleBidding":
        """The rule is run before the market opens, so it sees the vehicles as if they charged on arrival."""
        fleets_kw = sum((x.by_step(x.on_arrival_kw()) for x in microgrid.fleets), np.zeros(system.clock.steps))
        set_kw = RuledBatteries(rule, system, microgrid).set_kw(fleets_kw[None])[0]
        return cls(set_kw, system.scarcity.reserve_shortfall / 2, rest)

    def bid(self, truthful: MicrogridBid) -> MicrogridBid:
        bid, price = self.rest.bid(truthful) if self.rest else truthful, np.full(self.set_kw.shape[1], self.insistence)
        stores = (
            replace(
                x,
                charge_kw=np.maximum(-kw, 0),
                discharge_kw=np.maximum(kw, 0),
                charge_price=price,
                discharge_price=-price,
            )
            for x, kw in zip(bid.stores, self.set_kw, strict=True)
        )
        return replace(bid, stores=tuple(stores))
