"""The sections of a feeder in each step: which nodes hang together, and what holds their voltage."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from tieline.grid.arrays import Flags, Floats, Ints
from tieline.grid.connection import Connection
from tieline.grid.feeder import Complexes, Feeder, steps_alike
from tieline.grid.system import System

DEAD, MAIN = -1, 0  # sections. An island has the number of the microgrid that holds it, counted from 1
ISLAND_VOLTAGE_PU = 1.0


@dataclass(frozen=True, eq=False)
class Sections:
    """The first axis of every array is the step. Microgrids are in the order of `System.stated_microgrids`."""

    feeder: Feeder
    connections: tuple[Connection, ...]
    nodes: Ints  # of the microgrids
    of_node: Ints
    of_microgrid: Ints  # DEAD too if it is off the feeder
    held_pu: Floats  # by node: the voltage at which a source holds it, or else NaN
    layouts: tuple[Ints, ...]  # the steps, in groups that have the same branches and sources

    @classmethod
    def of(cls, system: System, is_dark: Flags | None = None) -> "Sections":
        """`is_dark` is as in a `FeederRun`."""
        feeder, terms = system.feeder, system.feeder_terms
        assert feeder and terms
        network, steps = feeder.network, system.clock.steps
        connections = tuple(m.connection for m in system.stated_microgrids if m.connection)
        nodes = network.bus_nodes[[x.bus for x in connections]]
        is_closed = np.array([x.is_closed for x in connections], dtype=bool).reshape(-1, steps).T
        may_hold = is_closed & np.array([x.grid_forming for x in connections], dtype=bool)
        may_hold &= terms.with_each_other[:, None] & (True if is_dark is None else ~is_dark)

        layouts = tuple(steps_alike(np.column_stack([feeder.in_service, terms.has_utility, may_hold])))

        of_node = np.full((steps, network.node_count), DEAD)
        held_pu = np.full(of_node.shape, np.nan)
        for group in layouts:
            first = group[0]
            part, section = _connected_parts(feeder, feeder.in_service[first]), of_node[first].copy()
            if terms.has_utility[first]:
                section[part == part[network.substation_node]] = MAIN
                held_pu[group, network.substation_node] = feeder.substation_voltage_pu[group]
            for holder in np.flatnonzero(may_hold[first]):
                if section[nodes[holder]] == DEAD:
                    section[part == part[nodes[holder]]] = holder + 1
                    held_pu[group, nodes[holder]] = ISLAND_VOLTAGE_PU
            of_node[group] = section
        return cls(feeder, connections, nodes, of_node, np.where(is_closed, of_node[:, nodes], DEAD), held_pu, layouts)

    @property
    def kva_per_kw(self) -> Complexes:
        """Of what each microgrid injects."""
        return np.array([1 + 1j * x.kvar_per_kw for x in self.connections], dtype=np.complex128)

    @property
    def load_kva(self) -> Complexes:
        """By node: the own loads that draw power, and so can go unserved."""
        load_kva = self.feeder.own_load_kva()
        return np.where(load_kva.real >= 0, load_kva, 0)

    def demand_kva(self, injected_kw: Floats, served_share: Floats) -> Complexes:
        """All that is drawn at each node. The feeder's own generators and storage trip when the utility is lost."""
        load_kva = self.load_kva
        demand_kva = load_kva * served_share + (self.feeder.own_demand_kva() - load_kva) * (self.of_node == MAIN)
        np.subtract.at(demand_kva.T, self.nodes, (injected_kw * self.kva_per_kw).T)
        return demand_kva


def _connected_parts(feeder: Feeder, in_service: Flags) -> Ints:
    network = feeder.network
    ends = network.from_nodes[in_service].astype(np.int32), network.to_nodes[in_service].astype(np.int32)
    graph = sparse.csr_array((np.ones(in_service.sum()), ends), shape=(network.node_count,) * 2)
    return connected_components(graph, directed=False)[1]
