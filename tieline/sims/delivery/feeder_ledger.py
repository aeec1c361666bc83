"""The ledger's pages for a feeder."""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from tieline.agents.outcome import Outcome
from tieline.grid.cutting import cut
from tieline.grid.schedule import FeederRun
from tieline.grid.system import System
from tieline.market.feeder.prices import FeederPrices


class FeederLedger:
    def __init__(self, system: System) -> None:
        assert system.feeder
        self._clock, steps, microgrids = system.clock, system.clock.steps, system.stated_microgrids
        self.run = FeederRun(
            injected_kw={m.name: np.zeros(steps) for m in microgrids},
            served_share=np.zeros((steps, system.feeder.network.node_count)),
            loss_kw=np.zeros(steps),
            is_dark=np.zeros((steps, len(microgrids)), dtype=bool),
        )
        self.prices = FeederPrices.blank(system)

    def write(self, outcome: Outcome, steps: slice) -> None:
        run = outcome.schedule.feeder
        assert run and outcome.feeder_prices
        for name, injected_kw in run.injected_kw.items():
            self.run.injected_kw[name][steps] = injected_kw
        self.run.served_share[steps] = run.served_share
        self.run.loss_kw[steps] = run.loss_kw
        self.run.is_dark[steps] = run.is_dark
        self.prices.write(steps, outcome.feeder_prices)

    def added_to(self, outcome: Outcome, steps: slice) -> Outcome:
        """An outcome of some steps, with a copy of the feeder's part in them."""
        run, prices = deepcopy(cut((self.run, self.prices), self._clock, steps))
        return replace(outcome, schedule=replace(outcome.schedule, feeder=run), feeder_prices=prices)
