"""Writes the page of a result or a stored folder."""

from collections.abc import Mapping
from pathlib import Path

from tieline.sims.comparison import Comparison
from tieline.sims.report.comparison_page import write_comparison_page
from tieline.sims.report.run_page import write_run_page
from tieline.sims.results.folder import REPORT, Folder
from tieline.sims.results.result import Result
from tieline.sims.results.stored import load_result


def write_report(subject: Result | Comparison, path: Path) -> None:
    if isinstance(subject, Comparison):
        write_comparison_page(subject, path)
    else:
        write_run_page(subject, path)


def rewrite_report(folder: Path) -> Path:
    """Write a stored folder's page again, and those of the results inside it."""
    stored = Folder.open(folder)
    if stored.kind == "batch":
        from tieline.sims.batch.page import write_batch_report

        write_batch_report(folder)
    elif stored.kind in ("bench", "pareto", "paper"):
        from tieline.sims.experiments.experiment import Experiment
        from tieline.sims.experiments.page import write_experiment_page

        experiment = Experiment._read(stored)
        _write_inner(folder, experiment.results)
        write_experiment_page(experiment, folder / REPORT)
    else:
        subject = load_result(folder)
        if isinstance(subject, Comparison):
            _write_inner(folder, dict(zip(subject.table.folder, subject.results.values(), strict=True)))
        write_report(subject, folder / REPORT)
    return folder / REPORT


def _write_inner(folder: Path, results: Mapping[str, Result]) -> None:
    for name, result in results.items():
        write_report(result, folder / name / REPORT)
