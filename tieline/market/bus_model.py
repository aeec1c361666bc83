"""One microgrid's bids as part of the clearing program."""

import numpy as np
from numpy.typing import ArrayLike

from tieline.grid.arrays import Floats, Ints
from tieline.market.bids import MicrogridBid, Quote, StaysOrder, StorageOrder, UtilityBid
from tieline.market.link_model import add_link
from tieline.market.one_way import OneWayRule
from tieline.market.program import Program
from tieline.market.side_rules import hold_to_set_points, limit_cheap_spill
from tieline.market.stay_model import add_stores, round_trip
from tieline.market.store_model import add_battery, add_flexible_load
from tieline.market.unit_model import UnitModel

Pair = tuple[Ints, Ints]  # columns into the bus, and out of it


class BusModel:
    def __init__(
        self, program: Program, one_way: OneWayRule, bid: MicrogridBid, link: UtilityBid | None, step_h: float
    ) -> None:
        self.bid, self._program, self._one_way, self._step_h = bid, program, one_way, step_h
        demand = bid.demand
        self.number, self.steps = program.owner, len(demand.load_kw)
        self.balance = program.rows(self.steps, demand.load_kw, demand.load_kw)
        self.unserved = [self._supply(demand.value_per_kwh, np.maximum(demand.load_kw, 0) - demand.critical_kw)]
        if demand.critical_kw.any():
            self.unserved.append(self._supply(demand.critical_value_per_kwh, demand.critical_kw))
        self.spill = self._supply(demand.spill_cost_per_kwh, np.inf, sign=-1)
        self.leeway = self._supply(0, 0)  # opened only to choose among equally valid prices
        self.reserve = self._add_reserve()
        self.renewables = [self._supply(x.price, x.most_kw, x.least_kw) for x in bid.renewables]
        self.units = [UnitModel(program, order, step_h, self.balance, self.reserve) for order in bid.units]
        self.stores = [self._add_store(order) for order in bid.stores]
        self.flexible = [add_flexible_load(program, order, self.balance, step_h) for order in bid.flexible_loads]
        self.stays: dict[str, Pair] = {}  # by fleet, one column a slot
        self._stay_steps: list[Ints] = []
        self.links = [self._add_link(link)] if link else []
        surcharge = (demand.value_per_kwh - demand.spill_cost_per_kwh) * step_h
        limit_cheap_spill(program, self.spill, self._outputs(), demand.load_kw, surcharge)

    def add_stays(self, order: StaysOrder) -> None:
        self._program.owner = self.number
        slots = order.slots
        discharge, charge, _ = add_stores(
            self._program, self.balance, slots, 0, order.shortfall_price, self._step_h, self._one_way.top_ups.watch
        )
        self._one_way.watch(discharge, charge, round_trip(slots))
        self.stays[order.fleet] = discharge, charge
        self._stay_steps.append(slots.step)

    def stays_kw(self, x: Floats) -> Floats:
        """What all its ordered stays give in each step."""
        power_kw = np.zeros(self.steps)
        for step, (discharge, charge) in zip(self._stay_steps, self.stays.values(), strict=True):
            np.add.at(power_kw, step, x[discharge] - x[charge])
        return power_kw

    def quote(self, duals: Floats) -> Quote:
        reserve = np.zeros(self.steps) if self.reserve is None else duals[self.reserve]
        return Quote(duals[self.balance] / self._step_h, reserve / self._step_h)

    def _outputs(self) -> list[tuple[Ints, float]]:
        by_kw = [*self.renewables, *(discharge for discharge, _ in self.stores)]
        by_kw += [segment for unit in self.units for segment in unit.segments]
        return [(columns, 1.0) for columns in by_kw] + [(unit.on, unit.order.min_kw) for unit in self.units]

    def _supply(self, price: ArrayLike, most_kw: ArrayLike, least_kw: ArrayLike = 0, sign: int = 1) -> Ints:
        columns = self._program.columns(self.steps, np.multiply(price, self._step_h), most_kw, least_kw)
        self._program.put(self.balance, columns, sign)
        return columns

    def _add_reserve(self) -> Ints | None:
        demand, program = self.bid.demand, self._program
        if not demand.reserve_kw.any():
            return None
        rows = program.rows(self.steps, lower=demand.reserve_kw)
        program.put(rows, program.columns(self.steps, demand.reserve_value_per_kwh * self._step_h, np.inf), 1)
        return rows

    def _add_link(self, link: UtilityBid) -> Pair:
        bought, sold = add_link(self._program, link, self.balance, self._step_h)
        self._one_way.watch(bought, sold)
        return bought, sold

    def _add_store(self, order: StorageOrder) -> Pair:
        discharge, charge = add_battery(
            self._program, order, self.balance, self.reserve, self._step_h, self._one_way.top_ups.watch
        )
        self._one_way.watch(discharge, charge, order.charge_efficiency * order.discharge_efficiency)
        if order.set_points:
            hold_to_set_points(self._program, order.set_points, discharge, charge, self._step_h)
        return discharge, charge
