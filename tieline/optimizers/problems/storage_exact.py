"""The exact response of stores and vehicles to prices, without a solver.

The least cost of holding a given energy is convex and piecewise linear. Each slot adds two pieces to it, "discharge
less" and "charge more", so a list of pieces in order of slope is the whole dynamic program. The floor forces the
cheapest pieces to be taken, the ceiling drops the dearest, and what is taken of each piece is the schedule.

At a price so negative that cycling would pay, a slot's cost is concave. Its two pieces are then replaced by their
chord, which is a lower bound, and branch and bound picks the direction.
"""

from typing import NamedTuple

import numpy as np

from tieline.grid.arrays import Floats, Ints
from tieline.grid.stays import Slots
from tieline.market.bids import StorageOrder
from tieline.optimizers.kernels import kernel, spread

MAX_NODES = 200  # past this the best plan so far is kept, and the bound stays that of the chords


class Tariff(NamedTuple):
    """What a store faces: prices per kWh at the bus in every step, and the price of missing its target."""

    charge_price: Floats
    discharge_price: Floats
    shortfall_price: float
    step_h: float


def tariff_of(price: Floats, shortfall_price: float, step_h: float) -> Tariff:
    price = np.array(price, dtype=float)
    return Tariff(price, price, float(shortfall_price), float(step_h))


def store_slots(order: StorageOrder) -> Slots:
    """A stationary store is one stay that lasts the whole horizon."""
    steps = len(order.charge_kw)
    values = (
        order.initial_kwh, order.floor_kwh, order.ceiling_kwh, order.final_kwh,
        order.charge_efficiency, order.discharge_efficiency, 0, np.nan,
    )  # fmt: skip
    limits = np.array(order.charge_kw, dtype=float), np.array(order.discharge_kw, dtype=float)
    return Slots(np.array([0, steps]), np.arange(steps), *limits, *(np.array([value], dtype=float) for value in values))


def best_profiles(slots: Slots, tariff: Tariff) -> tuple[Floats, Floats]:
    """Every slot's power into the bus, and for every stay a cost that no plan can beat."""
    stays = len(slots.initial_kwh)
    power_kw, bound = np.empty(len(slots.step)), np.empty(stays)
    spread(_respond, stays, 4 * len(power_kw), slots, tariff, power_kw, bound)
    return power_kw, bound


@kernel
def _respond(begin: int, end: int, slots: Slots, tariff: Tariff, power_kw: Floats, bound: Floats) -> None:
    longest = 0
    for stay in range(begin, end):
        longest = max(longest, slots.first[stay + 1] - slots.first[stay])
    work, owner = np.empty((7, 2 * longest)), np.empty(2 * longest, np.int64)
    direction, branches = np.zeros(longest, np.int64), np.empty((longest, 2), np.int64)
    gain_kwh, best_kwh, down_slope, up_slope = work[2], work[3], work[4], work[5]
    step_h = tariff.step_h
    for stay in range(begin, end):
        first, count = slots.first[stay], slots.first[stay + 1] - slots.first[stay]
        up_eta, down_eta = slots.charge_efficiency[stay], slots.discharge_efficiency[stay]
        up_kwh, down_kwh = work[6, :count], work[6, longest : longest + count]
        for i in range(count):
            step = slots.step[first + i]
            down_slope[i] = (tariff.discharge_price[step] - slots.wear_cost_per_kwh[stay]) * down_eta
            up_slope[i] = tariff.charge_price[step] / up_eta
            down_kwh[i] = slots.discharge_kw[first + i] * step_h / down_eta
            up_kwh[i] = slots.charge_kw[first + i] * step_h * up_eta
        limits = slots.initial_kwh[stay], slots.floor_kwh[stay], slots.ceiling_kwh[stay], slots.target_kwh[stay]
        best, root, depth, nodes = np.inf, 0.0, 0, 0
        while True:
            relaxed, real, worst = _solve_convex(
                limits, tariff.shortfall_price, up_kwh, down_kwh, direction, work, owner
            )
            if nodes == 0:
                root = relaxed
            nodes += 1
            if real < best or nodes == 1:
                best = real
                for i in range(count):
                    best_kwh[i] = gain_kwh[i]
            if worst >= 0 and relaxed < best - 1e-12 and nodes < MAX_NODES:
                branches[depth, 0], branches[depth, 1] = worst, 0
                direction[worst] = 1 if gain_kwh[worst] >= 0 else -1
                depth += 1
                continue
            while depth and (branches[depth - 1, 1] or nodes >= MAX_NODES):
                depth -= 1
                direction[branches[depth, 0]] = 0
            if depth == 0:
                break
            branches[depth - 1, 1] = 1
            direction[branches[depth - 1, 0]] *= -1
        bound[stay] = best if nodes < MAX_NODES else root
        for i in range(count):
            gain = best_kwh[i] if abs(best_kwh[i]) > 1e-12 else 0.0
            power_kw[first + i] = -gain / (step_h * up_eta) if gain > 0 else -gain * down_eta / step_h


