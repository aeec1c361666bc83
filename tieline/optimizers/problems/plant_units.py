"""Which units a genome runs.

A unit's genes are pairs of times, and it is on where an odd number of those windows overlap; so their number does not
grow as steps get shorter. The decoder adds units where capacity is short, and repairs minimum times.
"""

from typing import NamedTuple

from tieline.grid.arrays import Flags, Floats, Ints
from tieline.optimizers.kernels import inline, kernel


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


@kernel
def commit(genome: Floats, units: Units, need_kw: Floats, reserve_kw: Floats, on: Flags, room_kw: Floats) -> float:
    """Write the units' states and their room above the minimum. Return the cost of starts and stops."""
    _read_windows(genome, units, on)
    _add_capacity(units, need_kw, reserve_kw, on)
    cost = 0.0
    for unit in range(len(on)):
        cost += _repair_times(units, unit, on, room_kw)
    return cost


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
