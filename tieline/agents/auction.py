"""One island's auction: price rounds, awards, and the final clearing."""

import math
from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from tieline.agents import stopping
from tieline.agents.aggregator import FleetBidder
from tieline.agents.handover import hand_over
from tieline.agents.microgrid import MicrogridBidder
from tieline.agents.outcome import Limits, Outcome, Phase, Round
from tieline.agents.stopping import AwardRule, ProvenGap, RoundsRule
from tieline.grid.arrays import Floats
from tieline.grid.audit import audit
from tieline.grid.costs import total_cost
from tieline.grid.schedule import Dispatch, Schedule
from tieline.grid.system import System
from tieline.market.award import MILP_ROWS, Award, Effort, work_for
from tieline.market.bids import Quote, UtilityBid
from tieline.market.book import LARGE_ISLAND, Book
from tieline.market.feeder.breaches import breach_cost
from tieline.market.feeder.trade import on_these_terms
from tieline.market.prices import final_prices
from tieline.market.program import Solution
from tieline.market.side_rules import yielding_cost
from tieline.market.ties import break_ties
from tieline.market.warm_start import WarmStarts
from tieline.market.whole_award import WholeOrder, award_top_ups, award_whole
from tieline.proof.bound import LagrangianBound, searched_bound
from tieline.proof.branched_bound import BranchedBound
from tieline.proof.central import chord_error
from tieline.proof.feeder.apart import bound_apart
from tieline.proof.feeder.proof import FeederProof, Guess

TIGHT_GAP = 1e-3  # a bound this close is not searched for a better one
MAX_WITHDRAWALS = 8
FIRST_REGRET = 0.02  # share of the cost that the first award is assumed to lose
WIDE_BREADTH = 4  # times as many alternatives are asked for where an award loses much
SMOOTHING = 0.7  # posted prices swing; their running mean draws profiles that fit the end better

Rounds = Generator[Round, None, Solution]


