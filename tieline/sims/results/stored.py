"""Opens whatever a command stored."""

import os
from pathlib import Path

from tieline.sims.comparison import Comparison
from tieline.sims.errors import InputError
from tieline.sims.results.folder import Folder
from tieline.sims.results.result import Result


def load_result(folder: str | os.PathLike[str]) -> Result | Comparison:
    """Open a folder that `run` or `compare` wrote."""
    stored = Folder.open(Path(folder))
    if stored.kind not in ("result", "comparison"):
        raise InputError(f"this folder holds a {stored.kind}", "Name the folder of a run or a comparison.", folder)
    return Result._read(stored) if stored.kind == "result" else Comparison._read(stored)
