"""Batteries, flexible loads and stays in one shape: a store with limits, a drain and a leak, in each of its steps."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tieline.grid.arrays import Flags, Floats, Ints
from tieline.grid.assets import Battery
from tieline.grid.fleet import Fleet
from tieline.grid.flexible import FlexibleLoad
from tieline.grid.system import System
from tieline.market.orders import storage_order
from tieline.optimizers.kernels import kernel
from tieline.sims.delivery.ledger import Ledger
from tieline.sims.world.visits import Visits
from tieline.sims.world.world import World

T = TypeVar("T", "StoreTerms", "StoreSlots")


class StoreTerms(NamedTuple):
    """One value a store. A tank's energies are heat."""

    asset: Ints  # batteries are numbered first, then flexible loads, then fleets
    capacity_kwh: Floats
    initial_kwh: Floats
    floor_kwh: Floats
    target_kwh: Floats
    down_h: Floats  # the kWh that it loses for each kW that it gives in a step
    kept_share: Floats
    trip_kwh: Floats  # driven before the next store, if that is the same vehicle's next stay; else NaN
    on_off: Flags
    shortfall_price: Floats  # per kWh below the target at its end
    unmet_price: Floats  # per kWh that its drain or its leak would take below the floor
    charge_price: Floats
    discharge_price: Floats
    full_cycle_cost: Floats
    depth_exponent: Floats


class StoreSlots(NamedTuple):
    """One value for each step of each store."""

    store: Ints
    step: Ints
    at: Ints  # its place in the ledger's `store_kw`
    charge_kw: Floats
    discharge_kw: Floats
    up_h: Floats  # the kWh that it gains for each kW that it draws
    drain_kwh: Floats
    ceiling_kwh: Floats
    needed_kwh: Floats  # after the step, or its target would get out of reach
    late_cost: Floats  # if it begins below its target
    is_last: Flags


_KINDS = {"asset": int, "store": int, "step": int, "at": int, "on_off": bool, "is_last": bool}
_DEFAULTS = {"kept_share": 1, "down_h": 1, "trip_kwh": np.nan, "depth_exponent": 1}


def stores_of(world: World, ledger: Ledger) -> tuple[StoreTerms, StoreSlots]:
    """Those of a world that is not cyclic, as it turns out. The slots are in order of step, asset and arrival."""
    terms, slots, queued_h, count = [], [], [], 0
    for asset, (its_terms, its_slots, since_h) in enumerate(_assets(world, ledger)):
        terms.append(its_terms._replace(asset=its_terms.asset + asset))
        slots.append(its_slots._replace(store=its_slots.store + count))
        queued_h.append(since_h)
        count += len(since_h)
    all_terms, all_slots = _joined(StoreTerms, terms), _joined(StoreSlots, slots)
    store = all_slots.store
    order = np.lexsort((np.concatenate([[], *queued_h])[store], all_terms.asset[store], all_slots.step))
    return all_terms, StoreSlots._make(values[order] for values in all_slots)


def _assets(world: World, ledger: Ledger) -> Iterator[tuple[StoreTerms, StoreSlots, Floats]]:
    """Each with the arrival of its stores."""
    actual, steps = world.actual, world.clock.steps
    batteries = [x for m in actual.microgrids for x in m.batteries]
    expected = [x for m in world.expected.microgrids for x in m.batteries]
    loads = [x for m in actual.microgrids for x in m.flexible_loads]
    for row, pair in enumerate(zip(batteries, expected, strict=True)):
        yield *_battery(actual, *pair, row * steps), np.zeros(1)
    for row, load in enumerate(loads, len(batteries)):
        yield *_flexible_load(actual, load, row * steps), np.zeros(1)
    for key, first_slot in ledger.first_slot.items():
        yield _fleet(actual, world.visits[key], first_slot)


def _battery(system: System, battery: Battery, expected: Battery, first_at: int) -> tuple[StoreTerms, StoreSlots]:
    """What it needs allows for the outages that are announced, and for no others."""
    order, step_h = storage_order(system, battery), system.clock.step_h
    terms = _filled(
        StoreTerms, 1,
        capacity_kwh=battery.capacity_kwh, initial_kwh=order.initial_kwh, floor_kwh=order.floor_kwh,
        target_kwh=order.final_kwh, down_h=step_h / battery.discharge_efficiency, kept_share=order.kept_share,
        shortfall_price=order.shortfall_price, unmet_price=order.leak_price,
        charge_price=order.charge_price[0], discharge_price=order.discharge_price[0],
        full_cycle_cost=battery.full_cycle_cost, depth_exponent=battery.depth_exponent,
    )  # fmt: skip
    slots = _every_step(
        system.clock.steps, first_at,
        charge_kw=expected.charge_kw * expected.available, discharge_kw=order.discharge_kw,
        up_h=battery.charge_efficiency * step_h, ceiling_kwh=order.ceiling_kwh,
    )  # fmt: skip
    return terms, slots._replace(needed_kwh=_needed_kwh(terms, slots), charge_kw=np.array(order.charge_kw))


