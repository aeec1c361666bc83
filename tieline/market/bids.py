"""What agents send to the coordinator, and the prices that come back. All are immutable values."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from tieline.grid.arrays import Flags, Floats
from tieline.grid.stays import Slots
from tieline.grid.tariff import LinkTariff

CARRIED_OVER = -1  # the start of a block that was already running before the horizon


@dataclass(frozen=True, eq=False)
class Value:
    """Holds read-only copies of its arrays, so that a bid cannot change once it is made."""

    def __post_init__(self) -> None:
        for part in fields(self):
            if isinstance(array := getattr(self, part.name), np.ndarray) and array.flags.writeable:
                array = array.copy()
                array.flags.writeable = False
                object.__setattr__(self, part.name, array)


class Block(NamedTuple):
    """One run of a unit: on from step `start`, off again in step `end`."""

    start: int
    end: int


@dataclass(frozen=True, eq=False)
class Demand(Value):
    load_kw: Floats
    critical_kw: Floats
    reserve_kw: Floats
    value_per_kwh: float
    critical_value_per_kwh: float
    reserve_value_per_kwh: float
    spill_cost_per_kwh: float


@dataclass(frozen=True, eq=False)
class Offer(Value):
    """Any output between two limits, at one price a step."""

    name: str
    least_kw: Floats
    most_kw: Floats
    price: Floats


@dataclass(frozen=True, eq=False)
class UnitOrder(Value):
    """A unit's price curve and terms. It runs only in blocks that its owner bids."""

    name: str
    min_kw: float
    segment_kw: Floats  # widths of the curve's segments above min_kw
    price: Floats  # steps × segments, not falling along a row
    running_cost_per_h: Floats  # of being on at min_kw
    start_cost: float
    cold_start_surcharge: float
    stop_cost: float
    hot_steps: int  # a start at most this long after a stop is hot
    hot_until_step: int  # and so is any start up to this step
    ramp_up_kw: float  # per step
    ramp_down_kw: float
    min_up_steps: int
    min_down_steps: int
    was_on: bool
    held_steps: int  # it keeps its initial state at least this long
    initial_kw: float  # NaN if unknown
    available: Flags
    fixed_on: Flags | None  # its only pattern, if it has no choice

    @property
    def range_kw(self) -> float:
        return float(self.segment_kw.sum())

    @property
    def start_room_kw(self) -> float:
        """How far above its minimum it may be in the step after a start."""
        return min(max(self.ramp_up_kw - self.min_kw, 0), self.range_kw)

    @property
    def stop_room_kw(self) -> float:
        return min(max(self.ramp_down_kw - self.min_kw, 0), self.range_kw)

    def allows(self, block: Block) -> bool:
        """Whether a run keeps the minimum time, the initial state and the outages."""
        (start, end), steps = block, len(self.available)
        if not start < end <= steps or not self.available[max(start, 0) : end].all():
            return False
        cut_short = end == steps or not self.available[end]
        if start == CARRIED_OVER:
            return self.was_on and (cut_short or end >= self.held_steps)
        return start >= self.held_steps * (not self.was_on) and (cut_short or end - start >= self.min_up_steps)

    def blocks_of(self, on: Flags) -> list[Block]:
        """A pattern's runs. A running unit that stops at once has the empty block `(CARRIED_OVER, 0)`."""
        edges = np.flatnonzero(np.diff(on, prepend=self.was_on, append=False)).tolist()
        edges = [CARRIED_OVER] * self.was_on + edges
        return [Block(*pair) for pair in zip(edges[::2], edges[1::2], strict=True)]


@dataclass(frozen=True, eq=False)
class SetPoints(Value):
    """What a rule has decided for a store, and how far scarcity may move it. Power is into the bus."""

    set_kw: Floats
    least_kw: Floats
    most_kw: Floats
    insistence_price: Floats  # per kWh by which it does less than is set


@dataclass(frozen=True, eq=False)
class StorageOrder(Value):
    """A store that the coordinator may charge and discharge within these limits."""

    name: str
    charge_kw: Floats
    discharge_kw: Floats
    initial_kwh: float
    floor_kwh: float
    ceiling_kwh: float
    final_kwh: float
    charge_efficiency: float
    discharge_efficiency: float
    charge_price: Floats  # what a kWh of charging is worth to its owner, beyond the energy stored
    discharge_price: Floats  # what it asks for a kWh discharged
    shortfall_price: float  # per kWh below final_kwh at the end
    set_points: SetPoints | None = field(default=None, kw_only=True)  # of a battery that follows a rule
    kept_share: float = field(default=1.0, kw_only=True)  # of its energy, from one step to the next
    leak_price: float = field(default=0.0, kw_only=True)  # per kWh that leaks below floor_kwh
    holds_reserve: bool = field(default=False, kw_only=True)


