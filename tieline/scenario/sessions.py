"""A table of charging sessions as stays. Every row is used, counted as left out, or reported."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from tieline.data.columns import unit_of
from tieline.data.dates import DAY_S
from tieline.data.horizon import Horizon
from tieline.data.logs import BATTERY, Columns, Moments, durations_s, find_columns, read_times
from tieline.data.numbers import numbers
from tieline.data.publishers import facts_of
from tieline.data.table import Table
from tieline.data.text import listed, shown
from tieline.data.zones import label, zone_named
from tieline.grid.arrays import Flags, Floats
from tieline.grid.fleet import Stays
from tieline.scenario.fleets import FleetSpec
from tieline.scenario.limits import MAX_MAGNITUDE

# Least and greatest value, and the value of a column that is absent.
_COLUMNS: dict[str, tuple[float, float, float | None]] = {
    "energy_kwh": (0, MAX_MAGNITUDE, None),
    "capacity_kwh": (1e-6, MAX_MAGNITUDE, None),
    "soc_arrival": (0, 1, None),
    "soc_target": (0, 1, None),
    "charge_kw": (0, MAX_MAGNITUDE, None),
    "discharge_kw": (0, MAX_MAGNITUDE, 0),
    "charge_efficiency": (0.01, 1, 1),
    "discharge_efficiency": (0.01, 1, 1),
    "soc_min": (0, 1, 0),
    "soc_max": (0, 1, 1),
    "wear_cost_per_kwh": (0, MAX_MAGNITUDE, 0),
    "tolerated_delay_h": (0, np.inf, np.inf),
}
_DIMENSIONS = {"energy_kwh": "energy", "capacity_kwh": "energy", "charge_kw": "power", "discharge_kw": "power"}
EXAMPLES = {"capacity_kwh": 60, "soc_arrival": 0.4, "soc_target": 0.8, "charge_kw": 7.4}


@dataclass
class SessionLog:
    table: Table
    spec: FleetSpec
    horizon: Horizon
    notes: list[str] = field(default_factory=list)
    left_out: dict[str, Flags] = field(default_factory=dict)  # by reason

    @cached_property
    def columns(self) -> Columns:
        stated = {str(ours): theirs for ours, theirs in self.spec.columns.items()}
        return self.table.memo(("log", *sorted(stated.items())), lambda: find_columns(self.table, stated))

    @cached_property
    def times(self) -> dict[str, Moments]:
        key = ("stays", self.columns["arrival"], self.columns.get("departure"), self.spec.date_order)
        return self.table.memo(key, lambda: read_times(self.table, self.columns, self.spec.date_order))

    def _zone_of(self, moments: Moments) -> tzinfo | None:
        return zone_named(self.spec.timezone) if self.spec.timezone else moments.zone(self.table)

    @cached_property
    def zone(self) -> tzinfo | None:
        """The clock that the horizon is read on."""
        arrival = self.times["arrival"]
        site = None if self.spec.timezone else facts_of(self.table).site_zone
        own = site or self._zone_of(arrival)
        if own is None and not np.isnan(arrival.offset_s + arrival.wall_s).all():
            own = self.horizon.offset_near_start(arrival.wall_s + 0 * arrival.offset_s, arrival.offset_s)
        return self.horizon.zone_for(self.table, own, self.notes)

    @cached_property
    def span_h(self) -> tuple[Floats, Floats]:
        """Arrivals and departures in hours from the horizon's start; NaN where a row has none."""
        arrival, departure = self.times["arrival"], self.times.get("departure")
        arrival = arrival if arrival.dated else _next(arrival, np.array(self.horizon.wall_start_s))
        arrival_s = arrival.in_utc(self._zone_of(arrival) or self.zone)
        if departure is None:
            departure_s = arrival_s + durations_s(self.table, self.columns["stay_h"][0], self.spec.decimal)
        else:
            if not departure.dated or (len(departure.names) > 1 and departure.names[0] == arrival.names[0]):
                departure = _next(departure, arrival.wall_s)
            departure_s = departure.in_utc(self._zone_of(departure) or self.zone, arrival_s)
        start_s = self.horizon.start_s(self.zone)
        return (arrival_s - start_s) / 3600, (departure_s - start_s) / 3600

    @property
    def _usable(self) -> Flags:
        return ~np.any([np.zeros(len(self.table), dtype=bool), *self.left_out.values()], axis=0)

    @property
    def _is_foreign(self) -> bool:
        """A publisher's log is bound to have flaws. A table made for Tieline is held to more."""
        return self.table.named("arrival") is None

    def _leave_out(self, rows: Flags, reason: str) -> None:
        if (rows := rows & self._usable).any():
            self.left_out[reason] = rows | self.left_out.get(reason, False)

    def _refuse(self, rows: Flags, reason: str, fault: Callable[[int], str], cure: str, column: str | None) -> None:
        """A bad row stops the run. In a publisher's log, only one that may lie in the horizon does."""
        arrival_h, departure_h = self.span_h
        outside = (np.fmax(arrival_h, departure_h) <= 0) | (
            np.fmin(arrival_h, departure_h) >= self.horizon.clock.horizon_h
        )
        outside &= ~np.isnan(arrival_h)
        fatal = rows & self._usable & ~(outside & self._is_foreign)
        if fatal.any() and not self.spec.skip_bad_rows:
            index, others = int(fatal.argmax()), int(fatal.sum()) - 1
            problem = fault(index) + (f"; {others:,} more rows are like it" if others else "")
            raise self.table.error(problem, f"{cure} To leave such rows out, add `skip_bad_rows: true`.", index, column)
        self._leave_out(rows, reason)

    def _check_times(self) -> None:
        arrival_h, departure_h = self.span_h
        for end, moments in self.times.items():
            self._leave_out(moments.missing, f"no {end}")
            self._refuse_unreadable(moments)
        self._leave_out(np.isnan(departure_h), "no duration")
        self._leave_out(departure_h == arrival_h, "a stay of zero length")

        def fault(index: int) -> str:
            times = [moments.text(self.table, index) for moments in self.times.values()]
            return f"the departure{''.join(f' ({x})' for x in times[1:])} is before the arrival ({times[0]})"

        cure = "Correct it: an overnight stay ends on the next day's date."
        self._refuse(departure_h < arrival_h, "a departure before the arrival", fault, cure, None)
        if not self.times["arrival"].dated and self.horizon.clock.horizon_h > 24:
            self.notes.append("its times have no dates, so every stay begins in the horizon's first 24 hours")

    def _refuse_unreadable(self, moments: Moments) -> None:
        def fault(index: int) -> str:
            return f"{shown(moments.text(self.table, index))} is not a date and time like those of the other rows"

        self._refuse(
            np.isnan(moments.wall_s), "an unreadable time", fault, "Write it as 2024-05-14 17:00.", moments.names[0]
        )

    def _given(self, name: str) -> bool:
        return name in self.columns or getattr(self.spec.defaults, name) is not None

    def _values(self, name: str) -> Floats:
        least, most, absent = _COLUMNS[name]
        default = getattr(self.spec.defaults, name)
        default = absent if default is None else default
        if name not in self.columns:
            if default is None:
                cure = f"Add `defaults: {{{name}: {EXAMPLES[name]}}}`, or name its column under `columns`."
                cure += " Or give energy_kwh in place of the battery's columns." if name in BATTERY else ""
                raise self.table.error(f"there is no column {name} among {listed(self.table.columns)}", cure)
            return np.full(len(self.table), float(default))
        column = self.columns[name][0]
        values, bad, _ = numbers(self.table, column, self.spec.decimal)
        unit = unit_of(self.table, column)
        if unit and unit.dimension == _DIMENSIONS.get(name, "price" if name == "wear_cost_per_kwh" else "percent"):
            values = values * unit.factor
        empty = np.isnan(values) & ~bad
        if default is not None:
            values = np.where(empty, default, values)
        elif name == "energy_kwh" and self._is_foreign:
            self._leave_out(empty, "no energy")

        def fault(index: int) -> str:
            what = "is not a number" if np.isnan(values[index]) else "is out of range"
            return f"{shown(self.table.cell(column, index))} {what}"

        cure = "Give a share from 0 to 1, or put (%) in the header." if most == 1 else "Give a positive number."
        self._refuse(~((values >= least) & (values <= most)), f"an impossible {name}", fault, cure, column)
        return values

    def _batteries(self, values: dict[str, Floats]) -> dict[str, Floats]:
        """The battery's three columns. A log of energy says how far apart the two states of charge lie."""
        by_battery = set(BATTERY) <= set(self.columns) or not self._given("energy_kwh")
        if by_battery or ("energy_kwh" not in self.columns and all(map(self._given, BATTERY))):
            return {name: self._values(name) for name in BATTERY}
        stored_kwh = self._values("energy_kwh") * values["charge_efficiency"]
        if not self._given("capacity_kwh"):
            self._leave_out(stored_kwh == 0, "no energy")
            empty, full = np.zeros(len(stored_kwh)), np.ones(len(stored_kwh))
            return {
                "capacity_kwh": stored_kwh,
                "soc_arrival": empty,
                "soc_target": full,
                "soc_min": empty,
                "soc_max": full,
            }
        capacity_kwh = np.fmax(self._values("capacity_kwh"), stored_kwh)
        share = stored_kwh / capacity_kwh
        if self._given("soc_arrival") and not self._given("soc_target"):
            wanted = np.minimum(self._values("soc_arrival") + share, values["soc_max"])
        else:
            wanted = self._values("soc_target") if self._given("soc_target") else values["soc_max"]
        target = np.maximum(np.minimum(wanted, values["soc_max"]), share)
        soc_max = np.maximum(values["soc_max"], target)
        return {"capacity_kwh": capacity_kwh, "soc_arrival": target - share, "soc_target": target, "soc_max": soc_max}

    def _texts(self, name: str) -> np.ndarray:
        if name not in self.columns:
            return np.full(len(self.table), "", dtype=object)
        cells = self.table.columns[self.columns[name][0]]
        return np.array((pc.utf8_lower(cells) if name == "optimizer" else cells).to_pylist(), dtype=object)

    def usable_stays(self) -> Stays:
        """Every usable row, wherever it lies in time."""
        self._check_times()
        values = {name: self._values(name) for name in _COLUMNS if name not in ("energy_kwh", *BATTERY)}
        crossed = values["soc_min"] > values["soc_max"]
        self._refuse(crossed, "soc_min above soc_max", lambda _: "soc_min is above soc_max", "Lower soc_min.", None)
        values |= self._batteries(values)
        vehicle = self._texts("id")
        vehicle[vehicle == ""] = [f"row{number}" for number in self.table.rows[vehicle == ""]]
        arrival_h, departure_h = self.span_h
        return Stays(vehicle, arrival_h, departure_h, optimizer=self._texts("optimizer"), **values).take(self._usable)

    def reasons(self) -> str:
        """Why rows were left out, with the count and the first row for each reason."""
        return "; ".join(
            f"{rows.sum():,} with {reason} (first: {self.table.place(int(rows.argmax()))})"
            for reason, rows in self.left_out.items()
        )

    def stays(self) -> Stays:
        """The usable rows that touch the horizon."""
        stays, clock = self.usable_stays(), self.horizon.clock
        self.notes += self.table.notes
        if self.left_out:
            self.notes.append(
                f"left out {len(self.table) - len(stays):,} of {len(self.table):,} rows: {self.reasons()}"
            )
        if not len(stays):
            raise self.table.error(
                f"no row is a usable stay: {self.reasons()}", "Correct the rows, or check `columns`."
            )
        begun = stays.arrival_h >= 0 if clock.repeats else stays.departure_h > 1e-9
        inside = begun & (stays.arrival_h < clock.horizon_h - 1e-9)
        if not inside.any():
            self._none_inside(stays)
        elif not inside.all():
            verb = "arrive in" if clock.repeats else "touch"
            self.notes.append(
                f"{inside.sum():,} of its {len(stays):,} stays {verb} the horizon; the others are not used"
            )
        return self._apart(stays.take(inside))

    def _none_inside(self, stays: Stays) -> None:
        first_h, last_h = stays.arrival_h.min(), stays.departure_h.max()
        first, last = (label(self.horizon.start_s(self.zone) + 3600 * hours, self.zone) for hours in (first_h, last_h))
        problem = f"its stays run from {first} to {last}, and none is in the horizon, {self.horizon.span(self.zone)}"
        if first_h >= self.horizon.clock.horizon_h + 24 or last_h <= -24:
            raise self.table.error(problem, "Change time.start, or choose a day of the log with the fleet's `start`.")
        self.notes.append(problem)  # a quiet spell within or beside the log

    def _apart(self, stays: Stays) -> Stays:
        """A vehicle cannot be in two stays at once, so an id that is (a user with two cars) is split."""
        codes, names = pd.factorize(stays.vehicle)
        if len(names) == len(stays):
            return stays
        order = np.lexsort((stays.arrival_h, codes))
        busy_h = pd.Series(stays.departure_h[order]).groupby(codes[order]).cummax().to_numpy()
        overlaps = order[1:][(np.diff(codes[order]) == 0) & (stays.arrival_h[order][1:] < busy_h[:-1] - 1e-9)]
        if len(overlaps):
            self.notes.append(
                f"{len(overlaps):,} of its stays overlap another of the same id, "
                f"first {shown(stays.vehicle[overlaps[0]])}, and count as vehicles of their own"
            )
            stays.vehicle[overlaps] = [f"{name} #{n}" for n, name in enumerate(stays.vehicle[overlaps], 2)]
        return stays


def _next(moments: Moments, after_s: Floats) -> Moments:
    """A time of day at its first occurrence from a given wall time on."""
    wall_s = after_s // DAY_S * DAY_S + np.where(moments.dated, moments.wall_s % DAY_S, moments.wall_s)
    return Moments(moments.names, wall_s + DAY_S * (wall_s < after_s), moments.offset_s, moments.missing, True)
