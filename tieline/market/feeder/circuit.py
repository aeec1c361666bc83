"""The market's own AC power flow and its derivatives, by Z-bus iteration. The audit's flow has no part in it."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from tieline.grid.arrays import Flags, Floats, Ints
from tieline.grid.feeder import Complexes, Network
from tieline.grid.sections import DEAD, Sections

TOLERANCE = 1e-11  # of a voltage per unit, or as a share of a derivative
MOST_ITERATIONS = 300
MOST_VOLTAGE_PU = 1.4  # beyond it a flow is near collapse and not unique, so it counts as diverged


def factored(matrix: sparse.sparray, **options: Any) -> SuperLU:
    """Column by column. Dense blocks would go to a threaded BLAS, which on busy cores is fifty times slower."""
    return splu(sparse.csc_array(matrix), "MMD_AT_PLUS_A", relax=1, panel_size=1, **options)


@lru_cache(maxsize=8)
def end_admittances(network: Network) -> sparse.csr_array:
    """Times the voltages, the current into each branch at its from end, and then into each at its to end."""
    count = len(network.branches)
    admittances = np.array([x.admittances_pu() for x in network.branches], dtype=np.complex128).reshape(count, 4)
    ends = np.concatenate([np.arange(count)] * 2 + [count + np.arange(count)] * 2)
    nodes = np.concatenate([network.from_nodes, network.to_nodes] * 2)
    return sparse.csr_array((admittances.T.ravel(), (ends, nodes)), shape=(2 * count, network.node_count))


class Circuit:
    """A network with some branches in service and some nodes held. Arrays have a row a case and a column a node."""

    def __init__(self, network: Network, in_service: Flags, is_held: Flags, is_live: Flags) -> None:
        self.held, self.free = np.flatnonzero(is_held), np.flatnonzero(is_live & ~is_held)
        self.in_service = in_service & is_live[network.from_nodes]
        nodes = np.concatenate([network.from_nodes, network.to_nodes])
        at_nodes = sparse.csr_array(
            (np.tile(1.0 * in_service, 2), (nodes, np.arange(len(nodes)))), shape=(network.node_count, len(nodes))
        )
        shunts = sparse.diags_array(network.by_node([bus.shunt_pu for bus in network.buses]))
        self.admittance = sparse.csr_array(at_nodes @ end_admittances(network) + shunts)
        self._factors = factored(self.admittance[self.free][:, self.free]) if len(self.free) else None
        self._to_held = self.admittance[self.free][:, self.held]

    def raised_by(self, current_pu: Complexes, transposed: bool = False) -> Complexes:
        """The voltages of the free nodes that currents into them add."""
        if self._factors is None:
            return current_pu
        return self._factors.solve(current_pu.T, "T" if transposed else "N").T

    def unloaded_pu(self, held_pu: Floats) -> Complexes:
        voltage_pu = np.zeros(held_pu.shape, dtype=np.complex128)
        voltage_pu[:, self.held] = held_pu[:, self.held]
        voltage_pu[:, self.free] = -self.raised_by((self._to_held @ voltage_pu[:, self.held].T).T)
        return voltage_pu

    def voltages_pu(self, demand_pu: Complexes, held_pu: Floats) -> Complexes:
        """NaN in a case that diverges."""
        voltage_pu = self.unloaded_pu(held_pu)
        unloaded_pu, drawn_pu = voltage_pu[:, self.free], demand_pu[:, self.free]
        free_pu, unsettled = unloaded_pu.copy(), np.arange(len(demand_pu))
        for _ in range(MOST_ITERATIONS):
            next_pu = unloaded_pu[unsettled] - self.raised_by(np.conj(drawn_pu[unsettled] / free_pu[unsettled]))
            change_pu = np.abs(next_pu - free_pu[unsettled]).max(axis=1, initial=0)
            free_pu[unsettled] = next_pu
            if not (unsettled := unsettled[~(change_pu <= TOLERANCE)]).size:
                break
        voltage_pu[:, self.free] = free_pu
        voltage_pu[unsettled] = np.nan
        voltage_pu[np.abs(voltage_pu).max(axis=1) > MOST_VOLTAGE_PU] = np.nan
        return voltage_pu

    def derivatives(self, voltage_pu: Complexes, demand_pu: Complexes, by_voltage: Complexes) -> Complexes:
        """How a quantity changes with the power injected at each node: by P in the real part, by Q in the imaginary.

        The quantity changes by the real part of `by_voltage` times a change of the voltages.
        """
        free_pu, direct = voltage_pu[:, self.free], by_voltage[:, self.free]
        feedback = demand_pu[:, self.free] / free_pu**2
        by_current = self.raised_by(direct, transposed=True)
        enough = 100 * TOLERANCE * np.abs(by_current).max(axis=1, keepdims=True, initial=0)
        for _ in range(MOST_ITERATIONS):
            before, by_current = by_current, self.raised_by(direct + feedback * by_current.conj(), transposed=True)
            if (np.abs(by_current - before) <= enough).all():
                break
        by_power = np.zeros(voltage_pu.shape, dtype=np.complex128)
        by_power[:, self.free] = by_current / free_pu.conj()
        return by_power


@lru_cache(maxsize=64)
def _circuit(network: Network, *flags: bytes) -> Circuit:
    return Circuit(network, *(np.frombuffer(each, dtype=bool) for each in flags))


def intact_circuit(network: Network) -> Circuit:
    nodes = np.arange(network.node_count)
    flags = np.ones(len(network.branches), dtype=bool), nodes == network.substation_node, nodes >= 0
    return _circuit(network, *(each.tobytes() for each in flags))


def circuit_in(sections: Sections, step: int) -> Circuit:
    flags = sections.feeder.in_service[step], ~np.isnan(sections.held_pu[step]), sections.of_node[step] != DEAD
    return _circuit(sections.feeder.network, *(each.tobytes() for each in flags))


def circuits_of(sections: Sections, steps: Ints) -> Iterator[tuple[Circuit, Ints]]:
    """Each circuit that some of these steps have, and their places among them."""
    for layout in sections.layouts:
        if (places := np.flatnonzero(np.isin(steps, layout))).size:
            yield circuit_in(sections, layout[0]), places
