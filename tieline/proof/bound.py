"""The proven lower bound.

Price each bus's balance in place of enforcing it, and the system falls apart into single assets. The sum of their
exact responses is below the cost of every feasible schedule, whatever the prices. It uses true costs, and it only
judges: no bid is made from it.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.connection import FEEDER
from tieline.grid.system import Microgrid, System
from tieline.market.bids import Block, MicrogridBid, Quote, StorageOrder, UtilityBid
from tieline.market.feeder.prices import FeederWorth
from tieline.market.orders import truthful_bid, utility_bid
from tieline.market.store_model import DetailedOrder
from tieline.optimizers.problems.storage_exact import Tariff, best_profiles, store_slots, tariff_of
from tieline.optimizers.problems.unit_exact import UnitResponse
from tieline.proof.central import CentralModel, chord_error
from tieline.proof.priced_program import PricedProgram

SEARCHED_SIZE, SEARCHED_GAP = 400, 2e-4  # the size counts assets in every step
RELAXED_SIZE = 20_000  # up to here the central LP takes a few seconds at most
SEARCHED_WORK = 30_000  # nodes times size

UnitKey = tuple[str, int]  # a microgrid, and the place of a unit among its own


class LagrangianBound:
    def __init__(self, system: System) -> None:
        self._system, self._step_h = system, system.clock.step_h
        self._members = [(m, truthful_bid(system, m), utility_bid(system, m)) for m in system.microgrids]
        self._programs = {m.name: _program_of(system, m, bid, link) for m, bid, link in self._members}
        self._chord_error = chord_error(system)

    def at(self, quotes: Mapping[str, Quote], feeder: FeederWorth | None = None) -> float:
        """A feeder's own part must be given, for these prices, none of them below what spill costs."""
        return self.with_responses(quotes, {}, feeder)[0]

    def with_responses(
        self, quotes: Mapping[str, Quote], start_credits: Mapping[UnitKey, float], feeder: FeederWorth | None = None
    ) -> tuple[float, dict[UnitKey, list[Block]]]:
        """The bound if these units earned a credit for each start, and every unit's best blocks."""
        blocks = {}
        scarcity, total, prices = self._system.scarcity, -self._chord_error, {}
        assert bool(feeder) == bool(self._system.feeder)
        total += feeder.least_cost if feeder else 0
        for microgrid, bid, link in self._members:
            # Spill and reserve shortfall have no limit, so prices beyond theirs would prove nothing.
            price = prices[microgrid.name] = np.maximum(quotes[microgrid.name].price, -scarcity.other_spill)
            quote = Quote(price, np.clip(quotes[microgrid.name].reserve_price, 0, scarcity.reserve_shortfall))
            link_price = price - (feeder.link_surcharge.get(microgrid.name, 0) if feeder else 0)
            if not (feeder and microgrid.name == FEEDER):  # the feeder's part has that load
                total += self._step_h * _divisible_per_h(bid, quote)
            total += self._step_h * _link_per_h(link, link_price)
            for index, unit in enumerate(bid.units):
                if credit := start_credits.get((microgrid.name, index)):
                    unit = replace(unit, start_cost=unit.start_cost - credit)
                response = UnitResponse(unit, quote, self._step_h)
                total += response.cost
                blocks[microgrid.name, index] = response.blocks
            if program := self._programs[microgrid.name]:
                total += program.least_cost(quote, link_price)
            total += sum(self._store(store, price) for store in bid.stores if _is_plain(store))
            for fleet in (x for x in microgrid.fleets if not x.has_trips):
                total += best_profiles(fleet.slots, tariff_of(price, scarcity.ev_shortfall, self._step_h))[1].sum()
        for line in self._system.lines:
            here, there = (prices[end] for end in line.between)
            margin = line.fee_per_kwh + np.minimum(here - there * (1 - line.loss), there - here * (1 - line.loss))
            total += self._step_h * float(line.capacity_kw @ np.minimum(margin, 0))
        return float(total), blocks

    def _store(self, order: StorageOrder, price: Floats) -> float:
        tariff = Tariff(price - order.charge_price, price - order.discharge_price, order.shortfall_price, self._step_h)
        return best_profiles(store_slots(order), tariff)[1].sum()


def _is_plain(order: StorageOrder) -> bool:
    return not (isinstance(order, DetailedOrder) or order.kept_share < 1 or order.holds_reserve)


def _program_of(system: System, m: Microgrid, bid: MicrogridBid, link: UtilityBid | None) -> PricedProgram | None:
    stores = [store for store in bid.stores if not _is_plain(store)]
    fleets = [fleet for fleet in m.fleets if fleet.has_trips]
    has_charges = link and link.charges and link.charges.links_steps
    if not (stores or fleets or has_charges or bid.flexible_loads):
        return None
    program = PricedProgram(system.clock.steps, system.clock.step_h)
    for store in stores:
        program.add_battery(store)
    for load in bid.flexible_loads:
        program.add_flexible_load(load)
    for fleet in fleets:
        program.add_stays(fleet.slots, system.scarcity.ev_shortfall)
    if link and has_charges:
        program.add_link(link)
    return program


def searched_bound(system: System, wide: bool, time_limit_s: float) -> float:
    """What a short search of the central MILP proves, for a small system, or a larger one if its gap is `wide`.

    Prices cannot prove what indivisible units cost, which in a small system can be several percent.
    """
    if system.feeder:
        return -np.inf
    assets = sum(1 + 2 * len(m.generators) + len(m.batteries) + len(m.flexible_loads) for m in system.microgrids)
    slots = sum(len(fleet.slots.step) for m in system.microgrids for fleet in m.fleets)
    size = assets * system.clock.steps + slots
    if size <= SEARCHED_SIZE * (5 if wide else 1):
        nodes = SEARCHED_WORK * (3 if wide else 1) // max(size, 100)
        return CentralModel(system).bound(SEARCHED_GAP, nodes, time_limit_s)
    if size <= RELAXED_SIZE and any(m.battery_rule for m in system.microgrids):
        # The bound is that of planned batteries, and the prices beside ruled ones give a poor one.
        return CentralModel(system).program.solve().cost - chord_error(system)
    return -np.inf


def _divisible_per_h(bid: MicrogridBid, quote: Quote) -> float:
    demand, price = bid.demand, quote.price
    total = demand.load_kw @ price + demand.reserve_kw @ quote.reserve_price
    total += (np.maximum(demand.load_kw, 0) - demand.critical_kw) @ np.minimum(demand.value_per_kwh - price, 0)
    total += demand.critical_kw @ np.minimum(demand.critical_value_per_kwh - price, 0)
    for offer in bid.renewables:
        total += np.minimum((offer.price - price) * offer.least_kw, (offer.price - price) * offer.most_kw).sum()
    own_kw = np.maximum(-demand.load_kw, 0) + sum(unit.min_kw + unit.range_kw for unit in bid.units)
    own_kw += sum(offer.most_kw for offer in bid.renewables) + sum(store.discharge_kw for store in bid.stores)
    total += own_kw @ np.minimum(demand.spill_cost_per_kwh + price, 0)
    return float(total)


def _link_per_h(link: UtilityBid | None, price: Floats) -> float:
    if link is None or (link.charges and link.charges.links_steps):
        return 0
    standing_per_h = link.charges.standing_cost_per_h.sum() if link.charges else 0
    buying, selling = (link.buy_price - price) * link.import_kw, (price - link.sell_price) * link.export_kw
    return float(standing_per_h + np.minimum(np.minimum(buying, selling), 0).sum())
