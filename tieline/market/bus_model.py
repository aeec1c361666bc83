"""One microgrid's bids as part of the clearing program."""

import numpy as np
from numpy.typing import ArrayLike

from tieline.grid.arrays import Floats, Ints
from tieline.market.bids import MicrogridBid, Quote, StaysOrder, StorageOrder, UtilityBid
from tieline.market.detailed_store import DetailedOrder, add_detailed_store
from tieline.market.one_way import OneWayRule
from tieline.market.program import Program
from tieline.market.side_rules import hold_to_set_points, limit_cheap_spill
from tieline.market.stay_model import add_stores, round_trip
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
        self.stays: dict[str, Pair] = {}  # by fleet, one column a slot
        self._stay_steps: list[Ints] = []
        self.links = [self._add_link(link)] if link else []
        surcharge = (demand.value_per_kwh - demand.spill_cost_per_kwh) * step_h
        limit_cheap_spill(program, self.spill, self._outputs(), demand.load_kw, surcharge)

    def add_stays(self, order: StaysOrder) -> None:
        self._program.owner = self.number
        slots = order.slots
        discharge, charge, _ = add_stores(self._program, self.balance, slots, 0, order.shortfall_price, self._step_h)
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
        bought = self._supply(link.buy_price, link.import_kw)
        sold = self._supply(-link.sell_price, link.export_kw, sign=-1)
        self._one_way.watch(bought, sold)
        return bought, sold

    def _add_store(self, order: StorageOrder) -> Pair:
        program, steps = self._program, self.steps
        discharge = self._supply(order.discharge_price, order.discharge_kw)
        charge = self._supply(-order.charge_price, order.charge_kw, sign=-1)
        self._one_way.watch(discharge, charge, order.charge_efficiency * order.discharge_efficiency)
        if order.set_points:
            hold_to_set_points(program, order.set_points, discharge, charge, self._step_h)
        if isinstance(order, DetailedOrder):
            add_detailed_store(program, order, discharge, charge, self._step_h)
            return discharge, charge
        energy = program.columns(steps, 0, order.ceiling_kwh, order.floor_kwh)
        initial = np.eye(1, steps)[0] * order.initial_kwh
        rows = program.rows(steps, initial, initial)
        program.put(rows, energy, 1)
        program.put(rows[1:], energy[:-1], -1)
        program.put(rows, charge, -order.charge_efficiency * self._step_h)
        program.put(rows, discharge, self._step_h / order.discharge_efficiency)
        shortfall = program.columns(1, order.shortfall_price, np.inf)
        program.put(program.rows(1, lower=order.final_kwh), [energy[-1], shortfall[0]], 1)
        return discharge, charge
