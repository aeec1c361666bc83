"""What a clearing says a feeder's parts are worth."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.system import System


@dataclass(frozen=True, eq=False)
class FeederPrices:
    """Per kWh. The first axis of every array is the step; unless it is said, the second is the microgrid.

    The first four add up to the worth of a kWh at a microgrid's bus.
    """

    energy: Floats
    loss: Floats
    congestion: Floats
    voltage: Floats
    of_limits: Floats  # by limit, for its excess
    of_substation: Floats  # what its limit adds to the party's price
    of_cooperation: Floats  # and what the rule of that mode adds
    setting_kw: Floats  # at which they were found

    @classmethod
    def blank(cls, system: System) -> "FeederPrices":
        assert system.feeder
        network, steps, count = system.feeder.network, system.clock.steps, len(system.stated_microgrids)
        limits = 2 * (network.node_count + len(network.branches))
        shapes = [(steps, count)] * 4 + [(steps, limits), (steps,), (steps,), (steps, 2 * count)]
        return cls(*map(np.zeros, shapes))

    @property
    def at_buses(self) -> Floats:
        return self.energy + self.loss + self.congestion + self.voltage

    def write(self, steps: slice, window: "FeederPrices") -> None:
        for part in fields(self):
            getattr(self, part.name)[steps] = getattr(window, part.name)


class FeederWorth(NamedTuple):
    """The feeder's part in a Lagrangian bound."""

    least_cost: float  # of what it takes from the microgrids and the substation at their prices, and of shed load
    link_surcharge: dict[str, Floats]  # what a kWh over a microgrid's own link costs the feeder
