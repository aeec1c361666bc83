"""Flexible loads. Each is a store that electricity fills and a need drains.

A tank is drained by its demand for heat. Shiftable energy gathers during its window, and is drained when that closes.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tieline.grid.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class FlexibleLoad:
    """Every array has one value a step. A tank's energies are heat."""

    name: str
    most_kw: Floats
    cop: Floats  # kWh stored for each that is drawn
    drain_kwh: Floats
    ceiling_kwh: Floats  # after the step
    aim_kwh: Floats  # what it must hold after the step, if the plan ends there
    usual_kw: Floats  # what it draws if it runs as it comes
    initial_kwh: float = 0
    loss_per_h: float = 0
    is_tank: bool = False
    first_step: int = 0  # in a typical period, its course may begin here and wrap round the end
    end_value_share: float = 1  # what missing its aim costs, against missing a need

    @property
    def course(self) -> Ints:
        """The steps in the order in which it passes through them."""
        return np.roll(np.arange(len(self.most_kw)), -self.first_step)

    def kept_share(self, step_h: float) -> float:
        return (1 - self.loss_per_h) ** step_h


class FlexibleRun(NamedTuple):
    energy_kwh: Floats  # after each step
    unmet_kwh: Floats  # of each step's drain
    below_aim_kwh: float  # at the end

    @property
    def shortfall_kwh(self) -> Floats:
        return np.append(self.unmet_kwh[:-1], self.unmet_kwh[-1] + self.below_aim_kwh)


def flexible_run(load: FlexibleLoad, power_kw: Floats, step_h: float) -> FlexibleRun:
    """`power_kw` is into the bus, and may end before the horizon does. A need goes unmet only from an empty store."""
    course, kept = load.course[: len(power_kw)], load.kept_share(step_h)
    gains_kwh = -power_kw[course] * load.cop[course] * step_h - load.drain_kwh[course]
    balances_kwh, held_kwh = [], load.initial_kwh
    for gain_kwh in gains_kwh.tolist():
        balances_kwh.append(kept * held_kwh + gain_kwh)
        held_kwh = max(balances_kwh[-1], 0.0)
    balance_kwh = np.roll(balances_kwh, load.first_step)
    below_aim_kwh = float(load.aim_kwh[course[-1]] - held_kwh)
    unmet_kwh = np.where(balance_kwh < -1e-7, -balance_kwh, 0)
    return FlexibleRun(np.maximum(balance_kwh, 0), unmet_kwh, below_aim_kwh if below_aim_kwh > 1e-7 else 0.0)


def unwrapped(load: FlexibleLoad, power_kw: Floats | None, step_h: float) -> FlexibleLoad:
    """It starts with what it holds at the horizon's end, as planned or else at an even pace, and owes that there."""
    if not load.first_step:
        return load
    held_kwh = load.aim_kwh[-1] if power_kw is None else flexible_run(load, power_kw, step_h).energy_kwh[-1]
    return replace(load, first_step=0, initial_kwh=float(held_kwh), aim_kwh=np.append(load.aim_kwh[:-1], held_kwh))
