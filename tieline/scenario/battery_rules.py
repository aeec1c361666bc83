"""A stated battery rule, with its terms worked out for the whole horizon."""

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.assets import Battery, BatteryRule
from tieline.grid.clock import Clock
from tieline.grid.fleet import planned_on_arrival_kw
from tieline.grid.system import Microgrid, System
from tieline.scenario.assets import BatteryRuleSpec


def resolve_rule(spec: BatteryRuleSpec, system: System, microgrid: Microgrid) -> BatteryRule:
    buy, sell = system.buy_price(microgrid), system.sell_price(microgrid)
    hours_left = np.arange(system.clock.steps)[::-1] * system.clock.step_h
    least_kwh, most_kwh = [], []
    for battery in microgrid.batteries:
        end_kwh = (battery.soc_initial if battery.cyclic else battery.soc_final) * battery.capacity_kwh
        can_lose_kwh = battery.discharge_kw / battery.discharge_efficiency * hours_left
        least_kwh.append(_least_kwh(battery, end_kwh, system.clock))
        ceiling_kwh = np.full(system.clock.steps, battery.soc_max * battery.capacity_kwh)
        most_kwh.append(np.minimum(end_kwh + can_lose_kwh, ceiling_kwh) if battery.cyclic else ceiling_kwh)
    return BatteryRule(
        trades=spec.name == "threshold",
        buy_below_price=float(buy.min() + np.ptp(buy) / 4 if spec.buy_below is None else spec.buy_below),
        sell_above_price=float(sell.max() - np.ptp(sell) / 4 if spec.sell_above is None else spec.sell_above),
        planned_fleets_kw=planned_on_arrival_kw(microgrid.fleets, system.clock.steps),
        stored_price=(float(spec.stored_price),) * len(microgrid.batteries),
        least_kwh=tuple(least_kwh),
        most_kwh=tuple(most_kwh),
    )


def _least_kwh(battery: Battery, end_kwh: float, clock: Clock) -> Floats:
    """After each step, so that charging flat out still reaches `end_kwh`."""
    floor_kwh, ceiling_kwh = battery.soc_min * battery.capacity_kwh, battery.soc_max * battery.capacity_kwh
    gain_kwh = battery.charge_kw * battery.charge_efficiency * clock.step_h
    least_kwh = np.full(clock.steps, floor_kwh, dtype=float)
    for step in reversed(range(clock.steps)):
        if end_kwh <= floor_kwh:
            break
        least_kwh[step] = min(end_kwh, ceiling_kwh)
        end_kwh = (least_kwh[step] - gain_kwh) / battery.kept_share(clock.step_h)
    return least_kwh
