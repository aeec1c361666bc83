"""The whole system as one MILP, every vehicle a store: the baseline, and the exact plan of a single microgrid.

It is written from the assets' own data, not from bids, so it checks the market independently.
"""

import math
import time
from dataclasses import dataclass

import numpy as np

from tieline.grid.arrays import Floats, Ints
from tieline.grid.assets import Battery, Line
from tieline.grid.connection import FEEDER
from tieline.grid.fleet import Fleet
from tieline.grid.schedule import Dispatch, Schedule
from tieline.grid.stays import Slots
from tieline.grid.system import Microgrid, System
from tieline.market.bids import Quote, SetPoints, UtilityBid
from tieline.market.feeder.model import FeederModel
from tieline.market.link_model import add_link
from tieline.market.matrices import BRIEF_SEARCH, MixedSolution
from tieline.market.one_way import OneWayRule
from tieline.market.orders import curve_error_per_h, flexible_order, storage_order
from tieline.market.program import Program, Solution
from tieline.market.side_rules import hold_to_set_points, limit_cheap_spill, yielding_cost
from tieline.market.solver import SolverError
from tieline.market.stay_model import add_owners, add_stores, round_trip
from tieline.market.store_model import DetailedOrder, add_battery, add_flexible_load
from tieline.optimizers.problems.battery_rule import set_points_of
from tieline.proof.central_unit import CentralUnit

RULE_NODES = 50

Pair = tuple[Ints, Ints]  # columns into the bus, and out of it


@dataclass(frozen=True)
class CentralSolution:
    schedule: Schedule
    cost: float  # with quadratic fuel curves as chords
    bound: float
    quotes: dict[str, Quote]


class CentralModel:
    def __init__(self, system: System, follows_rules: bool = False) -> None:
        """Unless it `follows_rules`, it plans the batteries that have one."""
        self.system, self.program, self.follows_rules = system, Program(), follows_rules
        self.one_way = OneWayRule(self.program)
        self.buses = {m.name: _Bus(self, m) for m in system.microgrids}
        self.flows = [self._add_line(line) for line in system.lines]
        self.one_way.watch_lines(system.lines, self.flows, {name: bus.balance for name, bus in self.buses.items()})

    def solve(
        self, gap: float = 1e-6, time_limit_s: float = math.inf, start: Schedule | None = None
    ) -> CentralSolution:
        """The search begins from the units' patterns in `start`."""
        deadline, bound, x = time.monotonic() + time_limit_s, -math.inf, None
        while found := self._search(gap, max(deadline - time.monotonic(), 0), start):
            bound, x = max(bound, found.bound), found.x
            if not (self.one_way.add_switches(self.one_way.caught(x)) or self.one_way.forbid_loops(x)):
                if found.basis:  # so that a plain LP is not solved twice
                    self.program.basis = found.basis
                break
        if x is None:
            raise SolverError("The central model found no schedule in its time. Raise the time limit.")
        self.one_way.commit(x)
        solution = self.one_way.solve(x)
        x = solution.x
        sent_kw = np.array([x[forward] - x[backward] for forward, backward in self.flows]).reshape(
            -1, self.system.clock.steps
        )
        schedule = Schedule({name: bus.dispatch(x) for name, bus in self.buses.items()}, sent_kw)
        quotes = {name: bus.quote(solution) for name, bus in self.buses.items()}
        cost = solution.cost - sum(bus.overcharged(x) for bus in self.buses.values())
        bound -= chord_error(self.system)
        if (yielding := sum(bus.yielding_cost(x) for bus in self.buses.values())) > 1e-9 * abs(cost):
            # That bound counts the rule's insistence, which is no real cost.
            bound = CentralModel(self.system).bound(gap, RULE_NODES, max(deadline - time.monotonic(), 0))
        return CentralSolution(schedule, cost - yielding, bound, quotes)

    def _search(self, gap: float, time_limit_s: float, start: Schedule | None) -> MixedSolution | None:
        known = None
        if start:
            known = np.full(self.program.size, np.nan)
            for name, bus in self.buses.items():
                for unit, on in zip(bus.units, start.microgrids[name].on, strict=True):
                    known[unit.on] = on
        return self.program.matrices().solve(known, mip_rel_gap=gap, time_limit=time_limit_s)

    def bound(self, gap: float, nodes: int, time_limit_s: float = math.inf) -> float:
        """What a limited search proves. Whatever it still lets run both ways can only lower that."""
        relaxed = self.program.solve()
        while self.one_way.add_switches(self.one_way.caught(relaxed.x)):
            relaxed = self.program.solve()
        self.one_way.forbid_loops(relaxed.x)
        limits = {"mip_rel_gap": gap, "mip_max_nodes": nodes, "time_limit": time_limit_s}
        return max(relaxed.cost, self.program.matrices().bound(**limits, **BRIEF_SEARCH)) - chord_error(self.system)

    def add_feeder(self) -> FeederModel:
        """The market's tangents of the system's feeder. With them the model plans, but proves nothing."""
        party = self.buses[FEEDER]
        self.program.bound(np.concatenate([party.shed, party.spill]), 0, 0)
        balance, links = (
            {name: getattr(bus, part) for name, bus in self.buses.items()} for part in ("balance", "link")
        )
        return FeederModel(self.program, self.system, balance, links)

    def hold_units(self, schedule: Schedule) -> None:
        """Keep every unit on and off as in a schedule."""
        for name, bus in self.buses.items():
            for unit, on in zip(bus.units, schedule.microgrids[name].on, strict=True):
                self.program.bound(unit.on, 1.0 * on, 1.0 * on)

    def _add_line(self, line: Line) -> Pair:
        clock, program = self.system.clock, self.program
        forward, backward = (
            program.columns(clock.steps, line.fee_per_kwh * clock.step_h, line.capacity_kw) for _ in range(2)
        )
        for end, arriving, leaving in zip(line.between, (backward, forward), (forward, backward), strict=True):
            program.put(self.buses[end].balance, leaving, -1)
            program.put(self.buses[end].balance, arriving, 1 - line.loss)
        return forward, backward