@kernel
def _solve_convex(
    limits: tuple[float, float, float, float], shortfall_price: float, up_kwh: Floats, down_kwh: Floats,
    direction: Ints, work: Floats, owner: Ints,
) -> tuple[float, float, int]:  # fmt: skip
    """Write the energy gained in each slot. Return its cost on chords, its real cost, and where they differ most."""
    slope, length, gain_kwh, down_slope, up_slope = work[0], work[1], work[2], work[4], work[5]
    low_kwh, floor_kwh, ceiling_kwh, target_kwh = limits
    high_kwh, head, tail = low_kwh, 0, 0
    for i in range(len(up_kwh)):
        down = down_kwh[i] if direction[i] <= 0 else 0.0
        up = up_kwh[i] if direction[i] >= 0 else 0.0
        gain_kwh[i] = -down
        low_kwh, high_kwh = low_kwh - down, high_kwh + up
        # The trace on each slope settles ties in favour of doing nothing.
        pieces = (down_slope[i] - 1e-13, down), (up_slope[i] + 1e-13, up)
        if down_slope[i] > up_slope[i] and up > 0 and down > 0:
            pieces = ((down_slope[i] * down + up_slope[i] * up) / (down + up), down + up), (0.0, 0.0)
        for piece_slope, piece_kwh in pieces:
            if piece_kwh > 0:
                at = tail
                while at > head and slope[at - 1] > piece_slope:
                    slope[at], length[at], owner[at] = slope[at - 1], length[at - 1], owner[at - 1]
                    at -= 1
                slope[at], length[at], owner[at] = piece_slope, piece_kwh, i
                tail += 1
        while low_kwh < floor_kwh and head < tail:
            taken = min(length[head], floor_kwh - low_kwh)
            gain_kwh[owner[head]] += taken
            length[head] -= taken
            if length[head] > 0:
                low_kwh = floor_kwh
            else:
                low_kwh, head = low_kwh + taken, head + 1
        while high_kwh > ceiling_kwh and head < tail:
            dropped = min(length[tail - 1], high_kwh - ceiling_kwh)
            length[tail - 1] -= dropped
            if length[tail - 1] > 0:
                high_kwh = ceiling_kwh
            else:
                high_kwh, tail = high_kwh - dropped, tail - 1
    for at in range(head, tail):
        wanted = np.inf if slope[at] < 0 else target_kwh - low_kwh if slope[at] < shortfall_price else 0.0
        taken = max(min(length[at], wanted), 0.0)
        gain_kwh[owner[at]] += taken
        low_kwh += taken

    real, hidden, worst, worst_excess = shortfall_price * max(target_kwh - low_kwh, 0.0), 0.0, -1, 1e-12
    for i in range(len(up_kwh)):
        gain, down, up = gain_kwh[i], down_kwh[i], up_kwh[i]
        cost = gain * (up_slope[i] if gain > 0 else down_slope[i])
        real += cost
        if direction[i] == 0 and down_slope[i] > up_slope[i] and up > 0 and down > 0:
            share = (gain + down) / (down + up)
            excess = cost - (share * up * up_slope[i] - (1 - share) * down * down_slope[i])
            hidden += excess
            if excess > worst_excess:
                worst, worst_excess = i, excess
    return real - hidden, real, worst
