"""Every mode × EV strategy, side by side."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from tieline.sims.results.folder import Folder, staged
from tieline.sims.results.result import Result

if TYPE_CHECKING:
    from tieline.agents.outcome import Outcome
    from tieline.sims.model import Progress
    from tieline.sims.report.plots import ComparisonPlots
    from tieline.sims.setup import ScenarioLike


@dataclass(frozen=True, eq=False)
class Comparison:
    """Results by `(mode, ev_strategy)`, from the one that allows least to the one that allows most."""

    results: Mapping[tuple[str, str], Result]

    def __getitem__(self, case: tuple[str, str]) -> Result:
        return self.results[case]

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row a case. `saving` is against the first: islanded and uncoordinated."""
        table = pd.DataFrame([
            {"mode": mode, "ev_strategy": strategy, **result.figures, "folder": f"{mode}-{strategy}"}
            for (mode, strategy), result in self.results.items()
        ])  # fmt: skip
        base = table.total_cost.iloc[0]
        table.insert(3, "saving", base - table.total_cost)
        table.insert(4, "saving_share", table.saving / abs(base) if base else float("nan"))
        return table

    @property
    def plot(self) -> "ComparisonPlots":
        from tieline.sims.report.plots import ComparisonPlots

        return ComparisonPlots(self)

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> Path:
        """Write `compare.csv` and a result folder for each case, all at once or not at all."""
        with staged(Path(folder), "comparison") as stage:
            stage.write_table("compare.csv", self.table)
            for name, result in zip(self.table.folder, self.results.values(), strict=True):
                result.save(stage.path / name, report=report)
            if report:
                stage.write_report(self)
        return Path(folder)

    @classmethod
    def _read(cls, folder: Folder) -> "Comparison":
        cases = folder.read_table("compare.csv").itertuples()
        return cls({(x.mode, x.ev_strategy): Result._read(Folder.open(folder.path / x.folder)) for x in cases})


def compare(
    scenario: "ScenarioLike",
    *,
    optimizer: str | Mapping[str, Any] | None = None,
    ev_optimizer: str | Mapping[str, Any] | None = None,
    settlement: str | None = None,
    seed: int | None = None,
    gap: float | None = None,
    time_limit_s: float | None = None,
    progress: "Progress | None" = None,
) -> Comparison:
    """Run every mode with every EV strategy. The keywords are those of `run`; the limits apply to each case.

    A case knows the schedules of the cases that allow less, so with truthful agents it never costs more than they do.
    """
    from tieline.grid.fleet import EV_STRATEGIES
    from tieline.grid.system import MODES
    from tieline.sims.setup import limits_from, load, set_up
    from tieline.sims.simulate import simulate

    choices = {"optimizer": optimizer, "ev_optimizer": ev_optimizer, "settlement": settlement, "seed": seed}
    stated, results = load(scenario), {}
    outcomes: dict[tuple[int, int], Outcome | None] = {}
    for (row, mode), (column, strategy) in product(enumerate(MODES), enumerate(EV_STRATEGIES)):
        setup = set_up(stated, mode=mode, ev_strategy=strategy, **choices)
        precedents = list(filter(None, (outcomes.get((row - 1, column)), outcomes.get((row, column - 1)))))
        told = progress and partial(_tell, progress, f"{mode}, {strategy}")
        results[mode, strategy], outcomes[row, column] = simulate(
            setup, limits_from(gap, time_limit_s), told, precedents
        )
    return Comparison(results)  # type: ignore


def _tell(progress: "Progress", case: str, news: str) -> None:
    progress(f"{case}: {news}")
