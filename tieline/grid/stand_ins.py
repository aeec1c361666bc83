"""Generators whose huge `max_kw` stands for no limit.

A solver takes a unit that is on by a millionth for one that is off. With such a size that millionth carries the load,
and start costs are never paid. So the size is cut to one that still cannot bind.
"""

from dataclasses import replace

import numpy as np

from tieline.grid.assets import Generator
from tieline.grid.system import Microgrid, System

MARGIN = 100  # times all that could be used


def without_stand_ins(system: System, as_it_turns_out: System) -> System:
    """The second system has the actual loads and prices."""
    both = system, as_it_turns_out
    use_kw = max(sum(_use_kw(m, each.clock.step_h) for m in each.microgrids) for each in both)
    export_kw = sum(float(m.export_kw.max()) for m in system.microgrids)
    sell_price = max(each.sell_price(m).max() for each in both for m in each.microgrids)

    def cut(unit: Generator) -> Generator:
        if unit.cost_per_kwh.min() < 0 or not use_kw:
            return unit
        useful_kw = use_kw + (export_kw if sell_price > unit.cost_per_kwh.min() else 0)
        return replace(unit, max_kw=min(unit.max_kw, MARGIN * max(useful_kw, unit.min_kw, unit.initial_kw or 0)))

    return replace(
        system, microgrids=tuple(replace(m, generators=tuple(map(cut, m.generators))) for m in system.microgrids)
    )


def _use_kw(m: Microgrid, step_h: float) -> float:
    batteries_kw = sum(min(x.charge_kw, x.capacity_kwh / (x.charge_efficiency * step_h)) for x in m.batteries)
    fleets_kw = sum(fleet.by_step(fleet.chargers.charge_kw).max() for fleet in m.fleets)
    flexible_kw = sum(load.most_kw for load in m.flexible_loads)
    return float((np.maximum(m.load_kw, 0) + m.reserve_kw + flexible_kw).max() + batteries_kw + fleets_kw)
