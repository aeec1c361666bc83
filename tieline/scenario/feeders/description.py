"""A feeder in a few sentences, so that a user can see that it was read as meant."""

from collections import Counter

import numpy as np

from tieline.grid.power_flow import power_flow
from tieline.grid.system import System
from tieline.scenario.feeders.names import bus_label

MOST_MICROGRIDS = 12


def feeder_in_words(system: System) -> list[str]:
    feeder = system.feeder
    assert feeder
    network = feeder.network
    kinds = Counter(branch.kind for branch in network.branches)
    plurals = {"line": "lines", "transformer": "transformers", "switch": "switches"}
    parts = [f"{count:,} {kind if count == 1 else plurals[kind]}" for kind, count in sorted(kinds.items())]
    parts += [f"{len(network.open_branches):,} more open"] * bool(network.open_branches)
    shape = "meshed" if len(network.branches) >= network.node_count else "radial"
    levels = " and ".join(f"{kv:g}" for kv in sorted({bus.rated_kv for bus in network.buses}, reverse=True))
    size = f"{len(network.buses):,} bus{'es' * (len(network.buses) > 1)} at {levels} kV"
    substation = bus_label(network.buses[network.substation])

    flow = power_flow(feeder, feeder.own_demand_kva())
    voltage_pu = flow.voltage_pu[:, network.bus_nodes]
    lowest = bus_label(network.buses[voltage_pu.min(axis=0).argmin()])
    alone = (
        f"Its own loads draw up to {feeder.own_load_kva().real.sum(axis=1).max():,.1f} kW. Without the microgrids it "
        f"loses up to {flow.loss_kw.max():,.3f} kW, and its voltages run from {voltage_pu.min():.5f} pu at {lowest} "
        f"to {voltage_pu.max():.5f} pu."
    )
    if np.isfinite([branch.from_rating_pu for branch in network.branches]).any():
        busiest = network.branches[flow.loading.max(axis=0).argmax()]
        alone += f" The highest loading is {100 * flow.loading.max():.1f} %, in {busiest.name}."
    else:
        alone += " No branch has a rating."

    placed = [f"{m.name} at {bus_label(network.buses[m.connection.bus])}" for m in system.microgrids if m.connection]
    more = f" and {len(placed) - MOST_MICROGRIDS:,} more" if len(placed) > MOST_MICROGRIDS else ""
    return [
        f"The feeder is {shape} and fed at {substation}: {', '.join([size, *parts])}.",
        alone,
        f"On it: {', '.join(placed[:MOST_MICROGRIDS])}{more}.",
    ]
