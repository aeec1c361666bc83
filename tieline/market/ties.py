"""Chooses among dispatches of equal cost, so that a result never rests on the solver's pivoting order.

In order of weight: tied offers share pro rata; no power is moved, stored or bought for nothing; tied loads are shed
pro rata. So a microgrid never sheds its own load to export at no gain.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from tieline.grid.arrays import Flags, Floats, Ints
from tieline.market.book import Book
from tieline.market.matrices import Matrices
from tieline.market.one_way import OneWayRule
from tieline.market.program import Solution

OFFER_WEIGHT, MOVEMENT_WEIGHT, SHEDDING_WEIGHT = 1000.0, 1.0, 0.01
SPILL_WEIGHT = 10_000.0  # where dumping is free, curtailing still comes first

Member = tuple[Ints, Floats, Ints, float]  # a bid's columns, its size in kW, its bus's rows, its weight


def break_ties(book: Book, solution: Solution) -> Floats:
    movement = np.zeros(len(solution.x))
    for pair in (
        *book.flows,
        *(pair for bus in book.buses.values() for pair in (*bus.stores, *bus.links, *bus.stays.values())),
    ):
        movement[np.concatenate(pair)] = MOVEMENT_WEIGHT
    for bus in book.buses.values():
        movement[bus.spill] = SPILL_WEIGHT
        for columns in bus.flexible:
            movement[columns] = MOVEMENT_WEIGHT
    members, solver = _members(book, solution.x), "ipx" if book.is_large else "simplex"
    shared = share_ties(book.program.matrices(), solution, members, movement, book.one_way, solver)
    if book.feeder and not book.feeder.is_settled(replace(solution, x=shared)):
        return solution.x  # its rows hold only near the solution
    return shared


def share_ties(
    program: Matrices,
    solution: Solution,
    members: Iterable[Member],
    movement: Floats,
    one_way: OneWayRule,
    solver: str = "simplex",
) -> Floats:
    """The solution of the same cost in which tied members share pro rata, with the least weighted `movement`."""
    x = solution.x
    face, free = _optimal_face(program, solution)
    differences, weights = _share_differences(members, program.cost, solution, free)
    if not len(weights) and not (movement * x)[free].any():
        return x
    evened = _with_penalties(replace(face, cost=movement).part(free, x), differences[:, free], weights)
    if (found := evened.solve(solver=solver)) is None:
        return x
    shared = x.copy()
    shared[free] = found.x[: free.sum()]
    harmless = face.cost @ shared <= solution.cost + 1e-9 * (1 + abs(solution.cost))
    return one_way.arcs.straightened(shared) if harmless and one_way.is_kept(shared) else x


def _optimal_face(program: Matrices, solution: Solution) -> tuple[Matrices, Flags]:
    """By complementary slackness: what has a price stays where it is."""
    whole = program.relaxed()
    free = (np.abs(solution.reduced_costs) < 1e-10) & (whole.lower < whole.upper)
    activity, priced = whole.matrix @ solution.x, np.abs(solution.duals) >= 1e-10
    lower, upper = np.where(priced, activity, whole.row_lower), np.where(priced, activity, whole.row_upper)
    return replace(whole, row_lower=lower, row_upper=upper), free


def _members(book: Book, x: Floats) -> Iterator[Member]:
    upper = book.program.upper
    for bus in book.buses.values():
        for columns in bus.renewables:
            yield columns, upper[columns], bus.balance, OFFER_WEIGHT
        for unit in bus.units:
            for columns in unit.segments:
                yield columns, upper[columns] * x[unit.on], bus.balance, OFFER_WEIGHT
        for columns in bus.unserved:
            yield columns, upper[columns], bus.balance, SHEDDING_WEIGHT


def _share_differences(
    members: Iterable[Member], cost: Floats, solution: Solution, free: Flags
) -> tuple[sparse.csc_array, Floats]:
    """A row for each pair of tied bids, which is zero when both fill the same share; and its weight."""
    tied: dict[tuple[int, float, str, str], list[tuple[int, float]]] = {}
    for columns, size_kw, rows, weight in members:
        for step in np.flatnonzero(free[columns] & (size_kw > 1e-6)):
            prices = (f"{round(price, 12) + 0:.9g}" for price in (cost[columns[step]], solution.duals[rows[step]]))
            tied.setdefault((step, weight, *prices), []).append((columns[step], size_kw[step]))  # type: ignore
    at, values, weights = [], [], []
    for (_, weight, _, _), sharing in tied.items():
        partners = 8 if len(sharing) <= 40 else 1  # a chain alone also gives equal shares wherever lines allow them
        for index, (first, first_kw) in enumerate(sharing):
            for second, second_kw in sharing[index + 1 : index + 1 + partners]:
                at += [first, second]
                values += [second_kw / (first_kw + second_kw), -first_kw / (first_kw + second_kw)]
                weights.append(weight / min(partners, len(sharing)))
    entries = values, (np.repeat(np.arange(len(weights)), 2), np.array(at, dtype=np.int64))
    return sparse.csc_array(entries, shape=(len(weights), len(free))), np.array(weights)


def _with_penalties(program: Matrices, rows: sparse.csc_array, weights: Floats) -> Matrices:
    """Add `weights @ abs(rows @ x)` to a program's cost."""
    count = len(weights)
    slack = sparse.hstack([sparse.eye_array(count), -sparse.eye_array(count)])
    return Matrices(
        sparse.block_array([[program.matrix, None], [rows, slack]], format="csc"),
        np.concatenate([program.cost, weights, weights]),
        np.pad(program.lower, (0, 2 * count)),
        np.pad(program.upper, (0, 2 * count), constant_values=np.inf),
        np.pad(program.integer, (0, 2 * count)),
        np.pad(program.row_lower, (0, count)),
        np.pad(program.row_upper, (0, count)),
    )
