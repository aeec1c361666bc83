"""Objectives other than cost, as a system with other prices: its cost is the objective."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tieline.errors import InputError
from tieline.grid.assets import Battery, Generator
from tieline.grid.fleet import Fleet
from tieline.grid.system import Microgrid, Scarcity, System
from tieline.grid.tariff import LinkTariff
from tieline.grid.units import Units

Objective = str | Mapping[str, float]
Weights = dict[str, float]

TERMS = ("cost", "emission", "generation", "purchases", "sales", "wear", "dissatisfaction")
COST = {"cost": 1.0}
TIE_BREAK = 1e-4  # the weight of cost, as a share of the greatest, in an objective that has none
LOST_KG = 20  # a kWh of lost load counts as this many of the dirtiest
LOST_POINTS = 1000  # or as this many points of dissatisfaction


def weights_of(objective: Objective) -> Weights:
    """From `{term: weight}`, or from words such as `emission` or `0.5 cost + 0.5 emission`."""
    pairs = _parsed(objective) if isinstance(objective, str) else list(objective.items())
    cure = f"Give one of {', '.join(TERMS)}, or a sum such as '0.5 cost + 0.5 emission'."
    weights: Weights = {}
    for term, weight in pairs:
        name = {"emissions": "emission"}.get(term, term)
        if name not in TERMS:
            raise InputError(f"there is no objective '{term}'", cure, place="--objective")
        if not (isinstance(weight, int | float) and 0 <= weight <= 1e6):
            raise InputError(f"the weight of {term} is {weight}", "Give 0 to 1,000,000.", place="--objective")
        weights[name] = weights.get(name, 0) + weight
    if not any(weights.values()):
        raise InputError("the objective has no weight above 0", cure, place="--objective")
    return {term: float(weight) for term, weight in weights.items() if weight}


def _parsed(words: str) -> list[tuple[str, float]]:
    found = (re.fullmatch(r"\s*(\d*\.?\d+(?:e-?\d+)?)?[\s*]*(.*?)\s*", x, re.S) for x in words.lower().split("+"))
    return [(match[2], float(match[1] or 1)) for match in found if match]


def in_words(weights: Weights) -> str:
    return " + ".join(term if weight == 1 else f"{weight:g} {term}" for term, weight in weights.items())


def with_tie_break(weights: Weights) -> Weights:
    return {"cost": TIE_BREAK * max(weights.values())} | weights


def factors_of(system: System) -> list[Mapping]:
    """The emission factors of every source."""
    assets = [asset for m in system.microgrids for asset in (*m.generators, *m.batteries)]
    return [system.utility.emissions_kg_per_kwh, *(asset.emissions_kg_per_kwh for asset in assets)]  # type: ignore


def lost_kg_per_kwh(system: System) -> float:
    """What a kWh of lost load must count as, so that shedding never passes for a clean source."""
    return LOST_KG * max(float(np.max(sum(factors.values()))) for factors in factors_of(system))


def weighted(system: System, weights: Weights, units: Units) -> System:
    """Scarcity stays dearer than anything that it could save."""
    if weights == COST:
        return system
    cost, per_kg, per_point = (weights.get(term, 0) for term in ("cost", "emission", "dissatisfaction"))
    per_point /= units.money  # points are no amount of anything, so they have no working unit
    scale = {term: cost + weights.get(term, 0) for term in TERMS[2:6]} | {"cost": cost}
    gases = sorted({gas for factors in factors_of(system) for gas in factors})
    lost_load = system.scarcity.lost_load * max(*scale.values(), TIE_BREAK * max(weights.values()))
    lost_load += per_kg * lost_kg_per_kwh(system) + per_point * LOST_POINTS
    stays = sum(len(fleet.stays) for m in system.microgrids for fleet in m.fleets)
    utility, scarcity = system.utility, system.scarcity
    factor = lost_load / scarcity.lost_load
    return replace(
        system,
        microgrids=tuple(_microgrid(m, scale, 100 * per_point / max(stays, 1)) for m in system.microgrids),
        utility=replace(
            utility, buy_price=utility.buy_price * scale["purchases"], sell_price=utility.sell_price * scale["sales"]
        ),
        scarcity=Scarcity(lost_load, factor * scarcity.critical_load, factor * scarcity.spill),
        emission_price_per_kg={gas: cost * system.emission_price_per_kg.get(gas, 0) + per_kg for gas in gases},
    ).above_prices_of()


def _microgrid(microgrid: Microgrid, scale: Weights, per_stay: float) -> Microgrid:
    return replace(
        microgrid,
        generators=tuple(_generator(unit, scale["generation"]) for unit in microgrid.generators),
        renewables=tuple(replace(x, cost_per_kwh=x.cost_per_kwh * scale["generation"]) for x in microgrid.renewables),
        batteries=tuple(_battery(battery, scale) for battery in microgrid.batteries),
        fleets=tuple(_fleet(fleet, scale, per_stay) for fleet in microgrid.fleets),
        tariff=microgrid.tariff and _tariff(microgrid.tariff, scale),
    )


def _tariff(tariff: LinkTariff, scale: Weights) -> LinkTariff:
    return replace(
        tariff,
        standing_cost_per_h=tariff.standing_cost_per_h * scale["cost"],
        buy_price=None if tariff.buy_price is None else tariff.buy_price * scale["purchases"],
        sell_price=None if tariff.sell_price is None else tariff.sell_price * scale["sales"],
        demand_charge_per_kw=tariff.demand_charge_per_kw * scale["cost"],
        tier_surcharge_per_kwh=tuple(surcharge * scale["purchases"] for surcharge in tariff.tier_surcharge_per_kwh),
    )


def _generator(unit: Generator, factor: float) -> Generator:
    names = "cost_per_kwh", "cost_per_kw2h", "no_load_cost_per_h", "start_cost", "cold_start_cost", "stop_cost"
    return replace(unit, **{name: value * factor for name in names if (value := getattr(unit, name)) is not None})


def _battery(battery: Battery, scale: Weights) -> Battery:
    return replace(
        battery,
        wear_cost_per_kwh=battery.wear_cost_per_kwh * scale["wear"],
        full_cycle_cost=battery.full_cycle_cost * scale["wear"],
        bid_per_kwh=battery.bid_per_kwh * scale["cost"],
    )


def _fleet(fleet: Fleet, scale: Weights, per_stay: float) -> Fleet:
    stays = fleet.stays
    per_h = stays.delay_cost_per_h * scale["cost"] + per_stay / np.where(
        stays.late_window_h, stays.late_window_h, math.inf
    )
    return replace(
        fleet, stays=replace(stays, wear_cost_per_kwh=stays.wear_cost_per_kwh * scale["wear"], delay_cost_per_h=per_h)
    )
