"""Matching the gases that have a price with those that are emitted."""

import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from tieline.data.text import listed, shown
from tieline.grid.system import Microgrid, System
from tieline.scenario.messages import suggestion
from tieline.scenario.resolve import Resolver

_PRICES = "emission_price_per_kg"
Emitter = TypeVar("Emitter")


def with_gases_matched(system: System, resolver: Resolver) -> System:
    """`CO2`, `co2` and `CO₂` are one gas. A price that applies to nothing gets a note."""
    emitters = [system.utility, *(asset for m in system.microgrids for asset in (*m.generators, *m.batteries))]
    factors: list[Mapping[str, Any]] = [emitter.emissions_kg_per_kwh for emitter in emitters]  # type: ignore
    names = _common_names(factors, system.emission_price_per_kg, resolver)
    emitted = {names[gas] for each in factors for gas, factor in each.items() if np.any(factor)}
    for gas, price in system.emission_price_per_kg.items():
        if price and names[gas] not in emitted:
            cure = suggestion(gas, sorted(emitted)) if emitted else "Add `emissions_kg_per_kwh` to what emits it."
            resolver.note((_PRICES, gas), f"nothing emits {shown(gas)}, so its price is not used. {cure.rstrip('.')}")
    if all(gas == name for gas, name in names.items()):
        return system
    return _renamed(system, names)


def _letters(gas: str) -> str:
    return unicodedata.normalize("NFKC", gas).casefold().strip()


def _common_names(factors: list[Mapping[str, Any]], prices: Mapping[str, float], resolver: Resolver) -> dict[str, str]:
    """For each spelling, the one that results use. That is an emitter's, so that adding a price renames nothing."""
    spellings: dict[str, list[str]] = defaultdict(list)
    for gas in dict.fromkeys([*sorted({gas for each in factors for gas in each}), *prices]):
        spellings[_letters(gas)].append(gas)
    names: dict[str, str] = {}
    for alike in spellings.values():
        is_told_apart = any(len(each.keys() & alike) > 1 for each in (*factors, prices))
        names |= {gas: gas if is_told_apart else alike[0] for gas in alike}
        if is_told_apart:
            resolver.note("gases", f"{listed(alike)} stand side by side, so they count as different gases")
        elif len(alike) > 1:
            resolver.note("gases", f"{listed(alike)} count as one gas, {shown(alike[0])}")
    return names


def _renamed(system: System, names: Mapping[str, str]) -> System:
    def by_name(values: Mapping[str, Any]) -> dict[str, Any]:
        return {names[gas]: values[gas] for gas in sorted(values, key=lambda gas: names[gas])}

    def emitting(emitter: Emitter) -> Emitter:
        return replace(emitter, emissions_kg_per_kwh=by_name(emitter.emissions_kg_per_kwh))  # type: ignore

    def microgrid(m: Microgrid) -> Microgrid:
        return replace(m, generators=tuple(map(emitting, m.generators)), batteries=tuple(map(emitting, m.batteries)))

    return replace(
        system,
        microgrids=tuple(map(microgrid, system.microgrids)),
        utility=emitting(system.utility),
        emission_price_per_kg=by_name(system.emission_price_per_kg),
    )
