"""How far the microgrids supply themselves: each, and all together."""

from typing import NamedTuple

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.schedule import Dispatch, Schedule
from tieline.grid.system import Microgrid, System
from tieline.results.power_tables import flows_of, inflows_kw

TRACE_KWH = 1e-6


class SelfSupply(NamedTuple):
    consumed_kwh: Floats  # by each microgrid
    each: dict[str, Floats]  # NaN where a share is of nothing
    whole: dict[str, float | None]


def self_supply(system: System, schedule: Schedule) -> SelfSupply:
    """A microgrid imports and exports over its lines too. Its peak is that of its link, as on its bill.

    On a feeder, each is measured at its connection. The whole includes the feeder's own users.
    """
    step_h, runs = system.clock.step_h, [(m, schedule.microgrids[m.name]) for m in system.microgrids]
    consumed_kwh = np.array([_consumed_kwh(*run, step_h) for run in runs])
    renewable_kw = np.array([dispatch.renewable_kw.sum(axis=0) for _, dispatch in runs])
    utility_kw = np.array([dispatch.utility_kw for _, dispatch in runs])
    inflow_kw = inflows_kw(system, flows_of(system, schedule))
    bought_kw, sold_kw, taken_kw = np.maximum(utility_kw, 0), np.maximum(-utility_kw, 0), utility_kw + inflow_kw
    passed_on_kwh = np.minimum(bought_kw, np.maximum(-inflow_kw, 0)).sum(axis=1) * step_h
    passed_on_kwh *= passed_on_kwh > TRACE_KWH
    peak_kw, all_peak_kw, all_sold_kw = bought_kw.max(axis=1), bought_kw.sum(axis=0).max(), sold_kw.sum(axis=0)
    if schedule.feeder:
        taken_kw[:-1] = [-schedule.feeder.injected_kw[m.name] for m in system.stated_microgrids]
        peak_kw, all_peak_kw = np.maximum(taken_kw, 0).max(axis=1), np.maximum(schedule.utility_kw, 0).max()
        # What is sold beyond all that microgrids feed in comes from the feeder's own generators.
        all_sold_kw = np.minimum(all_sold_kw, np.maximum(-taken_kw[:-1], 0).sum(axis=0))

    def figures(
        consumed_kwh: Floats, renewable_kw: Floats, imported_kwh: Floats, exported_kw: Floats
    ) -> dict[str, Floats]:
        renewable_exported_kwh = np.minimum(exported_kw, renewable_kw).sum(axis=-1) * step_h
        return {
            # Imports also cover losses and what stores sell again, so they can pass consumption.
            "self_sufficiency": np.maximum(1 - _share(imported_kwh, consumed_kwh), 0),
            "self_consumption": 1 - _share(renewable_exported_kwh, renewable_kw.sum(axis=-1) * step_h),
        }

    imported_kwh = np.maximum(taken_kw, 0).sum(axis=1) * step_h
    each = figures(consumed_kwh, renewable_kw, imported_kwh, np.maximum(-taken_kw, 0))
    each |= {"peak_import_kw": peak_kw, "passed_on_kwh": passed_on_kwh}
    whole = figures(consumed_kwh.sum(axis=0), renewable_kw.sum(axis=0), bought_kw.sum() * step_h, all_sold_kw)
    whole |= {"peak_import_kw": all_peak_kw, "passed_on_kwh": passed_on_kwh.sum()}
    return SelfSupply(consumed_kwh, each, {name: None if np.isnan(x) else float(x) for name, x in whole.items()})


def _consumed_kwh(m: Microgrid, dispatch: Dispatch, step_h: float) -> float:
    """The load that is served, the flexible loads, and what vehicles take beyond what they give back."""
    served_kw = np.maximum(m.load_kw, 0) - dispatch.unserved_kw
    vehicles_kw = max(-sum(kw.sum() for kw in dispatch.vehicle_kw), 0)
    return float(served_kw.sum() - dispatch.flexible_kw.sum() + vehicles_kw) * step_h


def _share(part_kwh: Floats, whole_kwh: Floats) -> Floats:
    return part_kwh / np.where(whole_kwh > TRACE_KWH, whole_kwh, np.nan)
