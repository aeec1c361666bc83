"""Working units, so that an answer does not depend on the scale of power or money.

Solvers and the audit have absolute tolerances, which suit kilowatts and everyday prices. A system far from those is
run in other units, and its result is converted back. A quantity's name tells how it scales.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, TypeVar

import numpy as np

from tieline.grid.feeder import Network
from tieline.grid.system import Microgrid, System

T = TypeVar("T")

# The least and the greatest typical value that is left as it is, and what any other is brought to.
POWER_RANGE_KW = (1, 2e6, 100)
PRICE_RANGE = (0.005, 500, 0.25)
MOST_LOST_LOAD = 1e8  # in working units

# The first pattern that a name matches gives its powers of the units of power and of price.
# Emitted mass scales as money does, so that a weighted sum of the two keeps its meaning.
_DIMENSIONS = {
    r"price_per_kg$": (0, 0),
    r"per_kw2h$": (-1, 1),
    r"per_kwh?$|price$|^(lost_load|critical_load|spill)$": (0, 1),
    r"_kwh?$|_kw_per_h$": (1, 0),
    r"cost|surcharge|bill|payment|bound|^(gain|rent|fees|objective_value)$|_kg$": (1, 1),
}


@dataclass(frozen=True)
class Units:
    """One working unit of each kind, in the scenario's units. Both are powers of two, so converting is exact."""

    kw: float = 1
    price: float = 1

    @classmethod
    def suiting(cls, system: System) -> "Units":
        price = _unit_for(typical_price(system), *PRICE_RANGE)
        while system.scarcity.lost_load / price > MOST_LOST_LOAD and price < 1:
            price *= 2
        return cls(_unit_for(max(map(_typical_kw, system.microgrids)), *POWER_RANGE_KW), price)

    @property
    def money(self) -> float:
        return self.kw * self.price

    def of(self, name: str) -> float:
        powers = next((powers for pattern, powers in _DIMENSIONS.items() if re.search(pattern, name)), (0, 0))
        return self.kw ** powers[0] * self.price ** powers[1]

    def working(self, stated: T) -> T:
        """A system, a bid or any part of one in working units."""
        return Units(1 / self.kw, 1 / self.price).stated(stated)

    def stated(self, working: T) -> T:
        return working if self == Units() else self._converted(working, 1)

    def _converted(self, node: Any, factor: float) -> Any:
        if isinstance(node, Network):  # all else in it is per unit
            return replace(node, base_kw=node.base_kw * self.kw)
        if is_dataclass(node) and not isinstance(node, type):
            return replace(
                node, **{x.name: self._converted(getattr(node, x.name), self.of(x.name)) for x in fields(node)}
            )
        if isinstance(node, Mapping):
            return {key: self._converted(item, factor) for key, item in node.items()}
        if type(node) is tuple:
            return tuple(self._converted(item, factor) for item in node)
        return node if node is None or factor == 1 else node * factor


def _unit_for(typical: float, least: float, most: float, aim: float) -> float:
    return 1 if not typical or least <= typical <= most else 2.0 ** round(math.log2(typical / aim))


def _typical_kw(m: Microgrid) -> float:
    """Limits come last, since a huge one may stand for none."""
    flows_kw = [np.abs(m.load_kw), *(x.available_kw for x in m.renewables), *(x.usual_kw for x in m.flexible_loads)]
    flows_kw += [-fleet.by_step(fleet.flat_out_kw()) for fleet in m.fleets]
    return float(np.max(flows_kw)) or min((x.charge_kw for x in m.batteries if x.charge_kw), default=0)


def typical_price(system: System) -> float:
    prices = [np.abs(system.utility.buy_price).mean(), np.abs(system.utility.sell_price).mean()]
    own = (x for m in system.microgrids if m.tariff for x in (m.tariff.buy_price, m.tariff.sell_price))
    prices += [np.abs(price).mean() for price in own if price is not None]
    prices += [np.abs(unit.cost_per_kwh).mean() for m in system.microgrids for unit in m.generators]
    return float(np.median([price for price in prices if price] or [system.scarcity.lost_load / 40]))
