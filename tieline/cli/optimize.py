"""tieline optimize"""

from typing import Annotated

from typer import Option

from tieline.cli import options

Population = Annotated[int | None, Option(metavar="N", help="Members of the search.")]
Iterations = Annotated[int | None, Option(metavar="N", help="Iterations of the search.")]
Objective = Annotated[
    str, Option(metavar="TERMS", help="What to minimize: cost, emission, or a sum like '0.5 cost + 0.5 emission'.")
]


def command(
    scenario: options.Scenario,
    out: options.Out = None,
    optimizer: options.Optimizer = None,
    population: Population = None,
    iterations: Iterations = None,
    objective: Objective = "cost",
    mode: options.Mode = None,
    ev_strategy: options.EvStrategy = None,
    ev_optimizer: options.EvOptimizer = None,
    seed: options.Seed = None,
    gap: Annotated[float | None, Option(metavar="SHARE", help="End `exact` at this proven gap.")] = None,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="End `exact` then.")] = None,
    plugin: options.Plugins = None,
    no_report: options.NoReport = False,
) -> None:
    """Plan one microgrid with its optimizer alone."""
    from tieline.cli import overview, terminal
    from tieline.results.folder import check_destination
    from tieline.scenario.loading import load

    options.load_plugins(plugin)
    stated = load(scenario)
    out = out or options.default_out(stated.name, "-optimize")
    check_destination(out, "result")
    with terminal.progress() as progress:
        from tieline.sims.single_microgrid.optimize import optimize

        result = optimize(
            stated, optimizer=optimizer, population=population, iterations=iterations, objective=objective, mode=mode,
            ev_strategy=ev_strategy, ev_optimizer=ev_optimizer, seed=seed, gap=gap, time_limit_s=time_limit,
            progress=progress,
        )  # fmt: skip
        progress("writing")
        result.save(out, report=not no_report)
    overview.show_result(result)
    if result.objective != "cost":
        terminal.say(f"Objective: {result.objective_value:,.4f}, gap {100 * result.objective_gap:.3f} %")
    if "evaluations" in result.summary:
        terminal.say(f"Evaluations: {result.evaluations:,}")
    terminal.say(f"Written to {out}" + ("" if no_report else f"; open {out / 'report.html'}"))
