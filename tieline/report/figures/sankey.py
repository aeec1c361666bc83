"""The horizon's energy: from its sources, through the microgrids that supply and use it, to its uses."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from tieline.grid.arrays import Floats, Ints
from tieline.report import blocks, palette
from tieline.report.figures.trades import NOISE_KWH, grouped, traded_kwh
from tieline.report.palette import KIND_NAMES, KINDS
from tieline.report.profiles import Profiles
from tieline.report.text import counted

COLUMNS = ("Source", "Supplied by", "Used in", "Use")
SOURCES = {kind: KIND_NAMES[kind] for kind in ("renewable", "generator", "battery", "fleet", "own", "unserved")}
SOURCES["load"] = "Negative load"
USES = {kind: KIND_NAMES[kind] for kind in ("load", "flexible", "fleet", "battery", "own", "spill", "loss")}
MOST_NAMED = 8
GAP = 0.022  # between nodes, as a share of the height
LEAST_ROOM = 0.03  # that a node takes, so that its label fits


class Stage(NamedTuple):
    """A node before it is placed. Stages sort by column and then from the top."""

    column: int
    rank: float
    name: str
    colour: str


@dataclass(frozen=True)
class Node:
    """Heights are shares of the whole, from the top."""

    name: str
    colour: str
    column: int
    energy_kwh: float
    top: float
    height: float


@dataclass(frozen=True)
class Link:
    source: int
    target: int
    colour: str
    energy_kwh: float
    source_top: float
    target_top: float
    height: float


@dataclass(frozen=True)
class Sankey:
    nodes: Sequence[Node]
    links: Sequence[Link]
    legend: Sequence[tuple[str, str]]
    columns: Sequence[str] = COLUMNS

    def block(self) -> Markup:
        return blocks.macro("drawn", "sankey", self)


Flow = tuple[Stage, Stage, str, float]  # from, to, colour, kWh


def sankey(profiles: Profiles) -> Sankey | None:
    flows = [flow for flow in _flows(profiles) if flow[3] >= NOISE_KWH]
    if not flows:
        return None
    between = {"Used where it is supplied": palette.OWN_USE, "Traded": KINDS["trade"], "Utility": KINDS["utility"]}
    legend = [(name, colour) for name, colour in between.items() if any(flow[2] == colour for flow in flows)]
    return Sankey(*_placed(_untangled(_untangled(flows, 1), 2)), legend)


def _flows(profiles: Profiles) -> Iterator[Flow]:
    """A microgrid serves itself first in every step, as in the table of trades."""
    given = {kind: _energy_kwh(profiles, kind, 1) for kind in SOURCES}
    taken = {kind: _energy_kwh(profiles, kind, -1) for kind in USES}
    supply_kwh, demand_kwh = np.sum(list(given.values()), axis=0), np.sum(list(taken.values()), axis=0)
    names, group = _groups(profiles.names, supply_kwh.sum(axis=1), demand_kwh.sum(axis=1))
    suppliers, users = ([Stage(x, rank, name, palette.MUTED) for rank, name in enumerate(names)] for x in (1, 2))
    for rank, (kind, name) in enumerate(SOURCES.items()):
        for supplier, kwh in zip(suppliers, np.bincount(group, given[kind].sum(axis=1)), strict=True):
            yield Stage(0, rank, name, KINDS[kind]), supplier, KINDS[kind], kwh
    for rank, (kind, name) in enumerate(USES.items()):
        for user, kwh in zip(users, np.bincount(group, taken[kind].sum(axis=1)), strict=True):
            yield user, Stage(3, rank, name, KINDS[kind]), KINDS[kind], kwh
    own_kwh = np.bincount(group, np.minimum(supply_kwh, demand_kwh).sum(axis=1))
    yield from ((*pair, palette.OWN_USE, kwh) for *pair, kwh in zip(suppliers, users, own_kwh, strict=True))  # type: ignore
    yield from _trades(profiles, np.eye(len(names) + 1)[np.append(group, len(names))], suppliers, users)


def _groups(names: list[str], supply_kwh: Floats, demand_kwh: Floats) -> tuple[list[str], Ints]:
    """The largest microgrids by name; but by their part in the market, where those would be slivers."""
    sizes_kwh = supply_kwh + demand_kwh
    if np.sort(sizes_kwh)[1 - MOST_NAMED :].sum() >= 0.4 * sizes_kwh.sum():
        return grouped(names, sizes_kwh, MOST_NAMED)
    role = np.select([supply_kwh > 1.1 * demand_kwh, supply_kwh >= 0.9 * demand_kwh], [0, 1], 2)
    sellers, balanced, buyers = np.bincount(role, minlength=3)
    labels = counted(sellers, "seller"), f"{balanced:,} balanced", counted(buyers, "buyer")
    present, group = np.unique(role, return_inverse=True)
    return [labels[x] for x in present], group


def _trades(profiles: Profiles, member: Floats, suppliers: list[Stage], users: list[Stage]) -> Iterator[Flow]:
    """`member` is parties × groups, with the utility last in both."""
    arrived_kwh, sent_kwh = (member.T @ traded_kwh(profiles, column) @ member for column in ("energy_kwh", "sent_kwh"))
    grey, last = KINDS["utility"], MOST_NAMED + 1
    seller, buyer = Stage(1, last, "Utility", grey), Stage(2, last, "Utility", grey)
    lines, losses = Stage(2, last + 1, "Lines", KINDS["trade"]), Stage(3, last + 1, "Losses", KINDS["trade"])
    for supplier, row_kwh, lost_kwh in zip([*suppliers, seller], arrived_kwh, (sent_kwh - arrived_kwh), strict=True):
        for user, kwh in zip([*users, buyer], row_kwh, strict=True):
            yield supplier, user, grey if supplier == seller or user == buyer else KINDS["trade"], kwh
        yield supplier, lines, KINDS["trade"], lost_kwh.sum()
    yield Stage(0, last, "Bought", grey), seller, grey, sent_kwh[-1].sum()
    yield buyer, Stage(3, last, "Sold", grey), grey, arrived_kwh[:, -1].sum()
    yield lines, losses, KINDS["trade"], (sent_kwh - arrived_kwh).sum()


def _energy_kwh(profiles: Profiles, kind: str, sign: int) -> Floats:
    rows = profiles.kind == kind
    return profiles.by_microgrid(np.maximum(sign * profiles.power_kw[rows], 0), profiles.owner[rows]) * profiles.step_h


def _untangled(flows: list[Flow], column: int) -> list[Flow]:
    """Order a column's microgrids by where their energy comes from, so that fewer links cross."""
    inflows: dict[Stage, list[tuple[float, float]]] = {}
    sources = sorted({source for source, target, *_ in flows if target.column == column})
    for source, target, _, kwh in flows:
        if target.column == column and target.rank < MOST_NAMED:
            weight = kwh if source.rank < MOST_NAMED else 0.1 * kwh  # the utility's links fan out in any order
            inflows.setdefault(target, []).append((sources.index(source), weight))
    order = sorted(inflows, key=lambda x: sum(rank * kwh for rank, kwh in inflows[x]) / sum(y[1] for y in inflows[x]))
    moved = {stage: stage._replace(rank=rank + 0.5) for rank, stage in enumerate(order)}
    return [(moved.get(source, source), moved.get(target, target), *rest) for source, target, *rest in flows]  # type: ignore


