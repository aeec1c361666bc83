"""Where microgrids stand on a feeder, and on what terms they use it. Every array has one value a step."""

import math
from dataclasses import dataclass

from tieline.grid.arrays import Flags, Floats

FEEDER = "feeder"  # the party that has the feeder's own loads, and the link at the substation


@dataclass(frozen=True, eq=False)
class Connection:
    """One microgrid's point of common coupling. Its limits are zero in steps in which it is off the feeder."""

    bus: int  # a place in `Network.buses`
    take_kw: Floats
    give_kw: Floats
    is_closed: Flags
    power_factor: float = 1  # of all that it takes or gives; reactive power runs the same way as active power
    grid_forming: bool = False

    @property
    def kvar_per_kw(self) -> float:
        return math.tan(math.acos(self.power_factor))


@dataclass(frozen=True, eq=False)
class FeederTerms:
    """What the mode and the utility allow."""

    import_kw: Floats  # at the substation; infinite where there is no limit
    export_kw: Floats
    has_utility: Flags  # false in an outage
    with_each_other: Flags  # the microgrids may trade among themselves
    with_utility: Flags  # and with the utility

    @property
    def is_connected(self) -> Flags:
        return self.with_each_other & self.with_utility

    @property
    def is_cooperative(self) -> Flags:
        return self.with_each_other & ~self.with_utility

    @property
    def is_separate(self) -> Flags:
        """Each microgrid's power crosses the feeder, but is bought and sold on a link of its own."""
        return ~self.with_each_other & self.with_utility
