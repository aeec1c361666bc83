"""From what a scenario states to arrays on its clock."""

from typing import Literal

import numpy as np
import pandas as pd

from tieline.grid.arrays import Floats
from tieline.grid.clock import Clock
from tieline.grid.fleet import Stays
from tieline.sims.errors import Key
from tieline.sims.scenario.fleets import FleetSpec
from tieline.sims.scenario.generate import generate
from tieline.sims.scenario.series import FileSeries, Series
from tieline.sims.scenario.source import Source


class Resolver:
    def __init__(self, clock: Clock, source: Source, currency: str = "") -> None:
        self.clock, self.source, self.currency = clock, source, currency
        self.notes: list[str] = []

    def series(
        self, series: Series, key: Key, quantity: Literal["power", "price", "emission"], least: float | None = None
    ) -> Floats:
        if isinstance(series, FileSeries):
            table = pd.read_csv(self.source.path(series.file))
            series = list(table[series.column or table.columns[-1]] * series.scale)
        values = np.atleast_1d(np.array(series, dtype=float))
        if self.clock.steps % len(values):
            raise self.source.error(
                key, f"{len(values)} values do not fit {self.clock.steps} steps", "Give one a step."
            )
        return np.repeat(values, self.clock.steps // len(values))

    def stays(self, spec: FleetSpec, key: Key, rng: np.random.Generator) -> Stays:
        if spec.generate:
            return generate(spec.generate, spec.defaults, self.clock, rng)
        rows = spec.sessions
        table = pd.read_csv(self.source.path(rows)) if isinstance(rows, str) else pd.DataFrame(rows)
        fill = dict.fromkeys(["discharge_kw", "soc_min", "wear_cost_per_kwh"], 0)
        fill |= dict.fromkeys(["charge_efficiency", "discharge_efficiency", "soc_max"], 1)
        fill |= spec.defaults.model_dump(exclude_none=True)
        table = table.assign(**{name: value for name, value in fill.items() if name not in table})
        start = self.clock.start.replace(tzinfo=None)
        return Stays(
            vehicle=table["id"].astype(str).to_numpy(object),
            optimizer=np.full(len(table), "", dtype=object),
            **{
                f"{name}_h": ((pd.to_datetime(table[name]) - start) / pd.Timedelta(hours=1)).to_numpy()
                for name in ("arrival", "departure")
            },
            **{
                name: table[name].to_numpy(float)
                for name in {*fill, "capacity_kwh", "soc_arrival", "soc_target", "charge_kw"}
            },
        )
