"""The events of a delivery, and how the microgrids came through them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from tieline.grid.arrays import Flags
from tieline.grid.clock import Clock
from tieline.grid.costs import critical_unserved_kw
from tieline.grid.schedule import Schedule
from tieline.grid.sections import MAIN, Sections
from tieline.grid.system import System
from tieline.results.frames import text
from tieline.results.result import Result
from tieline.sims.world.events import Event
from tieline.sims.world.world import World


def with_resilience(result: Result, world: World, schedule: Schedule) -> Result:
    table, figures = _resilience(world, schedule)
    tables = {**result.tables, "events": _events_table(world.clock, world.events), "resilience": table}
    return replace(result, summary={**result.summary, **figures}, tables=tables)


def _events_table(clock: Clock, events: Sequence[Event]) -> pd.DataFrame:
    def moments(hours: list[float]) -> pd.DatetimeIndex:
        return (clock.times[0] + pd.to_timedelta(np.round(np.array(hours) * 3600), unit="s")).as_unit("us")

    return pd.DataFrame({
        "kind": text([x.target.kind for x in events]),
        "where": text([x.where for x in events]),
        "microgrid": text([x.target.microgrid for x in events]),
        "asset": text([x.target.asset for x in events]),
        "line": pd.array([x.target.line for x in events], dtype="Int64"),
        "mode": text([x.mode or "" for x in events]),
        "at": moments([x.at_h for x in events]),
        "until": moments([x.until_h for x in events]),
        "first_step": np.array([x.first_step for x in events], dtype=np.int64),
        "end_step": np.array([x.end_step for x in events], dtype=np.int64),
        "announced": np.array([x.announced for x in events], dtype=bool),
    })  # fmt: skip


def _resilience(world: World, schedule: Schedule) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A table with a row a microgrid, and the figures of the whole."""
    system, step_h = world.actual, world.clock.step_h
    dispatches = [schedule.microgrids[m.name] for m in system.microgrids]
    islanded, shedding = _islanded(system), np.array([x.unserved_kw > 1e-6 for x in dispatches])
    critical_kw = np.array([critical_unserved_kw(*pair) for pair in zip(system.microgrids, dispatches, strict=True)])
    table = pd.DataFrame({
        "microgrid": text([m.name for m in system.microgrids]),
        "unserved_kwh": [x.unserved_kw.sum() * step_h for x in dispatches],
        "critical_unserved_kwh": critical_kw.sum(axis=1) * step_h,
        "hours_shedding": shedding.sum(axis=1) * step_h,
        "hours_islanded": islanded.sum(axis=1) * step_h,
        "hours_to_first_shedding": np.where(shedding.any(axis=1), shedding.argmax(axis=1) * step_h, np.nan),
    })  # fmt: skip
    # A microgrid that is off the grid by design would make every hour count.
    on_grid = ~_islanded(world.cut(0, 1))[:, 0]
    first = int(shedding.any(axis=0).argmax()) if shedding.any() else None
    began = [x.first_step for x in world.events if first is not None and x.first_step <= first < x.end_step]
    return table, {
        "hours_islanded": float((islanded[on_grid] if on_grid.any() else islanded).any(axis=0).sum() * step_h),
        "hours_to_first_shedding": None if first is None else first * step_h,
        "hours_survived": (first - min(began)) * step_h if first is not None and began else None,
    }


def _islanded(system: System) -> Flags:
    """Microgrids × steps: whether no path of working lines leads to a working link."""
    if terms := system.feeder_terms:
        is_cut_off = (Sections.of(system).of_microgrid.T != MAIN) | ~terms.with_utility
        return np.vstack([is_cut_off, ~terms.has_utility])
    count, number = len(system.microgrids), {m.name: index for index, m in enumerate(system.microgrids)}
    edges = [(index, count) for index in range(count)] + [tuple(map(number.get, x.between)) for x in system.lines]
    limits_kw = [*(m.import_kw + m.export_kw for m in system.microgrids), *(x.capacity_kw for x in system.lines)]
    states, state_of_step = np.unique(np.array(limits_kw) > 0, axis=1, return_inverse=True)
    islanded = np.ones((count + 1, states.shape[1]), dtype=bool)
    for index, works in enumerate(states.T):
        graph = nx.Graph([(count, count), *(edge for edge, up in zip(edges, works, strict=True) if up)])
        islanded[list(nx.node_connected_component(graph, count)), index] = False
    return islanded[:count, state_of_step.ravel()]
