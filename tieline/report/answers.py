"""The figures that answer a study's question, for the terminal and the page alike.

Results of the first stored format lack some of them in their summary, so those are worked out from their tables.
"""

from typing import NamedTuple

import pandas as pd

from tieline.grid.connection import FEEDER
from tieline.grid.costs import PENALTIES
from tieline.grid.system import MODES_WITH_LINES, UTILITY
from tieline.report.feeder_profiles import has_feeder
from tieline.report.record import Cases, Record
from tieline.report.text import number

STRATEGY_NAMES = {"uncoordinated": "Charging on arrival", "smart": "Smart charging", "v2g": "V2G"}


class Saving(NamedTuple):
    label: str
    against: str
    money: float
    penalties: float  # those avoided

    def amount(self, currency: str) -> str:
        return f"{number(self.money, 2)} {currency}".strip()

    def sentence(self, currency: str) -> str:
        return (
            "; ".join(filter(None, [f"{self.label} {self.amount(currency)} {self.against}", self.beside_money])) + "."
        )

    @property
    def beside_money(self) -> str:
        if abs(self.penalties) < 0.005:
            return ""
        verb = "avoided" if self.penalties > 0 else "added"
        return f"also {number(abs(self.penalties), 2)} in penalties {verb}"


def exchanged_kwh(trades: pd.DataFrame, on_feeder: bool = False) -> float:
    """What microgrids received from other microgrids."""
    others = [UTILITY, FEEDER] if on_feeder else [UTILITY]
    return float(trades.energy_kwh[~trades.seller.isin(others) & ~trades.buyer.isin(others)].sum())


def exchanged_in(run: Record) -> float:
    return run.exchanged_kwh if "exchanged_kwh" in run.summary else exchanged_kwh(run.trades)


def penalties(run: Record) -> float:
    return sum(run.costs.get(part, 0) for part in PENALTIES)


def savings(comparison: Cases) -> list[Saving]:
    """What trading saves, and then what planned charging does."""
    (mode, strategy), most_allowed = list(comparison.results.items())[-1]
    found = [trading_saving(comparison, mode, strategy)]
    on_arrival = comparison.results.get((mode, "uncoordinated"))
    if on_arrival and most_allowed.stays_total:
        label = "Smart charging and V2G save"
        found.append(_saving(label, "against charging on arrival", on_arrival, most_allowed))
    return [saving for saving in found if saving]


def trading_saving(comparison: Cases, mode: str, strategy: str) -> Saving | None:
    """Against the same case without lines: its own result if it was run, else the microgrids going alone."""
    run = comparison.results[mode, strategy]
    if mode not in MODES_WITH_LINES or (run.lines.empty and not has_feeder(run)):
        return None
    has_links = bool(run.microgrids[["import_kw", "export_kw"]].to_numpy().any())
    has_links = mode == "connected" if has_feeder(run) else has_links
    own = "meter" if has_feeder(run) else "link"
    against = f"against each microgrid on its own {own}" if has_links else "against each microgrid alone"
    without_lines = "separate" if has_links else "islanded"
    if alone := comparison.results.get((without_lines, strategy)):
        return _saving("Trading saves", against, alone, run)
    saved = run.settlement.bill_alone.sum() - run.total_cost
    if "scarcity_cost_alone" not in run.summary:
        return Saving("Trading saves", f"{against}, penalties included", saved, 0)
    avoided = run.scarcity_cost_alone - penalties(run)
    return Saving("Trading saves", against, saved - avoided, avoided)


def case_figures(comparison: Cases) -> pd.DataFrame:
    """The comparison's table, with `money`, `scarcity_cost`, `exchanged_kwh` and `trading_saves` for every case."""
    runs = comparison.results
    scarcity_cost = pd.Series([penalties(run) for run in runs.values()])
    trading = [trading_saving(comparison, *case) for case in runs]
    return comparison.table.assign(
        money=comparison.table.total_cost - scarcity_cost,
        scarcity_cost=scarcity_cost,
        exchanged_kwh=[exchanged_in(run) for run in runs.values()],
        trading_saves=[saving.money if saving else float("nan") for saving in trading],
    )


def case_notes(comparison: Cases) -> list[str]:
    """Each note once, with its cases unless all have it. Those that all have come first."""
    cases_of: dict[str, list[tuple[str, str]]] = {}
    for case, run in comparison.results.items():
        for note in run.notes:
            cases_of.setdefault(note, []).append(case)
    shared = [note for note, cases in cases_of.items() if len(cases) == len(comparison.results)]
    return shared + [
        f"{_in_words(cases, comparison)}: {note}" for note, cases in cases_of.items() if note not in shared
    ]


def _in_words(cases: list[tuple[str, str]], comparison: Cases) -> str:
    """A mode stands for all its cases, and so does a strategy."""
    for axis in 0, 1:
        names = dict.fromkeys(case[axis] for case in cases)
        if cases == [case for case in comparison.results if case[axis] in names]:
            return ", ".join(names).capitalize()
    return ", ".join(" ".join(case) for case in cases).capitalize()


def _saving(label: str, against: str, before: Record, after: Record) -> Saving:
    avoided = penalties(before) - penalties(after)
    return Saving(label, against, before.total_cost - after.total_cost - avoided, avoided)
