"""A unit's order as part of the clearing program.

Output is `min_kw × on` plus the curve's segments. `on` rises where a taken block starts and falls where it ends, so a
block's column has entries at its two ends only and the program stays sparse however many blocks are bid.
"""

import numpy as np

from tieline.grid.arrays import Floats, Ints
from tieline.market.bids import CARRIED_OVER, Block, UnitOrder
from tieline.market.program import Program


class UnitModel:
    def __init__(self, program: Program, order: UnitOrder, step_h: float, balance: Ints, reserve: Ints | None) -> None:
        self.program, self.order, self.steps = program, order, len(balance)
        self.blocks: dict[Block, int] = {}
        self._starts_row: int | None = None
        steps, fixed = self.steps, order.fixed_on
        lower, upper = (0, order.available) if fixed is None else (fixed, fixed)
        self.on = program.columns(steps, order.running_cost_per_h * step_h, upper, lower, integer=fixed is None)
        self.segments = [
            program.columns(steps, order.price[:, k] * step_h, kw) for k, kw in enumerate(order.segment_kw)
        ]
        self._caps = [program.rows(steps, upper=0) for _ in self.segments]
        program.put(balance, self.on, order.min_kw)
        for segment, cap, width_kw in zip(self.segments, self._caps, order.segment_kw, strict=True):
            program.put(balance, segment, 1)
            program.put(cap, segment, 1)
            program.put(cap, self.on, -width_kw)
        if reserve is not None:
            program.put(reserve, self.on, order.range_kw)
            for segment in self.segments:
                program.put(reserve, segment, -1)
        self._add_ramps()
        self._add_hot_starts()
        if fixed is None:
            self._add_exclusion()
        else:
            for block in order.blocks_of(fixed):
                self.add(block)

    def output_kw(self, x: Floats) -> Floats:
        return self.order.min_kw * x[self.on] + sum(x[segment] for segment in self.segments)

    def count_starts(self) -> tuple[int, int]:
        """Add a column that counts the starts of the blocks taken. Returns it, and the row that defines it."""
        column = int(self.program.columns(1, 0, np.inf)[0])
        self._starts_row = int(self.program.rows(1, 0, 0)[0])
        self.program.put(self._starts_row, column, -1)
        self.program.put(self._starts_row, [taken for block, taken in self.blocks.items() if block.start >= 0], 1)
        return column, self._starts_row

    def add(self, block: Block) -> bool:
        """Put a block on offer; false if it already is."""
        if block in self.blocks:
            return False
        order, (start, end) = self.order, block
        cold = start > max(order.hot_until_step, CARRIED_OVER)
        cost = (
            (start >= 0) * order.start_cost + cold * order.cold_start_surcharge + (end < self.steps) * order.stop_cost
        )
        column = self.program.columns(1, cost, 1, lower=order.fixed_on is not None)[0]
        entries = self._output_entries(block)
        if order.fixed_on is None:
            entries += self._exclusion_entries(block)
        if self._starts_row is not None and start >= 0:
            entries.append((self._starts_row, 1))
        if order.cold_start_surcharge:
            entries += [(self._cold_starts[start], -1)] * cold
            entries += [(row, -1) for row in self._recent_stops[end + 1 : end + 1 + order.hot_steps]]
        if entries:
            rows, values = zip(*entries, strict=True)
            self.program.put(rows, column, values)
        self.blocks[block] = int(column)
        return True

    def _add_ramps(self) -> None:
        order, program = self.order, self.program
        self._rise = self._fall = None
        if order.ramp_up_kw < order.range_kw:
            self._rise = program.rows(self.steps, upper=0)
            program.put(self._rise[1:], self.on[1:], -order.ramp_up_kw)
            for segment in self.segments:
                program.put(self._rise[1:], segment[1:], 1)
                program.put(self._rise[1:], segment[:-1], -1)
        if order.ramp_down_kw < order.range_kw:
            self._fall = program.rows(self.steps, upper=0)
            program.put(self._fall[1:], self.on[:-1], -order.ramp_down_kw)
            for segment in self.segments:
                program.put(self._fall[1:], segment[:-1], 1)
                program.put(self._fall, segment, -1)

    def _add_hot_starts(self) -> None:
        """A start pays as cold, and gets the surcharge back if a stop lies close before it."""
        if self.order.cold_start_surcharge:
            refund = self.program.columns(self.steps, -self.order.cold_start_surcharge, 1)
            self._cold_starts, self._recent_stops = (self.program.rows(self.steps, upper=0) for _ in range(2))
            self.program.put(self._cold_starts, refund, 1)
            self.program.put(self._recent_stops, refund, 1)

    def _add_exclusion(self) -> None:
        program = self.program
        initial = np.eye(1, self.steps)[0] * self.order.was_on
        self._switch = program.rows(self.steps, initial, initial)
        program.put(self._switch, self.on, 1)
        program.put(self._switch[1:], self.on[:-1], -1)
        self._rest = program.rows(self.steps, upper=1)
        program.put(self._rest, self.on, 1)
        self._carried = program.rows(1, 1, 1)[0] if self.order.was_on else None

    def _exclusion_entries(self, block: Block) -> list[tuple[int, float]]:
        start, end = block
        entries: list[tuple[int, float]] = [(self._switch[start], -1) if start >= 0 else (self._carried, 1)]  # type: ignore
        entries += [(row, 1) for row in self._switch[end : end + 1]]
        return entries + [(row, 1) for row in self._rest[end : end + self.order.min_down_steps]]

    def _output_entries(self, block: Block) -> list[tuple[int, float]]:
        order, (start, end) = self.order, block
        room_kw = self._room_kw(block)
        entries: list[tuple[int, float]] = []
        short = np.flatnonzero(room_kw < order.range_kw)
        below_kw = 0.0
        for cap, width_kw in zip(self._caps, order.segment_kw, strict=True):
            lost_kw = width_kw - np.minimum(np.maximum(room_kw[short] - below_kw, 0), width_kw)
            entries += zip(cap[max(start, 0) + short].tolist(), lost_kw.tolist(), strict=True)
            below_kw += width_kw
        if self._rise is not None and start > 0:
            entries.append((self._rise[start], order.ramp_up_kw - room_kw[0]))
        if self._fall is not None and 0 < end < self.steps:
            entries.append((self._fall[end], order.ramp_down_kw - room_kw[-1]))
        if self._fall is not None and start < 0 < end and not np.isnan(order.initial_kw):
            entries.append((self._fall[0], max(order.initial_kw - order.min_kw - order.ramp_down_kw, 0)))
        return entries

    def _room_kw(self, block: Block) -> Floats:
        """How far above its minimum the unit can be in each step of a block."""
        order, (start, end) = self.order, block
        since = np.arange(end - max(start, 0))
        room_kw = np.full(len(since), order.range_kw)
        if start >= 0:
            room_kw = np.minimum(room_kw, order.start_room_kw + since * order.ramp_up_kw)
        elif not np.isnan(order.initial_kw):
            room_kw = np.minimum(room_kw, order.initial_kw - order.min_kw + (since + 1) * order.ramp_up_kw)
        if end < self.steps and order.available[end]:
            room_kw = np.minimum(room_kw, order.stop_room_kw + since[::-1] * order.ramp_down_kw)
        return room_kw
