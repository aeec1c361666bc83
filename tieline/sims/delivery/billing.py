"""What a window knows of the rest of its billing period: the past, and perhaps a rough plan of what is to come.

Without that plan, a day would set a month's demand charge against what the peak saves on that day alone.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tieline.grid.schedule import Dispatch
from tieline.grid.system import Microgrid, System
from tieline.market.orders import divisible
from tieline.sims.world.world import World


def rough_world(world: World) -> World | None:
    """Its forecast with units that need no commitment, if that can be planned by the month and this world cannot.

    A stated `rolling` sees no further than it says.
    """
    if world.scenario.rolling or not world.cuts_billing_periods:
        return None
    forecast = world.forecast
    microgrids = tuple(replace(m, generators=tuple(map(divisible, m.generators))) for m in forecast.microgrids)
    rough = replace(world, forecast=replace(forecast, microgrids=microgrids)).without_surprises().in_an_auction()
    if world.scenario.market == "spot":
        rough = rough.without_lines()
    return None if rough.cuts_billing_periods else rough


def billed(
    window: System, steps: slice, whole: System, past: Mapping[str, Dispatch], rough: Mapping[str, Dispatch]
) -> System:
    """The window with the peak and the energy that its first period has apart from it. `rough` may be empty."""

    def microgrid(m: Microgrid, in_whole: Microgrid) -> Microgrid:
        if not (m.tariff and in_whole.tariff and m.tariff.links_steps):
            return m
        period = np.flatnonzero(in_whole.tariff.period == m.tariff.period[0])
        done_kw = np.maximum(past[m.name].utility_kw[period[period < steps.start]], 0)
        peak_kw, bought_kw = done_kw.max(initial=0), done_kw.sum()
        if rough:
            planned_kw = np.maximum(rough[m.name].utility_kw, 0)
            peak_kw = planned_kw[period[period >= steps.start]].max(initial=peak_kw)
            bought_kw += planned_kw[period[period >= steps.stop]].sum()
        so_far = {"peak_so_far_kw": float(peak_kw), "bought_so_far_kwh": float(bought_kw * window.clock.step_h)}
        return replace(m, tariff=replace(m.tariff, **so_far))  # type: ignore

    return replace(window, microgrids=tuple(map(microgrid, window.microgrids, whole.microgrids)))
