"""tieline report"""

from pathlib import Path
from typing import Annotated

from typer import Argument


def command(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder of a run, a comparison or a batch.")],
) -> None:
    """Write DIR/report.html again from stored results."""
    from tieline.sims.cli import terminal
    from tieline.sims.report.page import rewrite_report

    terminal.say(f"Written to {rewrite_report(folder)}")
