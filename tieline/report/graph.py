"""The network with its flows, as a networkx graph."""

from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tieline.errors import InputError
from tieline.grid.system import UTILITY
from tieline.report import layout, schematic
from tieline.report.feeder_profiles import FeederProfiles, has_feeder
from tieline.report.profiles import Profiles
from tieline.report.record import Record

if TYPE_CHECKING:
    import networkx as nx

EDGE_FIGURES = ("sent_kw", "received_kw", "capacity_kw")


def check_step(result: Record, step: int | None) -> None:
    if step is not None and not (isinstance(step, Integral) and 0 <= int(step) < result.steps):
        raise InputError(f"there is no step {step!r}", f"Give a whole number from 0 to {result.steps - 1}.")


def flow_graph(result: Record, step: int | None = None) -> "nx.DiGraph":
    """Every line and utility link is an edge each way. Powers and prices are those of `step`, or else means."""
    import networkx as nx

    check_step(result, step)
    profiles = Profiles(result)
    during = slice(None) if step is None else slice(step, step + 1)
    graph = nx.DiGraph(name=result.name)
    points = layout.positions(result.microgrids[["x", "y"]].to_numpy(float), profiles.ends)
    figures = {
        "price": profiles.price,
        "load_kw": profiles.load_kw,
        "unserved_kw": profiles.of_kind("unserved"),
    }
    for index, (name, (x, y)) in enumerate(zip(profiles.names, points.tolist(), strict=True)):
        means = {key: float(values[index, during].mean()) + 0.0 for key, values in figures.items()}
        graph.add_node(name, kind="microgrid", x=x, y=y, **means)
    if has_feeder(result):
        _add_feeder(graph, profiles, during)
        return graph
    for (origin, end), rows in _directed_kw(profiles).items():
        sent_kw, received_kw, capacity_kw = rows[:, during]
        if UTILITY in (origin, end):
            graph.add_node(UTILITY, kind=UTILITY)
        graph.add_edge(
            origin, end, kind="link" if UTILITY in (origin, end) else "line",
            **dict(zip(EDGE_FIGURES, rows[:, during].mean(axis=1).tolist(), strict=True)),
            sent_kwh=float(sent_kw.sum() * profiles.step_h), received_kwh=float(received_kw.sum() * profiles.step_h),
            congested=bool(((capacity_kw > 0) & (sent_kw >= capacity_kw * (1 - 1e-6))).any()),
        )  # fmt: skip
    return graph


def _add_feeder(graph: "nx.DiGraph", profiles: Profiles, during: slice) -> None:
    """A bus's node is its index, and that of the first stands for buses that closed switches join."""
    result, feeder = profiles.result, FeederProfiles(profiles.result)
    buses, ends = result.buses.iloc[feeder.first_buses], feeder.ends(feeder.wiring)
    indexes = buses.bus.tolist()
    points = schematic.positions(schematic.tree_of(len(buses), ends, feeder.substation)).tolist()
    voltages_pu = pd.DataFrame(feeder.voltage_pu[:, during]).mean(axis=1)
    for index, name, (x, y), voltage_pu in zip(indexes, buses["name"], points, voltages_pu, strict=True):
        graph.add_node(index, kind="bus", name=name, x=x, y=y, voltage_pu=voltage_pu)
    graph.add_node(UTILITY, kind=UTILITY)

    def join(first: object, second: object, kind: str, kw: np.ndarray, loss_kw: np.ndarray, loading: float) -> None:
        for edge, sent_kw in ((first, second), kw), ((second, first), loss_kw - kw):
            sent_kw = np.maximum(sent_kw[during], 0)
            known = graph.edges.get(edge, {"sent_kw": 0, "sent_kwh": 0, "loading": 0})  # of a parallel branch
            graph.add_edge(
                *edge, kind=kind, sent_kw=known["sent_kw"] + float(sent_kw.mean()),
                sent_kwh=known["sent_kwh"] + float(sent_kw.sum() * profiles.step_h),
                loading=max(known["loading"], float(loading)),
            )  # fmt: skip

    flows = [feeder.by_branch(column) for column in ("sent_kw", "loss_kw", "loading")]
    for (first, second), kind, kw, loss_kw, loading in zip(ends, feeder.wiring["kind"], *flows, strict=True):
        join(indexes[first], indexes[second], kind, kw, loss_kw, loading[during].max())
    lossless_kw = np.zeros(result.steps)
    join(UTILITY, indexes[feeder.substation], "link", result.substation.utility_kw.to_numpy(), lossless_kw, 0)
    for name, node, kw in zip(
        profiles.names, feeder.nodes(result.microgrids.bus), profiles.from_feeder_kw, strict=True
    ):
        graph.nodes[name].update(x=points[node][0], y=points[node][1] + 0.4)
        join(indexes[node], name, "link", kw, lossless_kw, 0)


def _directed_kw(profiles: Profiles) -> dict[tuple[str, str], np.ndarray]:
    """`EDGE_FIGURES` × steps for each direction. Parallel lines are summed."""
    edges: dict[tuple[str, str], np.ndarray] = {}
    lines = zip(profiles.ends, profiles.line_kw, *map(profiles.by_line, EDGE_FIGURES[1:]), strict=True)
    for ends, signed_kw, received_kw, capacity_kw in lines:
        first, second = (profiles.names[end] for end in ends)
        for edge, sent_kw in ((first, second), signed_kw), ((second, first), -signed_kw):
            edges[edge] = edges.get(edge, 0) + np.array(
                [np.maximum(sent_kw, 0), received_kw * (sent_kw > 0), capacity_kw]
            )
    for row in np.flatnonzero(profiles.kind == UTILITY):
        link, bought_kw = profiles.result.microgrids.iloc[profiles.owner[row]], profiles.power_kw[row]
        for edge, kw, limit_kw in (
            ((UTILITY, link.microgrid), np.maximum(bought_kw, 0), link.import_kw),
            ((link.microgrid, UTILITY), np.maximum(-bought_kw, 0), link.export_kw),
        ):
            edges[edge] = np.array([kw, kw, np.full(len(kw), limit_kw)])
    return edges
