"""The award of one whole profile to each stay that cannot run a mix: on/off chargers, and owners who mind waiting.

Rounding a mix does well in a large fleet with room to spare. Under a shared limit, who charges when is a puzzle, which
a MILP solves for a group of stays at a time while the others are held.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tieline.grid.arrays import Floats, Ints
from tieline.grid.fleet import Fleet
from tieline.market.award import Effort
from tieline.market.book import Book
from tieline.market.one_way import OneWayRule
from tieline.market.program import Program
from tieline.market.stay_model import add_owners, add_stores

GROUP_SLOTS = 900
MOST_GROUPS = 12
MILP_NODES = 300


@dataclass(frozen=True, eq=False)
class WholeOrder:
    """One fleet. Without candidates, the coordinator may choose any profile that its chargers allow."""

    microgrid: str
    fleet: Fleet
    shortfall_price: float
    power_kw: Floats  # the best award so far
    candidates_kw: Floats | None  # profiles × slots


class WholeAward(NamedTuple):
    patterns: Floats  # of the units that have a choice
    powers_kw: list[Floats]  # one an order


class _Power(NamedTuple):
    """Some slots' power, as a sum of columns."""

    slots: Ints
    columns: Ints
    kw: Floats


def award_whole(
    book: Book,
    orders: Sequence[WholeOrder],
    patterns: Floats,
    cost: float,
    least_cost: float,
    effort: Effort,
    frees_units: bool,
) -> WholeAward | None:
    """An award that clears for less than `cost`, if one is found. The search ends on coming near `least_cost`."""
    best = None
    for group in _groups(orders):
        if cost - least_cost <= effort.least_gain or effort.is_out_of_time():
            break
        program = _book_without(book, orders, None if frees_units else patterns)
        powers = [_add_order(program, book, order, stays) for order, stays in zip(orders, group, strict=True)]
        limits = {"mip_abs_gap": effort.least_gain, "mip_max_nodes": MILP_NODES, "time_limit": effort.seconds_left()}
        found = program.matrices().solve(None, mip_rel_gap=0.0, **limits)
        if found and found.cost < cost - effort.least_gain / 10:
            x = np.where(program.integer, np.round(found.x), found.x)
            orders = [
                replace(order, power_kw=_power_kw(order, power, x)) for order, power in zip(orders, powers, strict=True)
            ]
            cost, patterns = found.cost, x[book.on]
            best = WholeAward(patterns, [order.power_kw for order in orders])
    return best


def award_top_ups(book: Book, patterns: Floats | None, effort: Effort) -> Floats | None:
    """A solution in which a MILP has decided which stores go short. The units keep `patterns`, or else are free."""
    program, top_ups = _book_without(book, [], patterns), book.one_way.top_ups
    one_way = OneWayRule(program)
    one_way.watch(top_ups.top_up, top_ups.spare)
    one_way.watch(*book.one_way.pairs)
    one_way.add_switches(np.arange(len(top_ups.top_up)))
    limits = {"mip_rel_gap": 0.0, "mip_abs_gap": effort.least_gain, "mip_max_nodes": MILP_NODES}
    while found := program.matrices().solve(None, time_limit=effort.seconds_left(), **limits):
        if not one_way.add_switches(one_way.caught(found.x)):
            x = found.x[: book.program.size]
            return x if book.one_way.is_kept(x) else None
    return None


def _groups(orders: Sequence[WholeOrder]) -> Iterator[list[Ints]]:
    """For each group, its stays of each order. Stays that compete for the same hours are drawn together."""
    owner = np.concatenate([np.full(len(order.fleet.stays), index) for index, order in enumerate(orders)])
    stay = np.concatenate([np.arange(len(order.fleet.stays)) for order in orders])
    size = np.concatenate([np.diff(order.fleet.slots.first) for order in orders])
    middle_h = np.concatenate([(order.fleet.stays.arrival_h + order.fleet.stays.departure_h) / 2 for order in orders])
    rng = np.random.default_rng(0)
    for _ in range(1 if size.sum() <= GROUP_SLOTS else MOST_GROUPS):
        nearest = np.argsort(np.abs(middle_h - rng.choice(middle_h)) + rng.exponential(12, len(stay)))
        chosen = np.sort(nearest[np.cumsum(size[nearest]) - size[nearest] < GROUP_SLOTS])
        yield [stay[chosen[owner[chosen] == index]] for index in range(len(orders))]


def _book_without(book: Book, orders: Sequence[WholeOrder], patterns: Floats | None) -> Program:
    """A copy without these fleets' bids. The units keep `patterns`, or else are free."""
    book.one_way.reopen()
    matrices = book.program.matrices()
    for order in orders:
        rows, columns = book.entries_of(order.microgrid, order.fleet.name)
        matrices.row_lower[rows] = 0
        matrices.upper[columns] = 0
    matrices.lower[book.on] = 0 if patterns is None else patterns
    matrices.upper[book.on] = 1 if patterns is None else patterns
    program = Program.of(matrices)
    program.make_integer(np.flatnonzero(matrices.integer))
    return program


def _add_order(program: Program, book: Book, order: WholeOrder, stays: Ints) -> _Power:
    fleet, balance = order.fleet, book.buses[order.microgrid].balance
    is_free = np.isin(np.arange(len(fleet.stays)), stays)
    slots = np.flatnonzero(is_free[fleet.stay_of_slot])
    held_cost = fleet.own_cost(order.power_kw, order.shortfall_price)[~is_free].sum()
    held = program.columns(1, held_cost, upper=1, lower=1)
    program.put(balance, held, fleet.by_step(order.power_kw * ~is_free[fleet.stay_of_slot]))

    if order.candidates_kw is not None:
        return _add_candidates(program, balance, order, order.candidates_kw, stays)
    group = replace(fleet, stays=fleet.stays.take(stays))
    discharge, charge, energy = add_stores(program, balance, group.slots, 0, order.shortfall_price, book.step_h)
    add_owners(program, group, charge, energy)
    return _Power(np.tile(slots, 2), np.append(discharge, charge), np.repeat([1.0, -1.0], len(slots)))


def _add_candidates(program: Program, balance: Ints, order: WholeOrder, candidates_kw: Floats, stays: Ints) -> _Power:
    fleet = order.fleet
    costs = np.array([fleet.own_cost(power_kw, order.shortfall_price) for power_kw in candidates_kw])
    parts = [_Power(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
    for stay in stays:
        slots = np.arange(fleet.slots.first[stay], fleet.slots.first[stay + 1])
        profiles_kw, distinct = np.unique(candidates_kw[:, slots], axis=0, return_index=True)
        chosen = program.columns(len(distinct), costs[distinct, stay], 1, integer=True)
        program.put(program.rows(1, 1, 1), chosen, 1)
        parts.append(_Power(np.tile(slots, len(chosen)), np.repeat(chosen, len(slots)), profiles_kw.ravel()))
    power = _Power(*map(np.concatenate, zip(*parts, strict=True)))
    program.put(balance[fleet.slots.step[power.slots]], power.columns, power.kw)
    return power


def _power_kw(order: WholeOrder, power: _Power, x: Floats) -> Floats:
    power_kw = order.power_kw.copy()
    power_kw[power.slots] = 0
    np.add.at(power_kw, power.slots, power.kw * x[power.columns])
    return np.where(np.abs(power_kw) > 1e-6, power_kw, 0)