@dataclass(frozen=True, eq=False)
class FlexibleOrder(Value):
    """A store that the coordinator may fill at will, as long as it meets the drain. A tank's energies are heat."""

    name: str
    most_kw: Floats
    cop: Floats
    drain_kwh: Floats
    ceiling_kwh: Floats
    initial_kwh: float
    final_kwh: float
    kept_share: float
    first_step: int  # its course begins here, and wraps round the end
    shortfall_price: float  # per kWh of the drain that is not met
    end_price: float  # per kWh below final_kwh at the end


@dataclass(frozen=True, eq=False)
class MicrogridBid(Value):
    """All that a microgrid tells the market before the rounds. Change a copy with `dataclasses.replace`."""

    microgrid: str
    demand: Demand
    renewables: tuple[Offer, ...]
    units: tuple[UnitOrder, ...]
    stores: tuple[StorageOrder, ...]
    flexible_loads: tuple[FlexibleOrder, ...] = ()
    # What it knows beside its assets. The market reads none of these.
    times: pd.DatetimeIndex = field(default_factory=lambda: pd.DatetimeIndex([]), kw_only=True)  # of the steps
    buy_price: Floats = field(default_factory=lambda: np.empty(0), kw_only=True)  # its tariff, or the utility's
    seed: int = field(default=0, kw_only=True)  # for a strategy's random choices; its own, and the same all run

    def marked_up(self, share: float) -> "MicrogridBid":
        """The same bid with the energy prices of its units and renewables raised by a share."""
        return self._raised(lambda price: share * np.abs(price))

    def toward_tariff(self, share: float) -> "MicrogridBid":
        """The same bid with those prices raised by a share of the way to `buy_price`, even from a cost of zero."""
        return self._raised(lambda price: share * np.maximum(self.buy_price - price, 0))

    def _raised(self, rise: Callable[[Floats], Floats]) -> "MicrogridBid":
        """`rise` gets prices with the steps along their last axis."""
        units = (
            replace(
                unit,
                price=np.maximum.accumulate(unit.price + rise(unit.price.T).T, axis=1),
                running_cost_per_h=unit.running_cost_per_h + rise(unit.price[:, 0]) * unit.min_kw,
            )
            for unit in self.units
        )
        renewables = (replace(x, price=x.price + rise(x.price)) for x in self.renewables)
        return replace(self, renewables=tuple(renewables), units=tuple(units))


@dataclass(frozen=True, eq=False)
class BlockBid(Value):
    """Runs that a unit offers. The coordinator takes any of them that leave its minimum rest in between."""

    microgrid: str
    unit: int
    blocks: tuple[Block, ...]


class Cohort(NamedTuple):
    """Vehicles of one fleet whose profiles are summed and awarded together."""

    microgrid: str
    fleet: str
    number: int


@dataclass(frozen=True, eq=False)
class ProfileBid(Value):
    """One way to run a cohort. Its bids form a divisible exclusive group: the awarded shares sum to one."""

    cohort: Cohort
    power_kw: Floats
    cost: float  # wear and shortfall


@dataclass(frozen=True, eq=False)
class StaysOrder(Value):
    """A few exact vehicles, each a store that the coordinator may charge and discharge, as it may a battery."""

    microgrid: str
    fleet: str
    slots: Slots
    shortfall_price: float


@dataclass(frozen=True, eq=False)
class UtilityBid(Value):
    microgrid: str
    buy_price: Floats
    sell_price: Floats
    import_kw: Floats
    export_kw: Floats
    charges: LinkTariff | None = None  # only its charges count; its prices are in those above


@dataclass(frozen=True, eq=False)
class Quote(Value):
    """The prices posted at one microgrid, per kWh."""

    price: Floats
    reserve_price: Floats


@dataclass(frozen=True, eq=False)
class Position(Value):
    """What a clearing gives one microgrid. Rows follow the order of its bid."""

    on: Floats  # fractional while blocks may still be mixed
    unit_kw: Floats
    renewable_kw: Floats
    store_kw: Floats
    fleets_kw: Floats
    flexible_kw: Floats
    utility_kw: Floats
    unserved_kw: Floats
    spill_kw: Floats
    inflow_kw: Floats  # over lines
    line_capacity_kw: Floats
