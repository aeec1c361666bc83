"""The whole system as one MILP, every vehicle a store: the baseline, and the exact plan of a single microgrid.

It is written from the assets' own data, not from bids, so it checks the market independently.
"""

import math
import time
from dataclasses import dataclass

import numpy as np

from tieline.grid.arrays import Floats, Ints
from tieline.grid.assets import Battery, Line
from tieline.grid.fleet import Fleet, Slots
from tieline.grid.schedule import Dispatch, Schedule
from tieline.grid.system import Microgrid, System
from tieline.market.bids import Quote
from tieline.market.detailed_store import DetailedOrder, add_detailed_store
from tieline.market.matrices import BRIEF_SEARCH
from tieline.market.one_way import OneWayRule
from tieline.market.orders import curve_error_per_h, storage_order
from tieline.market.program import Program, Solution, SolverError
from tieline.proof.central_owners import add_owners
from tieline.proof.central_unit import CentralUnit

Pair = tuple[Ints, Ints]  # columns into the bus, and out of it


@dataclass(frozen=True)
class CentralSolution:
    schedule: Schedule
    cost: float  # with quadratic fuel curves as chords
    bound: float
    quotes: dict[str, Quote]


class CentralModel:
    def __init__(self, system: System) -> None:
        self.system, self.program = system, Program()
        self.one_way = OneWayRule(self.program)
        self.buses = {m.name: _Bus(self, m) for m in system.microgrids}
        self.flows = [self._add_line(line) for line in system.lines]

    def solve(self, gap: float = 1e-6, time_limit_s: float = math.inf) -> CentralSolution:
        deadline, bound, x = time.monotonic() + time_limit_s, -math.inf, None
        while found := self.program.matrices().solve(mip_rel_gap=gap, time_limit=max(deadline - time.monotonic(), 0)):
            bound, x = max(bound, found.bound), found.x
            if not self.one_way.add_switches(self.one_way.caught(x)):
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
        return CentralSolution(schedule, cost, bound - chord_error(self.system), quotes)

    def bound(self, gap: float, nodes: int, time_limit_s: float = math.inf) -> float:
        """What a limited search proves. Whatever it still lets run both ways can only lower that."""
        while self.one_way.add_switches(self.one_way.caught(self.program.solve().x)):
            pass
        limits = {"mip_rel_gap": gap, "mip_max_nodes": nodes, "time_limit": time_limit_s}
        return self.program.matrices().bound(**limits, **BRIEF_SEARCH) - chord_error(self.system)

    def _add_line(self, line: Line) -> Pair:
        clock, program = self.system.clock, self.program
        forward, backward = (
            program.columns(clock.steps, line.fee_per_kwh * clock.step_h, line.capacity_kw) for _ in range(2)
        )
        for end, arriving, leaving in zip(line.between, (backward, forward), (forward, backward), strict=True):
            program.put(self.buses[end].balance, leaving, -1)
            program.put(self.buses[end].balance, arriving, 1 - line.loss)
        self.one_way.watch(forward, backward)
        return forward, backward


def chord_error(system: System) -> float:
    """The most by which chords overstate a schedule's quadratic fuel cost."""
    return sum(curve_error_per_h(unit) for m in system.microgrids for unit in m.generators) * system.clock.horizon_h


