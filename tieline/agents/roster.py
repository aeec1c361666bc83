"""Who plans how: the choices that a scenario makes for its agents."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from tieline.agents.behaviour import VehicleBehaviour
from tieline.agents.bidding import BiddingStrategy
from tieline.agents.registry import BUILT_IN, REGISTRY, Exact, Planner


@dataclass(frozen=True)
class Roster:
    """An agent that is not listed plans exactly and bids its true costs."""

    seed: int = 0
    microgrids: Mapping[str, Planner] = field(default_factory=dict)
    strategies: Mapping[str, BiddingStrategy] = field(default_factory=dict)
    fleets: Mapping[tuple[str, str], Planner | VehicleBehaviour] = field(default_factory=dict)
    named: Mapping[str, Planner] = field(default_factory=dict)  # what single stays ask for

    def of_microgrid(self, microgrid: str) -> Planner:
        return self.microgrids.get(microgrid, Exact())

    def of_stay(self, microgrid: str, fleet: str, name: str) -> Planner | VehicleBehaviour:
        return self.named.get(name) or self.fleets.get((microgrid, fleet), Exact())

    def truthful(self) -> "Roster":
        return replace(self, strategies={})

    @property
    def is_built_in(self) -> bool:
        """No agent plans or bids with a class of the user's."""
        chosen = (x for group in (self.microgrids, self.strategies, self.fleets, self.named) for x in group.values())
        built_in = {REGISTRY[base][name] for base, name in BUILT_IN}
        return all(type(x) in built_in for x in chosen)
