"""When the stays of a table of sessions begin and end, on the scenario's clock."""

from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property

import numpy as np

from tieline.data.columns import unit_of
from tieline.data.facts import facts_of
from tieline.data.horizon import Horizon
from tieline.data.logs import Columns, Moments, durations_s, read_times
from tieline.data.remarks import Clue
from tieline.data.stamp_meaning import zone_of
from tieline.data.stay_spans import stay_spans_s
from tieline.data.table import Table
from tieline.data.text import shown
from tieline.data.zones import zone_named
from tieline.grid.arrays import Flags, Floats
from tieline.scenario.fleets import FleetSpec

_SAME_TIME_S = 60
_LONGEST_USUAL_STAY_S = 48 * 3600


@dataclass
class SessionTimes:
    table: Table
    columns: Columns
    spec: FleetSpec
    horizon: Horizon
    notes: list[str]
    overruled: dict[str, Flags]

    @cached_property
    def ends(self) -> dict[str, Moments]:
        options = self.spec.date_order, bool(self.spec.timezone)
        key = ("stays", self.columns["arrival"], self.columns.get("departure"), options)
        return self.table.memo(key, lambda: read_times(self.table, self.columns, *options))

    @cached_property
    def zones(self) -> dict[str, Clue[tzinfo | None]]:
        """The clock of each end's stamps. An end that names none shares the other's."""
        given = zone_named(self.spec.timezone) if self.spec.timezone else None
        zones = {}
        for end, moments in self.ends.items():
            notes = self.notes if np.isnan(moments.offset_s[~moments.missing]).any() else []
            names = moments.names if self.table.matching("local", moments.names) else (*moments.names, *self._timed)
            zones[end] = zone_of(self.table, names, given, self.horizon.zone, notes)
        return zones

    @property
    def _timed(self) -> list[str]:
        return [name for moments in self.ends.values() for name in moments.names]

    @cached_property
    def zone(self) -> tzinfo | None:
        """The clock that the horizon is read on."""
        arrival = self.ends["arrival"]
        site = None if self.spec.timezone else facts_of(self.table).site_zone
        own = site or self.zones["arrival"].value
        if own is None and not np.isnan(arrival.offset_s + arrival.wall_s).all():
            own = self.horizon.offset_near_start(arrival.wall_s + 0 * arrival.offset_s, arrival.offset_s)
        return self.horizon.zone_for(self.table, own, self.notes)

    @cached_property
    def span_h(self) -> tuple[Floats, Floats]:
        """Arrivals and departures in hours from the horizon's start; NaN where a row has none."""
        start_s = self.horizon.start_s(self.zone)
        zones = {end: clue.value or self.zone for end, clue in self.zones.items()}
        arrival_s, departure_s = stay_spans_s(self.ends, zones, start_s, self.notes)
        if "stay_h" in self.columns:
            lasting_s = arrival_s + durations_s(self.table, self.columns["stay_h"][0], self.spec.decimal)
            self._doubt_durations(lasting_s - arrival_s)
            differs = np.abs(lasting_s - departure_s) > _SAME_TIME_S
            self.overruled["stay_h is not used, since the departure gives another"] = differs
            departure_s = np.where(self._lacks("departure"), lasting_s, departure_s)
        return (arrival_s - start_s) / 3600, (departure_s - start_s) / 3600

    def _doubt_durations(self, durations_s: Floats) -> None:
        name = self.columns["stay_h"][0]
        is_open = self.table.kind(name) == "number" and name != "stay_h" and unit_of(self.table, name) is None
        if is_open and (durations_s > _LONGEST_USUAL_STAY_S).mean() > 0.5:
            self.notes.append(
                f"{shown(name)} states no unit and is read as hours, which makes most stays last for days. "
                "If it holds minutes or seconds, end its header with (min) or (s)"
            )

    def _lacks(self, end: str) -> Flags:
        return self.ends[end].missing if end in self.ends else np.ones(len(self.table), dtype=bool)
