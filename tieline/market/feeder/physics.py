"""What a feeder does at a setting, and how that changes with the setting.

A setting has a row for each step: what each microgrid injects, and then the own load that is shed in the island that
each one holds, all in kW.
"""

from typing import NamedTuple

import numpy as np

from tieline.grid.arrays import Flags, Floats, Ints
from tieline.grid.feeder import Complexes
from tieline.grid.sections import DEAD, MAIN, Sections
from tieline.grid.system import System
from tieline.market.feeder.circuit import circuits_of
from tieline.market.feeder.limits import FeederLimits

MOST_HALVINGS = 30
STRAY_PU = 0.15


class State(NamedTuple):
    """The first axis is the step."""

    setting_kw: Floats
    demand_pu: Complexes
    voltage_pu: Complexes

    @property
    def converged(self) -> Flags:
        return ~np.isnan(self.voltage_pu[:, 0])


class Sources(NamedTuple):
    """One entry for each live section in each step. In an island the source must supply nothing."""

    step: Ints
    node: Ints
    section: Ints


class Physics:
    def __init__(self, system: System, is_dark: Flags | None = None) -> None:
        assert system.feeder_terms
        self.sections = sections = Sections.of(system, is_dark)
        self.limits = FeederLimits(sections)
        self.base_kw, self.count = sections.feeder.network.base_kw, len(sections.connections)
        step, node = np.nonzero(~np.isnan(sections.held_pu))
        self.sources = Sources(step, node, sections.of_node[step, node])

        self._load_kva = sections.load_kva
        self.dead_load_kw = (self._load_kva.real * (sections.of_node == DEAD)).sum(axis=1)
        self._island_load_kw = self._by_island(self._load_kva.real)

        is_live = sections.of_microgrid != DEAD
        take_kw = np.reshape([x.take_kw for x in sections.connections], is_live.T.shape).T
        give_kw = np.reshape([x.give_kw for x in sections.connections], is_live.T.shape).T
        self._serves_islands = system.feeder_terms.is_connected[:, None]
        unserved_kw = self._island_load_kw * ~self._serves_islands
        self.least_kw = np.hstack([-take_kw * is_live, unserved_kw])
        self.most_kw = np.hstack([give_kw * is_live, self._island_load_kw])

    @property
    def idle_kw(self) -> Floats:
        """The setting at which the microgrids do nothing."""
        return np.hstack([np.zeros(self._island_load_kw.shape), self._island_load_kw])

    def served_share(self, setting_kw: Floats) -> Floats:
        """Steps × nodes."""
        shed = np.ones(self._island_load_kw.shape) * ~self._serves_islands  # where an island has no load
        np.divide(setting_kw[:, self.count :], self._island_load_kw, out=shed, where=self._island_load_kw > 0)
        by_section = np.column_stack([np.ones(len(shed)), 1 - np.clip(shed, 0, 1), np.zeros(len(shed))])
        return np.take_along_axis(by_section, self.sections.of_node, axis=1)

    def setting_of(self, injected_kw: Floats, served_share: Floats) -> Floats:
        return np.hstack([injected_kw, self._by_island(self._load_kva.real * (1 - served_share))])

    def _by_island(self, by_node_kw: Floats) -> Floats:
        of_node, summed_kw = self.sections.of_node, np.zeros(self.sections.of_microgrid.shape)
        step, node = np.nonzero(of_node > MAIN)
        np.add.at(summed_kw, (step, of_node[step, node] - 1), by_node_kw[step, node])
        return summed_kw

    def demand_pu(self, setting_kw: Floats) -> Complexes:
        return self.sections.demand_kva(setting_kw[:, : self.count], self.served_share(setting_kw)) / self.base_kw

    def state_at(self, setting_kw: Floats, known: State | None = None) -> State:
        """Steps whose setting is as in a `known` state are not worked out again."""
        demand_pu = self.demand_pu(setting_kw)
        voltage_pu = known.voltage_pu.copy() if known else np.zeros_like(demand_pu)
        steps = np.flatnonzero((setting_kw != known.setting_kw).any(axis=1)) if known else np.arange(len(demand_pu))
        for circuit, places in circuits_of(self.sections, steps):
            at = steps[places]
            voltage_pu[at] = circuit.voltages_pu(demand_pu[at], self.sections.held_pu[at])
        return State(setting_kw, demand_pu, voltage_pu)

    def state_towards(self, setting_kw: Floats, known: State) -> tuple[State, Flags]:
        """The state at a setting, and the steps that arrived there. The others go part of the way from a known state.

        They stop where the power flow diverges, or strays far beyond a limit that is kept. Close to collapse a voltage
        falls as more is fed in, and a tangent there would lead away from the limit.
        """
        feeder, known_pu = self.sections.feeder, np.abs(known.voltage_pu)
        stray_pu = STRAY_PU if feeder.enforce else np.inf
        least_pu = np.minimum(known_pu, feeder.min_voltage_pu) - stray_pu
        most_pu = np.maximum(known_pu, feeder.max_voltage_pu) + stray_pu

        def is_sound(state: State) -> Flags:
            size_pu = np.abs(state.voltage_pu)
            return np.all((size_pu >= least_pu) & (size_pu <= most_pu), axis=1)

        state = self.state_at(setting_kw, known)
        arrived = is_sound(state)
        for halvings_left in range(MOST_HALVINGS, -1, -1):
            if (stays := is_sound(state)).all():
                break
            nearer_kw = (known.setting_kw + state.setting_kw) / 2 if halvings_left else known.setting_kw
            state = self.state_at(np.where(stays[:, None], state.setting_kw, nearer_kw), state)
        return state, arrived

    def supply_kw(self, state: State) -> Floats:
        """What each source supplies."""
        step, node, _ = self.sources
        current_pu = (self._source_admittances(np.arange(len(step))) * state.voltage_pu[step]).sum(axis=1)
        return self.base_kw * (state.voltage_pu[step, node] * current_pu.conj() + state.demand_pu[step, node]).real

    def loss_kw(self, state: State) -> Floats:
        drawn_kw = self.base_kw * (state.demand_pu.real * (self.sections.of_node != DEAD)).sum(axis=1)
        return np.bincount(self.sources.step, self.supply_kw(state), len(drawn_kw)) - drawn_kw

    def supply_by_power(self, state: State, sources: Ints) -> Complexes:
        """Sources × nodes: by the P, and in the imaginary part the Q, that is injected there."""
        step, node = self.sources.step[sources], self.sources.node[sources]
        by_voltage = state.voltage_pu[step, node, None].conj() * self._source_admittances(sources)
        by_power = self.by_power(state, step, by_voltage)
        by_power[np.arange(len(step)), node] = -1
        return by_power

    def supply_slopes(self, state: State, sources: Ints) -> Floats:
        return self.by_setting(self.sources.step[sources], self.supply_by_power(state, sources))

    def excess_slopes(self, state: State, step: Ints, limit: Ints) -> Floats:
        probes = self.limits.probes[limit].toarray()
        probed_pu = (probes * state.voltage_pu[step]).sum(axis=1)
        by_voltage = (2 * self.limits.weight[limit] / self.base_kw * probed_pu.conj())[:, None] * probes
        return self.by_setting(step, self.by_power(state, step, by_voltage))

    def by_power(self, state: State, step: Ints, by_voltage: Complexes) -> Complexes:
        by_power = np.zeros(by_voltage.shape, dtype=np.complex128)
        for circuit, places in circuits_of(self.sections, step):
            at = step[places]
            by_power[places] = circuit.derivatives(state.voltage_pu[at], state.demand_pu[at], by_voltage[places])
        return by_power

    def by_setting(self, step: Ints, by_power: Complexes) -> Floats:
        """From derivatives by the power at each node, those by each kW of the setting."""
        sections = self.sections
        by_injection = (by_power[:, sections.nodes] * sections.kva_per_kw.conj()).real
        by_shedding = np.zeros(by_injection.shape)
        case, node = np.nonzero(sections.of_node[step] > MAIN)
        by_share = (by_power[case, node] * self._load_kva[step[case], node].conj()).real
        np.add.at(by_shedding, (case, sections.of_node[step[case], node] - 1), by_share)
        return np.hstack([by_injection, by_shedding / np.maximum(self._island_load_kw[step], 1e-12)])

    def injection_by_setting(self, step: int) -> Complexes:
        """Nodes × the parts of a setting: the P + jQ that a kW of each injects."""
        sections, places = self.sections, np.arange(self.count)
        by_injection = (np.arange(sections.of_node.shape[1])[:, None] == sections.nodes) * sections.kva_per_kw
        shed_kva = self._load_kva[step, :, None] * (sections.of_node[step, :, None] == places + 1)
        return np.hstack([by_injection, shed_kva / np.maximum(self._island_load_kw[step], 1e-12)])

    def _source_admittances(self, sources: Ints) -> Complexes:
        rows = np.zeros((len(sources), self.sections.of_node.shape[1]), dtype=np.complex128)
        for circuit, places in circuits_of(self.sections, self.sources.step[sources]):
            rows[places] = circuit.admittance[self.sources.node[sources[places]]].toarray()
        return rows
