"""The present state of a simulation in the scenario's units, read from its arrays when it is asked for."""

import math

import numpy as np

from tieline.grid.arrays import Floats, Ints
from tieline.sims.delivery.meter import Meter
from tieline.sims.simulation import Simulation


class Present:
    """Power and prices are those of the step that was delivered last. Before the first, they are zero and NaN."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation, self._units = simulation, simulation.setup.units
        self._plugged: tuple[int, dict[int, float]] = 0, {}
        self._stays: dict[tuple[str, str], dict[str, Ints]] = {}

    @property
    def _meter(self) -> Meter:
        return self._simulation.passage.meter

    @property
    def total_cost(self) -> float:
        return float(self._meter.total_cost * self._units.money)

    def last_kw(self, name: str) -> Floats:
        """One of the ledger's arrays, such as `utility_kw`."""
        rows, now = getattr(self._meter.ledger, name), self._simulation.now
        return rows[:, now - 1] * self._units.kw if now else np.zeros(len(rows))

    @property
    def load_kw(self) -> Floats:
        meter = self._meter
        return meter.stacked.load_kw[meter.now - 1] * self._units.kw * bool(meter.now)

    @property
    def sold_kw(self) -> Floats:
        meter = self._meter
        return meter.sold_kw[meter.now - 1] * self._units.kw

    @property
    def price(self) -> Floats:
        meter = self._meter
        return meter.ledger.price[:, meter.now - 1] * (self._units.price if meter.now else math.nan)

    def bill(self, bus: int) -> float:
        return float(self._meter.total_bill[bus] * self._units.money)

    def batteries(self, microgrid: str, names: list[str]) -> list[int]:
        return [self._meter.stores.of_asset(microgrid, "batteries", name).start for name in names]

    def stays(self, microgrid: str, fleet: str, vehicle: str | None = None) -> Ints:
        """The stores of one vehicle, or of a whole fleet."""
        stores = self._meter.stores.of_asset(microgrid, "fleets", fleet)
        if vehicle is None:
            return np.arange(stores.start, stores.stop)
        if (microgrid, fleet) not in self._stays:
            by_vehicle: dict[str, list[int]] = {}
            names = self._simulation.passage.world.visits[microgrid, fleet].actual().stays.vehicle
            for store, name in enumerate(names, stores.start):
                by_vehicle.setdefault(name, []).append(store)
            self._stays[microgrid, fleet] = {name: np.array(each) for name, each in by_vehicle.items()}
        return self._stays[microgrid, fleet].get(vehicle, np.empty(0, dtype=np.int64))

    def plugged_in(self, stores: Ints) -> list[int]:
        """Those that were so in some part of the last step."""
        return [store for store in stores.tolist() if store in self._power_kw]

    def power_kw(self, stores: Ints) -> float:
        return float(sum(self._power_kw[store] for store in self.plugged_in(stores)) * self._units.kw)

    def soc(self, stores: list[int]) -> float:
        """Of these stores together; NaN if they hold nothing."""
        state = self._meter.stores
        capacity_kwh = state.terms.capacity_kwh[stores].sum()
        return float(state.energy_kwh[stores].sum() / capacity_kwh) if capacity_kwh else math.nan

    def bill_of_stays(self, microgrid: str, fleet: str, vehicle: str | None = None) -> float:
        bill = self._meter.stores.bill[self.stays(microgrid, fleet, vehicle)].sum()
        return float((bill + self._bought_ahead(microgrid, fleet, vehicle)) * self._units.money)

    @property
    def utility_income(self) -> float:
        return float(self._meter.utility_income * self._units.money)

    @property
    def utility_price(self) -> float:
        meter = self._meter
        return (
            float(meter.stacked.system.utility.buy_price[meter.now - 1] * self._units.price) if meter.now else math.nan
        )

    def _bought_ahead(self, microgrid: str, fleet: str, vehicle: str | None) -> float:
        """What their planned charging cost at the plan's prices, beyond those of delivery."""
        passage = self._simulation.passage
        if (plan := passage.plan) is None:
            return 0
        visits, planned = passage.world.visits[microgrid, fleet], plan.world.visits[microgrid, fleet].booked
        counts = visits.comes[~visits.unknown] & (True if vehicle is None else planned.stays.vehicle == vehicle)
        slots = counts[planned.stay_of_slot] & (planned.slots.step < passage.now)
        steps = planned.slots.step[slots]
        surcharge = plan.ledger.prices[microgrid][steps] - self._meter.ledger.prices[microgrid][steps]
        return -plan.ledger.vehicle_kw[microgrid, fleet][slots] @ surcharge * planned.clock.step_h

    @property
    def _power_kw(self) -> dict[int, float]:
        """By store, of those that were there in the last step."""
        now = self._simulation.now
        if self._plugged[0] != now:
            meter = self._meter
            slots, at = meter.stores.slots, meter.stores.in_step(now - 1)
            power_kw = meter.ledger.store_kw[slots.at[at]]
            self._plugged = now, dict(zip(slots.store[at].tolist(), power_kw.tolist(), strict=True))
        return self._plugged[1]
