"""tieline run"""

from tieline.cli import options


def command(
    scenario: options.Scenario,
    out: options.Out = None,
    mode: options.Mode = None,
    ev_strategy: options.EvStrategy = None,
    optimizer: options.Optimizer = None,
    ev_optimizer: options.EvOptimizer = None,
    settlement: options.Settlement = None,
    seed: options.Seed = None,
    gap: options.Gap = None,
    time_limit: options.TimeLimit = None,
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

        result = run(
            stated, mode=mode, ev_strategy=ev_strategy, optimizer=optimizer, ev_optimizer=ev_optimizer,
            settlement=settlement, seed=seed, gap=gap, time_limit_s=time_limit, progress=progress,
        )  # fmt: skip
        progress("writing")
        result.save(out, report=not no_report)
    overview.show_result(result)
    terminal.say(f"Written to {out}" + ("" if no_report else f"; open {out / 'report.html'}"))
