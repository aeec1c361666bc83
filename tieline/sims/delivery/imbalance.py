"""Two settlements: the day-ahead position at the plan's prices, and deviations from it at the prices of delivery."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from tieline.agents.outcome import Outcome
from tieline.grid.arrays import Floats
from tieline.grid.connection import FEEDER
from tieline.grid.costs import link_costs
from tieline.grid.system import System
from tieline.market.settlement import Accounts, settle_nodal
from tieline.results.frames import by_step
from tieline.sims.world.visits import Visits
from tieline.sims.world.world import World


class Books(NamedTuple):
    total: Accounts
    day_ahead: Accounts | None  # its part of the payments, if anything is sold ahead

    @property
    def supply_cost(self) -> float:
        """The actual tariff on what crossed the links."""
        return sum(self.total.link_cost.values())


def settle_twice(world: World, plan: Outcome, delivered: Outcome) -> Books:
    """`plan` is for the world's expected system, and `delivered` for its actual one."""
    expected, actual = world.expected, world.actual
    real = settle_nodal(actual, delivered.schedule, delivered.prices)
    ahead = _for_actual_stays(world, settle_nodal(expected, plan.schedule, plan.prices))
    microgrids = (replace(m, tariff=x.tariff) for m, x in zip(expected.microgrids, actual.microgrids, strict=True))
    repriced = replace(expected, utility=actual.utility, microgrids=tuple(microgrids))
    back = _for_actual_stays(world, settle_nodal(repriced, plan.schedule, delivered.prices))
    total = replace(
        real,
        payment={name: paid + ahead.payment[name] - back.payment[name] for name, paid in real.payment.items()},
        to_utility={x: paid + ahead.to_utility[x] - back.to_utility[x] for x, paid in real.to_utility.items()},
        rent=real.rent + ahead.rent - back.rent,
    )
    return Books(total, ahead)


def _for_actual_stays(world: World, planned: Accounts) -> Accounts:
    """An unknown stay had no position. That of a vehicle that never came falls to its microgrid."""
    payment = {}
    for m in world.forecast.microgrids:
        fleets: list[Visits] = [world.visits[m.name, fleet.name] for fleet in m.fleets]
        expected = np.concatenate([[True], *(~visits.unknown for visits in fleets)])
        comes = np.concatenate([[True], *(visits.comes for visits in fleets)])
        paid = np.zeros(len(expected))
        paid[expected] = planned.payment[m.name]
        paid[0] += paid[~comes].sum()
        payment[m.name] = paid[comes]
    return replace(planned, payment=payment, own_cost={name: np.zeros(len(x)) for name, x in payment.items()})


def imbalances_table(world: World, plan: Outcome, delivered: Outcome) -> pd.DataFrame:
    """A row for each step and position: what a microgrid takes from the utility and from its lines, and a fleet."""
    actual = world.actual
    rows: list[tuple[str, str, Floats, Floats, Floats, Floats, Floats]] = []
    microgrids = {m.name: m for m in actual.microgrids}
    for (name, party, source, planned_kwh), (*_, delivered_kwh) in zip(
        _positions(world.expected, plan), _positions(world.actual, delivered), strict=True
    ):
        price, imbalance_kwh = delivered.prices[name], delivered_kwh - planned_kwh
        payment = price * imbalance_kwh
        if source == "utility":
            m, step_h = microgrids[name], actual.clock.step_h
            paid, due = (
                np.sum(list(link_costs(actual, m, kwh / step_h).values()), axis=0)
                for kwh in (planned_kwh, delivered_kwh)
            )
            payment, moved = due - paid, np.abs(imbalance_kwh) > 1e-9
            tariff = np.where(delivered_kwh < 0, actual.sell_price(m), actual.buy_price(m))
            price = np.divide(payment, imbalance_kwh, out=tariff, where=moved)
        elif source == FEEDER and name == FEEDER:  # it comes last, and collects what the microgrids pay
            payment = -sum((row[-1] for row in rows if row[1] == FEEDER), 0 * payment)
            price = np.divide(payment, imbalance_kwh, out=price.copy(), where=np.abs(imbalance_kwh) > 1e-9)
        rows.append((party, source, planned_kwh, delivered_kwh, imbalance_kwh, price, payment))
    parties, sources, *series = zip(*rows, strict=True)
    names = "planned_kwh", "delivered_kwh", "imbalance_kwh", "price", "payment"
    return by_step(world.clock, {"party": parties, "source": sources}, dict(zip(names, series, strict=True)))


def _positions(system: System, outcome: Outcome) -> Iterator[tuple[str, str, str, Floats]]:
    """The microgrid, the party, what it takes from, and the energy that it takes."""
    step_h, schedule = system.clock.step_h, outcome.schedule
    inflow_kw = {m.name: np.zeros(system.clock.steps) for m in system.microgrids}
    for line, sent_kw in zip(system.lines, schedule.sent_kw, strict=True):
        for end, leaving_kw in zip(line.between, (sent_kw, -sent_kw), strict=True):
            inflow_kw[end] -= np.where(leaving_kw > 0, leaving_kw, leaving_kw * (1 - line.loss))
    ends = {end for line in system.lines for end in line.between}
    for m in system.microgrids:
        dispatch = schedule.microgrids[m.name]
        yield m.name, m.name, "utility", dispatch.utility_kw * step_h
        if m.name in ends:
            yield m.name, m.name, "lines", inflow_kw[m.name] * step_h
        if schedule.feeder:
            yield m.name, m.name, FEEDER, schedule.from_feeder_kw(m.name) * step_h
        for fleet, kw in zip(m.fleets, dispatch.vehicle_kw, strict=True):
            yield m.name, f"{m.name}/{fleet.name}", "microgrid", -fleet.by_step(kw) * step_h
