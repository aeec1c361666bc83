"""Synthetic microgrids on a spring day. The figures are round assumptions, fitted to no data set."""

from typing import Any

import numpy as np

from tieline.grid.arrays import Floats

FIRM_KW_PER_VEHICLE = 5  # enough for most of a fleet to charge on arrival


def synthetic_day(step_minutes: int) -> dict[str, Any]:
    """A scenario's keys, but for its microgrids and lines."""
    hour = _hours(step_minutes)
    price = 0.14 + 0.06 * _bump(hour, 8, 2) + 0.16 * _bump(hour, 19, 2.5) - 0.04 * _bump(hour, 13, 2.5)
    return {
        "description": "Synthetic microgrids on a generated network",
        "currency": "EUR",
        "time": {"start": "2024-05-14 00:00", "step_minutes": step_minutes, "steps": len(hour), "repeats": True},
        "utility": {
            "buy_price": price.round(4).tolist(),
            "sell_price": (0.4 * price).round(4).tolist(),
            "emissions_kg_per_kwh": {"co2": 0.35},
        },
    }


def synthetic_microgrid(
    rng: np.random.Generator, step_minutes: int, vehicles: int, linked_share: float
) -> dict[str, Any]:
    """Homes or businesses with two or three units, PV, a battery, a fleet and sometimes wind. It can stand alone."""
    hour, peak_kw, homes = _hours(step_minutes), round(rng.uniform(250, 700)), rng.random() < 0.6
    shift_h = rng.uniform(-1, 1)
    busy = _bump(hour, 19 + shift_h, 3) + 0.4 * _bump(hour, 8, 2) if homes else _bump(hour, 13 + shift_h, 5)
    sun = np.maximum(np.sin((hour - 6) / 13 * np.pi), 0) * (hour < 19)
    renewables = {"pv": sun**1.5 * peak_kw * rng.uniform(0.2, 1.4)}
    wind = peak_kw * rng.uniform(0.2, 0.6) * (0.5 + 0.5 * _bump(hour, rng.uniform(0, 24), 6))
    renewables |= {"wind": wind} if rng.random() < 0.3 else {}
    microgrid = {
        "load_kw": (peak_kw * (0.45 + 0.55 * busy)).round(1).tolist(),
        "generators": _units(rng, peak_kw, vehicles),
        "renewables": {name: {"available_kw": kw.round(1).tolist()} for name, kw in renewables.items()},
        "batteries": {"battery": _battery(rng, peak_kw)},
    }
    link = {"import_kw": round(peak_kw * rng.uniform(0.4, 1)), "export_kw": round(peak_kw * 0.3)}
    microgrid |= {"utility_link": link} if rng.random() < linked_share else {}
    fleet = {"generate": {"count": vehicles, "preset": "home" if homes else "workplace"}}
    return microgrid | ({"fleets": {"cars": fleet}} if vehicles else {})


def _units(rng: np.random.Generator, peak_kw: float, vehicles: int) -> dict[str, dict[str, Any]]:
    """The standby unit is sized for at least 100 vehicles, so that smaller fleets meet the same microgrid."""
    count = int(rng.integers(1, 3))
    units = {f"gas{index + 1}": _gas_unit(rng, peak_kw * rng.uniform(0.6, 1.1) / count) for index in range(count)}
    standby = {
        "max_kw": round(0.7 * peak_kw + FIRM_KW_PER_VEHICLE * max(vehicles, 100)),
        "cost_per_kwh": round(rng.uniform(0.36, 0.48), 3),
        "emissions_kg_per_kwh": {"co2": 0.72},
    }
    return units | {"diesel": standby}


def _gas_unit(rng: np.random.Generator, max_kw: float) -> dict[str, Any]:
    ramp_kw_per_h = round(max_kw * rng.uniform(0.5, 1.5))
    return {
        "max_kw": round(max_kw),
        "min_kw": round(max_kw * rng.uniform(0.2, 0.4)),
        "cost_per_kwh": round(rng.uniform(0.11, 0.24), 3),
        "no_load_cost_per_h": round(max_kw * rng.uniform(0.005, 0.02), 2),
        "start_cost": round(max_kw * rng.uniform(0.03, 0.12), 2),
        "ramp_up_kw_per_h": ramp_kw_per_h,
        "ramp_down_kw_per_h": ramp_kw_per_h,
        "min_up_h": int(rng.integers(1, 5)),
        "min_down_h": int(rng.integers(1, 4)),
        "initial_h": 8,
        "emissions_kg_per_kwh": {"co2": 0.45},
    }


def _battery(rng: np.random.Generator, peak_kw: float) -> dict[str, float]:
    power_kw = round(peak_kw * rng.uniform(0.1, 0.35))
    return {
        "capacity_kwh": power_kw * int(rng.integers(2, 5)),
        "charge_kw": power_kw,
        "discharge_kw": power_kw,
        "soc_initial": 0.5,
        "soc_min": 0.1,
        "charge_efficiency": 0.95,
        "discharge_efficiency": 0.95,
        "wear_cost_per_kwh": 0.02,
    }


def _hours(step_minutes: int) -> Floats:
    """The middle of each step."""
    return (np.arange(24 * 60 // step_minutes) + 0.5) * step_minutes / 60


def _bump(hour: Floats, at_h: float, width_h: float) -> Floats:
    return np.exp(-((((hour - at_h + 12) % 24 - 12) / width_h) ** 2))
