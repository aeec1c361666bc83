"""A generator in the central MILP: the usual on, start and stop variables."""

import math
from itertools import pairwise

import numpy as np

from tieline.grid.arrays import Ints
from tieline.grid.assets import Generator
from tieline.grid.system import System
from tieline.market.orders import curve_segments
from tieline.market.program import Program


class CentralUnit:
    def __init__(self, program: Program, system: System, unit: Generator, balance: Ints, reserve: Ints) -> None:
        self._program, self._unit, self._clock = program, unit, system.clock
        steps, step_h = system.clock.steps, system.clock.step_h
        price = unit.cost_per_kwh + system.emission_cost_per_kwh(unit.emissions_kg_per_kwh)
        self._was_on = unit.initial_h > 0
        self._tripped = ~unit.available
        self._since_outage = np.arange(steps) - np.maximum.accumulate(np.where(self._tripped, np.arange(steps), -1))
        self.output = program.columns(steps, price * step_h, unit.max_kw)
        self.on = program.columns(steps, unit.no_load_cost_per_h * step_h, *self._on_limits(), integer=True)
        self._start = program.columns(steps, unit.cold_start_cost or unit.start_cost, 1)
        self._stop = program.columns(steps, unit.stop_cost, 1)
        program.put(balance, self.output, 1)
        program.put(reserve, self.on, unit.max_kw)
        program.put(reserve, self.output, -1)
        self._add_times()
        self._add_output_limits()
        self._add_ramps()
        if unit.cold_start_cost:
            self._add_hot_starts(unit.cold_start_cost - unit.start_cost)
        if unit.cost_per_kw2h:
            self._add_fuel_curve()

    def _rows(self, *terms: tuple[Ints, object, int], lower: object = -np.inf, upper: object = np.inf) -> Ints:
        """One row a step, of terms (columns, factor, lag): the factor times the column `lag` steps earlier."""
        steps = self._clock.steps
        rows = self._program.rows(steps, lower, upper)  # type: ignore
        for columns, factor, lag in terms:
            at = np.arange(max(lag, 0), min(steps + lag, steps))
            self._program.put(rows[at], columns[at - lag], np.broadcast_to(factor, steps)[at])  # type: ignore
        return rows

    def _on_limits(self) -> tuple[np.ndarray, np.ndarray]:
        unit, clock = self._unit, self._clock
        least_h = unit.min_up_h if self._was_on else unit.min_down_h
        held = np.arange(clock.steps) < clock.whole_steps(least_h - abs(unit.initial_h))
        upper = unit.available & ~(held & (not self._was_on))
        return upper, held & self._was_on & np.logical_and.accumulate(unit.available)

    def _add_times(self) -> None:
        unit, clock, first = self._unit, self._clock, np.eye(1, self._clock.steps)[0]
        initial = first * self._was_on
        self._rows(
            (self.on, 1, 0), (self.on, -1, 1), (self._start, -1, 0), (self._stop, 1, 0), lower=initial, upper=initial
        )
        # An outage ends the duty to stay on.
        up_lags, down_lags = (range(max(clock.whole_steps(hours), 1)) for hours in (unit.min_up_h, unit.min_down_h))
        starts = [(self._start, 1.0 * (lag < np.maximum(self._since_outage, 1)), lag) for lag in up_lags]
        self._rows((self.on, -1, 0), *starts, upper=0)
        stops = [(self._stop, 1, lag) for lag in down_lags]
        self._rows((self.on, 1, 0), *stops, lower=unit.must_run * self._on_limits()[0], upper=1)
        if unit.must_run:
            self._program.bound(self._stop, 0, self._tripped)

    def _add_output_limits(self) -> None:
        unit = self._unit
        start_kw, stop_kw = self._edge_kw()
        self._rows((self.output, 1, 0), (self.on, -unit.min_kw, 0), lower=0)
        limit = (self.output, 1, 0), (self.on, -unit.max_kw, 0)
        # Within its minimum time a unit is still ramping from its start, or already towards its stop.
        step_h, steps = self._clock.step_h, np.arange(self._clock.steps)
        starts, stops = [], []
        for lag in range(max(self._clock.whole_steps(unit.min_up_h), 1)):
            if (lost_kw := unit.max_kw - start_kw - lag * min(unit.ramp_up_kw_per_h * step_h, unit.max_kw)) > 0:
                starts.append((self._start, lost_kw * (lag < self._since_outage), lag))
            if (lost_kw := unit.max_kw - stop_kw - lag * min(unit.ramp_down_kw_per_h * step_h, unit.max_kw)) > 0:
                stops.append((self._stop, lost_kw * ~self._tripped[np.minimum(steps + lag + 1, steps[-1])], -lag - 1))
        self._rows(*limit, *starts, upper=0)
        self._rows(*limit, *stops, upper=0)

    def _edge_kw(self) -> tuple[float, float]:
        unit, step_h = self._unit, self._clock.step_h
        up_kw, down_kw = unit.ramp_up_kw_per_h * step_h, unit.ramp_down_kw_per_h * step_h
        return min(max(unit.min_kw, up_kw), unit.max_kw), min(max(unit.min_kw, down_kw), unit.max_kw)

    def _add_ramps(self) -> None:
        unit, step_h, (start_kw, stop_kw) = self._unit, self._clock.step_h, self._edge_kw()
        known = self._was_on and unit.initial_kw is not None
        up_kw, down_kw = unit.ramp_up_kw_per_h * step_h, unit.ramp_down_kw_per_h * step_h
        limit = np.zeros(self._clock.steps)
        if up_kw < unit.max_kw:
            limit[0] = (unit.initial_kw or 0) + up_kw if known else math.inf
            self._rows(
                (self.output, 1, 0),
                (self.output, -1, 1),
                (self.on, -up_kw, 1),
                (self._start, -start_kw, 0),
                upper=limit,
            )
        if down_kw < unit.max_kw:
            limit[0] = -(unit.initial_kw or 0) if known else math.inf
            stop = self._stop, -np.where(self._tripped, unit.max_kw, stop_kw), 0
            self._rows((self.output, -1, 0), (self.output, 1, 1), (self.on, -down_kw, 0), stop, upper=limit)

    def _add_hot_starts(self, saving: float) -> None:
        unit, clock = self._unit, self._clock
        hot = self._program.columns(clock.steps, -saving, 1)
        off_h = np.arange(clock.steps) * clock.step_h - unit.initial_h
        lags = [lag for lag in range(1, clock.steps) if lag * clock.step_h <= unit.cold_after_h + 1e-9]
        still_hot = (off_h <= unit.cold_after_h + 1e-9) & (not self._was_on)
        self._rows((hot, 1, 0), (self._start, -1, 0), upper=0)
        self._rows((hot, 1, 0), *((self._stop, -1, lag) for lag in lags), upper=still_hot)

    def _add_fuel_curve(self) -> None:
        unit = self._unit
        square = self._program.columns(self._clock.steps, unit.cost_per_kw2h * self._clock.step_h * unit.max_kw, np.inf)
        edges_kw = np.linspace(unit.min_kw, unit.max_kw, curve_segments(unit) + 1)
        for low_kw, high_kw in pairwise(edges_kw):
            scale = max(unit.max_kw, 1e-9)
            self._rows(
                (square, 1, 0),
                (self.output, -(low_kw + high_kw) / scale, 0),
                (self.on, low_kw * high_kw / scale, 0),
                lower=0,
            )
