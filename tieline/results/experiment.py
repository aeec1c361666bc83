"""What a bench, a front or a paper's study gives."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from tieline.errors import InputError
from tieline.report.record import REPORT, Record, entry_of
from tieline.results.folder import FORMAT, Folder, staged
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
                result.save(stage.path / name, report=report)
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
        summary = folder.read_json("summary.json")
        names = summary.pop("results", [])
        if any(Path(name).name != name or name == ".." for name in names):
            raise InputError(
                "this file is damaged", "Restore it, or run the command again.", folder.path / "summary.json"
            )
        results = {name: Result._read(Folder.open(folder.path / name)) for name in names}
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
