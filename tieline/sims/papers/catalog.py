"""The papers that have a study, by name."""

from importlib import import_module
from typing import TYPE_CHECKING

from tieline.errors import InputError
from tieline.sims.progress import Progress, Tracker

if TYPE_CHECKING:
    from tieline.results.experiment import Experiment

PAPERS = ("rochd-2025", "aldosari-2024", "javidsharifi-2022")


def paper(name: str, *, quick: bool = False, seed: int = 0, progress: Progress | None = None) -> "Experiment":
    """Run a paper's study on the bundled example of the same name. Its tables include `findings` and `cases`.

    `quick` takes tiny searches, to see that it runs: its findings mean nothing.
    """
    module = import_module(f"{__package__}.{paper_named(name).partition('-')[0]}")
    return module.study(quick, seed, Tracker(progress))


def paper_named(name: str) -> str:
    """The year may be left out."""
    for known in PAPERS:
        if name.strip().lower() in (known, known.partition("-")[0]):
            return known
    raise InputError(f"there is no study of a paper '{name}'", f"Use one of: {', '.join(PAPERS)}.")
