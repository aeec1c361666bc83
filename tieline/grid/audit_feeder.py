"""The audit of a feeder: a full AC power flow of every step, held against what the schedule claims."""

from collections.abc import Iterator

import numpy as np

from tieline.errors import InputError
from tieline.grid.arrays import Flags, Floats
from tieline.grid.clock import Clock
from tieline.grid.connection import FEEDER
from tieline.grid.power_flow import PowerFlow, power_flow
from tieline.grid.schedule import Schedule
from tieline.grid.sections import DEAD, MAIN, Sections
from tieline.grid.system import System
from tieline.grid.tolerance import Fault, outside

# Two power flows agree only so far: in kW, and as a share of all that is drawn and fed in.
MISMATCH_KW, MISMATCH_SHARE = 1e-3, 1e-6


class Divergence(InputError):
    """Whoever knows the scenario's file adds it."""


def divergence(clock: Clock, converged: Flags, cure: str) -> Divergence:
    failed = np.flatnonzero(~converged)
    more = f" and in {len(failed) - 1:,} more step(s)" if len(failed) > 1 else ""
    problem = f"the power flow diverges at {clock.label(int(failed[0]))}{more}: the feeder cannot carry that power"
    return Divergence(problem, cure, place="feeder")


def injections_kw(system: System, schedule: Schedule) -> Floats:
    """Steps × microgrids."""
    assert schedule.feeder
    rows = [schedule.feeder.injected_kw[m.name] for m in system.stated_microgrids]
    return np.reshape(rows, (-1, system.clock.steps)).T


def sections_of(system: System, schedule: Schedule) -> Sections:
    assert schedule.feeder
    return Sections.of(system, schedule.feeder.is_dark)


def flow_of(system: System, schedule: Schedule) -> PowerFlow:
    """The audit's power flow of a schedule."""
    assert schedule.feeder
    sections = sections_of(system, schedule)
    demand_kva = sections.demand_kva(injections_kw(system, schedule), schedule.feeder.served_share)
    return power_flow(sections.feeder, demand_kva, sections.held_pu)


def feeder_faults(system: System, schedule: Schedule) -> Iterator[tuple[str, Fault]]:
    """A voltage or a current beyond its limit is no fault of the schedule's books. The result reports it."""
    run, terms = schedule.feeder, system.feeder_terms
    assert run and terms
    sections, injected_kw = sections_of(system, schedule), injections_kw(system, schedule)
    for m, connection, kw, section in zip(
        system.stated_microgrids, sections.connections, injected_kw.T, sections.of_microgrid.T, strict=True
    ):
        is_live = section != DEAD
        faults = [*outside("limit of its connection", kw, -connection.take_kw * is_live, connection.give_kw * is_live)]
        unmetered_kw = (kw + schedule.microgrids[m.name].utility_kw) * ~terms.with_each_other
        faults += outside("trade that the mode does not allow", unmetered_kw, 0, 0, scale=np.abs(kw).max())
        yield from ((m.name, fault) for fault in faults)
    if np.isfinite(injected_kw).all():
        yield from ((FEEDER, fault) for fault in _own_faults(system, schedule, sections, injected_kw))


def _own_faults(system: System, schedule: Schedule, sections: Sections, injected_kw: Floats) -> Iterator[Fault]:
    run, terms, dispatch = schedule.feeder, system.feeder_terms, schedule.microgrids[FEEDER]
    assert run and terms
    is_main, load_kw = sections.of_node == MAIN, sections.load_kva.real
    may_serve = is_main | ((sections.of_node != DEAD) & terms.is_connected[:, None])
    beyond = np.maximum(is_main - run.served_share, run.served_share - may_serve)
    yield from outside("share of its own loads that is served", beyond.max(axis=1), -np.inf, 0)
    unserved_kw = (load_kw * (1 - run.served_share)).sum(axis=1)
    yield from outside("unserved load", dispatch.unserved_kw - unserved_kw, 0, 0, scale=load_kw.sum(axis=1).max())
    yield from outside("spill", dispatch.spill_kw, 0, 0)
    together_kw = (injected_kw * (sections.of_microgrid == MAIN)).sum(axis=1) * terms.is_cooperative
    yield from outside("trade that the mode does not allow", together_kw, 0, 0, np.abs(injected_kw).max(initial=0))

    flow = flow_of(system, schedule)
    if not flow.converged.all():
        yield "the power flow diverges", int(flow.converged.argmin()), np.inf
        return
    slack_kw = MISMATCH_KW + MISMATCH_SHARE * (load_kw.sum(axis=1) + np.abs(injected_kw).sum(axis=1))
    source_kw = flow.source_kva.real
    yield from outside("utility link limit", dispatch.utility_kw * ~terms.has_utility, 0, 0)
    bought_kw = schedule.utility_kw
    yield from outside("power at the substation", (source_kw * is_main).sum(axis=1) - bought_kw, -slack_kw, slack_kw)
    yield from outside("power balance of an island", np.abs(source_kw * ~is_main).max(axis=1), 0, slack_kw)
    yield from outside("losses", flow.loss_kw - run.loss_kw, -slack_kw, slack_kw)
