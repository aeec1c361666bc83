"""Tables of what ran and what flowed."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from tieline.grid.arrays import Floats, Ints
from tieline.grid.flexible import flexible_run
from tieline.grid.schedule import Dispatch, Schedule, battery_energy_kwh, with_start_decided
from tieline.grid.system import UTILITY, Microgrid, System
from tieline.market.tracing import Deliveries, trace
from tieline.results.frames import by_step, text, timed


class Flows(NamedTuple):
    """Lines × steps, in the direction that power runs. Ends are microgrids by number."""

    origin: Ints
    end: Ints
    sent_kw: Floats
    received_kw: Floats


def dispatch_table(system: System, schedule: Schedule) -> pd.DataFrame:
    rows = [(m.name, *row) for m in system.microgrids for row in _rows(system, m, schedule.microgrids[m.name])]
    microgrid, asset, kind, power_kw, on, energy_kwh = zip(*rows, strict=True)
    labels = {"microgrid": microgrid, "asset": asset, "kind": kind}
    table = by_step(system.clock, labels, {"power_kw": power_kw, "on": on, "energy_kwh": energy_kwh})
    return table.astype({"on": "Int8"})


def _rows(
    system: System, microgrid: Microgrid, dispatch: Dispatch
) -> Iterator[tuple[str, str, Floats, Floats, Floats]]:
    blank = np.full(system.clock.steps, np.nan)
    yield "load", "load", -microgrid.load_kw, blank, blank
    yield "unserved", "unserved", dispatch.unserved_kw, blank, blank
    yield "spill", "spill", -dispatch.spill_kw, blank, blank
    for unit, kw, on in zip(microgrid.generators, dispatch.generator_kw, dispatch.on, strict=True):
        yield unit.name, "generator", kw, 1.0 * on, blank
    for renewable, kw in zip(microgrid.renewables, dispatch.renewable_kw, strict=True):
        yield renewable.name, "renewable", kw, blank, blank
    for battery, kw in zip(microgrid.batteries, dispatch.battery_kw, strict=True):
        yield battery.name, "battery", kw, blank, battery_energy_kwh(battery, kw, system.clock.step_h)
    for fleet, kw in zip(microgrid.fleets, dispatch.vehicle_kw, strict=True):
        yield fleet.name, "fleet", fleet.by_step(kw), blank, fleet.by_step(fleet.energy_kwh(kw))
    for load, kw in zip(microgrid.flexible_loads, dispatch.flexible_kw, strict=True):
        heat_kwh = flexible_run(load, kw, system.clock.step_h).energy_kwh if load.is_tank else blank
        yield load.name, "flexible", kw, blank, heat_kwh
    if microgrid.has_link:
        yield UTILITY, UTILITY, dispatch.utility_kw, blank, blank


def flows_of(system: System, schedule: Schedule) -> Flows:
    number = {m.name: index for index, m in enumerate(system.microgrids)}
    ends = np.array([[number[end] for end in line.between] for line in system.lines], dtype=np.int64).reshape(-1, 2)
    forward, sent_kw = schedule.sent_kw >= 0, np.abs(schedule.sent_kw)
    arriving = np.array([1 - line.loss for line in system.lines])[:, None]
    first, second = ends[:, :1], ends[:, 1:]
    return Flows(np.where(forward, first, second), np.where(forward, second, first), sent_kw, sent_kw * arriving)


def flows_table(system: System, flows: Flows) -> pd.DataFrame:
    names, steps, lines = [m.name for m in system.microgrids], system.clock.steps, len(system.lines)
    capacity_kw = np.array([line.capacity_kw for line in system.lines]).reshape(lines, steps)
    columns = {
        "from": text(names, flows.origin.T.ravel()),
        "to": text(names, flows.end.T.ravel()),
        "sent_kw": flows.sent_kw.T.ravel(),
        "received_kw": flows.received_kw.T.ravel(),
        "line": np.tile(np.arange(lines), steps),
        "capacity_kw": capacity_kw.T.ravel(),
        "congested": ((capacity_kw > 0) & (flows.sent_kw >= capacity_kw * (1 - 1e-6))).T.ravel(),
    }
    return timed(system.clock, np.repeat(np.arange(steps), lines), columns)


def prices_table(system: System, prices: Mapping[str, Floats]) -> pd.DataFrame:
    names = [m.name for m in system.microgrids]
    return by_step(system.clock, {"microgrid": names}, {"price": [prices[name] for name in names]})


def inflows_kw(system: System, flows: Flows) -> Floats:
    """Microgrids × steps: what the lines bring, less what they take."""
    inflow_kw, every_step = np.zeros((len(system.microgrids), system.clock.steps)), np.arange(system.clock.steps)
    np.add.at(inflow_kw, (flows.origin, every_step), -flows.sent_kw)
    np.add.at(inflow_kw, (flows.end, every_step), flows.received_kw)
    return inflow_kw


def deliveries_of(system: System, schedule: Schedule) -> Deliveries:
    flows = flows_of(system, schedule)
    utility_kw = np.array([schedule.microgrids[m.name].utility_kw for m in system.microgrids])
    return trace(-utility_kw - inflows_kw(system, flows), utility_kw, *flows)


def trades_table(system: System, deliveries: Deliveries, prices: Mapping[str, Floats]) -> pd.DataFrame:
    """`energy_kwh` is what arrives. Its price is the buyer's nodal price, or the tariff if the utility is a party."""
    microgrids, clock = system.microgrids, system.clock
    names = [m.name for m in microgrids]
    step, seller, buyer, received_kw, sent_kw = deliveries
    buyers_price = np.array([*(prices[name] for name in names), *map(system.sell_price, microgrids)])[buyer, step]
    links_price = np.array([system.buy_price(m) for m in microgrids])[seller % len(names), step]
    price = np.where((seller >= len(names)) & (buyer < len(names)), links_price, buyers_price)

    # What passes through several links is one trade, at their mean price.
    parties = len(names) + 1
    seller, buyer = np.minimum(seller, len(names)), np.minimum(buyer, len(names))
    _, first, trade = np.unique((step * parties + seller) * parties + buyer, return_index=True, return_inverse=True)
    traded_kw = np.bincount(trade, received_kw)
    columns = {
        "seller": text([*names, UTILITY], seller[first]),
        "buyer": text([*names, UTILITY], buyer[first]),
        "energy_kwh": traded_kw * clock.step_h,
        "price": price[first] + np.bincount(trade, (price - price[first][trade]) * received_kw) / traded_kw,
        "sent_kwh": np.bincount(trade, sent_kw) * clock.step_h,
    }
    return timed(clock, step[first], columns)


