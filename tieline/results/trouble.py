"""What went short or ran full: where, when and how much."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tieline.grid import costs
from tieline.grid.flexible import flexible_run
from tieline.grid.schedule import Schedule, leaked_below_floor_kwh
from tieline.grid.system import System
from tieline.report.trouble import WORDING
from tieline.results.frames import text


def trouble_table(system: System, schedule: Schedule) -> pd.DataFrame:
    """A row for each unbroken stretch of one kind of trouble in one place."""
    rows = []
    for kind, where, kwh in _troubles(system, schedule):
        edges = np.flatnonzero(np.diff(kwh > 1e-6, prepend=False, append=False))
        rows += [(kind, where, begin, end, kwh[begin:end].sum()) for begin, end in edges.reshape(-1, 2)]
    rows.sort(key=lambda row: list(WORDING).index(row[0]))
    kinds, places, begins, ends, energies = ([row[field] for row in rows] for field in range(5))
    times = system.clock.times.as_unit("us")
    until = times[np.array(ends, dtype=np.int64) - 1] + pd.Timedelta(minutes=system.clock.step_minutes)
    columns = {"kind": text(kinds), "where": text(places), "at": times[np.array(begins, dtype=np.int64)]}
    return pd.DataFrame({**columns, "until": until.as_unit("us"), "energy_kwh": np.array(energies, dtype=float)})


def _troubles(system: System, schedule: Schedule) -> Iterator[tuple[str, str, np.ndarray]]:
    steps, step_h = system.clock.steps, system.clock.step_h
    for microgrid in system.microgrids:
        name, dispatch = microgrid.name, schedule.microgrids[microgrid.name]
        yield "unserved", name, dispatch.unserved_kw * step_h
        yield "spill", name, dispatch.spill_kw * step_h
        yield "reserve_shortfall", name, costs.reserve_shortfall_kw(microgrid, dispatch, step_h) * step_h
        for battery, kw in zip(microgrid.batteries, dispatch.battery_kw, strict=True):
            lacking_kwh = costs.battery_shortfall_kwh(battery, kw, step_h)
            yield "battery_shortfall", f"{name}/{battery.name}", np.eye(1, steps, steps - 1)[0] * lacking_kwh
            yield "battery_leak", f"{name}/{battery.name}", leaked_below_floor_kwh(battery, kw, step_h)
        for load, kw in zip(microgrid.flexible_loads, dispatch.flexible_kw, strict=True):
            yield "flexible_shortfall", f"{name}/{load.name}", flexible_run(load, kw, step_h).shortfall_kwh
        for fleet, kw in zip(microgrid.fleets, dispatch.vehicle_kw, strict=True):
            leaving = fleet.slots.step[fleet.slots.first[1:] - 1]
            yield "ev_shortfall", f"{name}/{fleet.name}", np.bincount(leaving, fleet.shortfall_kwh(kw), steps)
            yield "ev_unreachable", f"{name}/{fleet.name}", np.bincount(leaving, fleet.unreachable_kwh, steps)
    for line, sent_kw in zip(system.lines, np.abs(schedule.sent_kw), strict=True):
        yield "congestion", line.name, sent_kw * (sent_kw >= line.capacity_kw * (1 - 1e-6)) * step_h
