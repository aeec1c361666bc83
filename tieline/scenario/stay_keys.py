"""Remarks on the keys of stays that a user wrote, where one is not used or its meaning is guessed."""

from collections.abc import Set

from tieline.data.logs import SPELLINGS, Columns
from tieline.data.table import Table
from tieline.data.text import listed, shown
from tieline.scenario.fleets import FleetSpec
from tieline.scenario.messages import suggestion

_MOST_REMARKS = 5


def remarks_on_keys(table: Table, columns: Columns, spec: FleetSpec, keys: Set[str]) -> list[str]:
    """`keys` are those of rows written in the scenario. One whose value is a list has no column in the table."""
    used = {name for names in columns.values() for name in names}
    used |= {table.find(name, "where") for name in spec.where}
    filled = [name for name in table.columns if table.sample(name)]
    nested = sorted(key for key in keys if not any(name.startswith(key.strip()) for name in table.columns))
    unused = [name for name in (*filled, *nested) if name not in used]
    remarks = [f"{shown(name)} is no key of a stay, and is not used. {_cure(name)}" for name in unused[:_MOST_REMARKS]]
    if unused[_MOST_REMARKS:]:
        remarks.append(f"nor are {listed(unused[_MOST_REMARKS:])} used")
    energy = columns.get("energy_kwh")
    if energy and "energy_kwh" not in spec.columns and energy[0] != table.named("energy_kwh", "energy"):
        remarks.append(f"{shown(energy[0])} is no key of a stay, and is read as energy_kwh")
    return remarks


def _cure(name: str) -> str:
    if name in FleetSpec.model_fields:
        return "It is a key of the fleet"
    cure = suggestion(name, SPELLINGS)
    return cure if cure.endswith("?") else "If it holds one, name it under `columns`"
