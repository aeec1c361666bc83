"""What is left of a run that was stopped: its finished days, as an audited result."""

from dataclasses import replace

import numpy as np

from tieline.agents.outcome import Outcome
from tieline.grid.arrays import Floats
from tieline.grid.audit import certify
from tieline.grid.clock import Clock
from tieline.grid.cutting import cut
from tieline.grid.fleet import Fleet
from tieline.grid.flexible import flexible_run
from tieline.grid.schedule import Dispatch, Schedule
from tieline.grid.system import Microgrid
from tieline.results.result import Result
from tieline.sims.assemble import assemble
from tieline.sims.delivery.carry_over import soc_after
from tieline.sims.delivery.foresight import windows_bound
from tieline.sims.delivery.lived import Lived
from tieline.sims.setup import Setup
from tieline.sims.world.visits import ending_at


def unfinished_result(setup: Setup, lived: Lived, done: int, began: float) -> Result:
    """Only the first `done` steps of what was lived are final, and none is audited yet."""
    whole = lived.system.clock
    day_steps = max(whole.whole_steps(24), 1)
    steps = done if done == whole.steps else done // day_steps * day_steps or done
    lived = lived if steps == whole.steps else _until(lived, replace(whole, steps=steps))
    outcome = replace(lived.outcome, bound=windows_bound(lived))
    certify(lived.system, outcome.schedule, outcome.bound)
    note = (
        f"The run was stopped. This result ends at {whole.label(steps)}, after {steps:,} of {whole.steps:,} steps, "
        "with the stores as they then were. It is settled at nodal prices, and has no gains over going alone."
    )
    setup = replace(setup, scenario=setup.scenario.with_changes({"settlement": "nodal"}), notes=[note, *setup.notes])
    return assemble(setup, lived.system, replace(lived.opening, outcome=outcome, alone=None), began)


def _until(lived: Lived, clock: Clock) -> Lived:
    steps = slice(clock.steps)
    system, schedule = cut(lived.system, clock, steps), lived.outcome.schedule
    runs = [_microgrid(m, schedule.microgrids[m.name], clock) for m in system.microgrids]
    schedule = Schedule(
        {m.name: dispatch for m, dispatch in runs}, schedule.sent_kw[:, steps], cut(schedule.feeder, clock, steps)
    )
    prices, feeder_prices = cut((lived.outcome.prices, lived.outcome.feeder_prices), clock, steps)
    outcome = Outcome(schedule, prices, -np.inf, (-np.inf, np.inf), feeder_prices=feeder_prices)
    system = replace(system, microgrids=tuple(m for m, _ in runs))
    return replace(lived, system=system, outcome=outcome, mixed_prices=cut(lived.mixed_prices, clock, steps))


def _microgrid(m: Microgrid, dispatch: Dispatch, clock: Clock) -> tuple[Microgrid, Dispatch]:
    """Its stores owe what they hold at the new end, so that the bound is for the same task."""
    runs = [_fleet(fleet, power_kw, clock) for fleet, power_kw in zip(m.fleets, dispatch.vehicle_kw, strict=True)]
    rows = {name: values[..., : clock.steps] for name, values in vars(dispatch).items() if name != "vehicle_kw"}
    dispatch = Dispatch(**rows, vehicle_kw=tuple(power_kw for _, power_kw in runs))
    ends = zip(m.batteries, dispatch.battery_kw, strict=True)
    batteries = tuple(replace(battery, soc_final=soc_after(battery, kw, clock.step_h)) for battery, kw in ends)
    levels = zip(m.flexible_loads, dispatch.flexible_kw, strict=True)
    m = replace(
        m, flexible_loads=tuple(replace(x, aim_kwh=flexible_run(x, kw, clock.step_h).energy_kwh) for x, kw in levels)
    )
    return replace(m, batteries=batteries, fleets=tuple(fleet for fleet, _ in runs)), dispatch


def _fleet(fleet: Fleet, power_kw: Floats, clock: Clock) -> tuple[Fleet, Floats]:
    stays, is_kept = fleet.stays, fleet.slots.step < clock.steps
    capacity_kwh = np.maximum(stays.capacity_kwh, 1e-12)
    reached_kwh = fleet.energy_kwh(power_kw * is_kept)[fleet.slots.first[1:] - 1]
    is_cut = stays.departure_h > clock.horizon_h + 1e-9
    stays = replace(
        ending_at(stays, np.minimum(stays.departure_h, clock.horizon_h)),
        arrival_h=np.where(is_cut, np.maximum(stays.arrival_h, 0), stays.arrival_h),
        soc_arrival=np.where(is_cut, fleet.initial_kwh / capacity_kwh, stays.soc_arrival),
        soc_target=np.where(is_cut, np.minimum(reached_kwh, fleet.slots.target_kwh) / capacity_kwh, stays.soc_target),
    )
    has_begun = fleet.by_stay(is_kept.astype(float)) > 0
    return replace(fleet, stays=stays.take(has_begun), clock=clock), power_kw[is_kept]