def microgrids_table(system: System) -> pd.DataFrame:
    """`x` and `y` are empty where the scenario gives no position."""
    microgrids = system.microgrids
    x, y = np.array([m.position or (np.nan, np.nan) for m in microgrids], dtype=float).T
    limits = {
        "import_kw": [m.import_kw.max() for m in microgrids],
        "export_kw": [m.export_kw.max() for m in microgrids],
    }
    table = pd.DataFrame({"microgrid": text([m.name for m in microgrids]), "x": x, "y": y, **limits})
    if system.feeder:
        network = system.feeder.network
        places = [m.connection.bus if m.connection else network.substation for m in microgrids]
        table["bus"] = np.array([network.buses[place].index for place in places], dtype=np.int64)
    return table


def batteries_table(system: System, schedule: Schedule) -> pd.DataFrame:
    batteries = [
        (m.name, with_start_decided(battery, kw, system.clock.step_h))
        for m in system.microgrids
        for battery, kw in zip(m.batteries, schedule.microgrids[m.name].battery_kw, strict=True)
    ]
    columns = {"microgrid": text([name for name, _ in batteries]), "asset": text([x.name for _, x in batteries])}
    numbers = {
        key: np.array([getattr(x, key) for _, x in batteries], dtype=float) for key in ("capacity_kwh", "soc_initial")
    }
    return pd.DataFrame(columns | numbers)
