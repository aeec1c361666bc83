"""Writes the page of a run, a comparison or a batch."""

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
    """Write a stored folder's page again, and those of a comparison's cases."""
    if Folder.open(folder).kind == "batch":
        from tieline.sims.batch.page import write_batch_report

        write_batch_report(folder)
        return folder / REPORT
    subject = load_result(folder)
    if isinstance(subject, Comparison):
        for name, result in zip(subject.table.folder, subject.results.values(), strict=True):
            write_report(result, folder / name / REPORT)
    write_report(subject, folder / REPORT)
    return folder / REPORT
