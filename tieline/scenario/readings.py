"""How each file was read, so that a wrong guess can be seen."""

from math import nan
from typing import NamedTuple


class Reading(NamedTuple):
    """A row of a result's table `inputs`. docs/results.md says what each field means."""

    used_for: str = ""
    file: str = ""
    column: str = ""
    unit: str = ""
    zone: str = ""
    step_minutes: float = nan
    stamps: str = ""
    mean: float = nan
    mean_unit: str = ""
    total_kwh: float = nan
    assumed: str = ""


def assumed(**doubts: bool) -> str:
    """The names of the fields that neither the file nor the scenario settles."""
    return " ".join(field for field in Reading._fields if doubts.get(field))


def with_conditions(column: str, conditions: dict[str, str]) -> str:
    kept = " and ".join(f"{name} is {value}" for name, value in conditions.items())
    return f"{column}, where {kept}" if kept else column
