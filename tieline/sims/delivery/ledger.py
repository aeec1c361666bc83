"""One schedule of the whole horizon: what was delivered before the present, and the standing plan from it on."""

from collections.abc import Mapping
from dataclasses import fields, replace

import numpy as np

from tieline.agents.outcome import Outcome
from tieline.grid.arrays import Floats, Ints
from tieline.grid.schedule import Dispatch, Schedule
from tieline.grid.system import Microgrid
from tieline.sims.delivery.feeder_ledger import FeederLedger
from tieline.sims.world.visits import FleetKey
from tieline.sims.world.world import World

SlotIndex = Mapping[FleetKey, Ints]  # where a schedule's slots lie among the booked ones
_BY_STEP = [field.name for field in fields(Dispatch) if field.name != "vehicle_kw"]


class Ledger:
    def __init__(self, world: World) -> None:
        steps, self._system = world.clock.steps, world.forecast
        self.microgrids = {m.name: _idle(m, steps) for m in self._system.microgrids}
        self.vehicle_kw = {key: np.zeros(len(x.booked.slots.step)) for key, x in world.visits.items()}
        self.sent_kw = np.zeros((len(self._system.lines), steps))
        self.prices = {name: np.zeros(steps) for name in self.microgrids}
        self.feeder = FeederLedger(self._system) if self._system.feeder else None

    def write(self, outcome: Outcome, steps: slice, slots: SlotIndex) -> None:
        self.sent_kw[:, steps] = outcome.schedule.sent_kw
        if self.feeder:
            self.feeder.write(outcome, steps)
        for m in self._system.microgrids:
            dispatch = outcome.schedule.microgrids[m.name]
            self.prices[m.name][steps] = outcome.prices[m.name]
            for name in _BY_STEP:
                rows = getattr(self.microgrids[m.name], name)[..., steps]
                rows[...] = np.reshape(getattr(dispatch, name), rows.shape)
            for fleet, power_kw in zip(m.fleets, dispatch.vehicle_kw, strict=True):
                self.vehicle_kw[m.name, fleet.name][slots[m.name, fleet.name]] = power_kw

    def read(self, steps: slice, slots: SlotIndex) -> Outcome:
        """A copy of some steps. It claims nothing about its cost."""
        dispatches = {}
        for m in self._system.microgrids:
            kept = self.microgrids[m.name]
            vehicle_kw = tuple(self.vehicle_kw[m.name, x.name][slots[m.name, x.name]] for x in m.fleets)
            rows = {name: getattr(kept, name)[..., steps].copy() for name in _BY_STEP}
            dispatches[m.name] = replace(kept, vehicle_kw=vehicle_kw, **rows)
        prices = {name: price[steps].copy() for name, price in self.prices.items()}
        outcome = Outcome(Schedule(dispatches, self.sent_kw[:, steps].copy()), prices, -np.inf, (-np.inf, np.inf))
        return self.feeder.added_to(outcome, steps) if self.feeder else outcome


def _idle(m: Microgrid, steps: int) -> Dispatch:
    def rows(count: int) -> Floats:
        return np.zeros((count, steps))

    units = len(m.generators)
    utility_kw, unserved_kw, spill_kw = rows(3)
    assets = rows(units), rows(units) > 0, rows(len(m.renewables)), rows(len(m.batteries))
    return Dispatch(*assets, (), utility_kw, unserved_kw, spill_kw, rows(len(m.flexible_loads)))