def _placed(flows: list[Flow]) -> tuple[list[Node], list[Link]]:
    leaving: Counter[Stage] = Counter()
    entering: Counter[Stage] = Counter()
    for source, target, _, kwh in flows:
        leaving.update({source: kwh})
        entering.update({target: kwh})
    sizes_kwh = dict(sorted((leaving | entering).items()))
    columns = [np.array([kwh for x, kwh in sizes_kwh.items() if x.column == at]) for at in range(len(COLUMNS))]
    scale = min(_scale(kwh) for kwh in columns if len(kwh))
    tops = np.concatenate([_tops(kwh * scale) for kwh in columns])
    nodes = [
        Node(stage.name, stage.colour, stage.column, kwh, top, kwh * scale)
        for (stage, kwh), top in zip(sizes_kwh.items(), tops, strict=True)
    ]
    number, links = {stage: index for index, stage in enumerate(sizes_kwh)}, []
    next_out, next_in = tops.copy(), tops.copy()
    for source, target, colour, kwh in sorted(flows):
        first, second = number[source], number[target]
        links.append(Link(first, second, colour, kwh, next_out[first], next_in[second], kwh * scale))
        next_out[first] += kwh * scale
        next_in[second] += kwh * scale
    return nodes, links


def _scale(sizes_kwh: Floats) -> float:
    """The largest height a kWh at which a column fits, if the smallest nodes take `LEAST_ROOM` each."""
    counts = np.arange(len(sizes_kwh))
    room = 1 - GAP * (len(sizes_kwh) - 1) - LEAST_ROOM * counts
    return float((room / np.cumsum(np.sort(sizes_kwh)[::-1])[::-1]).min())


def _tops(heights: Floats) -> Floats:
    rooms = np.maximum(heights, LEAST_ROOM)
    gap = min((1 - rooms.sum()) / max(len(rooms) - 1, 1), 2 * GAP)
    begins = np.cumsum(rooms + gap) - rooms - gap
    return begins + (rooms - heights) / 2 + (1 - rooms.sum() - gap * (len(rooms) - 1)) / 2
