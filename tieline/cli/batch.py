"""tieline batch"""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from tieline.cli import options

if TYPE_CHECKING:
    from tieline.report.batch.tables import BatchTables

MOST_CASES_SHOWN = 60


def command(
    study: Annotated[str, Argument(metavar="STUDY", help="A YAML file, or a bundled study's name.")],
    out: options.Out = None,
    workers: Annotated[int | None, Option(metavar="N", help="Local worker processes. Default: one a core.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Use this Dask cluster instead.")] = None,
    keep_results: Annotated[bool, Option("--keep-results", help="Keep every run's result folder.")] = False,
    restart: Annotated[bool, Option("--restart", help="Discard the runs that the folder holds.")] = False,
    plugin: options.Plugins = None,
    no_report: options.NoReport = False,
) -> None:
    """Run a study of many simulations. The same command resumes it."""
    from tieline.cli import terminal
    from tieline.sims.batch.running import run_batch
    from tieline.sims.batch.study import load_study

    options.load_plugins(plugin)
    stated = load_study(study)
    out = out or options.default_out(stated.name, "-batch")
    if scheduler is not None and workers is not None:
        terminal.say("--workers has no effect with --scheduler: all of that cluster's workers are used.")
    try:
        with terminal.progress() as progress:
            batch = run_batch(
                stated, out, workers=workers, scheduler=scheduler, keep_results=keep_results, restart=restart,
                report=not no_report, progress=progress,
            )  # fmt: skip
    except KeyboardInterrupt:
        again = "the same command without --restart" if restart else "the same command"
        terminal.say(f"Stopped. Finished runs are stored in {out}, and {again} resumes.")
        raise Exit(options.INTERRUPTED) from None
    _show(batch._tables)
    terminal.say(f"Written to {out}" + ("" if no_report else f"; open {out / 'report.html'}"))
    if len(batch.failed):
        raise Exit(1)


def _show(batch: "BatchTables") -> None:
    from tieline.cli import terminal
    from tieline.report.batch import hosting, markups, overview, verdict

    terminal.say(f"{batch.plan['name']}: {overview.outcome(batch)}\n")
    header, rows, words = overview.case_table(batch, MOST_CASES_SHOWN)
    terminal.show_table(header, rows, words)
    terminal.say(f"{overview.caption(batch, MOST_CASES_SHOWN)}\n")
    terminal.say_some(markups.sentences(batch), "the page")
    hosted = hosting.sentences(batch)  # there, the cheapest case is only the one with the fewest vehicles
    terminal.say_some([] if hosted else verdict.sentences(batch), "the page")
    terminal.say_some(overview.failures(batch), "runs.csv")
    terminal.say_some(batch.notes, "the page")
    if hosted:
        terminal.say("\n".join(["", *hosted, ""]))
