"""Batteries that follow a rule step by step, without looking ahead."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.fleet import Slots
from tieline.grid.system import Microgrid, System
from tieline.market.bids import StorageOrder
from tieline.market.detailed_store import DetailedOrder
from tieline.market.orders import storage_order
from tieline.optimizers.kernels import kernel
from tieline.optimizers.problems.planning import stores_of


@dataclass(frozen=True)
class BatteryRule:
    """Without `thresholds`, a battery takes any surplus and covers any deficit, whatever the prices."""

    thresholds: bool = False
    buy_below: float | None = None  # without it, a quarter of the way up the range of buying prices
    sell_above: float | None = None  # without it, a quarter of the way down the range of selling prices
    stored_price: float = 0  # of a kWh in store at the start


class _Terms(NamedTuple):
    buy_price: Floats
    sell_price: Floats
    import_kw: Floats
    export_kw: Floats
    least_kwh: Floats  # stores × steps, so that the end stays within reach
    most_kwh: Floats
    wear_price: Floats
    thresholds: bool
    buy_below: float
    sell_above: float
    stored_price: float
    step_h: float


class RuledBatteries:
    """One microgrid's batteries under a rule. It sees the load, the renewables and the fleets, and no generator."""

    def __init__(self, rule: BatteryRule, system: System, microgrid: Microgrid) -> None:
        orders = [storage_order(system, battery) for battery in microgrid.batteries]
        buy, sell, step_h = system.utility.buy_price, system.utility.sell_price, system.clock.step_h
        self._stores = stores_of(orders)
        self._net_kw = microgrid.load_kw - sum(x.available_kw for x in microgrid.renewables)
        ends_kwh = np.array([x.initial_kwh if _is_cyclic(x) else x.final_kwh for x in orders])[:, None]
        reach_kwh = np.array([_later(x.charge_kw) * x.charge_efficiency for x in orders]).reshape(-1, len(buy)) * step_h
        self._terms = _Terms(
            *(np.array(x, dtype=float) for x in (buy, sell, microgrid.import_kw, microgrid.export_kw)),  # type: ignore
            least_kwh=np.maximum(ends_kwh - reach_kwh, self._stores.floor_kwh[:, None]),
            most_kwh=np.minimum(ends_kwh + undo_kwh(orders, len(buy), step_h), self._stores.ceiling_kwh[:, None]),
            wear_price=np.array([x.wear_cost_per_kwh for x in microgrid.batteries], dtype=float),
            thresholds=rule.thresholds,
            buy_below=float(buy.min() + np.ptp(buy) / 4 if rule.buy_below is None else rule.buy_below),
            sell_above=float(sell.max() - np.ptp(sell) / 4 if rule.sell_above is None else rule.sell_above),
            stored_price=float(rule.stored_price),
            step_h=float(step_h),
        )

    def set_kw(self, fleets_kw: Floats) -> Floats:
        """Members × batteries × steps, for the fleets' power in members × steps."""
        set_kw = np.empty((len(fleets_kw), *self._terms.least_kwh.shape))
        _share(self._net_kw - fleets_kw, self._stores, self._terms, set_kw)
        return set_kw


def undo_kwh(orders: Sequence[StorageOrder], steps: int, step_h: float) -> Floats:
    """Stores × steps: how far above its end a store may be after each step, and still get back."""
    rows = [
        _later(x.discharge_kw) * step_h / x.discharge_efficiency if _is_cyclic(x) else np.full(steps, np.inf)
        for x in orders
    ]
    return np.array(rows).reshape(-1, steps)


def _is_cyclic(order: StorageOrder) -> bool:
    return isinstance(order, DetailedOrder) and order.cyclic


def _later(values: Floats) -> Floats:
    return np.append(np.cumsum(values[:0:-1])[::-1], 0)


@kernel
def _share(net_kw: Floats, stores: Slots, terms: _Terms, set_kw: Floats) -> None:
    members, count, steps = set_kw.shape
    for member in range(members):
        for store in range(count):
            energy_kwh, price = stores.initial_kwh[store], terms.stored_price
            up_h = stores.charge_efficiency[store] * terms.step_h
            down_h = terms.step_h / stores.discharge_efficiency[store]
            for step in range(steps):
                deficit_kw, slot = net_kw[member, step], store * steps + step
                worth = price / stores.discharge_efficiency[store] + terms.wear_price[store]
                power_kw = _wanted_kw(terms, step, deficit_kw, worth) if terms.thresholds else deficit_kw
                after_kwh = energy_kwh - power_kw * (down_h if power_kw > 0 else up_h)
                gain_kwh = min(max(after_kwh, terms.least_kwh[store, step]), terms.most_kwh[store, step]) - energy_kwh
                gain_kwh = min(max(gain_kwh, -stores.discharge_kw[slot] * down_h), stores.charge_kw[slot] * up_h)
                power_kw = -gain_kwh / (up_h if gain_kwh > 0 else down_h)
                if gain_kwh > 0:
                    bought_kwh = max(min(deficit_kw, 0.0) - power_kw, 0.0) * terms.step_h
                    price = (price * energy_kwh + bought_kwh * terms.buy_price[step]) / (energy_kwh + gain_kwh)
                energy_kwh += gain_kwh
                set_kw[member, store, step], net_kw[member, step] = power_kw, deficit_kw - power_kw


@kernel
def _wanted_kw(terms: _Terms, step: int, deficit_kw: float, worth: float) -> float:
    """`worth` is what a kWh from the store has cost."""
    if terms.buy_price[step] < terms.buy_below:
        return deficit_kw - terms.import_kw[step]
    if terms.sell_price[step] > max(terms.sell_above, worth):
        return deficit_kw + terms.export_kw[step]
    if deficit_kw < 0 or terms.buy_price[step] > worth:
        return deficit_kw
    return max(deficit_kw - terms.import_kw[step], 0.0)
