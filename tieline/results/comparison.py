"""The results of several modes and EV strategies, side by side."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from tieline.report.record import REPORT, Cases
from tieline.results.folder import Folder, readable, staged
from tieline.results.folder_paths import check_name
from tieline.results.result import Result

if TYPE_CHECKING:
    from tieline.report.plots import ComparisonPlots


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Results by `(mode, ev_strategy)`, from the one that allows least on."""

    results: Mapping[tuple[str, str], Result]

    def __getitem__(self, case: tuple[str, str]) -> Result:
        return self.results[case]

    def __repr__(self) -> str:
        return f"<Comparison of {next(iter(self.results.values())).name!r}: {len(self.results)} cases>"

    def _repr_html_(self) -> str:
        from tieline.report import notebook

        return notebook.of_comparison(self._cases)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row a case. `saving` is against the first, penalties included."""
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
        """The page's figures, one at a time."""
        from tieline.report.plots import ComparisonPlots

        return ComparisonPlots(self._cases)

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> Path:
        """Write `compare.csv` and a result folder for each case, all at once or not at all."""
        with staged(Path(folder), "comparison") as stage:
            stage.write_table("compare.csv", self.table)
            for name, result in zip(self.table.folder, self.results.values(), strict=True):
                result.save(stage.entry(name), report=report)
            if report:
                self._write_page(stage.path)
        return Path(folder)

    @property
    def _cases(self) -> Cases:
        return Cases(self.table, {case: result._record for case, result in self.results.items()})

    def _write_page(self, folder: Path) -> None:
        from tieline.report.comparison_page import write_comparison_page

        write_comparison_page(self._cases, folder / REPORT)

    @classmethod
    def _read(cls, folder: Folder) -> "Comparison":
        file = folder.path / "compare.csv"
        with readable(file):
            cases = folder.read_table(file.name)[["mode", "ev_strategy", "folder"]]
        for column, names in cases.items():  # a case's mode and strategy name its folder when it is written again
            for name in names:
                check_name(name, file, f"column {column}")
        results = {(x.mode, x.ev_strategy): Result._read(folder.open_inner(x.folder)) for x in cases.itertuples()}
        return cls(results)
