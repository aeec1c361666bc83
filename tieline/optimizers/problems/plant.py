"""The kernel that decodes a microgrid's genome to a feasible plan.

It commits the units, keeps every store's final energy within reach, and dispatches the rest in merit order within the
ramps. It is one long function because a call that passes arrays costs more than a step's work.
"""

from typing import NamedTuple

import numpy as np

from tieline.grid.arrays import Flags, Floats, Ints
from tieline.grid.stays import Slots
from tieline.optimizers.kernels import inline, kernel
from tieline.optimizers.problems.plant_units import Units, commit
from tieline.optimizers.problems.storage_genome import decode_store

# A plan that misses a store's end or sheds load is decoded again with another stance, and the cheapest is kept.
AS_PLANNED = 0
CAUTIOUS = 1  # the stores never go below their final energy
LENDING = 2  # the stores serve load even at the cost of their final energy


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
    unmet_price: float  # of what the fleets draw beyond all supply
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
    begin: int, end: int, population: Floats, units: Units, merit: Merit, bus: Bus, shared: Slots, given: Given,
    costs: Floats, plan: Plan,
) -> None:  # fmt: skip
    """Write the members' costs, and their plans if `plan` has members."""
    stores, (count, steps), store_count = _own_ends(shared), units.on_cost.shape, len(shared.initial_kwh)
    on, room_kw = np.empty((count, steps), np.bool_), np.empty((count, steps))
    gain_kwh, set_kw, band = np.empty(steps), np.empty((store_count, steps)), np.empty((store_count, 3, steps))
    need_kw, energy_kwh, store_kw = np.empty(steps), np.empty(store_count), np.empty(store_count)
    low_kw, high_kw, output_kw = np.empty(count), np.empty(count), np.empty(count)
    up_h, down_h = stores.charge_efficiency * bus.step_h, bus.step_h / stores.discharge_efficiency
    per_up, per_down = 1 / up_h, 1 / down_h
    demand_kw, order = bus.demand_kw.copy(), np.arange(merit.price.shape[1])
    record, reorder, switching = len(plan.spill_kw) > 0, len(given.emission_price) > 0, 0.0
    member, stance, best_stance, has_shed, is_last = begin, AS_PLANNED, AS_PLANNED, False, False
    while member < end:
        genome = population[member]
        cautious, sheds = stance == CAUTIOUS, False
        if record:
            plan.source_kw[member] = 0
        for step in range(steps):
            if len(given.fleets_kw):
                demand_kw[step] = bus.demand_kw[step] - given.fleets_kw[member, step]
            need_kw[step] = demand_kw[step] - bus.firm_kw[step]
        for store in range(store_count):
            if len(given.start_kwh) and not np.isnan(given.start_kwh[member, store]):
                stores.initial_kwh[store] = stores.target_kwh[store] = given.start_kwh[member, store]
            at = units.first_gene[count] + store * (steps + 1)
            decode_store(genome, at, stores, store, stores.initial_kwh[store], bus.step_h, gain_kwh, band[store])
            energy_kwh[store] = stores.initial_kwh[store]
            for step in range(steps):
                set_kw[store, step] = _bus_kw(gain_kwh[step], per_up[store], per_down[store])
                if len(given.set_kw):
                    set_kw[store, step] = given.set_kw[member, store, step]
                need_kw[step] -= set_kw[store, step]
        if member == begin or units.first_gene[count]:
            switching = commit(genome, units, need_kw, bus.reserve_kw, on, room_kw)
        cost = bus.fixed_cost + switching
        for unit in range(count):
            output_kw[unit] = units.initial_kw[unit]

        for step in range(steps):
            rest_kw, spare_kw, reserve_kw, ramping = demand_kw[step], bus.firm_kw[step], 0.0, False
            for unit in range(count):
                low, high = 0.0, 0.0
                if on[unit, step]:
                    high = room_kw[unit, step]
                    if not np.isnan(output_kw[unit]):
                        low = max(output_kw[unit] - units.ramp_down_kw[unit], 0.0)
                        high = max(min(high, output_kw[unit] + units.ramp_up_kw[unit]), low)
                    cost += units.on_cost[unit, step]
                    rest_kw, spare_kw = rest_kw - units.min_kw[unit] - low, spare_kw + high - low
                    reserve_kw, ramping = reserve_kw + units.range_kw[unit] - low, ramping | (low > 0)
                low_kw[unit], high_kw[unit], output_kw[unit] = low, high, 0.0 if on[unit, step] else np.nan

            for store in range(store_count):
                rest_kw -= set_kw[store, step]
            for store in range(store_count):
                # A store leaves its set-point to spare the bus spill, or shedding as far as its genes will refill it.
                wanted = set_kw[store, step] + min(rest_kw, 0.0)
                if rest_kw > spare_kw:
                    lent = _bus_kw(band[store, 1, step] - energy_kwh[store], per_up[store], per_down[store])
                    wanted = min(wanted + rest_kw - spare_kw, max(wanted, lent, 0.0))
                top_kwh = min(stores.ceiling_kwh[store], stores.target_kwh[store] + given.undo_kwh[store, step])
                low_kwh = max(band[store, 0, step], cautious * stores.target_kwh[store])
                most = _bus_kw(low_kwh - energy_kwh[store], per_up[store], per_down[store])
                least = _bus_kw(top_kwh - energy_kwh[store], per_up[store], per_down[store])
                slot = store * steps + step
                wanted = max(min(wanted, most, stores.discharge_kw[slot]), least, -stores.charge_kw[slot])
                lacking_kw = rest_kw + set_kw[store, step] - wanted - spare_kw
                if stance == LENDING and lacking_kw > 0:
                    most = _bus_kw(stores.floor_kwh[store] - energy_kwh[store], per_up[store], per_down[store])
                    wanted = max(min(wanted + lacking_kw, most, stores.discharge_kw[slot]), wanted)
                rest_kw, store_kw[store] = rest_kw + set_kw[store, step] - wanted, wanted
            sheds |= rest_kw > spare_kw + 1e-9

            # Units keep their reserve, unless load would be shed for it.
            units_kw = max(reserve_kw - bus.reserve_kw[step], rest_kw - bus.firm_kw[step])
            if reorder:
                _reorder(order, merit, given.source_kg, given.emission_price[member], step)
            for place in range(len(order)):
                if rest_kw <= 0 and not ramping:
                    break
                segment = order[place]
                source, begins, ends = (
                    merit.source[step, segment],
                    merit.from_kw[step, segment],
                    merit.to_kw[step, segment],
                )
                forced = 0.0
                if source < count:
                    forced = max(min(low_kw[source], ends) - begins, 0.0)
                    ends = min(high_kw[source], ends, begins + forced + units_kw)
                taken = max(min(ends - begins - forced, rest_kw), 0.0)
                rest_kw -= taken
                cost += (forced + taken) * merit.price[step, segment]
                if source < count:
                    output_kw[source] += forced + taken
                    reserve_kw, units_kw = reserve_kw - taken, units_kw - taken
                if record:
                    plan.source_kw[member, source, step] += forced + taken

            for store in range(store_count):
                # With every load shed, the stores' charging is all that is left to give way.
                power_kw = store_kw[store] + max(min(rest_kw, -store_kw[store]), 0.0)
                rest_kw -= power_kw - store_kw[store]
                given_kw, drawn_kw = max(power_kw, 0.0), min(power_kw, 0.0)
                energy_kwh[store] -= given_kw * down_h[store] + drawn_kw * up_h[store]
                cost += given_kw * bus.discharge_price[store, step] + drawn_kw * bus.charge_price[store, step]
                if record:
                    plan.store_kw[member, store, step] = power_kw
            cost += bus.spill_price * max(-rest_kw, 0.0) + bus.unmet_price * max(rest_kw, 0.0)
            cost += bus.reserve_price * max(bus.reserve_kw[step] - reserve_kw, 0.0)
            if record:
                plan.spill_kw[member, step] = -rest_kw
                for unit in range(count):
                    plan.on[member, unit, step] = on[unit, step]
        short = False
        for store in range(store_count):
            lacking_kwh = max(stores.target_kwh[store] - energy_kwh[store], 0.0)
            cost, short = cost + bus.shortfall_price[store] * lacking_kwh, short or lacking_kwh > 1e-7
        if stance == AS_PLANNED or cost < costs[member]:
            costs[member], best_stance = cost, stance
        has_shed |= sheds
        if is_last or not store_count:
            is_done = True
        elif stance == AS_PLANNED and short:
            stance, is_done = CAUTIOUS, False
        elif stance != LENDING and has_shed:
            stance, is_done = LENDING, False
        else:
            is_done = not record or stance == best_stance
            stance, is_last = best_stance, True
        if is_done:
            member, stance, has_shed, is_last = member + 1, AS_PLANNED, False, False


@inline
def _own_ends(x: Slots) -> Slots:
    return Slots(
        x.first, x.step, x.charge_kw, x.discharge_kw, x.initial_kwh.copy(), x.floor_kwh, x.ceiling_kwh,
        x.target_kwh.copy(), x.charge_efficiency, x.discharge_efficiency, x.wear_cost_per_kwh, x.trip_kwh,
    )  # fmt: skip


@kernel
def _reorder(order: Ints, merit: Merit, source_kg: Floats, per_kg: float, step: int) -> None:
    for segment in range(len(order)):
        price, at = merit.price[step, segment] + per_kg * source_kg[step, merit.source[step, segment]], segment
        while at:
            other = order[at - 1]
            if merit.price[step, other] + per_kg * source_kg[step, merit.source[step, other]] <= price:
                break
            order[at], at = other, at - 1
        order[at] = segment


@inline
def _bus_kw(gain_kwh: float, per_up: float, per_down: float) -> float:
    return -max(gain_kwh, 0.0) * per_up - min(gain_kwh, 0.0) * per_down
