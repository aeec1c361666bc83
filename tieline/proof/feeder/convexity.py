"""The bound of a section by multipliers alone, on any topology.

Price its limits, and the P and Q balance of each node. What is left is a quadratic form of the complex voltages, plus
a linear function of the setting. Choose the nodes' prices so that the form is stationary at a known power flow. If the
form is convex, which its factorization shows, that flow is its global minimum, and the tangent there is a proof.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from tieline.grid.arrays import Flags, Floats, Ints
from tieline.grid.feeder import Complexes
from tieline.market.feeder.circuit import Circuit, circuits_of, factored
from tieline.market.feeder.physics import State
from tieline.market.feeder.prices import FeederPrices
from tieline.proof.feeder.task import Task

DESCENTS, SWEEPS = 3, 12
ENOUGH = 1e-6  # share of the turnover that a tangent may give away


class Tangent(NamedTuple):
    """By source."""

    proven: Floats  # minus infinity where the form is not convex
    guess: Floats  # what a sharper proof could hope for
    state: State  # at which the prices were found


class _Point(NamedTuple):
    state: State
    value: Floats  # of the Lagrangian, by source
    slopes: Floats  # sources × the parts of a setting
    by_power: Complexes  # sources × nodes


class Convexity:
    def __init__(self, task: Task, prices: FeederPrices) -> None:
        self._task, self._physics, self._found_at_kw = task, task.physics, prices.setting_kw
        physics, leeway = task.physics, task.leeway
        self._step, _, section = physics.sources
        self._members, self._in_section = task.members, physics.sections.of_node[self._step] == section[:, None]
        self._least_kw, self._most_kw = (kw[self._step] * self._members for kw in (physics.least_kw, physics.most_kw))

        holders_price = np.column_stack([prices.of_substation, prices.energy])[self._step, section]
        limit_kw = np.where(holders_price > 0, leeway.most_supply_kw, leeway.least_supply_kw)
        of_supply_limit = np.where(np.isfinite(limit_kw), holders_price, 0)
        self._supply_price = task.supply_price + of_supply_limit
        self._constant = -of_supply_limit * np.where(np.isfinite(limit_kw), limit_kw, 0)

        self._price = task.setting_price[self._step]
        self._price[:, : physics.count] -= (prices.of_cooperation[self._step] * task.cooperates)[:, None]
        network = physics.sections.feeder.network
        node_of_limit = np.concatenate([np.arange(network.node_count)] * 2 + [network.from_nodes] * 2)
        applies = physics.limits.applies[self._step] & self._in_section[:, node_of_limit]
        self._limit_price = np.maximum(prices.of_limits[self._step], 0) * applies

    def tangent(self) -> Tangent:
        """The known flow is moved towards the minimum, since what a tangent gives away grows with its slope."""
        physics = self._physics
        first = physics.state_at(np.clip(self._found_at_kw, physics.least_kw, physics.most_kw))
        first = physics.state_at(np.where(first.converged[:, None], first.setting_kw, physics.idle_kw), first)
        point = self._point(first)
        guess, proven = point.value, np.full(len(self._step), -np.inf)
        turnover = np.abs(self._supply_price * physics.supply_kw(first))
        turnover += np.abs(self._price * first.setting_kw[self._step]).sum(axis=1)
        sources = np.arange(len(self._step))
        for _ in range(1 + DESCENTS):
            at_kw = point.state.setting_kw[self._step]
            given_away = np.maximum(point.slopes * (at_kw - self._least_kw), point.slopes * (at_kw - self._most_kw))
            given_away = (given_away * self._members).sum(axis=1)
            convex, curvatures = self._curvatures(point, sources)
            proven[convex] = np.maximum(proven, point.value - given_away)[convex]
            is_loose = given_away[convex] > ENOUGH * turnover[convex]
            if not (sources := convex[is_loose]).size:
                break
            point = self._point(self._descended(point, sources, curvatures[is_loose]))
        return Tangent(proven, np.where(np.isfinite(proven), proven, guess), first)

    def _point(self, state: State) -> _Point:
        physics, limits, step = self._physics, self._physics.limits, self._step
        voltage_pu = state.voltage_pu[step]
        probed_pu = limits.probed_pu(voltage_pu)
        beyond_kw = limits.weight * (np.abs(probed_pu) ** 2 - limits.limit_pu**2) - self._task.leeway.excess_kw[step]
        value = self._constant + (self._price * state.setting_kw[step] * self._members).sum(axis=1)
        value += self._supply_price * physics.supply_kw(state) + (self._limit_price * beyond_kw).sum(axis=1)
        by_voltage = (limits.probes.T @ (2 * self._probe_weights * probed_pu.conj()).T).T
        by_power = self._supply_price[:, None] * physics.supply_by_power(state, np.arange(len(step)))
        by_power += physics.by_power(state, step, by_voltage)
        return _Point(state, value, (self._price + physics.by_setting(step, by_power)) * self._members, by_power)

    @property
    def _probe_weights(self) -> Floats:
        return self._limit_price * self._physics.limits.weight / self._physics.base_kw

    def _curvatures(self, point: _Point, sources: Ints) -> tuple[Ints, Floats]:
        """Those of the sources whose form is convex, and roughly its second derivatives by the injections."""
        physics, weights = self._physics, self._probe_weights
        convex, curvatures = [np.empty(0, np.int64)], [np.empty((0, physics.count, physics.count))]
        for circuit, places, group in self._sections(sources):
            # The forms of the whole group stand along the diagonal of one matrix.
            nodes, each = circuit.free[places], sparse.eye_array(len(group))
            admittances = sparse.kron(each, circuit.admittance[nodes][:, nodes], format="csr")
            probes = sparse.kron(each, physics.limits.probes[:, nodes], format="csr")
            forms = sparse.diags_array(-point.by_power[np.ix_(group, nodes)].ravel()) @ admittances
            forms = (forms + forms.conj().T) / 2 + probes.conj().T @ sparse.diags_array(weights[group].ravel()) @ probes
            is_convex = _has_positive_pivot(forms).reshape(len(group), len(nodes)).all(axis=1)

            unit_pu = (circuit.free == physics.sections.nodes[:, None]) * physics.sections.kva_per_kw.conj()[:, None]
            at_pu = point.state.voltage_pu[np.ix_(self._step[group], physics.sections.nodes)]
            change_pu = circuit.raised_by(unit_pu)[:, places].T / np.where(at_pu == 0, 1, at_pu).conj()[:, None]
            formed = (forms @ change_pu.reshape(-1, physics.count)).reshape(change_pu.shape)
            convex.append(group[is_convex])
            curvatures.append(2 * np.einsum("sni,snj->sij", change_pu.conj(), formed).real[is_convex] / physics.base_kw)
        return np.concatenate(convex), np.concatenate(curvatures)

    def _sections(self, sources: Ints) -> Iterator[tuple[Circuit, Ints, Ints]]:
        """A circuit, the places of one section among its free nodes, and the sources of that section."""
        for circuit, places in circuits_of(self._physics.sections, self._step[sources]):
            sections = self._physics.sources.section[sources[places]]
            for section in np.unique(sections):
                group = sources[places[sections == section]]
                yield circuit, np.flatnonzero(self._in_section[group[0], circuit.free]), group

    def _descended(self, point: _Point, sources: Ints, curvatures: Floats) -> State:
        """By coordinate descent on the quadratic model, within the connections' limits."""
        count, step = self._physics.count, self._step[sources]
        at_kw, slopes = point.state.setting_kw[step, :count], point.slopes[sources, :count]
        is_member: Flags = self._members[sources, :count]
        moved_kw = at_kw.copy()
        for _ in range(SWEEPS):
            for place in range(count):
                wanted_kw = moved_kw[:, place] - slopes[:, place] / np.maximum(curvatures[:, place, place], 1e-14)
                new_kw = np.clip(wanted_kw, self._least_kw[sources, place], self._most_kw[sources, place])
                change_kw = (new_kw - moved_kw[:, place]) * is_member[:, place]
                moved_kw[:, place] += change_kw
                slopes += curvatures[:, :, place] * change_kw[:, None]
        setting_kw = point.state.setting_kw.copy()
        np.add.at(setting_kw[:, :count], step, moved_kw - at_kw)
        state = self._physics.state_at(setting_kw, point.state)
        return self._physics.state_at(np.where(state.converged[:, None], setting_kw, point.state.setting_kw), state)


def _has_positive_pivot(form: sparse.sparray) -> Flags:
    """By row of a Hermitian matrix, in its factors L D L*. A block whose rows all have one is positive semidefinite."""
    is_empty = abs(form).sum(axis=1) == 0
    if is_empty.all():
        return is_empty
    padded = form + sparse.diags_array(1.0 * is_empty)
    try:
        factors = factored(padded, diag_pivot_thresh=0, options={"SymmetricMode": True, "Equil": False})
    except RuntimeError:  # exactly singular
        return np.zeros(len(is_empty), dtype=bool)
    return (factors.perm_r == factors.perm_c) & (factors.U.diagonal().real[factors.perm_c] > 0)
