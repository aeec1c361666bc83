"""A result that was worked out in working units, in those of its scenario."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from tieline.grid.units import Units
from tieline.results.result import Result


def in_stated_units(result: Result, units: Units) -> Result:
    if units == Units():
        return result
    summary = {name: _times(value, units.of(name)) for name, value in result.summary.items()}
    return replace(
        result,
        summary=summary,
        tables={name: table_in_stated_units(name, x, units) for name, x in result.tables.items()},
    )


def table_in_stated_units(name: str, table: pd.DataFrame, units: Units) -> pd.DataFrame:
    columns = table.select_dtypes(float).columns
    return table.assign(**{x: table[x] * (units.money if name == "step_costs" else units.of(x)) for x in columns})


def _times(value: Any, factor: float) -> Any:
    if isinstance(value, Mapping):
        return {key: _times(item, factor) for key, item in value.items()}
    return value * factor if isinstance(value, float) else value
