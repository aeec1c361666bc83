"""One step of the spot market, from the present state to the ledger.

Stores run as their owners wish, and units run or rest as planned. Everything else is an offer. A strategy's prices hold
only for what leaves its microgrid over the lines: its own demand, and what it sells to the utility, get its true costs.
"""

import numpy as np

from tieline.grid.arrays import Flags, Floats, Ints
from tieline.grid.units import typical_price
from tieline.market.pay_as_bid import paid_as_bid_per_h, pools_on_lines
from tieline.market.spot import SpotBook, columns_of
from tieline.market.spot_on_feeder import Links
from tieline.sims.delivery.ledger import Ledger
from tieline.sims.delivery.meter import Meter
from tieline.sims.delivery.spot_feeder import SpotOnFeeder
from tieline.sims.delivery.spot_sources import Asked, Sources
from tieline.sims.delivery.stores import TRACE_KW, Wishes

BEYOND = 1.1  # times the step's dearest price: the price where a store's wish has to give way
WISH_VALUE = 0.2  # of lost load, at most: below reserve, and below any charging that is needed


class SpotMarket:
    def __init__(self, ledger: Ledger, meter: Meter, strategic: list[str]) -> None:
        self._ledger, self._meter, self._stores = ledger, meter, meter.stores
        self.sources = Sources(meter.stacked, ledger)
        system, asset_bus = meter.stacked.system, meter.stores.asset_bus
        names, self._scarcity = [m.name for m in system.microgrids], system.scarcity
        self._strategic = bool(strategic)
        most_price = max(self._scarcity.critical_load, self._scarcity.other_spill)
        book = self._book = SpotBook(names, system.lines, typical_price(system), most_price)

        buses = np.arange(len(names))
        self._own = book.offers(self.sources.bus, are_shared=True)
        self._bought, self._sold = book.offers(buses, nudges=1), book.offers(buses, sign=-1, nudges=1)
        self._charged = np.flatnonzero(meter.periods.demand_charge_per_kw)
        self._above_peak = book.offers(self._charged, nudges=1)
        book.one_way.watch(columns_of(self._bought), columns_of(self._sold))
        self._unserved = book.offers(buses)
        self._critical_at = np.flatnonzero(meter.stacked.critical_kw.any(axis=0))
        self._critical = book.offers(self._critical_at)
        self._spill = book.offers(buses, sign=-1, nudges=50)
        self._dumps_cheaply = self._scarcity.spill < self._scarcity.other_spill
        self._cheap_spill = book.offers(buses[: len(buses) * self._dumps_cheaply], sign=-1, nudges=50)
        self._cuts = [book.offers(asset_bus, sign, nudges=40) for sign in (-1, 1, 1)]  # as in `Wishes`
        self._add_asks(np.flatnonzero(np.isin(names, strategic)))
        self._add_reserve()
        book.open()
        self._set_penalties()
        self._planned_peak_kw = np.zeros(len(names))
        self._feeder = self._on_its_feeder() if system.feeder else None

    def follow_world(self) -> None:
        """After the meter has taken another world."""
        self.sources.follow(self._meter.stacked)

    def follow_plan(self, steps: slice, buses: list[int]) -> None:
        self.sources.follow_plan(steps, buses)
        self._planned_peak_kw[:] = 0
        for bus in set(buses).intersection(self._charged.tolist()):
            tariff = self._meter.stacked.system.microgrids[bus].tariff
            assert tariff
            in_period = tariff.period[steps] == tariff.period[steps.start]
            self._planned_peak_kw[bus] = self._ledger.utility_kw[bus, steps][in_period].max(initial=0)

    def follow_bids(self, first: int, asked: Asked) -> None:
        if self._strategic:
            self._asked_from, (self._surcharge, self._offered_share) = first, self.sources.asks_of(asked)

    def clear(self, now: int, shares: Floats, keeps_habit: Flags) -> None:
        """The arguments are those of `Stores.wish`."""
        wishes = self._stores.wish(now, shares, keeps_habit)
        self.sources.offer(now)
        self._offer_the_rest(now)
        while True:
            self._offer_stores(now, wishes)
            x, price = self._feeder.clear(now) if self._feeder else self._book.clear()
            if x[self._cuts[0].start : self._cuts[-1].stop].max(initial=0) <= TRACE_KW:
                break
            cuts = Wishes(*(x[offers] for offers in self._cuts))
            if not self._stores.give_way(now, cuts).any():
                break
            wishes = self._stores.wishes_left(now)
        self._write(now, x, price)

    def _on_its_feeder(self) -> SpotOnFeeder:
        bought = [[column] for column in columns_of(self._bought)]
        for bus, column in zip(self._charged, columns_of(self._above_peak), strict=True):
            bought[bus].append(column)
        links = Links(list(map(np.array, bought)), columns_of(self._sold))
        # The feeder itself decides what its own party sheds, and that party dumps nothing.
        ways_out = [columns_of(offers)[-1:] for offers in (self._unserved, self._spill, self._cheap_spill)]
        return SpotOnFeeder(self._book, self._meter, links, np.concatenate(ways_out))

    def _add_asks(self, strategic: Ints) -> None:
        book, sources = self._book, self.sources
        self._strategic_buses, self._asking = strategic, np.flatnonzero(np.isin(sources.bus, strategic))
        self._asked = book.offers(sources.bus[self._asking], are_shared=True)
        own = columns_of(self._own)[self._asking]
        rows, self._capacity = book.limits(len(own))
        for columns in own, columns_of(self._asked):
            book.program.put(rows, columns, 1)
        rows, self._own_use = book.limits(len(strategic))
        book.program.put(rows[np.searchsorted(strategic, sources.bus[self._asking])], own, 1)
        book.program.put(rows, columns_of(self._sold)[strategic], -1)

    def _add_reserve(self) -> None:
        book, sources, buses = self._book, self.sources, self._meter.stacked.with_reserve
        rows, self._beside_reserve = book.limits(len(buses))
        self._short_reserve = book.columns(len(buses))
        book.program.put(rows, columns_of(self._short_reserve), -1)
        every = np.arange(len(sources.bus))
        for offers, source in (self._own, every), (self._asked, self._asking):
            holds = np.isin(sources.bus[source], buses) & (source >= sources.segments.start)
            book.program.put(rows[np.searchsorted(buses, sources.bus[source[holds]])], columns_of(offers)[holds], 1)

    def _set_penalties(self) -> None:
        book, scarcity = self._book, self._scarcity
        book.price[self._unserved], book.price[self._critical] = scarcity.lost_load, scarcity.critical_load
        book.price[self._spill], book.price[self._cheap_spill] = scarcity.other_spill, scarcity.spill
        book.price[self._short_reserve] = scarcity.reserve_shortfall
        book.room_kw[self._spill] = book.room_kw[self._short_reserve] = np.inf
        book.price[self._cuts[2]] = self._stores.need_price

    def _offer_the_rest(self, now: int) -> None:
        price, room_kw, stacked = self._book.price, self._book.room_kw, self._meter.stacked
        room_kw[self._book.forward] = room_kw[self._book.backward] = stacked.capacity_kw[now]
        price[self._own], room_kw[self._own] = self.sources.price[now], self.sources.room_kw
        price[self._bought], room_kw[self._bought] = stacked.import_price[now], stacked.import_kw[now]
        price[self._sold], room_kw[self._sold] = -stacked.sell_price[now], stacked.export_kw[now]
        room_kw[self._unserved] = stacked.ordinary_kw[now]
        room_kw[self._critical] = stacked.critical_kw[now, self._critical_at]
        if self._meter.periods.matter:
            self._offer_charges(now)
        if self._strategic:
            at, source_kw = now - self._asked_from, self.sources.room_kw[self._asking]
            price[self._asked] = price[self._own][self._asking] + self._surcharge[at]
            room_kw[self._asked], room_kw[self._capacity] = source_kw * self._offered_share[at], source_kw

        # A wish holds at any ordinary price, and gives way only where nothing else is left.
        most_price = WISH_VALUE * self._scarcity.lost_load
        ordinary = slice(self._own.start, self._above_peak.stop)
        dearest = max(np.abs(price[ordinary]).max(), price[self._asked].max(initial=0))
        price[self._cuts[1]] = min(BEYOND * dearest, most_price)
        lowest = min(price[self._own].min(initial=0), -price[self._sold].max())
        price[self._cuts[0]] = min(-BEYOND * lowest, most_price)
        reluctance = self._book.reluctance  # since losses and fees can carry an ordinary price past any other
        reluctance[self._cuts[1]] = most_price - price[self._cuts[1]]
        reluctance[self._cuts[0]] = np.maximum(min(most_price, self._scarcity.spill) - price[self._cuts[0]], 0)

    def _offer_charges(self, now: int) -> None:
        """Up to the peak that it pays for anyway, a link asks no demand charge."""
        price, room_kw, periods, charged = self._book.price, self._book.room_kw, self._meter.periods, self._charged
        price[self._bought] += periods.surcharge_per_kwh
        limit_kw = room_kw[self._bought][charged]
        free_kw = np.minimum(limit_kw, np.maximum(periods.peak_kw, self._planned_peak_kw)[charged])
        room_kw[self._bought][charged], room_kw[self._above_peak] = free_kw, limit_kw - free_kw
        peak_price = periods.demand_charge_per_kw[charged] / self._meter.stacked.system.clock.step_h
        price[self._above_peak] = price[self._bought][charged] + peak_price

    def _offer_stores(self, now: int, wishes: Wishes) -> None:
        """And all that depends on what the stores do."""
        room_kw, stacked, sources = self._book.room_kw, self._meter.stacked, self.sources
        for offers, kw in zip(self._cuts, wishes, strict=True):
            room_kw[offers] = kw
        forced_kw = stacked.by_bus(sources.forced_bus, sources.forced_kw)
        drawn_kw = stacked.by_bus(self._stores.asset_bus, wishes.optional_kw + wishes.needed_kw - wishes.given_kw)
        room_kw[self._book.demand] = stacked.load_kw[now] + drawn_kw - forced_kw
        if self._strategic:
            room_kw[self._own_use] = np.maximum(room_kw[self._book.demand][self._strategic_buses], 0)
        if self._dumps_cheaply:
            room_kw[self._cheap_spill] = (
                forced_kw + np.maximum(-stacked.load_kw[now], 0) + self._meter.discharge_kw(now)
            )
        for at, bus in enumerate(stacked.with_reserve, self._beside_reserve.start):
            units_kw = sources.forced_kw[sources.segments][stacked.unit_bus == bus].sum()
            room_kw[at] = self._meter.output_beside_reserve_kw(now, bus) - units_kw

    def _write(self, now: int, x: Floats, price: Floats) -> None:
        ledger, book = self._ledger, self._book
        taken_kw, bought_kw, unserved_kw = x[self._own].copy(), x[self._bought].copy(), x[self._unserved].copy()
        taken_kw[self._asking] += x[self._asked]
        bought_kw[self._charged] += x[self._above_peak]
        unserved_kw[self._critical_at] += x[self._critical]
        self.sources.run(now, taken_kw)
        ledger.utility_kw[:, now], ledger.unserved_kw[:, now] = bought_kw - x[self._sold], unserved_kw
        ledger.spill_kw[:, now] = x[self._spill] + (x[self._cheap_spill] if self._dumps_cheaply else 0)
        ledger.sent_kw[:, now], ledger.price[:, now] = x[book.forward] - x[book.backward], price
        if self._feeder:
            self._feeder.write(now)
        if ledger.paid_as_bid is not None:
            ledger.paid_as_bid[:, now] = self._paid_as_bid_per_h(now, x) * self._meter.stacked.system.clock.step_h

    def _paid_as_bid_per_h(self, now: int, x: Floats) -> Floats:
        """Nobody offers below what the utility would pay it. What must run has the price of its first offer."""
        stacked, sources, book = self._meter.stacked, self.sources, self._book
        buses, asset_bus = np.arange(stacked.buses), self._stores.asset_bus
        is_truthful = ~np.isin(sources.bus, self._strategic_buses)
        offers = [
            (sources.bus, x[self._own] * is_truthful, book.price[self._own]),
            (sources.bus[self._asking], x[self._asked], book.price[self._asked]),
            (buses, x[self._bought], book.price[self._bought]),
            (self._charged, x[self._above_peak], book.price[self._above_peak]),
            (buses, x[self._unserved], book.price[self._unserved]),
            *((asset_bus, x[cut], book.price[cut]) for cut in self._cuts[1:]),
            (sources.forced_bus, sources.forced_kw, self._forced_price(now)),
        ]
        bus, kw, price = map(np.concatenate, zip(*offers, strict=True))
        if self._feeder:
            pools, can_export = self._feeder.pools(now), self._feeder.can_export()
        else:
            pools, can_export = pools_on_lines(stacked, now, self._ledger.sent_kw[:, now]), stacked.export_kw[now] > 0
        return paid_as_bid_per_h(pools, bus, kw, price, np.where(can_export, stacked.sell_price[now], -np.inf))

    def _forced_price(self, now: int) -> Floats:
        """That of each renewable, and of the first segment of each unit."""
        price, first_unit = self.sources.price[now].copy(), self.sources.segments.start
        price[self._asking] = self._book.price[self._asked]
        first_segment = np.flatnonzero(np.diff(self.sources.segment_unit, prepend=-1))
        return np.append(price[:first_unit], price[first_unit + first_segment])
