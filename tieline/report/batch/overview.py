"""A batch in words and in one table, for the terminal and the page."""

import numpy as np
import pandas as pd

from tieline.report.batch import verdict
from tieline.report.batch.labels import label
from tieline.report.batch.tables import BatchTables
from tieline.report.summary_table import SummaryTable
from tieline.report.text import counted, number, shortened

METHODS = {
    "monte_carlo": "Monte Carlo sample",
    "latin_hypercube": "Latin hypercube sample",
    "unscented": "unscented point",
}


def size(batch: BatchTables) -> str:
    """Such as `6 cases × 10 seeds`."""
    parts = [counted(len(batch.cases), "case"), counted(batch.design.seeds, "seed")]
    method = batch.plan["method"]
    return " × ".join(parts + ([counted(batch.design.samples, METHODS[method])] if method else []))


def outcome(batch: BatchTables) -> str:
    counts = batch.runs.status.value_counts()
    trouble = [f"{counts[status]:,} {status}" for status in ("failed", "pending") if status in counts]
    state = ", ".join(trouble) or "every schedule passed its audit"
    return f"{counted(len(batch.runs), 'run')} ({size(batch)}), {state}"


def measures(batch: BatchTables, figure: str) -> pd.DataFrame:
    """A row a case."""
    return batch.statistics[batch.statistics.figure == figure].reset_index(drop=True)


def case_table(batch: BatchTables, most: int) -> SummaryTable:
    """The `most` cheapest cases, in the study's order."""
    cost, currency, ranking = measures(batch, "total_cost"), batch.plan["currency"], batch.ranking
    columns = [(batch.quantity(key).heading, [label(x) for x in batch.cases[key]]) for key in batch.plan["factors"]]
    words = len(columns)
    if len(ranking) > 1:
        columns.append(("Rank", [label(rank) for rank in ranking["rank"]]))
    numbers = {
        f"Cost\n{currency}".strip(): (cost["mean"], 2),
        "± 95 %": (cost.ci_high - cost["mean"], 2),
        "SD": (cost.sd, 2),
        **({"Cost with\ncapital": (ranking.cost_with_capital, 2)} if batch.has_capital else {}),
        "Saving\n%": (100 * _saving_shares(batch), 2),
        "Gap\n%": (100 * measures(batch, "gap")["mean"], 2),
        "Traded\nkWh": (measures(batch, "exchanged_kwh")["mean"], 0),
        "Unserved\nkWh": (measures(batch, "unserved_kwh")["mean"], 1),
    }
    if any(figure.startswith("late_markups.") for figure in batch.figures):
        numbers["Price of load\na kWh"] = measures(batch, "load_price")["mean"], 3
    if "exchanged_kwh" not in batch.figures:  # a batch of the first stored format
        numbers["Over lines\nkWh"] = measures(batch, "traded_kwh")["mean"], 0
    if (penalties := measures(batch, "scarcity_cost")["mean"]).max() >= 0.005:
        numbers["Of the cost,\npenalties"] = penalties, 2
    if (shortfall := measures(batch, "ev_shortfall_kwh")["mean"]).max() >= 0.05:
        numbers["EV shortfall\nkWh"] = shortfall, 1
    if "violations" in batch.figures:
        if (held_back := measures(batch, "ev_held_back_kwh")["mean"]).max() >= 0.05:
            numbers["Held back\nkWh"] = held_back, 1
        numbers["Lowest\npu"] = measures(batch, "min_voltage_pu")["mean"], 4
        numbers["Limits\nbroken"] = measures(batch, "violations")["mean"], 1 if len(batch.runs) > len(cost) else 0
    if (batch.runs.status != "ok").any():
        numbers["Runs\nok"] = cost.runs, 0
    for title, (values, decimals) in numbers.items():
        if not np.isnan(np.asarray(values, dtype=float)).all():
            columns.append((title, [number(value, decimals) for value in values]))
    if ranking.payback_years.notna().any():
        columns.append(("Payback\nyears", [verdict.payback(years) for years in ranking.payback_years]))
    shown = sorted(ranking.sort_values("rank", kind="stable").index[:most])
    rows = [[cells[case] for _, cells in columns] for case in shown] if columns else []
    return SummaryTable([title for title, _ in columns], rows, words)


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
        quantity, after = batch.quantity(key), "after capital, " * batch.has_capital
        parts.append(f"Savings are {after}against {quantity.words} = {quantity.amount(batch.cases[key][0])}{others}.")
    parts.append(verdict.about_payback(batch))
    parts += [f"{len(batch.cases) - most:,} more cases are in statistics.csv."] * (len(batch.cases) > most)
    return " ".join(filter(None, parts))


def failures(batch: BatchTables) -> list[str]:
    """Each reason once, with the first run that met it."""
    keys = [key for key in (*batch.plan["factors"], "seed", "sample") if key in batch.runs]
    sentences = []
    for reason, runs in batch.runs[batch.runs.status == "failed"].groupby("error", sort=False):
        first = ", ".join(f"{key} = {label(runs[key].iloc[0])}" for key in keys)
        sentences.append(f"{counted(len(runs), 'run')} failed, first with {first}: {shortened(str(reason), 400)}")
    return sentences
