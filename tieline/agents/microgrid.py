"""A microgrid as it bids in an auction."""

from dataclasses import replace

import numpy as np

from tieline.agents.aggregator import FleetBidder
from tieline.agents.bidding import strategic_bid
from tieline.agents.commitment import Blocks, ExactCommitment, SearchedCommitment
from tieline.agents.registry import Exact
from tieline.agents.roster import Roster
from tieline.grid.arrays import Flags, Floats
from tieline.grid.schedule import Dispatch
from tieline.grid.seeds import stream
from tieline.grid.system import Microgrid, System
from tieline.market.bids import Block, BlockBid, MicrogridBid, Position, Quote, UtilityBid
from tieline.market.orders import always_on, needs_no_commitment, soonest_off, truthful_bid
from tieline.optimizers.problems.battery_rule import set_points_of


class MicrogridBidder:
    def __init__(self, system: System, microgrid: Microgrid, roster: Roster) -> None:
        self.name, self.microgrid, self._step_h = microgrid.name, microgrid, system.clock.step_h
        self.optimizer, self.strategy = roster.of_microgrid(self.name), roster.strategies.get(self.name)
        self.truthful_bid = self.bid = truthful_bid(system, microgrid, roster.seed)
        shortfall_price = system.scarcity.ev_shortfall
        self.aggregators = [FleetBidder(self.name, fleet, roster, shortfall_price) for fleet in microgrid.fleets]
        self.has_choices = any(unit.fixed_on is None for unit in self.bid.units)
        self._planner: ExactCommitment | SearchedCommitment = ExactCommitment(self._step_h)
        if self.has_choices and not isinstance(self.optimizer, Exact):
            self._planner = SearchedCommitment(
                self.optimizer, stream(roster.seed, "microgrid", self.name), self._step_h
            )
        self.is_truthful = True  # in the present auction
        self._link: UtilityBid | None = None
        self._offered: list[dict[Block, None]] = [{} for _ in self.bid.units]

    @property
    def history(self) -> list[float]:
        """The best cost in each iteration of its plan alone; empty if it did not search."""
        return self._planner.history

    @property
    def is_exact(self) -> bool:
        return isinstance(self._planner, ExactCommitment) and all(x.is_exact for x in self.aggregators)

    def enter(self, system: System, microgrid: Microgrid, link: UtilityBid | None, strategic: bool) -> MicrogridBid:
        """Its standing bid in a new auction. `microgrid` is its own, with its fleets as supply rations them there."""
        for aggregator, fleet in zip(self.aggregators, microgrid.fleets, strict=True):
            aggregator.fleet = fleet
        self._link, self.bid = link, self.truthful_bid
        if strategic and self.strategy:
            self.bid = strategic_bid(self.strategy, self.truthful_bid)
        self.is_truthful = self.bid is self.truthful_bid
        if microgrid.battery_rule:  # no strategy can change what the rule does
            ruled = zip(self.truthful_bid.stores, set_points_of(system, microgrid), strict=True)
            self.bid = replace(self.bid, stores=tuple(replace(store, set_points=points) for store, points in ruled))
        return self.bid

    def expected_price(self) -> Floats:
        """A first guess: the tariff, or else its units' range of costs laid over its load."""
        if self._link:
            return self._link.buy_price
        costs = [unit.price.mean() for unit in self.bid.units] or [0.01 * self.bid.demand.value_per_kwh]
        net_kw = self.bid.demand.load_kw - sum(offer.most_kw for offer in self.bid.renewables)
        return np.interp(net_kw, [net_kw.min(), net_kw.max() + 1e-9], [min(costs), 1.1 * max(costs)])

    def open(self) -> list[BlockBid]:
        """Its plan alone, running always, stopping at once, and all that it bid in earlier auctions."""
        fleets_kw = sum(
            (x.fleet.by_step(x.fleet.flat_out_kw()) for x in self.aggregators), np.zeros_like(self.microgrid.load_kw)
        )
        fleets_kw -= sum(load.usual_kw for load in self.microgrid.flexible_loads)
        bid = self.bid
        if self.microgrid.battery_rule:  # those batteries are not its to plan
            fleets_kw += sum(store.set_points.set_kw for store in bid.stores if store.set_points)
            bid = replace(bid, stores=())
        planned = self._planner.open(bid, self._link, fleets_kw, self.expected_price())
        plain = [unit.blocks_of(always_on(unit)) + unit.blocks_of(soonest_off(unit)) for unit in self.bid.units]
        return self._offer([[*a, *b, *c] for a, b, c in zip(self._offered, planned, plain, strict=True)])

    def respond(self, quote: Quote, position: Position) -> list[BlockBid]:
        return (
            self._offer(self._planner.respond(*self._seen_from(position), quote, position)) if self.has_choices else []
        )

    def alternatives(
        self, mixed: Quote, quote: Quote, position: Position, regret: float, breadth: int
    ) -> list[BlockBid]:
        """Blocks that may improve on an award, given the prices before and after it and what the award lost.

        `breadth` multiplies how many it looks for.
        """
        if not self.has_choices:
            return []
        return self._offer(
            self._planner.alternatives(*self._seen_from(position), mixed, quote, position, regret, breadth), keep=False
        )

    def bids_for(self, on: Flags) -> list[BlockBid]:
        return self._offer([unit.blocks_of(pattern) for unit, pattern in zip(self.bid.units, on, strict=True)])

    def may_run(self, dispatch: Dispatch) -> bool:
        """Whether a schedule from elsewhere does what its rule, and charging on arrival, would do here."""
        for store, power_kw in zip(self.bid.stores, dispatch.battery_kw, strict=True):
            if store.set_points and not np.allclose(power_kw, store.set_points.set_kw, rtol=0, atol=1e-7):
                return False
        runs = zip((aggregator.fleet for aggregator in self.aggregators), dispatch.vehicle_kw, strict=True)
        on_arrival = [(fleet, power_kw) for fleet, power_kw in runs if fleet.strategy == "uncoordinated"]
        return all((-power_kw <= fleet.slots.charge_kw + 1e-7).all() for fleet, power_kw in on_arrival)

    def dispatch(self, position: Position) -> Dispatch:
        on = position.on > 0.5
        for index, unit in enumerate(self.microgrid.generators):
            if needs_no_commitment(unit, self._step_h) and not unit.must_run:
                on[index] &= (position.unit_kw[index] > 1e-9) | (self.microgrid.reserve_kw > 0)
        vehicle_kw = tuple(aggregator.power_kw for aggregator in self.aggregators)
        return Dispatch(
            position.unit_kw * on, on, position.renewable_kw, position.store_kw, vehicle_kw,
            position.utility_kw, position.unserved_kw, position.spill_kw, position.flexible_kw,
        )  # fmt: skip

    def _seen_from(self, position: Position) -> tuple[MicrogridBid, UtilityBid | None]:
        """For planning its units: with the reserve that its batteries leave them, and its link's present margins."""
        bid, link = self.bid, self._link
        runs = zip(bid.stores, position.store_kw, strict=True)
        if held_kw := [store.discharge_kw - np.maximum(kw, 0) for store, kw in runs if store.holds_reserve]:
            reserve_kw = np.maximum(bid.demand.reserve_kw - sum(held_kw), 0)
            bid = replace(bid, demand=replace(bid.demand, reserve_kw=reserve_kw))
        if link and link.charges:
            free_kw, surcharge = link.charges.margins(np.maximum(position.utility_kw, 0), self._step_h)
            link = replace(link, import_kw=np.minimum(link.import_kw, free_kw), buy_price=link.buy_price + surcharge)
        return bid, link

    def _offer(self, blocks: Blocks, keep: bool = True) -> list[BlockBid]:
        bids = []
        for index, (unit, offered) in enumerate(zip(self.bid.units, blocks, strict=True)):
            if unit.fixed_on is None:
                bids.append(BlockBid(self.name, index, tuple(offered)))
                self._offered[index].update(dict.fromkeys(offered if keep else ()))
        return bids
