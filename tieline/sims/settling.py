"""One schedule under each settlement rule that can be worked out for it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from tieline.grid.arrays import Floats
from tieline.grid.system import System
from tieline.grid.topology import graph_of, islands
from tieline.market.rules import Community, SettlementRule
from tieline.market.settlement import Accounts, settle_mid_market, share_gain
from tieline.market.shapley import CoalitionCosts, CoalitionRun, Share, shapley_shares
from tieline.market.tracing import Deliveries
from tieline.results.units import table_in_stated_units
from tieline.scenario.choices import without_prices
from tieline.sims.setup import Setup


@dataclass(frozen=True)
class Settling:
    setup: Setup
    system: System
    nodal: Accounts
    alone: Accounts | None
    deliveries: Deliveries
    trades: pd.DataFrame
    consumed_kwh: Mapping[str, float]
    run: CoalitionRun | None
    paid_as_bid: Mapping[str, Floats] | None = None

    @cached_property
    def by_rule(self) -> dict[str, Accounts]:
        """Shapley shares take a run for each coalition, so they are worked out only if they are chosen."""
        scenario = self.setup.scenario
        by_rule = {"nodal": self.nodal}
        if self.alone:
            by_rule["shared_gain"] = share_gain(self.system, self.nodal, self.alone)
        if not without_prices(scenario):
            by_rule["mid_market"] = settle_mid_market(self.system, self.nodal, self.deliveries)
        if self.paid_as_bid:
            bills = {name: self.nodal.cost_of(name) + paid.sum() for name, paid in self.paid_as_bid.items()}
            by_rule["pay_as_bid"] = self.nodal.with_member_bills(bills)
        if self.run and scenario.settlement == "shapley":
            bills = {name: share.cost + self._hedge(name) for name, share in self._shares.items()}
            by_rule["shapley"] = self.nodal.with_member_bills(bills)
        if self.run and self.setup.settlement_rule:
            by_rule[scenario.settlement] = self._by_own_rule(self.setup.settlement_rule)
        return by_rule

    @property
    def chosen(self) -> Accounts:
        return self.by_rule.get(self.setup.scenario.settlement, self.nodal)

    @property
    def shapley_errors(self) -> dict[str, float]:
        return {name: x.standard_error for name, x in self._shares.items()} if "shapley" in self.by_rule else {}

    def _hedge(self, name: str) -> float:
        """What buying ahead at the forecast tariff has cost a microgrid. That is between it and the utility."""
        return self.nodal.to_utility[name] - self.nodal.link_cost[name]

    @cached_property
    def _shares(self) -> dict[str, Share]:
        return shapley_shares(self._coalitions, self.setup.scenario.seed)

    @cached_property
    def _coalitions(self) -> CoalitionCosts:
        assert self.run
        graph = graph_of(self.system)
        known = {frozenset([name]): self.alone.cost_of(name) for name in graph} if self.alone else {}
        for island in map(frozenset, islands(graph)):
            fees = sum(
                x for line, x in zip(self.system.lines, self.nodal.fees, strict=True) if line.between[0] in island
            )
            known[island] = sum(map(self.nodal.cost_of, sorted(island))) + fees
        return CoalitionCosts(graph, self.run, known)

    def _by_own_rule(self, rule: SettlementRule) -> Accounts:
        units, nodal_bills = self.setup.units, self.nodal.member_bills
        cost = sum(nodal_bills.values()) - float(self.nodal.rent.sum())
        bills_alone = self.alone.member_bills if self.alone else {x: self._coalitions.of([x]) for x in nodal_bills}
        community = Community(
            members=tuple(nodal_bills),
            cost=cost * units.money,
            nodal_bills={name: bill * units.money for name, bill in nodal_bills.items()},
            bills_alone={name: bill * units.money for name, bill in bills_alone.items()},
            consumed_kwh={name: kwh * units.kw for name, kwh in self.consumed_kwh.items()},
            trades=table_in_stated_units("trades", self.trades, units),
            cost_of=lambda names: self._coalitions.of(names) * units.money,
        )
        bills = {name: float(bill) / units.money for name, bill in dict(rule.bills(community)).items()}
        if set(bills) != set(nodal_bills) or not all(map(math.isfinite, bills.values())):
            raise ValueError(f"{type(rule).__name__}.bills must return a number for each member, and for nobody else.")
        return replace(self.nodal.with_member_bills(bills), surplus=sum(bills.values()) - cost)
