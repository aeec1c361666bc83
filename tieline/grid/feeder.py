"""A distribution network as plain data: a balanced three-phase system, by its single-phase equivalent.

Everything electrical is per unit of `Network.base_kw` and of each bus's rated voltage. A change of working units
therefore changes that one number.
"""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from tieline.grid.arrays import Flags, Floats, Ints

Complexes = NDArray[np.complex128]
BranchKind = Literal["line", "transformer", "switch"]

LIMIT_TOLERANCE = 1e-4  # per unit of a voltage, or share of a rating, beyond which a limit counts as broken


@dataclass(frozen=True)
class Bus:
    index: int  # as its file numbers it
    name: str
    rated_kv: float
    node: int  # from 0 without gaps. Buses that closed switches join share one
    position: tuple[float, float] | None = None
    load_pu: complex = 0  # P + jQ that the feeder's own loads draw
    generation_pu: complex = 0  # P + jQ that its static generators feed in
    storage_pu: complex = 0  # P + jQ that its storage draws
    shunt_pu: complex = 0  # admittance G + jB to ground; a capacitor has B > 0


@dataclass(frozen=True)
class Branch:
    """An ideal transformer at the from end, and then a pi model. A switch is a branch only if it has an impedance."""

    name: str  # no two are alike
    kind: BranchKind
    from_bus: int  # a place in `Network.buses`, not the file's index
    to_bus: int
    impedance_pu: complex  # R + jX in series
    shunt_pu: complex = 0  # admittance G + jB in all, half at each end
    ratio: float = 1  # with no current, the from end's voltage over the to end's
    shift_degrees: float = 0  # by which the to end lags
    from_rating_pu: float = math.inf  # of the current at that end
    to_rating_pu: float = math.inf
    index: int | None = None  # as its file numbers it among those of its kind

    def admittances_pu(self) -> tuple[complex, complex, complex, complex]:
        """(ff, ft, tf, tt). The currents into it are ff × U_from + ft × U_to, and tf × U_from + tt × U_to."""
        series = 1 / self.impedance_pu
        at_an_end = series + self.shunt_pu / 2
        turns = cmath.rect(self.ratio, math.radians(self.shift_degrees))
        return at_an_end / self.ratio**2, -series / turns.conjugate(), -series / turns, at_an_end


@dataclass(frozen=True, eq=False)
class Network:
    """What does not change with time. The substation feeds every bus."""

    buses: tuple[Bus, ...]
    branches: tuple[Branch, ...]
    substation: int  # a place in `buses`
    base_kw: float
    open_branches: tuple[Branch, ...] = ()  # ties that carry nothing, for the drawing

    @cached_property
    def bus_nodes(self) -> Ints:
        return np.array([bus.node for bus in self.buses], dtype=np.int64)

    @property
    def node_count(self) -> int:
        return int(self.bus_nodes.max()) + 1

    @property
    def substation_node(self) -> int:
        return self.buses[self.substation].node

    @cached_property
    def from_nodes(self) -> Ints:
        return self.bus_nodes[[branch.from_bus for branch in self.branches]]

    @cached_property
    def to_nodes(self) -> Ints:
        return self.bus_nodes[[branch.to_bus for branch in self.branches]]

    def by_node(self, of_buses: list[complex]) -> Complexes:
        """Sum a value of each bus over the buses of each node."""
        summed = np.zeros(self.node_count, dtype=np.complex128)
        np.add.at(summed, self.bus_nodes, of_buses)
        return summed


@dataclass(frozen=True, eq=False)
class Feeder:
    """A network over a horizon. The first axis of every array is the step."""

    network: Network
    substation_voltage_pu: Floats
    load_scale: Floats
    generation_scale: Floats
    in_service: Flags  # steps × branches
    min_voltage_pu: float = 0.9
    max_voltage_pu: float = 1.1
    enforce: bool = True

    def own_load_kva(self) -> Complexes:
        """P + jQ that the feeder's own loads draw: steps × nodes."""
        network = self.network
        load_pu = network.by_node([bus.load_pu for bus in network.buses])
        return network.base_kw * np.outer(self.load_scale, load_pu)

    def own_demand_kva(self) -> Complexes:
        """P + jQ that all its own users draw, less what they feed in: steps × nodes."""
        network = self.network
        generation_pu = network.by_node([bus.generation_pu for bus in network.buses])
        storage_pu = network.by_node([bus.storage_pu for bus in network.buses])
        return self.own_load_kva() + network.base_kw * (storage_pu - np.outer(self.generation_scale, generation_pu))


def steps_alike(states: Flags) -> list[Ints]:
    """The steps in groups that have the same row of `states`, such as the same branches in service."""
    steps_of: dict[bytes, list[int]] = {}
    for step, row in enumerate(states):
        steps_of.setdefault(row.tobytes(), []).append(step)
    return [np.array(steps) for steps in steps_of.values()]
