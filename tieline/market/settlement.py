"""Who pays whom. Payments out are positive, and they sum to zero."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.costs import microgrid_costs, vehicle_costs
from tieline.grid.schedule import Schedule
from tieline.grid.system import System
from tieline.grid.topology import graph_of, islands

Prices = Mapping[str, Floats]


@dataclass(frozen=True)
class Accounts:
    """An array for a microgrid has its own figure first, then one for each stay of its fleets, in their order."""

    payment: Mapping[str, Floats]
    own_cost: Mapping[str, Floats]
    utility_income: float
    rent: Floats  # of each line
    fees: Floats

    def bill(self, microgrid: str) -> Floats:
        return self.payment[microgrid] + self.own_cost[microgrid]


def settle_nodal(system: System, schedule: Schedule, prices: Prices) -> Accounts:
    """Vehicles and line flows pay the price at their bus. A microgrid pays the tariff for what crosses its link."""
    step_h = system.clock.step_h
    for_lines = dict.fromkeys(prices, 0.0)
    rent, fees = np.zeros(len(system.lines)), np.zeros(len(system.lines))
    for index, (line, sent_kw) in enumerate(zip(system.lines, schedule.sent_kw, strict=True)):
        fees[index] = line.fee_per_kwh * np.abs(sent_kw).sum() * step_h
        for end, leaving_kw in zip(line.between, (sent_kw, -sent_kw), strict=True):
            paid = -prices[end] @ np.where(leaving_kw > 0, leaving_kw, leaving_kw * (1 - line.loss)) * step_h
            for_lines[end] += paid
            rent[index] += paid
    payment, own_cost, utility_income = {}, {}, 0.0
    for microgrid in system.microgrids:
        name, dispatch = microgrid.name, schedule.microgrids[microgrid.name]
        costs = {part: cost.sum() for part, cost in microgrid_costs(system, microgrid, dispatch).items()}
        tariff = costs.pop("purchases") + costs.pop("sales")
        fleets = list(zip(microgrid.fleets, dispatch.vehicle_kw, strict=True))
        stays_pay = [fleet.by_stay(-kw * prices[name][fleet.slots.step] * step_h) for fleet, kw in fleets]
        stays_cost = [
            fleet.by_stay(np.sum(list(vehicle_costs(system, fleet, kw).values()), axis=0)) for fleet, kw in fleets
        ]
        payment[name] = np.concatenate([[tariff + for_lines[name] - sum(paid.sum() for paid in stays_pay)], *stays_pay])
        own_cost[name] = np.concatenate([[sum(costs.values())], *stays_cost])
        utility_income += tariff
    return Accounts(payment, own_cost, utility_income, rent - fees, fees)


def share_gain(system: System, nodal: Accounts, alone: Accounts) -> Accounts:
    """Move payments so that nobody's bill is above what it would be without the lines.

    Each line's rent goes half to either end. Then all who gain in an island give up the same share of their gain, just
    enough to make up all losses.
    """
    payment = {name: paid.copy() for name, paid in nodal.payment.items()}
    for line, rent in zip(system.lines, nodal.rent, strict=True):
        for end in line.between:
            payment[end][0] -= rent / 2
    for names in islands(graph_of(system)):
        gain = {name: alone.bill(name) - nodal.own_cost[name] - payment[name] for name in names}
        won = sum(np.maximum(gain[name], 0).sum() for name in names)
        saved = sum(gain[name].sum() for name in names)
        for name in names if won > 0 else ():
            payment[name] += gain[name] - np.maximum(gain[name], 0) * saved / won
    return replace(nodal, payment=payment, rent=np.zeros(len(system.lines)))
