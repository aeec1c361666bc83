"""The audit of vehicles. It works each stay's limits out again from its arrival and departure."""

from collections.abc import Iterator

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.fleet import Fleet
from tieline.grid.tolerance import Fault, outside


def vehicle_faults(fleet: Fleet, power_kw: Floats) -> Iterator[tuple[str, Fault]]:
    for rule, slot, excess in _slot_faults(fleet, power_kw):
        yield fleet.stays.vehicle[fleet.stay_of_slot[slot]], (rule, int(fleet.slots.step[slot]), excess)


def _slot_faults(fleet: Fleet, power_kw: Floats) -> Iterator[Fault]:
    clock, stays = fleet.clock, fleet.stays.take(fleet.stay_of_slot)
    first_slot = fleet.slots.first[fleet.stay_of_slot]
    arrival_h = stays.arrival_h if clock.repeats else np.maximum(stays.arrival_h, 0)
    departure_h = stays.departure_h if clock.repeats else np.minimum(stays.departure_h, clock.horizon_h)
    step = np.floor(arrival_h / clock.step_h + 1e-9) + np.arange(len(power_kw)) - first_slot
    yield from outside("step of the stay", step % clock.steps - fleet.slots.step, 0, 0)

    begin_h = np.maximum(arrival_h, step * clock.step_h)
    end_h = np.maximum(np.minimum(departure_h, (step + 1) * clock.step_h), begin_h)
    share = (end_h - begin_h) / clock.step_h
    discharge_kw = stays.discharge_kw * share if fleet.strategy == "v2g" and not fleet.on_off else 0.0
    yield from outside("charger limits", power_kw, -stays.charge_kw * share, discharge_kw)

    stored_kw = (
        np.maximum(-power_kw, 0) * stays.charge_efficiency - np.maximum(power_kw, 0) / stays.discharge_efficiency
    )
    running_kwh = np.cumsum(stored_kw) * clock.step_h
    gained_kwh = running_kwh - (running_kwh - stored_kw * clock.step_h)[first_slot]
    least_kwh = np.minimum(stays.soc_min - stays.soc_arrival, 0) * stays.capacity_kwh
    most_kwh = np.maximum(stays.soc_max - stays.soc_arrival, 0) * stays.capacity_kwh
    yield from outside("SOC limits", gained_kwh, least_kwh, most_kwh)

    inside = (departure_h - arrival_h) / (stays.departure_h - stays.arrival_h)
    owed_kwh = (stays.soc_target - stays.soc_arrival) * stays.capacity_kwh * inside
    full_kw = stays.charge_kw * share
    if fleet.strategy == "uncoordinated":
        needed_kwh = np.clip(owed_kwh, 0, most_kwh) / stays.charge_efficiency
        before_kwh, after_kwh = (np.minimum(stays.charge_kw * (h - arrival_h), needed_kwh) for h in (begin_h, end_h))
        full_kw = (after_kwh - before_kwh) / clock.step_h
        yield from outside("charging on arrival", -power_kw, 0, full_kw)
    if fleet.on_off:
        # Only the step in which the vehicle reaches its target may be partly used.
        lacking_kwh = np.clip(owed_kwh, 0, most_kwh) - gained_kwh
        yield from outside("charging past the target", lacking_kwh, 0, np.inf)
        partial = np.minimum(np.minimum(-power_kw, full_kw + power_kw), lacking_kwh)
        yield from outside("on/off charger", partial, -np.inf, 0, scale=full_kw.max(initial=0))

    # Whatever a vehicle lacks at departure must be the shortfall that the result reports.
    last = fleet.slots.first[1:] - 1
    unreported_kwh = np.zeros(len(power_kw))
    unreported_kwh[last] = (
        np.maximum(owed_kwh - gained_kwh, 0)[last] - fleet.shortfall_kwh(power_kw) - fleet.unreachable_kwh
    )
    yield from outside("departure target", unreported_kwh, 0, 0)
