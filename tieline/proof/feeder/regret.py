"""What a microgrid must lose, against its best response to a price, to inject more or less in one step.

Only offers that tie no two steps together count. Stores and committed units are taken to move for free, so the true
loss is never less. A relaxation that adds it cannot stray to settings that no cheap schedule has.
"""

from typing import NamedTuple

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.system import Microgrid, System
from tieline.market.bids import UnitOrder
from tieline.market.orders import truthful_bid


class Regret(NamedTuple):
    """The first axis is the step, and the second the offer."""

    least_kw: Floats  # between these two injections it loses nothing
    most_kw: Floats
    move_kw: Floats  # by how much each offer can change the injection: up, or if negative, down
    price: Floats  # what each kWh of that loses


def regret_of(system: System, m: Microgrid, price: Floats) -> Regret:
    assert m.connection
    bid, zero = truthful_bid(system, m), np.zeros(system.clock.steps)
    demand = bid.demand
    least_kw = most_kw = sum((x.least_kw for x in bid.renewables), -demand.load_kw)
    offers = [(x.most_kw - x.least_kw, x.price) for x in bid.renewables]
    offers.append((np.maximum(demand.load_kw, 0) - demand.critical_kw, zero + demand.value_per_kwh))
    offers.append((demand.critical_kw, zero + demand.critical_value_per_kwh))
    for unit in bid.units:
        if _is_free_in_each_step(unit) and not demand.reserve_kw.any():
            offers += [(kw * unit.available, asked) for kw, asked in zip(unit.segment_kw, unit.price.T, strict=True)]
        else:
            most_kw = most_kw + unit.min_kw + unit.range_kw
    least_kw = least_kw - sum(x.charge_kw for x in m.batteries) - sum(x.most_kw for x in m.flexible_loads)
    least_kw = least_kw - sum(x.by_step(x.chargers.charge_kw) for x in m.fleets)
    most_kw = most_kw + sum(x.discharge_kw for x in m.batteries)
    most_kw = most_kw + sum(x.by_step(x.slots.discharge_kw) for x in m.fleets)

    width_kw, asked = (np.column_stack(each) for each in zip(*offers, strict=True))
    is_taken = asked < price[:, None]
    taken_kw = (width_kw * is_taken).sum(axis=1)
    spill_kw = np.maximum(most_kw + width_kw.sum(axis=1) + m.connection.take_kw, 0)
    move_kw = np.column_stack([np.where(is_taken, -width_kw, width_kw), -spill_kw])
    lost = np.column_stack([np.abs(asked - price[:, None]), np.maximum(demand.spill_cost_per_kwh + price, 0)])
    return Regret(least_kw + taken_kw, most_kw + taken_kw, move_kw, lost)


def _is_free_in_each_step(unit: UnitOrder) -> bool:
    is_always_on = unit.fixed_on is not None and np.array_equal(unit.fixed_on, unit.available)
    return is_always_on and not unit.min_kw and min(unit.ramp_up_kw, unit.ramp_down_kw) >= unit.range_kw * (1 - 1e-12)
