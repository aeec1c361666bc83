"""A link to the utility as part of a program, with the charges of its tariff."""

import numpy as np

from tieline.grid.arrays import Ints
from tieline.grid.tariff import LinkTariff
from tieline.market.bids import UtilityBid
from tieline.market.program import Program


def add_link(program: Program, link: UtilityBid, balance: Ints, step_h: float) -> tuple[Ints, Ints]:
    """Returns the columns of what is bought and sold."""
    bought = program.columns(len(balance), link.buy_price * step_h, link.import_kw)
    sold = program.columns(len(balance), -link.sell_price * step_h, link.export_kw)
    program.put(balance, bought, 1)
    program.put(balance, sold, -1)
    if link.charges:
        _add_charges(program, link.charges, bought, step_h)
    return bought, sold


def _add_charges(program: Program, tariff: LinkTariff, bought: Ints, step_h: float) -> None:
    program.columns(1, tariff.standing_cost_per_h.sum() * step_h, upper=1, lower=1)
    for steps, peak_kw, before_kwh in tariff.periods():
        if tariff.demand_charge_per_kw:
            rows = program.rows(len(bought[steps]), upper=peak_kw)
            program.put(rows, bought[steps], 1)
            program.put(rows, program.columns(1, tariff.demand_charge_per_kw, np.inf), -1)
        for from_kwh, surcharge in zip(tariff.tier_from_kwh, tariff.tier_surcharge_per_kwh, strict=True):
            row = program.rows(1, upper=max(from_kwh - before_kwh, 0))
            program.put(row, bought[steps], step_h)
            program.put(row, program.columns(1, surcharge, np.inf), -1)
