"""How many vehicles a feeder hosts, from a study that varies their count."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tieline.report.answers import STRATEGY_NAMES
from tieline.report.batch.tables import BatchTables
from tieline.report.blocks import Tile
from tieline.report.text import number

TRACE_KWH = 0.01
MOST_GROUPS = 12
CRITERION = (
    "Hosted means that in every run no limit is broken, no load is unserved, no vehicle leaves short, "
    "and none that charges on arrival is held back."
)


class Capacity(NamedTuple):
    """Of one combination of the other keys. Vehicles are counted over all fleets."""

    group: str
    hosted: float | None  # the most vehicles, with all fewer that were tried; None if even the fewest are not
    too_many: float | None  # the next that were tried; NaN if no run of them has a result
    fault: str

    def sentence(self) -> str:
        lead = f"{self.group}: the feeder" if self.group else "The feeder"
        if self.hosted is None:
            return f"{lead} does not host the fewest vehicles that were tried. {self._failure()}."
        if self.too_many is None:
            return f"{lead} hosts at least {number(self.hosted, 0)} vehicles, the most that were tried."
        return f"{lead} hosts {number(self.hosted, 0)} vehicles. {self._failure()}."

    def tile(self) -> Tile:
        label = self.group or "Hosted"
        if self.hosted is None:
            return Tile(label, "None", "", self._failure(), "bad")
        detail = "or more: no more were tried" if self.too_many is None else self._failure()
        return Tile(label, number(self.hosted, 0), "vehicles", detail)

    def _failure(self) -> str:
        if self.too_many is None or np.isnan(self.too_many):
            return "The next case has no result"
        return f"With {number(self.too_many, 0)}, {self.fault}"


def sentences(batch: BatchTables) -> list[str]:
    found = [capacity.sentence() for capacity in capacities(batch)]
    return [*found, CRITERION] if found else []


def capacities(batch: BatchTables) -> list[Capacity]:
    """Nothing, unless the runs are on a feeder and one count varies."""
    counts = [key for key in batch.varied if key.endswith(".generate.count")]
    counts = [key for key in counts if pd.api.types.is_numeric_dtype(batch.cases[key])]
    if "feeder_vehicles" not in batch.figures or len(counts) != 1:
        return []
    labels = [[_in_words(batch, key, x) for x in batch.cases[key]] for key in batch.varied if key != counts[0]]
    columns = {
        "group": [", ".join(words) for words in zip(*labels, strict=True)] if labels else "",
        "stated": batch.cases[counts[0]],
        "vehicles": np.fmin.reduce(batch.by_case("feeder_vehicles"), axis=1),
        "fault": _faults(batch),
    }
    # A case without a feeder has results, and no vehicles on one.
    has_no_feeder = np.isnan(columns["vehicles"]) & np.isfinite(batch.by_case("total_cost")).any(axis=1)
    groups = list(pd.DataFrame(columns)[~has_no_feeder].dropna(subset="stated").groupby("group", sort=False))
    if len(groups) > MOST_GROUPS:
        return []
    return [_capacity(str(group), cases.sort_values("stated")) for group, cases in groups]


def _in_words(batch: BatchTables, key: str, value: object) -> str:
    if key == "ev_strategy":
        return STRATEGY_NAMES[str(value)]
    return f"{batch.quantity(key).words} = {batch.quantity(key).amount(value)}"


def _faults(batch: BatchTables) -> np.ndarray:
    """For each case, why it is not hosted; empty if it is."""
    short_kwh = batch.by_case("ev_shortfall_kwh") - batch.by_case("ev_unreachable_kwh")
    unserved_kwh = batch.by_case("unserved_kwh") + batch.by_case("flexible_shortfall_kwh")
    faults = {
        "limits are broken": batch.by_case("violations") + batch.by_case("substation_violations") > 0,
        "load is unserved": unserved_kwh > TRACE_KWH,
        "vehicles leave short": short_kwh > TRACE_KWH,
        "vehicles must wait to charge": batch.by_case("ev_held_back_kwh") > TRACE_KWH,
        "a run has no result": np.isnan(batch.by_case("total_cost")),
    }
    return np.select([runs.any(axis=1) for runs in faults.values()], list(faults), "")


def _capacity(group: str, cases: pd.DataFrame) -> Capacity:
    """The cases are in order of size. The first that is not hosted ends the count."""
    vehicles, faults = cases.vehicles.tolist(), cases.fault.tolist()
    first = next((place for place, fault in enumerate(faults) if fault), None)
    if first is None:
        return Capacity(group, vehicles[-1], None, "")
    return Capacity(group, vehicles[first - 1] if first else None, vehicles[first], faults[first])
