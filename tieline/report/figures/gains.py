"""Who gains from trading."""

import numpy as np
import pandas as pd

from tieline.report import palette
from tieline.report.drawings import Bars, Chart, Panel, Series
from tieline.report.palette import KINDS
from tieline.report.profiles import usual_range
from tieline.report.record import Record
from tieline.report.text import money, number

MONEY = ["bill_alone", "bill", "gain"]
MOST_BINS = 30


def party_bills(result: Record) -> Bars:
    """Each fleet is one party, with its vehicles' bills summed. The largest gain comes first."""
    table = result.settlement
    # A fleet's vehicles follow their aggregator in the table.
    head = (table["kind"] != "vehicle").cumsum()
    parties = table[MONEY].groupby(head).sum(min_count=1)
    parties[["party", "kind"]] = table[["party", "kind"]].groupby(head).first()
    parties = parties[parties["kind"].isin(["microgrid", "aggregator"]) | (parties.bill.abs() >= 0.005)]
    parties = parties.sort_values(["gain", "bill"], ascending=False, kind="stable")
    series = [Series("Bill", parties.bill.to_numpy(), KINDS["trade"])]
    if parties.bill_alone.isna().any():
        return Bars(("Party", "Bill"), _rows(parties, ["bill"]), series, money(result.currency))
    series.insert(0, Series("Going alone", parties.bill_alone.to_numpy(), palette.FAINT))
    return Bars(("Party", "Alone", "Bill", "Gain"), _rows(parties, MONEY), series, money(result.currency))


def owner_bills(result: Record) -> tuple[Chart, str] | None:
    """A histogram, and what it shows in words."""
    owners = result.settlement[result.settlement["kind"] == "vehicle"]
    if owners.empty:
        return None
    bills, alone = owners.bill.to_numpy(), owners.bill_alone.dropna().to_numpy()
    both = np.append(bills, alone)
    low, high = usual_range(both)
    bins = min(int(2 * np.sqrt(len(bills))) + 1, MOST_BINS)
    edges = np.histogram_bin_edges([], bins, (low, high) if high - low > 1e-6 else (low - 0.5, low + 0.5))
    series = [Series("Bill", _counts(bills, edges), KINDS["fleet"], "stack", edges)]
    words = f"The median bill is {number(np.median(bills), 2)} {result.currency}".strip()
    if len(alone):
        series.append(Series("Going alone", _counts(alone, edges), palette.INK, "dashed", edges))
        words += f", against {number(np.median(alone), 2)} if the microgrid went alone"
    words += f". Bills run from {number(bills.min(), 2)} to {number(bills.max(), 2)}"
    words += "; the outer bars include all beyond them." if both.min() < low or both.max() > high else "."
    return Chart([Panel("", "Owners", series, 400, counts=True)], f"Bill ({money(result.currency)})"), words


def _rows(parties: pd.DataFrame, columns: list[str]) -> list[list[str]]:
    return [[party, *(number(x, 2) for x in sums)] for party, *sums in parties[["party", *columns]].to_numpy()]


def _counts(bills: np.ndarray, edges: np.ndarray) -> np.ndarray:
    return np.histogram(np.clip(bills, edges[0], edges[-1]), edges)[0].astype(float)
