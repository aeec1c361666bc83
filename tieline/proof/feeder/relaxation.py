"""The bound of a section whose problem is not convex: at a negative price, or under a high voltage.

A linear program holds every AC power flow of it. Tangents of the branch flow cone keep each squared current from
being too small. Secants over its proven range keep it from being too large, or the program would invent losses. The
ranges narrow as settings are ruled out that cannot beat a known one. On a mesh, see `loops`.
"""

from copy import copy
from typing import NamedTuple

import numpy as np
from scipy import sparse

from tieline.grid.arrays import Floats, Ints
from tieline.grid.feeder import Complexes
from tieline.market.feeder.circuit import MOST_VOLTAGE_PU
from tieline.market.feeder.physics import State
from tieline.market.program import Program
from tieline.proof.feeder.loops import loop_rows
from tieline.proof.feeder.section import Ranges, Section
from tieline.proof.feeder.task import Task

LEAST_VOLTAGE_PU = 0.5  # where no limit is kept, the bound holds for power flows from here to `MOST_VOLTAGE_PU`
CUT_ROUNDS = 5
OVERHEAD_NODES = 40  # what a solve costs whatever its size
STRETCH_COST = 1000  # of a row, where the program has no solution otherwise
LEAST_CUT = 1e-5  # in the program's units, in which the largest flow is about 1


class _Rows(NamedTuple):
    """Rows of a program with the same number of entries each."""

    least: Floats | float
    most: Floats | float
    entries: list[tuple[Ints, Floats | float]]


