"""Who sells to whom on a feeder. Within a section, every buyer gets the same mix of what is sold."""

from dataclasses import replace

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.audit_feeder import sections_of
from tieline.grid.connection import FEEDER
from tieline.grid.schedule import Schedule
from tieline.grid.sections import DEAD, MAIN
from tieline.grid.system import System
from tieline.market.tracing import TRACE_KW, Deliveries


def on_these_terms(system: System, schedule: Schedule) -> Schedule:
    """The same flows. What crossed the microgrids' own links is the substation's, in steps that have no such links."""
    if not system.feeder_terms:
        return schedule
    is_separate, dispatches = system.feeder_terms.is_separate, dict(schedule.microgrids)
    for m in system.stated_microgrids:
        dispatches[m.name] = replace(dispatches[m.name], utility_kw=dispatches[m.name].utility_kw * is_separate)
    own_links_kw = sum(dispatches[m.name].utility_kw for m in system.stated_microgrids)
    dispatches[FEEDER] = replace(dispatches[FEEDER], utility_kw=schedule.utility_kw - own_links_kw)
    return replace(schedule, microgrids=dispatches)


def feeder_deliveries(system: System, schedule: Schedule) -> Deliveries:
    """The party `FEEDER` buys for its loads and for all losses, and sells what its own generators have over."""
    assert system.feeder_terms
    count = len(system.microgrids)
    sold_kw = np.zeros((system.clock.steps, 2 * count))  # by each party, and then by each one's link
    utility_kw = np.column_stack([schedule.microgrids[m.name].utility_kw for m in system.microgrids])
    for place, m in enumerate(system.stated_microgrids):
        sold_kw[:, place] = -schedule.from_feeder_kw(m.name)
    of_microgrid = sections_of(system, schedule).of_microgrid
    parts = []
    for section in np.setdiff1d(of_microgrid, [DEAD]):
        pool_kw = np.zeros(sold_kw.shape)
        pool_kw[:, : count - 1] = sold_kw[:, : count - 1] * (of_microgrid == section)
        if section == MAIN:
            pool_kw[:, -1] = utility_kw[:, -1] * system.feeder_terms.is_connected
            utility_kw[:, -1] -= pool_kw[:, -1]
        pool_kw[:, count - 1] = -pool_kw.sum(axis=1)
        parts.append(_pro_rata(pool_kw))
    step, party = np.nonzero(np.abs(utility_kw) > TRACE_KW)
    buys, kw = utility_kw[step, party] > 0, np.abs(utility_kw[step, party])
    parts.append(Deliveries(step, party + count * buys, party + count * ~buys, kw, kw))
    return Deliveries(*map(np.concatenate, zip(*parts, strict=True)))


def _pro_rata(sold_kw: Floats) -> Deliveries:
    supply_kw, demand_kw = np.maximum(sold_kw, 0), np.maximum(-sold_kw, 0)
    step, seller = np.nonzero(supply_kw > TRACE_KW)
    each_kw = (supply_kw[step, seller] / supply_kw.sum(axis=1)[step])[:, None] * demand_kw[step]
    sale, buyer = np.nonzero(each_kw > TRACE_KW)
    return Deliveries(step[sale], seller[sale], buyer, each_kw[sale, buyer], each_kw[sale, buyer])
