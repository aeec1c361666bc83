"""A network as its source states it: with its own bus numbers, and with what is open or out of service."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, field

from tieline.errors import InputError
from tieline.grid.feeder import Branch, Bus

BASE_KW = 1000.0


@dataclass
class DraftBranch:
    """Its `branch` names its buses by their index. One without impedance is a switch that makes them one node."""

    branch: Branch
    from_closed: bool = True
    to_closed: bool = True

    @property
    def closed(self) -> bool:
        return self.from_closed and self.to_closed

    @property
    def ends(self) -> tuple[int, int]:
        return self.branch.from_bus, self.branch.to_bus


@dataclass
class Draft:
    error: Callable[[str, str], InputError]  # from a problem and its cure; it names the source
    buses: dict[int, Bus] = field(default_factory=dict)  # those in service, by index; their nodes are not yet set
    buses_out_of_service: dict[int, Bus] = field(default_factory=dict)
    branches: list[DraftBranch] = field(default_factory=list)
    set_voltage_pu: dict[int, float] = field(default_factory=dict)  # of each bus with an external grid
    opened: set[str] = field(default_factory=set)  # the branches that the scenario lists under `open`
    notes: list[str] = field(default_factory=list)


def base_ohm(rated_kv: float) -> float:
    return 1000 * rated_kv**2 / BASE_KW


def base_a(rated_kv: float) -> float:
    return BASE_KW / (math.sqrt(3) * rated_kv)


def line(name: str, start: Bus, end: Bus, impedance_ohm: complex, shunt_s: complex, rating_a: float) -> Branch:
    ohm, rating_pu = base_ohm(start.rated_kv), rating_a / base_a(start.rated_kv)
    return Branch(
        name,
        "line",
        start.index,
        end.index,
        impedance_pu=impedance_ohm / ohm,
        shunt_pu=shunt_s * ohm,
        from_rating_pu=rating_pu,
        to_rating_pu=rating_pu,
    )


@dataclass(frozen=True)
class Nameplate:
    """Of a two-winding transformer. A tap is the factor by which it changes a winding's voltage, phase and all."""

    rating_kva: float
    high_kv: float
    low_kv: float
    short_circuit_percent: float
    resistive_percent: float
    iron_loss_kw: float = 0
    no_load_current_percent: float = 0
    shift_degrees: float = 0
    high_tap: complex = 1
    low_tap: complex = 1
    derating: float = 1


def transformer(name: str, high: Bus, low: Bus, plate: Nameplate) -> Branch:
    """The T circuit, with the magnetizing branch in the middle of the leakage, as the pi circuit that equals it."""
    high_pu = plate.high_kv * abs(plate.high_tap) / high.rated_kv
    low_pu = plate.low_kv * abs(plate.low_tap) / low.rated_kv
    rating_pu = plate.rating_kva / BASE_KW

    reactive_percent = math.sqrt(plate.short_circuit_percent**2 - plate.resistive_percent**2)
    reactive_percent = math.copysign(reactive_percent, plate.short_circuit_percent)
    leakage_pu = complex(plate.resistive_percent, reactive_percent) / 100 / rating_pu * low_pu**2
    no_load_kva = plate.no_load_current_percent / 100 * plate.rating_kva
    no_load_kvar = math.sqrt(max(no_load_kva**2 - plate.iron_loss_kw**2, 0))
    magnetizing_pu = complex(plate.iron_loss_kw, -no_load_kvar) / BASE_KW / low_pu**2
    star_to_delta = 1 + leakage_pu * magnetizing_pu / 4

    return Branch(
        name,
        "transformer",
        high.index,
        low.index,
        impedance_pu=leakage_pu * star_to_delta,
        shunt_pu=magnetizing_pu / star_to_delta,
        ratio=high_pu / low_pu,
        shift_degrees=plate.shift_degrees + math.degrees(cmath.phase(plate.high_tap / plate.low_tap)),
        from_rating_pu=plate.derating * rating_pu * high.rated_kv / plate.high_kv,
        to_rating_pu=plate.derating * rating_pu * low.rated_kv / plate.low_kv,
    )
