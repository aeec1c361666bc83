"""A microgrid's genome, and the kernel that decodes it to a feasible plan.

A unit's genes are pairs of times, and it is on where an odd number of those windows overlap; so their number does not
grow as steps get shorter. The decoder adds units where capacity is short, repairs minimum times, keeps every store's
final energy within reach, and dispatches the rest in merit order within the ramps.
"""

from typing import NamedTuple

import numpy as np

from tieline.agents.optimizers.kernels import inline, kernel
from tieline.agents.optimizers.problems.storage_genome import decode_store
from tieline.grid.arrays import Flags, Floats, Ints
from tieline.grid.fleet import Slots


class Units(NamedTuple):
    """One entry a unit; see `UnitOrder`. Outputs other than `min_kw` are above the minimum."""

    min_kw: Floats
    range_kw: Floats
    ramp_up_kw: Floats
    ramp_down_kw: Floats
    start_room_kw: Floats
    stop_room_kw: Floats
    initial_kw: Floats
    start_cost: Floats
    cold_start_surcharge: Floats
    stop_cost: Floats
    min_up_steps: Ints
    min_down_steps: Ints
    held_steps: Ints
    hot_steps: Ints
    hot_until_step: Ints
    was_on: Flags
    first_gene: Ints  # and one more entry; a unit without genes runs whenever it can
    priority: Ints  # the units, cheapest at full output first
    can_run: Flags  # units × steps
    available: Flags
    on_cost: Floats


class Merit(NamedTuple):
    """Steps × segments, cheapest first. A source is a unit, or after the units another supply."""

    source: Ints
    from_kw: Floats
    to_kw: Floats
    price: Floats


class Bus(NamedTuple):
    demand_kw: Floats  # with everything that can be sold counted in
    firm_kw: Floats  # the supply besides units and stores, before anything is shed
    reserve_kw: Floats
    fixed_cost: float
    spill_price: float
    reserve_price: float
    step_h: float
    charge_price: Floats  # stores × steps
    discharge_price: Floats
    shortfall_price: Floats


class Given(NamedTuple):
    """What differs between members besides their genes. An array with a row a member may have no rows."""

    fleets_kw: Floats  # members × steps, into the bus
    set_kw: Floats  # members × stores × steps, in place of the stores' genes
    start_kwh: Floats  # members × stores: where a cyclic store starts and ends; NaN for the others
    undo_kwh: Floats  # stores × steps: how far above its end a store may be
    emission_price: Floats  # one a member: it reorders the merit order, and is no part of the cost
    source_kg: Floats  # steps × sources, for a step at one kW


class Plan(NamedTuple):
    """Of one member, or with a first axis of members."""

    on: Flags
    source_kw: Floats  # sources × steps; for a unit, above its minimum
    store_kw: Floats
    spill_kw: Floats  # negative if the fleets draw more than there is


