"""Battery wear that grows with the depth of discharge.

A cycle from full to the depth `d` and back costs `full_cycle_cost × d^exponent`. A step that deepens the discharge pays
the rise of that curve, so the sum does not depend on the length of a step.
"""

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.assets import Battery
from tieline.grid.schedule import battery_energy_kwh, battery_start_kwh

LAYERS = 12


def depth_wear(battery: Battery, power_kw: Floats, step_h: float) -> Floats:
    """The cost in every step; steps run along the last axis."""
    if not (battery.full_cycle_cost and battery.capacity_kwh):
        return np.zeros_like(power_kw)
    path = battery_start_kwh(battery, power_kw, step_h), battery_energy_kwh(battery, power_kw, step_h)
    depth = np.clip(1 - np.concatenate(path, axis=-1) / battery.capacity_kwh, 0, 1)
    return battery.full_cycle_cost * np.maximum(np.diff(depth**battery.depth_exponent), 0)


def layer_prices(battery: Battery) -> Floats:
    """Wear per kWh released from equal layers of the usable energy, deepest first; none without such wear.

    Each layer has the price of its shallow edge, so layers never overstate wear and a bound on them is a true bound.
    """
    if not (battery.full_cycle_cost and battery.capacity_kwh and battery.soc_max > battery.soc_min):
        return np.empty(0)
    depth = 1 - np.linspace(battery.soc_min, battery.soc_max, LAYERS + 1)[1:]
    slope = battery.depth_exponent * np.maximum(depth, 0) ** (battery.depth_exponent - 1)
    return battery.full_cycle_cost * slope / battery.capacity_kwh
