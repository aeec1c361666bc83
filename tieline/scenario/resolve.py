"""From what a scenario states to arrays on its clock."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tieline.data.columns import OWN_UNITS, Quantity
from tieline.data.horizon import Horizon
from tieline.data.profile import Profile
from tieline.data.reading import Format, read_table
from tieline.data.records import from_records
from tieline.data.table import Table
from tieline.data.text import cure_for_missing, shown
from tieline.errors import InputError, Key
from tieline.grid.arrays import Floats
from tieline.grid.clock import Clock
from tieline.grid.stays import Stays
from tieline.scenario.file_series import FileColumn
from tieline.scenario.fleets import DistributionFile, FleetSpec, GenerateSpec
from tieline.scenario.generate import generate
from tieline.scenario.horizon import on_clock
from tieline.scenario.indexed_series import indexed_profile
from tieline.scenario.limits import MAX_MAGNITUDE, MAX_STAYS, MAX_VEHICLE_STEPS
from tieline.scenario.readings import Reading
from tieline.scenario.series import (
    DataSeries,
    FileOptions,
    FileSeries,
    IndexedSeries,
    PvSeries,
    Series,
    TableOptions,
    TimedFile,
    WindSeries,
)
from tieline.scenario.sessions import SessionLog
from tieline.scenario.source import Source, dotted
from tieline.scenario.tabulated_laws import law_from
from tieline.scenario.weather import pv_profile, wind_profile

_MOST_COLUMNS_KEPT = 16


def table_in(path: Path, options: TableOptions) -> Table:
    """A `column` that only the file's own layout has, before its times were put into rows, is read from that."""
    table = read_table(path, Format(options.encoding, options.sheet, options.decimal, options.block or 1))
    column = getattr(options, "column", None)
    if table.folded and column in table.folded.columns and column not in table.columns:
        table = table.folded
    return table.where(options.where)


class _Shared(NamedTuple):
    profile: Profile
    means: Floats
    reading: Reading


