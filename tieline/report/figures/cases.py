"""The cases of a comparison against each other."""

from collections.abc import Mapping

from tieline.report import palette
from tieline.report.drawings import Cell, Chart, Matrix, Panel, Series
from tieline.report.figures import events
from tieline.report.profiles import Profiles
from tieline.report.record import REPORT, Cases
from tieline.report.text import money, money_per, number, percent
from tieline.report.timeline import Timeline

STRATEGY_NAMES = {"uncoordinated": "Charging on arrival", "smart": "Smart charging", "v2g": "V2G"}
MODE_COLOURS = {"islanded": "#cc6677", "cooperative": "#44aa99", "connected": "#332288"}
STRATEGY_COLOURS = {"uncoordinated": "#882255", "smart": "#999933", "v2g": palette.KINDS["fleet"]}


def axes(comparison: Cases) -> tuple[list[str], list[str]]:
    modes, strategies = zip(*comparison.results, strict=True)
    return list(dict.fromkeys(modes)), list(dict.fromkeys(strategies))


def cost_matrix(comparison: Cases, linked: bool = False) -> Matrix:
    """`linked` makes each cell lead to its case's page."""
    table, (modes, strategies) = comparison.table, axes(comparison)
    most, cells = max(table.saving.max(), 0.005), {}
    for index, case in enumerate(table.itertuples()):
        change = f"{'saves' if case.saving > -0.005 else 'adds'} {number(abs(case.saving), 2)}"
        detail = f"{change} ({percent(abs(case.saving_share))})" if index else "the base"
        link = f"{case.folder}/{REPORT}" if linked else ""
        cells[case.mode, case.ev_strategy] = Cell(number(case.total_cost, 2), max(case.saving, 0) / most, detail, link)
    return Matrix(
        "Mode", "EV strategy", [mode.capitalize() for mode in modes], [STRATEGY_NAMES[x] for x in strategies],
        [[cells[mode, strategy] for strategy in strategies] for mode in modes], palette.KINDS["trade"],
        f"Total cost in {money(next(iter(comparison.results.values())).currency)}",
    )  # fmt: skip


def hourly_cost(by_mode: Mapping[str, Profiles]) -> Chart:
    last = list(by_mode.values())[-1]
    timeline = Timeline.of(last.result, max(round(1 / last.step_h), 1))
    series = [
        Series(mode.capitalize(), timeline.mean(x.result.step_costs.total.to_numpy()) / x.step_h, MODE_COLOURS[mode])
        for mode, x in by_mode.items()
    ]
    return Chart([Panel("", money_per(last.result.currency, "h"), series, 280)], timeline, events.spans(last))


def load_shape(by_strategy: Mapping[str, Profiles]) -> Chart:
    last = list(by_strategy.values())[-1]
    timeline = Timeline.of(last.result)
    series = [Series("Load alone", -last.of_kind("load").sum(axis=0), palette.RULE, "stack")]
    for strategy, profiles in by_strategy.items() if last.result.stays_total else ():
        drawn_kw = -(profiles.of_kind("load") + profiles.of_kind("fleet")).sum(axis=0)
        series.append(Series(STRATEGY_NAMES[strategy], drawn_kw, STRATEGY_COLOURS[strategy]))
    return Chart([Panel("", "kW", series, 280)], timeline, events.spans(last))
