"""A network of pandapower's, with the meaning that its manual gives to each column."""

import cmath
import json
import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from tieline.data.text import shown
from tieline.errors import InputError
from tieline.grid.feeder import Branch, Bus
from tieline.scenario.feeders.draft import BASE_KW, Draft, DraftBranch, Nameplate, base_a, base_ohm, line, transformer
from tieline.scenario.feeders.pandapower_tables import Row, Tables, whole_number
from tieline.scenario.feeders.unmodelled import refuse_unmodelled, some_of

_PU_PER_MW = 1000 / BASE_KW
_NO_RATING_KA = 999  # converted cases state 99999 for none
_SWITCH_R_OVER_X = 2  # pandapower's default
_POWERS = {"load": "load_pu", "sgen": "generation_pu", "storage": "storage_pu"}


def read_pandapower(path: Path) -> Draft:
    return _Reader(Tables(path)).read()


class _Reader:
    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.draft = Draft(lambda problem, cure: InputError(problem, cure, tables.path))
        self.branches: dict[tuple[str, int], DraftBranch] = {}  # by a switch's `et` and `element`
        self.untyped_taps: list[Row] = []

    def read(self) -> Draft:
        self._read_buses()
        refuse_unmodelled(self.tables, self.draft.buses_out_of_service)
        self._read_powers()
        self._read_shunts()
        for row, bus in self._at_buses("ext_grid"):
            if self.draft.set_voltage_pu.setdefault(bus.index, row.positive("vm_pu", 1)) != row.positive("vm_pu", 1):
                raise row.error("another ext_grid holds its bus at another voltage", "Take one out of service.")
        for row in self.tables.rows("line"):
            self._add(row, "l")
        for row in self.tables.rows("trafo"):
            self._add(row, "t")
        for row in self.tables.rows("switch"):
            self._read_switch(row)
        self._note_doubts()
        return self.draft

    def _read_buses(self) -> None:
        older_places = {row.index: (row.get("x"), row.get("y")) for row in self.tables.rows("bus_geodata")}
        for row in self.tables.rows("bus"):
            position = _position(row.get("geo") or older_places.get(row.index))
            rated_kv = row.positive("vn_kv") if row.in_service or row.get("vn_kv") else 1
            buses = self.draft.buses if row.in_service else self.draft.buses_out_of_service
            buses[row.index] = Bus(row.index, row.name or str(row.index), rated_kv, node=0, position=position)

    def _bus(self, row: Row, column: str) -> Bus:
        index = whole_number(row.get(column))
        for buses in self.draft.buses, self.draft.buses_out_of_service:
            if index is not None and index in buses:
                return buses[index]
        problem = f"its {column} is {shown(str(row.get(column)))}, and there is no such bus"
        raise row.error(problem, "Add the bus, or remove this element.")

    def _at_buses(self, table: str) -> list[tuple[Row, Bus]]:
        """The elements that are in service, at buses that are."""
        placed = [(row, self._bus(row, "bus")) for row in self.tables.rows(table) if row.in_service]
        return [(row, bus) for row, bus in placed if bus.index in self.draft.buses]

    def _add_to_bus(self, index: int, field: str, value_pu: complex) -> None:
        bus = self.draft.buses[index]
        self.draft.buses[index] = replace(bus, **{field: getattr(bus, field) + value_pu})

    def _read_powers(self) -> None:
        for table, field in _POWERS.items():
            for row, bus in self._at_buses(table):
                power_mva = complex(row.number("p_mw"), row.number("q_mvar", 0)) * row.number("scaling", 1)
                self._add_to_bus(bus.index, field, power_mva * _PU_PER_MW)

    def _read_shunts(self) -> None:
        for row, bus in self._at_buses("shunt"):
            drawn_mva = complex(row.number("p_mw", 0), row.number("q_mvar")) * row.number("step", 1)
            at_rated_voltage = (bus.rated_kv / row.positive("vn_kv", bus.rated_kv)) ** 2
            self._add_to_bus(bus.index, "shunt_pu", drawn_mva.conjugate() * at_rated_voltage * _PU_PER_MW)

    def _add(self, row: Row, element_type: str) -> None:
        try:
            branch = self._line(row) if element_type == "l" else self._transformer(row)
        except InputError:
            if row.in_service:
                raise
            return
        ends_in_service = [end in self.draft.buses for end in (branch.from_bus, branch.to_bus)]
        # A line to a bus that is out of service is still charged from its other end.
        works = row.in_service and (element_type == "l" or all(ends_in_service))
        drafted = DraftBranch(replace(branch, index=row.index), *(works and end for end in ends_in_service))
        self.branches[element_type, row.index] = drafted
        self.draft.branches.append(drafted)

    def _line(self, row: Row) -> Branch:
        start, end = self._bus(row, "from_bus"), self._bus(row, "to_bus")
        length_km, parallel = row.number("length_km"), row.positive("parallel", 1)
        ohm_per_km = complex(row.number("r_ohm_per_km"), row.number("x_ohm_per_km"))
        if length_km < 0 or ohm_per_km.real < 0:
            raise row.error("its resistance is negative", "Give length_km and r_ohm_per_km numbers of at least 0.")
        susceptance_s_per_km = 2 * math.pi * self.tables.number("f_hz", 50) * row.number("c_nf_per_km", 0) * 1e-9
        s_per_km = complex(row.number("g_us_per_km", 0) * 1e-6, susceptance_s_per_km)
        rating_a = _rating_a(row, "max_i_ka") * row.positive("df", 1) * parallel
        return line(row.name, start, end, ohm_per_km * length_km / parallel, s_per_km * length_km * parallel, rating_a)

    def _transformer(self, row: Row) -> Branch:
        parallel = row.positive("parallel", 1)
        short_circuit_percent, resistive_percent = row.positive("vk_percent"), row.number("vkr_percent")
        if not 0 <= resistive_percent <= short_circuit_percent:
            raise row.error(f"its vkr_percent is {resistive_percent:g}", "Give it a number from 0 to vk_percent.")
        taps = {"hv": complex(1), "lv": complex(1)}
        for changer in "tap", "tap2":
            if (side := row.get(f"{changer}_side")) in ("hv", "lv"):
                taps[side] *= self._tap(row, changer)
        plate = Nameplate(
            rating_kva=1000 * row.positive("sn_mva") * parallel,
            high_kv=row.positive("vn_hv_kv"),
            low_kv=row.positive("vn_lv_kv"),
            short_circuit_percent=short_circuit_percent,
            resistive_percent=resistive_percent,
            iron_loss_kw=row.number("pfe_kw", 0) * parallel,
            no_load_current_percent=row.number("i0_percent", 0),
            shift_degrees=row.number("shift_degree", 0),
            high_tap=taps["hv"],
            low_tap=taps["lv"],
            derating=row.positive("df", 1),
        )
        return transformer(row.name, self._bus(row, "hv_bus"), self._bus(row, "lv_bus"), plate)

    def _tap(self, row: Row, changer: str) -> complex:
        neutral = row.number(f"{changer}_neutral", math.nan)
        steps = row.number(f"{changer}_pos", neutral) - neutral
        share = steps * row.number(f"{changer}_step_percent", 0) / 100
        step_rad = math.radians(row.number(f"{changer}_step_degree", 0))
        if math.isnan(steps) or steps == 0:
            return 1
        if not -1 < share < 1:
            raise row.error(f"its tap changes the voltage by {share:.0%}", f"Correct {changer}_pos or its step.")
        kind = row.get(f"{changer}_changer_type")
        if kind == "Ideal" or row.flag(f"{changer}_phase_shifter", False):
            return cmath.rect(1, steps * step_rad or 2 * math.asin(share / 2))
        if not kind and f"{changer}_changer_type" in row.cells and share and row.in_service:
            self.untyped_taps.append(row)
        return 1 + cmath.rect(share, step_rad)

    def _read_switch(self, row: Row) -> None:
        element_type, closed = row.get("et"), row.flag("closed", True)
        if element_type == "b":
            self._join_buses(row, closed)
        elif element_type in ("l", "t") and not closed:
            drafted = self.branches.get((element_type, int(row.number("element"))))
            if drafted is None:
                return
            bus = self._bus(row, "bus").index
            if bus not in drafted.ends:
                raise row.error(f"its bus {bus} is at neither end of its element", "Correct its bus or its element.")
            drafted.from_closed &= bus != drafted.branch.from_bus
            drafted.to_closed &= bus != drafted.branch.to_bus
        elif element_type not in ("l", "t", "t3"):
            raise row.error(f"its et is {shown(str(element_type))}", "Give it b, l or t.")

    def _join_buses(self, row: Row, closed: bool) -> None:
        start, end = self._bus(row, "bus"), self._bus(row, "element")
        closed = closed and start.index in self.draft.buses and end.index in self.draft.buses
        impedance_ohm = cmath.rect(max(row.number("z_ohm", 0), 0), math.atan(1 / _SWITCH_R_OVER_X))
        rating_pu = _rating_a(row, "in_ka") / base_a(start.rated_kv)
        switch = Branch(row.name, "switch", start.index, end.index, impedance_ohm / base_ohm(start.rated_kv))
        switch = replace(switch, from_rating_pu=rating_pu, to_rating_pu=rating_pu, index=row.index)
        self.draft.branches.append(DraftBranch(switch, closed, closed))

    def _note_doubts(self) -> None:
        if self.untyped_taps:
            self.draft.notes.append(
                f"a tap is off neutral and has no tap_changer_type in {some_of(self.untyped_taps)}. "
                "It is applied as a change of ratio, though pandapower 3 would ignore it"
            )
        branches = [*self.tables.rows("line"), *self.tables.rows("trafo")]
        if limited := [row for row in branches if row.in_service and 0 < row.number("max_loading_percent", 0) < 100]:
            self.draft.notes.append(
                f"the max_loading_percent of {some_of(limited)} is left out. To lower a rating, set its df"
            )


def _rating_a(row: Row, column: str) -> float:
    stated = row.get(column)
    if stated is None or (isinstance(stated, int | float) and stated >= _NO_RATING_KA):
        return math.inf
    return 1000 * row.positive(column)


def _position(stated: Any) -> tuple[float, float] | None:
    """From GeoJSON or a pair. A place that cannot be read costs only the drawing, which then lays the buses out."""
    with suppress(KeyError, TypeError, ValueError, OverflowError, RecursionError):
        point = json.loads(stated) if isinstance(stated, str) else stated
        x, y = map(float, (point["coordinates"] if isinstance(point, dict) else point)[:2])
        if math.isfinite(x) and math.isfinite(y):
            return x, y
    return None
