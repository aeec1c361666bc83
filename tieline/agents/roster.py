"""Who plans how: the choices that a scenario makes for its agents."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tieline.agents.battery_rule import RuleBidding
from tieline.agents.behaviour import VehicleBehaviour
from tieline.agents.bidding import BiddingStrategy
from tieline.agents.registry import Exact, Planner
from tieline.grid.system import Microgrid, System
from tieline.optimizers.problems.battery_rule import BatteryRule


@dataclass(frozen=True)
class Roster:
    """An agent that is not listed plans exactly and bids its true costs."""

    seed: int = 0
    microgrids: Mapping[str, Planner] = field(default_factory=dict)
    strategies: Mapping[str, BiddingStrategy] = field(default_factory=dict)
    fleets: Mapping[tuple[str, str], Planner | VehicleBehaviour] = field(default_factory=dict)
    named: Mapping[str, Planner] = field(default_factory=dict)  # what single stays ask for
    battery_rules: Mapping[str, BatteryRule] = field(default_factory=dict)

    def of_microgrid(self, microgrid: str) -> Planner:
        return self.microgrids.get(microgrid, Exact())

    def strategy_of(self, system: System, microgrid: Microgrid) -> BiddingStrategy | None:
        strategy, rule = self.strategies.get(microgrid.name), self.battery_rules.get(microgrid.name)
        return RuleBidding.of(rule, system, microgrid, strategy) if rule else strategy

    def of_stay(self, microgrid: str, fleet: str, name: str) -> Planner | VehicleBehaviour:
        return self.named.get(name) or self.fleets.get((microgrid, fleet), Exact())
