"""The coordinator: it finds the islands and holds an auction for each."""

import math
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from mesa import Agent

from tieline.agents.auction import Auction
from tieline.agents.microgrid import MicrogridAgent, UtilityAgent
from tieline.agents.outcome import Limits, Outcome, Round
from tieline.agents.rationing import Rationing
from tieline.grid.schedule import Schedule
from tieline.grid.system import System
from tieline.market.book import LARGE_ISLAND
from tieline.market.warm_start import WarmStarts

BRIEF_GAP = 0.01  # at which the members of a large island stop going alone, if they have units to commit


class CoordinatorAgent(Agent):
    def __init__(
        self,
        model: Any,
        system: System,
        members: Mapping[str, MicrogridAgent],
        utility: UtilityAgent,
        starts: WarmStarts | None,
    ) -> None:
        super().__init__(model)
        self._system, self._members, self._utility = system, members, utility
        self._starts = starts
        self.outcome: Outcome | None = None
        self.alone: Outcome | None = None

    def rounds(
        self, islands: list[list[str]], limits: Limits, going_alone: bool, precedents: Sequence[Outcome]
    ) -> Iterator[Round]:
        """Hold the auctions round by round. `precedents` are outcomes of this system when less was allowed."""
        cleared, alone = [], []
        waiting = sum(map(len, islands))
        for names in islands:
            part, allowed = self._system.part(names), limits.within(len(names) / waiting)
            waiting -= len(names)
            # A schedule made under another strategy would overrule the owners' habits.
            habits = any(x.has_habits for name in names for x in self._members[name].aggregators)
            known = [] if habits else [_restricted(precedent, self._system, part) for precedent in precedents]
            if going_alone and len(names) > 1:
                singles = []
                limits_alone = replace(allowed.within(1 / 3), tighten_bound=False)
                briefly = replace(limits_alone, brief=True, gap=max(limits.gap, BRIEF_GAP))
                for name in names:
                    single = part.part([name])
                    is_brief = len(names) > LARGE_ISLAND and self._members[name].has_choices
                    outcome = yield from self._auction(
                        single, briefly if is_brief else limits_alone, [], going_alone=True
                    )
                    singles.append((single, outcome))
                alone += singles
                known.append(_joined(part, singles))
            cleared.append((part, (yield from self._auction(part, allowed, known))))
            alone += cleared[-1:] if len(names) == 1 else []
        self.outcome = _joined(self._system, cleared)
        self.alone = _joined(self._system, alone) if going_alone else None

    def _auction(
        self, part: System, limits: Limits, known: list[Outcome], going_alone: bool = False
    ) -> Generator[Round, None, Outcome]:
        agents = [self._members[microgrid.name] for microgrid in part.microgrids]
        rationing = Rationing(part)
        while True:
            auction = Auction(rationing.system, agents, self._utility.bids, limits, going_alone)
            outcome = yield from auction.run(known, self._starts)
            if not rationing.revise(outcome.schedule):
                return outcome
            known = [*known, outcome]


def _restricted(outcome: Outcome, whole: System, part: System) -> Outcome:
    index = {id(line): number for number, line in enumerate(whole.lines)}
    sent_kw = outcome.schedule.sent_kw[[index[id(line)] for line in part.lines]]
    schedule = Schedule({m.name: outcome.schedule.microgrids[m.name] for m in part.microgrids}, sent_kw)
    prices = {m.name: outcome.prices[m.name] for m in part.microgrids}
    return replace(outcome, schedule=schedule, prices=prices, bound=-math.inf, claimed_cost=(-math.inf, math.inf))


def _joined(whole: System, parts: Sequence[tuple[System, Outcome]]) -> Outcome:
    """Outcomes of separate parts as one. Lines between the parts carry nothing."""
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
