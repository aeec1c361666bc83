"""tieline pareto"""

from typing import Annotated

from typer import Option

from tieline.cli import options


def command(
    scenario: options.Scenario,
    out: options.Out = None,
    optimizer: Annotated[str, Option(metavar="NAME", help="emojaya or mojaya.")] = "emojaya",
    population: Annotated[int, Option(metavar="N", help="Members of the search.")] = 100,
    iterations: Annotated[int, Option(metavar="N", help="Iterations of the search.")] = 200,
    repository: Annotated[int, Option(metavar="N", help="The most plans that the search keeps.")] = 100,
    points: Annotated[int, Option(metavar="N", help="Plans on the exact front; 0 skips it.")] = 21,
    cost_weight: Annotated[float, Option(metavar="SHARE", help="Weight of cost in the compromise.")] = 0.5,
    mode: options.Mode = None,
    ev_strategy: options.EvStrategy = None,
    ev_optimizer: options.EvOptimizer = None,
    seed: options.Seed = None,
    plugin: options.Plugins = None,
    no_report: options.NoReport = False,
) -> None:
    """Find one microgrid's front of cost and emission."""
    from tieline.cli import terminal
    from tieline.results.folder import check_destination
    from tieline.scenario.loading import load

    options.load_plugins(plugin)
    stated = load(scenario)
    out = out or options.default_out(stated.name, "-pareto")
    check_destination(out, "pareto")
    with terminal.progress() as progress:
        from tieline.report import summary_table
        from tieline.sims.experiments.pareto import pareto

        found = pareto(
            stated, optimizer=optimizer, population=population, iterations=iterations, repository=repository,
            points=points, cost_weight=cost_weight, mode=mode, ev_strategy=ev_strategy, ev_optimizer=ev_optimizer,
            seed=seed, progress=progress,
        )  # fmt: skip
        found.save(out, report=not no_report)
    terminal.say(f"{found.name}: {found.evaluations:,} evaluations; every plan passed its audit\n")
    terminal.show_table(*summary_table.front_ends(found._record))
    terminal.say(f"\nHypervolume: {100 * found.hypervolume_share:.2f} % of the exact front's" if points else "")
    terminal.say_some(found.notes, "summary.json")
    terminal.say(f"Written to {out}" + ("" if no_report else f"; open {out / 'report.html'}"))
