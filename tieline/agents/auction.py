"""One island's auction: price rounds, awards, and the final clearing."""

import math
from collections.abc import Generator, Mapping, Sequence
from dataclasses import replace
from operator import itemgetter

import numpy as np

from tieline.agents.bound import LagrangianBound, searched_bound
from tieline.agents.handover import hand_over
from tieline.agents.microgrid import MicrogridAgent
from tieline.agents.optimizers.problems.central import chord_error
from tieline.agents.outcome import Limits, Outcome, Phase, Round
from tieline.grid.arrays import Floats
from tieline.grid.costs import total_cost
from tieline.grid.schedule import Schedule
from tieline.grid.system import System
from tieline.market.award import Award, Effort
from tieline.market.bids import Quote, UtilityBid
from tieline.market.book import LARGE_ISLAND, Book
from tieline.market.prices import final_quotes
from tieline.market.program import Solution
from tieline.market.ties import break_ties

# Shares of the cost that are not worth another round, or another award.
PRICE_TOLERANCE, AWARD_TOLERANCE = 1e-4, 2e-4
LARGE_ISLAND_GAP = 5e-3  # the proven gap at which an island that is awarded by region stops
MAX_ROUNDS, MAX_AWARDS, MAX_WITHDRAWALS = 200, 8, 8
# What one search for a better award may spend; 2e7 take about a second.
WORK_PER_MICROGRID, WORK_PER_ROW, MOST_WORK = 2.5e7, 5e4, 1e8
REGION_WORK, BRIEF_WORK = 1e7, 1.5e6
DOUBTFUL_GAP = 2e-3  # an award that may still lose more than this gets a second opinion
WIDE_GAP = 0.02  # past this, a better award or a tighter bound is worth some seconds
FIRST_REGRET = 0.02  # share of the cost that the first award is assumed to lose
SMOOTHING = 0.7  # posted prices swing; their running mean draws profiles that fit the end better

Rounds = Generator[Round, None, Solution]


