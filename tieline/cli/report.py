"""tieline report"""

from pathlib import Path
from typing import Annotated

from typer import Argument


def command(
    folder: Annotated[Path, Argument(metavar="DIR", help="A folder that another command wrote.")],
) -> None:
    """Write DIR/report.html again from stored results."""
    from tieline.cli import terminal
    from tieline.results.pages import rewrite_report

    terminal.say(f"Written to {rewrite_report(folder)}")
