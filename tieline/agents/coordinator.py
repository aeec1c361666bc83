"""The coordinator: it finds the islands and holds an auction for each."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace

import numpy as np

from tieline.agents.auction import Auction
from tieline.agents.microgrid import MicrogridBidder
from tieline.agents.outcome import Clearing, Limits, Outcome, Round
from tieline.agents.rationing import Rationing
from tieline.agents.roster import Roster
from tieline.grid.schedule import Schedule
from tieline.grid.system import System
from tieline.market.book import LARGE_ISLAND
from tieline.market.orders import utility_bid
from tieline.market.warm_start import WarmStarts

BRIEF_GAP = 0.01  # at which the members of a large island stop going alone, if they have units to commit
BRIEF_FEEDER_GAP = 0.02  # there they go alone in one auction, in which prices prove less

# Begins an island's auctions alone with agents of their own, and gives a function that waits for their end.
Apart = Callable[[System, Limits], AbstractContextManager[Callable[[], Clearing]]]


class Coordinator:
    def __init__(self, system: System, roster: Roster, starts: WarmStarts | None = None) -> None:
        self._system = system
        self.members = {m.name: MicrogridBidder(system, m, roster) for m in system.microgrids}
        self._starts = starts
        self.outcome: Outcome | None = None
        self.alone: Outcome | None = None

    def rounds(
        self,
        islands: list[list[str]],
        limits: Limits,
        going_alone: bool,
        precedents: Sequence[Outcome],
        apart: Apart,
    ) -> Iterator[Round]:
        """Hold the auctions round by round. `precedents` are outcomes of this system when less was allowed."""
        cleared, alone = [], []
        waiting = sum(map(len, islands))
        for names in islands:
            part, allowed = self._system.part(names), limits.within(len(names) / waiting)
            waiting -= len(names)
            # A schedule made under another strategy would overrule the owners' habits.
            habits = any(x.has_habits for name in names for x in self.members[name].aggregators)
            known = [] if habits else [_restricted(precedent, self._system, part) for precedent in precedents]
            if not going_alone or not part.has_trade:
                outcome = single = yield from self._auction(part, allowed, known.copy)
            elif len(names) <= LARGE_ISLAND:
                single = yield from self.going_alone(part, allowed.within(1 / 3))
                outcome = yield from self._auction(part, allowed, [*known, single].copy)
            else:
                outcome, single = yield from self._large_island(part, allowed, known, apart)
            cleared.append((part, outcome))
            alone.append((part, single))
        self.outcome = _joined(self._system, cleared)
        self.alone = _joined(self._system, alone) if going_alone else None

    def going_alone(self, island: System, limits: Limits) -> Generator[Round, None, Outcome]:
        """Each microgrid's auction without its lines, as one outcome."""
        limits = replace(limits, tighten_bound=False)
        briefly = replace(limits, brief=True, gap=max(limits.gap, BRIEF_GAP))
        if island.feeder:  # they still share its limits
            is_brief = len(island.microgrids) > LARGE_ISLAND and any(x.has_choices for x in self.members.values())
            limits = replace(briefly, gap=max(limits.gap, BRIEF_FEEDER_GAP)) if is_brief else limits
            return (yield from self._auction(island.going_alone(), limits, list, going_alone=True))
        singles = []
        for microgrid in island.microgrids:
            single = island.part([microgrid.name])
            is_brief = len(island.microgrids) > LARGE_ISLAND and self.members[microgrid.name].has_choices
            outcome = yield from self._auction(single, briefly if is_brief else limits, list, going_alone=True)
            singles.append((single, outcome))
        return _joined(island, singles)

    def _large_island(
        self, island: System, limits: Limits, known: list[Outcome], apart: Apart
    ) -> Generator[Round, None, tuple[Outcome, Outcome]]:
        """Its outcome, and that of its members alone, which is found meanwhile."""
        with apart(island, limits) as wait:
            outcome = yield from self._auction(island, limits.within(2 / 3), lambda: [*known, wait().outcome])
            alone = wait()
        yield from alone.rounds
        return outcome, alone.outcome

    def _auction(
        self, part: System, limits: Limits, known: Callable[[], list[Outcome]], going_alone: bool = False
    ) -> Generator[Round, None, Outcome]:
        agents = [self.members[microgrid.name] for microgrid in part.microgrids]
        rationing = Rationing(part)
        earlier: list[Outcome] = []
        links = {m.name: bid for m in part.microgrids if (bid := utility_bid(part, m))}
        while True:
            auction = Auction(rationing.system, agents, links, limits, going_alone)
            outcome = yield from auction.run(lambda: [*known(), *earlier], self._starts)
            if not rationing.revise(outcome.schedule):
                return outcome
            earlier.append(outcome)


def _restricted(outcome: Outcome, whole: System, part: System) -> Outcome:
    index = {id(line): number for number, line in enumerate(whole.lines)}
    sent_kw = outcome.schedule.sent_kw[[index[id(line)] for line in part.lines]]
    dispatches = {m.name: outcome.schedule.microgrids[m.name] for m in part.microgrids}
    schedule = Schedule(dispatches, sent_kw, outcome.schedule.feeder)
    prices = {m.name: outcome.prices[m.name] for m in part.microgrids}
    return replace(outcome, schedule=schedule, prices=prices, bound=-math.inf, claimed_cost=(-math.inf, math.inf))


def _joined(whole: System, parts: Sequence[tuple[System, Outcome]]) -> Outcome:
    """Outcomes of separate parts as one. Lines between the parts carry nothing."""
    if whole.feeder:
        return parts[0][1]
    sent_kw = {
        id(line): kw for part, outcome in parts for line, kw in zip(part.lines, outcome.schedule.sent_kw, strict=True)
    }
    idle_kw, outcomes = np.zeros(whole.clock.steps), [outcome for _, outcome in parts]
    schedule = Schedule(
        {name: dispatch for outcome in outcomes for name, dispatch in outcome.schedule.microgrids.items()},
        np.array([sent_kw.get(id(line), idle_kw) for line in whole.lines]).reshape(-1, whole.clock.steps),
    )
    prices = {name: price for outcome in outcomes for name, price in outcome.prices.items()}
    at_least, at_most = np.sum([outcome.claimed_cost for outcome in outcomes], axis=0)
    return Outcome(schedule, prices, sum(outcome.bound for outcome in outcomes), (at_least, at_most))
