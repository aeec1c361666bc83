"""tieline bench"""

from typing import Annotated

from typer import Option

from tieline.cli import options
from tieline.cli.optimize import Objective


def command(
    scenario: options.Scenario,
    out: options.Out = None,
    optimizers: Annotated[str | None, Option(metavar="NAMES", help="Such as ga,pso. Default: all built in.")] = None,
    seeds: Annotated[int, Option(metavar="N", help="Runs of each optimizer.")] = 10,
    population: Annotated[int, Option(metavar="N", help="Members of each search.")] = 70,
    iterations: Annotated[int, Option(metavar="N", help="Iterations of each search.")] = 500,
    objective: Objective = "cost",
    mode: options.Mode = None,
    ev_strategy: options.EvStrategy = None,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="For finding the optimum.")] = None,
    plugin: options.Plugins = None,
    no_report: options.NoReport = False,
) -> None:
    """Compare optimizers on one microgrid at equal evaluations."""
    from tieline.cli import terminal
    from tieline.results.folder import check_destination
    from tieline.scenario.loading import load

    options.load_plugins(plugin)
    stated = load(scenario)
    out = out or options.default_out(stated.name, "-bench")
    check_destination(out, "bench")
    with terminal.progress() as progress:
        from tieline.report import summary_table
        from tieline.sims.experiments.bench import bench

        found = bench(
            stated, optimizers=optimizers, seeds=seeds, population=population, iterations=iterations,
            objective=objective, mode=mode, ev_strategy=ev_strategy, time_limit_s=time_limit, progress=progress,
        )  # fmt: skip
        found.save(out, report=not no_report)
    terminal.say(f"{found.name}: optimum {found.optimum:,.4f}; {seeds} seeds of {found.evaluations:,} evaluations\n")
    terminal.show_table(*summary_table.ranking(found._record))
    terminal.say(f"\nKruskal–Wallis p that all are alike: {summary_table.p_value(found.p_value)}")
    terminal.say_some(found.notes, "summary.json")
    terminal.say(f"Written to {out}" + ("" if no_report else f"; open {out / 'report.html'}"))
