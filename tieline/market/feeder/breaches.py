"""What it counts against a schedule to break a feeder's limit. Nobody pays it."""

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.audit_feeder import injections_kw
from tieline.grid.schedule import Schedule
from tieline.grid.system import System
from tieline.market.feeder.physics import Physics, State

BREACH = 1e-6  # share of a limit; less is rounding
BREACH_FACTOR = 100  # so even load is shed for a limit, if a kW of it helps by a hundredth of a kW


def breach_price(system: System) -> float:
    """For each kWh of excess."""
    return BREACH_FACTOR * max(system.scarcity.critical_load, system.scarcity.other_spill)


def state_of(physics: Physics, system: System, schedule: Schedule) -> State:
    assert schedule.feeder
    return physics.state_at(physics.setting_of(injections_kw(system, schedule), schedule.feeder.served_share))


def beyond_substation_kw(system: System, schedule: Schedule) -> tuple[Floats, Floats]:
    """By how much its import and its export pass their limits in each step."""
    assert system.feeder_terms
    crossing_kw, terms = schedule.utility_kw, system.feeder_terms
    return np.maximum(crossing_kw - terms.import_kw, 0), np.maximum(-crossing_kw - terms.export_kw, 0)


def breach_cost(system: System, schedule: Schedule) -> float:
    if not schedule.feeder:
        return 0
    physics = Physics(system, schedule.feeder.is_dark)
    excess_kw = physics.limits.excess_kw(state_of(physics, system, schedule).voltage_pu)
    breach_kw = np.maximum(excess_kw - 2 * BREACH * physics.limits.size_kw, 0).sum()
    breach_kw += np.maximum(np.subtract(beyond_substation_kw(system, schedule), 1e-3), 0).sum()
    return float(np.nan_to_num(breach_price(system) * breach_kw * system.clock.step_h, nan=np.inf))
