"""What the total cost and each member's bill are made of."""

import numpy as np

from tieline.grid.costs import PENALTIES
from tieline.report import members, palette
from tieline.report.drawings import Bars, Series
from tieline.report.palette import KINDS
from tieline.report.record import Record
from tieline.report.text import money, number

PART_NAMES = {
    "purchases": "Bought from the utility",
    "sales": "Sold to the utility",
    "unserved": "Unserved load",
    "ev_shortfall": "Vehicles’ shortfall",
    "ev_delay": "Vehicles’ delay",
    "flexible_shortfall": "Flexible loads’ shortfall",
}
BILL_COLOURS = {
    "energy_cost": KINDS["utility"],
    "demand_cost": palette.SERIES[4],
    "standing_cost": palette.OWN_USE,
    "trade_cost": KINDS["trade"],
    "own_cost": KINDS["generator"],
}


def cost_parts(result: Record) -> Bars | None:
    parts = {part: cost for part, cost in result.costs.items() if abs(cost) >= members.CENT}
    if not parts:
        return None
    rows = [[PART_NAMES.get(x) or x.replace("_", " ").capitalize(), number(cost, 2)] for x, cost in parts.items()]
    costs, is_penalty = np.array(list(parts.values())), np.isin(list(parts), PENALTIES)
    series = [
        Series("Money", costs * ~is_penalty, KINDS["trade"], "stack"),
        Series("Penalties", costs * is_penalty, palette.TROUBLE, "stack"),
    ]
    return Bars(("Part", "Cost"), rows, [x for x in series if x.values.any()], money(result.currency))


def member_bills(result: Record) -> Bars | None:
    table = members.bill_table(result)
    if table is None:
        return None
    bills = result.bills
    series = [
        Series(members.BILL_PARTS[part], bills[part].to_numpy(), BILL_COLOURS[part], "stack")
        for part in members.paid_parts(bills) or ["energy_cost"]
    ]
    series.append(Series("Bill", bills.bill.to_numpy(), palette.INK))
    if bills.bill_alone.notna().all():
        series.append(Series("Going alone", bills.bill_alone.to_numpy(), palette.FAINT))
    return Bars(table.header, table.rows, series, money(result.currency))
