"""What the horizon would have cost had all been known, and a proven bound on that."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tieline.agents.rationing import as_charged
from tieline.grid.arrays import Floats
from tieline.grid.assets import Generator
from tieline.grid.audit import audit
from tieline.grid.costs import total_cost
from tieline.grid.system import Microgrid, System
from tieline.market.bids import Quote
from tieline.proof.bound import LagrangianBound, searched_bound
from tieline.scenario.limits import MAX_PLANNED_STEPS
from tieline.sims.delivery.operation import Lived, Market, live, mixed_prices
from tieline.sims.model import clear
from tieline.sims.world.world import World, cut

ONE_MARKET_H = 48  # a rolling horizon up to this long is also cleared whole
WORTH_A_SEARCH = 1e-3  # share of a bound that prices alone may give away
UNIT_STEPS = 400  # a unit's exact response takes time by the square of its steps


class Foresight(NamedTuple):
    cost: float
    bound: float
    method: str


def perfect_foresight(world: World, unrolled: World, delivered: Lived, market: Market) -> Foresight:
    """`unrolled` is the world as it was lived."""
    foresight = _foreseen(world, unrolled, delivered, market)
    if queued := as_charged(delivered.system, delivered.outcome.schedule):
        # With foresight, vehicles held back on arrival may catch up at other times. The bound must hold for both.
        bound = bound_at(queued, delivered.mixed_prices, delivered.outcome.prices)
        return foresight._replace(bound=min(foresight.bound, bound))
    return foresight


def _foreseen(world: World, unrolled: World, delivered: Lived, market: Market) -> Foresight:
    clock = world.clock
    if world.rolls and (clock.horizon_h > ONE_MARKET_H or clock.steps > MAX_PLANNED_STEPS):
        best = live(unrolled.foreseen(), market) if world.surprises else delivered
        queued = as_charged(best.system, best.outcome.schedule)
        bound = bound_at(queued or delivered.system, best.mixed_prices, best.outcome.prices)
        if queued and world.surprises:
            bound = min(bound, bound_at(delivered.system, best.mixed_prices, best.outcome.prices))
        return Foresight(total_cost(best.system, best.outcome.schedule), bound, "rolling windows")
    # A typical period is planned as one, as it is when its events are announced.
    as_cycle = world.is_cyclic and not world.vehicles_surprise
    system = world.actual if as_cycle else delivered.system
    precedents = [] if as_cycle and audit(system, delivered.outcome.schedule) else [delivered.outcome]
    clearing = clear(system, *market, going_alone=False, precedents=precedents)
    outcome, bound = clearing.outcome, clearing.outcome.bound
    if as_cycle:  # what was lived is not quite a cycle, and the bound must hold for both
        as_lived = bound_at(delivered.system, dict(outcome.prices) | mixed_prices(clearing), outcome.prices)
        if as_lived < bound - WORTH_A_SEARCH * abs(bound) and market.limits.seconds_left:
            as_lived = max(as_lived, searched_bound(delivered.system, False, market.limits.seconds_left))
        bound = min(bound, as_lived)
    return Foresight(total_cost(system, outcome.schedule), bound, "one market")


def bound_at(system: System, *guesses: Mapping[str, Floats]) -> float:
    """The best Lagrangian bound at some sets of prices, in time that grows with the steps and no faster."""
    steps = system.clock.steps
    long = steps > UNIT_STEPS
    rest = replace(system, microgrids=tuple(replace(m, generators=()) for m in system.microgrids)) if long else system
    judge, bounds = LagrangianBound(rest), []
    for prices in guesses:
        quotes = {name: Quote(price, np.zeros(steps)) for name, price in prices.items()}
        units = [(unit, prices[m.name]) for m in system.microgrids for unit in m.generators if long]
        bounds.append(judge.at(quotes) + sum(_unit_bound(system, *unit) for unit in units))
    return max(bounds)


def _unit_bound(system: System, unit: Generator, price: Floats) -> float:
    """A unit's least cost less income, as the sum over pieces of the horizon."""
    steps, total = system.clock.steps, 0.0
    for first in range(0, steps, UNIT_STEPS):
        clock = replace(system.clock, steps=min(UNIT_STEPS, steps - first))
        span, zero = slice(first, first + clock.steps), np.zeros(clock.steps)
        bare, piece = cut((replace(system, microgrids=(), lines=()), unit), clock, span)
        starts = _any_start(piece, unit) if first else [piece]
        buses = (Microgrid("", zero, zero, zero, zero, zero, (start,)) for start in starts)
        quotes = {"": Quote(price[span], zero)}
        total += min(LagrangianBound(replace(bare, microgrids=(bus,))).at(quotes) for bus in buses)
    return total


def _any_start(piece: Generator, unit: Generator) -> list[Generator]:
    """Long on, or long off yet hot: between them they can do all that the unit could, for no more."""
    free = replace(piece, initial_kw=None, cold_start_cost=None, initial_h=np.inf)
    if unit.must_run and unit.available.all() and not -unit.min_down_h < unit.initial_h < 0:
        return [free]
    return [replace(free, must_run=False, initial_h=hours) for hours in (np.inf, -np.inf)]
