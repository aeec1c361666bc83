"""What a bench, a front or a paper's study gives."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from tieline.report.record import REPORT, Record, entry_of
from tieline.results.folder import FORMAT, Folder, readable, staged
from tieline.results.folder_paths import check_name
from tieline.results.result import Result
from tieline.results.summary import versions

KINDS = ("bench", "pareto", "paper")


@dataclass(frozen=True, eq=False, repr=False)
class Experiment:
    """Each entry of `summary` and of `tables` is also an attribute. `results` holds chosen plans in full."""

    kind: str
    summary: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]
    results: Mapping[str, Result] = field(default_factory=dict)

    def __getattr__(self, name: str) -> Any:
        return entry_of(self, name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self.summary, *self.tables})

    def __repr__(self) -> str:
        return f"<Experiment, {self.kind} of {self.name!r}: tables {', '.join(self.tables)}>"

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> Path:
        """Write a folder, all at once or not at all, with a result folder inside for each of `results`."""
        with staged(Path(folder), self.kind) as stage:
            stage.write_json("summary.json", self._record.summary)
            for name, table in self.tables.items():
                stage.write_table(f"{name}.csv", table)
            for name, result in self.results.items():
                result.save(stage.entry(name), report=report)
            if report:
                self._write_page(stage.path)
        return Path(folder)

    @property
    def _record(self) -> Record:
        return Record({**self.summary, "results": list(self.results)}, self.tables)

    def _write_page(self, folder: Path) -> None:
        from tieline.report.experiment_page import write_experiment_page

        write_experiment_page(self.kind, self._record, folder / REPORT)

    @classmethod
    def _read(cls, folder: Folder) -> "Experiment":
        file = folder.path / "summary.json"
        summary = folder.read_json(file.name)
        with readable(file):
            names = [check_name(name, file, "results") for name in summary.pop("results", [])]
        results = {name: Result._read(folder.open_inner(name)) for name in names}
        return cls(folder.kind, summary, {Path(file).stem: folder.read_table(file) for file in folder.tables}, results)


def summary_of(name: str, currency: str, notes: list[str], **figures: Any) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "name": name,
        "currency": currency,
        **figures,
        "notes": notes,
        "versions": dict(versions()),
    }
