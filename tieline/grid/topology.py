"""The network as a networkx graph."""

import networkx as nx

from tieline.grid.connection import FEEDER
from tieline.grid.system import System


def graph_of(system: System) -> nx.MultiGraph:
    """Microgrids, joined by the lines that can carry power in some step. An edge's key is its line's index.

    A feeder joins each of them to its own party, in any mode.
    """
    graph = nx.MultiGraph()
    graph.add_nodes_from(m.name for m in system.microgrids)
    for index, line in enumerate(system.lines):
        if line.capacity_kw.any():
            graph.add_edge(*line.between, key=index)
    if system.feeder:
        graph.add_edges_from((m.name, FEEDER) for m in system.stated_microgrids)
    return graph


def islands(graph: nx.MultiGraph) -> list[list[str]]:
    return sorted(sorted(names) for names in nx.connected_components(graph))
