"""The result of one simulation."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from tieline.report.record import REPORT, Record, entry_of
from tieline.results.entries import ResultEntries
from tieline.results.folder import Folder, staged

if TYPE_CHECKING:
    import networkx as nx

    from tieline.report.plots import Plots

LARGE_TABLES = ("vehicles", "stays", "round_prices")  # and any whose name ends in one of these: stored as Parquet
NOT_FIGURES = ("format", "seed", "steps", "step_minutes", "seconds")


@dataclass(frozen=True, eq=False, repr=False)
class Result(ResultEntries):
    """An audited schedule. Each entry of `summary` and `tables` is also an attribute, such as `result.gap`."""

    summary: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]
    scenario: Mapping[str, Any]  # as it was run, overrides included

    if not TYPE_CHECKING:  # so that a type checker knows only the declared entries, and finds a misspelt one

        def __getattr__(self, name: str) -> Any:
            return entry_of(self, name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self.summary, *self.tables})

    def __repr__(self) -> str:
        case = f"{self.name!r}, {self.mode}, {self.ev_strategy}"
        return f"<Result of {case}: cost {self.total_cost:,.2f}, gap {self.gap:.3%}>"

    def _repr_html_(self) -> str:
        from tieline.report import notebook

        return notebook.of_result(self._record)

    @property
    def figures(self) -> dict[str, float]:
        """The summary's numbers in one row; `costs: {generation: 1}` becomes `costs.generation`."""
        flat: dict[str, Any] = {}
        for key, value in self.summary.items():
            flat |= {f"{key}.{part}": x for part, x in value.items()} if isinstance(value, Mapping) else {key: value}
        return {key: x for key, x in flat.items() if (x is None or type(x) in (int, float)) and key not in NOT_FIGURES}

    @property
    def plot(self) -> "Plots":
        """The page's figures, one at a time."""
        from tieline.report.plots import Plots

        return Plots(self._record)

    def graph(self, step: int | None = None) -> "nx.DiGraph":
        """The network with its flows, in one step or over the horizon."""
        from tieline.report.graph import flow_graph

        return flow_graph(self._record, step)

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> Path:
        """Write a result folder, all at once or not at all. A folder that is not a result is never replaced."""
        with staged(Path(folder), "result") as stage:
            stage.write_json("summary.json", dict(self.summary))
            stage.write_json("scenario.json", dict(self.scenario))
            for name, table in self.tables.items():
                stage.write_table(f"{name}.parquet" if name.endswith(LARGE_TABLES) else f"{name}.csv", table)
            if report:
                self._write_page(stage.path)
        return Path(folder)

    @property
    def _record(self) -> Record:
        return Record(self.summary, self.tables)

    def _write_page(self, folder: Path) -> None:
        from tieline.report.run_page import write_run_page

        write_run_page(self._record, folder / REPORT)

    @classmethod
    def _read(cls, folder: Folder) -> "Result":
        tables = {Path(file).stem: folder.read_table(file) for file in folder.tables}
        return cls(folder.read_json("summary.json"), tables, folder.read_json("scenario.json"))
