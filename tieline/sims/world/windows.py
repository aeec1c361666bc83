"""The windows in which a horizon is planned: the scenario's own, or for a long one those that suit it."""

from typing import NamedTuple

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


class Windows(NamedTuple):
    look_ahead_steps: int
    every_steps: int
    guessed_steps: int = 0  # after the look-ahead, taken to be like the same hours of the day before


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
    return Windows(kept + overlap, kept) if kept + overlap < clock.steps else whole


def _ends_where_it_starts(system: System) -> bool:
    """Windows run one way, so they cannot plan a battery or a stay whose end is tied to the horizon's start."""
    fleets = [fleet for m in system.microgrids for fleet in m.fleets]
    wraps = system.clock.repeats and any((x.stays.departure_h > system.clock.horizon_h).any() for x in fleets)
    return wraps or any(battery.cyclic for m in system.microgrids for battery in m.batteries)


def _plans_stores(system: System) -> bool:
    has_batteries = any(m.batteries and not m.battery_rule for m in system.microgrids)
    return has_batteries or any(x.strategy != "uncoordinated" for m in system.microgrids for x in m.fleets)


def _commits_units(system: System) -> bool:
    units = (unit for m in system.microgrids for unit in m.generators)
    return any(not unit.must_run and not needs_no_commitment(unit, system.clock.step_h) for unit in units)


def _kept_days(system: System, day_steps: int) -> int:
    clock, microgrids = system.clock, {m.name: m for m in system.microgrids}
    if _commits_units(system):
        return 2 if day_steps <= 24 else 1  # the search for an award grows much faster than its steps
    size = {
        name: 1
        + len(m.generators)
        + len(m.renewables)
        + len(m.batteries)
        + sum(len(x.slots.step) for x in m.fleets) / clock.steps
        for name, m in microgrids.items()
    }
    largest = max(sum(size[name] for name in names) for names in islands(graph_of(system)))
    return min(max(int(KEPT_SIZE / (largest * day_steps)), 1), MOST_KEPT_DAYS)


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