class Relaxation:
    """Of one source. `bound` only ever rises, and `work` counts its solves times its nodes."""

    def __init__(self, task: Task, section: Section, source: int, known: State, guess: float) -> None:
        physics = task.physics
        self._task, self._section, self._source, self._step = task, section, source, physics.sources.step[source]
        self._parts = np.flatnonzero(task.members[source])
        self._voltage = known.voltage_pu[self._step, section.nodes]
        self._injected = -known.demand_pu[self._step, section.nodes]
        self._by_setting = physics.injection_by_setting(self._step)[np.ix_(section.nodes, self._parts)]
        self._known = known.setting_kw[self._step, self._parts] / physics.base_kw
        self._box = (
            np.array([kw[self._step, self._parts] for kw in (physics.least_kw, physics.most_kw)]) / physics.base_kw
        )
        self._limits = self._stated_ranges()
        self._points = [section.flow_at(self._voltage)]  # at which the cone is cut
        self.guess, self.bound, self.work = guess, -np.inf, 0
        self._is_narrowed = False
        self._solve()

    def narrow(self) -> None:
        """Rule out the settings that cost more than the guess, and solve again."""
        program = self._build()
        cost = program.cost.copy()
        row = program.rows(1, upper=(self.guess - self._offset) / self._money)
        program.put(row, np.flatnonzero(cost), cost[cost != 0])
        program.reprice(np.arange(len(cost)), 0)
        for place, column in enumerate(self._setting):
            for side, sign in (0, 1), (1, -1):
                if sign * (self._known[place] - self._box[side, place]) > 1e-4 * self._power:
                    program.reprice(np.array([column]), sign)
                    self._box[side, place] = sign * max(
                        self._least(program)[0] * self._power, sign * self._box[side, place]
                    )
                    program.reprice(np.array([column]), 0)
        self._box.sort(axis=0)
        self._is_narrowed = True
        self._solve()

    def halves(self) -> list["Relaxation"]:
        """Its settings, cut where they lie furthest apart. The lesser of the two bounds holds for the whole."""
        if not self._box.size:
            return [self]
        widest = np.ptp(self._box, axis=0).argmax()
        halves = [copy(self), copy(self)]
        for side, half in enumerate(halves):
            half._box, half.work = self._box.copy(), 0
            half._box[side, widest] = self._box[:, widest].mean()
            half._solve()
        return halves

    def _solve(self) -> None:
        program = self._build()
        for _ in range(CUT_ROUNDS):
            least, x = self._least(program)
            if x is None:  # no flow may be left, which only duals can prove
                for sign in 1, -1:
                    program.put(np.arange(program.height), program.columns(program.height, STRETCH_COST, 1), sign)
                least, _ = self._least(program)
            bound = least * self._money + self._offset
            self.bound = max(self.bound, min(bound, self.guess) if self._is_narrowed else bound)
            if x is None or not self._cut(program, flow := x[: self._section.size] * self._scale, only_if_broken=True):
                break
            self._points = [self._points[0], *self._points[1:][-CUT_ROUNDS:], flow]

    def _least(self, program: Program) -> tuple[float, Floats | None]:
        """Worked out from the duals, so that it holds whatever the solver's tolerances. Every column is bounded."""
        self.work += len(self._section.nodes) + OVERHEAD_NODES
        found, stopped = program.probe(np.inf), program.last_duals()
        matrices = program.matrices()
        duals = stopped[1] if found and stopped else np.zeros(program.height)
        limit = np.where(duals > 0, matrices.row_lower, matrices.row_upper)
        duals, limit = duals * np.isfinite(limit), np.where(np.isfinite(limit), limit, 0)
        reduced = matrices.cost - duals @ matrices.matrix
        least = duals @ limit + np.minimum(reduced * matrices.lower, reduced * matrices.upper).sum()
        return float(least), found[1] if found else None

    def _stated_ranges(self) -> Ranges:
        section, limits, step = self._section, self._task.physics.limits, self._step
        squared_pu = limits.limit_pu**2 + self._task.leeway.excess_kw[step] / limits.weight
        nodes = self._task.physics.sections.of_node.shape[1]
        least, most = np.full(section.size, -np.inf), np.full(section.size, np.inf)
        known = np.abs(self._voltage) ** 2
        under, over, applies = section.nodes, nodes + section.nodes, limits.applies[step]
        least[section.v] = np.where(applies[under], squared_pu[under], np.minimum(LEAST_VOLTAGE_PU**2, known))
        most[section.v] = np.where(applies[over], squared_pu[over], np.maximum(MOST_VOLTAGE_PU**2, known))
        least[section.v[section.held]] = most[section.v[section.held]] = known[section.held]
        ratings = np.where(applies, squared_pu, np.inf)[2 * nodes :].reshape(2, -1)[:, section.branches]
        self._squared_ratings = ratings[0] / section.step_down, ratings[1]
        most[section.l] = (
            np.sqrt(ratings[1]) + np.abs(section.half_shunt) * np.sqrt(most[section.v[section.end]])
        ) ** 2
        return Ranges(least, most)

    def _build(self) -> Program:
        """In units in which the largest flow and the largest price are about 1."""
        task, section, source = self._task, self._section, self._source
        least, most = section.ranges(
            self._voltage, self._injected, self._by_setting, self._box - self._known, self._limits
        )
        least, most = np.minimum(least, most), np.maximum(least, most)
        self._power = power = float(np.abs(self._box).sum() + np.abs(self._injected).sum()) / 2 + 1e-9
        self._scale = np.ones(section.size)
        self._scale[: 2 * len(section.p)], self._scale[section.l] = power, power**2
        price, supply_price = task.setting_price[self._step, self._parts], task.supply_price[source]
        unit = float(np.abs(np.append(price, supply_price)).max()) or 1
        self._money, base_kw = unit * power * task.physics.base_kw, task.physics.base_kw

        # What leaves a node is what is injected there: as known, and as the setting has moved.
        count, held = len(section.nodes), section.held
        by_setting = np.vstack([self._by_setting.real, self._by_setting.imag, np.zeros((len(section.p), len(price)))])
        given = np.concatenate([self._injected.real, self._injected.imag, np.zeros(len(section.p))])
        given -= by_setting @ self._known
        flows = section.equations @ sparse.diags_array(self._scale / power)
        equations = sparse.csr_array(sparse.hstack([flows, sparse.csr_array(-by_setting)]))
        row_least, row_most = given / power, given / power
        row_least[held] += task.leeway.least_supply_kw[source] / (base_kw * power)
        row_most[held] += task.leeway.most_supply_kw[source] / (base_kw * power)
        row_least[count + held], row_most[count + held] = -np.inf, np.inf

        cost = supply_price / unit * equations[[held]].toarray()[0]
        self._offset = -supply_price * given[held] * base_kw
        program = Program()
        program.columns(section.size, cost[: section.size], most / self._scale, least / self._scale)
        self._setting = program.columns(len(price), cost[section.size :] + price / unit, *(self._box[::-1] / power))
        entries = equations.tocoo()
        program.put(program.rows(len(given), row_least, row_most)[entries.row], entries.col, entries.data)
        if task.cooperates[source]:
            program.put(program.rows(1, 0, 0), self._setting, 1)
        self._add_regrets(program, unit)
        self._add_loops(program, least, most)
        for rows in (*self._ratings(), *self._secants(least, most)):
            self._add(program, rows)
        for flow in self._points:
            self._cut(program, flow)
        return program

    def _add_regrets(self, program: Program, unit_price: float) -> None:
        unit_kw, regrets = self._power * self._task.physics.base_kw, self._task.regrets
        for part, column in zip(self._parts, self._setting, strict=True):
            if part < len(regrets):
                least_kw, most_kw, move_kw, price = (each[self._step] for each in regrets[part])
                row = program.rows(1, least_kw / unit_kw, most_kw / unit_kw)
                program.put(row, column, 1)
                moves = program.columns(len(price), price / unit_price, np.abs(move_kw) / unit_kw)
                program.put(row, moves, -np.sign(move_kw))

    def _add_loops(self, program: Program, least: Floats, most: Floats) -> None:
        for terms, row_least, row_most in loop_rows(self._section, self._points[0], Ranges(least, most)):
            terms = terms * self._scale
            columns, size = np.flatnonzero(terms), np.abs(terms).max()
            program.put(program.rows(1, row_least / size, row_most / size), columns, terms[columns] / size)

    def _add(self, program: Program, rows: _Rows, which: Ints | slice = slice(None)) -> None:
        """Rows with a squared current in them, stated per unit."""
        zero = np.zeros(len(self._section.p))
        limits = ((zero + limit)[which] / self._power**2 for limit in (rows.least, rows.most))
        added = program.rows(len(zero[which]), *limits)
        for columns, values in rows.entries:
            program.put(added, columns[which], (values * self._scale[columns])[which] / self._power**2)

    def _ratings(self) -> list[_Rows]:
        """The squared current at each end, with that of its shunt, is linear too."""
        s, (at_origin, at_end) = self._section, self._squared_ratings
        h = s.half_shunt
        if not h.any():
            return [_Rows(-np.inf, np.minimum(at_origin, at_end), [(s.l, 1)])]
        sent: list[tuple[Ints, Floats | float]] = [(s.l, 1), (s.p, 2 * h.real), (s.q, -2 * h.imag)]
        arrived: list[tuple[Ints, Floats | float]] = [(s.p, -2 * h.real), (s.q, 2 * h.imag)]
        arrived += [(s.l, 1 + 2 * (s.impedance * h).real), (s.v[s.end], np.abs(h) ** 2)]
        sent.append((s.v[s.origin], np.abs(h) ** 2 * s.step_down))
        return [_Rows(-np.inf, at_origin, sent), _Rows(-np.inf, at_end, arrived)]

    def _secants(self, least: Floats, most: Floats) -> list[_Rows]:
        """P² + Q² lies below its secants, and l × v above its tangent planes at two corners."""
        s, v = self._section, self._section.v[self._section.origin]
        constant = -least[s.p] * most[s.p] - least[s.q] * most[s.q]
        secants: list[tuple[Ints, Floats | float]] = [(flow, -least[flow] - most[flow]) for flow in (s.p, s.q)]
        return [
            _Rows(
                -np.inf,
                constant + corner[s.l] * corner[v] * s.step_down,
                [*secants, (s.l, corner[v] * s.step_down), (v, corner[s.l] * s.step_down)],
            )
            for corner in (least, most)
        ]

    def _cut(self, program: Program, flow: Floats, only_if_broken: bool = False) -> bool:
        """Add the cone's tangents at a flow. False if there are none."""
        s, v = self._section, self._section.v[self._section.origin]
        current: Complexes = (flow[s.p] + 1j * flow[s.q]) / (flow[v] * s.step_down)
        lacking = np.abs(current) ** 2 * flow[v] * s.step_down - flow[s.l]
        which = np.flatnonzero((lacking > LEAST_CUT * self._power**2) | (not only_if_broken))
        entries: list[tuple[Ints, Floats | float]] = [(s.l, 1), (s.p, -2 * current.real), (s.q, -2 * current.imag)]
        self._add(program, _Rows(0, np.inf, [*entries, (v, np.abs(current) ** 2 * s.step_down)]), which)
        return bool(len(which))
