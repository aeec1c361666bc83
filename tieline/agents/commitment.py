"""How a microgrid finds blocks worth bidding: exactly, or by search."""

from dataclasses import replace
from itertools import count

import numpy as np

from tieline.grid.arrays import Flags, Floats
from tieline.market.bids import Block, MicrogridBid, Position, Quote, UnitOrder, UtilityBid
from tieline.optimizers.algorithms.base import Optimizer
from tieline.optimizers.problems import surroundings
from tieline.optimizers.problems.planning import PlanningProblem, Surroundings
from tieline.optimizers.problems.unit_exact import UnitResponse

Blocks = list[list[Block]]  # for each unit

NEAR_BEST = 2.5  # blocks in each list of alternatives, times the root of the steps
PLANS_BID = 6


class ExactCommitment:
    def __init__(self, step_h: float) -> None:
        self._step_h = step_h
        self.history: list[float] = []

    def open(self, bid: MicrogridBid, link: UtilityBid | None, fleets_kw: Floats, price: Floats) -> Blocks:
        return self._best(bid, Quote(price, np.zeros(len(price))))

    def respond(self, bid: MicrogridBid, link: UtilityBid | None, quote: Quote, position: Position) -> Blocks:
        return self._best(bid, quote)

    def alternatives(
        self,
        bid: MicrogridBid,
        link: UtilityBid | None,
        mixed: Quote,
        quote: Quote,
        position: Position,
        regret: float,
        breadth: int,
    ) -> Blocks:
        """No block that loses more than `regret` at the mixed prices can be part of a better award."""
        blocks = []
        for unit, on in zip(bid.units, position.on, strict=True):
            awarded = unit.blocks_of(on > 0.5)
            at_mixed, at_award = (UnitResponse(unit, prices, self._step_h) for prices in (mixed, quote))
            blocks.append(
                at_mixed.near_best(
                    regret, int(breadth * NEAR_BEST * max(len(on), 24) ** 0.5), awarded + at_mixed.blocks
                )
                + at_award.blocks
                + _nudged(unit, on > 0.5)
            )
        return blocks

    def _best(self, bid: MicrogridBid, quote: Quote) -> Blocks:
        return [UnitResponse(unit, quote, self._step_h).blocks if unit.fixed_on is None else [] for unit in bid.units]


class SearchedCommitment:
    """Only the optimizer's own plans are bid: nothing exact seeds or polishes them."""

    def __init__(self, optimizer: Optimizer, rng: np.random.Generator, step_h: float) -> None:
        self._optimizer, self._rng, self._step_h, self._rounds = optimizer, rng, step_h, count()
        self._known: Floats | None = None
        self.history: list[float] = []  # of its plan alone

    def open(self, bid: MicrogridBid, link: UtilityBid | None, fleets_kw: Floats, price: Floats) -> Blocks:
        if self.history:
            return [[] for _ in bid.units]
        optimizer = self._optimizer.with_defaults(population=40, iterations=100, patience=30)
        blocks, self.history = self._search(optimizer, bid, surroundings.alone(bid, link, fleets_kw))
        return blocks

    def respond(self, bid: MicrogridBid, link: UtilityBid | None, quote: Quote, position: Position) -> Blocks:
        # Flat prices find what the mix lacks; worsening ones find plans that can be awarded whole.
        if next(self._rounds) % 2 == 0:
            return self._replan(bid, surroundings.at_flat_prices(bid, quote))
        return self._replan(bid, self._around(bid, link, quote, position))

    def alternatives(
        self,
        bid: MicrogridBid,
        link: UtilityBid | None,
        mixed: Quote,
        quote: Quote,
        position: Position,
        regret: float,
        breadth: int,
    ) -> Blocks:
        """An award often needs a plan that is best at no posted price, so it also plans for prices a little off."""
        views = [self._around(bid, link, prices, position) for prices in (mixed, quote, mixed, quote)]
        views += [surroundings.at_flat_prices(bid, self._shifted(mixed)) for _ in range(4 * breadth)]
        plans = [self._replan(bid, view) for view in views]
        plans.append([_nudged(unit, on > 0.5) for unit, on in zip(bid.units, position.on, strict=True)])
        return [[block for blocks in unit for block in blocks] for unit in zip(*plans, strict=True)]

    def _shifted(self, quote: Quote) -> Quote:
        knots = self._rng.normal(0, 0.2) + self._rng.normal(0, 0.2, 7)
        share = np.interp(np.linspace(0, 1, len(quote.price)), np.linspace(0, 1, len(knots)), knots)
        return replace(quote, price=quote.price + share * np.median(np.abs(quote.price)))

    def _around(self, bid: MicrogridBid, link: UtilityBid | None, quote: Quote, position: Position) -> Surroundings:
        impact, give = 10 ** self._rng.uniform(-2, -0.5), self._rng.uniform(0, 1)
        if link and link.charges and link.charges.demand_charge_per_kw:  # no single step's price shows a lower peak
            link = replace(link, import_kw=link.import_kw * min(self._rng.uniform(0, 1.3), 1))
        return surroundings.around(bid, link, quote, position, impact, give)

    def _replan(self, bid: MicrogridBid, view: Surroundings) -> Blocks:
        optimizer = self._optimizer.with_defaults(population=24, iterations=50, patience=15)
        return self._search(optimizer, replace(bid, stores=()), view)[0]

    def _search(self, optimizer: Optimizer, bid: MicrogridBid, view: Surroundings) -> tuple[Blocks, list[float]]:
        problem = PlanningProblem(bid, view, self._step_h)
        search = optimizer.minimize(problem, self._rng, None if bid.stores else self._known)
        genomes = np.vstack([search.best, *([] if search.others is None else search.others)])
        _, distinct = np.unique(problem.evaluate(genomes), return_index=True)
        genomes = genomes[distinct[:PLANS_BID]]
        earlier = [] if self._known is None else list(self._known[:4])
        self._known = np.vstack([genomes[:2, : problem.unit_genes], *earlier])
        patterns = problem.plans(np.clip(genomes, problem.lower, problem.upper), problem.nothing_given)[1].on
        blocks = [
            [block for on in patterns for block in unit.blocks_of(on[index])] for index, unit in enumerate(bid.units)
        ]
        return blocks, list(search.history)


def _nudged(unit: UnitOrder, on: Flags) -> list[Block]:
    """A pattern's blocks with one end moved a little, as far as the unit's terms allow."""
    reach = 1 + len(on) // 48
    moves = [move for move in range(-reach, reach + 1) if move]
    blocks = [Block(start, end + move) for start, end in unit.blocks_of(on) for move in moves]
    blocks += [Block(start + x, end) for start, end in unit.blocks_of(on) for x in moves if min(start, start + x) >= 0]
    return [block for block in blocks if unit.allows(block)]
