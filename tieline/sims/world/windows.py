"""The windows in which a horizon is planned: the scenario's own, or for a long one those that suit it."""

from typing import NamedTuple

import numpy as np

from tieline.grid.system import System
from tieline.grid.topology import graph_of, islands
from tieline.market.orders import needs_no_commitment
from tieline.scenario.delivery_spec import RollingSpec
from tieline.scenario.limits import MAX_PLANNED_STEPS

ONE_MARKET_H = 96  # a horizon up to this long is planned whole
OVERLAP_H = 24
SHORT_OVERLAP_H = 9  # sees a night out, where units are committed at short steps and every step is dear
MOST_OVERLAP_H = 168
LEAST_STEPS = 24  # that a window keeps, and half as many that it looks further
KEPT_SIZE = 5000  # assets times steps; a larger LP costs more for each step, and a smaller one is mostly overhead
MOST_KEPT_DAYS = 28
MOST_MONTH_SIZE = 150_000  # assets times steps


class Windows(NamedTuple):
    look_ahead_steps: int
    every_steps: int
    guessed_steps: int = 0  # after the look-ahead, taken to be like the same hours of the day before
    seams: tuple[int, ...] = ()  # if windows follow billing months, the steps at which those begin
    holds_each: bool = False  # even once a plan reaches the horizon's end, since learners bid anew

    def kept_from(self, now: int) -> int:
        """The steps until the next window, from the start of one."""
        return next((seam - now for seam in self.seams if seam > now), self.every_steps)

    def seen_from(self, now: int) -> int:
        return self.kept_from(now) + self.look_ahead_steps - self.every_steps


NOT_CHOSEN = Windows(0, 0)


def stated_windows(rolling: RollingSpec, system: System) -> Windows:
    clock = system.clock
    look_ahead_steps = min(max(clock.whole_steps(rolling.look_ahead_h), 1), clock.steps)
    every_steps = max(clock.whole_steps(rolling.every_h or min(rolling.look_ahead_h, 24)), 1)
    # Without an overlap, only a guess at what follows can tell a window what its stores are worth at its end.
    guesses = clock.day_steps <= look_ahead_steps == every_steps and _plans_stores(system)
    guessed_steps = min(clock.whole_steps(min(_overlap_h(system), 24)), MAX_PLANNED_STEPS - look_ahead_steps)
    return Windows(look_ahead_steps, every_steps, max(guessed_steps, 0) if guesses else 0)


def suited_windows(system: System, is_often_surprised: bool = False) -> Windows:
    """Overlapping ones, or a single one that is the whole horizon."""
    clock = system.clock
    whole = Windows(clock.steps, clock.steps)
    if clock.steps <= MAX_PLANNED_STEPS and (clock.horizon_h <= ONE_MARKET_H or _ends_where_it_starts(system)):
        return whole
    days = 1 if is_often_surprised else _kept_days(system, clock.day_steps)
    kept = min(max(days * clock.day_steps, LEAST_STEPS), MAX_PLANNED_STEPS // 2)
    overlap = min(max(clock.whole_steps(_overlap_h(system)), LEAST_STEPS // 2), MAX_PLANNED_STEPS // 2)
    kept = min(max(kept, overlap), MAX_PLANNED_STEPS // 2)
    windows = (not is_often_surprised and _billing_months(system, overlap)) or Windows(kept + overlap, kept)
    return windows if windows.seen_from(0) < clock.steps else whole


def daily_windows(system: System, has_learners: bool) -> Windows:
    """For agents that plan or learn day by day. Only what carries over from day to day needs a longer sight."""
    clock = system.clock
    if clock.steps <= MAX_PLANNED_STEPS and _ends_where_it_starts(system):
        return Windows(clock.steps, clock.steps)
    overlap = clock.whole_steps(_overlap_h(system)) if _plans_stores(system) or _commits_units(system) else 0
    kept = min(clock.day_steps, MAX_PLANNED_STEPS // 2)
    look_ahead = kept + min(overlap, MAX_PLANNED_STEPS // 2)
    if look_ahead >= clock.steps and not has_learners:
        return Windows(clock.steps, clock.steps)
    return Windows(min(look_ahead, clock.steps), min(kept, clock.steps), holds_each=has_learners)


def _billing_months(system: System, overlap: int) -> Windows | None:
    """Only a window that sees a whole period can tell what its peak and its tiers are worth."""
    clock = system.clock
    periods = [m.tariff.period for m in system.microgrids if m.tariff and m.tariff.links_steps and m.has_link]
    if not periods or _commits_units(system):
        return None
    seams = np.flatnonzero(np.all(np.diff(periods), axis=0)) + 1
    longest = int(np.diff(seams, prepend=0, append=clock.steps).max())
    is_daily = longest <= 2 * clock.day_steps
    if is_daily or longest + overlap > MAX_PLANNED_STEPS or longest * _largest_island(system) > MOST_MONTH_SIZE:
        return None
    return Windows(longest + overlap, longest, seams=tuple(seams.tolist()))


def _ends_where_it_starts(system: System) -> bool:
    """Windows run one way, so they cannot plan a battery or a stay whose end is tied to the horizon's start."""
    fleets = [fleet for m in system.microgrids for fleet in m.fleets]
    wraps = system.clock.repeats and any((x.stays.departure_h > system.clock.horizon_h).any() for x in fleets)
    wraps = wraps or any(load.first_step for m in system.microgrids for load in m.flexible_loads)
    return wraps or any(battery.cyclic for m in system.microgrids for battery in m.batteries)


def _plans_stores(system: System) -> bool:
    has_batteries = any((m.batteries and not m.battery_rule) or m.flexible_loads for m in system.microgrids)
    return has_batteries or any(x.strategy != "uncoordinated" for m in system.microgrids for x in m.fleets)


def _commits_units(system: System) -> bool:
    units = (unit for m in system.microgrids for unit in m.generators)
    return any(not unit.must_run and not needs_no_commitment(unit, system.clock.step_h) for unit in units)


def _kept_days(system: System, day_steps: int) -> int:
    if _commits_units(system):
        return 2 if day_steps <= 24 else 1  # the search for an award grows much faster than its steps
    return min(max(int(KEPT_SIZE / (_largest_island(system) * day_steps)), 1), MOST_KEPT_DAYS)


def _largest_island(system: System) -> float:
    """Its buses and assets, with the vehicles that are plugged in on average."""
    size = {}
    for m in system.microgrids:
        vehicles = sum(len(x.slots.step) for x in m.fleets) / system.clock.steps
        size[m.name] = 1 + len(m.generators) + len(m.renewables) + len(m.batteries) + len(m.flexible_loads) + vehicles
    return max(sum(size[name] for name in names) for names in islands(graph_of(system)))


def _overlap_h(system: System) -> float:
    """A day or a night, or as long as the slowest store takes to fill and empty, or a unit to run and rest."""
    is_dear = _commits_units(system) and system.clock.day_steps > 24
    hours = [float(SHORT_OVERLAP_H if is_dear else OVERLAP_H)]
    for m in system.microgrids:
        hours += [unit.min_up_h + unit.min_down_h for unit in m.generators]
        for battery in (x for x in m.batteries if x.charge_kw and x.discharge_kw and not m.battery_rule):
            usable_kwh = (battery.soc_max - battery.soc_min) * battery.capacity_kwh
            hours.append(usable_kwh / battery.charge_kw + usable_kwh / battery.discharge_kw)
    return min(max(hours), MOST_OVERLAP_H)
