"""A batch's results, read from its folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tieline.grid.arrays import Floats
from tieline.sims.batch import store
from tieline.sims.batch.statistics import Design, savings_table, statistics_table
from tieline.sims.errors import InputError
from tieline.sims.results.folder import Folder
from tieline.sims.results.result import Result

ALWAYS = ("total_cost", "lower_bound", "gap", "unserved_kwh", "spill_kwh", "ev_shortfall_kwh", "traded_kwh")


@dataclass(frozen=True, eq=False, repr=False)
class Batch:
    """The runs of a study, finished or not."""

    folder: Path
    runs: pd.DataFrame  # a row a run; `status` is ok, failed or pending
    notes: list[str]
    _plan: Mapping[str, Any]
    _figures: list[str]

    def __repr__(self) -> str:
        counts = ", ".join(f"{count:,} {status}" for status, count in self.runs.status.value_counts().items())
        return f"<Batch of {self._plan['name']!r}: {counts}>"

    @property
    def failed(self) -> pd.DataFrame:
        """The rows of `runs` that failed, with the reason in `error`."""
        return self.runs[self.runs.status == "failed"]

    @cached_property
    def statistics(self) -> pd.DataFrame:
        """A row for each case and figure: mean, standard deviation, 95 % interval of the mean, and quantiles."""
        return statistics_table(self._cases, {name: self._by_case(name) for name in self._figures}, self._design)

    @cached_property
    def savings(self) -> pd.DataFrame:
        """The same measures of what each case saves against the first value of a `key`, paired draw by draw."""
        return savings_table(self._cases, self._plan["factors"], self._by_case("total_cost"), self._design)

    def result(self, row: int) -> Result:
        """All tables of one row of `runs`, if the batch kept them."""
        kept = self.folder / store.RESULTS / self._plan["runs"][row]["key"]
        if not kept.is_dir():
            cure = "Run the batch again with --keep-results." if self.runs.status.iloc[row] == "ok" else ""
            raise InputError(f"row {row} has no result folder", cure or "That run has not succeeded.", self.folder)
        return Result._read(Folder.open(kept))

    @cached_property
    def _cases(self) -> pd.DataFrame:
        return _case_table(self._plan["cases"])

    @cached_property
    def _design(self) -> Design:
        draws = self._plan["runs"][: len(self.runs) // len(self._cases)]
        seeds = len({draw["seed"] for draw in draws})
        samples = len(draws) // seeds
        weights = np.array([draw["weight"] for draw in draws[:samples]]) if "weight" in draws[0] else None
        return Design(seeds, samples, weights)

    def _by_case(self, figure: str) -> Floats:
        """A row a case and a column a draw."""
        return self.runs[figure].to_numpy(float, na_value=np.nan).reshape(len(self._cases), -1)

    @classmethod
    def _read(cls, folder: Folder) -> "Batch":
        plan = folder.read_json(store.PLAN)
        try:
            return cls._assembled(folder.path, plan)
        except (KeyError, TypeError, IndexError) as error:
            raise InputError(f"the batch is damaged ({error!r})", "Run its study again.", folder.path) from None

    @classmethod
    def _assembled(cls, path: Path, plan: Mapping[str, Any]) -> "Batch":
        stored = {entry["key"]: entry for entry in store.entries(path)}
        entries = [stored.get(run["key"], {}) for run in plan["runs"]]
        found = [entry.get("figures", {}) for entry in entries]
        names = list(dict.fromkeys([*ALWAYS, *(name for figures in found for name in figures)]))
        draws = pd.DataFrame(plan["runs"])
        status = ["ok" if "figures" in entry else "failed" if entry else "pending" for entry in entries]
        columns = {"status": status, **{name: _numbers([figures.get(name) for figures in found]) for name in names}}
        columns["error"] = [entry.get("error", "") for entry in entries]
        if plan["keep_results"]:
            folders = zip(draws.key, status, strict=True)
            columns["folder"] = [f"{store.RESULTS}/{key}" if state == "ok" else "" for key, state in folders]
        labels = _case_table(plan["cases"]).iloc[draws.case].reset_index(drop=True)
        runs = pd.concat([labels, draws.drop(columns=["key", "case"]), pd.DataFrame(columns)], axis=1)
        notes = dict.fromkeys([*plan["notes"], *(note for entry in entries for note in entry.get("notes", ()))])
        return cls(path, runs, [*_mixed_builds(entries), *notes], plan, names)


def _mixed_builds(entries: Sequence[Mapping[str, Any]]) -> list[str]:
    builds = sorted({entry["build"] for entry in entries if "figures" in entry})
    warning = f"Different software made these runs, which may show in them; --restart repeats all: {'; '.join(builds)}."
    return [warning] * (len(builds) > 1)


def _case_table(cases: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """A key that a named case leaves alone is blank."""
    columns = {}
    for key in dict.fromkeys(key for case in cases for key in case):
        cells = [case.get(key) for case in cases]
        worded = any(isinstance(cell, str) for cell in cells)
        columns[key] = pd.Series(["" if x is None else str(x) for x in cells]) if worded else _numbers(cells)
    return pd.DataFrame(columns, index=range(len(cases)))


def _numbers(cells: list[Any]) -> Any:
    """Counts stay whole numbers beside a blank."""
    kinds = {type(cell) for cell in cells}
    if kinds - {type(None)} == {int}:
        return pd.Series(cells, dtype="int64" if kinds == {int} else "Int64")
    return pd.Series(cells, dtype=float)
