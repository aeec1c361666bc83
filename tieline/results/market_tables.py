"""Tables of payments, and the log of the rounds."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from tieline.agents.outcome import Round
from tieline.grid.arrays import Floats
from tieline.grid.connection import FEEDER
from tieline.grid.system import UTILITY, System
from tieline.market.settlement import Accounts
from tieline.results.frames import text


def settlement_table(system: System, accounts: Accounts, alone: Accounts | None) -> pd.DataFrame:
    """A row a party. An aggregator passes its vehicles' payments on, and the utility's tariff is its cost."""
    labels: list[tuple[str, str, str]] = []
    figures: list[Floats] = []  # rows of payment, own cost, bill alone
    for microgrid in system.microgrids:
        name, at = microgrid.name, 1
        bill_alone = alone.bill(name) if alone else np.full(len(accounts.payment[name]), np.nan)
        rows = np.column_stack([accounts.payment[name], accounts.own_cost[name], bill_alone])
        labels.append((name, FEEDER if system.feeder and name == FEEDER else "microgrid", name))
        figures.append(rows[:1])
        for fleet in microgrid.fleets:
            vehicle, names = pd.factorize(fleet.stays.vehicle)
            sums = np.zeros((1 + len(names), 3))
            np.add.at(sums, 1 + vehicle, rows[at : at + len(vehicle)])
            labels.append((f"{name}/{fleet.name}", "aggregator", name))
            labels += [(f"{name}/{fleet.name}/{owner}", "vehicle", name) for owner in names]
            figures.append(sums)
            at += len(vehicle)
    labels += [(UTILITY, UTILITY, ""), ("congestion rent", "congestion_rent", ""), ("line fees", "fees", "")]
    income, rent, fees = accounts.utility_income, accounts.rent.sum() + accounts.surplus, accounts.fees.sum()
    figures.append(np.array([[-income, income, 0], [-rent, 0, 0], [-fees, fees, 0]]))
    party, kind, home = (text(words) for words in zip(*labels, strict=True))
    payment, own_cost, bill_alone = np.vstack(figures).T
    bill = payment + own_cost
    bill_alone = bill_alone if alone else np.full(len(bill), np.nan)
    columns = {"party": party, "kind": kind, "payment": payment, "own_cost": own_cost, "bill": bill}
    return pd.DataFrame({**columns, "bill_alone": bill_alone, "gain": bill_alone - bill, "microgrid": home})


def lines_table(system: System, sent_kw: Floats, accounts: Accounts) -> pd.DataFrame:
    lines = system.lines
    columns = {
        "line": np.arange(len(lines)),
        "from": text([line.between[0] for line in lines]),
        "to": text([line.between[1] for line in lines]),
        "capacity_kw": np.array([line.capacity_kw.max() for line in lines], dtype=float),
        "loss": np.array([line.loss for line in lines], dtype=float),
        "sent_kwh": np.abs(sent_kw).sum(axis=1) * system.clock.step_h,
    }
    return pd.DataFrame(
        {**columns, "rent": accounts.rent, "fees": accounts.fees, "name": text([line.name for line in lines])}
    )


def round_tables(rounds: Sequence[Round], histories: Mapping[str, Sequence[float]]) -> dict[str, pd.DataFrame]:
    """`rounds` has a row a clearing, `round_prices` what was posted, `histories` the searches' best costs."""

    def column(name: str, kind: type) -> np.ndarray:
        return np.array([getattr(cleared, name) for cleared in rounds], dtype=kind)

    log = {
        "round": np.arange(len(rounds)),
        "island": text(column("island", object)),
        "going_alone": column("going_alone", bool),
        "phase": text(column("phase", object)),
        "bids": column("bids", np.int64),
        "cost": column("cost", float),
        "bound": column("bound", float),
    }
    posted = [(number, *entry) for number, x in enumerate(rounds) if not x.going_alone for entry in x.prices.items()]
    prices = _long("step", "price", [name for _, name, _ in posted], [price for _, _, price in posted])
    prices.insert(0, "round", np.repeat([x[0] for x in posted], [len(x[2]) for x in posted]).astype(np.int64))
    searches = _long("iteration", "cost", list(histories), list(histories.values()))
    return {"rounds": pd.DataFrame(log), "round_prices": prices, "histories": searches}


def _long(counter: str, value: str, microgrids: list[str], series: Sequence[Sequence[float] | Floats]) -> pd.DataFrame:
    lengths = np.array([len(values) for values in series], dtype=np.int64)
    which = np.repeat(np.arange(len(series)), lengths)
    counts = np.arange(len(which)) - (np.cumsum(lengths) - lengths)[which]
    return pd.DataFrame({"microgrid": text(microgrids, which), counter: counts, value: np.concatenate([[], *series])})