class _Bus:
    def __init__(self, model: CentralModel, microgrid: Microgrid) -> None:
        system, program = model.system, model.program
        self._system, self._program, self._one_way = system, program, model.one_way
        self._steps, self._step_h, scarcity, utility = (
            system.clock.steps,
            system.clock.step_h,
            system.scarcity,
            system.utility,
        )
        self.balance = program.rows(self._steps, microgrid.load_kw, microgrid.load_kw)
        self.reserve = program.rows(self._steps, lower=microgrid.reserve_kw)
        program.put(self.reserve, program.columns(self._steps, scarcity.reserve_shortfall * self._step_h, np.inf), 1)
        self.shed = self._supply(scarcity.lost_load, np.maximum(microgrid.load_kw, 0) - microgrid.critical_kw)
        self.critical = self._supply(scarcity.critical_load, microgrid.critical_kw)
        self.spill = self._supply(scarcity.spill, np.inf, sign=-1)
        buy_price = utility.buy_price + system.emission_cost_per_kwh(utility.emissions_kg_per_kwh)
        self.link = (
            self._supply(buy_price, microgrid.import_kw),
            self._supply(-utility.sell_price, microgrid.export_kw, sign=-1),
        )
        self._one_way.watch(*self.link)
        self.renewables = [
            self._supply(x.cost_per_kwh, x.available_kw, x.available_kw * x.must_take) for x in microgrid.renewables
        ]
        self.units = [CentralUnit(program, system, unit, self.balance, self.reserve) for unit in microgrid.generators]
        self.batteries = [self._add_battery(battery) for battery in microgrid.batteries]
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
        )

    def overcharged(self, x: Floats) -> float:
        """A solution short of the optimum may pay for waits that do not happen."""
        return sum(
            max(self._program.cost[waits] @ x[waits] - fleet.delay_cost(x[discharge] - x[charge]).sum(), 0)
            for fleet, discharge, charge, waits in self._waits
        )

    def quote(self, solution: Solution) -> Quote:
        return Quote(solution.duals[self.balance] / self._step_h, solution.duals[self.reserve] / self._step_h)

    def _supply(
        self, price: Floats | float, most_kw: Floats | float, least_kw: Floats | float = 0, sign: int = 1
    ) -> Ints:
        columns = self._program.columns(self._steps, price * self._step_h, most_kw, least_kw)
        self._program.put(self.balance, columns, sign)
        return columns

    def _add_battery(self, battery: Battery) -> Pair:
        system = self._system
        if isinstance(order := storage_order(system, battery), DetailedOrder):
            discharge = self._supply(order.discharge_price, order.discharge_kw)
            charge = self._supply(-order.charge_price, order.charge_kw, sign=-1)
            self._one_way.watch(discharge, charge, order.charge_efficiency * order.discharge_efficiency)
            add_detailed_store(self._program, order, discharge, charge, self._step_h, in_order=True)
            return discharge, charge
        wear = battery.wear_cost_per_kwh + system.emission_cost_per_kwh(battery.emissions_kg_per_kwh)[0]
        socs = battery.soc_initial, battery.soc_min, battery.soc_max, battery.soc_final
        terms = battery.charge_efficiency, battery.discharge_efficiency, wear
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
        program, step_h, count, stays = self._program, self._step_h, len(slots.step), len(slots.initial_kwh)
        stay = np.repeat(np.arange(stays), np.diff(slots.first))
        discharge = program.columns(count, (slots.wear_cost_per_kwh[stay] + bid_per_kwh) * step_h, slots.discharge_kw)
        charge = program.columns(count, -bid_per_kwh * step_h, slots.charge_kw)
        program.put(self.balance[slots.step], discharge, 1)
        program.put(self.balance[slots.step], charge, -1)
        self._one_way.watch(discharge, charge, (slots.charge_efficiency * slots.discharge_efficiency)[stay])
        energy = program.columns(count, 0, slots.ceiling_kwh[stay], slots.floor_kwh[stay])
        later = np.arange(count) > slots.first[stay]
        initial_kwh = np.where(later, 0, slots.initial_kwh[stay])
        rows = program.rows(count, initial_kwh, initial_kwh)
        program.put(rows, energy, 1)
        program.put(rows[later], energy[later] - 1, -1)
        program.put(rows, charge, -slots.charge_efficiency[stay] * step_h)
        program.put(rows, discharge, step_h / slots.discharge_efficiency[stay])
        targets = program.rows(stays, lower=slots.target_kwh)
        program.put(targets, energy[slots.first[1:] - 1], 1)
        program.put(targets, program.columns(stays, shortfall_price, np.inf), 1)
        return discharge, charge, energy
