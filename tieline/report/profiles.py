"""A result's long tables as arrays of things × steps."""

from functools import cached_property

import numpy as np
import pandas as pd

from tieline.grid.arrays import Floats, Ints
from tieline.report.feeder_profiles import has_feeder
from tieline.report.record import Record

NOISE_KW = 1e-6  # solvers leave less than this where there is nothing


class Profiles:
    """With the prefix `plan_`, of the day-ahead plan that a delivered result keeps. Steps without a row are NaN."""

    def __init__(self, result: Record, prefix: str = "") -> None:
        self.result, self.step_h = result, result.step_minutes / 60
        self.names: list[str] = result.microgrids.microgrid.tolist()
        self._dispatch, self._flows, self._prices = (result.tables[prefix + x] for x in ("dispatch", "flows", "prices"))
        keys = ["microgrid", "kind", "asset"]
        self._asset = self._dispatch.groupby(keys, sort=False).ngroup().to_numpy()
        assets = self._dispatch[keys].iloc[np.unique(self._asset, return_index=True)[1]]
        self.owner = self.numbers(assets.microgrid)
        self.kind, self.asset = assets["kind"].to_numpy(object), assets.asset.to_numpy(object)
        self.ends = np.column_stack([self.numbers(result.lines[end]) for end in ("from", "to")])

    def numbers(self, microgrids: pd.Series) -> Ints:
        """Each name's place in `names`; -1 for the utility."""
        return pd.Index(self.names).get_indexer(microgrids).astype(np.int64)

    def of_kind(self, kind: str) -> Floats:
        """Power into the bus, summed by microgrid."""
        return self.by_microgrid(self.power_kw[self.kind == kind], self.owner[self.kind == kind])

    def by_microgrid(self, rows: Floats, owner: Ints) -> Floats:
        sums = np.zeros((len(self.names), self.result.steps))
        np.add.at(sums, owner, rows)
        return sums

    @cached_property
    def power_kw(self) -> Floats:
        return _quiet(self._by_asset("power_kw"))

    @cached_property
    def load_kw(self) -> Floats:
        """What each microgrid's loads draw, the flexible ones included."""
        return -self.of_kind("load") - self.of_kind("flexible")

    @cached_property
    def on(self) -> Floats:
        return self._by_asset("on")

    @cached_property
    def energy_kwh(self) -> Floats:
        return self._by_asset("energy_kwh")

    @cached_property
    def price(self) -> Floats:
        return self._spread(self._prices, "price", self._price_owner, len(self.names))

    def price_part(self, part: str) -> Floats:
        """On a feeder: `energy`, `loss`, `congestion` or `voltage`."""
        return self._spread(self._prices, f"{part}_price", self._price_owner, len(self.names))

    @cached_property
    def _price_owner(self) -> Ints:
        return self.numbers(self._prices.microgrid)

    @cached_property
    def line_kw(self) -> Floats:
        """What is sent; positive from a line's first end to its second."""
        flows = self._flows
        forward = self.numbers(flows["from"]) == self.ends[flows["line"].to_numpy(np.int64), 0]
        return _quiet(self.by_line("sent_kw", np.where(forward, 1, -1)))

    @cached_property
    def from_lines_kw(self) -> Floats:
        """What each microgrid receives less what it sends, over lines or a feeder."""
        if has_feeder(self.result):
            return _quiet(-self.by_microgrid(self.power_kw, self.owner))
        flows, net_kw = self._flows, np.zeros((len(self.names), self.result.steps))
        steps = flows["step"].to_numpy(np.int64)
        np.add.at(net_kw, (self.numbers(flows["to"]), steps), flows.received_kw.to_numpy())
        np.add.at(net_kw, (self.numbers(flows["from"]), steps), -flows.sent_kw.to_numpy())
        return _quiet(net_kw)

    @cached_property
    def from_feeder_kw(self) -> Floats:
        """What each microgrid draws at its bus, whoever sells it."""
        return self.from_lines_kw + self.of_kind("utility")

    @cached_property
    def on_arrival_kw(self) -> Floats:
        """What each microgrid's vehicles would draw if they charged on arrival."""
        drawn_kw = np.zeros((len(self.names), self.result.steps))
        if (fleets := self.result.tables.get("fleets")) is not None:
            np.add.at(
                drawn_kw, (self.numbers(fleets.microgrid), fleets["step"].to_numpy()), -fleets.on_arrival_kw.array
            )
        return drawn_kw

    @cached_property
    def batteries(self) -> dict[tuple[str, str], tuple[float, float]]:
        """Capacity in kWh and initial SOC, by microgrid and name."""
        return {(x.microgrid, x.asset): (x.capacity_kwh, x.soc_initial) for x in self.result.batteries.itertuples()}

    def by_line(self, column: str, factor: np.ndarray | float = 1) -> Floats:
        return self._spread(self._flows, column, self._flows["line"].to_numpy(np.int64), len(self.ends), factor)

    def _by_asset(self, column: str) -> Floats:
        return self._spread(self._dispatch, column, self._asset, len(self.asset))

    def _spread(self, table: pd.DataFrame, column: str, row: Ints, rows: int, factor: np.ndarray | float = 1) -> Floats:
        spread = np.full((rows, self.result.steps), np.nan)
        spread[row, table["step"].to_numpy(np.int64)] = table[column].to_numpy(float, na_value=np.nan) * factor
        return spread


def usual_range(values: np.ndarray) -> tuple[float, float]:
    """The range without far outliers, such as scarcity prices, which would flatten all the rest."""
    values = values[np.isfinite(values)]
    if not values.size:
        return 0.0, 0.0
    low, high = np.percentile(values, [25, 75])
    reach = max(3 * (high - low), 4 * abs(high), 4 * abs(low)) or np.inf
    usual = values[(values >= low - reach) & (values <= high + reach)]
    return float(usual.min()), float(usual.max())


def _quiet(power_kw: Floats) -> Floats:
    return np.where(np.abs(power_kw) < NOISE_KW, 0, power_kw)
