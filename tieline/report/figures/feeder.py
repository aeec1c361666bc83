"""The feeder in every interval: its buses by voltage, its branches by loading, and the voltage along it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from markupsafe import Markup

from tieline.grid.arrays import Floats, Ints
from tieline.grid.feeder import LIMIT_TOLERANCE
from tieline.report import blocks, palette, schematic
from tieline.report.drawings import Span
from tieline.report.feeder_profiles import FeederProfiles, bus_names
from tieline.report.figures import events
from tieline.report.profiles import Profiles
from tieline.report.text import money_per
from tieline.report.timeline import Timeline


@dataclass(frozen=True)
class Wiring:
    """What does not change with time. Ends and places are nodes; positions start at 0, with y upwards."""

    node_numbers: Sequence[str]
    node_names: Sequence[str]
    depth: Ints
    parent: Ints
    substation: int
    schematic: Floats
    stated: Floats | None  # the network's own positions, if all its buses have one
    ends: Ints
    branch_names: Sequence[str]
    is_transformer: np.ndarray
    is_rated: np.ndarray
    tie_ends: Ints
    tie_names: Sequence[str]
    microgrids: Sequence[str]
    microgrid_nodes: Ints


@dataclass(frozen=True)
class FeederMap:
    """Arrays are intervals × nodes, branches or microgrids. An interval shows its step that is nearest to a limit."""

    wiring: Wiring
    voltage_pu: Floats
    loading: Floats
    sent_kw: Floats
    out: Ints
    drawn_kw: Floats  # by each microgrid from the feeder
    price: Floats
    substation_kw: Floats
    loss_kw: Floats
    broken: Ints  # the intervals in which a limit is
    limits_pu: tuple[float, float]
    range_pu: tuple[float, float]  # of the axis
    timeline: Timeline
    intervals: Sequence[str]
    shown: int  # the interval that it opens at
    events: Sequence[Span]
    price_unit: str
    as_stated: bool  # it opens with the network's own positions
    tolerance: float = LIMIT_TOLERANCE
    voltage_colours: Sequence[str] = palette.VOLTAGES
    loading_colours: Sequence[str] = palette.LOADINGS

    def block(self) -> Markup:
        return blocks.macro("drawn", "feeder", self)


def feeder_map(profiles: Profiles, timeline: Timeline, step: int | None = None, as_stated: bool = False) -> FeederMap:
    """Without `step`, it opens where the feeder is nearest to a limit, or farthest past one."""
    result, feeder = profiles.result, FeederProfiles(profiles.result)
    stress = np.nan_to_num(feeder.stress).round(4)
    steps = np.array([first + stress[first:stop].argmax() for first, stop in pairwise(timeline.edges)])
    wiring = _wiring(feeder, profiles)
    substation_kw = result.substation.utility_kw.to_numpy()[steps]
    most_stressed = int(np.lexsort((np.abs(substation_kw), stress[steps]))[-1])
    return FeederMap(
        wiring,
        voltage_pu=feeder.voltage_pu.T[steps],
        loading=feeder.by_branch("loading").T[steps].round(5),
        sent_kw=feeder.by_branch("sent_kw").T[steps].round(4),
        out=(~feeder.by_branch("in_service").T[steps]).astype(np.int64),
        drawn_kw=profiles.from_feeder_kw.T[steps],
        price=profiles.price.T[steps],
        substation_kw=substation_kw,
        loss_kw=result.substation.loss_kw.to_numpy()[steps],
        broken=np.flatnonzero(timeline.most(feeder.is_broken)),
        limits_pu=feeder.limits_pu,
        range_pu=voltage_range_pu(feeder),
        timeline=timeline,
        intervals=timeline.in_words(result),
        shown=most_stressed if step is None else step // timeline.stride,
        events=events.spans(profiles),
        price_unit=money_per(result.currency, "kWh"),
        as_stated=as_stated and wiring.stated is not None,
    )


def voltage_range_pu(feeder: FeederProfiles) -> tuple[float, float]:
    """All voltages and both limits, with a margin."""
    values_pu = np.concatenate([feeder.lowest_pu, feeder.highest_pu, feeder.limits_pu])
    low, high = float(np.nanmin(values_pu)), float(np.nanmax(values_pu))
    margin = 0.08 * (high - low)
    return low - margin, high + margin


def _wiring(feeder: FeederProfiles, profiles: Profiles) -> Wiring:
    buses, ends = feeder.result.buses, feeder.ends(feeder.wiring)
    tree = schematic.tree_of(len(feeder.first_buses), ends, feeder.substation)
    names: list[list[str]] = [[] for _ in feeder.first_buses]
    for node, name in zip(buses.node, bus_names(feeder.result).values(), strict=True):
        names[node].append(name)
    first = buses.iloc[feeder.first_buses]
    return Wiring(
        node_numbers=[name if len(name) <= 4 else str(bus) for bus, name in zip(first.bus, first["name"], strict=True)],
        node_names=[", ".join(joined[:3]) + (" and more" if len(joined) > 3 else "") for joined in names],
        depth=tree.depth,
        parent=tree.parent,
        substation=feeder.substation,
        schematic=schematic.positions(tree),
        stated=_stated_positions(buses.groupby("node")[["x", "y"]].first().to_numpy(float)),
        ends=ends,
        branch_names=feeder.wiring.branch.tolist(),
        is_transformer=(feeder.wiring["kind"] == "transformer").to_numpy(bool),
        is_rated=feeder.wiring.rated.to_numpy(bool),
        tie_ends=feeder.ends(feeder.ties),
        tie_names=feeder.ties.branch.tolist(),
        microgrids=profiles.names,
        microgrid_nodes=feeder.nodes(feeder.result.microgrids.bus),
    )


def _stated_positions(points: Floats) -> Floats | None:
    """Scaled to at most 1 each way."""
    if np.isnan(points).any() or not np.ptp(points, axis=0).any():
        return None
    span, middle = np.ptp(points, axis=0), points.mean(axis=0)
    # So small a patch so far from the origin is in degrees, and those of longitude shrink away from the equator.
    if span.max() < 1 and 10 < abs(middle[1]) < 80 and abs(middle[0]) <= 180:
        points = points * [np.cos(np.radians(middle[1])), 1]
    return (points - points.min(axis=0)) / np.ptp(points, axis=0).max()
