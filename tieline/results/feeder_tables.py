"""Tables and figures of a feeder, from the audit's AC power flow."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tieline.grid.arrays import Floats
from tieline.grid.clock import Clock
from tieline.grid.feeder import LIMIT_TOLERANCE, Feeder, Network
from tieline.grid.power_flow import PowerFlow
from tieline.grid.system import System
from tieline.results.frames import text, timed


class _Limit(NamedTuple):
    """One kind of limit. `values` is steps × places."""

    kind: str
    places: list[str]
    values: Floats
    limit: float
    sign: int  # 1 for an upper limit

    @property
    def broken(self) -> np.ndarray:
        return self.sign * (self.values - self.limit) > LIMIT_TOLERANCE


def feeder_tables(system: System, flow: PowerFlow) -> dict[str, pd.DataFrame]:
    feeder, clock = system.feeder, system.clock
    assert feeder
    limits = [*_limits(feeder, flow), *_substation_limits(system, flow)]
    return {
        "voltages": _voltages_table(feeder.network, clock, flow),
        "branches": _branches_table(feeder, clock, flow),
        "broken_limits": _broken_limits_table(limits, clock),
        "buses": _buses_table(feeder),
        "wiring": _wiring_table(feeder.network),
    }


def feeder_figures(system: System, flow: PowerFlow) -> dict[str, Any]:
    """The voltages are None if no bus ever has one."""
    feeder, clock = system.feeder, system.clock
    assert feeder
    live_pu = flow.voltage_pu[flow.energized]
    return {
        "min_voltage_pu": float(live_pu.min()) if live_pu.size else None,
        "max_voltage_pu": float(live_pu.max()) if live_pu.size else None,
        "max_loading": float(np.nan_to_num(flow.loading).max(initial=0)),
        "feeder_loss_kwh": float(np.nansum(flow.loss_kw) * clock.step_h),
        "feeder_load_kwh": float(system.microgrids[-1].load_kw.sum() * clock.step_h),
        "violations": sum(int(limit.broken.sum()) for limit in _limits(feeder, flow)),
        "substation_violations": sum(int(limit.broken.sum()) for limit in _substation_limits(system, flow)),
        "limits_enforced": feeder.enforce,
    }


def _bus_voltages_pu(network: Network, flow: PowerFlow) -> Floats:
    """Steps × buses; NaN where a bus is dead."""
    return np.where(flow.energized, flow.voltage_pu, np.nan)[:, network.bus_nodes]


def _voltages_table(network: Network, clock: Clock, flow: PowerFlow) -> pd.DataFrame:
    indexes = np.array([bus.index for bus in network.buses], dtype=np.int64)
    columns = {"bus": np.tile(indexes, clock.steps), "voltage_pu": _bus_voltages_pu(network, flow).ravel()}
    return timed(clock, np.repeat(np.arange(clock.steps), len(indexes)), columns)


def _branches_table(feeder: Feeder, clock: Clock, flow: PowerFlow) -> pd.DataFrame:
    count = len(feeder.network.branches)
    wiring = _wiring_table(feeder.network)
    which = np.tile(np.arange(count), clock.steps)
    columns = {name: wiring[name].array.take(which) for name in ("branch", "kind", "from", "to")}
    columns |= {
        "sent_kw": flow.from_kva.real.ravel(),
        "loss_kw": (flow.from_kva + flow.to_kva).real.ravel(),
        "loading": flow.loading.ravel(),
        "in_service": feeder.in_service.ravel(),
    }
    return timed(clock, np.repeat(np.arange(clock.steps), count), columns)


def _buses_table(feeder: Feeder) -> pd.DataFrame:
    buses = feeder.network.buses
    x, y = np.array([bus.position or (np.nan, np.nan) for bus in buses], dtype=float).T
    columns = {
        "bus": np.array([bus.index for bus in buses], dtype=np.int64),
        "name": text([bus.name for bus in buses]),
        "rated_kv": np.array([bus.rated_kv for bus in buses], dtype=float),
        "node": feeder.network.bus_nodes,
        "substation": np.arange(len(buses)) == feeder.network.substation,
        "lower_limit_pu": float(feeder.min_voltage_pu),
        "upper_limit_pu": float(feeder.max_voltage_pu),
    }
    return pd.DataFrame({**columns, "x": x, "y": y})


def _wiring_table(network: Network) -> pd.DataFrame:
    """The branches in the order of the table `branches`, and then those that are open throughout."""
    branches = [*network.branches, *network.open_branches]
    columns = {
        "branch": text([branch.name for branch in branches]),
        "kind": text([branch.kind for branch in branches]),
        "from": np.array([network.buses[branch.from_bus].index for branch in branches], dtype=np.int64),
        "to": np.array([network.buses[branch.to_bus].index for branch in branches], dtype=np.int64),
        "closed": np.arange(len(branches)) < len(network.branches),
        "rated": np.isfinite([branch.from_rating_pu for branch in branches]),
    }
    return pd.DataFrame(columns)


def _limits(feeder: Feeder, flow: PowerFlow) -> Iterator[_Limit]:
    network = feeder.network
    buses, voltage_pu = [str(bus.index) for bus in network.buses], _bus_voltages_pu(network, flow)
    yield _Limit("undervoltage", buses, voltage_pu, feeder.min_voltage_pu, -1)
    yield _Limit("overvoltage", buses, voltage_pu, feeder.max_voltage_pu, 1)
    yield _Limit("overload", [branch.name for branch in network.branches], flow.loading, 1, 1)


def _substation_limits(system: System, flow: PowerFlow) -> Iterator[_Limit]:
    """What crosses the substation, as a share of its limit under `utility`, or of a kW where that is less."""
    feeder, terms = system.feeder, system.feeder_terms
    assert feeder and terms
    bought_kw = flow.source_kva.real[:, feeder.network.substation_node] * terms.has_utility
    for kind, kw, limit_kw in ("import", bought_kw, terms.import_kw), ("export", -bought_kw, terms.export_kw):
        is_limited = np.isfinite(limit_kw)
        finite_kw = np.where(is_limited, limit_kw, 0)
        loading = np.where(is_limited, 1 + (kw - finite_kw) / np.maximum(finite_kw, 1), 0)
        yield _Limit(kind, ["substation"], loading[:, None], 1, 1)


def _broken_limits_table(limits: list[_Limit], clock: Clock) -> pd.DataFrame:
    """A row for each unbroken stretch of time in which one bus or branch is past a limit."""
    rows: list[tuple[Any, ...]] = []
    for limit in limits:
        edges = np.argwhere(np.diff(limit.broken.T, prepend=False, append=False))
        for (place, begin), (_, end) in zip(edges[::2], edges[1::2], strict=True):
            worst = limit.sign * (limit.sign * limit.values[begin:end, place]).max()
            rows.append((limit.kind, limit.places[place], begin, end, worst, limit.limit))
    kinds, places, begins, ends, worsts, allowed = ([row[field] for row in rows] for field in range(6))
    first, stop = np.array(begins, dtype=np.int64), np.array(ends, dtype=np.int64)
    times = clock.times.as_unit("us")
    columns = {
        "kind": text(kinds),
        "where": text(places),
        "at": times[first],
        "until": (times[stop - 1] + pd.Timedelta(minutes=clock.step_minutes)).as_unit("us"),
        "steps": stop - first,
        "worst": np.array(worsts, dtype=float),
        "limit": np.array(allowed, dtype=float),
    }
    return pd.DataFrame(columns)
