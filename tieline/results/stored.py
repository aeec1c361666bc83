"""Opens whatever a command stored."""

import os
from pathlib import Path
from typing import Any

from tieline.errors import InputError
from tieline.results.batch import Batch
from tieline.results.comparison import Comparison
from tieline.results.experiment import KINDS, Experiment
from tieline.results.folder import Folder
from tieline.results.result import Result


def load_result(folder: str | os.PathLike[str]) -> Any:
    """Open a stored folder as the `Result`, `Comparison`, `Batch` or `Experiment` that it holds."""
    stored = Folder.open(Path(folder))
    if stored.kind == "batch":
        return Batch._read(stored)
    if stored.kind in KINDS:
        return Experiment._read(stored)
    if stored.kind not in ("result", "comparison"):
        cure = "Name the folder of a run, a comparison or a batch."
        raise InputError(f"this folder holds a {stored.kind}", cure, folder)
    return Result._read(stored) if stored.kind == "result" else Comparison._read(stored)
