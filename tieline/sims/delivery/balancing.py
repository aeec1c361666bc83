"""The balancing order: how one step's deviations are covered without a new clearing.

Commitments, vehicles and flexible loads keep to the standing plan. Everything else offers to move from it: up at no
less than the standing price, down at no more, so that a step without a deviation stays as planned.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tieline.grid.arrays import Flags, Floats
from tieline.grid.assets import Battery, Generator
from tieline.grid.loops import on_a_loop
from tieline.grid.schedule import battery_reserve_kw
from tieline.grid.system import Microgrid, System
from tieline.market.orders import needs_no_commitment
from tieline.sims.delivery.ledger import Ledger
from tieline.sims.delivery.merit_order import MeritOrder

RENEWABLE, LINE, LINK, UNIT, BATTERY, SCARCITY = 1, 1, 2, 4, 8, 16  # ranks between equal prices


class Step(NamedTuple):
    """The present, as far as balancing may know it."""

    now: int
    actual: System  # read only at `now`
    standing: System  # the window of the standing plan
    first: int  # that window's first step
    fleets_kw: Mapping[str, float]
    soc: Mapping[tuple[str, str], float]  # of each battery, as the step begins
    ruled_kw: Mapping[str, Floats]  # what the batteries that follow a rule do, by microgrid


class _Setting(NamedTuple):
    row: Floats  # of the ledger
    base_kw: float
    moves: list[tuple[int, int]]  # each with its sign


class Balancing:
    """`prices` is None if the order cannot cover the step. Otherwise `apply` enters it in the ledger."""

    def __init__(self, ledger: Ledger, step: Step) -> None:
        self._ledger, self._step, self._now, self._step_h = ledger, step, step.now, step.actual.clock.step_h
        self._order, self._settings = MeritOrder(), list[_Setting]()
        self._lines: list[_Setting] = []
        self._lossy: list[tuple[_Setting, float]] = []
        system = step.actual
        self._bus = {m.name: self._order.row(0, 0) for m in system.microgrids}
        self.standing = np.array([ledger.prices[name][self._now] for name in self._bus])
        for m, planned in zip(system.microgrids, step.standing.microgrids, strict=True):
            self._offer_microgrid(m, planned)
        for index in range(len(system.lines)):
            self._offer_line(index)
        scale = max(float(np.median(np.abs(self.standing))), 1e-3 * system.scarcity.lost_load)
        self.prices: Floats | None = None
        if solved := self._order.solve(self.standing, scale):
            self._moved_kw, prices = solved
            if not any(self._both_ways(*line) for line in self._lossy) and not self._circles():
                self.prices = prices

    def apply(self) -> None:
        assert self.prices is not None
        for setting in self._settings:
            setting.row[self._now] = self._value_kw(setting)
        for (name, dispatch), price in zip(self._ledger.microgrids.items(), self.prices, strict=True):
            dispatch.on[:, self._now] |= dispatch.generator_kw[:, self._now] > 0
            self._ledger.prices[name][self._now] = price

    def _value_kw(self, setting: _Setting) -> float:
        return setting.base_kw + sum(sign * self._moved_kw[move] for move, sign in setting.moves)

    def _both_ways(self, line: _Setting, forward_kw: float) -> bool:
        """At negative prices the program would burn energy in a line's losses."""
        forward_kw += self._moved_kw[line.moves[0][0]] - self._moved_kw[line.moves[1][0]]
        return min(forward_kw, forward_kw - self._value_kw(line)) > 1e-7

    def _circles(self) -> bool:
        """Whether power would run round a loop of lines."""
        sent_kw = np.array([self._value_kw(line) for line in self._lines])
        ends = np.array([[self._bus[end] for end in line.between] for line in self._step.actual.lines]).reshape(-1, 2)
        ends = np.where(sent_kw[:, None] > 0, ends, ends[:, ::-1])[np.abs(sent_kw) > 1e-7]
        return bool(on_a_loop(*ends.T).any())

    def _offer(
        self,
        row: Floats,
        entries: Mapping[int, float],
        limits_kw: tuple[float, float],
        prices: tuple[float, float],
        rank: int,
    ) -> None:
        """The planned power, cut to its limits, and moves down and up from there at these prices."""
        least_kw, most_kw = limits_kw
        base_kw = min(max(row[self._now], least_kw), most_kw)
        for at, share in entries.items():
            self._order.need(at, -share * base_kw)
        down = self._order.offer(-prices[0], base_kw - least_kw, {at: -x for at, x in entries.items()}, rank)
        up = self._order.offer(prices[1], most_kw - base_kw, entries, rank)
        self._settings.append(_Setting(row, base_kw, [(down, -1), (up, 1)]))

    def _offer_microgrid(self, m: Microgrid, planned: Microgrid) -> None:
        now, bus, dispatch = self._now, self._bus[m.name], self._ledger.microgrids[m.name]
        price, step = self.standing[bus], self._step
        self._order.need(bus, m.load_kw[now] - step.fleets_kw[m.name] - dispatch.flexible_kw[:, now].sum())
        for x, row in zip(m.renewables, dispatch.renewable_kw, strict=True):
            limits_kw = x.available_kw[now] * x.must_take, x.available_kw[now]
            self._offer(row, {bus: 1}, limits_kw, (x.cost_per_kwh, x.cost_per_kwh), RENEWABLE)
        self._offer_link(m, planned)
        self._offer_units(m, planned)
        for index, (battery, row) in enumerate(zip(m.batteries, dispatch.battery_kw, strict=True)):
            limits_kw = self._battery_limits_kw(battery, step.soc[m.name, battery.name], row[now])
            if m.name in step.ruled_kw:
                limits_kw = (step.ruled_kw[m.name][index],) * 2
            # What it costs to undo the move later, at the standing price.
            margin = abs(price) * (1 - battery.charge_efficiency * battery.discharge_efficiency)
            margin += battery.wear_cost_per_kwh
            down = max(price - margin, price / 2) if price > 0 else price - margin
            self._offer(row, {bus: 1}, limits_kw, (down, price + margin), BATTERY)
        # Only the market begins to shed or spill, and only the market touches critical load.
        scarcity, ordinary_kw = step.actual.scarcity, max(m.load_kw[now], 0) - m.critical_kw[now]
        shed_kw = ordinary_kw if dispatch.unserved_kw[now] > 1e-6 else 0
        self._offer(dispatch.unserved_kw, {bus: 1}, (0, shed_kw), (scarcity.lost_load,) * 2, SCARCITY)
        spill_kw = np.inf if dispatch.spill_kw[now] > 1e-6 else 0
        if price < -scarcity.spill:  # more would be bought only to be dumped
            spill_kw = dispatch.spill_kw[now]
        self._offer(dispatch.spill_kw, {bus: -1}, (0, spill_kw), (scarcity.spill,) * 2, SCARCITY)

    def _offer_link(self, m: Microgrid, planned: Microgrid) -> None:
        now, bus, row = self._now, self._bus[m.name], self._ledger.microgrids[m.name].utility_kw
        actual, first, base_kw = self._step.actual, self._step.first, row[now]
        buy, sell = actual.buy_price(m)[now] + self._emission_cost(None), actual.sell_price(m)[now]
        bought_kw, sold_kw = max(base_kw, 0), max(-base_kw, 0)
        free_kw, peak_price = m.import_kw[now], 0.0  # up to the peak that is paid for anyway, and beyond it
        if planned.tariff and planned.tariff.links_steps:
            window_kw = np.maximum(row[first : first + len(planned.load_kw)], 0)
            peak_kw, surcharge = (x[now - first] for x in planned.tariff.margins(window_kw, self._step_h))
            buy, free_kw = buy + surcharge, min(free_kw, peak_kw)
            peak_price = planned.tariff.demand_charge_per_kw / self._step_h
        if sell > buy:  # it cannot buy and sell at once
            buy = sell = sell if sold_kw else buy
        self._order.need(bus, -base_kw)
        terms = [(buy, free_kw - bought_kw, 1), (-buy, bought_kw, -1)]
        terms += [(-sell, m.export_kw[now] - sold_kw, -1), (sell, sold_kw, 1)]
        if peak_price:
            terms.append((buy + peak_price, m.import_kw[now] - free_kw, 1))
        moves = [(self._order.offer(price, room_kw, {bus: sign}, LINK), sign) for price, room_kw, sign in terms]
        self._settings.append(_Setting(row, base_kw, moves))

    def _offer_units(self, m: Microgrid, planned: Microgrid) -> None:
        now, bus, dispatch = self._now, self._bus[m.name], self._ledger.microgrids[m.name]
        price, entries = self.standing[bus], {bus: 1.0}
        if m.reserve_kw[now] > 0:
            running_kw = sum(unit.max_kw for unit, on in zip(m.generators, dispatch.on[:, now], strict=True) if on)
            running_kw += self._battery_reserve_kw(m)
            reserve = self._order.row(m.reserve_kw[now] - running_kw, np.inf)
            self._order.offer(self._step.actual.scarcity.reserve_shortfall, np.inf, {reserve: 1}, SCARCITY)
            entries[reserve] = -1
        for unit, row, on in zip(planned.generators, dispatch.generator_kw, dispatch.on, strict=True):
            free = now > 0 and unit.available[now - self._step.first] and needs_no_commitment(unit, self._step_h)
            if on[now] or free:
                cost = unit.cost_per_kwh[now - self._step.first] + 2 * unit.cost_per_kw2h * row[now]
                cost += self._emission_cost(unit)
                limits_kw = unit_limits_kw(unit, row, on, self._step.first, now, self._step_h)
                self._offer(row, entries, limits_kw, (min(cost, price), max(cost, price)), UNIT)

    def _battery_reserve_kw(self, m: Microgrid) -> float:
        """What its batteries hold if they keep to the plan."""
        held_kw, step = 0.0, slice(self._now, self._now + 1)
        for battery, row in zip(m.batteries, self._ledger.microgrids[m.name].battery_kw, strict=True):
            if battery.holds_reserve:
                present = replace(
                    battery, available=battery.available[step], soc_initial=self._step.soc[m.name, battery.name]
                )
                held_kw += battery_reserve_kw(present, row[step], self._step_h)[0]
        return held_kw

    def _emission_cost(self, unit: Generator | None) -> float:
        """Per kWh of a unit, or of the utility."""
        system = self._step.actual
        bought = {gas: kg[self._now] for gas, kg in system.utility.emissions_kg_per_kwh.items()}
        factors = unit.emissions_kg_per_kwh if unit else bought
        return sum(system.emission_price_per_kg.get(gas, 0) * kg for gas, kg in factors.items())

    def _battery_limits_kw(self, battery: Battery, soc: float, planned_kw: float) -> tuple[float, float]:
        """It gives more than planned only while it could still get back to `soc_final` at half its power."""
        if not battery.available[self._now]:
            return 0, 0
        up_h, down_h = battery.charge_efficiency * self._step_h, self._step_h / battery.discharge_efficiency
        energy_kwh, steps_left = soc * battery.capacity_kwh, self._step.actual.clock.steps - self._now - 1
        energy_kwh *= battery.kept_share(self._step_h)
        above_floor_kwh = energy_kwh - battery.soc_min * battery.capacity_kwh
        least_kw = -min(battery.charge_kw, (battery.soc_max * battery.capacity_kwh - energy_kwh) / up_h)
        most_kw = min(battery.discharge_kw, above_floor_kwh / (down_h if above_floor_kwh > 0 else up_h))
        spare_kwh = energy_kwh - battery.soc_final * battery.capacity_kwh + battery.charge_kw / 2 * up_h * steps_left
        safe_kw = max(planned_kw, spare_kwh / (down_h if spare_kwh > 0 else up_h))
        return least_kw, max(min(most_kw, safe_kw), least_kw)

    def _offer_line(self, index: int) -> None:
        line, row, moves = self._step.actual.lines[index], self._ledger.sent_kw[index], []
        ends, base_kw = [self._bus[end] for end in line.between], row[self._now]
        for sign, (origin, end) in (1, ends), (-1, ends[::-1]):
            sent_kw, entries = max(sign * base_kw, 0), {origin: -1.0, end: 1 - line.loss}
            for bus, share in entries.items():
                self._order.need(bus, -share * sent_kw)
            more = self._order.offer(line.fee_per_kwh, line.capacity_kw[self._now] - sent_kw, entries, LINE)
            less = self._order.offer(-line.fee_per_kwh, sent_kw, {bus: -x for bus, x in entries.items()}, LINE)
            moves += [(more, sign), (less, -sign)]
        self._settings.append(_Setting(row, base_kw, moves))
        self._lines.append(self._settings[-1])
        if line.loss:
            self._lossy.append((self._settings[-1], max(base_kw, 0)))


def unit_limits_kw(unit: Generator, kw: Floats, on: Flags, first: int, now: int, step_h: float) -> tuple[float, float]:
    """Within its ramps from the step before, and low enough to make its next planned stop.

    `unit` is that of a window from the step `first`, and the rows are the ledger's.
    """
    at = now - first
    up_kw, down_kw = unit.ramp_up_kw_per_h * step_h, unit.ramp_down_kw_per_h * step_h
    was_on, before_kw = (on[now - 1], kw[now - 1]) if at else (unit.initial_h > 0, unit.initial_kw)
    least_kw, most_kw = unit.min_kw, unit.max_kw
    if not was_on:
        most_kw = min(most_kw, max(unit.min_kw, up_kw))
    elif before_kw is not None:
        least_kw, most_kw = max(least_kw, before_kw - down_kw), min(most_kw, before_kw + up_kw)
    offs = np.flatnonzero(~on[now + 1 : first + len(unit.available)])
    if len(offs) and unit.available[at + 1 + offs[0]] and np.isfinite(down_kw):
        most_kw = min(most_kw, max(unit.min_kw, down_kw) + down_kw * offs[0])
    return least_kw, max(most_kw, least_kw)
