"""A microgrid's truthful bid: its assets, restated in the market's terms."""

import math
from dataclasses import replace

import numpy as np

from tieline.grid.arrays import Flags
from tieline.grid.assets import Battery, Generator
from tieline.grid.flexible import FlexibleLoad
from tieline.grid.seeds import seed_of
from tieline.grid.system import Microgrid, System
from tieline.grid.wear import layer_prices
from tieline.market.bids import Demand, FlexibleOrder, MicrogridBid, Offer, StorageOrder, UnitOrder, UtilityBid
from tieline.market.store_model import DetailedOrder

CURVE_TOLERANCE = 2e-5  # of a unit's cost at full output
MAX_SEGMENTS = 32
TYPICAL_RUN_H = 4


def truthful_bid(system: System, microgrid: Microgrid, seed: int = 0) -> MicrogridBid:
    scarcity, steps = system.scarcity, system.clock.steps
    return MicrogridBid(
        microgrid.name,
        Demand(
            microgrid.load_kw, microgrid.critical_kw, microgrid.reserve_kw,
            scarcity.lost_load, scarcity.critical_load, scarcity.reserve_shortfall, scarcity.spill,
        ),
        tuple(
            Offer(x.name, x.available_kw * x.must_take, x.available_kw, np.full(steps, float(x.cost_per_kwh)))
            for x in microgrid.renewables
        ),
        tuple(_unit_order(system, unit) for unit in microgrid.generators),
        tuple(storage_order(system, battery) for battery in microgrid.batteries),
        tuple(flexible_order(system, load) for load in microgrid.flexible_loads),
        times=system.clock.times, buy_price=system.buy_price(microgrid), seed=seed_of(seed, "bidding", microgrid.name),
    )  # fmt: skip


def utility_bid(system: System, microgrid: Microgrid) -> UtilityBid | None:
    if not (microgrid.has_link or microgrid.tariff):
        return None
    prices = system.import_price(microgrid), system.sell_price(microgrid)
    return UtilityBid(microgrid.name, *prices, microgrid.import_kw, microgrid.export_kw, microgrid.tariff)


def flexible_order(system: System, load: FlexibleLoad) -> FlexibleOrder:
    shortfall_price = system.scarcity.flexible_shortfall(load)
    return FlexibleOrder(
        name=load.name,
        most_kw=load.most_kw,
        cop=load.cop,
        drain_kwh=load.drain_kwh,
        ceiling_kwh=load.ceiling_kwh,
        initial_kwh=load.initial_kwh,
        final_kwh=float(load.aim_kwh[load.first_step - 1]),
        kept_share=load.kept_share(system.clock.step_h),
        first_step=load.first_step,
        shortfall_price=shortfall_price,
        end_price=shortfall_price * load.end_value_share,
    )


def curve_segments(unit: Generator) -> int:
    """Chords needed to follow a quadratic fuel curve."""
    if not unit.cost_per_kw2h or unit.max_kw == unit.min_kw:
        return 1
    fuel_price = np.abs(unit.cost_per_kwh).min()
    full_per_h = unit.no_load_cost_per_h + (fuel_price + unit.cost_per_kw2h * unit.max_kw) * unit.max_kw
    width_kw = 2 * math.sqrt(CURVE_TOLERANCE * full_per_h / unit.cost_per_kw2h)
    return min(math.ceil((unit.max_kw - unit.min_kw) / width_kw), MAX_SEGMENTS)


def curve_error_per_h(unit: Generator) -> float:
    """The most by which the chords lie above the fuel curve."""
    return unit.cost_per_kw2h * ((unit.max_kw - unit.min_kw) / curve_segments(unit) / 2) ** 2


def needs_no_commitment(unit: Generator, step_h: float) -> bool:
    """Being on costs such a unit nothing and binds it to nothing, so it can stay on at zero output."""
    costs = unit.min_kw, unit.no_load_cost_per_h, unit.start_cost, unit.cold_start_cost, unit.stop_cost
    must_stay_on = 0 < unit.initial_h < unit.min_up_h
    return not any(costs) and not must_stay_on and max(unit.min_up_h, unit.min_down_h) <= step_h


def divisible(unit: Generator) -> Generator:
    """As a unit that needs no commitment. What it costs to run and to start is spread over a typical output."""
    if unit.must_run or not unit.max_kw:
        return unit
    cost_per_h = unit.no_load_cost_per_h + (unit.start_cost + unit.stop_cost) / max(unit.min_up_h, TYPICAL_RUN_H)
    cost_per_kwh = unit.cost_per_kwh + cost_per_h / ((unit.min_kw + unit.max_kw) / 2)
    terms = {"cost_per_kw2h": unit.cost_per_kw2h, "emissions_kg_per_kwh": unit.emissions_kg_per_kwh}
    return Generator(unit.name, unit.available, unit.max_kw, cost_per_kwh, **terms)  # type: ignore


