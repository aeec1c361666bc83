"""How many vehicles a feeder hosts, from a study that varies their count."""

import numpy as np
import pandas as pd

from tieline.report.batch.tables import BatchTables
from tieline.report.text import number

TRACE_KWH = 0.01
MOST_GROUPS = 12
CRITERION = "Hosted means that in every run no limit is broken, no load is unserved and no vehicle leaves short."


def sentences(batch: BatchTables) -> list[str]:
    """One for each combination of the other keys. Nothing, unless the runs are on a feeder and one count varies."""
    counts = [key for key in batch.varied if key.endswith(".generate.count")]
    counts = [key for key in counts if pd.api.types.is_numeric_dtype(batch.cases[key])]
    if "violations" not in batch.figures or len(counts) != 1:
        return []
    others = [key for key in batch.varied if key != counts[0]]
    cases = pd.DataFrame({"size": batch.cases[counts[0]], "fault": _faults(batch), "stays": _stays(batch)})
    labels = [
        [f"{batch.quantity(key).words} = {batch.quantity(key).amount(x)}" for x in batch.cases[key]] for key in others
    ]
    cases["group"] = [", ".join(words) for words in zip(*labels, strict=True)] if others else ""
    groups = list(cases.dropna(subset="size").groupby("group", sort=False))
    if len(groups) > MOST_GROUPS:
        return []
    return [*(_sentence(str(group), rows.sort_values("size")) for group, rows in groups), CRITERION]


def _stays(batch: BatchTables) -> np.ndarray:
    return np.fmax.reduce(batch.by_case("stays_total"), axis=1)


def _faults(batch: BatchTables) -> np.ndarray:
    """For each case, why it is not hosted; empty if it is."""
    short_kwh = batch.by_case("ev_shortfall_kwh") - batch.by_case("ev_unreachable_kwh")
    faults = {
        "limits are broken": batch.by_case("violations") > 0,
        "load is unserved": batch.by_case("unserved_kwh") > TRACE_KWH,
        "vehicles leave short": short_kwh > TRACE_KWH,
        "a run has no result": np.isnan(batch.by_case("total_cost")),
    }
    return np.select([runs.any(axis=1) for runs in faults.values()], list(faults), "")


def _sentence(group: str, cases: pd.DataFrame) -> str:
    """The cases are in order of size. The first that is not hosted ends the count."""
    lead = f"With {group}, the feeder" if group else "The feeder"
    failing = np.flatnonzero(cases.fault != "")
    if not len(failing):
        return f"{lead} hosts the most that was tried: {_size(cases.iloc[-1])}."
    failed = cases.iloc[failing[0]]
    if failing[0] == 0:
        return f"{lead} does not host the fewest that were tried: at {_size(failed)}, {failed.fault}."
    return f"{lead} hosts {_size(cases.iloc[failing[0] - 1])}. At {number(failed['size'], 0)}, {failed.fault}."


def _size(case: pd.Series) -> str:
    stays = f" ({number(case.stays, 0)} stays in all)" if case.stays > case["size"] else ""
    return f"{number(case['size'], 0)} vehicles a fleet{stays}"
