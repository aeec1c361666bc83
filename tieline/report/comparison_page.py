"""A comparison's page."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from markupsafe import Markup

from tieline.report import answers, blocks, headline
from tieline.report.answers import STRATEGY_NAMES
from tieline.report.blocks import Tile
from tieline.report.broken_limits import broken_in_cases
from tieline.report.drawings import Choice
from tieline.report.feeder_profiles import has_feeder
from tieline.report.figure import Figure
from tieline.report.figures import cases
from tieline.report.plots import ComparisonPlots
from tieline.report.record import REPORT, Cases
from tieline.report.shell import Section, write_page
from tieline.report.text import counted, money, number, percent

# The columns of the table of cases: title, factor and decimals. One that is zero in every case is left out.
COLUMNS = {
    "total_cost": ("Cost ({money})", 1, 2),
    "money": ("Money ({money})", 1, 2),
    "scarcity_cost": ("Penalties ({money})", 1, 2),
    "trading_saves": ("Trading saves ({money})", 1, 2),
    "capital_cost": ("Capital cost ({money})", 1, 2),
    "costs.demand_charges": ("Demand charges ({money})", 1, 2),
    "costs.standing_charges": ("Standing charges ({money})", 1, 2),
    "gap": ("Proven gap (%)", 100, 2),
    "cost_of_uncertainty": ("Cost of uncertainty ({money})", 1, 2),
    "exchanged_kwh": ("Traded (kWh)", 1, None),
    "imported_kwh": ("Bought (kWh)", 1, None),
    "passed_on_kwh": ("Passed on (kWh)", 1, None),
    "peak_import_kw": ("Peak import (kW)", 1, None),
    "min_voltage_pu": ("Lowest voltage (pu)", 1, 4),
    "max_voltage_pu": ("Highest voltage (pu)", 1, 4),
    "max_loading": ("Highest loading (%)", 100, 1),
    "feeder_loss_kwh": ("Feeder’s losses (kWh)", 1, None),
    "violations": ("Limits broken", 1, 0),
    "ev_held_back_kwh": ("Held back (kWh)", 1, None),
    "self_sufficiency": ("Self-sufficiency (%)", 100, 1),
    "self_consumption": ("Self-consumption (%)", 100, 1),
    "curtailed_kwh": ("Curtailed (kWh)", 1, None),
    "v2g_kwh": ("V2G (kWh)", 1, None),
    "unserved_kwh": ("Unserved (kWh)", 1, None),
    "critical_unserved_kwh": ("Critical unserved (kWh)", 1, None),
    "ev_shortfall_kwh": ("Vehicles short (kWh)", 1, None),
    "flexible_shortfall_kwh": ("Flexible loads short (kWh)", 1, None),
}


def write_comparison_page(comparison: Cases, path: Path) -> None:
    plots, last = ComparisonPlots(comparison), list(comparison.results.values())[-1]
    modes, strategies = cases.axes(comparison)
    # Without vehicles the strategies are all alike, so the menus offer no choice.
    offered = slice(None) if last.stays_total else slice(-1, None)
    by_strategy = {STRATEGY_NAMES[strategy]: strategy for strategy in strategies[offered]}
    by_mode = {mode.capitalize(): mode for mode in modes[offered]}
    linked = all((path.parent / folder / REPORT).is_file() for folder in comparison.table.folder)
    costs = plots.costs()
    if linked:
        costs = Figure(costs.title, f"{costs.caption} Each cell opens its case.", cases.cost_matrix(comparison, True))
    if has_feeder(last):
        by_case = {f"{mode.capitalize()} · {name}": (mode, x) for mode in modes for name, x in by_strategy.items()}
        maps = _chosen("Case", "feeder", by_case, lambda case: plots.feeder(None, *case))
    else:
        maps = _chosen("EV strategy", "network", by_strategy, lambda strategy: plots.flows(ev_strategy=strategy))
    hourly = _chosen("EV strategy", "plotly-chart", by_strategy, plots.hourly_cost)
    sections = [
        Section("Answer", "", [blocks.tiles(_tiles(comparison)), costs._card(), *_remarks(comparison)]),
        Section("Maps", "Where the power flows", [maps]),
        Section(
            "Hours", "Hour by hour", [blocks.row(hourly, _chosen("Mode", "plotly-chart", by_mode, plots.load_shape))]
        ),
        Section("Cases", "Every case in figures", [blocks.card("", _table(comparison, money(last.currency)))]),
    ]
    compared = f"{counted(len(comparison.results), 'case')} compared"
    facts = [compared, *headline.market_facts(last), *headline.size_facts(last), f"Seed {last.seed}"]
    write_page(path, last.name, facts, sections, headline.footer(last))


def _chosen(
    label: str,
    kind: Literal["plotly-chart", "network", "feeder"],
    options: Mapping[str, Any],
    figure: Callable[[Any], Figure],
) -> Markup:
    figures = [figure(option) for option in options.values()]
    choice = Choice(label, kind, list(options), [x._drawing for x in figures], len(figures) - 1)
    return replace(figures[-1], _drawing=choice)._card()


def _tiles(comparison: Cases) -> list[Tile]:
    table = comparison.table
    best = table[table.total_cost <= table.total_cost.min() + 0.005].iloc[0]
    currency = next(iter(comparison.results.values())).currency
    passed = all(result.audit == "passed" for result in comparison.results.values())
    return [
        *(
            Tile(x.label, number(x.money, 2), currency, "; ".join(filter(None, [x.against, x.beside_money])))
            for x in answers.savings(comparison)
        ),
        Tile("Lowest cost", number(best.total_cost, 2), currency, _case_name(best)),
        Tile(
            "Audits",
            "Passed" if passed else "Failed",
            "",
            f"largest gap {percent(table.gap.max(), 2)}",
            "good" if passed else "bad",
        ),
    ]


def _case_name(case: Any) -> str:
    return f"{case['mode'].capitalize()} · {STRATEGY_NAMES[case['ev_strategy']]}"


def _remarks(comparison: Cases) -> list[Markup]:
    lacks = {"unserved_kwh": "of load unserved", "ev_shortfall_kwh": "short for vehicles", "spill_kwh": "spilled"}
    lacks["flexible_shortfall_kwh"] = "short for flexible loads"
    sentences = [
        f"{_case_name(case)}: {', '.join(found)}."
        for _, case in comparison.table.iterrows()
        if (found := [f"{number(case[key])} kWh {words}" for key, words in lacks.items() if case.get(key, 0) > 1e-6])
    ]
    notes = answers.case_notes(comparison)
    return [
        blocks.remarks("Limits that were broken", broken_in_cases(comparison), "bad"),
        blocks.remarks("What went short", sentences, "bad"),
        blocks.remarks("Notes on these runs", notes),
    ]


def _table(comparison: Cases, unit: str) -> Markup:
    table = answers.case_figures(comparison)
    if not table.scarcity_cost.any():
        table = table.drop(columns="money")
    gases = {key: (f"{key.partition('.')[2]} (kg)", 1, None) for key in table if key.startswith("emissions_kg.")}
    columns = {
        key: (title.replace("{money}", unit), table[key].to_numpy(float) * factor, decimals)
        for key, (title, factor, decimals) in (COLUMNS | gases).items()
        if key in ("total_cost", "gap", "unserved_kwh") or (key in table and table[key].any())
    }
    rows = [
        [_case_name(case), *(number(values[index], decimals) for _, values, decimals in columns.values())]
        for index, case in table.iterrows()
    ]
    return blocks.table(["Case", *(title for title, _, _ in columns.values())], rows)