def _flexible_load(system: System, load: FlexibleLoad, first_at: int) -> tuple[StoreTerms, StoreSlots]:
    step_h, price = system.clock.step_h, system.scarcity.flexible_shortfall(load)
    terms = _filled(
        StoreTerms, 1,
        capacity_kwh=load.ceiling_kwh.max(), initial_kwh=load.initial_kwh, target_kwh=load.aim_kwh[-1],
        kept_share=load.kept_share(step_h), shortfall_price=price * load.end_value_share, unmet_price=price,
    )  # fmt: skip
    slots = _every_step(
        system.clock.steps, first_at,
        charge_kw=load.most_kw, up_h=load.cop * step_h, drain_kwh=load.drain_kwh, ceiling_kwh=load.ceiling_kwh,
    )  # fmt: skip
    return terms, slots._replace(needed_kwh=_needed_kwh(terms, slots))


def _fleet(system: System, visits: Visits, first_at: int) -> tuple[StoreTerms, StoreSlots, Floats]:
    """What a stay needs is worked out from its booked departure, since nobody knows that it will leave early."""
    which = np.flatnonzero(visits.comes)
    fleet = visits.actual()
    terms, slots = _stays(system, fleet)
    known = visits.on_arrival()
    known_terms, known_slots = _stays(system, known)
    needed_kwh = _needed_kwh(known_terms, known_slots)
    if fleet.strategy == "uncoordinated":
        needed_kwh = known_slots.ceiling_kwh
    place = np.arange(len(slots.store)) - fleet.chargers.first[slots.store]
    needed_kwh = needed_kwh[known.chargers.first[slots.store] + place]
    # Where a trip lies within a step, giving way in one stay could take the next past its limits, unless both charge.
    after_trip = (np.diff(slots.step, prepend=-1) == 0) & ~np.isnan(fleet.trip_kwh[slots.store])
    discharge_kw = slots.discharge_kw * ~(after_trip | np.roll(after_trip, -1))
    at = first_at + visits.slots_of(fleet, which)
    slots = slots._replace(at=at, needed_kwh=needed_kwh, discharge_kw=discharge_kw)
    return terms, slots, fleet.stays.arrival_h


def _stays(system: System, fleet: Fleet) -> tuple[StoreTerms, StoreSlots]:
    chargers, stay, step_h = fleet.chargers, fleet.stay_of_slot, system.clock.step_h
    terms = _filled(
        StoreTerms, len(fleet.stays),
        capacity_kwh=fleet.stays.capacity_kwh, initial_kwh=chargers.initial_kwh, floor_kwh=chargers.floor_kwh,
        target_kwh=chargers.target_kwh, down_h=step_h / chargers.discharge_efficiency,
        trip_kwh=np.roll(chargers.trip_kwh, -1), on_off=fleet.on_off,
        shortfall_price=system.scarcity.ev_shortfall, discharge_price=chargers.wear_cost_per_kwh,
    )  # fmt: skip
    ceiling_kwh = chargers.ceiling_kwh
    if fleet.strategy == "uncoordinated":
        ceiling_kwh = np.minimum(chargers.target_kwh, ceiling_kwh)
    slots = _filled(
        StoreSlots, len(stay),
        store=stay, step=chargers.step, charge_kw=chargers.charge_kw, discharge_kw=chargers.discharge_kw,
        up_h=chargers.charge_efficiency[stay] * step_h, ceiling_kwh=ceiling_kwh[stay],
        late_cost=fleet.stays.delay_cost_per_h[stay] * fleet.late_slot_h, is_last=np.diff(stay, append=-1) != 0,
    )  # fmt: skip
    return terms, slots


def _every_step(steps: int, first_at: int, **values: Any) -> StoreSlots:
    step = np.arange(steps)
    return _filled(StoreSlots, steps, step=step, at=first_at + step, is_last=step == steps - 1, **values)


def _filled(kind: type[T], count: int, **values: Any) -> T:
    """What is left out is zero, or has no effect."""
    values = _DEFAULTS | values
    return kind._make(np.full(count, values.get(x, 0), dtype=_KINDS.get(x, float)) for x in kind._fields)


def _joined(kind: type[T], parts: Sequence[T]) -> T:
    return kind._make(np.concatenate(values) for values in zip(_filled(kind, 0), *parts, strict=True))


@kernel
def _needed_kwh(terms: StoreTerms, slots: StoreSlots) -> Floats:
    """For slots in order of store and step: the least from which charging flat out meets all that is to come."""
    needed_kwh, before_kwh = np.empty(len(slots.store)), 0.0
    for slot in range(len(needed_kwh) - 1, -1, -1):
        store, after_kwh = slots.store[slot], before_kwh
        if slots.is_last[slot]:
            after_kwh = terms.target_kwh[store]
            if not np.isnan(terms.trip_kwh[store]):
                after_kwh = max(after_kwh, before_kwh + terms.trip_kwh[store])
        needed_kwh[slot] = min(max(after_kwh, terms.floor_kwh[store]), slots.ceiling_kwh[slot])
        gain_kwh = slots.charge_kw[slot] * slots.up_h[slot] - slots.drain_kwh[slot]
        before_kwh = (needed_kwh[slot] - gain_kwh) / max(terms.kept_share[store], 1e-12)
    return needed_kwh