def _unit_order(system: System, unit: Generator) -> UnitOrder:
    clock = system.clock
    edges_kw = np.linspace(unit.min_kw, unit.max_kw, curve_segments(unit) + 1)
    price = unit.cost_per_kwh + system.emission_cost_per_kwh(unit.emissions_kg_per_kwh)
    hot_h = unit.cold_after_h + min(unit.initial_h, 0)
    order = UnitOrder(
        name=unit.name,
        min_kw=float(unit.min_kw),
        segment_kw=np.diff(edges_kw),
        price=price[:, None] + unit.cost_per_kw2h * (edges_kw[:-1] + edges_kw[1:]),
        running_cost_per_h=unit.no_load_cost_per_h + (price + unit.cost_per_kw2h * unit.min_kw) * unit.min_kw,
        start_cost=float(unit.start_cost),
        cold_start_surcharge=0.0 if unit.cold_start_cost is None else float(unit.cold_start_cost - unit.start_cost),
        stop_cost=float(unit.stop_cost),
        hot_steps=math.floor(min(unit.cold_after_h / clock.step_h, clock.steps) + 1e-9),
        hot_until_step=math.floor(hot_h / clock.step_h + 1e-9) if unit.initial_h < 0 <= hot_h + 1e-9 else -1,
        ramp_up_kw=float(min(unit.ramp_up_kw_per_h * clock.step_h, unit.max_kw)),
        ramp_down_kw=float(min(unit.ramp_down_kw_per_h * clock.step_h, unit.max_kw)),
        min_up_steps=max(clock.whole_steps(unit.min_up_h), 1),
        min_down_steps=max(clock.whole_steps(unit.min_down_h), 1),
        was_on=bool(unit.initial_h > 0),
        held_steps=_held_steps(system, unit),
        initial_kw=float(unit.initial_kw) if unit.initial_kw is not None and unit.initial_h > 0 else math.nan,
        available=unit.available,
        fixed_on=None,
    )
    if unit.must_run or needs_no_commitment(unit, clock.step_h):
        return replace(order, fixed_on=always_on(order))
    return order


def _held_steps(system: System, unit: Generator) -> int:
    clock = system.clock
    if unit.initial_h < 0:
        return clock.whole_steps(unit.min_down_h + unit.initial_h)
    too_high_kw = (unit.initial_kw or 0) - max(unit.min_kw, unit.ramp_down_kw_per_h * clock.step_h)
    ramping_h = too_high_kw / max(unit.ramp_down_kw_per_h, 1e-12) if too_high_kw > 1e-6 else 0
    return clock.whole_steps(max(unit.min_up_h - unit.initial_h, ramping_h))


def always_on(order: UnitOrder) -> Flags:
    """On in every step in which outages and minimum rests allow it."""
    on = order.available.copy()
    if not order.was_on:
        on[: order.held_steps] = False
    for step in np.flatnonzero(~order.available):
        if on[step - 1] if step else order.was_on:
            on[step : step + order.min_down_steps] = False
    return on


def soonest_off(order: UnitOrder) -> Flags:
    return np.logical_and.accumulate(order.available) & (
        np.arange(len(order.available)) < order.held_steps * order.was_on
    )


def storage_order(system: System, battery: Battery) -> StorageOrder:
    bid = np.full(system.clock.steps, float(battery.bid_per_kwh))
    order = StorageOrder(
        name=battery.name,
        charge_kw=battery.charge_kw * battery.available.astype(float),
        discharge_kw=battery.discharge_kw * battery.available.astype(float),
        initial_kwh=battery.soc_initial * battery.capacity_kwh,
        floor_kwh=battery.soc_min * battery.capacity_kwh,
        ceiling_kwh=battery.soc_max * battery.capacity_kwh,
        final_kwh=battery.soc_final * battery.capacity_kwh,
        charge_efficiency=battery.charge_efficiency,
        discharge_efficiency=battery.discharge_efficiency,
        charge_price=bid,
        discharge_price=bid + battery.wear_cost_per_kwh + system.emission_cost_per_kwh(battery.emissions_kg_per_kwh),
        shortfall_price=system.scarcity.battery_shortfall(battery),
        kept_share=battery.kept_share(system.clock.step_h),
        leak_price=system.scarcity.battery_leak(battery),
        holds_reserve=battery.holds_reserve,
    )
    if len(prices := layer_prices(battery)) or battery.cyclic:
        return DetailedOrder(**vars(order), cyclic=battery.cyclic, free_start=battery.free_start, layer_price=prices)
    return order
