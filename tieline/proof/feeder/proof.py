"""The Lagrangian bound of a system on a feeder: the assets' exact responses, and the feeder's own proven part."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.connection import FEEDER
from tieline.grid.schedule import Schedule
from tieline.grid.sections import DEAD, MAIN
from tieline.grid.system import System
from tieline.market.bids import Quote
from tieline.market.feeder.physics import Physics
from tieline.market.feeder.prices import FeederPrices, FeederWorth
from tieline.proof.feeder.convexity import Convexity, Tangent
from tieline.proof.feeder.regret import regret_of
from tieline.proof.feeder.relaxation import Relaxation
from tieline.proof.feeder.section import Section
from tieline.proof.feeder.task import Leeway, Task

CLOSE_ENOUGH = 5e-4  # share of the bound that relaxations may give away
WORTH_HALVING = 5e-3  # and past which one that narrows no further is cut in two
NARROWING_WORK = 50_000  # solves times nodes
WORTH_NARROWING = 0.1  # share of what a relaxation gives away that its last narrowing must have won

Quotes = Mapping[str, Quote]
Responses = Callable[[Quotes, FeederWorth], float]  # the bound, given the feeder's part


class Guess(NamedTuple):
    """Any prices give a valid bound."""

    quotes: Quotes
    feeder_prices: FeederPrices

    @classmethod
    def without_reserve(cls, prices: Mapping[str, Floats], feeder_prices: FeederPrices) -> "Guess":
        return cls({name: Quote(price, np.zeros(len(price))) for name, price in prices.items()}, feeder_prices)


class _Attempt(NamedTuple):
    hope: float
    of_assets: float
    task: Task
    tangent: Tangent


class FeederProof:
    """For every schedule that keeps the feeder's limits, or breaks none of them by more than `schedule` does."""

    def __init__(self, system: System, schedule: Schedule, responses: Responses) -> None:
        self._system, self._responses, self._physics = system, responses, Physics(system)
        self._leeway = Leeway.of(system, self._physics, schedule)
        self._sections: dict[bytes, Section] = {}

    def bound(self, guesses: Sequence[Guess], seconds: float = math.inf) -> float:
        """At the most promising guess. Relaxations are narrowed only while there is time."""
        deadline = time.monotonic() + seconds
        hope, of_assets, task, tangent = max(map(self._attempt, guesses), key=lambda attempt: attempt.hope)
        relaxations = {
            source: [Relaxation(task, self._section(source), source, tangent.state, tangent.guess[source])]
            for source in np.flatnonzero(~np.isfinite(tangent.proven)).tolist()
        }
        _narrow(list(relaxations.values()), abs(hope) / self._system.clock.step_h, deadline)
        least = tangent.proven.copy()
        least[list(relaxations)] = [min(x.bound for x in cases) for cases in relaxations.values()]
        return of_assets + self._total(least)

    def _attempt(self, guess: Guess) -> _Attempt:
        system, physics, parts = self._system, self._physics, guess.feeder_prices
        assert system.feeder_terms
        least_price = -system.scarcity.other_spill
        quotes = {name: Quote(np.maximum(x.price, least_price), x.reserve_price) for name, x in guess.quotes.items()}
        party_price, is_separate = quotes[FEEDER].price, system.feeder_terms.is_separate
        injection_price, surcharges = np.zeros(parts.energy.shape), {}
        for place, m in enumerate(system.stated_microgrids):
            own_price, is_cut_off = quotes[m.name].price, physics.sections.of_microgrid[:, place] == DEAD
            by_the_feeder = (parts.loss + parts.congestion + parts.voltage)[:, place]
            surcharges[m.name] = np.where(is_cut_off, own_price - system.import_price(m), by_the_feeder) * is_separate
            injection_price[:, place] = np.where(is_separate, party_price + by_the_feeder, own_price)
        setting_price = np.hstack([injection_price, np.full(injection_price.shape, system.scarcity.lost_load)])
        supply_price = party_price[physics.sources.step] * (physics.sources.section == MAIN)
        regrets = [regret_of(system, m, quotes[m.name].price) for m in system.stated_microgrids]
        task = Task(physics, system.feeder_terms, self._leeway, setting_price, supply_price, regrets)
        tangent, of_assets = Convexity(task, parts).tangent(), self._responses(quotes, FeederWorth(0, surcharges))
        return _Attempt(of_assets + self._total(tangent.guess), of_assets, task, tangent)

    def _total(self, least_by_source: Floats) -> float:
        """An island may also go dark, and lose all its load."""
        physics, lost_load = self._physics, self._system.scarcity.lost_load
        step, _, section = physics.sources
        dark = np.where(section == MAIN, np.inf, lost_load * physics.most_kw[step, physics.count + section - 1])
        per_h = np.minimum(least_by_source, dark).sum() + lost_load * physics.dead_load_kw.sum()
        return float(per_h * self._system.clock.step_h)

    def _section(self, source: int) -> Section:
        sections, (step, node, _) = self._physics.sections, (each[source] for each in self._physics.sources)
        key = b"".join(each.tobytes() for each in (node, sections.feeder.in_service[step], sections.of_node[step]))
        if key not in self._sections:
            self._sections[key] = Section(self._physics, source)
        return self._sections[key]


def _narrow(cases: list[list[Relaxation]], size: float, deadline: float) -> None:
    """Each list covers the settings of one source. The one that gives most away comes first."""

    def given_away(of_a_source: list[Relaxation]) -> float:
        return max(x.guess - x.bound for x in of_a_source)

    work = 0
    while cases and (total := sum(map(given_away, cases))) > CLOSE_ENOUGH * size:
        if work > NARROWING_WORK or time.monotonic() >= deadline:
            break
        of_a_source = max(cases, key=given_away)
        loosest = min(of_a_source, key=lambda x: x.bound)
        before, work_before = given_away(of_a_source), loosest.work
        loosest.narrow()
        work += loosest.work - work_before
        if loosest.guess - loosest.bound < (1 - WORTH_NARROWING) * before:
            continue
        if total > WORTH_HALVING * size:
            of_a_source.remove(loosest)
            of_a_source += (halves := loosest.halves())
            work += sum(half.work for half in halves)
        else:
            cases.remove(of_a_source)
