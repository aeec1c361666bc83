"""A result's tables of its feeder as arrays of things × steps."""

from functools import cached_property

import numpy as np
import pandas as pd

from tieline.grid.arrays import Floats, Ints
from tieline.grid.feeder import LIMIT_TOLERANCE
from tieline.report.record import Record


def has_feeder(result: Record) -> bool:
    return "voltages" in result.tables


def bus_names(result: Record) -> dict[str, str]:
    """Each bus in words, by its index as text."""
    buses = zip(map(str, result.buses.bus), result.buses["name"], strict=True)
    return {index: f"bus {index}" if name == index else f"{name} (bus {index})" for index, name in buses}


class FeederProfiles:
    """Buses that closed switches join are one node. Branches are those that are closed at the start."""

    def __init__(self, result: Record) -> None:
        self.result = result
        buses, wiring = result.buses, result.wiring
        self._node_of = pd.Series(buses.node.to_numpy(), index=buses.bus)
        self.first_buses = np.unique(buses.node, return_index=True)[1]  # a row of `buses` for each node
        self.substation = int(buses.node[buses.substation].iloc[0])
        self.limits_pu = float(buses.lower_limit_pu.iloc[0]), float(buses.upper_limit_pu.iloc[0])
        self.wiring, self.ties = wiring[wiring.closed], wiring[~wiring.closed]

    def nodes(self, buses: pd.Series) -> Ints:
        return self._node_of.loc[buses.to_numpy()].to_numpy(np.int64)

    def ends(self, wiring: pd.DataFrame) -> Ints:
        return np.column_stack([self.nodes(wiring["from"]), self.nodes(wiring["to"])])

    @cached_property
    def voltage_pu(self) -> Floats:
        """NaN where a node is dead."""
        return self.result.voltages.voltage_pu.to_numpy().reshape(self.result.steps, -1).T[self.first_buses]

    def by_branch(self, column: str) -> np.ndarray:
        return self.result.branches[column].to_numpy().reshape(self.result.steps, len(self.wiring)).T

    @cached_property
    def lowest_pu(self) -> Floats:
        return np.fmin.reduce(self.voltage_pu)

    @cached_property
    def highest_pu(self) -> Floats:
        return np.fmax.reduce(self.voltage_pu)

    @cached_property
    def highest_loading(self) -> Floats:
        return np.nan_to_num(self.by_branch("loading")).max(axis=0, initial=0)

    @cached_property
    def stress(self) -> Floats:
        """In each step, the largest share that anything uses of its room: 1 at a limit."""
        low, high = self.limits_pu
        distance_pu = np.fmax((low + high) / 2 - self.lowest_pu, self.highest_pu - (low + high) / 2)
        return np.fmax(distance_pu / ((high - low) / 2), self.highest_loading)

    @cached_property
    def is_broken(self) -> np.ndarray:
        low, high = self.limits_pu
        excess = np.fmax.reduce([low - self.lowest_pu, self.highest_pu - high, self.highest_loading - 1])
        return excess > LIMIT_TOLERANCE
