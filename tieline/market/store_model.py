"""Batteries and flexible loads as part of a program. Both are a store that keeps a share of its energy each step."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tieline.grid.arrays import Floats, Ints
from tieline.market.bids import FlexibleOrder, StorageOrder
from tieline.market.program import Program
from tieline.market.top_ups import Watch


@dataclass(frozen=True, eq=False)
class DetailedOrder(StorageOrder):
    """A store that must end where it began, or whose wear grows with depth."""

    cyclic: bool  # it ends where it starts, and `final_kwh` has no meaning
    free_start: bool  # the coordinator chooses where that is
    layer_price: Floats  # per kWh released from equal layers between floor and ceiling, deepest first


def add_battery(
    program: Program,
    order: StorageOrder,
    balance: Ints,
    reserve: Ints | None,
    step_h: float,
    watch_top_ups: Watch | None = None,
    in_order: bool = False,
) -> tuple[Ints, Ints]:
    """Returns the columns of discharge and charge. `in_order` adds the binaries that fill layers from the bottom up."""
    steps, detailed = len(balance), order if isinstance(order, DetailedOrder) else None
    discharge = program.columns(steps, order.discharge_price * step_h, order.discharge_kw)
    charge = program.columns(steps, -order.charge_price * step_h, order.charge_kw)
    program.put(balance, discharge, 1)
    program.put(balance, charge, -1)

    limits = order.ceiling_kwh, order.floor_kwh
    start_limits = limits if detailed and detailed.free_start else (order.initial_kwh, order.initial_kwh)
    energy, rows = _add_energy(program, steps, start_limits, limits, order.kept_share, drain_kwh=0)
    program.put(rows, charge, -order.charge_efficiency * step_h)
    program.put(rows, discharge, step_h / order.discharge_efficiency)
    if leak_kwh := (1 - order.kept_share) * order.floor_kwh:
        top_up = program.columns(steps, order.leak_price, leak_kwh)
        program.put(rows, top_up, -1)
        if watch_top_ups and order.holds_reserve and reserve is not None:  # nothing else is worth an early one
            spare = program.columns(steps, 0, order.ceiling_kwh - order.floor_kwh)
            above = program.rows(steps, order.floor_kwh, order.floor_kwh)
            program.put(above, energy[1:], 1)
            program.put(above, spare, -1)
            watch_top_ups(top_up, spare, np.zeros(steps, dtype=np.int64))

    is_cyclic = detailed and detailed.cyclic
    end = program.rows(1, 0, 0) if is_cyclic else program.rows(1, lower=order.final_kwh)
    program.put(end, [energy[-1], program.columns(1, order.shortfall_price, np.inf)[0]], 1)
    if is_cyclic:
        program.put(end, energy[0], -1)
    if detailed and len(detailed.layer_price):
        _add_layers(program, detailed, energy, in_order)
    if order.holds_reserve and reserve is not None:
        _add_reserve(program, order, discharge, energy, reserve, step_h)
    return discharge, charge


def add_flexible_load(program: Program, order: FlexibleOrder, balance: Ints, step_h: float) -> Ints:
    """Returns the columns of what it draws."""
    steps = len(balance)
    drawn = program.columns(steps, 0, order.most_kw)
    program.put(balance, drawn, -1)
    course = np.roll(np.arange(steps), -order.first_step)
    drain_kwh, start_limits = order.drain_kwh[course], (order.initial_kwh, order.initial_kwh)
    limits = order.ceiling_kwh[course], 0
    energy, rows = _add_energy(program, steps, start_limits, limits, order.kept_share, drain_kwh)
    program.put(rows, drawn[course], -order.cop[course] * step_h)
    program.put(rows, program.columns(steps, order.shortfall_price, drain_kwh), -1)
    end = program.rows(1, lower=order.final_kwh)
    program.put(end, [energy[-1], program.columns(1, order.end_price, np.inf)[0]], 1)
    return drawn


def _add_energy(
    program: Program,
    steps: int,
    start_limits: tuple[float, float],
    limits: tuple[ArrayLike, ArrayLike],
    kept_share: float,
    drain_kwh: Floats | float,
) -> tuple[Ints, Ints]:
    """Columns for the energy at the start and after each step, and rows in which to enter what each step takes out.

    Limits are the most, then the least.
    """
    energy = np.concatenate([program.columns(1, 0, *start_limits), program.columns(steps, 0, *limits)])
    rows = program.rows(steps, -drain_kwh, -drain_kwh)
    program.put(rows, energy[1:], 1)
    program.put(rows, energy[:-1], -kept_share)
    return energy, rows


def _add_reserve(
    program: Program, order: StorageOrder, discharge: Ints, energy: Ints, reserve: Ints, step_h: float
) -> None:
    steps, kw_per_kwh = len(discharge), order.kept_share * order.discharge_efficiency / step_h
    held = program.columns(steps, 0, order.discharge_kw)
    program.put(reserve, held, 1)
    by_power = program.rows(steps, upper=order.discharge_kw)
    by_energy = program.rows(steps, upper=-kw_per_kwh * order.floor_kwh)
    for rows in by_power, by_energy:
        program.put(rows, held, 1)
        program.put(rows, discharge, 1)
    program.put(by_energy, energy[:-1], -kw_per_kwh)


def _add_layers(program: Program, order: DetailedOrder, energy: Ints, in_order: bool) -> None:
    points, width_kwh = len(energy), (order.ceiling_kwh - order.floor_kwh) / len(order.layer_price)
    total = program.rows(points, order.floor_kwh, order.floor_kwh)
    program.put(total, energy, 1)
    below = None
    for number, price in enumerate(order.layer_price):
        least, most = np.zeros(points), np.full(points, width_kwh)
        if not order.free_start:
            least[0] = most[0] = np.clip(order.initial_kwh - order.floor_kwh - number * width_kwh, 0, width_kwh)
        held = program.columns(points, 0, most, least)
        program.put(total, held, -1)
        released = program.rows(points - 1, lower=0)
        program.put(released, program.columns(points - 1, price, width_kwh), 1)
        program.put(released, held[1:], 1)
        program.put(released, held[:-1], -1)
        if in_order and below is not None:
            full = program.columns(points, 0, 1, integer=True)
            for layer, rows in (below, program.rows(points, lower=0)), (held, program.rows(points, upper=0)):
                program.put(rows, layer, 1)
                program.put(rows, full, -width_kwh)
        below = held
