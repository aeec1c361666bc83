"""What the horizon would have cost had all been known, and a proven bound on that."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from tieline.agents.living import copies_of
from tieline.agents.outcome import Outcome
from tieline.agents.rationing import as_charged
from tieline.agents.roster import Roster
from tieline.grid.arrays import Floats
from tieline.grid.audit import audit
from tieline.grid.costs import total_cost
from tieline.grid.system import System
from tieline.market.feeder.breaches import breach_cost
from tieline.proof.bound import searched_bound
from tieline.proof.long_bound import bound_at
from tieline.scenario.limits import MAX_PLANNED_STEPS
from tieline.sims.clearing import clear
from tieline.sims.delivery.lived import Lived, Market, mixed_prices
from tieline.sims.delivery.operators import live
from tieline.sims.world.world import World

ONE_MARKET_H = 48  # a rolling horizon up to this long is also cleared whole
WORTH_A_SEARCH = 1e-3  # share of a bound that prices alone may give away


class Foresight(NamedTuple):
    cost: float
    bound: float
    method: str

    @property
    def gap(self) -> float:
        return (self.cost - self.bound) / (abs(self.cost) or 1)


def perfect_foresight(world: World, unrolled: World, delivered: Lived, market: Market) -> Foresight:
    """`unrolled` is the world as it was lived.

    Agents that act for themselves are judged against an auction of exact and truthful ones.
    """
    clock, is_best = world.clock, not (world.surprises or world.is_agent_led)
    if world.is_agent_led:
        world, unrolled = world.in_an_auction(), unrolled.foreseen().in_an_auction()
        market = market._replace(roster=Roster(market.roster.seed))
    else:
        market = market._replace(roster=replace(market.roster, strategies=copies_of(market.roster.strategies)))
    guesses: list[Mapping[str, Floats]] = []
    if world.rolls and (clock.horizon_h > ONE_MARKET_H or clock.steps > MAX_PLANNED_STEPS):
        best = delivered if is_best else live(unrolled.foreseen(), market)
        guesses = _prices_without_rules(unrolled, market)
        bound = windows_bound(best, *guesses)
        if not is_best and as_charged(best.system, best.outcome.schedule):  # and for vehicles that never queued
            bound = min(
                bound, _bound(delivered.system, best.outcome, *best.mixed_prices, best.outcome.prices, *guesses)
            )
        foresight = Foresight(total_cost(best.system, best.outcome.schedule), bound, "rolling windows")
    else:
        foresight = _in_one_market(world, delivered, market)
    schedule = delivered.outcome.schedule
    saved_by_breaking = (
        breach_cost(delivered.system, schedule) and total_cost(delivered.system, schedule) < foresight.cost
    )
    if as_charged(delivered.system, schedule) or (saved_by_breaking and not is_best):
        # With foresight, vehicles held back on arrival may catch up at other times, and a feeder's limits may be kept
        # at a higher cost. The bound must hold for both.
        return foresight._replace(bound=min(foresight.bound, windows_bound(delivered, *guesses)))
    return foresight


def _prices_without_rules(unrolled: World, market: Market) -> list[Mapping[str, Floats]]:
    """The bound is that of planned batteries, and the prices beside ruled ones give a poor one."""
    if not any(m.battery_rule for m in unrolled.forecast.microgrids) or not market.limits.seconds_left:
        return []
    planned = live(unrolled.foreseen().without_rules(), market.truthful())
    return [*planned.mixed_prices, planned.outcome.prices]


def _in_one_market(world: World, delivered: Lived, market: Market) -> Foresight:
    # A typical period is planned as one, as it is when its events are announced.
    as_cycle = world.is_cyclic and not world.vehicles_surprise
    system = world.actual if as_cycle else delivered.system
    precedents = [] if as_cycle and audit(system, delivered.outcome.schedule) else [delivered.outcome]
    clearing = clear(system, *market, going_alone=False, precedents=precedents)
    outcome, bound = clearing.outcome, clearing.outcome.bound
    if as_cycle:  # what was lived is not quite a cycle, and the bound must hold for both
        as_lived = _bound(delivered.system, outcome, dict(outcome.prices) | mixed_prices(clearing), outcome.prices)
        if as_lived < bound - WORTH_A_SEARCH * abs(bound) and market.limits.seconds_left:
            as_lived = max(as_lived, searched_bound(delivered.system, False, market.limits.seconds_left))
        bound = min(bound, as_lived)
    return Foresight(total_cost(system, outcome.schedule), bound, "one market")


def windows_bound(lived: Lived, *guesses: Mapping[str, Floats]) -> float:
    """For the whole horizon, from the prices of its windows, or from other `guesses` if they prove more."""
    system = as_charged(lived.system, lived.outcome.schedule) or lived.system
    return _bound(system, lived.outcome, *lived.mixed_prices, lived.outcome.prices, *guesses)


def _bound(system: System, outcome: Outcome, *guesses: Mapping[str, Floats]) -> float:
    return bound_at(system, *guesses, on_feeder=(outcome.schedule, outcome.feeder_prices))
