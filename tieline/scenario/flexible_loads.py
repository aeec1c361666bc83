"""Flexible loads as a scenario states them, and each as a store."""

import math
from dataclasses import replace
from datetime import time
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, create_model, model_validator

from tieline.data.dates import DAY_S
from tieline.data.zones import utc_offsets_s
from tieline.errors import Key
from tieline.grid.arrays import Floats
from tieline.grid.clock import Clock
from tieline.grid.flexible import FlexibleLoad, flexible_run
from tieline.scenario.base import NonNegative, Share, Spec
from tieline.scenario.horizon import TimeOfDay
from tieline.scenario.resolve import Resolver
from tieline.scenario.series import Series

LEAST_COP = 0.01
_TANK_KEYS = ("cop", "storage_kwh", "loss_per_h", "soc_initial")

# `from` is a word of Python, so no class body can name it.
_fields: dict[str, Any] = {
    "from": (TimeOfDay, Field(time(), description="When each day's window for `energy_kwh` opens.")),
    "until": (TimeOfDay, Field(time(), description="When it closes; on the next day, unless this is after `from`.")),
}
DailyWindow: Any = create_model("DailyWindow", __base__=Spec, __module__=__name__, **_fields)


class FlexibleLoadSpec(DailyWindow):
    """Energy that may be drawn at any time in a daily window, or a tank that serves a demand for heat."""

    max_kw: NonNegative
    """Most that it draws."""
    energy_kwh: NonNegative | None = None
    """What it draws each day, in any steps of its window."""
    demand_kw: Series | None = None
    """Heat taken from its tank, in place of `energy_kwh`."""
    cop: Series = 1
    """Heat stored for each kWh drawn."""
    storage_kwh: NonNegative = 0
    """Heat that the tank holds."""
    loss_per_h: Annotated[float, Field(ge=0, lt=1)] = 0
    """Share of its heat that the tank loses in an hour."""
    soc_initial: Share = 0.5
    """How full the tank is at the start. It ends at least as full."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.energy_kwh is None) == (self.demand_kw is None):
            raise ValueError(
                "a flexible load has either energy_kwh or, as a tank, demand_kw. Give exactly one of them."
            )
        foreign, owner = (_TANK_KEYS, "demand_kw") if self.demand_kw is None else (("from", "until"), "energy_kwh")
        for name in foreign:
            if name in self.model_fields_set:
                raise ValueError(f"{name} belongs to a load with {owner}. Remove it.")
        return self


def resolve_flexible_load(
    name: str, spec: FlexibleLoadSpec, key: Key, resolver: Resolver, is_planned: bool
) -> FlexibleLoad:
    load = _shiftable(name, spec, key, resolver) if spec.demand_kw is None else _tank(name, spec, key, resolver)
    return load if is_planned else _as_it_comes(load, resolver.clock.step_h)


def _tank(name: str, spec: FlexibleLoadSpec, key: Key, resolver: Resolver) -> FlexibleLoad:
    assert spec.demand_kw is not None
    steps, step_h = resolver.clock.steps, resolver.clock.step_h
    initial_kwh = spec.soc_initial * spec.storage_kwh
    tank = FlexibleLoad(
        name=name,
        most_kw=np.full(steps, float(spec.max_kw)),
        cop=resolver.series(spec.cop, (*key, "cop"), "ratio", least=LEAST_COP),
        drain_kwh=resolver.series(spec.demand_kw, (*key, "demand_kw"), "power", least=0) * step_h,
        ceiling_kwh=np.full(steps, float(spec.storage_kwh)),
        aim_kwh=np.full(steps, initial_kwh),
        usual_kw=np.zeros(steps),
        initial_kwh=initial_kwh,
        loss_per_h=spec.loss_per_h,
        is_tank=True,
    )
    return replace(tank, usual_kw=_thermostat_kw(tank, step_h))


def _thermostat_kw(tank: FlexibleLoad, step_h: float) -> Floats:
    """It holds the tank at its first level, as far as its power allows."""
    drawn_kw, held_kwh, kept = [], tank.initial_kwh, tank.kept_share(step_h)
    for most_kw, cop, drain_kwh in zip(tank.most_kw.tolist(), tank.cop.tolist(), tank.drain_kwh.tolist(), strict=True):
        held_kwh = kept * held_kwh - drain_kwh
        drawn_kw.append(min(max(tank.initial_kwh - held_kwh, 0) / (cop * step_h), most_kw))
        held_kwh = max(held_kwh + drawn_kw[-1] * cop * step_h, 0)
    return np.array(drawn_kw)


def _shiftable(name: str, spec: FlexibleLoadSpec, key: Key, resolver: Resolver) -> FlexibleLoad:
    clock = resolver.clock
    opens_h, closes_h = _windows_h(spec, resolver)
    energy_kwh, first_step = np.full(len(opens_h), float(spec.energy_kwh or 0)), 0
    if clock.repeats and math.isclose(clock.horizon_h / 24, round(clock.horizon_h / 24)):
        is_inside = (opens_h >= 0) & (opens_h < clock.horizon_h)
        opens_h, closes_h, energy_kwh = opens_h[is_inside], closes_h[is_inside], energy_kwh[is_inside]
        # Its course begins where the window that wraps round the end has closed.
        first_step = clock.whole_steps(closes_h.max(initial=0) - clock.horizon_h) % clock.steps
        opens_h, closes_h = (np.clip(x - first_step * clock.step_h, 0, clock.horizon_h) for x in (opens_h, closes_h))
    else:
        length_h = closes_h - opens_h
        opens_h, closes_h = np.clip([opens_h, closes_h], 0, clock.horizon_h)
        share = (closes_h - opens_h) / np.maximum(length_h, 1e-9)
        energy_kwh *= share
        if ((share > 1e-9) & (share < 1 - 1e-9)).any():
            resolver.note(key, "the horizon cuts a window, which then owes its share of the energy by time")
    rows = np.zeros((5, clock.steps))
    for window in zip(opens_h, closes_h, energy_kwh, strict=True):
        _add_window(rows, clock, spec.max_kw, *window)
    most_kw, drain_kwh, ceiling_kwh, aim_kwh, usual_kw = np.roll(rows, first_step, axis=1)
    cop = np.ones(clock.steps)
    return FlexibleLoad(name, most_kw, cop, drain_kwh, ceiling_kwh, aim_kwh, usual_kw, first_step=first_step)


def _windows_h(spec: FlexibleLoadSpec, resolver: Resolver) -> tuple[Floats, Floats]:
    """When each day's window opens and closes, in real hours from the horizon's start."""
    horizon = resolver.horizon
    opens_s, closes_s = (3600 * x.hour + 60 * x.minute + x.second for x in (getattr(spec, "from"), spec.until))
    closes_s += DAY_S * (closes_s <= opens_s)
    midnights_s = DAY_S * (horizon.wall_start_s // DAY_S + np.arange(-1, resolver.clock.horizon_h / 24 + 2))

    def hours(wall_s: Floats) -> Floats:
        return (wall_s - utc_offsets_s(wall_s, horizon.zone)[0] - horizon.start_s(horizon.zone)) / 3600

    return hours(midnights_s + opens_s), hours(midnights_s + closes_s)


def _add_window(rows: Floats, clock: Clock, max_kw: float, opens_h: float, closes_h: float, energy_kwh: float) -> None:
    if closes_h - opens_h < 1e-9:
        return
    most_kw, drain_kwh, ceiling_kwh, aim_kwh, usual_kw = rows
    first = min(math.floor(opens_h / clock.step_h + 1e-9), clock.steps - 1)
    steps = np.arange(first, max(clock.whole_steps(closes_h), first + 1))
    open_h = np.minimum((steps + 1) * clock.step_h, closes_h) - opens_h  # by the end of each step
    at_once_kwh = np.minimum(max_kw * open_h, energy_kwh)
    most_kw[steps] += max_kw * np.diff(open_h, prepend=0) / clock.step_h
    usual_kw[steps] += np.diff(at_once_kwh, prepend=0) / clock.step_h
    ceiling_kwh[steps[:-1]] += at_once_kwh[:-1]
    aim_kwh[steps[:-1]] += at_once_kwh[-1] * open_h[:-1] / open_h[-1]
    drain_kwh[steps[-1]] += energy_kwh


def _as_it_comes(load: FlexibleLoad, step_h: float) -> FlexibleLoad:
    """A load like any other: it needs what it usually draws, and stores nothing. What that leaves unmet stays so."""
    lacking_kwh = flexible_run(load, -load.usual_kw, step_h).shortfall_kwh
    drain_kwh, nothing = load.usual_kw * load.cop * step_h + lacking_kwh, np.zeros(len(load.usual_kw))
    return FlexibleLoad(load.name, load.usual_kw, load.cop, drain_kwh, nothing, nothing, load.usual_kw)
