"""The network as a networkx graph."""

import networkx as nx

from tieline.grid.system import System


def graph_of(system: System) -> nx.MultiGraph:
    """Microgrids, joined by the lines that can carry power in some step. An edge's key is its line's index."""
    graph = nx.MultiGraph()
    graph.add_nodes_from(m.name for m in system.microgrids)
    for index, line in enumerate(system.lines):
        if line.capacity_kw.any():
            graph.add_edge(*line.between, key=index)
    return graph


def islands(graph: nx.MultiGraph) -> list[list[str]]:
    return sorted(sorted(names) for names in nx.connected_components(graph))
