"""tieline paper"""

from typing import Annotated

from typer import Argument, Option

from tieline.cli import options
from tieline.sims.papers.catalog import PAPERS, paper, paper_named


def command(
    name: Annotated[str, Argument(metavar="NAME", help=f"One of: {', '.join(PAPERS)}.")],
    out: options.Out = None,
    seed: Annotated[int, Option(metavar="N", help="Seed of the searches.")] = 0,
    quick: Annotated[bool, Option("--quick", help="Tiny searches, only to see that it runs.")] = False,
    no_report: options.NoReport = False,
) -> None:
    """Run a paper's study, and set its findings beside ours."""
    from tieline.cli import terminal
    from tieline.results.folder import check_destination

    name = paper_named(name)
    out = out or options.default_out(name, "-paper")
    check_destination(out, "paper")
    with terminal.progress() as progress:
        from tieline.report import summary_table

        found = paper(name, quick=quick, seed=seed, progress=progress)
        found.save(out, report=not no_report)
    for table in found.cases, found.findings:
        terminal.show_table(*summary_table.plain(table))
        terminal.say()
    terminal.say_some(found.notes, "summary.json")
    terminal.say(f"Written to {out}" + ("" if no_report else f"; open {out / 'report.html'}"))
