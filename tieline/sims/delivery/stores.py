"""Every store as time passes: what it holds, what it can do in the present step, and what that costs."""

from typing import NamedTuple

import numpy as np

from tieline.grid.arrays import Flags, Floats, Ints
from tieline.grid.fleet import CHARGED_KWH
from tieline.optimizers.kernels import inline, kernel
from tieline.sims.delivery.ledger import Ledger
from tieline.sims.delivery.store_slots import StoreSlots, StoreTerms, stores_of
from tieline.sims.world.world import World

TRACE_KW = 1e-9


class Wishes(NamedTuple):
    """One value an asset. None is negative."""

    given_kw: Floats
    optional_kw: Floats  # drawn, though there would be time later
    needed_kw: Floats  # drawn, or a target would get out of reach


class Stores:
    """Assets are numbered as in `StoreTerms`. Power is written to the ledger, and read from it."""

    def __init__(self, world: World, ledger: Ledger) -> None:
        self._ledger, self._step_h = ledger, float(world.clock.step_h)
        self.follow(world)
        kinds = "batteries", "flexible_loads", "fleets"
        microgrids = world.forecast.microgrids
        assets = [(bus, x.name, kind) for kind in kinds for bus, m in enumerate(microgrids) for x in getattr(m, kind)]
        self.asset_bus = np.array([bus for bus, _, _ in assets], dtype=np.int64)
        self.number = {(microgrids[bus].name, kind, name): number for number, (bus, name, kind) in enumerate(assets)}
        self.energy_kwh = self.terms.initial_kwh.copy()
        self.bill = np.zeros(len(self.energy_kwh))  # so far: its own costs, and its energy at the prices of its bus
        self._needed_kw = np.zeros(len(self.slots.store))

    def follow(self, world: World) -> None:
        """Keep the state, and take the limits from this world."""
        self.terms, self.slots = stores_of(world, self._ledger)
        self._first = np.searchsorted(self.slots.step, np.arange(world.clock.steps + 1)).tolist()

    def in_step(self, step: int) -> slice:
        return slice(self._first[step], self._first[step + 1])

    def of_asset(self, microgrid: str, kind: str, name: str) -> slice:
        """Its stores."""
        number = self.number[microgrid, kind, name]
        return slice(*np.searchsorted(self.terms.asset, [number, number + 1]).tolist())

    def wish(self, now: int, shares: Floats, keeps_habit: Flags) -> Wishes:
        """Cut each store's power to what it can and must do.

        An asset runs at its share of its largest power, or as the ledger plans if that is NaN. One that keeps to a
        habit is not made to reach its target.
        """
        wishes = np.zeros((3, len(shares)))
        span = self._first[now], self._first[now + 1]
        state = self.energy_kwh, self._ledger.store_kw, self._needed_kw
        _wish(*span, self.terms, self.slots, *state, shares, keeps_habit, wishes)
        return Wishes(*wishes)

    def give_way(self, now: int, cuts: Wishes) -> Flags:
        """The last to arrive goes first. Returns the assets that gave more, since their chargers only switch."""
        left_kw = np.array(cuts)
        span = self._first[now], self._first[now + 1]
        _give_way(*span, self.terms, self.slots, self._ledger.store_kw, self._needed_kw, left_kw)
        return left_kw.sum(axis=0) < -TRACE_KW

    def wishes_left(self, now: int) -> Wishes:
        """After some have given way."""
        slots = self.in_step(now)
        asset, power_kw = self.terms.asset[self.slots.store[slots]], self._ledger.store_kw[self.slots.at[slots]]
        parts_kw = np.maximum(power_kw, 0), np.maximum(-power_kw - self._needed_kw[slots], 0), self._needed_kw[slots]
        return Wishes(*(np.bincount(asset, kw, len(self.asset_bus)).astype(float) for kw in parts_kw))

    @property
    def need_price(self) -> Floats:
        """For each asset, what a kWh from the bus is worth where it is needed."""
        terms, slots = self.terms, self.slots
        price = np.zeros(len(self.asset_bus))
        np.maximum.at(price, terms.asset[slots.store], terms.shortfall_price[slots.store] * slots.up_h / self._step_h)
        return price

    def advance(self, now: int, price: Floats) -> Floats:
        """Run the step as the ledger has it. Returns the stores' own costs, by bus."""
        costs = np.zeros(len(price))
        span = self._first[now], self._first[now + 1]
        state = self.energy_kwh, self._ledger.store_kw, self.bill
        _advance(*span, self.terms, self.slots, *state, self.asset_bus, price, self._step_h, costs)
        return costs


@inline
def _after_kwh(terms: StoreTerms, slots: StoreSlots, slot: int, before_kwh: float, power_kw: float) -> float:
    store = slots.store[slot]
    kwh_per_kw = terms.down_h[store] if power_kw > 0 else slots.up_h[slot]
    return before_kwh * terms.kept_share[store] - slots.drain_kwh[slot] - power_kw * kwh_per_kw


