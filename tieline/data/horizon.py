"""Where a scenario's horizon lies on the clock of a file."""

from dataclasses import dataclass, field
from datetime import tzinfo

import numpy as np

from tieline.data.table import Table
from tieline.data.zones import EPOCH, fixed, label, utc_offsets_s
from tieline.grid.arrays import Floats
from tieline.grid.clock import Clock


@dataclass
class Horizon:
    """A scenario without a zone takes the clock of the files that state one, so those must agree."""

    clock: Clock
    borrowed: tuple[tzinfo, Table] | None = field(default=None, init=False)

    @property
    def zone(self) -> tzinfo | None:
        return self.clock.start.tzinfo

    @property
    def length_s(self) -> float:
        return round(self.clock.steps * self.clock.step_minutes * 60, 6)

    @property
    def wall_start_s(self) -> float:
        return (self.clock.start.replace(tzinfo=None) - EPOCH).total_seconds()

    def start_s(self, zone: tzinfo | None) -> float:
        """The start in UTC, with `zone` standing in if the scenario has none."""
        if self.zone:
            return self.clock.start.timestamp()
        return self.wall_start_s - float(utc_offsets_s(np.array([self.wall_start_s]), zone)[0][0])

    def span(self, zone: tzinfo | None) -> str:
        start_s = self.start_s(zone)
        return f"{label(start_s, zone)} to {label(start_s + self.length_s, zone)}"

    def zone_for(self, table: Table, own: tzinfo | None, notes: list[str]) -> tzinfo | None:
        """The clock that the scenario's times are on, given that of a file."""
        if self.zone or own is None:
            return self.zone
        if self.borrowed is None:
            self.borrowed = own, table
            whose = "this file's" if table.file else "this table's"
            notes.append(f"the scenario has no time.timezone, so its times are taken to be on {whose} clock, {own}")
        zone, first = self.borrowed
        if self.start_s(zone) != self.start_s(own):
            other = first.file.name if first.file else "another table"
            problem = f"this file is on the clock {own} and {other} on {zone}, and the scenario names no zone"
            raise table.error(problem, "Add time.timezone, such as `timezone: Europe/Paris`.")
        return own

    def offset_near_start(self, wall_s: Floats, offset_s: Floats) -> tzinfo:
        """The clock of stamps that carry their own offsets."""
        return fixed(float(offset_s[np.nanargmin(np.abs(wall_s - self.wall_start_s))]) / 3600)
