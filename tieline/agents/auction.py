"""One island's auction: price rounds, awards, and the final clearing."""

import math
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tieline.agents.bound import LagrangianBound
from tieline.agents.microgrid import MicrogridAgent
from tieline.agents.outcome import *
from tieline.agents.optimizers.problems.central import chord_error
from tieline.grid.schedule import Dispatch, Schedule
from tieline.grid.system import System
from tieline.market.award import award
from tieline.market.bids import Quote, UtilityBid
from tieline.market.book import Book
from tieline.market.prices import final_quotes
from tieline.market.program import Solution
from tieline.market.ties import break_ties
import os

E_ = lambda k, d: float(os.environ.get(k, d))
PRICE_TOLERANCE = E_("PT", 1e-4)
AWARD_TOLERANCE = E_("AT", 3e-4)
MAX_ROUNDS = 200
MAX_AWARDS = int(E_("MA", 4))
NODES = int(E_("NODES", 200))
SMOOTH = E_("SM", 0.7)


class Auction:
    def __init__(
        self,
        system: System,
        agents: Sequence[MicrogridAgent],
        links: Mapping[str, UtilityBid],
        limits: Limits,
        going_alone: bool,
    ) -> None:
        strategic = not going_alone
        self._system, self._going_alone = system, going_alone
        self._agents, self._judge = agents, LagrangianBound(system)
        self._aggregators = [aggregator for agent in agents for aggregator in agent.aggregators]
        bids = [agent.enter(links.get(agent.name), strategic) for agent in agents]
        self._book = Book(bids, links, system.lines, system.clock.step_h)
        self._new_bids, self.bound = 0, -math.inf

    def run(self, precedents: Sequence[Mapping[str, Dispatch]] = ()) -> Generator[Round, None, Outcome]:
        book = self._book
        for agent in self._agents:
            self._new_bids += book.add(agent.open())
            for aggregator in agent.aggregators:
                self._new_bids += book.add(aggregator.open(agent.expected_price()))
        mixed = yield from self._rounds("price")
        best = None
        fails = 0
        mixed_quotes = book.quotes(mixed)
        for number in range(MAX_AWARDS):
            slack = AWARD_TOLERANCE * abs(mixed.cost)
            x = award(book, mixed, best and best.x, slack, NODES)
            book.one_way.commit(x)
            settled = yield from self._rounds("award")
            gain = math.inf if best is None else best.cost - settled.cost
            if gain > 0:
                best = settled
            fails = fails + 1 if gain < slack else 0
            if best.cost - mixed.cost <= slack or fails >= E_("FAILS", 1):
                break
            quotes = book.quotes(best)
            for agent in self._agents:
                position = book.position(agent.name, best.x)
                self._new_bids += book.add(
                    agent.alternatives(mixed_quotes[agent.name], quotes[agent.name], position, best.cost - mixed.cost)
                )
            book.release()
            mixed = book.clear()
        book.one_way.commit(best.x)
        solution = book.one_way.solve()
        quotes = final_quotes(book)
        delivered = [bid for x in self._aggregators for bid in x.deliver(book.shares(x.microgrid, solution.x))]
        book.add(delivered)
        book.hold_profiles(delivered)
        final = book.one_way.solve()
        self.repair = final.cost - solution.cost
        x = break_ties(book, final)
        dispatches = {agent.name: agent.dispatch(book.position(agent.name, x)) for agent in self._agents}
        return Outcome(
            Schedule(dispatches, book.sent_kw(x)),
            {n: q.price for n, q in quotes.items()},
            self.bound,
            (final.cost - chord_error(self._system), final.cost)
            if all(a.bid is a.truthful_bid for a in self._agents)
            else (-math.inf, math.inf),
        )

    def _rounds(self, phase: str) -> Generator[Round, None, Solution]:
        book, costs, smooth, pricing = self._book, [], None, phase == "price"
        while True:
            solution = book.clear() if pricing else book.one_way.solve()
            quotes = book.quotes(solution)
            costs.append(solution.cost)
            if pricing:
                self.bound = max(self.bound, self._judge.at(quotes))
            yield Round(
                self._agents[0].name,
                self._going_alone,
                phase,
                self._new_bids,
                solution.cost,
                self.bound,
                {name: quote.price for name, quote in quotes.items()},
            )
            slack = PRICE_TOLERANCE * abs(solution.cost)
            if (
                solution.cost - self.bound <= slack
                or len(costs) >= MAX_ROUNDS
                or (len(costs) > 6 and costs[-7] - costs[-1] <= slack / 2 and pricing)
                or (not pricing and len(costs) > 3 and costs[-4] - costs[-1] <= slack / 2)
            ):
                return solution
            smooth = {
                name: quote.price if smooth is None else SMOOTH * smooth[name] + (1 - SMOOTH) * quote.price
                for name, quote in quotes.items()
            }
            new = 0
            for agent in self._agents if pricing else ():
                new += book.add(agent.respond(quotes[agent.name], book.position(agent.name, solution.x)))
            for aggregator in self._aggregators:
                new += book.add(aggregator.respond(quotes[aggregator.microgrid].price))
                if SMOOTH and len(costs) > 1:
                    new += book.add(aggregator.respond(smooth[aggregator.microgrid]))
            self._new_bids = new
            if not new and (not pricing or all(agent.is_exact for agent in self._agents)):
                return solution
