"""Drawing a synthetic fleet. Every draw is a quantile of its own uniform number, so that fleets can be paired."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tieline.data.dates import DAY_S
from tieline.data.distributions import Quantiles
from tieline.data.horizon import Horizon
from tieline.data.zones import utc_offsets_s
from tieline.errors import InputError
from tieline.grid.arrays import Floats, Ints
from tieline.grid.clock import Clock
from tieline.grid.stays import Stays
from tieline.scenario.fleets import DRAWN_RANGES, Distribution, GenerateSpec, StayDefaults, VehicleSpec
from tieline.scenario.session_trips import too_long
from tieline.scenario.stay_batteries import Stated, batteries_of
from tieline.scenario.trips import linked, usable_kwh

# Round, assumed figures for commuters' cars; they are fitted to no data set.
PRESETS: dict[str, dict[str, Any]] = {
    "home": {
        "arrival_h": {"mean": 18, "sd": 2, "min": 12, "max": 24},
        "stay_h": {"mean": 13, "sd": 1.5, "min": 8, "max": 18},
        "soc_arrival": {"mean": 0.6, "sd": 0.12, "min": 0.2, "max": 0.8},
        "soc_target": 0.8,
    },
    "workplace": {
        "arrival_h": {"mean": 8.5, "sd": 1, "min": 6, "max": 12},
        "stay_h": {"mean": 8.5, "sd": 1, "min": 4, "max": 12},
        "soc_arrival": {"mean": 0.65, "sd": 0.1, "min": 0.2, "max": 0.8},
        "soc_target": 0.8,
    },
}
PRESET_TYPES = [
    {"share": 0.3, "capacity_kwh": 40, "charge_kw": 7.4},
    {"share": 0.5, "capacity_kwh": 60, "charge_kw": 7.4},
    {"share": 0.2, "capacity_kwh": 80, "charge_kw": 11},
]
PRESET_VEHICLE = {
    "capacity_kwh": 60,
    "charge_kw": 7.4,
    "charge_efficiency": 0.95,
    "discharge_efficiency": 0.95,
    "soc_min": 0.2,
    "soc_max": 1,
    "wear_cost_per_kwh": 0.03,
    "tolerated_delay_h": math.inf,
}
_ALWAYS_DRAWN = ("arrival_h", "stay_h", "soc_arrival", "soc_target")
_ENERGY_STREAMS = 2**32
_DAYS_BEFORE = 3  # an arrival at hour 48 and a stay of 24 h reach this far


def days_drawn(clock: Clock) -> range:
    """Days from the start's date. The day after the horizon only ends the stays of the day before it."""
    days = math.ceil(clock.horizon_h / 24 - 1e-9)
    return range(days) if clock.repeats else range(-_DAYS_BEFORE, days + 2)


def generate(
    spec: GenerateSpec,
    defaults: StayDefaults,
    clock: Clock,
    rng: np.random.Generator,
    tables: Mapping[str, Quantiles],
    notes: list[str],
) -> Stays:
    """`tables` holds the distributions that `spec` names as files."""
    seed = int(rng.integers(2**63)) if spec.seed is None else spec.seed
    streams = [1 + _DAYS_BEFORE + day for day in days_drawn(clock)]
    laws = {name: tables.get(name) or _law(name, spec, defaults) for name in DRAWN_RANGES}
    uniform = np.stack([_uniform(seed, stream, (spec.count, len(_ALWAYS_DRAWN))) for stream in streams], 1)
    drawn = {name: quantile(laws[name], name, uniform[..., index]) for index, name in enumerate(_ALWAYS_DRAWN)}
    arrival_h, departure_h = _spans_h(drawn["arrival_h"], drawn["stay_h"], clock)
    kept = (departure_h > np.maximum(arrival_h, 0) + 1e-6) & (arrival_h < clock.horizon_h)
    vehicle = np.nonzero(kept)[0]
    types = _types(spec, defaults)
    kind = _choose([each["share"] for each in types], _uniform(seed, 0, (spec.count,)))[vehicle]
    stays = Stays(
        vehicle=np.array([f"ev{number}" for number in range(1, spec.count + 1)], dtype=object)[vehicle],
        arrival_h=arrival_h[kept],
        departure_h=departure_h[kept],
        soc_arrival=drawn["soc_arrival"][kept],
        soc_target=drawn["soc_target"][kept],
        optimizer=np.full(len(vehicle), "", dtype=object),
        **{name: np.array([each[name] for each in types], dtype=float)[kind] for name in VehicleSpec.model_fields},
    )
    name = next(
        (x for x in ("energy_kwh", "trip_kwh") if (getattr(spec, x), getattr(defaults, x)) != (None, None)), None
    )
    if name is None:
        return stays
    # Energies have streams of their own, so that adding them leaves the other draws as they are.
    uniform = np.stack([_uniform(seed, _ENERGY_STREAMS + stream, (spec.count,)) for stream in streams], 1)
    energy_kwh = quantile(laws[name], name, uniform)[kept]
    if name == "energy_kwh":
        return _drawing(stays, energy_kwh, spec, defaults, notes)
    if spec.soc_arrival is None and defaults.soc_arrival is None:
        stays = replace(stays, soc_arrival=np.full(len(stays), np.nan))
    return linked(_driving(stays, energy_kwh, isinstance(laws[name], int | float), notes), clock.repeats)


