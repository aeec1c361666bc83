"""The figures of `summary.json`."""

import platform
from collections import Counter
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from tieline.grid import costs
from tieline.grid.arrays import Floats
from tieline.grid.fleet import Fleet
from tieline.grid.flexible import flexible_run
from tieline.grid.schedule import Schedule, leaked_below_floor_kwh
from tieline.grid.system import System


def cost_figures(total_cost: float, bound: float) -> dict[str, float]:
    """The gap is a share of the cost; of the bound, if the cost is zero."""
    bound = min(bound, total_cost)  # the audit has shown that any excess is rounding
    difference, scale = total_cost - bound, abs(total_cost) if abs(total_cost) > 1e-9 else abs(bound)
    return {
        "total_cost": total_cost,
        "lower_bound": float(bound),
        "gap": float(difference / scale) if difference > 1e-9 else 0.0,
    }


def load_price(system: System, prices: Mapping[str, Floats]) -> float | None:
    """The mean of the nodal prices, weighted by load."""
    loads_kw = {m.name: np.maximum(m.load_kw, 0) for m in system.microgrids}
    total_kw = sum(kw.sum() for kw in loads_kw.values())
    return float(sum(prices[name] @ kw for name, kw in loads_kw.items()) / total_kw) if total_kw else None


def energy_figures(system: System, schedule: Schedule) -> dict[str, Any]:
    step_h = system.clock.step_h
    pairs = [(m, schedule.microgrids[m.name]) for m in system.microgrids]
    runs = [run for m, dispatch in pairs for run in zip(m.fleets, dispatch.vehicle_kw, strict=True)]
    batteries = [run for m, dispatch in pairs for run in zip(m.batteries, dispatch.battery_kw, strict=True)]
    flexible = [run for m, dispatch in pairs for run in zip(m.flexible_loads, dispatch.flexible_kw, strict=True)]
    leaked_kwh = sum(leaked_below_floor_kwh(*run, step_h).sum() for run in batteries)
    lacking_kwh = np.concatenate([[], *(fleet.shortfall_kwh(kw) + fleet.unreachable_kwh for fleet, kw in runs)])
    emitted: Counter[str] = Counter()
    for microgrid, dispatch in pairs:
        emitted.update({gas: float(kg.sum()) for gas, kg in costs.emissions_kg(system, microgrid, dispatch).items()})

    def kwh(powers_kw: Any) -> float:
        energy_kwh = float(sum(np.maximum(power_kw, 0).sum() for power_kw in powers_kw) * step_h)
        return energy_kwh if energy_kwh > 1e-9 else 0.0

    return {
        "unserved_kwh": kwh(dispatch.unserved_kw for _, dispatch in pairs),
        "critical_unserved_kwh": kwh(costs.critical_unserved_kw(*pair) for pair in pairs),
        "spill_kwh": kwh(dispatch.spill_kw for _, dispatch in pairs),
        "ev_shortfall_kwh": float(lacking_kwh.sum()),
        "ev_unreachable_kwh": float(sum(fleet.unreachable_kwh.sum() for fleet, _ in runs)),
        "battery_shortfall_kwh": float(
            sum(costs.battery_shortfall_kwh(*run, step_h) for run in batteries) + leaked_kwh
        ),
        "flexible_shortfall_kwh": float(sum(flexible_run(*run, step_h).shortfall_kwh.sum() for run in flexible)),
        "reserve_shortfall_kwh": kwh(costs.reserve_shortfall_kw(*pair, step_h) for pair in pairs),
        "traded_kwh": kwh([np.abs(schedule.sent_kw)]),
        "line_loss_kwh": kwh(np.abs(kw) * line.loss for line, kw in zip(system.lines, schedule.sent_kw, strict=True)),
        "imported_kwh": kwh(dispatch.utility_kw for _, dispatch in pairs),
        "exported_kwh": kwh(-dispatch.utility_kw for _, dispatch in pairs),
        "load_kwh": kwh(m.load_kw for m in system.stated_microgrids),
        "flexible_kwh": kwh(-kw for _, kw in flexible),
        "curtailed_kwh": kwh(
            x.available_kw - kw for m, d in pairs for x, kw in zip(m.renewables, d.renewable_kw, strict=True)
        ),
        "v2g_kwh": kwh(kw for _, kw in runs),
        "stays_total": len(lacking_kwh),
        "stays_served": int((lacking_kwh < 1e-5).sum()),
        "ev_satisfaction": float(np.concatenate([x.satisfaction(kw) for x, kw in runs]).mean())
        if len(lacking_kwh)
        else None,
        "emissions_kg": dict(sorted(emitted.items())),
        **(_hosting_figures(runs, step_h) if system.feeder else {}),
    }


def _hosting_figures(runs: list[tuple[Fleet, Floats]], step_h: float) -> dict[str, Any]:
    """A feeder keeps its limits by making vehicles on arrival wait, which no shortfall shows if they catch up."""
    waiting_kw = [kw - fleet.on_arrival_kw() for fleet, kw in runs if fleet.strategy == "uncoordinated"]
    held_back_kwh = float(sum(np.maximum(kw, 0).sum() for kw in waiting_kw) * step_h)
    return {
        "feeder_vehicles": sum(len(set(fleet.stays.vehicle)) for fleet, _ in runs),
        "ev_held_back_kwh": held_back_kwh if held_back_kwh > 1e-5 else 0.0,
    }


@cache
def versions() -> dict[str, str]:
    packages = "tieline", "mesa", "highspy", "numba", "numpy"
    return {"python": platform.python_version(), **{package: version(package) for package in packages}}