def chord_error(system: System) -> float:
    """The most by which chords overstate a schedule's quadratic fuel cost."""
    return sum(curve_error_per_h(unit) for m in system.microgrids for unit in m.generators) * system.clock.horizon_h


class _Bus:
    def __init__(self, model: CentralModel, microgrid: Microgrid) -> None:
        system, program = model.system, model.program
        self._system, self._program, self._one_way = system, program, model.one_way
        self._steps, self._step_h, scarcity = system.clock.steps, system.clock.step_h, system.scarcity
        self.balance = program.rows(self._steps, microgrid.load_kw, microgrid.load_kw)
        self.reserve = program.rows(self._steps, lower=microgrid.reserve_kw)
        program.put(self.reserve, program.columns(self._steps, scarcity.reserve_shortfall * self._step_h, np.inf), 1)
        self.shed = self._supply(scarcity.lost_load, np.maximum(microgrid.load_kw, 0) - microgrid.critical_kw)
        self.critical = self._supply(scarcity.critical_load, microgrid.critical_kw)
        self.spill = self._supply(scarcity.spill, np.inf, sign=-1)
        prices = system.import_price(microgrid), system.sell_price(microgrid)
        link = UtilityBid(microgrid.name, *prices, microgrid.import_kw, microgrid.export_kw, microgrid.tariff)
        self.link = add_link(program, link, self.balance, self._step_h)
        self._one_way.watch(*self.link)
        self.renewables = [
            self._supply(x.cost_per_kwh, x.available_kw, x.available_kw * x.must_take) for x in microgrid.renewables
        ]
        self.units = [CentralUnit(program, system, unit, self.balance, self.reserve) for unit in microgrid.generators]
        self.batteries = [self._add_battery(battery) for battery in microgrid.batteries]
        self.flexible = [
            add_flexible_load(program, flexible_order(system, load), self.balance, self._step_h)
            for load in microgrid.flexible_loads
        ]
        self._ruled: list[tuple[SetPoints, Pair]] = []
        if model.follows_rules and microgrid.battery_rule:
            self._ruled = list(zip(set_points_of(system, microgrid), self.batteries, strict=True))
        for points, pair in self._ruled:
            hold_to_set_points(program, points, *pair, self._step_h)
        outputs = [*self.renewables, *(unit.output for unit in self.units), *(pair[0] for pair in self.batteries)]
        surcharge = (scarcity.other_spill - scarcity.spill) * self._step_h
        limit_cheap_spill(program, self.spill, [(columns, 1) for columns in outputs], microgrid.load_kw, surcharge)
        self._waits: list[tuple[Fleet, Ints, Ints, Ints]] = []
        self.fleets = [self._add_fleet(fleet) for fleet in microgrid.fleets]

    def dispatch(self, x: Floats) -> Dispatch:
        def rows(values: list) -> Floats:
            return np.array(values).reshape(-1, self._steps)

        return Dispatch(
            generator_kw=rows([x[unit.output] for unit in self.units]),
            on=rows([x[unit.on] for unit in self.units]) > 0.5,
            renewable_kw=rows([x[columns] for columns in self.renewables]),
            battery_kw=rows([x[discharge] - x[charge] for discharge, charge in self.batteries]),
            vehicle_kw=tuple(x[discharge] - x[charge] for discharge, charge in self.fleets),
            utility_kw=x[self.link[0]] - x[self.link[1]],
            unserved_kw=x[self.shed] + x[self.critical],
            spill_kw=x[self.spill],
            flexible_kw=rows([-x[columns] for columns in self.flexible]),
        )

    def overcharged(self, x: Floats) -> float:
        """A solution short of the optimum may pay for waits that do not happen."""
        return sum(
            max(self._program.cost[waits] @ x[waits] - fleet.delay_cost(x[discharge] - x[charge]).sum(), 0)
            for fleet, discharge, charge, waits in self._waits
        )

    def yielding_cost(self, x: Floats) -> float:
        return sum(
            yielding_cost(points, x[discharge] - x[charge], self._step_h) for points, (discharge, charge) in self._ruled
        )

    def quote(self, solution: Solution) -> Quote:
        return Quote(solution.duals[self.balance] / self._step_h, solution.duals[self.reserve] / self._step_h)

    def _supply(
        self, price: Floats | float, most_kw: Floats | float, least_kw: Floats | float = 0, sign: int = 1
    ) -> Ints:
        columns = self._program.columns(self._steps, price * self._step_h, most_kw, least_kw)
        self._program.put(self.balance, columns, sign)
        return columns

    def _watch_top_ups(self, top_up: Ints, spare: Ints, store: Ints) -> None:
        """As for power that runs both ways, a binary decides each one that is caught."""
        self._one_way.watch(top_up, spare)

    def _add_battery(self, battery: Battery) -> Pair:
        system = self._system
        order = storage_order(system, battery)
        if isinstance(order, DetailedOrder) or battery.self_discharge_per_h or battery.holds_reserve:
            pair = add_battery(
                self._program, order, self.balance, self.reserve, self._step_h, self._watch_top_ups, in_order=True
            )
            self._one_way.watch(*pair, order.charge_efficiency * order.discharge_efficiency)
            return pair
        wear = battery.wear_cost_per_kwh + system.emission_cost_per_kwh(battery.emissions_kg_per_kwh)[0]
        socs = battery.soc_initial, battery.soc_min, battery.soc_max, battery.soc_final
        terms = battery.charge_efficiency, battery.discharge_efficiency, wear, np.nan
        slots = Slots(
            np.array([0, self._steps]), np.arange(self._steps),
            *np.outer([battery.charge_kw, battery.discharge_kw], 1.0 * battery.available),
            *np.array([socs]).T * battery.capacity_kwh, *np.array([terms]).T,
        )  # type: ignore  # fmt: skip
        return self._add_stores(slots, battery.bid_per_kwh, system.scarcity.battery_shortfall(battery))[:2]

    def _add_fleet(self, fleet: Fleet) -> Pair:
        discharge, charge, energy = self._add_stores(fleet.slots, 0, self._system.scarcity.ev_shortfall)
        if not fleet.is_divisible:
            self._waits.append((fleet, discharge, charge, add_owners(self._program, fleet, charge, energy)))
        return discharge, charge

    def _add_stores(self, slots: Slots, bid_per_kwh: float, shortfall_price: float) -> tuple[Ints, Ints, Ints]:
        columns = add_stores(
            self._program, self.balance, slots, bid_per_kwh, shortfall_price, self._step_h, self._watch_top_ups
        )
        self._one_way.watch(*columns[:2], round_trip(slots))
        return columns
