"""The Lagrangian bound of a long horizon."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.assets import Generator
from tieline.grid.cutting import cut
from tieline.grid.schedule import Schedule
from tieline.grid.system import Microgrid, System
from tieline.market.bids import Quote
from tieline.market.feeder.prices import FeederPrices, FeederWorth
from tieline.proof.bound import LagrangianBound
from tieline.proof.feeder.proof import FeederProof, Guess

UNIT_STEPS = 400  # a unit's exact response takes time by the square of its steps


def bound_at(
    system: System, *guesses: Mapping[str, Floats], on_feeder: tuple[Schedule, FeederPrices | None] | None = None
) -> float:
    """The best Lagrangian bound at some sets of prices, in time that grows with the steps and no faster.

    A feeder needs the schedule that the bound must hold for, and the prices that came with one.
    """
    steps = system.clock.steps
    long = steps > UNIT_STEPS
    rest = replace(system, microgrids=tuple(replace(m, generators=()) for m in system.microgrids)) if long else system
    judge = LagrangianBound(rest)
    guesses += tuple(_within_demand_charges(system, prices) for prices in guesses)
    distinct = [x for index, x in enumerate(guesses) if not any(_are_close(x, other) for other in guesses[:index])]

    def responses(quotes: Mapping[str, Quote], feeder: FeederWorth | None = None) -> float:
        units = [(unit, quotes[m.name].price) for m in system.microgrids for unit in m.generators if long]
        return judge.at(quotes, feeder) + sum(_unit_bound(system, *unit) for unit in units)

    if not system.feeder:
        return max(responses({name: Quote(x, np.zeros(steps)) for name, x in each.items()}) for each in distinct)
    assert on_feeder and on_feeder[1]
    schedule, feeder_prices = on_feeder[0], on_feeder[1]
    return FeederProof(system, schedule, responses).bound([Guess.without_reserve(x, feeder_prices) for x in distinct])


def _within_demand_charges(system: System, prices: Mapping[str, Floats]) -> Mapping[str, Floats]:
    """Each window that raises a peak puts the whole demand charge into its prices. These hold it once a period."""
    cuts = {}
    for m in system.microgrids:
        if m.tariff and m.tariff.demand_charge_per_kw:
            dearest_tier = system.import_price(m) + sum(m.tariff.tier_surcharge_per_kwh)
            cuts[m.name] = excess = np.maximum(prices[m.name] - dearest_tier, 0) * (m.import_kw > 0)
            for steps, _, _ in m.tariff.periods():
                held = excess[steps].sum() * system.clock.step_h
                excess[steps] *= 1 - m.tariff.demand_charge_per_kw / max(held, m.tariff.demand_charge_per_kw)
    if not cuts:
        return prices
    deepest = np.max(list(cuts.values()), axis=0)
    return {m.name: prices[m.name] - cuts.get(m.name, 0 if m.has_link else deepest) for m in system.microgrids}


def _are_close(prices: Mapping[str, Floats], others: Mapping[str, Floats]) -> bool:
    return all(np.allclose(price, others[name], rtol=1e-9, atol=1e-12) for name, price in prices.items())


def _unit_bound(system: System, unit: Generator, price: Floats) -> float:
    """A unit's least cost less income, as the sum over pieces of the horizon."""
    steps, total = system.clock.steps, 0.0
    for first in range(0, steps, UNIT_STEPS):
        clock = replace(system.clock, steps=min(UNIT_STEPS, steps - first))
        span, zero = slice(first, first + clock.steps), np.zeros(clock.steps)
        bare, piece = cut((replace(system.without_feeder([]), lines=()), unit), clock, span)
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
