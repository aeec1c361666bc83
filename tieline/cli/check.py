"""tieline check"""

from tieline.cli import options


def command(scenario: options.Scenario, plugin: options.Plugins = None) -> None:
    """Validate a scenario and its files without running it, and show how each file was read."""
    from tieline.cli import terminal
    from tieline.report import inputs
    from tieline.results.input_table import inputs_table
    from tieline.scenario.feeders.description import feeder_in_words
    from tieline.sims.setup import check_runnable, set_up

    options.load_plugins(plugin)
    setup = set_up(scenario)
    check_runnable(setup)
    microgrids, clock = setup.whole.stated_microgrids, setup.whole.clock
    counts = {
        "microgrid": len(microgrids),
        "line": len(setup.whole.lines),
        "generator": sum(len(m.generators) for m in microgrids),
        "vehicle stay": sum(len(fleet.stays) for m in microgrids for fleet in m.fleets),
        "step": clock.steps,
    }
    if setup.whole.feeder:
        del counts["line"]
    listed = ", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items())
    terminal.say(f"{setup.scenario.name} is valid: {listed} of {clock.step_minutes:g} minutes from {clock.label(0)}.")
    if setup.whole.feeder:
        for line in feeder_in_words(setup.units.stated(setup.whole)):
            terminal.say(line)
    if setup.readings:
        for line in inputs.in_lines(inputs_table(setup.readings)):
            terminal.say(line)
    for note in setup.notes:
        terminal.say(f"- {note}")