@kernel
def evaluate(
    begin: int,
    end: int,
    population: Floats,
    units: Units,
    merit: Merit,
    bus: Bus,
    shared: Slots,
    given: Given,
    costs: Floats,
    plan: Plan,
) -> None:
    """Write the members' costs, and their plans if `plan` has members."""
    stores = _own_ends(shared)
    count, steps = units.on_cost.shape
    store_count, step_h = len(stores.initial_kwh), bus.step_h
    on, room_kw = np.empty((count, steps), np.bool_), np.empty((count, steps))
    gain_kwh, set_kw, band = np.empty(steps), np.empty((store_count, steps)), np.empty((store_count, 3, steps))
    need_kw, energy_kwh, store_kw = np.empty(steps), np.empty(store_count), np.empty(store_count)
    low_kw, high_kw, output_kw = np.empty(count), np.empty(count), np.empty(count)
    demand_kw, order = bus.demand_kw.copy(), np.arange(merit.price.shape[1])
    record, reorder = len(plan.spill_kw) > 0, len(given.emission_price) > 0
    for member in range(begin, end):
        genome, cost = population[member], bus.fixed_cost
        for step in range(steps):
            if len(given.fleets_kw):
                demand_kw[step] = bus.demand_kw[step] - given.fleets_kw[member, step]
            need_kw[step] = demand_kw[step] - bus.firm_kw[step]
        for store in range(store_count):
            at = units.first_gene[count] + store * (steps + 1)
            if len(given.start_kwh) and not np.isnan(given.start_kwh[member, store]):
                stores.initial_kwh[store] = stores.target_kwh[store] = given.start_kwh[member, store]
            decode_store(genome, at, stores, store, step_h, gain_kwh, band[store])
            energy_kwh[store] = stores.initial_kwh[store]
            for step in range(steps):
                set_kw[store, step] = _bus_kw(stores, store, gain_kwh[step], step_h)
                if len(given.set_kw):
                    set_kw[store, step] = given.set_kw[member, store, step]
                need_kw[step] -= set_kw[store, step]
        _read_windows(genome, units, on)
        _add_capacity(units, need_kw, bus.reserve_kw, on)
        for unit in range(count):
            cost += _repair_times(units, unit, on, room_kw)
            output_kw[unit] = units.initial_kw[unit]

        for step in range(steps):
            rest_kw, spare_kw, reserve_kw = demand_kw[step], bus.firm_kw[step], 0.0
            for unit in range(count):
                low, high = 0.0, 0.0
                if on[unit, step]:
                    high = room_kw[unit, step]
                    if not np.isnan(output_kw[unit]):
                        low = max(output_kw[unit] - units.ramp_down_kw[unit], 0.0)
                        high = max(min(high, output_kw[unit] + units.ramp_up_kw[unit]), low)
                    cost += units.on_cost[unit, step]
                    rest_kw, spare_kw = rest_kw - units.min_kw[unit] - low, spare_kw + high - low
                    reserve_kw += units.range_kw[unit]
                low_kw[unit], high_kw[unit], output_kw[unit] = low, high, 0.0 if on[unit, step] else np.nan

            for store in range(store_count):
                store_kw[store] = set_kw[store, step]
                rest_kw -= store_kw[store]
            for store in range(store_count):
                # A store leaves its set-point to spare the bus shedding or spill.
                wanted = store_kw[store] + max(rest_kw - spare_kw, 0.0) + min(rest_kw, 0.0)
                most = _bus_kw(stores, store, band[store, 0, step] - energy_kwh[store], step_h)
                top_kwh = min(stores.ceiling_kwh[store], stores.target_kwh[store] + given.undo_kwh[store, step])
                least = _bus_kw(stores, store, top_kwh - energy_kwh[store], step_h)
                slot = store * steps + step
                wanted = max(min(wanted, most, stores.discharge_kw[slot]), least, -stores.charge_kw[slot])
                rest_kw, store_kw[store] = rest_kw + store_kw[store] - wanted, wanted

            if reorder:
                _reorder(order, merit, given, member, step)
            for segment in order:
                source, begins, ends = (
                    merit.source[step, segment],
                    merit.from_kw[step, segment],
                    merit.to_kw[step, segment],
                )
                forced = 0.0
                if source < count:
                    forced = max(min(low_kw[source], ends) - begins, 0.0)
                    ends = min(high_kw[source], ends)
                taken = max(min(ends - begins - forced, rest_kw), 0.0)
                rest_kw -= taken
                cost += (forced + taken) * merit.price[step, segment]
                if source < count:
                    output_kw[source] += forced + taken
                    reserve_kw -= forced + taken
                if record:
                    plan.source_kw[member, source, step] += forced + taken

            for store in range(store_count):
                # With every load shed, the stores' charging is all that is left to give way.
                power_kw = store_kw[store] + max(min(rest_kw, -store_kw[store]), 0.0)
                rest_kw -= power_kw - store_kw[store]
                if power_kw > 0:
                    energy_kwh[store] -= power_kw * step_h / stores.discharge_efficiency[store]
                    cost += power_kw * bus.discharge_price[store, step]
                else:
                    energy_kwh[store] -= power_kw * step_h * stores.charge_efficiency[store]
                    cost += power_kw * bus.charge_price[store, step]
                if record:
                    plan.store_kw[member, store, step] = power_kw
            cost += bus.spill_price * abs(rest_kw) + bus.reserve_price * max(bus.reserve_kw[step] - reserve_kw, 0.0)
            if record:
                plan.spill_kw[member, step] = -rest_kw
                for unit in range(count):
                    plan.on[member, unit, step] = on[unit, step]
        for store in range(store_count):
            cost += bus.shortfall_price[store] * max(stores.target_kwh[store] - energy_kwh[store], 0.0)
        costs[member] = cost


