"""A community's members in tables and words, for the terminal and the page alike.

Each function gives nothing for a result that was stored without its table.
"""

from typing import Any

import pandas as pd

from tieline.report.feeder_profiles import has_feeder
from tieline.report.record import Record
from tieline.report.summary_table import SummaryTable
from tieline.report.text import number, percent

CENT = 0.005
MOST_NAMED = 5
BILL_PARTS = {
    "energy_cost": "Energy",
    "demand_cost": "Demand",
    "standing_cost": "Standing",
    "trade_cost": "Trade",
    "own_cost": "Own costs",
}
FEEDER_BILL = "The party “feeder” is its own users. They pay the utility what the microgrids’ payments leave over."
RULE_NAMES = {
    "nodal": "Nodal",
    "shared_gain": "Shared gain",
    "mid_market": "Mid-market",
    "shapley": "Shapley",
    "pay_as_bid": "Pay as bid",
}


def bill_table(result: Record) -> SummaryTable | None:
    """A part that nobody pays is left out."""
    bills = result.tables.get("bills")
    if bills is None:
        return None
    titles = {part: BILL_PARTS[part] for part in paid_parts(bills)} | {"bill": "Bill"}
    if bills.bill_alone.notna().any():
        titles |= {"bill_alone": "Alone", "gain": "Gain"}
    rows = [[name, *(number(x, 2) for x in sums)] for name, *sums in bills[["microgrid", *titles]].to_numpy()]
    return SummaryTable([_payer(result), *titles.values()], rows, 1)


def paid_parts(bills: pd.DataFrame) -> list[str]:
    return [part for part in BILL_PARTS if (bills[part].abs() >= CENT).any()]


def rule_table(result: Record) -> SummaryTable | None:
    """Each member's bill under each rule. Without trade the rules all agree, so there is no table."""
    rules = _rules(result)
    if len(rules) < 2 or not (result.traded_kwh or result.summary.get("exchanged_kwh")):
        return None
    names, alone = result.bills.microgrid, result.bills.bill_alone
    columns = {"Alone": [number(bill, 2) for bill in alone]} if alone.notna().any() else {}
    for rule, bills in rules.items():
        title = RULE_NAMES.get(rule, rule) + " (used)" * (rule == result.settlement_rule)
        columns[title] = [_bill_in_words(row) for row in bills.set_index("microgrid").loc[names].itertuples()]
    rows = [list(row) for row in zip(names, *columns.values(), strict=True)]
    return SummaryTable([_payer(result), *columns], rows, 1)


def better_alone(result: Record) -> list[str]:
    """A sentence for each rule under which someone loses, with those who lose most first."""
    sentences = []
    for rule, bills in _rules(result).items():
        losers = bills[bills.gain <= -CENT].sort_values("gain", kind="stable")
        named = [_loss_in_words(row, result.currency) for row in losers.head(MOST_NAMED).itertuples()]
        named += [f"{len(losers) - MOST_NAMED:,} more"] * (len(losers) > MOST_NAMED)
        if named:
            listed = " and ".join(filter(None, [", ".join(named[:-1]), named[-1]]))
            sentences.append(f"Under {rule}, {listed} would do better alone.")
    return sentences


def self_supply_table(result: Record) -> SummaryTable | None:
    microgrids = result.microgrids
    if "self_sufficiency" not in microgrids or (len(microgrids) < 2 and not has_feeder(result)):
        return None
    columns = {
        "Microgrid": list(microgrids.microgrid),
        "Self-sufficiency": [percent(share) for share in microgrids.self_sufficiency],
        "Self-consumption": [percent(share) for share in microgrids.self_consumption],
        "Peak import, kW": [number(kw, 1) for kw in microgrids.peak_import_kw],
    }
    if microgrids.passed_on_kwh.any():
        columns["Passed on, kWh"] = [number(kwh, 1) for kwh in microgrids.passed_on_kwh]
    return SummaryTable(list(columns), [list(row) for row in zip(*columns.values(), strict=True)], 1)


def capital_table(result: Record) -> SummaryTable | None:
    capital = result.tables.get("capital")
    if capital is None or capital.empty:
        return None
    rows = [
        [x.asset, x.microgrid or "(a line)", number(x.investment_cost, 2), number(x.capital_cost, 2)]
        for x in capital.fillna({"microgrid": ""}).itertuples()
    ]
    return SummaryTable(["Asset", "Microgrid", "Investment", "Capital cost"], rows, 2)


def _payer(result: Record) -> str:
    """A feeder's own users have a bill too, and are no microgrid."""
    return "Party" if has_feeder(result) else "Microgrid"


def _rules(result: Record) -> dict[str, pd.DataFrame]:
    if "rule_bills" not in result.tables:
        return {}
    return {str(rule): bills for rule, bills in result.rule_bills.groupby("rule", sort=False)}


def _bill_in_words(row: Any) -> str:
    bill, error, gain = row.bill, row.bill_standard_error, row.gain
    return "▲ " * bool(gain <= -CENT) + number(bill, 2) + (f" ± {number(error, 2)}" if pd.notna(error) else "")


def _loss_in_words(row: Any, currency: str) -> str:
    name, error, gain = row.microgrid, row.bill_standard_error, row.gain
    loss = f"{number(-gain, 2)} {currency}".strip()
    return f"{name} (by {loss}{', within the sampling error' * bool(-gain < 2 * error)})"
