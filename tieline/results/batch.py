"""A batch's results, read from its folder."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from tieline.errors import InputError
from tieline.report.batch.tables import BatchTables
from tieline.report.record import REPORT
from tieline.results import batch_folder
from tieline.results.folder import Folder
from tieline.results.folder_paths import check_name, path_in
from tieline.results.result import Result

if TYPE_CHECKING:
    from tieline.report.batch.plots import BatchPlots

MOST_ALIKE = 2
ALWAYS = ("total_cost", "lower_bound", "gap", "unserved_kwh", "spill_kwh", "ev_shortfall_kwh", "traded_kwh")


@dataclass(frozen=True, eq=False, repr=False)
class Batch:
    """The runs of a study, finished or not."""

    folder: Path
    runs: pd.DataFrame  # a row a run; `status` is ok, failed or pending
    notes: list[str]
    _tables: BatchTables

    def __repr__(self) -> str:
        counts = ", ".join(f"{count:,} {status}" for status, count in self.runs.status.value_counts().items())
        return f"<Batch of {self._tables.plan['name']!r}: {counts}>"

    def _repr_html_(self) -> str:
        from tieline.report import notebook

        return notebook.of_batch(self._tables)

    @property
    def failed(self) -> pd.DataFrame:
        """The rows of `runs` that failed, with the reason in `error`."""
        return self.runs[self.runs.status == "failed"]

    @property
    def statistics(self) -> pd.DataFrame:
        """A row for each case and figure: mean, standard deviation, 95 % interval of the mean, and quantiles."""
        return self._tables.statistics

    @property
    def savings(self) -> pd.DataFrame:
        """The same measures of what each case saves against the first value of a `key`, paired draw by draw."""
        return self._tables.savings

    @property
    def ranking(self) -> pd.DataFrame:
        """A row a case, from the lowest `cost_with_capital` on, with `payback_years` against the case `base`."""
        return self._tables.ranking.sort_values("rank", kind="stable")

    @property
    def plot(self) -> "BatchPlots":
        """The page's figures, one at a time."""
        from tieline.report.batch.plots import BatchPlots

        return BatchPlots(self._tables)

    def result(self, row: int) -> Result:
        """All tables of one row of `runs`, if the batch kept them."""
        kept = path_in(self.folder, batch_folder.RESULTS, self._tables.plan["runs"][row]["key"])
        if not kept.is_dir():
            cure = "Run the batch again with --keep-results." if self.runs.status.iloc[row] == "ok" else ""
            raise InputError(f"row {row} has no result folder", cure or "That run has not succeeded.", self.folder)
        return Result._read(Folder.open(kept))

    def _write_page(self) -> None:
        from tieline.report.batch.page import write_batch_page

        write_batch_page(self._tables, self.folder / REPORT)

    @classmethod
    def _read(cls, folder: Folder, resumed_by: str | None = None) -> "Batch":
        """`resumed_by` is the software that takes stored runs for its own."""
        plan = folder.read_json(batch_folder.PLAN)
        try:
            return cls._assembled(folder.path, plan, resumed_by)
        except (KeyError, TypeError, IndexError) as error:
            raise InputError(f"the batch is damaged ({error!r})", "Run its study again.", folder.path) from None

    @classmethod
    def _assembled(cls, path: Path, plan: Mapping[str, Any], resumed_by: str | None) -> "Batch":
        for row, run in enumerate(plan["runs"]):
            check_name(run["key"], path / batch_folder.PLAN, f"runs.{row}.key")
        stored = {entry["key"]: entry for entry in batch_folder.entries(path)}
        entries = [stored.get(run["key"], {}) for run in plan["runs"]]
        found = [entry.get("figures", {}) for entry in entries]
        names = list(dict.fromkeys([*ALWAYS, *(name for figures in found for name in figures)]))
        draws = pd.DataFrame(plan["runs"])
        status = ["ok" if "figures" in entry else "failed" if entry else "pending" for entry in entries]
        columns = {"status": status, **{name: _numbers([figures.get(name) for figures in found]) for name in names}}
        columns["error"] = [entry.get("error", "") for entry in entries]
        if plan["keep_results"]:
            folders = zip(draws.key, status, strict=True)
            columns["folder"] = [f"{batch_folder.RESULTS}/{key}" if state == "ok" else "" for key, state in folders]
        cases = _case_table(plan["cases"])
        labels = cases.iloc[draws.case].reset_index(drop=True)
        runs = pd.concat([labels, draws.drop(columns=["key", "case"]), pd.DataFrame(columns)], axis=1)
        of_runs = (note for entry in entries for note in entry.get("notes", ()))
        notes = [*_mixed_builds(entries, resumed_by), *_condensed([*plan["notes"], *of_runs])]
        return cls(path, runs, notes, BatchTables(plan, cases, runs, names, notes))


def _mixed_builds(entries: Sequence[Mapping[str, Any]], resumed_by: str | None) -> list[str]:
    builds = sorted({entry["build"] for entry in entries if "figures" in entry})
    if resumed_by and len(builds) == 1 and builds[0] != resumed_by:
        return [f"Other software made these runs, and they were kept; --restart repeats them: {builds[0]}."]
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


def _condensed(notes: Sequence[str]) -> list[str]:
    """Each note once. Of many that differ only in their amounts, the first stands for all."""
    alike: dict[str, list[str]] = {}
    for note in dict.fromkeys(notes):
        alike.setdefault(re.sub(r"-?\d[\d,]*\.\d\d\b", "", note), []).append(note)
    condensed = []
    for first, *others in alike.values():
        if len(others) < MOST_ALIKE:
            condensed += [first, *others]
        else:
            condensed.append(f"In one run, as in {len(others):,} or more with other amounts: {first}")
    return condensed
