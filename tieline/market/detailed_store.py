"""A store that must end where it began, or whose wear grows with depth, as part of a program."""

from dataclasses import dataclass, replace

import numpy as np

from tieline.grid.arrays import Floats, Ints
from tieline.market.bids import StorageOrder
from tieline.market.program import Program


@dataclass(frozen=True, eq=False)
class DetailedOrder(StorageOrder):
    cyclic: bool  # it ends where it starts, and `final_kwh` has no meaning
    free_start: bool  # the coordinator chooses where that is
    layer_price: Floats  # per kWh released from equal layers between floor and ceiling, deepest first


def add_detailed_store(
    program: Program, order: DetailedOrder, discharge: Ints, charge: Ints, step_h: float, in_order: bool = False
) -> None:
    """Tie its power columns to its energy. `in_order` adds the binaries that fill layers from the bottom up."""
    steps, limits = len(charge), (order.ceiling_kwh, order.floor_kwh)
    start = program.columns(1, 0, *(limits if order.free_start else (order.initial_kwh, order.initial_kwh)))
    energy = np.concatenate([start, program.columns(steps, 0, *limits)])
    rows = program.rows(steps, 0, 0)
    program.put(rows, energy[1:], 1)
    program.put(rows, energy[:-1], -1)
    program.put(rows, charge, -order.charge_efficiency * step_h)
    program.put(rows, discharge, step_h / order.discharge_efficiency)
    end = program.rows(1, 0, 0) if order.cyclic else program.rows(1, lower=order.final_kwh)
    program.put(end, [energy[-1], program.columns(1, order.shortfall_price, np.inf)[0]], 1)
    if order.cyclic:
        program.put(end, start, -1)
    if len(order.layer_price):
        _add_layers(program, order, energy, in_order)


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


class DetailedResponse:
    """What no plan of such a store can beat at given prices."""

    def __init__(self, order: DetailedOrder, step_h: float) -> None:
        program, steps, self._step_h = Program(), len(order.charge_kw), step_h
        self._discharge = program.columns(steps, order.discharge_price * step_h, order.discharge_kw)
        self._charge = program.columns(steps, -order.charge_price * step_h, order.charge_kw)
        add_detailed_store(program, order, self._discharge, self._charge, step_h)
        self._matrices = program.matrices()

    def bound(self, price: Floats) -> float:
        cost = self._matrices.cost.copy()
        cost[self._discharge] -= price * self._step_h
        cost[self._charge] += price * self._step_h
        found = replace(self._matrices, cost=cost).solve()
        return -np.inf if found is None else found.bound