@inline
def _drive_on(terms: StoreTerms, store: int, left_kwh: float, energy_kwh: Floats) -> None:
    if not np.isnan(terms.trip_kwh[store]):
        energy_kwh[store + 1] = max(left_kwh - terms.trip_kwh[store], terms.floor_kwh[store + 1])


@kernel
def _wish(
    begin: int, end: int, terms: StoreTerms, slots: StoreSlots, energy_kwh: Floats, store_kw: Floats, needed_kw: Floats,
    shares: Floats, keeps_habit: Flags, wishes: Floats,
) -> None:  # fmt: skip
    for slot in range(begin, end):
        store = slots.store[slot]
        asset, idle_kwh = terms.asset[store], _after_kwh(terms, slots, slot, energy_kwh[store], 0.0)
        wanted_kw = store_kw[slots.at[slot]]
        if not np.isnan(shares[asset]):
            wanted_kw = shares[asset] * (slots.discharge_kw[slot] if shares[asset] > 0 else slots.charge_kw[slot])

        least_kw = -min(slots.charge_kw[slot], max(slots.ceiling_kwh[slot] - idle_kwh, 0.0) / slots.up_h[slot])
        spare_kwh = idle_kwh - (terms.floor_kwh[store] if keeps_habit[asset] else slots.needed_kwh[slot])
        most_kw = min(slots.discharge_kw[slot], spare_kwh / terms.down_h[store])
        if spare_kwh < 0:
            most_kw = max(spare_kwh / slots.up_h[slot], least_kw)
        if terms.on_off[store]:
            most_kw = least_kw if most_kw < -1e-6 else 0.0
            wanted_kw = least_kw if wanted_kw <= least_kw / 2 else 0.0
        power_kw = store_kw[slots.at[slot]] = min(max(wanted_kw, least_kw), most_kw)

        needed_kw[slot] = max(-most_kw, 0.0)
        wishes[0, asset] += max(power_kw, 0.0)
        wishes[1, asset] += max(-power_kw - needed_kw[slot], 0.0)
        wishes[2, asset] += needed_kw[slot]
        if slots.is_last[slot]:
            _drive_on(terms, store, _after_kwh(terms, slots, slot, energy_kwh[store], power_kw), energy_kwh)


@kernel
def _give_way(
    begin: int, end: int, terms: StoreTerms, slots: StoreSlots, store_kw: Floats, needed_kw: Floats, left_kw: Floats
) -> None:
    """`left_kw` has the rows of `Wishes`, and is used up."""
    for slot in range(end - 1, begin - 1, -1):
        store, at = slots.store[slot], slots.at[slot]
        asset = terms.asset[store]
        parts_kw = max(store_kw[at], 0.0), max(-store_kw[at] - needed_kw[slot], 0.0), needed_kw[slot]
        for part in range(3):
            if left_kw[part, asset] > TRACE_KW:
                cut_kw = parts_kw[part] if terms.on_off[store] else min(parts_kw[part], left_kw[part, asset])
                left_kw[part, asset] -= cut_kw
                store_kw[at] += cut_kw if part else -cut_kw
                needed_kw[slot] -= cut_kw * (part == 2)


@kernel
def _advance(
    begin: int, end: int, terms: StoreTerms, slots: StoreSlots, energy_kwh: Floats, store_kw: Floats, bill: Floats,
    asset_bus: Ints, price: Floats, step_h: float, costs: Floats,
) -> None:  # fmt: skip
    for slot in range(begin, end):
        store, power_kw = slots.store[slot], store_kw[slots.at[slot]]
        before_kwh, target_kwh = energy_kwh[store], terms.target_kwh[store]
        after_kwh = _after_kwh(terms, slots, slot, before_kwh, power_kw)
        unmet_kwh = max(terms.floor_kwh[store] - after_kwh, 0.0)
        energy_kwh[store] = after_kwh = after_kwh + unmet_kwh

        cost = power_kw * step_h * (terms.discharge_price[store] if power_kw > 0 else terms.charge_price[store])
        cost += terms.unmet_price[store] * unmet_kwh * (unmet_kwh > 1e-7)
        cost += slots.late_cost[slot] * (before_kwh < target_kwh - CHARGED_KWH)
        if terms.full_cycle_cost[store] and after_kwh < before_kwh:
            size_kwh, exponent = terms.capacity_kwh[store], terms.depth_exponent[store]
            deeper = max(1 - after_kwh / size_kwh, 0.0) ** exponent - max(1 - before_kwh / size_kwh, 0.0) ** exponent
            cost += terms.full_cycle_cost[store] * deeper
        if slots.is_last[slot]:
            cost += terms.shortfall_price[store] * (target_kwh - after_kwh) * (target_kwh - after_kwh > 1e-7)
            _drive_on(terms, store, after_kwh, energy_kwh)

        bus = asset_bus[terms.asset[store]]
        bill[store] += cost - price[bus] * power_kw * step_h
        costs[bus] += cost
