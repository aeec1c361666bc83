"""What a pandapower file can hold and Tieline does not model. Leaving it out would change the power flow."""

from collections.abc import Container

from tieline.errors import InputError
from tieline.scenario.feeders.pandapower_tables import SAVE_IT, Row, Tables, whole_number

_MODELLED = ("bus", "line", "trafo", "switch", "load", "sgen", "storage", "shunt", "ext_grid")
_TAKE_OUT = "set in_service to False"
# What each is, and what can stand for it.
_ELEMENTS = {
    "gen": ("a generator that controls its voltage", "Make it an sgen, or a generator of a microgrid"),
    "trafo3w": ("a three-winding transformer", "Replace it by three two-winding transformers"),
    "impedance": ("an impedance element", "Replace it by a line"),
    "ward": ("a ward equivalent", "Replace it by a load and a shunt"),
    "xward": ("an extended ward equivalent", "Replace it by a load and a shunt"),
    "motor": ("a motor", "Replace it by a load"),
    "asymmetric_load": ("an unbalanced load", "Replace it by a load with the sum of its phases"),
    "asymmetric_sgen": ("an unbalanced generator", "Replace it by an sgen with the sum of its phases"),
    "dcline": ("a DC line", "Replace it by a load and an sgen"),
    "controller": ("a controller", "Set the values that it would choose"),
}
_BY_TABLE = "impedance or power that a table gives for each step"
_COLUMNS = {  # that must be empty, zero or false
    "load": ("const_z_", "const_i_"),
    "trafo": ("tap_dependency_table", "tap_dependent_impedance", "tap2_dependency_table"),
    "shunt": ("step_dependency_table",),
}


def refuse_unmodelled(tables: Tables, buses_out_of_service: Container[int]) -> None:
    if any("p_kw" in tables.columns(name) for name in ("load", "sgen")) or "sn_kva" in tables.columns("trafo"):
        raise InputError(
            "the file is from pandapower 1, with other units and signs", f"Open it anew. {SAVE_IT}", tables.path
        )

    def working(table: str) -> list[Row]:
        rows = (row for row in tables.rows(table) if row.in_service)
        return [row for row in rows if whole_number(row.get("bus")) not in buses_out_of_service]

    found = []
    for table in tables.names:
        if table not in _MODELLED and _holds_elements(tables, table) and (rows := working(table)):
            what, instead = _ELEMENTS.get(table, ("this kind of element", "Replace it by loads or lines"))
            found.append((f"{what} is not modelled, and in service: {some_of(rows)}", f"{instead}, or {_TAKE_OUT}."))
    if found:
        others = [f"Also {problem}. {cure}" for problem, cure in found[1:]]
        raise InputError(found[0][0], "\n".join([found[0][1], *others]), tables.path)

    for table, starts in _COLUMNS.items():
        for row in working(table):
            if column := next((name for name in row.cells if name.startswith(starts) and row.get(name)), None):
                what = "a load that depends on its voltage" if table == "load" else _BY_TABLE
                raise row.error(f"it has {column}, and {what} is not modelled", f"Set {column} to 0.")
    for row in working("trafo"):
        for column in "leakage_resistance_ratio_hv", "leakage_reactance_ratio_hv":
            if row.number(column, 0.5) != 0.5:
                raise row.error("leakage that is split unevenly is not modelled", f"Set {column} to 0.5.")


def some_of(rows: list[Row], most: int = 3) -> str:
    more = f" and {len(rows) - most:,} more" if len(rows) > most else ""
    return ", ".join(row.label for row in rows[:most]) + more


def _holds_elements(tables: Tables, table: str) -> bool:
    """Later releases add kinds of elements. Each can be switched and stands at a bus, unlike a user's own table."""
    columns = tables.columns(table)
    return table in _ELEMENTS or ("in_service" in columns and any("bus" in name.split("_") for name in columns))