class Resolver:
    """Resolves the series and fleets of one scenario. `notes` gathers remarks for the user, each once.

    `readings` gathers how each file was read.
    """

    def __init__(self, clock: Clock, source: Source, currency: str = "") -> None:
        self.clock, self.source, self.currency = clock, source, currency
        self.horizon = Horizon(clock)
        self.notes: list[str] = []
        self.readings: dict[tuple[Key, str], Reading] = {}  # by the key and the column
        self._columns: dict[Hashable, _Shared] = {}
        self._fleet_sizes: dict[Key, Floats] = {}  # stays and vehicle-steps
        self._total_size = np.zeros(2)
        if source.file and not source.encoding.startswith("utf"):
            self.note(source.file.name, f"it is read as {source.encoding}. If its names look wrong, save it as UTF-8")

    def series(self, series: Series, key: Key, quantity: Quantity, least: float | None = None) -> Floats:
        """One value a step: power in kW, a price per kWh, or an emission factor in kg/kWh."""
        with self.blaming(key):
            if isinstance(series, PvSeries | WindSeries):
                values = self._means(self._modelled(series, key, quantity))
            elif isinstance(series, FileSeries) and series.min is None:
                shared = self._shared(series, key, quantity)
                values = shared.means * series.scale + series.offset
                self._record(key, shared.reading, values)
            elif isinstance(series, FileSeries | IndexedSeries):
                values = self._means(self.profile(series, key, quantity))
            else:
                listed = self._listed(series, key)
                values = np.repeat(listed, self.clock.steps // len(listed))
        self._check_range(series, values, key, -MAX_MAGNITUDE if least is None else least)
        return values + 0.0  # no negative zeros

    def stays(self, spec: FleetSpec, key: Key, rng: np.random.Generator) -> Stays:
        """The fleet's stays that touch the horizon, in hours from its start."""
        if spec.generate:
            days = max(round(self.clock.horizon_h / 24), 1)
            self._check_size(key, spec.generate.count * days, 0)
            stays = self._generated(spec, spec.generate, key, rng)
        else:
            with self.blaming(key):
                stays = self._logged(spec, key)
        end_h = stays.departure_h if self.clock.repeats else np.minimum(stays.departure_h, self.clock.horizon_h)
        steps = np.ceil(end_h / self.clock.step_h) - np.floor(np.maximum(stays.arrival_h, 0) / self.clock.step_h)
        self._check_size(key, len(stays), float(steps.sum()))
        return stays

    def note(self, about: Key | str, text: str) -> None:
        note = f"{about if isinstance(about, str) else dotted(about)}: {text}{'' if text.endswith('?') else '.'}"
        if note not in self.notes:
            self.notes.append(note)

    def horizon_in(self, file: FileOptions, key: Key) -> Horizon:
        """The horizon, moved to the file's own `start` if it has one."""
        if file.start is None:
            return self.horizon
        try:
            start = on_clock(file.start, self.horizon.zone)
        except ValueError as error:
            raise self.source.error((*key, "start"), *str(error).split(". ", 1)) from None
        return Horizon(replace(self.clock, start=start))

    def table(self, spec: TimedFile, key: Key) -> Table:
        return self._read(spec.file, spec, key)

    def column(self, spec: FileSeries, key: Key, quantity: Quantity, longitude: float | None = None) -> FileColumn:
        table = self.table(spec, key)
        return FileColumn(table, spec, quantity, self.horizon_in(spec, key), str(key[-1]), self.currency, longitude)

    def profile(self, series: DataSeries, key: Key, quantity: Quantity, longitude: float | None = None) -> Profile:
        """With the site's `longitude`, sunshine is checked against the sun."""
        if isinstance(series, IndexedSeries):
            return self._indexed(series, key, quantity)
        if not isinstance(series, FileSeries):
            return Profile.even(self._listed(series, key), self.horizon.length_s)
        shared = self._shared(series, key, quantity, longitude)
        values = shared.profile.values * series.scale + series.offset
        if series.min is None:
            self._record(key, shared.reading, shared.means * series.scale + series.offset)
            return Profile(shared.profile.edges_s, values)
        profile = Profile(shared.profile.edges_s, np.maximum(values, series.min))
        self._record(key, shared.reading, self._means(profile))
        return profile

    def _record(self, key: Key, reading: Reading, values: Floats | None = None) -> None:
        """`values` are those of the horizon's steps."""
        if values is not None:
            mean = float(values.mean())
            total_kwh = mean * self.clock.horizon_h if reading.mean_unit == OWN_UNITS["power"] else np.nan
            reading = reading._replace(mean=mean, total_kwh=total_kwh)
        self.readings[key, reading.column] = reading._replace(used_for=dotted(key))

    def _note_all(self, about: Key | str, texts: list[str]) -> None:
        for text in texts:
            self.note(about, text)

    def _indexed(self, series: IndexedSeries, key: Key, quantity: Quantity) -> Profile:
        notes: list[str] = []
        profile = indexed_profile(series, quantity, self.horizon, notes)
        self._note_all(key, notes)
        return profile

    def _shared(self, series: FileSeries, key: Key, quantity: Quantity, longitude: float | None = None) -> _Shared:
        options = series.model_dump_json(exclude_unset=True, exclude={"scale", "offset", "min"})
        same = (options, "scale" in series.model_fields_set, quantity, key[-1], longitude)
        if same not in self._columns:
            if len(self._columns) > _MOST_COLUMNS_KEPT:
                del self._columns[next(iter(self._columns))]
            column = self.column(series, key, quantity, longitude)
            profile = column.profile()
            self._columns[same] = _Shared(profile, self._means(profile), column.reading()._replace(file=series.file))
            self._note_all(series.file, column.notes)
        return self._columns[same]

    def _means(self, profile: Profile) -> Floats:
        return profile.means(self.clock.step_minutes * 60, self.clock.steps)

    def _modelled(self, series: PvSeries | WindSeries, key: Key, quantity: Quantity) -> Profile:
        if quantity != "power":
            raise self.source.error(
                key, f"a {series.model} model gives power, not a {quantity}", "Give a number, list or file."
            )
        return pv_profile(series, key, self) if isinstance(series, PvSeries) else wind_profile(series, key, self)

    def _listed(self, series: float | list[float], key: Key) -> Floats:
        values, steps = np.atleast_1d(np.array(series, dtype=float)), self.clock.steps
        if steps % len(values):
            problem = f"the list has {len(values):,} values, but the horizon has {steps:,} steps"
            raise self.source.error(key, problem, f"Give {steps:,} values, or a number of them that divides {steps:,}.")
        return values

    def _read(self, name: str, options: TableOptions, key: Key) -> Table:
        return table_in(self.path(name, key), options)

    def path(self, name: str, key: Key) -> Path:
        """Of a file that must exist."""
        path = self.source.path(name)
        try:
            found = path.exists()
        except OSError:
            found = False
        if not found:
            cure = f"{cure_for_missing(path)} Paths start at the scenario's folder, {self.source.folder}."
            cure = "Download it, and name the copy." if "://" in name else cure
            raise self.source.error(key, f"there is no file {shown(name)}", cure)
        return path

    def _logged(self, spec: FleetSpec, key: Key) -> Stays:
        if not spec.sessions:
            kinds = {"vehicle": object, "optimizer": object}
            return Stays(**{x.name: np.empty(0, dtype=kinds.get(x.name, float)) for x in fields(Stays)})
        if isinstance(spec.sessions, str):
            table, about = self._read(spec.sessions, spec, (*key, "sessions")), spec.sessions
        else:
            table, about = from_records(spec.sessions, None).where(spec.where), dotted(key)
        log = SessionLog(table, spec, self.horizon_in(spec, key))
        stays = log.stays()
        self._note_all(about, log.notes)
        if isinstance(spec.sessions, str):
            self._record(key, log.reading(stays)._replace(file=spec.sessions))
        return stays

    def _generated(self, fleet: FleetSpec, spec: GenerateSpec, key: Key, rng: np.random.Generator) -> Stays:
        tables = {}
        for name, law in spec:
            if isinstance(law, DistributionFile):
                place = (*key, "generate", name)
                remarks: list[str] = []
                with self.blaming(place):
                    tables[name], reading = law_from(self._read(law.file, law, place), law, name, remarks)
                self._note_all(law.file, remarks)
                self._record(place, reading._replace(file=law.file))
        notes: list[str] = []
        with self.blaming(key):
            stays = generate(spec, fleet.defaults, self.clock, rng, tables, notes)
        self._note_all(key, notes)
        return stays

    @contextmanager
    def blaming(self, key: Key) -> Iterator[None]:
        """An error in a data file also says which key of the scenario named the file."""
        try:
            yield
        except InputError as error:
            if error.file == self.source.file and dotted(key) in error.place:
                raise
            if error.file is None:
                place = ", ".join(filter(None, [self.source.place(key), error.place]))
                raise InputError(error.problem, error.cure, self.source.file, place) from None
            scenario = ", ".join(
                filter(None, [self.source.file.name if self.source.file else "", self.source.place(key)])
            )
            raise InputError(error.problem, f"{error.cure} (Named by {scenario}.)", error.file, error.place) from None

    def _check_range(self, series: Series, values: Floats, key: Key, least: float) -> None:
        wrong = ~((values >= least) & (values <= MAX_MAGNITUDE))
        if not wrong.any():
            return
        step = int(wrong.argmax())
        origin = f" from {series.file}" if isinstance(series, FileSeries) else ""
        problem = f"the value{origin} at {self.clock.label(step)} is {values[step]:g}"
        cure = f"Give values from {least:g} to {MAX_MAGNITUDE:g}."
        if isinstance(series, FileSeries):
            cure += " Check `unit`, turn the sign with `scale: -1`, or cut off a small negative with `min: 0`."
        raise self.source.error(key, problem, cure)

    def _check_size(self, key: Key, stays: int, vehicle_steps: float) -> None:
        """The limits hold for all fleets together. A fleet that is resolved again counts once."""
        size = np.array([stays, vehicle_steps])
        self._total_size += size - self._fleet_sizes.get(key, 0)
        self._fleet_sizes[key] = size
        all_stays, all_steps = self._total_size
        if all_stays > MAX_STAYS:
            problem = f"with this fleet there are {all_stays:,.0f} stays, past the limit of {MAX_STAYS:,}"
            raise self.source.error(key, problem, "Use fewer vehicles or a shorter horizon.")
        if all_steps > MAX_VEHICLE_STEPS:
            problem = f"with this fleet the stays cover {all_steps:,.0f} steps, past the limit of {MAX_VEHICLE_STEPS:,}"
            raise self.source.error(key, problem, "Use fewer vehicles, longer steps or a shorter horizon.")
