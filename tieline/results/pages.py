"""Writes a stored folder's pages again."""

from pathlib import Path

from tieline.report.record import REPORT
from tieline.results.batch import Batch
from tieline.results.comparison import Comparison
from tieline.results.experiment import Experiment
from tieline.results.folder_paths import path_in
from tieline.results.stored import load_result


def rewrite_report(folder: Path) -> Path:
    """The folder's own page, and those of the results inside it."""
    stored = load_result(folder)
    if isinstance(stored, Batch):
        stored._write_page()
        return folder / REPORT
    inner = {}
    if isinstance(stored, Comparison):
        inner = dict(zip(stored.table.folder, stored.results.values(), strict=True))
    elif isinstance(stored, Experiment):
        inner = dict(stored.results)
    for name, result in inner.items():
        result._write_page(path_in(folder, name))
    stored._write_page(folder)
    return folder / REPORT
