"""The exact response of one unit to prices: a shortest path over its blocks.

A block's cost is its best dispatch within the ramps. That cost is convex and piecewise linear in the last output, so
it extends from one end step to the next in time proportional to its few pieces.
"""

from typing import Any, NamedTuple

import numpy as np

from tieline.grid.arrays import Flags, Floats, Ints
from tieline.market.bids import CARRIED_OVER, Block, Quote, UnitOrder
from tieline.optimizers.kernels import kernel

FEW_STEPS = 12  # a horizon this short has so few blocks that all within the regret are worth bidding


class Terms(NamedTuple):
    """A unit's order at given prices. Outputs are above its minimum; costs are per step, net of revenue."""

    on_cost: Floats
    slope: Floats
    edge_kw: Floats  # upper end of each segment
    available: Flags
    start_cost: float
    cold_surcharge: float
    stop_cost: float
    ramp_up_kw: float
    ramp_down_kw: float
    start_room_kw: float
    stop_room_kw: float
    initial_kw: float
    hot_steps: int
    hot_until_step: int
    min_up_steps: int
    min_down_steps: int
    held_steps: int
    was_on: bool


class UnitResponse:
    """A unit's best plan at a quote, its cost, and the blocks that come next."""

    def __init__(self, order: UnitOrder, quote: Quote, step_h: float) -> None:
        self._order, self._terms = order, _terms(order, quote, step_h)
        if order.fixed_on is None:
            self.cost, self._entry, path = _forward(self._terms)
            self.blocks = [Block(*pair) for pair in path.tolist()]
        else:
            self.blocks = order.blocks_of(order.fixed_on)
            self.cost = self._cost_of_fixed_blocks()

    def near_best(self, most_regret: float, count: int, around: list[Block]) -> list[Block]:
        """Blocks whose best plan costs at most `most_regret` more than the best of all.

        Up to `count` each of: the best block for a start, the best for an end, those sharing an end with one `around`.
        """
        if self._order.fixed_on is not None:
            return []
        steps = len(self._order.available)
        starts, ends = np.zeros(steps + 1, dtype=bool), np.zeros(steps + 1, dtype=bool)
        if steps <= FEW_STEPS:
            starts[:], count = True, (steps + 1) * (steps + 2) // 2
        for start, end in around:
            starts[start + 1] = ends[end] = True
        found = _near_best(self._terms, self._entry, self.cost + most_regret, count, starts, ends)
        return sorted({Block(int(start), int(end)) for cost, start, end in found.reshape(-1, 3) if cost < np.inf})

    def _cost_of_fixed_blocks(self) -> float:
        order, steps = self._order, len(self._order.available)
        costs, work = np.empty(steps + 1), _workspace(self._terms)
        total, last_stop = 0.0, -np.inf
        for start, end in self.blocks:
            _block_costs(self._terms, start, costs, work)
            cold = start > order.hot_until_step and start - last_stop > order.hot_steps
            total += costs[end] + (start >= 0) * (order.start_cost + cold * order.cold_start_surcharge)
            last_stop = end
        return total


def _terms(order: UnitOrder, quote: Quote, step_h: float) -> Terms:
    on_cost = order.running_cost_per_h - quote.price * order.min_kw - quote.reserve_price * order.range_kw
    slope = order.price - (quote.price - quote.reserve_price)[:, None]
    values: dict[str, Any] = vars(order) | {
        "on_cost": on_cost * step_h,
        "slope": np.ascontiguousarray(slope * step_h),
        "edge_kw": np.cumsum(order.segment_kw),
        "available": order.available.copy(),
        "cold_surcharge": order.cold_start_surcharge,
        "start_room_kw": order.start_room_kw,
        "stop_room_kw": order.stop_room_kw,
        "initial_kw": order.initial_kw - order.min_kw,
    }
    # Each scalar gets its declared type, or numba would compile again for an int in a float's place.
    kinds = Terms.__annotations__.items()
    return Terms(*(kind(values[name]) if kind in (float, int, bool) else values[name] for name, kind in kinds))


def _workspace(terms: Terms) -> Floats:
    return np.empty((4, _most_pieces(terms)))


@kernel
def _most_pieces(terms: Terms) -> int:
    return (len(terms.on_cost) + 2) * (len(terms.edge_kw) + 2)


