"""A run's page, in the order in which a reader asks."""

from collections.abc import Callable
from itertools import islice
from pathlib import Path

import numpy as np
from markupsafe import Markup

from tieline.report import behaviour, blocks, community, headline, inputs, resilience
from tieline.report.drawings import Choice
from tieline.report.feeder_profiles import has_feeder
from tieline.report.figure import Figure, NothingToDraw
from tieline.report.figures import convergence, dispatch, feeder_charts
from tieline.report.plots import Plots
from tieline.report.profiles import Profiles
from tieline.report.record import Record
from tieline.report.shell import Section, write_page
from tieline.report.timeline import Timeline

ZOOM = "Drag across a chart to zoom in, and double-click to zoom out."
FIRST_MARKET = "This is the first market of the plan; clearings.csv lists the later ones."
FIRST_PLANS = "These are the microgrids’ own plans for the first window. A spot market has no rounds."
EXACT = "No microgrid used a search algorithm, so there are no optimizers’ histories to show."


def write_run_page(result: Record, path: Path) -> None:
    timeline = Timeline.fitting(result)
    plots = Plots(result, timeline)
    searches = blocks.row(_markets(plots, result), _card(plots.histories))
    first = FIRST_PLANS if behaviour.is_spot(result) else FIRST_MARKET
    leads = [first] * ("clearings" in result.tables) + [EXACT] * result.histories.empty
    sections = [
        Section("Answer", "", headline.answer(result)),
        Section("Behaviour", "What acting for themselves costs", [*behaviour.figures(result), _card(plots.strategies)]),
        _feeder(plots, timeline)
        if has_feeder(result)
        else Section("Map", "Where the power flows", [_card(plots.flows)]),
        Section("Delivery", "How the plan held up", [*resilience.figures(result), _card(plots.delivery)]),
        Section("Trades", "Where the energy comes from and goes", [*map(_card, (plots.sankey, plots.trades))]),
        Section("Dispatch", "What ran when", _dispatch(plots, plots._profiles, timeline), lead=ZOOM),
        Section("Self-supply", "How far it supplies itself", community.self_supply(result)),
        Section("Costs", "What it costs", [blocks.row(_card(plots.costs), community.capital(result))]),
        Section("Gains", "Who gains", _gains(plots, result)),
        Section("Convergence", "How the market converged", [searches], lead=" ".join(leads)),
        Section("Inputs", "How the files were read", [inputs.card(result)]),
    ]
    filled = [section for section in sections if any(section.blocks)]
    write_page(path, result.name, headline.facts(result), filled, headline.footer(result))


def _card(figure: Callable[[], Figure]) -> Markup:
    try:
        return figure()._card()
    except NothingToDraw:
        return Markup()


def _feeder(plots: Plots, timeline: Timeline) -> Section:
    profiles = plots._profiles
    charts = [feeder_charts.price_split_chart(profiles, timeline, number) for number in range(len(profiles.names))]
    choice = Choice("Price of", "plotly-chart", profiles.names, charts, feeder_charts.most_split(profiles))
    prices = Figure("What a price is made of", plots.price_split().caption, choice)
    return Section("Feeder", "What the wires carry", [_card(plots.feeder), _card(plots.voltages), prices._card()])


def _gains(plots: Plots, result: Record) -> list[Markup]:
    bills = _card(plots.bills)
    # Without fleets, the parties are the members again.
    parties = Markup() if bills and not result.stays_total else _card(plots.gains)
    return [bills, *community.rules(result), blocks.row(parties, _card(plots.vehicle_bills))]


def _dispatch(plots: Plots, profiles: Profiles, timeline: Timeline) -> list[Markup]:
    names = profiles.names
    if len(names) == 1:
        whole_feeder = [plots.dispatch()._card()] if has_feeder(profiles.result) else []
        return [plots.dispatch(names[0])._card(), *whole_feeder]
    charts = [dispatch.microgrid_chart(profiles, timeline, number) for number in range(len(names))]
    richest = int(np.argmax([len(chart.panels) + len(chart.panels[0].series) for chart in charts]))
    whole = plots.dispatch()
    choice = Choice("Microgrid", "plotly-chart", names, charts, richest)
    return [Figure("One microgrid", whole.caption, choice)._card(), whole._card()]


def _markets(plots: Plots, result: Record) -> Markup:
    held = convergence.markets(result)
    if not held:
        return Markup()
    shown, first = dict(islice(held.items(), convergence.MOST_MARKETS)), plots.convergence()
    charts = [convergence.market_chart(rounds, result.currency) for rounds in shown.values()]
    rest = f" These are the first {len(shown)} of {len(held):,} markets." * (len(held) > len(shown))
    return Figure(first.title, first.caption + rest, Choice("Market", "plotly-chart", list(shown), charts))._card()