class Auction:
    def __init__(
        self,
        system: System,
        agents: Sequence[MicrogridBidder],
        links: Mapping[str, UtilityBid],
        limits: Limits,
        going_alone: bool,
    ) -> None:
        self._system = system
        self._agents = agents
        self._limits = limits
        self._going_alone = going_alone
        self._is_large = len(agents) > LARGE_ISLAND

        members = zip(agents, system.microgrids, strict=True)
        bids = [agent.enter(system, m, links.get(m.name), strategic=not going_alone) for agent, m in members]
        self._book = Book(bids, links, system.lines, system.clock.step_h, system if system.feeder else None)
        self._aggregators: list[FleetBidder] = []  # those that bid profiles, round after round
        self._ordering: list[FleetBidder] = []
        for aggregator in (aggregator for agent in agents for aggregator in agent.aggregators):
            if order := aggregator.order:
                self._book.buses[order.microgrid].add_stays(order)
            (self._ordering if order else self._aggregators).append(aggregator)
        self._is_truthful = all(agent.is_truthful for agent in agents)
        self._new_bids = 0  # since the last round was logged

        self._lagrangian = LagrangianBound(system)
        self._guesses: list[Guess] = []  # on a feeder, the prices of the round that promised the best bound
        self._gap = ProvenGap(accepted=limits.gap or stopping.usual_gap(self._book))
        if self._book.feeder:
            self._book.feeder.accuracy.tolerate(self._gap.accepted)

    def run(
        self, precedents: Callable[[], Sequence[Outcome]], starts: WarmStarts | None
    ) -> Generator[Round, None, Outcome]:
        """With truthful bids, the outcome costs no more than any precedent that can be run here.

        Precedents are asked for only after the award, since some are being worked out meanwhile.
        """
        self._request_opening_bids()
        if starts:
            starts.resume(self._book)
        mixed = yield from self._hold_rounds("price")
        if starts:
            starts.keep(self._book)
        outcome = yield from self._award(mixed)
        for precedent in precedents() if self._is_truthful else ():
            precedent = replace(precedent, schedule=on_these_terms(self._system, precedent.schedule))
            if self._true_cost(precedent) < self._true_cost(outcome):
                followed = yield from self._follow(precedent)
                outcome = min(followed, outcome, key=self._true_cost)
        cost = total_cost(self._system, outcome.schedule)
        if self._system.feeder:
            self._prove_on_feeder(outcome, cost)
        else:
            self._tighten_bound(cost, mixed)
        yield self._log_round("final", cost, outcome.prices)
        return replace(outcome, bound=self._gap.bound)

    def _hold_rounds(self, phase: Phase, guide: Floats | None = None) -> Rounds:
        """Clear, post prices and take new bids until they gain nothing. After an award only the fleets bid."""
        book = self._book
        sets_prices = phase == "price"
        is_patient = sets_prices and not self._is_large and not self._limits.brief
        patience = stopping.PATIENT_ROUNDS if is_patient else stopping.HASTY_ROUNDS
        is_tuning = book.feeder and book.is_large and not sets_prices
        rule = RoundsRule(self._gap, sets_prices, 1 if is_tuning else patience)
        limits = self._limits.within(0.5)
        bidders = self._agents if sets_prices else self._aggregators
        mean_prices: dict[str, Floats] = {}
        while True:
            solution = book.clear() if sets_prices else book.clear_committed(guide)
            guide = solution.x
            quotes = book.quotes(solution.duals)
            if sets_prices:
                self._judge_prices(solution, quotes)
            yield self._log_round(phase, solution.cost, {name: quote.price for name, quote in quotes.items()})

            rule.record(solution.cost)
            if (rule.is_met() and book.is_accurate) or not limits.seconds_left:
                return solution
            if sets_prices:
                self._request_blocks(quotes, solution)
            self._request_profiles(quotes, mean_prices)
            # A search that found nothing may find something next time.
            if not self._new_bids and book.is_accurate and all(bidder.is_exact for bidder in bidders):
                return solution

    def _award(self, mixed: Solution) -> Generator[Round, None, Outcome]:
        """Give each unit one pattern, then search for better ones."""
        book = self._book
        award = Award(book, mixed.x)
        least_gain = stopping.AWARD_TOLERANCE * abs(mixed.cost)
        effort = Effort(least_gain, work_for(book), lambda: self._limits.seconds_left)

        x = mixed.x
        needs_only_directions = book.feeder and self._is_large and not book.units  # and `_commit` gives those
        if not (book.is_whole(x) or needs_only_directions):
            regret = FIRST_REGRET * abs(mixed.cost) / (len(self._agents) if self._is_large else 1)
            self._request_alternatives(mixed, mixed, regret)
            x = award.dive(x, effort)
        settled = yield from self._commit(x[book.on], x)
        best, best_cost = self._finish(settled)

        if self._aggregators:
            effort = replace(effort, request_bids=self._request_fleet_bids)
        rule = AwardRule(
            self._gap,
            mixed.cost,
            settled.cost,
            most_searches=1 if self._limits.brief else stopping.MAX_SEARCHES,
            agents_search=not self._is_large and not all(agent.is_exact for agent in self._agents),
            suits_milp=award.suits_milp,
        )
        last_work = self._limits.work_per_microgrid * len(self._agents)
        while not rule.is_met() and not self._out_of_time() and book.program.work < last_work:
            effort = replace(effort, work=min(effort.work, last_work - book.program.work))
            if not self._limits.brief:
                self._request_alternatives(mixed, settled, regret=settled.cost - mixed.cost)
            x = award.improve(settled.x, effort, by_milp=rule.is_milps_turn)
            settled = yield from self._commit(x[book.on], x)
            outcome, cost = self._finish(settled)
            if cost < best_cost:
                best, best_cost = outcome, cost
            rule.record(settled.cost, award.is_exhausted)
        goes_short = not all(map(book.one_way.top_ups.is_kept, (mixed.x, x)))
        if goes_short and (decided := (yield from self._award_top_ups(best, effort))):
            settled = decided
            best, best_cost = min((best, best_cost), self._finish(settled), key=lambda finished: finished[1])
        if best_cost - settled.cost > least_gain:
            best = yield from self._award_whole(best, best_cost, mixed.cost, effort, book.program.height <= MILP_ROWS)
        return best

    def _award_top_ups(self, best: Outcome, effort: Effort) -> Generator[Round, None, Solution | None]:
        """Where stores go short, decide which. A kWh may then be worth a lost load, so the fleets bid for that too."""
        book = self._book
        if book.is_large or self._limits.brief:
            return None
        scarce = np.full(self._system.clock.steps, self._system.scarcity.lost_load)
        self._new_bids += book.add(bid for fleet in self._aggregators for bid in fleet.respond(scarce))
        patterns = None if book.program.height <= MILP_ROWS else self._patterns_of(best.schedule)
        decided = award_top_ups(book, patterns, effort)
        return None if decided is None else (yield from self._commit(decided[book.on], decided))

    def _award_whole(
        self, rounded: Outcome, cost: float, least_cost: float, effort: Effort, frees_units: bool
    ) -> Generator[Round, None, Outcome]:
        """Where rounding a mix of profiles has lost much, give each stay that cannot run one a profile of its own."""
        book = self._book
        orders = {fleet: self._whole_order(fleet, rounded) for fleet in self._aggregators if fleet.needs_whole_award}
        if not orders:
            return rounded
        patterns = self._patterns_of(rounded.schedule)
        whole = award_whole(book, list(orders.values()), patterns, cost, least_cost, effort, frees_units)
        if whole is None:
            return rounded
        for fleet, power_kw in zip(orders, whole.powers_kw, strict=True):
            withdrawn, instead = fleet.pin(power_kw)
            book.withdraw(withdrawn)
            self._new_bids += book.add(instead)
        outcome, whole_cost = self._finish((yield from self._commit(whole.patterns)))
        return outcome if whole_cost < cost else rounded

    def _whole_order(self, aggregator: FleetBidder, rounded: Outcome) -> WholeOrder:
        """Vehicles that search, or keep to a habit, run only profiles of their own."""
        name = aggregator.microgrid
        agent = next(agent for agent in self._agents if agent.name == name)
        power_kw = rounded.schedule.microgrids[name].vehicle_kw[agent.aggregators.index(aggregator)]
        candidates_kw = (
            None if aggregator.is_exact else np.vstack([power_kw, aggregator.candidates_kw(rounded.prices[name])])
        )
        return WholeOrder(name, aggregator.fleet, self._system.scarcity.ev_shortfall, power_kw, candidates_kw)

    def _patterns_of(self, schedule: Schedule) -> Floats:
        """Those of the units that have a choice."""
        patterns = [
            on
            for agent in self._agents
            for unit, on in zip(agent.bid.units, schedule.microgrids[agent.name].on, strict=True)
            if unit.fixed_on is None
        ]
        return np.array(patterns, dtype=float).reshape(self._book.on.shape)

    def _commit(self, patterns: Floats, guide: Floats | None = None) -> Rounds:
        """Commit the units, and let the fleets bid until their mix is as good as it gets and can be run."""
        book = self._book
        book.commit(patterns)
        for _ in range(MAX_WITHDRAWALS):
            settled = yield from self._hold_rounds("award", guide)
            changes = [fleet.withdraw(book.shares(fleet.microgrid, settled.x)) for fleet in self._aggregators]
            if not any(withdrawn for withdrawn, _ in changes):
                return settled
            for withdrawn, instead in changes:
                book.withdraw(withdrawn)
                self._new_bids += book.add(instead)
            guide = settled.x
        return book.clear_committed(guide)

    def _follow(self, precedent: Outcome) -> Generator[Round, None, Outcome]:
        """Let every agent bid its part of a known schedule, and clear from its patterns."""
        for agent in self._agents:
            dispatch = precedent.schedule.microgrids[agent.name]
            self._new_bids += self._book.add(agent.bids_for(dispatch.on))
            for aggregator, power_kw in zip(agent.aggregators, dispatch.vehicle_kw, strict=True):
                if aggregator in self._bidding_fleets(agent):
                    self._new_bids += self._book.add(aggregator.bids_near(power_kw))
        settled = yield from self._commit(self._patterns_of(precedent.schedule))
        followed, _ = self._finish(settled)
        may_run = all(agent.may_run(precedent.schedule.microgrids[agent.name]) for agent in self._agents)
        if not may_run or audit(self._system, precedent.schedule):
            return followed
        kept = replace(
            precedent, prices=followed.prices, feeder_prices=followed.feeder_prices, claimed_cost=(-math.inf, math.inf)
        )
        return min(followed, kept, key=self._true_cost)

    def _finish(self, settled: Solution) -> tuple[Outcome, float]:
        """Post final prices, let the fleets run their mix, and clear what that changes. Gives the cleared cost too."""
        book = self._book
        prices, feeder_prices = final_prices(book, settled.x)
        with book.settling():
            # What the fleets are held to must already fit the feeder.
            x = book.with_exact_shares(book.clear_finally(settled.x).x) if book.feeder else settled.x
            with book.holding(hand_over(book, self._aggregators, x), x):
                final = book.clear_finally(x)
                x = break_ties(book, final)
            schedule = self._schedule(x)
            steering_cost = book.feeder.steering_cost(x) if book.feeder else 0
        yielded = sum(self._yielding_cost(agent, schedule.microgrids[agent.name]) for agent in self._agents)
        cost, rounding = final.cost - steering_cost - yielded, book.feeder.rounding_cost if book.feeder else 0
        claimed = (cost - chord_error(self._system) - rounding, cost + rounding)
        claimed = claimed if self._is_truthful else (-math.inf, math.inf)
        return Outcome(schedule, prices, self._gap.bound, claimed, feeder_prices=feeder_prices), final.cost

    def _schedule(self, x: Floats) -> Schedule:
        book = self._book
        for aggregator in self._ordering:
            discharge, charge = book.buses[aggregator.microgrid].stays[aggregator.fleet.name]
            aggregator.run(x[discharge] - x[charge])
        return book.schedule(x, {agent.name: agent.dispatch(book.position(agent.name, x)) for agent in self._agents})

    def _yielding_cost(self, agent: MicrogridBidder, dispatch: Dispatch) -> float:
        runs = zip(agent.bid.stores, dispatch.battery_kw, strict=True)
        return sum(yielding_cost(store.set_points, kw, self._book.step_h) for store, kw in runs if store.set_points)

    def _judge_prices(self, solution: Solution, quotes: Mapping[str, Quote]) -> None:
        """On a feeder the bound is an estimate until the auction ends."""
        feeder = self._book.feeder
        if not feeder:
            self._gap.tighten(self._lagrangian.at(quotes))
        elif feeder.is_accurate and (bound := self._lagrangian.at(quotes, feeder.estimate(solution))) > self._gap.bound:
            self._gap.tighten(bound)
            self._guesses = [Guess(quotes, feeder.prices(solution))]

    def _prove_on_feeder(self, outcome: Outcome, cost: float) -> None:
        assert outcome.feeder_prices
        guesses = [*self._guesses, Guess.without_reserve(outcome.prices, outcome.feeder_prices)]
        proof = FeederProof(self._system, outcome.schedule, self._lagrangian.at)
        self._gap.bound = proof.bound(guesses, self._limits.seconds_left if self._limits.tighten_bound else 0)
        if self._limits.tighten_bound and not self._gap.is_acceptable(cost, TIGHT_GAP):
            self._gap.tighten(bound_apart(self._system, outcome.schedule, self._limits.seconds_left))

    def _tighten_bound(self, cost: float, mixed: Solution) -> None:
        if not self._limits.tighten_bound or self._gap.is_acceptable(cost, TIGHT_GAP) or self._out_of_time():
            return
        is_wide = not self._gap.is_acceptable(cost, stopping.WIDE_GAP)
        bound = searched_bound(self._system, is_wide, self._limits.seconds_left)
        if (
            bound == -math.inf
            and self._book.units
            and not self._is_large
            and not self._gap.is_acceptable(cost, stopping.MIXED_GAP)
        ):
            cases = BranchedBound(self._book, self._lagrangian, self._request_fleet_bids, self._out_of_time)
            bound = cases.raised(self._gap.bound, mixed.x, enough=cost - stopping.DOUBTFUL_GAP * abs(cost))
        self._gap.tighten(bound)

    def _request_opening_bids(self) -> None:
        for agent in self._agents:
            self._new_bids += self._book.add(agent.open())
            expected_price = agent.expected_price()
            if terms := self._system.feeder_terms:
                is_supplied = terms.with_utility & terms.has_utility
                expected_price = np.where(is_supplied, self._system.import_price(agent.microgrid), expected_price)
            for aggregator in self._bidding_fleets(agent):
                self._new_bids += self._book.add(aggregator.open(expected_price))

    def _request_blocks(self, quotes: Mapping[str, Quote], solution: Solution) -> None:
        for agent in self._agents:
            position = self._book.position(agent.name, solution.x)
            self._new_bids += self._book.add(agent.respond(quotes[agent.name], position))

    def _request_profiles(self, quotes: Mapping[str, Quote], mean_prices: dict[str, Floats]) -> None:
        """At the posted prices, and at their running mean, which this updates."""
        for agent in self._agents:
            prices = [quotes[agent.name].price]
            if agent.name in mean_prices:
                prices.append(SMOOTHING * mean_prices[agent.name] + (1 - SMOOTHING) * prices[0])
            mean_prices[agent.name] = prices[-1]
            for aggregator in self._bidding_fleets(agent):
                for price in prices:
                    self._new_bids += self._book.add(aggregator.respond(price))

    def _request_fleet_bids(self, duals: Floats) -> float:
        """In the middle of a search for an award. Returns the most that the new bids could gain."""
        book = self._book
        quotes = book.quotes(duals)
        bids = [bid for fleet in self._aggregators for bid in fleet.respond(quotes[fleet.microgrid].price)]
        self._new_bids += book.add(bids)
        book.program.work += sum(fleet.work for fleet in self._aggregators)
        return book.gain(bids, duals)

    def _request_alternatives(self, mixed: Solution, awarded: Solution, regret: float) -> None:
        if self._out_of_time():
            return
        book = self._book
        loses_much = awarded.cost - mixed.cost > stopping.WIDE_GAP * abs(mixed.cost)
        breadth = WIDE_BREADTH if loses_much else 1
        before = book.quotes(mixed.duals)
        after = book.quotes(awarded.duals)
        for agent in self._agents:
            position = book.position(agent.name, awarded.x)
            blocks = agent.alternatives(before[agent.name], after[agent.name], position, regret, breadth)
            self._new_bids += book.add(blocks)

    def _bidding_fleets(self, agent: MicrogridBidder) -> list[FleetBidder]:
        return [x for x in agent.aggregators if x.fleet.name not in self._book.buses[agent.name].stays]

    def _log_round(self, phase: Phase, cost: float, prices: Mapping[str, Floats]) -> Round:
        logged = Round(self._agents[0].name, self._going_alone, phase, self._new_bids, cost, self._gap.bound, prices)
        self._new_bids = 0
        return logged

    def _out_of_time(self) -> bool:
        return not self._limits.seconds_left

    def _true_cost(self, outcome: Outcome) -> float:
        """With what it counts against a schedule to break a feeder's limits."""
        return total_cost(self._system, outcome.schedule) + breach_cost(self._system, outcome.schedule)
