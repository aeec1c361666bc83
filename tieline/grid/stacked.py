"""A system's series side by side, so that one step of all its microgrids is a few operations on arrays."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from tieline.grid.arrays import Floats, Ints
from tieline.grid.system import System


class Stacked:
    """Each series is steps × things. A bus is a microgrid's place in the system, and assets follow in that order."""

    def __init__(self, system: System) -> None:
        self.system, self._steps = system, system.clock.steps
        microgrids = system.microgrids
        self.buses = len(microgrids)
        self.load_kw = self.series(m.load_kw for m in microgrids)
        self.critical_kw = self.series(m.critical_kw for m in microgrids)
        self.ordinary_kw = np.maximum(self.load_kw, 0) - self.critical_kw
        self.import_kw = self.series(m.import_kw for m in microgrids)
        self.export_kw = self.series(m.export_kw for m in microgrids)
        self.import_price = self.series(map(system.import_price, microgrids))
        self.sell_price = self.series(map(system.sell_price, microgrids))
        self.standing_cost_per_h = self.series(m.tariff.standing_cost_per_h if m.tariff else 0 for m in microgrids)
        self.with_reserve = [bus for bus, m in enumerate(microgrids) if m.reserve_kw.any()]

        self.renewables = [x for m in microgrids for x in m.renewables]
        self.renewable_bus = self.bus_of("renewables")
        self.available_kw = self.series(x.available_kw for x in self.renewables)
        self.renewable_price = np.array([x.cost_per_kwh for x in self.renewables], dtype=float)
        self.units = [x for m in microgrids for x in m.generators]
        self.unit_bus = self.bus_of("generators")

        number = {m.name: bus for bus, m in enumerate(microgrids)}
        ends = np.array([[number[end] for end in line.between] for line in system.lines], dtype=np.int64)
        self.origin, self.end = ends.reshape(-1, 2).T
        self.capacity_kw = self.series(line.capacity_kw for line in system.lines)
        self.arriving_share = np.array([1 - line.loss for line in system.lines], dtype=float)
        self.fee_per_kwh = np.array([line.fee_per_kwh for line in system.lines], dtype=float)

    def series(self, rows: Iterable[ArrayLike]) -> Floats:
        filled = [np.broadcast_to(row, self._steps) for row in rows]
        return np.array(filled, dtype=float).reshape(-1, self._steps).T.copy()

    def bus_of(self, assets: str) -> Ints:
        """The bus of each asset of a kind, such as `batteries`."""
        return np.repeat(np.arange(self.buses), [len(getattr(m, assets)) for m in self.system.microgrids])

    def by_bus(self, bus: Ints, values: Floats) -> Floats:
        return np.bincount(bus, values, self.buses).astype(float, copy=False)

    def inflow_kw(self, sent_kw: Floats) -> Floats:
        """What each bus gets over its lines in one step."""
        arriving_kw = sent_kw * self.arriving_share
        at_origin = self.by_bus(self.origin, -np.maximum(sent_kw, arriving_kw))
        return at_origin + self.by_bus(self.end, np.minimum(sent_kw, arriving_kw))