class Auction:
    def __init__(
        self,
        system: System,
        agents: Sequence[MicrogridAgent],
        links: Mapping[str, UtilityBid],
        limits: Limits,
        going_alone: bool,
    ) -> None:
        self._system, self._agents, self._going_alone = system, agents, going_alone
        self._large = len(agents) > LARGE_ISLAND
        self._limits = replace(limits, gap=limits.gap or LARGE_ISLAND_GAP * self._large)
        self._aggregators = [aggregator for agent in agents for aggregator in agent.aggregators]
        bids = [agent.enter(links.get(agent.name), strategic=not going_alone) for agent in agents]
        self._book = Book(bids, links, system.lines, system.clock.step_h)
        self._truthful = all(agent.is_truthful for agent in agents)
        self._judge, self._bound, self._new_bids = LagrangianBound(system), -math.inf, 0

    def run(self, precedents: Sequence[Outcome] = ()) -> Generator[Round, None, Outcome]:
        """With truthful bids, the outcome costs no more than any precedent."""
        for agent in self._agents:
            self._new_bids += self._book.add(agent.open())
            for aggregator in agent.aggregators:
                self._new_bids += self._book.add(aggregator.open(agent.expected_price()))
        mixed = yield from self._rounds("price")
        outcome = yield from self._awards(mixed)
        for precedent in precedents if self._truthful else ():
            if self._cost(precedent) < self._cost(outcome):
                followed, _ = self._finish((yield from self._follow(precedent.schedule)))
                outcome = min(followed, replace(precedent, prices=followed.prices), key=self._cost)
        cost = self._cost(outcome)
        if self._limits.tighten_bound and not self._proven(cost, 5 * AWARD_TOLERANCE) and not self._hurried():
            wide = not self._proven(cost, WIDE_GAP)
            self._bound = max(self._bound, searched_bound(self._system, wide, self._limits.seconds_left))
        yield self._logged("final", cost, outcome.prices)
        return replace(outcome, bound=self._bound)

    def _rounds(self, phase: Phase, guide: Floats | None = None) -> Rounds:
        """Clear, post prices and take new bids until they gain nothing. After an award only the fleets bid."""
        book, pricing, costs = self._book, phase == "price", []
        limits, tolerance = self._limits.within(0.5), max(PRICE_TOLERANCE, self._limits.gap / 5)
        mean_prices: dict[str, Floats] = {}
        while True:
            solution = book.clear() if pricing else book.clear_committed(guide)
            quotes, guide = book.quotes(solution.duals), solution.x
            costs.append(solution.cost)
            if pricing:
                self._bound = max(self._bound, self._judge.at(quotes))
            yield self._logged(phase, solution.cost, {name: quote.price for name, quote in quotes.items()})
            patience, slack = 6 if pricing and not (self._large or limits.brief) else 3, tolerance * abs(solution.cost)
            stalled = len(costs) > patience and costs[-patience - 1] - costs[-1] <= slack / 2
            if (
                stalled
                or self._proven(solution.cost, tolerance, use_gap=not pricing)
                or len(costs) == MAX_ROUNDS
                or not limits.seconds_left
            ):
                return solution
            for agent in self._agents if pricing else ():
                self._new_bids += book.add(agent.respond(quotes[agent.name], book.position(agent.name, solution.x)))
            self._ask_fleets(quotes, mean_prices)
            # A search that found nothing may find something next time.
            if not self._new_bids and all(x.is_exact for x in (self._agents if pricing else self._aggregators)):
                return solution

    def _ask_fleets(self, quotes: Mapping[str, Quote], mean_prices: dict[str, Floats]) -> None:
        for agent in self._agents:
            prices = [quotes[agent.name].price]
            if agent.name in mean_prices:
                prices.append(SMOOTHING * mean_prices[agent.name] + (1 - SMOOTHING) * prices[0])
            mean_prices[agent.name] = prices[-1]
            self._new_bids += self._book.add(
                bid for x in agent.aggregators for price in prices for bid in x.respond(price)
            )

    def _awards(self, mixed: Solution) -> Generator[Round, None, Outcome]:
        book, scale = self._book, abs(mixed.cost)
        award = Award(book, mixed.x)
        work = min(WORK_PER_MICROGRID * len(self._agents), WORK_PER_ROW * book.program.height, MOST_WORK)
        effort = Effort(
            AWARD_TOLERANCE * scale, REGION_WORK if self._large else work, lambda: self._limits.seconds_left
        )
        x = mixed.x
        if not book.is_whole(x):
            self._ask_alternatives(mixed, mixed, FIRST_REGRET * scale / (len(self._agents) if self._large else 1))
            x = award.dive(x, effort)
        best = yield from self._settle(x[book.on], x)
        outcome, cleared_cost = self._finish(best)
        effort = replace(effort, appeal=self._appeal if self._aggregators else None)
        # Searching agents may bid something new when asked again; exact ones would not.
        searching = not self._large and not all(agent.is_exact for agent in self._agents)
        by_milp, milp_cost, failures = False, math.inf, 0  # the second is what the last MILP started from
        for _ in range(1 if self._limits.brief else MAX_AWARDS):
            at_its_best = best.cost - mixed.cost <= effort.slack and self._proven(best.cost, 25 * AWARD_TOLERANCE)
            if at_its_best or self._proven(best.cost, AWARD_TOLERANCE) or self._hurried():
                break
            if not self._limits.brief:
                self._ask_alternatives(mixed, best, best.cost - mixed.cost)
            x, before = award.improve(best.x, effort, by_milp), best.cost
            best = yield from self._settle(x[book.on], x)
            outcome, cleared_cost = min((outcome, cleared_cost), self._finish(best), key=itemgetter(1))
            worthwhile = effort.slack if award.is_exhausted else DOUBTFUL_GAP * scale  # a quick search needs less
            failures = failures + 1 if abs(before - best.cost) <= worthwhile else 0
            doubtful, wide = (not self._proven(best.cost, gap) for gap in (DOUBTFUL_GAP, WIDE_GAP))
            # Neighbourhoods and the MILP take turns for as long as the pair gains.
            open_to_milp = doubtful and not award.is_exhausted and milp_cost - best.cost > worthwhile
            by_milp = not by_milp and open_to_milp and award.suits_milp(wide)
            milp_cost = best.cost if by_milp else milp_cost
            if failures > (searching and doubtful and award.is_exhausted) and not by_milp:
                break
        return outcome

    def _appeal(self, duals: Floats) -> float:
        book = self._book
        quotes = book.quotes(duals)
        bids = [bid for x in self._aggregators for bid in x.respond(quotes[x.microgrid].price)]
        self._new_bids += book.add(bids)
        book.program.work += sum(x.work for x in self._aggregators)
        return book.gain(bids, duals)

    def _ask_alternatives(self, mixed: Solution, awarded: Solution, regret: float) -> None:
        book = self._book
        breadth = 4 if awarded.cost - mixed.cost > WIDE_GAP * abs(mixed.cost) else 1
        before, after = book.quotes(mixed.duals), book.quotes(awarded.duals)
        for agent in () if self._hurried() else self._agents:
            position = book.position(agent.name, awarded.x)
            self._new_bids += book.add(
                agent.alternatives(before[agent.name], after[agent.name], position, regret, breadth)
            )

    def _settle(self, patterns: Floats, guide: Floats | None = None) -> Rounds:
        """Commit the units, and let the fleets bid until their mix is as good as it gets and can be run."""
        book = self._book
        book.commit(patterns)
        for _ in range(MAX_WITHDRAWALS):
            settled = yield from self._rounds("award", guide)
            changes = [x.withdraw(book.shares(x.microgrid, settled.x)) for x in self._aggregators]
            if not any(withdrawn for withdrawn, _ in changes):
                return settled
            for withdrawn, instead in changes:
                book.withdraw(withdrawn)
                self._new_bids += book.add(instead)
            guide = settled.x
        return book.clear_committed(guide)

    def _follow(self, schedule: Schedule) -> Rounds:
        """Let every agent bid its part of a known schedule, and clear from its patterns."""
        book, patterns = self._book, []
        for agent in self._agents:
            dispatch = schedule.microgrids[agent.name]
            self._new_bids += book.add(agent.bids_for(dispatch.on))
            patterns += [on for unit, on in zip(agent.bid.units, dispatch.on, strict=True) if unit.fixed_on is None]
            for aggregator, power_kw in zip(agent.aggregators, dispatch.vehicle_kw, strict=True):
                self._new_bids += book.add(aggregator.bids_for(power_kw))
        return self._settle(np.array(patterns, dtype=float))

    def _finish(self, settled: Solution) -> tuple[Outcome, float]:
        """Post final prices, let the fleets run their mix, and clear whatever that changes."""
        book, quotes = self._book, final_quotes(self._book)
        delivered = hand_over(book, self._aggregators, settled.x)
        with book.holding(delivered, settled.x):
            final = book.one_way.solve(settled.x)
            x = break_ties(book, final)
        dispatches = {agent.name: agent.dispatch(book.position(agent.name, x)) for agent in self._agents}
        claimed = (final.cost - chord_error(self._system), final.cost) if self._truthful else (-math.inf, math.inf)
        prices = {name: quote.price + 0.0 for name, quote in quotes.items()}
        return Outcome(Schedule(dispatches, book.sent_kw(x)), prices, self._bound, claimed), final.cost

    def _logged(self, phase: Phase, cost: float, prices: Mapping[str, Floats]) -> Round:
        bids, self._new_bids = self._new_bids, 0
        return Round(self._agents[0].name, self._going_alone, phase, bids, cost, self._bound, prices)

    def _proven(self, cost: float, tolerance: float, use_gap: bool = True) -> bool:
        return cost - self._bound <= max(tolerance, self._limits.gap * use_gap) * abs(cost)

    def _hurried(self) -> bool:
        return not self._limits.seconds_left

    def _cost(self, outcome: Outcome) -> float:
        return total_cost(self._system, outcome.schedule)
