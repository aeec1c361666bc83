"""The scenario as a whole."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, PrivateAttr

from tieline.grid.fleet import EvStrategy
from tieline.grid.system import Mode
from tieline.market.rules import BUILT_IN_RULES
from tieline.scenario import checks
from tieline.scenario.assets import LineSpec, MicrogridSpec
from tieline.scenario.base import Choice, Name, NonNegative, Positive, Word
from tieline.scenario.changes import changed
from tieline.scenario.delivery_spec import DeliverySpec
from tieline.scenario.feeders.spec import FeederSpec
from tieline.scenario.horizon import TimeSpec
from tieline.scenario.limits import MAX_LINES, MAX_MICROGRIDS
from tieline.scenario.links import UtilitySpec
from tieline.scenario.notebook import scenario_html
from tieline.scenario.source import Source
from tieline.scenario.validation import validate
from tieline.scenario.wildcards import spelled_out


class Scenario(DeliverySpec):
    """Microgrids, their network and how they operate. Read one with `tieline.load`, or build it from keywords."""

    format: Literal[1] = 1
    """Version of the scenario format."""
    name: Name = "scenario"
    """Shown in results."""
    description: str = ""
    """Free text."""
    currency: str = ""
    """Label of the money in which all costs are given."""
    time: TimeSpec
    """The horizon."""
    mode: Mode = "connected"
    """`islanded`: no lines or utility. `separate`: the utility only. `cooperative`: lines only. `connected`: both."""
    ev_strategy: EvStrategy = "v2g"
    """`uncoordinated`: flat out from arrival. `smart`: planned, no discharge. `v2g`: planned, both ways."""
    market: Literal["auction", "spot"] = "auction"
    """`auction`: all plan together, in rounds. `spot`: each plans alone, and every step then clears by itself."""
    optimizer: Choice = Choice(name="ga")
    """The microgrids' optimizer."""
    ev_optimizer: Choice = Choice(name="exact")
    """The vehicles' optimizer."""
    flexibility: bool = True
    """Flexible loads are planned. If false, each runs as it comes: at once, or following its demand."""
    settlement: Annotated[Word, Field(examples=list(BUILT_IN_RULES))] = "nodal"
    """How payments are set: `nodal`, `shared_gain`, `mid_market`, `shapley`, `pay_as_bid` under `spot`, or your own."""
    discount_rate: Annotated[float, Field(ge=0, le=1)] = 0
    """Yearly, for the annuity of each `capital`."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    """Seed of every random stream."""
    value_of_lost_load: Positive = 10
    """Cost per kWh of unserved load. Vehicles' shortfall costs half. A demand charge raises the default."""
    value_of_critical_load: Positive | None = None
    """Cost per kWh of unserved critical load. Without it, ten times `value_of_lost_load`."""
    spill_cost_per_kwh: NonNegative | None = None
    """Cost of dumping a microgrid's own surplus. Without it, `value_of_lost_load`."""
    emission_price_per_kg: dict[Name, NonNegative] = {}
    """Price of each gas. It is part of every bid and of the total cost."""
    utility: UtilitySpec | None = None
    """The main grid, with the terms of every link that does not state its own."""
    microgrids: Annotated[dict[Name, MicrogridSpec], Field(min_length=1, max_length=MAX_MICROGRIDS)]
    """Microgrids by name."""
    lines: Annotated[list[LineSpec], Field(max_length=MAX_LINES)] = []
    """Lines between microgrids."""
    feeder: FeederSpec | None = None
    """A distribution network with voltages and AC losses, in place of `lines` and links."""

    _source: Source = PrivateAttr(default_factory=Source)

    def with_changes(self, changes: Mapping[str, Any]) -> "Scenario":
        """A checked copy with other values at dotted keys, such as `{"lines.0.capacity_kw": 500}`.

        `*` stands for every name or item that has the rest of the key. A key without one wins over it.
        """
        stated_as = spelled_out(changes, self.with_changes, self._source)
        changes = {key: changes[stated] for key, stated in stated_as.items()}
        return scenario_from(changed(self, changes, self._source), self._source.without_lines_of(changes))

    def _repr_html_(self) -> str:
        feeder = self.feeder
        network = f"feeder: {feeder.file or feeder.name or 'as written'}" if feeder else f"lines: {len(self.lines):,}"
        facts = [network, f"mode: {self.mode}", f"optimizer: {self.optimizer.name}"]
        return scenario_html(self.name, self.description, self.time, self.microgrids, facts)

    def _check(self) -> None:
        """What no single part can check by itself."""
        source = self._source
        checks.check_size(self.time, self.microgrids, self.lines, source)
        checks.check_feeder(self.feeder, self.microgrids, self.lines, self.utility, source)
        checks.check_microgrids(self.time, self.microgrids, self.utility, source)
        checks.check_lines(self.microgrids, self.lines, source)
        if (self.value_of_critical_load or float("inf")) < self.value_of_lost_load:
            cure = f"Raise it to at least {self.value_of_lost_load:g}."
            raise source.error(("value_of_critical_load",), "it is below value_of_lost_load", cure)


def scenario_from(data: Any, source: Source) -> Scenario:
    scenario = validate(Scenario, data, source)
    scenario._source = source
    scenario._check()
    return scenario
