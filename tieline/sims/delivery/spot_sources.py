"""What renewables and running units offer in one step of the spot market."""

from collections.abc import Mapping

import numpy as np

from tieline.grid.arrays import Flags, Floats
from tieline.grid.stacked import Stacked
from tieline.grid.system import System
from tieline.market.bids import MicrogridBid, UnitOrder
from tieline.market.orders import needs_no_commitment, truthful_bid
from tieline.sims.delivery.balancing import unit_limits_kw
from tieline.sims.delivery.ledger import Ledger

Asked = Mapping[str, tuple[MicrogridBid, MicrogridBid]]  # a microgrid's truthful bid for a window, and its own


class Sources:
    """A source is a renewable, or after those a segment of a unit's curve.

    What must run is no offer: `forced_kw` has that, and each source's room lies above it.
    """

    def __init__(self, stacked: Stacked, ledger: Ledger) -> None:
        self._stacked, self._ledger, self._step_h = stacked, ledger, stacked.system.clock.step_h
        system, units = stacked.system, stacked.units
        orders = _orders(system)
        self.segment_unit = np.repeat(np.arange(len(units)), [len(order.segment_kw) for order in orders])
        self.bus = np.concatenate([stacked.renewable_bus, stacked.unit_bus[self.segment_unit]])
        self.segments = slice(len(stacked.renewables), None)
        self.price = stacked.series([*stacked.renewable_price, *(row for order in orders for row in order.price.T)])
        self._must_take = np.array([x.must_take for x in stacked.renewables], dtype=bool)

        self._width_kw = np.concatenate([[], *(order.segment_kw for order in orders)])
        self._to_kw = np.concatenate([[], *(order.min_kw + np.cumsum(order.segment_kw) for order in orders)])
        self._range_kw = np.array([(unit.min_kw, unit.max_kw) for unit in units], dtype=float).reshape(-1, 2).T
        self._has_no_choice = np.array([order.fixed_on is not None for order in orders], dtype=bool)
        self._fixed_on = _fixed_on(stacked, orders)
        is_free = [needs_no_commitment(unit, self._step_h) and not unit.must_run for unit in units]
        self._is_free = np.array(is_free, dtype=bool)
        self._ramping = [
            x for x, unit in enumerate(units) if min(unit.ramp_up_kw_per_h, unit.ramp_down_kw_per_h) < np.inf
        ]
        self._reserve_kw = stacked.series(system.microgrids[bus].reserve_kw for bus in stacked.unit_bus)

        self.forced_kw, self.room_kw = np.zeros(len(stacked.renewables) + len(units)), np.zeros(len(self.bus))
        self.forced_bus = np.concatenate([stacked.renewable_bus, stacked.unit_bus])
        self._planned_kw, self._planned_from = np.zeros((len(units), 0)), 0
        self._has_plan = np.zeros(len(units), dtype=bool)

    def follow(self, stacked: Stacked) -> None:
        """The same system with more outages."""
        self._stacked, self._fixed_on = stacked, _fixed_on(stacked, _orders(stacked.system))

    def follow_plan(self, steps: slice, buses: list[int]) -> None:
        """The ledger holds a new plan for these microgrids."""
        self._planned_kw, self._planned_from = self._ledger.generator_kw[:, steps].copy(), steps.start
        self._has_plan = np.isin(self._stacked.unit_bus, buses)

    def offer(self, now: int) -> None:
        """Set `forced_kw` and `room_kw`, and in the ledger which units run."""
        available_kw, first_unit = self._stacked.available_kw[now], self.segments.start
        self.forced_kw[:first_unit] = available_kw * self._must_take
        self.room_kw[:first_unit] = available_kw - self.forced_kw[:first_unit]
        if not self._stacked.units:
            return
        on = self._ledger.on[:, now]
        on[self._has_no_choice] = self._fixed_on[now]
        least_kw, most_kw = self._range_kw * on
        for unit in (unit for unit in self._ramping if on[unit]):
            least_kw[unit], most_kw[unit] = self._within_ramps_kw(unit, now)
        self.forced_kw[first_unit:] = least_kw
        from_kw = np.maximum(self._to_kw - self._width_kw, least_kw[self.segment_unit])
        self.room_kw[first_unit:] = np.maximum(np.minimum(self._to_kw, most_kw[self.segment_unit]) - from_kw, 0)

    def run(self, now: int, taken_kw: Floats) -> None:
        """Enter in the ledger what was taken of each source."""
        ledger, first_unit = self._ledger, self.segments.start
        ledger.renewable_kw[:, now] = self.forced_kw[:first_unit] + taken_kw[:first_unit]
        if self._stacked.units:
            output_kw = self.forced_kw[first_unit:] + np.bincount(self.segment_unit, taken_kw[first_unit:])
            ledger.on[:, now] &= ~self._is_free | (output_kw > 1e-9) | (self._reserve_kw[now] > 0)
            ledger.generator_kw[:, now] = output_kw * ledger.on[:, now]

    def asks_of(self, asked: Asked) -> tuple[Floats, Floats]:
        """Steps × the sources of these microgrids: what is asked beyond the cost, and the share that is on offer."""
        microgrids = self._stacked.system.microgrids
        buses = [bus for bus, m in enumerate(microgrids) if m.name in asked]
        pairs = [asked[microgrids[bus].name] for bus in buses]
        rows = [
            (own.price - true.price, own.most_kw, true.most_kw)
            for truthful, bid in pairs
            for true, own in zip(truthful.renewables, bid.renewables, strict=True)
        ]
        orders = [pair for truthful, bid in pairs for pair in zip(truthful.units, bid.units, strict=True)]
        for unit, (true, own) in zip(np.flatnonzero(np.isin(self._stacked.unit_bus, buses)), orders, strict=True):
            if own.price.shape != true.price.shape or own.segment_kw.shape != true.segment_kw.shape:
                raise ValueError(f"Under `spot`, the bid for the unit {own.name} must keep the segments of its curve.")
            # A window may draw a curve with fewer segments than the whole horizon does.
            middles_kw = (self._to_kw - self._width_kw / 2)[self.segment_unit == unit]
            for k in np.searchsorted(true.min_kw + np.cumsum(true.segment_kw)[:-1], middles_kw):
                rows.append((own.price[:, k] - true.price[:, k], own.segment_kw[k], true.segment_kw[k]))

        steps = len(pairs[0][0].times)
        table = np.array([[np.broadcast_to(x, steps) for x in row] for row in rows], dtype=float).reshape(-1, 3, steps)
        if not np.isfinite(table).all():
            raise ValueError(f"A bid of {', '.join(asked)} holds a price or a power that is no finite number.")
        surcharge, offered_kw, true_kw = table.transpose(1, 2, 0)
        return surcharge, np.divide(offered_kw, true_kw, out=np.ones(surcharge.shape), where=true_kw > 0).clip(0, 1)

    def _within_ramps_kw(self, number: int, now: int) -> tuple[float, float]:
        """It also stays where it can get back to its own plan in time, which a step by itself would not see to."""
        unit, on = self._stacked.units[number], self._ledger.on[number].copy()
        planned_kw = self._planned_kw[number, now - self._planned_from + 1 :]
        later = slice(now + 1, now + 1 + len(planned_kw))
        runs_on = np.logical_and.accumulate(on[later] | self._is_free[number]) & self._has_plan[number]
        on[now + 1 if self._has_no_choice[number] else later.stop :] = True
        least_kw, most_kw = unit_limits_kw(unit, self._ledger.generator_kw[number], on, 0, now, self._step_h)
        hours = self._step_h * np.arange(1, runs_on.sum() + 1)
        low_kw = (planned_kw[runs_on] - hours * unit.ramp_up_kw_per_h).max(initial=least_kw)
        high_kw = (planned_kw[runs_on] + hours * unit.ramp_down_kw_per_h).min(initial=most_kw)
        low_kw = min(low_kw, most_kw)
        return low_kw, max(high_kw, low_kw)


def _orders(system: System) -> list[UnitOrder]:
    return [order for m in system.microgrids if m.generators for order in truthful_bid(system, m).units]


def _fixed_on(stacked: Stacked, orders: list[UnitOrder]) -> Flags:
    return stacked.series(order.fixed_on for order in orders if order.fixed_on is not None) > 0
