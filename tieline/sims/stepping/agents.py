"""The agents of a `Model`. Each has `name`, `kind`, `soc`, `power_kw`, `price` and `bill`, for one reporter."""

import math
from typing import Any

from mesa.discrete_space import FixedAgent

from tieline.agents.bidding import BiddingStrategy
from tieline.grid.connection import FEEDER
from tieline.grid.system import UTILITY, Microgrid
from tieline.sims.stepping.present import Present


class Party(FixedAgent):
    kind: str

    def __init__(self, model: Any, present: Present, name: str, node: int) -> None:
        super().__init__(model)
        self.name, self._present, self._node = name, present, node
        self.cell = model.grid[node]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}>"

    @property
    def price(self) -> float:
        """At its bus, in the last step."""
        return float(self._present.price[self._node])


class MicrogridAgent(Party):
    kind = "microgrid"

    def __init__(
        self, model: Any, present: Present, microgrid: Microgrid, node: int, strategy: BiddingStrategy | None
    ) -> None:
        super().__init__(model, present, microgrid.name, node)
        self.strategy = strategy  # the one that lives the run
        self._batteries = [battery.name for battery in microgrid.batteries]

    @property
    def soc(self) -> float:
        """Of its batteries together."""
        return self._present.soc(self._present.batteries(self.name, self._batteries))

    @property
    def power_kw(self) -> float:
        """What it gave to its lines and its link; negative if it took."""
        return float(self._present.sold_kw[self._node])

    @property
    def load_kw(self) -> float:
        return float(self._present.load_kw[self._node])

    @property
    def unserved_kw(self) -> float:
        return float(self._present.last_kw("unserved_kw")[self._node])

    @property
    def bill(self) -> float:
        """So far, with its vehicles'."""
        return self._present.bill(self._node)


class FeederAgent(MicrogridAgent):
    """A feeder's own users, with its losses and the link at its substation."""

    kind = FEEDER


class AggregatorAgent(Party):
    """A fleet. Power is into the bus."""

    kind = "aggregator"

    def __init__(self, model: Any, present: Present, microgrid: str, fleet: str, node: int) -> None:
        super().__init__(model, present, fleet, node)
        self.microgrid, self.fleet = microgrid, fleet

    @property
    def plugged_in(self) -> int:
        """How many vehicles were, in some part of the last step."""
        return len(self._present.plugged_in(self._present.stays(self.microgrid, self.fleet)))

    @property
    def soc(self) -> float:
        """Of those that are plugged in; NaN if none is."""
        return self._present.soc(self._present.plugged_in(self._present.stays(self.microgrid, self.fleet)))

    @property
    def power_kw(self) -> float:
        return self._present.power_kw(self._present.stays(self.microgrid, self.fleet))

    @property
    def bill(self) -> float:
        return self._present.bill_of_stays(self.microgrid, self.fleet)


class VehicleAgent(Party):
    """Power is into the bus."""

    kind = "vehicle"

    def __init__(self, model: Any, present: Present, aggregator: AggregatorAgent, name: str) -> None:
        super().__init__(model, present, name, aggregator._node)
        self.microgrid, self.fleet = aggregator.microgrid, aggregator.fleet

    @property
    def plugged_in(self) -> bool:
        """In some part of the last step."""
        return bool(self._present.plugged_in(self._present.stays(self.microgrid, self.fleet, self.name)))

    @property
    def soc(self) -> float:
        """NaN while it is away."""
        stays = self._present.plugged_in(self._present.stays(self.microgrid, self.fleet, self.name))
        return self._present.soc(stays[-1:])

    @property
    def power_kw(self) -> float:
        return self._present.power_kw(self._present.stays(self.microgrid, self.fleet, self.name))

    @property
    def bill(self) -> float:
        return self._present.bill_of_stays(self.microgrid, self.fleet, self.name)


class UtilityAgent(Party):
    kind = UTILITY
    soc = math.nan

    @property
    def price(self) -> float:
        """Its buying price in the last step, where a link states none of its own."""
        return self._present.utility_price

    @property
    def power_kw(self) -> float:
        """What it gave over all links."""
        return float(self._present.last_kw("utility_kw").sum())

    @property
    def bill(self) -> float:
        """Its income so far, as a negative number."""
        return -self._present.utility_income
