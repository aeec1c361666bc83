"""A table of charging sessions as stays. Every row is used, counted as left out, or reported."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from tieline.data.columns import unit_clues, unit_of
from tieline.data.facts import facts_of
from tieline.data.horizon import Horizon
from tieline.data.logs import BATTERY, Columns, Moments, find_columns
from tieline.data.numbers import numbers
from tieline.data.table import Table
from tieline.data.text import listed, shown
from tieline.data.units import Unit, stated_unit
from tieline.data.zones import label
from tieline.errors import InputError
from tieline.grid.arrays import Flags, Floats, Ints
from tieline.grid.fleet import Fleet
from tieline.grid.stays import Stays
from tieline.scenario.fleets import FleetSpec
from tieline.scenario.limits import MAX_MAGNITUDE
from tieline.scenario.readings import Reading, assumed, with_conditions
from tieline.scenario.session_times import SessionTimes
from tieline.scenario.session_trips import trip_faults
from tieline.scenario.stay_batteries import Stated, batteries_of, goes_by_battery
from tieline.scenario.stay_keys import remarks_on_keys
from tieline.scenario.trips import linked, neighbours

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
    "trip_kwh": (0, MAX_MAGNITUDE, None),
}
_DIMENSIONS = {
    name: "energy" if name.endswith("_kwh") else "power"
    for name in _COLUMNS
    if name != "wear_cost_per_kwh" and "_kw" in name
}
_SHOWN = ("arrival", "departure", "stay_h", "energy_kwh", *BATTERY, "charge_kw")
_LONG_STAY_H = 72
EXAMPLES = {"capacity_kwh": 60, "soc_arrival": 0.4, "soc_target": 0.8, "charge_kw": 7.4}


def drawn_kwh(stays: Stays) -> float:
    return float(np.nansum(stays.capacity_kwh * (stays.soc_target - stays.soc_arrival) / stays.charge_efficiency))


@dataclass
class SessionLog:
    table: Table
    spec: FleetSpec
    horizon: Horizon
    notes: list[str] = field(default_factory=list)
    left_out: dict[str, Flags] = field(default_factory=dict)  # by reason
    overruled: dict[str, Flags] = field(default_factory=dict)  # rows in which a stated value does not hold, by note

    @cached_property
    def columns(self) -> Columns:
        stated = {str(ours): theirs for ours, theirs in self.spec.columns.items()}
        return self.table.memo(("log", *sorted(stated.items())), lambda: find_columns(self.table, stated))

    @cached_property
    def times(self) -> SessionTimes:
        return SessionTimes(self.table, self.columns, self.spec, self.horizon, self.notes, self.overruled)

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
        arrival_h, departure_h = self.times.span_h
        horizon_h = self.horizon.clock.horizon_h
        # Where one end is unusable, the stay is taken to lie around the other.
        is_sound = arrival_h <= departure_h
        touches = (arrival_h < horizon_h) & (departure_h > 0) & is_sound
        touches |= (arrival_h >= 0) & (arrival_h < horizon_h)
        touches |= ~is_sound & (departure_h > 0) & (departure_h < horizon_h + np.isnan(arrival_h) * _LONG_STAY_H)
        touches |= np.isnan(arrival_h) & np.isnan(departure_h)
        fatal = rows & self._usable & (touches | (not self._is_foreign))
        if fatal.any() and not self.spec.skip_bad_rows:
            index, others = int(fatal.argmax()), int(fatal.sum()) - 1
            problem = fault(index) + (f"; {others:,} more rows are like it" if others else "")
            raise self.table.error(problem, f"{cure} To leave such rows out, add `skip_bad_rows: true`.", index, column)
        self._leave_out(rows, reason)

    def _check_times(self) -> None:
        arrival_h, departure_h = self.times.span_h
        for end, moments in self.times.ends.items():
            self._leave_out(moments.missing & np.isnan(departure_h if end == "departure" else arrival_h), f"no {end}")
            self._refuse_unreadable(moments)
        self._leave_out(np.isnan(departure_h), "no duration")
        self._leave_out(departure_h == arrival_h, "a stay of zero length")

        def fault(index: int) -> str:
            times = [moments.text(self.table, index) for moments in self.times.ends.values()]
            return f"the departure{''.join(f' ({x})' for x in times[1:])} is before the arrival ({times[0]})"

        cure = "Correct it: an overnight stay ends on the next day's date."
        self._refuse(departure_h < arrival_h, "a departure before the arrival", fault, cure, None)
        if not self.times.ends["arrival"].dated and self.horizon.clock.horizon_h > 24:
            self.notes.append("its times have no dates, so every stay begins in the horizon's first 24 hours")

    def _refuse_unreadable(self, moments: Moments) -> None:
        def fault(index: int) -> str:
            return f"{shown(moments.text(self.table, index))} is not a date and time like those of the other rows"

        unreadable = np.isnan(moments.wall_s) & ~moments.missing
        self._refuse(unreadable, "an unreadable time", fault, "Write it as 2024-05-14 17:00.", moments.names[0])

    def _unit(self, name: str) -> Unit | None:
        if name == "energy_kwh" and self.spec.energy_unit:
            return stated_unit(self.spec.energy_unit)
        column = self.columns[name][0]
        # A unit that a title gives for the whole file is that of the energy, not of the battery or the charger.
        is_own = name == "energy_kwh" or not set(unit_clues(self.table, column)[:1]) & set(
            facts_of(self.table).common_units
        )
        return unit_of(self.table, column) if is_own else None

    def _stated(self, name: str) -> Stated:
        default = getattr(self.spec.defaults, name)
        values = np.full(len(self.table), np.nan if default is None else float(default))
        if name not in self.columns:
            return Stated(values, np.zeros(len(self.table), dtype=bool))
        column = self.columns[name][0]
        cells, bad, _ = numbers(self.table, column, self.spec.decimal)
        unit = self._unit(name)
        if unit and unit.dimension == _DIMENSIONS.get(name, "price" if name == "wear_cost_per_kwh" else "percent"):
            cells = cells * unit.factor
        own = bad | ~np.isnan(cells)
        least, most, _ = _COLUMNS[name]
        return Stated(np.where(own, np.where((cells >= least) & (cells <= most), cells, np.nan), values), own)

    def _require(self, name: str, lacking: Flags) -> None:
        """Refuse the rows that need a value and have no usable one."""
        if not lacking.any():
            return
        if name not in self.columns:
            cure = f"Add `defaults: {{{name}: {EXAMPLES[name]}}}`, or name its column under `columns`."
            cure += " Or give energy_kwh in place of the battery's columns." if name in BATTERY else ""
            raise self.table.error(f"there is no column {name} among {listed(self.table.columns)}", cure)
        column = self.columns[name][0]

        def fault(index: int) -> str:
            is_number = not np.isnan(numbers(self.table, column, self.spec.decimal).values[index])
            return f"{shown(self.table.cell(column, index))} {'is out of range' if is_number else 'is not a number'}"

        is_share = _COLUMNS[name][1] == 1
        cure = "Give a share from 0 to 1, or put (%) in the header." if is_share else "Give a positive number."
        self._refuse(lacking, f"an impossible {name}", fault, cure, column)

    def _values(self, name: str) -> Floats:
        stated = self._stated(name)
        absent = _COLUMNS[name][2]
        values = stated.values if absent is None else np.where(stated.known, stated.values, absent)
        self._require(name, np.isnan(values))
        return values

    def _trips_kwh(self, before: Ints) -> Floats:
        """NaN for a stay without one. The default holds for a stay that follows another and says nothing else."""
        trip, arrival, energy = (self._stated(name) for name in ("trip_kwh", "soc_arrival", "energy_kwh"))
        self._require("trip_kwh", trip.own & np.isnan(trip.values))
        trip_kwh = np.where(trip.own | ((before >= 0) & ~arrival.own & ~energy.own), trip.values, np.nan)
        is_first = (before < 0) | (self.times.span_h[0][before] >= self.times.span_h[0])
        self.overruled["soc_arrival is not used, since trip_kwh gives another"] = trip.own & arrival.own & ~is_first
        self.overruled["trip_kwh is not used, since it is the vehicle's first"] = trip.own & arrival.known & is_first
        return trip_kwh

    def _batteries(self, vehicles: dict[str, Floats], before: Ints) -> dict[str, Floats]:
        stated = {name: self._stated(name) for name in ("energy_kwh", *BATTERY, "soc_min", "soc_max")}
        energy, arrival, target = stated["energy_kwh"], stated["soc_arrival"], stated["soc_target"]
        after_trip = ~np.isnan(vehicles["trip_kwh"])
        before_trip = np.isin(np.arange(len(before)), before[after_trip])
        # A trip settles what the stay after it arrives with, and the least that the stay before it must leave with.
        stated["soc_arrival"] = Stated(np.where(after_trip, 0, arrival.values), arrival.own | after_trip)
        stated["soc_target"] = Stated(
            np.where(before_trip & ~target.known & ~energy.known, 0, target.values), target.own
        )
        by_battery = goes_by_battery(stated) | after_trip
        if "energy_kwh" not in self.columns or set(BATTERY) <= set(self.columns):
            by_battery |= ~energy.known
        elif self._is_foreign:  # there an empty cell is a session that failed, which no default should stand in for
            by_battery &= energy.known | after_trip
            self._leave_out(~energy.known & ~after_trip, "no energy")
        self._require("energy_kwh", ~by_battery & np.isnan(energy.values))
        sized = ~by_battery & stated["capacity_kwh"].known
        needed = {"capacity_kwh": sized, "soc_arrival": sized & ~stated["soc_target"].known, "soc_target": sized}
        for name in BATTERY:
            self._require(name, (by_battery | (needed[name] & stated[name].own)) & np.isnan(stated[name].values))
        self._leave_out(~by_battery & ~sized & (energy.values == 0), "no energy")
        batteries = batteries_of(stated, by_battery, vehicles)
        self.overruled |= batteries.overruled
        return batteries.columns | {
            "soc_arrival": np.where(after_trip, arrival.values, batteries.columns["soc_arrival"])
        }

    def _texts(self, name: str) -> np.ndarray:
        if name not in self.columns:
            return np.full(len(self.table), "", dtype=object)
        cells = self.table.columns[self.columns[name][0]]
        return np.array((pc.utf8_lower(cells) if name == "optimizer" else cells).to_pylist(), dtype=object)

    def usable_stays(self) -> Stays:
        """Every usable row, wherever it lies in time."""
        for fault in [] if self.spec.skip_bad_rows else self.table.odd_rows.values():
            cure = f"{fault.cure} To leave such rows out, add `skip_bad_rows: true`."
            raise InputError(fault.problem, cure, fault.file, fault.place)
        self._check_times()
        values = {name: self._values(name) for name in _COLUMNS if name not in ("energy_kwh", "trip_kwh", *BATTERY)}
        crossed = values["soc_min"] > values["soc_max"]
        self._refuse(crossed, "soc_min above soc_max", lambda _: "soc_min is above soc_max", "Lower soc_min.", None)
        vehicle = self._texts("id")
        vehicle[vehicle == ""] = [f"row{number}" for number in self.table.rows[vehicle == ""]]
        values["trip_kwh"] = self._trips_kwh(self._before(vehicle))
        values |= self._batteries(values, self._before(vehicle))
        stays = Stays(vehicle, *self.times.span_h, optimizer=self._texts("optimizer"), **values)
        for rows, problem, cure in (
            trip_faults(stays, self._before(vehicle)) if not np.isnan(stays.trip_kwh).all() else ()
        ):
            if (rows := rows & self._usable).any():
                raise self.table.error(problem, cure, int(rows.argmax()))
        return stays.take(self._usable)

    def _before(self, vehicle: np.ndarray) -> Ints:
        """For each usable row, the one with the same vehicle's stay before it; -1 if none, or if no row has a trip."""
        before, usable = np.full(len(vehicle), -1), np.flatnonzero(self._usable)
        if "trip_kwh" in self.columns or self.spec.defaults.trip_kwh is not None:
            found = neighbours(vehicle[usable], self.times.span_h[0][usable], self.horizon.clock.repeats)
            before[usable] = np.where(found < 0, -1, usable[found])
        return before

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
        self.notes += self._unused_columns()
        if odd := self.table.odd_rows:
            self.notes.append(f"left out {len(odd):,} rows with too many cells (first: row {min(odd)})")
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
        if self.seems_in_wh(stays):
            self.notes.append(
                f"{shown(self.columns['energy_kwh'][0])} states no unit and is read as kWh, which is far more than "
                "the chargers can deliver. If it is in Wh, add `energy_unit: Wh`"
            )
        self._note_overruled(np.flatnonzero(self._usable)[inside])
        if not np.isnan(stays.trip_kwh).all():  # the stays before the horizon tell what a vehicle brings into it
            return Fleet.within("", linked(stays, clock.repeats), clock, "smart").stays
        if self.spec.defaults.trip_kwh is not None:
            self.notes.append(
                "defaults.trip_kwh is not used, since no stay without a soc_arrival follows one of its id"
            )
        return self._apart(stays.take(inside))

    def reading(self, stays: Stays) -> Reading:
        """How `stays` were read. Their energy counts whole, even where the horizon cuts one."""
        amount = next((name for name in ("energy_kwh", "capacity_kwh") if name in self.columns), None)
        unit = self._unit(amount) if amount else None
        arrival = self.times.ends["arrival"]
        has_offsets = not np.isnan(arrival.offset_s[self._usable]).any()
        zone, _, zone_is_sure = self.times.zones["arrival"]
        columns = "; ".join(" + ".join(self.columns[ours]) for ours in _SHOWN if ours in self.columns)
        total_kwh = drawn_kwh(stays)
        return Reading(
            column=with_conditions(columns, dict(self.table.conditions)),
            unit=unit.text if unit else "kWh",
            zone="each stamp's offset" if has_offsets else str(zone or self.times.zone or "the scenario's"),
            mean=total_kwh / len(stays) if len(stays) else np.nan,
            mean_unit="kWh a stay",
            total_kwh=total_kwh,
            assumed=assumed(unit=bool(amount and not unit), zone=not (has_offsets or zone_is_sure)),
        )

    def seems_in_wh(self, stays: Stays) -> bool:
        """Energy without a unit, and far beyond what the chargers could deliver, is hardly in kWh."""
        could_kwh = (stays.charge_kw * (stays.departure_h - stays.arrival_h)).sum()
        return "energy_kwh" in self.columns and not self._unit("energy_kwh") and drawn_kwh(stays) > 30 * could_kwh

    def _note_overruled(self, used: Ints) -> None:
        for text, rows in self.overruled.items():
            if len(found := used[rows[used]]):
                self.notes.append(f"in {len(found):,} of its stays {text} (first: {self.table.place(found[0])})")

    def _unused_columns(self) -> list[str]:
        """A publisher's file has many columns of its own. Rows that a user wrote are meant to count in full."""
        if isinstance(self.spec.sessions, list):
            return remarks_on_keys(self.table, self.columns, self.spec, {key for x in self.spec.sessions for key in x})
        return [] if self._is_foreign else remarks_on_keys(self.table, self.columns, self.spec, set())

    def _none_inside(self, stays: Stays) -> None:
        first_h, last_h = stays.arrival_h.min(), stays.departure_h.max()
        first, last = (
            label(self.horizon.start_s(self.times.zone) + 3600 * hours, self.times.zone) for hours in (first_h, last_h)
        )
        problem = (
            f"its stays run from {first} to {last}, and none is in the horizon, {self.horizon.span(self.times.zone)}"
        )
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
