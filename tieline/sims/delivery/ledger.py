"""One schedule of the whole horizon: what was delivered before the present, and the standing plan from it on."""

from collections.abc import Mapping
from dataclasses import fields, replace

import numpy as np

from tieline.agents.outcome import Outcome
from tieline.grid.arrays import Ints
from tieline.grid.schedule import Dispatch, Schedule
from tieline.sims.delivery.feeder_ledger import FeederLedger
from tieline.sims.world.visits import FleetKey
from tieline.sims.world.world import World

SlotIndex = Mapping[FleetKey, Ints]  # where a schedule's slots lie among the booked ones
_BY_STEP = [field.name for field in fields(Dispatch) if field.name != "vehicle_kw"]


class Ledger:
    """Its arrays are things × steps, for all microgrids at once. `microgrids` and `vehicle_kw` are views of them."""

    def __init__(self, world: World) -> None:
        steps, self._system = world.clock.steps, world.forecast
        microgrids = self._system.microgrids

        def count(assets: str) -> int:
            return sum(len(getattr(m, assets)) for m in microgrids)

        def each(rows: np.ndarray, assets: str) -> list[np.ndarray]:
            return np.split(rows, np.cumsum([len(getattr(m, assets)) for m in microgrids])[:-1])

        self.generator_kw = np.zeros((count("generators"), steps))
        self.on = np.zeros(self.generator_kw.shape, dtype=bool)
        self.renewable_kw = np.zeros((count("renewables"), steps))
        self.utility_kw, self.unserved_kw, self.spill_kw, self.price = np.zeros((4, len(microgrids), steps))
        self.sent_kw = np.zeros((len(self._system.lines), steps))
        self.feeder = FeederLedger(self._system) if self._system.feeder else None
        self.paid_as_bid = np.zeros(self.price.shape) if world.scenario.settlement == "pay_as_bid" else None

        # Every store's power: the steps of the batteries, those of the flexible loads, and the fleets' booked slots.
        fleets = [(m.name, fleet.name) for m in microgrids for fleet in m.fleets]
        sizes = [count("batteries") * steps, count("flexible_loads") * steps]
        sizes += [len(world.visits[key].booked.slots.step) for key in fleets]
        self.store_kw = np.zeros(sum(sizes))
        battery_kw, flexible_kw, *vehicle_kw = np.split(self.store_kw, np.cumsum(sizes)[:-1])
        self.vehicle_kw = dict(zip(fleets, vehicle_kw, strict=True))
        self.first_slot = dict(zip(fleets, np.cumsum(sizes)[1:-1].tolist(), strict=True))  # of a fleet, in `store_kw`

        rows = zip(
            each(self.generator_kw, "generators"), each(self.on, "generators"), each(self.renewable_kw, "renewables"),
            each(battery_kw.reshape(-1, steps), "batteries"), [()] * len(microgrids),
            self.utility_kw, self.unserved_kw, self.spill_kw, each(flexible_kw.reshape(-1, steps), "flexible_loads"),
            strict=True,
        )  # fmt: skip
        self.microgrids = {m.name: Dispatch(*row) for m, row in zip(microgrids, rows, strict=True)}
        self.prices = dict(zip(self.microgrids, self.price, strict=True))

    def write(self, outcome: Outcome, steps: slice, slots: SlotIndex) -> None:
        """It may leave out some microgrids."""
        self.sent_kw[:, steps] = outcome.schedule.sent_kw
        if self.feeder and outcome.schedule.feeder:  # microgrids' own plans know no feeder
            self.feeder.write(outcome, steps)
        for m in (m for m in self._system.microgrids if m.name in outcome.prices):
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
        if self.feeder:
            outcome = self.feeder.added_to(outcome, steps)
        if self.paid_as_bid is None:
            return outcome
        return replace(outcome, paid_as_bid=dict(zip(prices, self.paid_as_bid[:, steps].copy(), strict=True)))
