"""A feeder as part of a linear program, which follows the AC power flow by successive tangents.

The supply of each section equals its latest tangent, so no clearing can burn energy in losses that do not exist. What
earlier tangents add is charged at the last price. A limit gets rows once it is nearly reached, and can be broken at a
price above any other, so that the program always has a solution.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from tieline.grid.arrays import Flags, Floats, Ints
from tieline.grid.audit_feeder import divergence
from tieline.grid.connection import FEEDER
from tieline.grid.schedule import Dispatch, FeederRun, Schedule
from tieline.grid.sections import MAIN
from tieline.grid.system import System
from tieline.market.bus_model import Pair
from tieline.market.feeder.breaches import BREACH, breach_price
from tieline.market.feeder.moves import MoveCharge
from tieline.market.feeder.physics import Physics
from tieline.market.feeder.prices import FeederPrices, FeederWorth
from tieline.market.feeder.tangents import Tangents
from tieline.market.feeder.verdict import Accuracy, Verdict
from tieline.market.program import Program, Solution

NEAR_VOLTAGE, NEAR_RATING = 0.005, 0.1  # a limit gets its row from this share of itself away
TOUCHING = 0.05  # share of that distance within which its tangent is worth keeping
NEARBY_H = 2
MISMATCH_KW, MISMATCH_SHARE = 2e-5, 2e-8  # of a settled supply
FIRST_MOVE_SHARE = 4e-4  # of the price, for each kW moved while settling
MOST_ROUNDS, MOST_SHIFTS = 40, 8
# In a row, where no limit is kept. What can move has then moved, and the rest would be shed at the edge of collapse.
MOST_DIVERGENCES = 4
TRACE_KW = 1e-4
CURE = (
    "Check the units of the microgrids' power, limit it with `utility_link`, or keep the feeder's limits with "
    "`enforce: true`."
)

Solve = Callable[[], Solution]


class FeederModel:
    def __init__(
        self, program: Program, system: System, balance: Mapping[str, Ints], links: Mapping[str, Pair]
    ) -> None:
        """`balance` has the rows of each microgrid and of the party `FEEDER`, and `links` what they buy and sell.

        The party's row must have its load on the right, and nothing but its link on the left.
        """
        assert system.feeder_terms
        self._program, self._system, self._terms = program, system, system.feeder_terms
        self._step_h, self._balance, self._owner = system.clock.step_h, balance, program.owner
        self.names = [m.name for m in system.stated_microgrids]
        self._physics = physics = Physics(system)
        self._at = physics.state_at(physics.idle_kw)
        if not self._at.converged.all():
            raise divergence(system.clock, self._at.converged, "Check the units of its loads, or lower `load_scale`.")

        self._is_used = physics.most_kw > np.minimum(physics.least_kw, 0)
        self._setting = self._add_setting(links)
        self._supplies = Tangents(program, self._setting, self._is_used)
        self._lacks, self._substation_breaches = self._add_supplies()
        self._cooperation = self._add_cooperation()
        self._excesses = Tangents(program, self._setting, self._is_used)
        self._limit = np.empty(0, np.int64)  # of each of those
        dearest_move = system.scarcity.critical_load * self._step_h
        first_move = FIRST_MOVE_SHARE * self._usual_cost
        self._moves = MoveCharge(program, self._setting, self._is_used, first_move, dearest_move)
        self._pending: Verdict | None = None
        self._mismatch_kw, self._divergences = 0.0, np.zeros(system.clock.steps, dtype=np.int64)
        self._is_dark = np.zeros(physics.sections.of_microgrid.shape, dtype=bool)
        self.accuracy, self.is_accurate = Accuracy(), False

    def refined(self, solve: Solve, most_rounds: int = MOST_ROUNDS) -> Solution:
        """Solve until the rows fit the feeder near the solution, which `is_accurate` then tells."""
        for _ in range(most_rounds):
            if self._pending:
                self._follow(self._pending)
            solution = solve()
            verdict = self._judge(solution)
            self._divergences = np.where(verdict.converged, 0, self._divergences + 1)
            may_converge = self._divergences < (
                MOST_ROUNDS if self._physics.sections.feeder.enforce else MOST_DIVERGENCES
            )
            if not may_converge.all():
                raise divergence(self._system.clock, may_converge, CURE)
            self.is_accurate = self.accuracy.accepts(verdict)
            self._pending = None if self.is_accurate else verdict
            if self.is_accurate:
                break
        return solution

    def settled(self, solve: Solve) -> Solution:
        """Solve until the solution is a true AC power flow. Only within `settling`.

        Shifting the rows by their errors takes few pivots. If that is not enough, they get new tangents, and moves are
        charged ever more.
        """
        solution, self._pending = solve(), None
        verdict = self._judge(solution)
        for number in range(MOST_SHIFTS + MOST_ROUNDS):
            if not verdict.is_open.any() and not self._darken(solution.x):
                break
            if number < MOST_SHIFTS and verdict.converged.all():
                self._shift(verdict)
            else:
                self._follow(verdict, verdict.is_open)
                self._moves.charge(verdict.state.setting_kw, verdict.is_open)
            solution = solve()
            verdict = self._judge(solution)
        self._mismatch_kw = float(np.maximum(verdict.mismatch_kw, verdict.slack_kw).sum())
        return solution

    @contextmanager
    def settling(self) -> Iterator[None]:
        yield
        self._moves.lift()
        self._supplies.shift_back()
        self._excesses.shift_back()
        if self._is_dark.any():
            used, physics = self._is_used, self._physics
            self._program.bound(self._setting[used], physics.least_kw[used], physics.most_kw[used])
            self._program.reprice(self._lacks, breach_price(self._system) * self._step_h)
            self._is_dark = np.zeros_like(self._is_dark)

    def is_settled(self, solution: Solution) -> bool:
        return not self._judge(solution).is_open.any()

    def party_price(self, price: Floats, prices: FeederPrices) -> Floats:
        """Without the utility its balance has no price. Its loads then pay as in the dearest island."""
        return np.where(self._terms.has_utility, price, prices.energy.max(axis=1, initial=0))

    @contextmanager
    def pricing(self, x: Floats) -> Iterator[None]:
        """A limit that `x` breaks is taken to lie where `x` is, so that prices are those of real bids."""
        program, columns = self._program, self._breaches[self._breaches < len(x)]
        columns = columns[x[columns] > TRACE_KW]
        program.reprice(columns, 0)
        program.bound(columns, 0, x[columns] + TRACE_KW)
        yield
        program.reprice(columns, breach_price(self._system) * self._step_h)
        program.bound(columns, 0, np.inf)

    def inflow_kw(self, name: str, x: Floats) -> Floats:
        """What a microgrid takes from the feeder, other than over its own link."""
        return -x[self._setting[:, self.names.index(name)]] * ~self._terms.is_separate

    def reach_kw(self, name: str) -> Floats:
        place = self.names.index(name)
        return np.maximum(-self._physics.least_kw, self._physics.most_kw)[:, place] * ~self._terms.is_separate

    def schedule(self, x: Floats, dispatches: Mapping[str, Dispatch]) -> Schedule:
        """The party's dispatch is replaced by what the AC power flow of a settled solution gives."""
        physics, steps = Physics(self._system, self._is_dark), self._system.clock.steps
        state = physics.state_at(x[self._setting])
        if not state.converged.all():
            raise divergence(self._system.clock, state.converged, CURE)
        share = physics.served_share(state.setting_kw)
        crossing_kw = np.bincount(
            physics.sources.step, physics.supply_kw(state) * (physics.sources.section == MAIN), steps
        )
        party = replace(
            dispatches[FEEDER],
            utility_kw=crossing_kw.astype(float) - sum(dispatches[name].utility_kw for name in self.names),
            unserved_kw=(physics.sections.load_kva.real * (1 - share)).sum(axis=1),
        )
        run = FeederRun(
            dict(zip(self.names, state.setting_kw.T + 0.0, strict=False)),
            share,
            physics.loss_kw(state),
            self._is_dark.copy(),
        )
        return Schedule({**dispatches, FEEDER: party}, np.empty((0, steps)), run)

    def steering_cost(self, x: Floats) -> float:
        """What the program charges for breaches, curvature and moves. It is no part of the true cost."""
        columns = np.concatenate([self._breaches, self._supplies.curvature, self._moves.columns])
        return float(self._program.cost[columns] @ x[columns])

    def prices(self, solution: Solution) -> FeederPrices:
        """For a solution of the program as it is now."""
        physics, count, steps = self._physics, self._physics.count, self._system.clock.steps
        duals, prices = solution.duals / self._step_h, FeederPrices.blank(self._system)
        prices.setting_kw[:] = solution.x[self._setting]
        worth, by_setting = self._supplies.worth(duals)
        by_section = np.zeros((steps, count + 2))
        by_section[physics.sources.step, physics.sources.section] = worth
        prices.energy[:] = np.take_along_axis(by_section, physics.sections.of_microgrid, axis=1)
        np.subtract.at(prices.loss, physics.sources.step, by_setting[:, :count])
        prices.loss[:] -= prices.energy
        prices.of_substation[:] = (by_section[:, MAIN] - duals[self._balance[FEEDER]]) * self._terms.has_utility
        prices.of_cooperation[self._terms.is_cooperative] = duals[self._cooperation]
        is_main = physics.sections.of_microgrid == MAIN
        prices.energy[:] += is_main * (prices.of_cooperation - prices.of_substation)[:, None]
        prices.congestion[:] = is_main * prices.of_substation[:, None]

        worth, by_setting = self._excesses.worth(duals)
        step, is_voltage = self._excesses.step, physics.limits.is_voltage[self._limit]
        prices.of_limits[step, self._limit] = np.maximum(worth, 0)
        np.subtract.at(prices.voltage, step[is_voltage], by_setting[is_voltage, :count])
        np.subtract.at(prices.congestion, step[~is_voltage], by_setting[~is_voltage, :count])
        return prices

    def estimate(self, solution: Solution) -> FeederWorth:
        """By the rows as they are. It tells when to stop, and proves nothing."""
        x, duals = solution.x, solution.duals
        party_price, is_separate = duals[self._balance[FEEDER]], self._terms.is_separate[:, None]
        own_price = np.reshape([duals[self._balance[name]] for name in self.names], (-1, len(party_price))).T
        price = np.where(is_separate, self.prices(solution).at_buses * self._step_h, own_price)
        cost = (price * x[self._setting[:, : len(self.names)]]).sum() + self.steering_cost(x)
        cost += party_price[self._supplies.step] @ (x[self._supplies.column] * self._is_main)
        shed_kw = x[self._setting[:, len(self.names) :]].sum() + self._physics.dead_load_kw.sum()
        surcharge = (price - party_price[:, None]) * is_separate / self._step_h
        cost += self._system.scarcity.lost_load * self._step_h * shed_kw
        return FeederWorth(float(cost), dict(zip(self.names, surcharge.T, strict=True)))

    @property
    def rounding_cost(self) -> float:
        """The most by which the true cost of the last settled solution differs, since the substation takes the rest."""
        return 2 * self._mismatch_kw * self._usual_cost

    @property
    def _is_main(self) -> Flags:
        return self._physics.sources.section == MAIN

    @property
    def _breaches(self) -> Ints:
        return np.concatenate([self._lacks, self._substation_breaches, self._excesses.column])

    def _add_setting(self, links: Mapping[str, Pair]) -> Ints:
        program, physics, is_used = self._program, self._physics, self._is_used
        shed_cost, party = self._system.scarcity.lost_load * self._step_h, self._balance[FEEDER]
        setting = np.full(is_used.shape, program.columns(1, 0, 0)[0])
        cost = shed_cost * (np.nonzero(is_used)[1] >= physics.count)
        setting[is_used] = program.columns(len(cost), cost, physics.most_kw[is_used], physics.least_kw[is_used])
        # The party's load is part of the substation's supply, or else shed.
        given = program.columns(1, shed_cost * physics.dead_load_kw.sum(), upper=1, lower=1)
        program.put(party, given, self._system.microgrids[-1].load_kw)
        is_separate = self._terms.is_separate
        for name, injected in zip(self.names, setting.T, strict=False):
            program.put(np.where(is_separate, party, self._balance[name]), injected, -1)
            if is_separate.any() and name in links:
                (bought, sold), rows = links[name], program.rows(is_separate.sum(), 0, 0)
                for columns, sign in (injected, 1), (bought, 1), (sold, -1):
                    program.put(rows, columns[is_separate], sign)
        return setting

    def _add_supplies(self) -> tuple[Ints, Ints]:
        """Returns the columns of what each source lacks, and of all else that breaks a source's limits."""
        program, physics, step = self._program, self._physics, self._physics.sources.step
        supply, curvature = program.columns(len(step), 0, np.inf, -np.inf), program.columns(len(step), 0, np.inf)
        balance = self._balance[FEEDER][step]
        balance[~self._is_main] = program.rows((~self._is_main).sum(), 0, 0)
        lacks, breaches = self._breach_columns(len(step)), [self._breach_columns(len(step))]
        for columns, sign in (supply, -1), (lacks, 1), (breaches[0], -1):
            program.put(balance, columns, sign)
        slopes = physics.supply_slopes(self._at, np.arange(len(step)))
        self._supplies.add(step, supply, self._at.setting_kw, physics.supply_kw(self._at), slopes, curvature)
        for limit_kw, sign in (self._terms.import_kw, 1), (self._terms.export_kw, -1):
            limited = np.flatnonzero(self._is_main & np.isfinite(limit_kw[step]))
            rows = program.rows(len(limited), upper=limit_kw[step[limited]])
            breaches.append(self._breach_columns(len(limited)))
            program.put(rows, supply[limited], sign)
            program.put(rows, breaches[-1], -1)
        return lacks, np.concatenate(breaches)

    def _add_cooperation(self) -> Ints:
        """In an island the balance says as much, since no own load is served there."""
        steps = np.flatnonzero(self._terms.is_cooperative)
        rows = self._program.rows(len(steps), 0, 0)
        case, microgrid = np.nonzero(self._physics.sections.of_microgrid[steps] == MAIN)
        self._program.put(rows[case], self._setting[steps[case], microgrid], 1)
        return rows

    def _breach_columns(self, count: int) -> Ints:
        self._program.owner = self._owner
        return self._program.columns(count, breach_price(self._system) * self._step_h, np.inf)

    def _judge(self, solution: Solution) -> Verdict:
        physics, x, steps = self._physics, solution.x, self._system.clock.steps
        state, converged = physics.state_towards(x[self._setting], self._at)
        supplies, supply_kw = self._supplies, physics.supply_kw(state)
        worth = supplies.worth(solution.duals)[0]
        mismatch_kw = supply_kw - x[supplies.column]
        charged = self._program.cost[supplies.curvature] * x[supplies.curvature]
        misjudged = np.bincount(supplies.step, np.abs(worth * mismatch_kw - charged), steps).astype(float)
        # Rows that count on losses below zero can fill the party's link, and then its price is no guide.
        invented_kw = np.maximum(np.bincount(supplies.step, mismatch_kw, steps) - physics.loss_kw(state), 0)
        sell_price = self._system.sell_price(self._system.microgrids[-1]) * self._terms.has_utility
        misjudged += np.abs(sell_price) * self._step_h * invented_kw

        excesses, excess_kw = self._excesses, physics.limits.excess_kw(state.voltage_pu)
        watched = excesses.step, self._limit
        error_kw = np.abs(excess_kw[watched] - excesses.highest_kw(state.setting_kw))
        limit_worth = np.minimum(np.abs(excesses.worth(solution.duals)[0]), self._system.scarcity.lost_load)
        misjudged += np.bincount(excesses.step, limit_worth * error_kw, steps)
        excess_kw[watched] -= x[excesses.column]
        overlooked = (excess_kw / physics.limits.size_kw).max(axis=1)
        is_broken = np.bincount(excesses.step, x[excesses.column], steps) > TRACE_KW

        through_kw = np.abs(supply_kw) + np.abs(state.setting_kw).sum(axis=1)[supplies.step]
        turnover = float((np.minimum(np.abs(worth), self._usual_cost) + 1e-3 * self._usual_cost) @ through_kw)
        mismatch_kw = np.bincount(supplies.step, np.abs(mismatch_kw), steps).astype(float)
        slack_kw = MISMATCH_KW + MISMATCH_SHARE * physics.base_kw * np.abs(state.demand_pu.real).sum(axis=1)
        return Verdict(state, converged, mismatch_kw, slack_kw, overlooked, is_broken, misjudged, turnover, worth)

    @property
    def _usual_cost(self) -> float:
        """Of a kW for a step."""
        return (self._system.scarcity.dearest_price or self._system.scarcity.lost_load / 40) * self._step_h

    @property
    def _near_kw(self) -> Floats:
        """The excess from which each limit is near."""
        limits = self._physics.limits
        return -limits.size_kw * np.where(limits.is_voltage, NEAR_VOLTAGE, NEAR_RATING)

    def _shift(self, verdict: Verdict) -> None:
        """Make the rows of the open steps true at the verdict's setting, with the slopes that they have."""
        state, supplies, excesses = verdict.state, self._supplies, self._excesses
        error_kw = self._physics.supply_kw(state) - supplies.latest_kw(state.setting_kw)
        supplies.shift(error_kw * verdict.is_open[supplies.step])
        excess_kw = self._physics.limits.excess_kw(state.voltage_pu)
        true_kw, known_kw = excess_kw[excesses.step, self._limit], excesses.highest_kw(state.setting_kw)
        is_touched = np.maximum(true_kw, known_kw) > TOUCHING * self._near_kw[self._limit]
        excesses.shift((true_kw - known_kw) * (is_touched & verdict.is_open[excesses.step]))
        self._watch_more(verdict, excess_kw, TOUCHING * self._near_kw)

    def _follow(self, verdict: Verdict, steps: Flags | None = None) -> None:
        """Take tangents at the verdict's state, in these steps or in all that have moved."""
        physics, state, limits = self._physics, verdict.state, self._physics.limits
        has_moved = (state.setting_kw != self._at.setting_kw).any(axis=1)
        steps = has_moved if steps is None else steps
        self._supplies.shift_back(steps)
        self._excesses.shift_back(steps)
        sources = np.flatnonzero(steps[self._supplies.step])
        slopes = physics.supply_slopes(state, sources)
        may_keep = np.ones(len(sources), dtype=bool)
        self._supplies.move(sources, state.setting_kw, physics.supply_kw(state)[sources], slopes, may_keep)
        self._program.reprice(self._supplies.curvature, np.maximum(verdict.supply_worth, 0))

        excesses, excess_kw = self._excesses, limits.excess_kw(state.voltage_pu)
        moved = np.flatnonzero(steps[excesses.step])
        step, limit = excesses.step[moved], self._limit[moved]
        closest_kw = np.maximum(limits.excess_kw(self._at.voltage_pu), excess_kw)[step, limit]
        may_keep = closest_kw > TOUCHING * self._near_kw[limit]
        slopes = physics.excess_slopes(state, step, limit)
        excesses.move(moved, state.setting_kw, excess_kw[step, limit], slopes, may_keep)
        self._watch_more(verdict, excess_kw, self._near_kw)
        self._at = state

    def _watch_more(self, verdict: Verdict, excess_kw: Floats, near_kw: Floats) -> None:
        """Give rows to the limits that are near and have none."""
        state, limits, excesses = verdict.state, self._physics.limits, self._excesses
        is_new = (excess_kw > near_kw) & limits.worst_nearby(excess_kw / limits.size_kw)
        # Stores that a limit turns away go to the steps nearby, and would break it there.
        is_passed = is_new & (excess_kw > TOUCHING * -self._near_kw)
        is_new |= maximum_filter1d(is_passed, 2 * round(NEARBY_H / self._step_h) + 1, axis=0) & limits.applies
        # Keeping the worst limit keeps those next to it, unless it cannot be kept.
        is_new |= (excess_kw > BREACH * limits.size_kw) & verdict.is_broken[:, None]
        is_new[excesses.step, self._limit] = False
        step, limit = np.nonzero(is_new)
        slopes = self._physics.excess_slopes(state, step, limit)
        excesses.add(step, self._breach_columns(len(step)), state.setting_kw, excess_kw[step, limit], slopes)
        self._limit = np.append(self._limit, limit)

    def _darken(self, x: Floats) -> bool:
        """Give up the islands whose microgrids cannot even supply the losses. False if there is no new one."""
        physics, program = self._physics, self._program
        lacking = np.flatnonzero(~self._is_main & (x[self._lacks] > MISMATCH_KW) & (program.cost[self._lacks] > 0))
        for step, section in zip(physics.sources.step[lacking], physics.sources.section[lacking], strict=True):
            members = physics.sections.of_microgrid[step] == section
            self._is_dark[step] |= members
            idle_kw = physics.idle_kw[step, np.tile(members, 2)]
            program.bound(self._setting[step, np.tile(members, 2)], idle_kw, idle_kw)
        program.reprice(self._lacks[lacking], 0)
        return bool(len(lacking))
