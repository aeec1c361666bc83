"""Who pays whom. Payments out are positive, and they sum to zero."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.connection import FEEDER
from tieline.grid.costs import LINK_PARTS, microgrid_costs, vehicle_costs
from tieline.grid.schedule import Schedule
from tieline.grid.system import System
from tieline.grid.topology import graph_of, islands
from tieline.market.tracing import Deliveries

Prices = Mapping[str, Floats]


@dataclass(frozen=True)
class Accounts:
    """An array for a microgrid has its own figure first, then one for each stay of its fleets, in their order."""

    payment: Mapping[str, Floats]
    own_cost: Mapping[str, Floats]
    to_utility: Mapping[str, float]  # the part of a microgrid's payment that is for its link
    link_cost: Mapping[str, float]  # the tariff on what crossed that link; it differs if some was bought ahead
    rent: Floats  # of each line
    fees: Floats
    surplus: float = 0  # what a user's rule collects beyond the cost

    def bill(self, microgrid: str) -> Floats:
        return self.payment[microgrid] + self.own_cost[microgrid]

    @property
    def utility_income(self) -> float:
        return sum(self.to_utility.values())

    @property
    def member_bills(self) -> dict[str, float]:
        """Of each microgrid with its vehicles."""
        return {name: float(self.bill(name).sum()) for name in self.payment}

    def cost_of(self, microgrid: str) -> float:
        """Its part of the total cost, with its vehicles and without its lines."""
        return float(self.own_cost[microgrid].sum() + self.link_cost[microgrid])

    def with_member_bills(self, bills: Mapping[str, float]) -> "Accounts":
        """Vehicles pay as before, and each microgrid the rest of its member's bill. No line collects a rent."""
        payment = {name: paid.copy() for name, paid in self.payment.items()}
        for name, bill in self.member_bills.items():
            payment[name][0] += bills[name] - bill
        return replace(self, payment=payment, rent=np.zeros(len(self.rent)))


def settle_nodal(system: System, schedule: Schedule, prices: Prices) -> Accounts:
    """Vehicles and line flows pay the price at their bus. A microgrid pays the tariff for what crosses its link.

    On a feeder, its own party pays the tariff at the substation, and collects what the microgrids pay at their buses.
    """
    step_h = system.clock.step_h
    for_lines = dict.fromkeys(prices, 0.0)
    rent, fees = np.zeros(len(system.lines)), np.zeros(len(system.lines))
    for index, (line, sent_kw) in enumerate(zip(system.lines, schedule.sent_kw, strict=True)):
        fees[index] = line.fee_per_kwh * np.abs(sent_kw).sum() * step_h
        for end, leaving_kw in zip(line.between, (sent_kw, -sent_kw), strict=True):
            paid = -prices[end] @ np.where(leaving_kw > 0, leaving_kw, leaving_kw * (1 - line.loss)) * step_h
            for_lines[end] += paid
            rent[index] += paid
    for name in schedule.feeder.injected_kw if schedule.feeder else ():
        at_its_bus = float(prices[name] @ schedule.from_feeder_kw(name)) * step_h
        for_lines[name] += at_its_bus
        for_lines[FEEDER] -= at_its_bus
    payment, own_cost, link_cost = {}, {}, {}
    for microgrid in system.microgrids:
        name, dispatch = microgrid.name, schedule.microgrids[microgrid.name]
        costs = {part: cost.sum() for part, cost in microgrid_costs(system, microgrid, dispatch).items()}
        tariff = link_cost[name] = sum(costs.pop(part) for part in LINK_PARTS)
        fleets = list(zip(microgrid.fleets, dispatch.vehicle_kw, strict=True))
        stays_pay = [fleet.by_stay(-kw * prices[name][fleet.slots.step] * step_h) for fleet, kw in fleets]
        stays_cost = [
            fleet.by_stay(np.sum(list(vehicle_costs(system, fleet, kw).values()), axis=0)) for fleet, kw in fleets
        ]
        payment[name] = np.concatenate([[tariff + for_lines[name] - sum(paid.sum() for paid in stays_pay)], *stays_pay])
        own_cost[name] = np.concatenate([[sum(costs.values())], *stays_cost])
    return Accounts(payment, own_cost, link_cost, link_cost, rent - fees, fees)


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


def settle_mid_market(system: System, nodal: Accounts, deliveries: Deliveries) -> Accounts:
    """Each kWh exchanged is priced midway between the buyer's buying and the seller's selling price.

    The utility's energy costs a microgrid its own tariff, and earns it that, through whichever link it passes. The
    owner of that link keeps the difference. Each line's fees go half to either end.
    """
    names = [m.name for m in system.microgrids]
    step, count = deliveries.step, len(names)
    seller, buyer = deliveries.seller % count, deliveries.buyer % count
    buy_price = np.array([system.buy_price(m) for m in system.microgrids])
    sell_price = np.array([system.sell_price(m) for m in system.microgrids])
    is_bought, is_sold = deliveries.seller >= count, deliveries.buyer >= count
    paid_per_h = np.select(
        [is_bought & is_sold, is_bought, is_sold],
        [
            deliveries.received_kw * (buy_price[seller, step] + sell_price[buyer, step]) / 2,
            deliveries.sent_kw * buy_price[buyer, step],
            deliveries.received_kw * sell_price[seller, step],
        ],
        deliveries.received_kw * (buy_price[buyer, step] + sell_price[seller, step]) / 2,
    )
    for_trades = (np.bincount(buyer, paid_per_h, count) - np.bincount(seller, paid_per_h, count)) * system.clock.step_h
    bills = {x: nodal.own_cost[x].sum() + nodal.to_utility[x] + paid for x, paid in zip(names, for_trades, strict=True)}
    for line, fees in zip(system.lines, nodal.fees, strict=True):
        for end in line.between:
            bills[end] += fees / 2
    return nodal.with_member_bills(bills)