@kernel
def _block_costs(terms: Terms, start: int, costs: Floats, work: Floats) -> None:
    """Write the cost of the block from `start` to every end, its stop included; infinite where it may not end."""
    steps, top_kw = len(terms.on_cost), terms.edge_kw[-1]
    # The cost so far is `value` at `low`, then follows `slope[i]` up to `edge[i]`.
    edge, slope, wide_edge, wide_slope = work[0], work[1], work[2], work[3]
    known = start == CARRIED_OVER and not np.isnan(terms.initial_kw)
    low, value, pieces = (terms.initial_kw if known else 0.0), 0.0, 0
    earliest_end = terms.held_steps if start == CARRIED_OVER else start + terms.min_up_steps
    costs[max(start, 0) :] = np.inf
    if start == CARRIED_OVER and (earliest_end == 0 or not terms.available[0]):
        costs[0] = terms.stop_cost
    for step in range(max(start, 0), steps):
        if not terms.available[step]:
            break
        # Ramping widens the function at its minimum.
        if step == max(start, 0) and not known:
            wide_edge[0], wide_slope[0], wide = (top_kw if start == CARRIED_OVER else terms.start_room_kw), 0.0, 1
        else:
            falling = 0
            while falling < pieces and slope[falling] < 0:
                wide_edge[falling], wide_slope[falling] = edge[falling] - terms.ramp_down_kw, slope[falling]
                falling += 1
            wide_edge[falling], wide_slope[falling] = (edge[falling - 1] if falling else low) + terms.ramp_up_kw, 0.0
            for i in range(falling, pieces):
                wide_edge[i + 1], wide_slope[i + 1] = edge[i] + terms.ramp_up_kw, slope[i]
            low, wide = low - terms.ramp_down_kw, pieces + 1
        # Cut it to the unit's range, and add this step's curve.
        i = 0
        while low < 0 and i < wide:
            reach = min(wide_edge[i], 0.0)
            value, low = value + wide_slope[i] * (reach - low), reach
            i += wide_edge[i] <= 0
        value += terms.on_cost[step]
        k, below = 0, 0.0
        while k < len(terms.edge_kw) and below < low:
            value += terms.slope[step, k] * (min(terms.edge_kw[k], low) - below)
            below = terms.edge_kw[k]
            k += below <= low
        pieces, at = 0, low
        while i < wide and k < len(terms.edge_kw):
            reach = min(wide_edge[i], terms.edge_kw[k])
            if reach > at + 1e-12:
                edge[pieces], slope[pieces], at = reach, wide_slope[i] + terms.slope[step, k], reach
                pieces += 1
            i, k = i + (wide_edge[i] <= reach), k + (terms.edge_kw[k] <= reach)

        end = step + 1
        forced = end == steps or not terms.available[end]
        room_kw = top_kw if forced else terms.stop_room_kw
        if (forced or end >= earliest_end) and low <= room_kw + 1e-6:
            least, at = value, low
            for i in range(pieces):
                if slope[i] >= 0 or at >= room_kw:
                    break
                least, at = least + slope[i] * (min(edge[i], room_kw) - at), edge[i]
            costs[end] = least + (terms.stop_cost if end < steps else 0.0)


@kernel
def _start_cost(terms: Terms, start: int, rested_steps: int) -> float:
    hot = start <= terms.hot_until_step or rested_steps <= terms.hot_steps
    return terms.start_cost + (0.0 if hot else terms.cold_surcharge)


@kernel
def _forward(terms: Terms) -> tuple[float, Floats, Ints]:
    """The least cost of a plan, the least cost of getting to each start, and the best plan's blocks."""
    steps = len(terms.on_cost)
    costs, work = np.empty(steps + 1), np.empty((4, _most_pieces(terms)))
    ended, entry = np.full(steps + 1, np.inf), np.full(steps, np.inf)
    start_of, end_before = np.full(steps + 1, CARRIED_OVER), np.full(steps, -1)
    if terms.was_on:
        _block_costs(terms, CARRIED_OVER, ended, work)
    for start in range(steps):
        if not terms.was_on and start >= terms.held_steps:
            entry[start] = _start_cost(terms, start, steps + 1)
        for end in range(start - terms.min_down_steps + 1):
            cost = ended[end] + _start_cost(terms, start, start - end)
            if cost < entry[start]:
                entry[start], end_before[start] = cost, end
        if entry[start] < np.inf:
            _block_costs(terms, start, costs, work)
            for end in range(start + 1, steps + 1):
                if entry[start] + costs[end] < ended[end]:
                    ended[end], start_of[end] = entry[start] + costs[end], start
    best, end = (np.inf if terms.was_on else 0.0), -1
    for last in range(steps + 1):
        if ended[last] < best:
            best, end = ended[last], last
    path, count = np.empty((steps + 1, 2), np.int64), 0
    while end >= 0:
        path[count, 0], path[count, 1] = start_of[end], end
        end, count = (end_before[start_of[end]] if start_of[end] >= 0 else -1), count + 1
    return best, entry, path[:count]


@kernel
def _near_best(terms: Terms, entry: Floats, most_cost: float, count: int, starts: Flags, ends: Flags) -> Floats:
    """Three lists of (cost of the best plan with the block, start, end); see `UnitResponse.near_best`."""
    steps = len(terms.on_cost)
    costs, work = np.empty(steps + 1), np.empty((4, _most_pieces(terms)))
    after = np.zeros(steps + 1)  # the least cost of all that follows an end
    kept, by_end = np.full((3, count, 3), np.inf), np.full((steps + 1, 2), np.inf)
    for start in range(steps - 1, -1 - terms.was_on, -1):
        _block_costs(terms, start, costs, work)
        before, onward, best_end = (entry[start] if start >= 0 else 0.0), np.inf, 0
        for end in range(start + 1, steps + 1):
            if costs[end] + after[end] < onward:
                onward, best_end = costs[end] + after[end], end
            total = before + costs[end] + after[end]
            if total < by_end[end, 0]:
                by_end[end, 0], by_end[end, 1] = total, start
            if total <= most_cost and (starts[start + 1] or ends[end]):
                _keep(kept[2], total, start, end)
        if before + onward <= most_cost:
            _keep(kept[0], before + onward, start, best_end)
        for end in range(start - terms.min_down_steps + 1):
            after[end] = min(after[end], _start_cost(terms, start, start - end) + onward)
    for end in range(steps + 1):
        if by_end[end, 0] <= most_cost:
            _keep(kept[1], by_end[end, 0], int(by_end[end, 1]), end)
    return kept


@kernel
def _keep(kept: Floats, cost: float, start: int, end: int) -> None:
    worst = 0
    for i in range(len(kept)):
        if kept[i, 0] > kept[worst, 0]:
            worst = i
    if cost < kept[worst, 0]:
        kept[worst, 0], kept[worst, 1], kept[worst, 2] = cost, start, end
