"""On/off chargers and owners' waiting in the central MILP."""

import numpy as np

from tieline.grid.arrays import Ints
from tieline.grid.fleet import CHARGED_KWH, Fleet
from tieline.market.program import Program


def add_owners(program: Program, fleet: Fleet, charge: Ints, energy: Ints) -> None:
    slots, stay, count = fleet.slots, fleet.stay_of_slot, len(charge)
    late_cost = fleet.stays.delay_cost_per_h[stay] * fleet.late_slot_h
    opening = np.arange(count) == slots.first[stay]
    unready = opening & (slots.initial_kwh < slots.target_kwh - CHARGED_KWH)[stay]
    program.columns(1, late_cost[unready].sum(), 1, 1)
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
