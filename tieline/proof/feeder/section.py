"""One section of a feeder in the terms of the branch flow model, with ranges that hold for every power flow in it.

A branch's P and Q enter its series impedance at the from end. Its `l` is the squared current there, and a node's `v`
is its squared voltage. These obey linear equations, and P² + Q² = l × v. All is per unit of `base_kw`.
"""

from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy import sparse

from tieline.grid.arrays import Floats, Ints
from tieline.grid.feeder import Complexes
from tieline.market.feeder.circuit import circuit_in, factored
from tieline.market.feeder.physics import Physics

PASSES = 6


class Ranges(NamedTuple):
    """Of P, Q, l and v, one after the other."""

    least: Floats
    most: Floats


class Section:
    def __init__(self, physics: Physics, source: int) -> None:
        step, held, number = (each[source] for each in physics.sources)
        network, self._circuit = physics.sections.feeder.network, circuit_in(physics.sections, step)
        is_in = physics.sections.of_node[step] == number
        self.nodes, self.branches = (
            np.flatnonzero(is_in),
            np.flatnonzero(self._circuit.in_service & is_in[network.from_nodes]),
        )
        place, branches = np.cumsum(is_in) - 1, [network.branches[index] for index in self.branches]
        self.held = int(place[held])
        self.origin, self.end = place[network.from_nodes[self.branches]], place[network.to_nodes[self.branches]]
        self.impedance = np.array([x.impedance_pu for x in branches], dtype=np.complex128)
        self.half_shunt = np.array([x.shunt_pu / 2 for x in branches], dtype=np.complex128)
        self.turns = np.array(
            [x.ratio * np.exp(1j * np.radians(x.shift_degrees)) for x in branches], dtype=np.complex128
        )
        self.step_down = 1 / np.abs(self.turns) ** 2  # times the from node's v, that before the impedance
        count = len(branches)
        self.p, self.q, self.l = (kind * count + np.arange(count) for kind in range(3))
        self.v = 3 * count + np.arange(len(self.nodes))
        self.size = 3 * count + len(self.nodes)
        self.equations = self._equations(network.by_node([bus.shunt_pu for bus in network.buses])[self.nodes])
        self._solve_for_tree()

        impedances = np.zeros((len(is_in), len(is_in)), dtype=np.complex128)
        free = self._circuit.free
        impedances[np.ix_(free, free)] = self._circuit.raised_by(np.eye(len(free), dtype=np.complex128)).T
        self._voltage_by_current = impedances[np.ix_(self.nodes, self.nodes)]
        self._series_by_current = self.series_current(self._voltage_by_current.T).T

    def series_current(self, voltage: Complexes) -> Complexes:
        return (voltage[..., self.origin] / self.turns - voltage[..., self.end]) / self.impedance

    def flow_at(self, voltage: Complexes) -> Floats:
        """P, Q, l and v for the voltages of its nodes."""
        current = self.series_current(voltage)
        power = voltage[self.origin] / self.turns * current.conj()
        return np.concatenate([power.real, power.imag, np.abs(current) ** 2, np.abs(voltage) ** 2])

    def ranges(
        self, voltage: Complexes, injected: Complexes, by_setting: Complexes, moves: Floats, limits: Ranges
    ) -> Ranges:
        """Within `limits`, for settings between two rows of `moves` away from a known power flow.

        `injected` is that flow's power at each node, and `by_setting` has a column for each part of the setting.
        """
        least, most = self._in_discs(voltage, injected, np.abs(by_setting) @ np.abs(moves).max(axis=0), limits)
        known = self.flow_at(voltage)
        by_moves = self._tree_by_injection @ np.vstack([by_setting.real, by_setting.imag])
        middle = known[self._tree] + by_moves @ moves.mean(axis=0)
        radius = np.abs(by_moves) @ (moves[1] - moves[0]) / 2
        for _ in range(PASSES):
            others = self._others
            centre = middle + self._tree_by_others @ ((least + most)[others] / 2 - known[others])
            spread = radius + self._tree_by_others_size @ (most - least)[others] / 2 + 1e-10
            least[self._tree] = np.maximum(least[self._tree], centre - spread)
            most[self._tree] = np.minimum(most[self._tree], centre + spread)
            nearest, farthest = np.clip(0, least, most) ** 2, np.maximum(least**2, most**2)
            least_v, most_v = (each[self.v[self.origin]] * self.step_down for each in (least, most))
            least[self.l] = np.maximum(least[self.l], (nearest[self.p] + nearest[self.q]) / np.maximum(most_v, least_v))
            most[self.l] = np.minimum(most[self.l], (farthest[self.p] + farthest[self.q]) / least_v)
        return Ranges(least, most)

    def _in_discs(self, voltage: Complexes, injected: Complexes, change: Floats, limits: Ranges) -> Ranges:
        """Each voltage and current lies in a disc round the known one. That holds in a mesh too."""
        size, floor, ceiling = np.abs(voltage), np.sqrt(limits.least[self.v]), np.sqrt(limits.most[self.v])
        radius, by_current = size + ceiling, np.abs(self._voltage_by_current)
        for _ in range(3 * PASSES):
            current_radius = (change + np.abs(injected) * radius / size) / np.maximum(floor, size - radius)
            radius = np.minimum(radius, by_current @ current_radius + 1e-10)
        series, series_radius = np.abs(self.series_current(voltage)), np.abs(self._series_by_current) @ current_radius
        power_radius = (size + radius)[self.origin] * series_radius + radius[self.origin] * series
        power_radius = np.tile(power_radius / np.abs(self.turns), 2) + 1e-10
        power = self.flow_at(voltage)[np.append(self.p, self.q)]
        sizes, radii = np.append(series, size), np.append(series_radius + 1e-10, radius)
        least = np.append(power - power_radius, np.maximum(sizes - radii, 0) ** 2)
        most = np.append(power + power_radius, (sizes + radii) ** 2)
        return Ranges(np.maximum(least, limits.least), np.minimum(most, limits.most))

    def _equations(self, shunt: Complexes) -> sparse.csr_array:
        """Times P, Q, l and v: the P that leaves each node, then the Q, and a zero for each branch."""
        origin, end, z, count = self.origin, self.end, self.impedance, len(self.nodes)
        leaving = self._matrix(
            count,
            (origin, self.p, 1), (origin, self.q, 1j), (end, self.p, -1), (end, self.q, -1j), (end, self.l, z),
            (origin, self.v[origin], self.half_shunt.conj() * self.step_down),
            (end, self.v[end], self.half_shunt.conj()), (np.arange(count), self.v, shunt.conj()),
        )  # fmt: skip
        each = np.arange(len(z))
        drops = self._matrix(
            len(z),
            (each, self.v[end], 1), (each, self.v[origin], -self.step_down),
            (each, self.p, 2 * z.real), (each, self.q, 2 * z.imag), (each, self.l, -np.abs(z) ** 2),
        )  # fmt: skip
        return sparse.csr_array(sparse.vstack([leaving.real, leaving.imag, drops.real]))

    def _matrix(self, height: int, *entries: tuple[Ints, Ints, np.ndarray | complex]) -> sparse.csr_array:
        rows, columns, values = map(np.concatenate, zip(*(np.broadcast_arrays(*each) for each in entries), strict=True))
        return sparse.csr_array((values.astype(np.complex128), (rows, columns)), shape=(height, self.size))

    def _loops(self, tree: Ints) -> Floats:
        """A row for each branch beyond the tree, with 1 or -1 for each branch that its loop runs along or against."""
        each, beyond = np.arange(len(self.p)), np.setdiff1d(np.arange(len(self.p)), tree)
        loops = np.zeros((len(beyond), len(each)))
        if len(beyond):
            ends = self._matrix(len(self.nodes), (self.origin, each, 1), (self.end, each, -1)).real
            ends = ends[np.delete(np.arange(len(self.nodes)), self.held)]
            loops[:, tree] = -factored(ends[:, tree]).solve(ends[:, beyond].toarray()).T.round()
            loops[np.arange(len(beyond)), beyond] = 1
        return loops

    def _solve_for_tree(self) -> None:
        """The voltages and a spanning tree's flows are linear in the injections, the currents and the other flows."""
        graph, count = nx.MultiGraph(), len(self.nodes)
        for index, ends in enumerate(zip(self.origin, self.end, strict=True)):
            graph.add_edge(*ends, key=index, weight=abs(self.impedance[index]))
        tree = np.array([index for *_, index in nx.minimum_spanning_edges(graph, data=False)], dtype=np.int64)
        self.loops = self._loops(tree)
        free = np.delete(np.arange(count), self.held)
        self._tree = np.concatenate([self.p[tree], self.q[tree], self.v[free]])
        self._others = np.setdiff1d(np.arange(self.size), self._tree)
        rows = np.concatenate([free, count + free, 2 * count + tree])
        equations = self.equations[rows]
        solve = factored(equations[:, self._tree]).solve if len(tree) else np.array
        self._tree_by_injection = solve(np.eye(self.equations.shape[0], 2 * count)[rows])
        self._tree_by_others = -solve(equations[:, self._others].toarray())
        self._tree_by_others_size = np.abs(self._tree_by_others)
