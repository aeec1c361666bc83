"""tieline compare"""

from tieline.cli import options


def command(
    scenario: options.Scenario,
    out: options.Out = None,
    optimizer: options.Optimizer = None,
    ev_optimizer: options.EvOptimizer = None,
    settlement: options.Settlement = None,
    seed: options.Seed = None,
    gap: options.Gap = None,
    time_limit: options.TimeLimit = None,
    plugin: options.Plugins = None,
    no_report: options.NoReport = False,
) -> None:
    """Run every mode with every EV strategy, side by side."""
    from tieline.cli import terminal
    from tieline.results.folder import check_destination
    from tieline.scenario.loading import load
    from tieline.sims.comparison import compare

    options.load_plugins(plugin)
    stated = load(scenario)
    out = out or options.default_out(stated.name, "-compare")
    check_destination(out, "comparison")
    with terminal.progress() as progress:
        comparison = compare(
            stated, optimizer=optimizer, ev_optimizer=ev_optimizer, settlement=settlement, seed=seed,
            gap=gap, time_limit_s=time_limit, progress=progress,
        )  # fmt: skip
        progress("writing")
        comparison.save(out, report=not no_report)
    terminal.say(f"{stated.name}: every schedule passed its audit\n")
    header = "Mode", "EV strategy", f"Cost\n{stated.currency}", "Saving\n%", "Gap\n%", "Traded\nkWh", "Unserved\nkWh"
    rows = [
        (
            x.mode, x.ev_strategy, f"{x.total_cost:,.2f}", f"{100 * x.saving_share:.1f}".replace("nan", ""),
            f"{100 * x.gap:.2f}", f"{x.traded_kwh:,.0f}", f"{x.unserved_kwh:,.1f}",
        )
        for x in comparison.table.itertuples()
    ]  # fmt: skip
    terminal.show_table(header, rows, words=2)
    terminal.say()
    notes = dict.fromkeys(note for result in comparison.results.values() for note in result.notes)
    terminal.say_some(list(notes), "each case's summary.json")
    terminal.say(f"Written to {out}" + ("" if no_report else f"; open {out / 'report.html'}"))
