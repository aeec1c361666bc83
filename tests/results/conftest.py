import shutil
from pathlib import Path

import pandas as pd
import pytest

import tieline

RELEASED = Path(__file__).parents[1] / "stored" / "format-1"


@pytest.fixture(scope="session")
def harbour():
    return tieline.load_result(RELEASED / "result")


@pytest.fixture(scope="session")
def savable(harbour):
    """Something to save, for each kind of folder that is written at once."""
    cases = {("islanded", "smart"): harbour, ("connected", "smart"): harbour}
    front = pd.DataFrame({"cost": [1.0, 2.0]})
    return {
        "result": harbour,
        "comparison": tieline.Comparison(cases),
        "pareto": tieline.Experiment("pareto", {"name": "front"}, {"front": front}, {"compromise": harbour}),
    }


@pytest.fixture
def stored(savable, tmp_path):
    """Makes a folder of some kind. A batch is the released one, with the study that resumes it beside it."""

    def store(kind):
        if kind != "batch":
            return savable[kind].save(tmp_path / "out", report=False)
        for name in "study.yaml", "harbour.yaml":
            shutil.copy(RELEASED / name, tmp_path)
        return shutil.copytree(RELEASED / "batch", tmp_path / "out")

    return store


@pytest.fixture(scope="session")
def contents():
    """Each entry below a folder, with its bytes if it is a file."""

    def read(folder):
        paths = folder.rglob("*")
        return {path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None for path in paths}

    return read
