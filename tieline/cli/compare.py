"""tieline compare"""

from typing import Annotated

from typer import Option

from tieline.cli import options

MODES_HELP = "Such as separate,connected. Default: islanded,cooperative,connected."


def command(
    scenario: options.Scenario,
    out: options.Out = None,
    modes: Annotated[str | None, Option(metavar="NAMES", help=MODES_HELP)] = None,
    optimizer: options.Optimizer = None,
    ev_optimizer: options.EvOptimizer = None,
    market: options.Market = None,
    settlement: options.Settlement = None,
    seed: options.Seed = None,
    gap: options.Gap = None,
    time_limit: options.TimeLimit = None,
    plugin: options.Plugins = None,
    no_report: options.NoReport = False,
) -> None:
    """Run several modes with every EV strategy, side by side."""
    from tieline.cli import overview, terminal
    from tieline.results.folder import check_destination
    from tieline.scenario.loading import load
    from tieline.sims.comparison import compare

    options.load_plugins(plugin)
    stated = load(scenario)
    out = out or options.default_out(stated.name, "-compare")
    check_destination(out, "comparison")
    with terminal.progress() as progress:
        comparison = compare(
            stated, modes=modes, optimizer=optimizer, ev_optimizer=ev_optimizer, settlement=settlement, seed=seed,
            gap=gap, time_limit_s=time_limit, progress=progress, market=market,
        )  # fmt: skip
        progress("writing")
        comparison.save(out, report=not no_report)
    overview.show_comparison(comparison)
    terminal.say(f"Written to {out}" + ("" if no_report else f"; open {out / 'report.html'}"))
