"""A generated fleet's distribution from a file, in the unit of the key that names it."""

from dataclasses import replace

import numpy as np

from tieline.data.distributions import Quantiles, tabulated
from tieline.data.table import Table
from tieline.data.text import shown
from tieline.data.units import stated_unit
from tieline.scenario.fleets import DRAWN_RANGES, DistributionFile
from tieline.scenario.readings import Reading, assumed, with_conditions

# The dimension and the own unit of each key.
_UNITS = {
    "arrival_h": ("duration", "h"),
    "stay_h": ("duration", "h"),
    "energy_kwh": ("energy", "kWh"),
    "trip_kwh": ("energy", "kWh"),
    "soc_arrival": ("percent", "share"),
    "soc_target": ("percent", "share"),
}
_FINE_PROBABILITIES = np.linspace(0, 1, 10_001)


def law_from(table: Table, spec: DistributionFile, key: str, notes: list[str]) -> tuple[Quantiles, Reading]:
    quantiles, name, kind, unit = tabulated(table, spec.column, spec.kind, spec.decimal, key == "arrival_h", notes)
    dimension, own_unit = _UNITS[key]
    unit = stated_unit(spec.unit) if spec.unit else unit
    if unit and unit.dimension != dimension:
        raise table.error(f"its unit, {unit.text}, does not fit {key}", "Give another file, `column` or `unit`.")
    quantiles = replace(quantiles, values=quantiles.values * (unit.factor if unit else 1))
    least, most = DRAWN_RANGES[key]
    values = quantiles.at(_FINE_PROBABILITIES)
    if values[0] < 0 or np.median(values) > most:
        problem = f"its values run from {values[0]:g} to {values[-1]:g}, and {key} from {least:g} to {most:g}"
        raise table.error(problem, "Give their `unit`, such as min, Wh or %.", None, name)
    if values[-1] > most:
        notes.append(f"{np.mean(values > most):.1%} of {shown(name)} lies above {most:g}, and {key} is cut to that")
    reading = Reading(
        column=with_conditions(f"{name}, as {kind}", dict(table.conditions)),
        unit=unit.text if unit else own_unit,
        mean=float(np.clip(values, least, most).mean()),
        mean_unit=own_unit,
        assumed=assumed(unit=unit is None),
    )
    return quantiles, reading
