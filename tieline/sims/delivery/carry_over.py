"""The state that generators and stores carry from one window into the next."""

from dataclasses import replace

import numpy as np

from tieline.grid.arrays import Flags, Floats
from tieline.grid.assets import Battery, Generator
from tieline.grid.flexible import FlexibleLoad, flexible_run
from tieline.grid.schedule import Dispatch, battery_energy_kwh
from tieline.grid.system import Microgrid, Scarcity, System

# Of the value of lost load. It is below the half at which charging gives way, and above any ordinary price.
WINDOW_END_VALUE = 0.4


def carried(window: System, before: System, past: dict[str, Dispatch], steps: slice) -> System:
    """`window` in the state that `before`, the window before it, is in after these steps of the `past`."""
    step_h = window.clock.step_h

    def microgrid(m: Microgrid, was: Microgrid) -> Microgrid:
        done = past[m.name]
        units = zip(m.generators, was.generators, done.on[:, steps], done.generator_kw[:, steps], strict=True)
        batteries = zip(m.batteries, was.batteries, done.battery_kw[:, steps], strict=True)
        loads = zip(m.flexible_loads, was.flexible_loads, done.flexible_kw[:, steps], strict=True)
        return replace(
            m,
            flexible_loads=tuple(replace(x, initial_kwh=_held_kwh(old, kw, step_h)) for x, old, kw in loads),
            generators=tuple(_generator(*unit, step_h) for unit in units),
            batteries=tuple(replace(x, soc_initial=soc_after(old, kw, step_h)) for x, old, kw in batteries),
        )

    return replace(window, microgrids=tuple(map(microgrid, window.microgrids, before.microgrids)))


def soc_after(battery: Battery, power_kw: Floats, step_h: float) -> float:
    is_unchanged = not len(power_kw) or not (power_kw.any() or battery.self_discharge_per_h)
    if is_unchanged or not battery.capacity_kwh:
        return battery.soc_initial
    soc = battery_energy_kwh(battery, power_kw, step_h)[-1] / battery.capacity_kwh
    return float(np.clip(soc, battery.soc_min, battery.soc_max))


def _held_kwh(load: FlexibleLoad, power_kw: Floats, step_h: float) -> float:
    if not len(power_kw):
        return load.initial_kwh
    return float(min(flexible_run(load, power_kw, step_h).energy_kwh[-1], load.ceiling_kwh[len(power_kw) - 1]))


def _generator(unit: Generator, was: Generator, on: Flags, kw: Floats, step_h: float) -> Generator:
    if not len(on):
        return replace(unit, initial_h=was.initial_h, initial_kw=was.initial_kw)
    switches = np.flatnonzero(np.diff(on, prepend=was.initial_h > 0))
    hours = float((len(on) - switches[-1]) * step_h if len(switches) else abs(was.initial_h) + len(on) * step_h)
    if on[-1]:
        return replace(unit, initial_h=hours, initial_kw=float(np.clip(kw[-1], unit.min_kw, unit.max_kw)))
    return replace(unit, initial_h=-hours, initial_kw=None)


def ending_early(window: System, share: float) -> System:
    """A window that ends after a share of the horizon. Its batteries still have their initial SOC of the horizon.

    Each aims for the same share of its way to `soc_final`, but gives that up before any load or charging does. One
    that follows a rule knows no window. A flexible load gives up its aim as readily.
    """

    def battery(x: Battery, scarcity: Scarcity) -> Battery:
        soc = x.soc_initial + share * (x.soc_final - x.soc_initial)
        value = WINDOW_END_VALUE * scarcity.lost_load * x.discharge_efficiency
        return replace(x, soc_final=soc, shortfall_cost_per_kwh=value)

    def ruled(x: Battery, least_kwh: Floats) -> Battery:
        soc = least_kwh[-1] / x.capacity_kwh if x.capacity_kwh else 0
        return replace(x, soc_final=soc, shortfall_cost_per_kwh=window.scarcity.battery_shortfall(x))

    def microgrid(m: Microgrid) -> Microgrid:
        m = replace(m, flexible_loads=tuple(replace(x, end_value_share=WINDOW_END_VALUE) for x in m.flexible_loads))
        if m.battery_rule:
            return replace(m, batteries=tuple(map(ruled, m.batteries, m.battery_rule.least_kwh)))
        return replace(m, batteries=tuple(battery(x, window.scarcity) for x in m.batteries))

    return replace(window, microgrids=tuple(map(microgrid, window.microgrids)))