@inline
def _own_ends(x: Slots) -> Slots:
    return Slots(
        x.first, x.step, x.charge_kw, x.discharge_kw, x.initial_kwh.copy(), x.floor_kwh, x.ceiling_kwh,
        x.target_kwh.copy(), x.charge_efficiency, x.discharge_efficiency, x.wear_cost_per_kwh,
    )  # fmt: skip


@inline
def _reorder(order: Ints, merit: Merit, given: Given, member: int, step: int) -> None:
    weight = given.emission_price[member]
    for segment in range(len(order)):
        price, at = merit.price[step, segment] + weight * given.source_kg[step, merit.source[step, segment]], segment
        while at:
            other = order[at - 1]
            if merit.price[step, other] + weight * given.source_kg[step, merit.source[step, other]] <= price:
                break
            order[at], at = other, at - 1
        order[at] = segment


@inline
def _bus_kw(stores: Slots, store: int, gain_kwh: float, step_h: float) -> float:
    if gain_kwh > 0:
        return -gain_kwh / (stores.charge_efficiency[store] * step_h)
    return -gain_kwh * stores.discharge_efficiency[store] / step_h


@inline
def _read_windows(genome: Floats, units: Units, on: Flags) -> None:
    count, steps = on.shape
    for unit in range(count):
        first, last = units.first_gene[unit], units.first_gene[unit + 1]
        for step in range(steps):
            on[unit, step] = first == last
        for gene in range(first, last, 2):
            for step in range(max(int(genome[gene] * steps + 0.5), 0), min(int(genome[gene + 1] * steps + 0.5), steps)):
                on[unit, step] = not on[unit, step]
        for step in range(steps):
            on[unit, step] &= units.can_run[unit, step]


@inline
def _add_capacity(units: Units, need_kw: Floats, reserve_kw: Floats, on: Flags) -> None:
    count, steps = on.shape
    for step in range(steps):
        short_kw = max(need_kw[step], 0.0) + reserve_kw[step] - 1e-6
        if short_kw > 0:
            for unit in range(count):
                short_kw -= on[unit, step] * (units.min_kw[unit] + units.range_kw[unit])
            for unit in units.priority:
                if short_kw <= 0:
                    break
                if units.can_run[unit, step] and not on[unit, step]:
                    on[unit, step] = True
                    short_kw -= units.min_kw[unit] + units.range_kw[unit]


@inline
def _repair_times(units: Units, unit: int, on: Flags, room_kw: Floats) -> float:
    """Lengthen short runs and fill short rests; write the room that starts and stops leave; return their cost."""
    steps, running = on.shape[1], units.was_on[unit]
    free_at, stopped_at, cost = units.held_steps[unit], -steps - 2, 0.0
    for step in range(steps):
        wanted = on[unit, step] if step >= free_at else running
        if running and not wanted:
            for later in range(step + 1, min(step + units.min_down_steps[unit], steps)):
                wanted |= on[unit, later]
        wanted &= units.available[unit, step]
        on[unit, step], room_kw[unit, step] = wanted, units.range_kw[unit]
        if wanted and not running:
            hot = step <= units.hot_until_step[unit] or step - stopped_at <= units.hot_steps[unit]
            cost += units.start_cost[unit] + (0.0 if hot else units.cold_start_surcharge[unit])
            free_at, room_kw[unit, step] = step + units.min_up_steps[unit], units.start_room_kw[unit]
        elif running and not wanted:
            cost += units.stop_cost[unit]
            free_at, stopped_at = step + units.min_down_steps[unit], step
            room, earlier = units.stop_room_kw[unit], step - 1
            while earlier >= 0 and on[unit, earlier] and room < units.range_kw[unit] and units.available[unit, step]:
                room_kw[unit, earlier] = min(room_kw[unit, earlier], room)
                room, earlier = room + units.ramp_down_kw[unit], earlier - 1
        running = wanted
    return cost
