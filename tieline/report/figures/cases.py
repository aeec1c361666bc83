"""The cases of a comparison against each other."""

from collections.abc import Mapping
from typing import Any

from tieline.report import palette
from tieline.report.answers import STRATEGY_NAMES, case_figures
from tieline.report.drawings import Cell, Chart, Matrix, Panel, Series
from tieline.report.figures import events
from tieline.report.profiles import Profiles
from tieline.report.record import REPORT, Cases
from tieline.report.text import money, money_per, number, percent
from tieline.report.timeline import Timeline

MODE_COLOURS = {"islanded": "#cc6677", "separate": "#ddaa33", "cooperative": "#44aa99", "connected": "#332288"}
STRATEGY_COLOURS = {"uncoordinated": "#882255", "smart": "#999933", "v2g": palette.KINDS["fleet"]}


def axes(comparison: Cases) -> tuple[list[str], list[str]]:
    modes, strategies = zip(*comparison.results, strict=True)
    return list(dict.fromkeys(modes)), list(dict.fromkeys(strategies))


def cost_matrix(comparison: Cases, linked: bool = False) -> Matrix:
    """`linked` makes each cell lead to its case's page."""
    table = case_figures(comparison)
    modes, strategies = axes(comparison)
    most = max(table.saving.max(), 0.005)
    cells = {}
    for index, case in enumerate(table.itertuples()):
        link = f"{case.folder}/{REPORT}" if linked else ""
        detail = _detail(case, table.iloc[0], is_base=index == 0)
        cells[case.mode, case.ev_strategy] = Cell(number(case.total_cost, 2), max(case.saving, 0) / most, detail, link)
    return Matrix(
        "Mode", "EV strategy", [mode.capitalize() for mode in modes], [STRATEGY_NAMES[x] for x in strategies],
        [[cells[mode, strategy] for strategy in strategies] for mode in modes], palette.KINDS["trade"],
        f"Total cost in {money(next(iter(comparison.results.values())).currency)}",
    )  # fmt: skip


def _detail(case: Any, base: Any, is_base: bool) -> str:
    """A saving against a base with penalties would be mostly those, so it is not shown."""
    if case.scarcity_cost >= 0.005:
        return f"{number(case.scarcity_cost, 2)} of it penalties"
    if base.scarcity_cost >= 0.005:
        return "no penalties"
    if is_base:
        return "the base"
    change = "saves" if case.saving > -0.005 else "adds"
    return f"{change} {number(abs(case.saving), 2)} ({percent(abs(case.saving_share))})"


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
    if (flexible_kw := -last.of_kind("flexible").sum(axis=0)).any():
        series.append(Series("Flexible loads", flexible_kw, palette.tint(palette.KINDS["flexible"], 0.4), "stack"))
    for strategy, profiles in by_strategy.items() if last.result.stays_total else ():
        drawn_kw = (profiles.load_kw - profiles.of_kind("fleet")).sum(axis=0)
        series.append(Series(STRATEGY_NAMES[strategy], drawn_kw, STRATEGY_COLOURS[strategy]))
    return Chart([Panel("", "kW", series, 280)], timeline, events.spans(last))
