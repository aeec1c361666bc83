"""tieline run"""

from typing import Annotated

from typer import Exit, Option

from tieline.cli import options

PROVE_HELP = "Then raise the bound to within this share of the best schedule known."


def command(
    scenario: options.Scenario,
    out: options.Out = None,
    mode: options.Mode = None,
    ev_strategy: options.EvStrategy = None,
    optimizer: options.Optimizer = None,
    ev_optimizer: options.EvOptimizer = None,
    market: options.Market = None,
    settlement: options.Settlement = None,
    seed: options.Seed = None,
    gap: options.Gap = None,
    time_limit: options.TimeLimit = None,
    prove: Annotated[float | None, Option(metavar="SHARE", help=PROVE_HELP)] = None,
    plugin: options.Plugins = None,
    no_report: options.NoReport = False,
) -> None:
    """Run one simulation."""
    from tieline.cli import overview, terminal
    from tieline.results.folder import check_destination
    from tieline.scenario.loading import load

    options.load_plugins(plugin)
    stated = load(scenario)
    out = out or options.default_out(stated.name)
    check_destination(out, "result")
    with terminal.progress() as progress:
        from tieline.sims.simulate import run
        from tieline.sims.simulation import Unfinished

        is_finished = True
        try:
            result = run(
                stated, mode=mode, ev_strategy=ev_strategy, optimizer=optimizer, ev_optimizer=ev_optimizer,
                settlement=settlement, seed=seed, gap=gap, time_limit_s=time_limit, prove=prove, progress=progress,
                market=market,
            )  # fmt: skip
        except Unfinished as unfinished:
            result, is_finished = unfinished.result, False
            if out.exists() and any(out.iterdir()):  # a part must not replace a whole result
                out = out.resolve().with_name(f"{out.resolve().name}-unfinished")
        progress("writing")
        result.save(out, report=not no_report)
    overview.show_result(result)
    terminal.say(f"Written to {out}" + ("" if no_report else f"; open {out / 'report.html'}"))
    if not is_finished:
        raise Exit(options.INTERRUPTED)
