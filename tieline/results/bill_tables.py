"""Each member's bill: what it is made of, what other rules would make it, and what the assets cost to build."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from tieline.grid.costs import link_costs
from tieline.grid.schedule import Schedule
from tieline.grid.system import System
from tieline.market.settlement import Accounts
from tieline.results.frames import text
from tieline.scenario.capital import Investment

YEAR_H = 8760


def bills_table(system: System, schedule: Schedule, accounts: Accounts, alone: Accounts | None) -> pd.DataFrame:
    """A row for each microgrid with its vehicles."""
    rows = []
    for m in system.microgrids:
        parts = link_costs(system, m, schedule.microgrids[m.name].utility_kw)
        demand, standing = parts["demand_charges"].sum(), parts["standing_charges"].sum()
        to_utility, payment = accounts.to_utility[m.name], accounts.payment[m.name].sum()
        own_cost = accounts.own_cost[m.name].sum()
        rows.append((to_utility - demand - standing, demand, standing, payment - to_utility, own_cost))
    table = pd.DataFrame(rows, columns=["energy_cost", "demand_cost", "standing_cost", "trade_cost", "own_cost"])
    table.insert(0, "microgrid", text([m.name for m in system.microgrids]))
    bill, bill_alone = _bills(system, accounts), _bills(system, alone)
    return table.assign(bill=bill, bill_alone=bill_alone, gain=bill_alone - bill)


def rule_bills_table(
    system: System, by_rule: Mapping[str, Accounts], alone: Accounts | None, shapley_errors: Mapping[str, float]
) -> pd.DataFrame:
    names = [m.name for m in system.microgrids]
    bill = np.concatenate([_bills(system, accounts) for accounts in by_rule.values()])
    errors = [shapley_errors[name] if rule == "shapley" else np.nan for rule in by_rule for name in names]
    return pd.DataFrame({
        "rule": text([rule for rule in by_rule for _ in names]),
        "microgrid": text(names * len(by_rule)),
        "bill": bill,
        "gain": np.tile(_bills(system, alone), len(by_rule)) - bill,
        "bill_standard_error": np.array(errors, dtype=float),
    })  # fmt: skip


def capital_table(investments: Sequence[Investment], horizon_h: float) -> pd.DataFrame:
    return pd.DataFrame({
        "microgrid": text([x.microgrid for x in investments]),
        "asset": text([x.asset for x in investments]),
        "investment_cost": np.array([x.cost for x in investments], dtype=float),
        "capital_cost": np.array([x.annuity * horizon_h / YEAR_H for x in investments], dtype=float),
    })  # fmt: skip


def _bills(system: System, accounts: Accounts | None) -> np.ndarray:
    bills = accounts.member_bills if accounts else {}
    return np.array([bills.get(m.name, np.nan) for m in system.microgrids])
