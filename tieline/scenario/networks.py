"""Networks for studies: a shape or a graph, with synthetic microgrids or copies of a scenario's on its nodes."""

import math
from itertools import cycle
from typing import Annotated, Any, Literal, Self

import networkx as nx
import numpy as np
from pydantic import Field, model_validator

from tieline.grid.seeds import seed_of, stream
from tieline.scenario.base import Name, NonNegative, Share, Spec
from tieline.scenario.limits import MAX_MICROGRIDS, MAX_STAYS
from tieline.scenario.loading import ScenarioLike, load
from tieline.scenario.source import Source
from tieline.scenario.spec import Scenario
from tieline.scenario.synthetic import synthetic_day, synthetic_microgrid
from tieline.scenario.validation import validate

LINE_KEYS = ("capacity_kw", "loss", "fee_per_kwh")
_SYNTHETIC_ONLY = ("vehicles", "step_minutes", "linked_share")


class NetworkSpec(Spec):
    """A generated network. Microgrid `mg3` depends on the seed alone, so it is the same in every shape and size."""

    shape: Literal["chain", "ring", "star", "small_world"] = "small_world"
    """How the microgrids are joined. The first is a star's hub."""
    microgrids: Annotated[int, Field(ge=1, le=MAX_MICROGRIDS)] | None = None
    """How many there are."""
    edges: Annotated[list[tuple[Name, Name]], Field(min_length=1)] | None = None
    """Pairs of names, in place of `shape` and `microgrids`."""
    neighbours: Annotated[int, Field(ge=2, le=100, multiple_of=2)] = 4
    """A small world starts as a ring in which each microgrid has lines to this many others."""
    rewiring: Share = 0.1
    """Chance that such a line is moved to a random microgrid."""
    capacity_kw: NonNegative | None = None
    """Of every line. Without it, each is drawn from 100 to 300."""
    loss: Annotated[float, Field(ge=0, le=0.99)] | None = None
    """Of every line. Without it, each is drawn from 0.01 to 0.04."""
    fee_per_kwh: NonNegative = 0.002
    """Of every line."""
    vehicles: Annotated[int, Field(ge=0, le=MAX_STAYS)] = 20
    """In each synthetic microgrid."""
    linked_share: Share = 0.5
    """Chance that a synthetic microgrid has a link to the utility. The first has one unless this is 0."""
    step_minutes: Literal[5, 10, 15, 20, 30, 60] = 60
    """Of the synthetic day."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    """Draws the lines and the microgrids. The vehicles follow the scenario's seed."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.edges and {"shape", "microgrids"} & self.model_fields_set:
            raise ValueError("a graph has its own shape and size. Remove shape and microgrids.")
        return self


def generate_network(
    shape: str | nx.Graph = "small_world",
    microgrids: int | None = None,
    *,
    like: ScenarioLike | None = None,
    **options: Any,
) -> Scenario:
    """A scenario on a `chain`, `ring`, `star` or `small_world` of this many microgrids, or on a networkx graph.

    The microgrids are synthetic, or with `like` copies of that scenario's, in turn. A graph's edges may carry
    `capacity_kw`, `loss` and `fee_per_kwh`, and its nodes `pos`. The options are the keys of a study's `network`.
    """
    graph = shape if isinstance(shape, nx.Graph) else None
    stated = options | ({"shape": shape} if graph is None else {})
    stated |= {} if microgrids is None else {"microgrids": microgrids}
    spec = validate(NetworkSpec, stated, Source())
    if graph is not None and (microgrids is not None or spec.edges):
        raise Source().error((), "a graph has its own size and edges", "Give the graph alone.")
    return network_scenario(spec, None if like is None else load(like), Source(), graph)


def network_scenario(
    spec: NetworkSpec, like: Scenario | None, source: Source, graph: nx.Graph | None = None
) -> Scenario:
    """`source` is where `spec` was stated, under the key `network`."""
    if graph is None and not (spec.edges or spec.microgrids):
        raise source.error(("network",), "the network has no size", "Give `microgrids`, or `edges`.")
    graph = _graph(spec) if graph is None else graph
    names = [str(node) for node in graph]
    if len(set(names)) < len(names):
        raise source.error(("network",), "two nodes have the same name as text", "Rename one of them.")
    lines = [_line(spec, str(one), str(other), own) for one, other, own in graph.edges(data=True)]
    places = [{"position": [float(x) for x in pos]} if pos is not None else {} for _, pos in graph.nodes(data="pos")]
    if like is None:
        shares = [math.ceil(spec.linked_share), *[spec.linked_share] * (len(names) - 1)]
        microgrids = {
            name: synthetic_microgrid(stream(spec.seed, "microgrid", name), spec.step_minutes, spec.vehicles, share)
            | place
            for name, place, share in zip(names, places, shares, strict=False)
        }
        return load(synthetic_day(spec.step_minutes) | {"name": "network", "microgrids": microgrids, "lines": lines})
    for key in spec.model_fields_set.intersection(_SYNTHETIC_ONLY):
        problem = "this describes synthetic microgrids, but these are copies of the scenario's"
        raise source.error(("network", key), problem, "Remove it, and change the scenario instead.")
    models = cycle(model for _, model in sorted(like.microgrids.items()))
    copies = {
        name: model.model_dump(exclude_unset=True, exclude={"position"}) | place
        for name, place, model in zip(names, places, models, strict=False)
    }
    return like.with_changes({"microgrids": copies, "lines": lines})


def _graph(spec: NetworkSpec) -> nx.Graph:
    if spec.edges:
        return nx.MultiGraph(spec.edges)
    size = spec.microgrids or 1
    if spec.shape == "chain" or size < 3:
        graph = nx.path_graph(size)
    elif spec.shape == "ring":
        graph = nx.cycle_graph(size)
    elif spec.shape == "star":
        graph = nx.star_graph(size - 1)
    elif size <= spec.neighbours + 1:
        graph = nx.complete_graph(size)
    else:
        seed = seed_of(spec.seed, "network")
        graph = nx.connected_watts_strogatz_graph(size, spec.neighbours, spec.rewiring, tries=10_000, seed=seed)
    return nx.relabel_nodes(graph, {index: f"mg{index + 1}" for index in graph})


def _line(spec: NetworkSpec, one: str, other: str, own: dict[str, Any]) -> dict[str, Any]:
    rng = stream(spec.seed, "line", *sorted((one, other)))
    drawn = {"capacity_kw": float(np.round(rng.uniform(100, 300), -1)), "loss": round(rng.uniform(0.01, 0.04), 3)}
    stated = spec.model_dump(include=set(LINE_KEYS), exclude_none=True)
    return {"between": [one, other]} | drawn | stated | {key: own[key] for key in LINE_KEYS if key in own}