def _driving(stays: Stays, trip_kwh: Floats, is_stated: bool, notes: list[str]) -> Stays:
    """A trip that is longer than the battery allows is an error, unless it is only the tail of a distribution."""
    battery_kwh = usable_kwh(stays)
    is_too_long = trip_kwh > battery_kwh + 1e-9
    if is_too_long.any():
        if is_stated or is_too_long.mean() > 0.5:
            raise InputError(*too_long(trip_kwh[is_too_long][0], battery_kwh[is_too_long][0]), place="trip_kwh")
        notes.append(f"{is_too_long.sum():,} of its {len(stays):,} trips are cut to what the battery allows")
    return replace(stays, trip_kwh=np.minimum(trip_kwh, battery_kwh))


def _drawing(stays: Stays, energy_kwh: Floats, spec: GenerateSpec, defaults: StayDefaults, notes: list[str]) -> Stays:
    """The stays with batteries that draw this energy, as those of a log do. A stated arrival holds where it can."""
    own = np.ones(len(stays), dtype=bool)
    absent = Stated(np.full(len(stays), np.nan), ~own)
    has_arrival = spec.soc_arrival is not None or defaults.soc_arrival is not None
    has_target = spec.soc_target is not None or defaults.soc_target is not None
    stated = {
        "energy_kwh": Stated(energy_kwh, own),
        "capacity_kwh": Stated(stays.capacity_kwh, own),
        "soc_arrival": Stated(stays.soc_arrival, ~own) if has_arrival else absent,
        "soc_target": Stated(stays.soc_target, ~own) if has_target else absent,
        "soc_min": absent,
        "soc_max": absent,
    }
    vehicles = {name: getattr(stays, name) for name in ("charge_efficiency", "soc_min", "soc_max")}
    columns, overruled = batteries_of(stated, ~own, vehicles)
    too_short = energy_kwh > stays.charge_kw * (stays.departure_h - stays.arrival_h) + 1e-9
    overruled["the charger cannot deliver energy_kwh before the departure, and the rest counts as unreachable"] = (
        too_short
    )
    notes += [f"in {rows.sum():,} of its {len(stays):,} stays {text}" for text, rows in overruled.items() if rows.any()]
    return replace(stays, **columns)  # type: ignore


def _uniform(seed: int, stream: int, shape: tuple[int, ...]) -> Floats:
    return np.random.default_rng([seed, stream]).random(shape)


def _law(name: str, spec: GenerateSpec, defaults: StayDefaults) -> float | Distribution:
    stated = (getattr(spec, name), getattr(defaults, name, None), PRESETS[spec.preset].get(name, 0))
    law = next(law for law in stated if law is not None)
    return Distribution(**law) if isinstance(law, dict) else law


def _choose(weights: list[float], uniform: Floats) -> Ints:
    return np.searchsorted(np.cumsum(weights)[:-1] / sum(weights), uniform, side="right")


def quantile(law: float | Distribution | Quantiles, name: str, uniform: Floats) -> Floats:
    from scipy.special import ndtr, ndtri

    if isinstance(law, Quantiles):
        return np.clip(law.at(uniform), *DRAWN_RANGES[name])
    if not isinstance(law, Distribution):
        return np.full(uniform.shape, float(law))
    if law.values:
        return np.array(law.values, dtype=float)[_choose(law.weights or [1] * len(law.values), uniform)]
    least, most = DRAWN_RANGES[name]
    if name == "arrival_h" and law.mean is not None:  # a normal law may spill into the day before
        least, most = law.mean - 12, min(law.mean + 12, most)
    least, most = least if law.min is None else law.min, most if law.max is None else law.max
    if law.mean is None:
        return least + uniform * (most - least)
    if not law.sd:
        return np.full(uniform.shape, float(law.mean))
    low, high = ndtr((least - law.mean) / law.sd), ndtr((most - law.mean) / law.sd)
    return np.clip(law.mean + law.sd * ndtri(low + uniform * (high - low)), least, most)


def _spans_h(hour_of_day: Floats, stay_h: Floats, clock: Clock) -> tuple[Floats, Floats]:
    """Arrivals and departures by vehicle and day, in hours from the start."""
    days = days_drawn(clock)
    horizon = Horizon(clock)
    midnight_s = DAY_S * (horizon.wall_start_s // DAY_S + np.array(days))
    wall_s = midnight_s + 3600 * hour_of_day
    offset_s = utc_offsets_s(wall_s.ravel(), horizon.zone)[0].reshape(wall_s.shape)
    arrival_h = np.sort((midnight_s - offset_s - horizon.start_s(horizon.zone)) / 3600 + hour_of_day, axis=1)
    period_h = 24 * len(days) if clock.repeats else np.inf
    following_h = np.concatenate([arrival_h[:, 1:], arrival_h[:, :1] + period_h], axis=1)
    stay_h = np.minimum(stay_h, following_h - arrival_h)
    if clock.repeats:
        arrival_h = arrival_h % period_h
    return arrival_h, arrival_h + stay_h


def _types(spec: GenerateSpec, defaults: StayDefaults) -> list[dict[str, float]]:
    """A type's own values come first, then the fleet's defaults, then the preset's."""
    given = defaults.model_dump(exclude_none=True)
    if spec.types:
        types = [PRESET_VEHICLE | given | each.model_dump(exclude_none=True) for each in spec.types]
    else:
        types = [PRESET_VEHICLE | each | given for each in PRESET_TYPES]
    return [
        {"discharge_kw": each["charge_kw"]} | each | {"soc_min": min(each["soc_min"], each["soc_max"])}
        for each in types
    ]
