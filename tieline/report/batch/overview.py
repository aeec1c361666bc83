"""A batch in words and in one table, for the terminal and the page."""

import numpy as np
import pandas as pd

from tieline.report.batch.tables import BatchTables
from tieline.report.text import counted, number, shortened

METHODS = {
    "monte_carlo": "Monte Carlo sample",
    "latin_hypercube": "Latin hypercube sample",
    "unscented": "unscented point",
}
LONGEST_LABEL = 40


def size(batch: BatchTables) -> str:
    """Such as `6 cases × 10 seeds`."""
    parts = [counted(len(batch.cases), "case"), counted(batch.design.seeds, "seed")]
    method = batch.plan["method"]
    return " × ".join(parts + ([counted(batch.design.samples, METHODS[method])] if method else []))


def outcome(batch: BatchTables) -> str:
    counts = batch.runs.status.value_counts()
    trouble = [f"{counts[status]:,} {status}" for status in ("failed", "pending") if status in counts]
    verdict = ", ".join(trouble) or "every schedule passed its audit"
    return f"{counted(len(batch.runs), 'run')} ({size(batch)}), {verdict}"


def label(value: object) -> str:
    if pd.isna(value):
        return ""
    return shortened(f"{value:.10g}" if isinstance(value, float) else str(value), LONGEST_LABEL)


def measures(batch: BatchTables, figure: str) -> pd.DataFrame:
    """A row a case."""
    return batch.statistics[batch.statistics.figure == figure].reset_index(drop=True)


def case_table(batch: BatchTables, most: int) -> tuple[list[str], list[list[str]], int]:
    """A header, the first rows, and the number of columns that are words."""
    cost, currency = measures(batch, "total_cost"), batch.plan["currency"]
    columns = {key: [label(value) for value in batch.cases[key]] for key in batch.plan["factors"]}
    words = len(columns)
    numbers = {
        f"Cost\n{currency}".strip(): (cost["mean"], 2),
        "± 95 %": (cost.ci_high - cost["mean"], 2),
        "SD": (cost.sd, 2),
        "Saving\n%": (100 * _saving_shares(batch), 2),
        "Gap\n%": (100 * measures(batch, "gap")["mean"], 2),
        "Traded\nkWh": (measures(batch, "exchanged_kwh")["mean"], 0),
        "Unserved\nkWh": (measures(batch, "unserved_kwh")["mean"], 1),
    }
    if "exchanged_kwh" not in batch.figures:  # a batch of the first stored format
        numbers["Over lines\nkWh"] = measures(batch, "traded_kwh")["mean"], 0
    if (penalties := measures(batch, "scarcity_cost")["mean"]).max() >= 0.005:
        numbers["Of the cost,\npenalties"] = penalties, 2
    if (shortfall := measures(batch, "ev_shortfall_kwh")["mean"]).max() >= 0.05:
        numbers["EV shortfall\nkWh"] = shortfall, 1
    if (batch.runs.status != "ok").any():
        numbers["Runs\nok"] = cost.runs, 0
    for title, (values, decimals) in numbers.items():
        if not np.isnan(np.asarray(values, dtype=float)).all():
            columns[title] = [number(value, decimals) for value in values]
    return list(columns), [list(row) for row in zip(*columns.values(), strict=False)][:most], words


def _saving_shares(batch: BatchTables) -> np.ndarray:
    """Against the first value of the first key that varies. The cases that have that value come first."""
    shares = np.full(len(batch.cases), np.nan)
    if len(savings := batch.savings):
        known = savings.share[savings.key == savings.key[0]]
        shares[-len(known) :] = known
    return shares


def caption(batch: BatchTables, most: int) -> str:
    parts = ["Figures are means of each case's runs."] * (len(batch.runs) > len(batch.cases))
    if len(batch.savings):
        key, others = batch.savings.key[0], ", all else equal" * (batch.savings.key.nunique() > 1)
        parts.append(f"Savings are against {key} = {label(batch.cases[key][0])}{others}.")
    parts += [f"{len(batch.cases) - most:,} more cases are in statistics.csv."] * (len(batch.cases) > most)
    return " ".join(parts)


def failures(batch: BatchTables) -> list[str]:
    """Each reason once, with the first run that met it."""
    keys = [key for key in (*batch.plan["factors"], "seed", "sample") if key in batch.runs]
    sentences = []
    for reason, runs in batch.runs[batch.runs.status == "failed"].groupby("error", sort=False):
        first = ", ".join(f"{key} = {label(runs[key].iloc[0])}" for key in keys)
        sentences.append(f"{counted(len(runs), 'run')} failed, first with {first}: {shortened(str(reason), 400)}")
    return sentences
