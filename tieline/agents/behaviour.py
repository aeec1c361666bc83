"""Vehicle behaviours: how an owner charges when no optimizer decides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from tieline.grid.arrays import Floats


@dataclass(frozen=True)
class Stay:
    """What a vehicle knows. Each array has one value for every step in which it is plugged in."""

    vehicle: str
    hour: Floats  # of the day, at the step's start
    price: Floats
    charge_kw: Floats
    discharge_kw: Floats
    step_h: float
    needed_kwh: float  # from the bus, to reach its target
    capacity_kwh: float
    soc_arrival: float


class VehicleBehaviour(ABC):
    """Stands in for a vehicle's optimizer. It is asked again in every round, at that round's prices."""

    @abstractmethod
    def charging_kw(self, stay: Stay) -> Floats:
        """Power drawn in each step; negative to discharge. The charger cuts it to the power and SOC limits."""
