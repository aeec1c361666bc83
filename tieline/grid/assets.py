"""Generators, renewables, batteries and lines. Every array has one value a step."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from tieline.grid.arrays import Flags, Floats


@dataclass(frozen=True, eq=False)
class Generator:
    """A dispatchable unit. An outage (`available` false) trips it, whatever its minimum time and ramp."""

    name: str
    available: Flags
    max_kw: float
    cost_per_kwh: Floats
    min_kw: float = 0
    cost_per_kw2h: float = 0
    no_load_cost_per_h: float = 0
    start_cost: float = 0
    cold_start_cost: float | None = None
    cold_after_h: float = 0
    stop_cost: float = 0
    ramp_up_kw_per_h: float = math.inf
    ramp_down_kw_per_h: float = math.inf
    min_up_h: float = 0
    min_down_h: float = 0
    initial_h: float = -math.inf
    initial_kw: float | None = None
    must_run: bool = False
    emissions_kg_per_kwh: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Renewable:
    name: str
    available_kw: Floats
    cost_per_kwh: float = 0
    must_take: bool = False


@dataclass(frozen=True, eq=False)
class Battery:
    name: str
    available: Flags
    capacity_kwh: float
    charge_kw: float
    discharge_kw: float
    soc_initial: float
    soc_final: float
    soc_min: float = 0
    soc_max: float = 1
    charge_efficiency: float = 1
    discharge_efficiency: float = 1
    wear_cost_per_kwh: float = 0
    bid_per_kwh: float = 0
    emissions_kg_per_kwh: Mapping[str, float] = field(default_factory=dict)  # on what is discharged
    full_cycle_cost: float = 0  # wear of one cycle from full to empty; see `wear.depth_wear`
    depth_exponent: float = 1
    cyclic: bool = False  # it ends where it starts, in place of at or above `soc_final`
    free_start: bool = False  # the plan of a cyclic battery chooses its start, in place of `soc_initial`
    shortfall_cost_per_kwh: float | None = None  # makes soc_final a wish at this price, not a duty
    self_discharge_per_h: float = 0  # share of what is stored
    holds_reserve: bool = False

    def kept_share(self, step_h: float) -> float:
        return (1 - self.self_discharge_per_h) ** step_h


@dataclass(frozen=True, eq=False)
class BatteryRule:
    """Runs a microgrid's batteries step by step. Its terms are set for the whole horizon, so a window keeps them."""

    trades: bool  # by the thresholds below; otherwise it only stores any surplus and covers any deficit
    buy_below_price: float
    sell_above_price: float
    planned_fleets_kw: Floats  # into the bus. The rule runs before they plan, and sees them charge on arrival
    # One entry a battery:
    stored_price: tuple[float, ...]  # what a kWh in store at the start has cost
    least_kwh: tuple[Floats, ...]  # after each step, so that the horizon's end stays within reach
    most_kwh: tuple[Floats, ...]


@dataclass(frozen=True, eq=False)
class Line:
    """Capacity and fee apply to what is sent. Positive power runs from `between[0]` to `between[1]`."""

    between: tuple[str, str]
    capacity_kw: Floats
    loss: float = 0
    fee_per_kwh: float = 0
    stated_name: str = ""

    @property
    def name(self) -> str:
        return self.stated_name or f"{self.between[0]} – {self.between[1]}"
