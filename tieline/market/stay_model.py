"""Stays as part of a program, one by one: as stores, with on/off chargers, and with owners who mind waiting."""

import numpy as np

from tieline.grid.arrays import Floats, Ints
from tieline.grid.fleet import CHARGED_KWH, Fleet
from tieline.grid.stays import Slots
from tieline.grid.trips import first_stays
from tieline.market.program import Program
from tieline.market.top_ups import Watch


def add_stores(
    program: Program,
    balance: Ints,
    slots: Slots,
    bid_per_kwh: float,
    shortfall_price: float,
    step_h: float,
    watch_top_ups: Watch | None = None,
) -> tuple[Ints, Ints, Ints]:
    """Returns the columns of discharge, charge and energy, one of each a slot."""
    count, stays = len(slots.step), len(slots.initial_kwh)
    stay = np.repeat(np.arange(stays), np.diff(slots.first))
    discharge = program.columns(count, (slots.wear_cost_per_kwh[stay] + bid_per_kwh) * step_h, slots.discharge_kw)
    charge = program.columns(count, -bid_per_kwh * step_h, slots.charge_kw)
    program.put(balance[slots.step], discharge, 1)
    program.put(balance[slots.step], charge, -1)
    energy = program.columns(count, 0, slots.ceiling_kwh[stay], slots.floor_kwh[stay])
    later = np.arange(count) > slots.first[stay]
    initial_kwh = np.where(later, 0, np.where(np.isnan(slots.trip_kwh), slots.initial_kwh, slots.floor_kwh)[stay])
    rows = program.rows(count, initial_kwh, initial_kwh)
    program.put(rows, energy, 1)
    program.put(rows[later], energy[later] - 1, -1)
    program.put(rows, charge, -slots.charge_efficiency[stay] * step_h)
    program.put(rows, discharge, step_h / slots.discharge_efficiency[stay])
    targets = program.rows(stays, lower=slots.target_kwh)
    program.put(targets, energy[slots.first[1:] - 1], 1)
    program.put(targets, program.columns(stays, shortfall_price, np.inf), 1)

    after = np.flatnonzero(~np.isnan(slots.trip_kwh))  # the stays that follow a trip
    needed_kwh = slots.floor_kwh[after] + slots.trip_kwh[after]
    lacking = program.columns(len(after), shortfall_price, np.maximum(needed_kwh - slots.floor_kwh[after - 1], 0))
    spare = program.columns(len(after), 0, (slots.ceiling_kwh - slots.floor_kwh)[after])
    driven = program.rows(len(after), needed_kwh, needed_kwh)
    program.put(driven, energy[slots.first[after] - 1], 1)
    program.put(driven, lacking, 1)
    program.put(driven, spare, -1)
    program.put(rows[slots.first[after]], spare, -1)
    program.put(targets[after - 1], lacking, 1)  # it is part of that stay's shortfall
    if watch_top_ups:
        watch_top_ups(lacking, spare, first_stays(slots.trip_kwh)[after])
    return discharge, charge, energy


def round_trip(slots: Slots) -> Floats:
    """For each slot, the share of a kWh drawn that can be given back."""
    return np.repeat(slots.charge_efficiency * slots.discharge_efficiency, np.diff(slots.first))


def add_owners(program: Program, fleet: Fleet, charge: Ints, energy: Ints) -> Ints:
    """Returns the columns that carry the cost of waiting."""
    slots, stay, count = fleet.slots, fleet.stay_of_slot, len(charge)
    late_cost = fleet.stays.delay_cost_per_h[stay] * fleet.late_slot_h
    opening = np.arange(count) == slots.first[stay]
    unready = opening & (slots.initial_kwh < slots.target_kwh - CHARGED_KWH)[stay]
    opened = program.columns(1, late_cost[unready].sum(), 1, 1)
    # `short` is 1 where a slot ends below the target, which makes the owner wait through the next one.
    next_cost = np.roll(late_cost * ~opening, -1)
    at = np.flatnonzero(fleet.on_off | (next_cost > 0))
    short = program.columns(len(at), next_cost[at], 1, integer=True)
    rows = program.rows(len(at), lower=slots.target_kwh[stay[at]])
    program.put(rows, energy[at], 1)
    program.put(rows, short, np.maximum(slots.target_kwh - slots.floor_kwh, 0)[stay[at]])
    if fleet.on_off:
        on = program.columns(count, 0, 1, integer=True)
        most, least = program.rows(count, upper=0), program.rows(count, lower=-slots.charge_kw)
        for rows in most, least:
            program.put(rows, charge, 1)
            program.put(rows, on, -slots.charge_kw)
        program.put(least, short, -slots.charge_kw)
        # Implied by the rest, but it spares the solver a long search.
        some = program.rows(count, lower=0)
        program.put(some, charge, 1)
        program.put(some, on, -np.minimum(slots.charge_kw, _last_step_kw(fleet)[stay]))
    return np.append(opened, short)


def _last_step_kw(fleet: Fleet) -> Floats:
    """The least power with which each stay can end: what whole steps leave over, with or without its first slot."""
    slots, full_kw = fleet.slots, np.maximum(fleet.stays.charge_kw, 1e-9)
    needed_kw = (slots.target_kwh - slots.initial_kwh) / (slots.charge_efficiency * fleet.clock.step_h)
    rests_kw = np.array([needed_kw, needed_kw - slots.charge_kw[slots.first[:-1]]])
    return (rests_kw - full_kw * (np.ceil(rests_kw / full_kw - 1e-9) - 1)).min(axis=0)
