"""One episode: a spot market in which actions run the batteries and fleets."""

import time
from dataclasses import replace
from functools import cached_property

import numpy as np

from tieline.agents.living import LivingStrategies, copies_of
from tieline.agents.outcome import Limits
from tieline.grid.arrays import Floats
from tieline.grid.system import Microgrid
from tieline.results.result import Result
from tieline.results.strategy_table import with_choices
from tieline.sims.assemble import assemble, concluded
from tieline.sims.delivery.deliver import judged, with_foresight
from tieline.sims.delivery.foresight import perfect_foresight
from tieline.sims.delivery.lived import Market
from tieline.sims.delivery.passage import Passage
from tieline.sims.delivery.resilience import with_resilience
from tieline.sims.delivery.spot_operation import SpotOperator
from tieline.sims.progress import Tracker
from tieline.sims.setup import Setup
from tieline.sims.world.world import World


def controls_of(m: Microgrid) -> list[tuple[str, str]]:
    """The kind and the name of what each number of its action runs. Empty if it has nothing to control."""
    if not m.batteries and all(fleet.strategy == "uncoordinated" for fleet in m.fleets):
        return []
    return [(kind, asset.name) for kind in ("batteries", "fleets") for asset in getattr(m, kind)]


class Episode(Passage):
    """Its world is not cyclic, and no battery in it follows a rule."""

    def __init__(self, setup: Setup, world: World) -> None:
        self._setup, self._began = setup, time.perf_counter()
        roster = replace(setup.roster, strategies=copies_of(setup.roster.strategies))
        living = LivingStrategies(roster.strategies, world.surprises)
        super().__init__(world, None, Market(roster, Limits(), Tracker()), living)
        microgrids, number = world.forecast.microgrids, self.operator.meter.stores.number
        self.agent_buses = np.array([bus for bus, m in enumerate(microgrids) if controls_of(m)])
        self._controlled = np.array([number[m.name, *control] for m in microgrids for control in controls_of(m)])

    @cached_property
    def operator(self) -> SpotOperator:
        operator = SpotOperator(self.world, self._market, None, self._ask)
        operator.shares = np.full(len(operator.meter.stores.asset_bus), np.nan)
        return operator.open()

    @property
    def is_over(self) -> bool:
        return self.now == self.world.clock.steps

    def step(self, shares: Floats) -> Floats:
        """Deliver one step, given all agents' actions in a row. Returns each agent's reward."""
        operator = self.operator
        assert operator.shares is not None
        operator.shares[self._controlled] = shares
        self.advance()
        return operator.meter.bill[self.now - 1, self.agent_buses] * -self._setup.units.money

    @cached_property
    def result(self) -> Result:
        lived, world, market = self.operator.finished(), self.world, self._market
        foresight = perfect_foresight(world, world, lived, market)
        clearing = replace(lived.opening, outcome=judged(lived, foresight, market))
        result = assemble(self._setup, lived.system, clearing, self._began, "actions")
        if world.scenario.is_delivered:
            result = with_resilience(result, world, lived.outcome.schedule)
        result = with_choices(with_foresight(result, foresight), world.clock, self._living.choices)
        return concluded(result, self._setup, market.limits)

    @property
    def _has_plan_pass(self) -> bool:
        return False
