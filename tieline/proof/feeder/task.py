"""What is left of a feeder once every bus's balance is priced: one small problem for each section in each step.

Each is the least that the section could pay for what the microgrids inject, for what the substation supplies and for
the load that it sheds, over all AC power flows within its limits.
"""

from dataclasses import dataclass

import numpy as np

from tieline.grid.arrays import Flags, Floats
from tieline.grid.connection import FeederTerms
from tieline.grid.schedule import Schedule
from tieline.grid.sections import MAIN
from tieline.grid.system import System
from tieline.market.feeder.breaches import BREACH, beyond_substation_kw, state_of
from tieline.market.feeder.physics import Physics
from tieline.proof.feeder.regret import Regret

ROUNDING_KW, ROUNDING_SHARE = 1e-4, 1e-7  # by which a supply may be off


@dataclass(frozen=True, eq=False)
class Leeway:
    """The limits for which the bound holds: as stated, or where a schedule breaks them, as far out as it goes.

    So the bound is below that schedule too. The first axis is the step, or for a supply the source.
    """

    excess_kw: Floats
    least_supply_kw: Floats
    most_supply_kw: Floats

    @classmethod
    def of(cls, system: System, physics: Physics, schedule: Schedule) -> "Leeway":
        terms = system.feeder_terms
        assert terms
        excess_kw = np.zeros((system.clock.steps, 1)) + 2 * BREACH * physics.limits.size_kw
        state = state_of(physics, system, schedule)
        excess_kw = np.fmax(excess_kw, physics.limits.excess_kw(state.voltage_pu) * (1 + 1e-9))
        more_in_kw, more_out_kw = beyond_substation_kw(system, schedule)
        import_kw, export_kw = terms.import_kw + more_in_kw, terms.export_kw + more_out_kw
        step, is_main = physics.sources.step, physics.sources.section == MAIN
        rounding_kw = ROUNDING_KW + ROUNDING_SHARE * system.microgrids[-1].load_kw[step]
        least_kw, most_kw = np.where(is_main, -export_kw[step], 0), np.where(is_main, import_kw[step], 0)
        return cls(excess_kw, least_kw - rounding_kw, most_kw + rounding_kw)


@dataclass(frozen=True, eq=False)
class Task:
    """Costs are per hour."""

    physics: Physics
    terms: FeederTerms
    leeway: Leeway
    setting_price: Floats  # steps × the parts of a setting
    supply_price: Floats  # by source
    regrets: list[Regret]  # by microgrid

    @property
    def members(self) -> Flags:
        """Sources × the parts of a setting: those that belong to its section."""
        step, _, section = self.physics.sources
        of_microgrid = self.physics.sections.of_microgrid[step]
        holders = np.arange(1, of_microgrid.shape[1] + 1)
        return np.hstack([of_microgrid == section[:, None], holders == section[:, None]])

    @property
    def cooperates(self) -> Flags:
        """By source: the injections must sum to zero."""
        return self.terms.is_cooperative[self.physics.sources.step] & (self.physics.sources.section == MAIN)
