"""A feeder's limits in one form: each bounds the size of a voltage or a current, which is linear in the voltages."""

from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from tieline.grid.arrays import Flags, Floats, Ints
from tieline.grid.feeder import Complexes, Network
from tieline.grid.sections import DEAD, Sections
from tieline.market.feeder.circuit import end_admittances, intact_circuit

LEAST_IMPEDANCE = 0.01  # share of the weakest node's, at which a stiffer node is counted


class FeederLimits:
    """In order: each node's least voltage, each node's greatest, and the ratings at the from ends and the to ends.

    An excess is in kW: about the power that would have to change at that very node or branch to remove it.
    """

    def __init__(self, sections: Sections) -> None:
        feeder, self._sections = sections.feeder, sections
        network, nodes = feeder.network, feeder.network.node_count
        self.probes = _probes(network)
        ratings_pu = [x.from_rating_pu for x in network.branches] + [x.to_rating_pu for x in network.branches]
        stated_pu = np.concatenate([np.repeat([feeder.min_voltage_pu, feeder.max_voltage_pu], nodes), ratings_pu])
        self.count, self.is_voltage = len(stated_pu), np.arange(len(stated_pu)) < 2 * nodes
        self._is_stated = np.isfinite(stated_pu) & (stated_pu > 0) & feeder.enforce
        self.limit_pu = np.where(self._is_stated, stated_pu, 1)
        # The excess for a breach by as much as the limit itself.
        self.size_kw = network.base_kw * self.limit_pu
        self.size_kw[self.is_voltage] /= np.tile(_impedances_pu(network), 2)
        self.side = np.where(np.arange(self.count) < nodes, -1, 1)
        self.weight = self.side * self.size_kw / (2 * self.limit_pu**2)  # of the squared size

    @cached_property
    def applies(self) -> Flags:
        """Steps × limits. No schedule can change the voltage of a node that is held."""
        sections = self._sections
        is_live = sections.of_node != DEAD
        is_free = is_live & np.isnan(sections.held_pu)
        carries = sections.feeder.in_service & is_live[:, sections.feeder.network.from_nodes]
        return np.hstack([is_free, is_free, carries, carries]) & self._is_stated

    def probed_pu(self, voltage_pu: Complexes) -> Complexes:
        return (self.probes @ voltage_pu.T).T

    def excess_kw(self, voltage_pu: Complexes) -> Floats:
        """Steps × limits. It is negative within a limit, and minus infinity where none applies."""
        excess_kw = self.weight * (np.abs(self.probed_pu(voltage_pu)) ** 2 - self.limit_pu**2)
        return np.where(self.applies, excess_kw, -np.inf)

    def worst_nearby(self, breach: Floats) -> Flags:
        """Steps × limits: those that are worse than any next to them."""
        here, there = self._neighbours
        step, pair = np.indices((len(breach), len(here)))
        is_worst = np.ones(breach.shape, dtype=bool)
        is_worst[step, np.where(breach[:, here] < breach[:, there], here[pair], there[pair])] = False
        return is_worst

    @cached_property
    def _neighbours(self) -> tuple[Ints, Ints]:
        """Pairs of limits: at the two ends of a branch, and of two branches in a row with no microgrid between."""
        network = self._sections.feeder.network
        nodes, count = network.node_count, len(network.branches)
        node_of_end = np.concatenate([network.from_nodes, network.to_nodes])
        is_passed = np.bincount(node_of_end, minlength=nodes) == 2
        is_passed[self._sections.nodes] = False
        ends = np.argsort(node_of_end, kind="stable")
        in_a_row = ends[is_passed[node_of_end[ends]]].reshape(-1, 2).T
        voltages, ratings = node_of_end.reshape(2, count), np.arange(2 * count).reshape(2, count)
        here, there = np.hstack([voltages, nodes + voltages, 2 * nodes + ratings, 2 * nodes + in_a_row])
        return here, there


@lru_cache(maxsize=8)
def _probes(network: Network) -> sparse.csr_array:
    each_node = sparse.eye_array(network.node_count)
    return sparse.csr_array(sparse.vstack([each_node, each_node, end_admittances(network)]))


@lru_cache(maxsize=8)
def _impedances_pu(network: Network) -> Floats:
    """Between each node and the substation."""
    circuit, impedance_pu = intact_circuit(network), np.zeros(network.node_count)
    impedance_pu[circuit.free] = np.abs(circuit.raised_by(np.eye(len(circuit.free), dtype=np.complex128)).diagonal())
    return np.maximum(impedance_pu, LEAST_IMPEDANCE * (impedance_pu.max() or 1))
