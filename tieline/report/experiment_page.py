"""The page of a bench, a front or a paper's study."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from tieline.report import blocks, palette, summary_table
from tieline.report.blocks import Tile
from tieline.report.record import REPORT, Record
from tieline.report.shell import Section, write_page
from tieline.report.text import counted, number, percent, plotly_text

LEAST_GAP = 1e-7  # smaller gaps are drawn here, since the axis is logarithmic
GAP_AXIS = {"type": "log", "title": {"text": "Gap to the optimum (%)"}, "dtick": 1, "tickformat": "~g"}


def write_experiment_page(kind: str, experiment: Record, path: Path) -> None:
    """The summary's `results` names the result folders beside the page."""
    facts, sections = {"bench": _bench, "pareto": _pareto, "paper": _paper}[kind](experiment)
    versions = ", ".join(f"{package} {version}" for package, version in experiment.versions.items())
    write_page(
        path,
        experiment.name,
        facts,
        sections,
        f"Drawn from the tables in this page's folder. Computed with {versions}.",
    )


def _bench(bench: Record) -> tuple[list[str], list[Section]]:
    first = bench.ranking.iloc[0]
    tiles = [
        Tile("Optimum", number(bench.optimum, 4), "", f"lower bound {number(bench.lower_bound, 4)}"),
        Tile("Ranked first", first.optimizer, "", f"median gap {percent(first.median_gap, 3)}"),
        Tile("Rank test", summary_table.p_value(bench.p_value), "", "Kruskal–Wallis p that all are alike"),
    ]
    caption = "p is a two-sided Mann–Whitney test against the first, with Holm's correction."
    ranking = blocks.card("Ranking", blocks.table(*summary_table.ranking(bench)), caption=caption)
    floor = f"Gaps below {100 * LEAST_GAP:.5f} % are drawn at that value."
    figures = [
        blocks.card("Convergence", _convergence(bench.convergence), caption=f"The median over seeds. {floor}"),
        blocks.card("Final gaps", _final_gaps(bench.runs), caption=f"A point is a run. {floor}"),
    ]
    facts = [
        "Optimizer bench",
        f"Minimizing {bench.objective}",
        counted(bench.seeds, "seed"),
        f"{bench.evaluations:,} evaluations a run",
    ]
    answer = Section("Answer", "", [blocks.tiles(tiles), ranking, blocks.remarks("Notes", bench.notes)])
    return facts, [answer, Section("Searches", "How the searches went", figures)]


def _convergence(curves: pd.DataFrame) -> Markup:
    traces = [
        {
            "x": curve.evaluations.to_numpy(), "y": 100 * np.maximum(curve.median_gap.to_numpy(), LEAST_GAP),
            "name": plotly_text(name), "mode": "lines", "line": {"color": palette.series_colour(index)},
        }
        for index, (name, curve) in enumerate(curves.groupby("optimizer", sort=False))
    ]  # fmt: skip
    return blocks.plotly(
        traces, {"xaxis": {"title": {"text": "Evaluations"}}, "yaxis": GAP_AXIS, "showlegend": True}, 420
    )


def _final_gaps(runs: pd.DataFrame) -> Markup:
    traces = [
        {
            "type": "box", "y": 100 * np.maximum(group.gap.to_numpy(), LEAST_GAP), "name": plotly_text(name),
            "boxpoints": "all", "pointpos": 0, "marker": {"color": palette.series_colour(index)},
        }
        for index, (name, group) in enumerate(runs.groupby("optimizer", sort=False))
    ]  # fmt: skip
    return blocks.plotly(traces, {"yaxis": GAP_AXIS, "showlegend": False})


def _pareto(pareto: Record) -> tuple[list[str], list[Section]]:
    tiles = [
        Tile(
            "Compromise cost", number(pareto.compromise_cost, 2), pareto.currency, f"cost weighs {pareto.cost_weight:g}"
        ),
        Tile("Compromise emission", number(pareto.compromise_emission_kg), "kg", "all gases"),
        Tile("Hypervolume", percent(pareto.hypervolume_share), "", "of the exact front's"),
    ]
    content = [
        blocks.tiles(tiles),
        blocks.card("Cost and emission", _fronts(pareto.front, pareto.currency), caption="A point is an audited plan."),
        blocks.card("Ends and compromise", blocks.table(*summary_table.front_ends(pareto)), *_links(pareto)),
        blocks.remarks("Notes", pareto.notes),
    ]
    facts = [
        "Front of cost and emission",
        pareto.optimizer,
        f"{pareto.evaluations:,} evaluations",
        f"Seed {pareto.seed}",
    ]
    return facts, [Section("Answer", "", content)]


def _fronts(table: pd.DataFrame, currency: str) -> Markup:
    def trace(name: object, points: pd.DataFrame, mode: str, **marker: Any) -> dict[str, Any]:
        columns = {"x": points.emission_kg.to_numpy(), "y": points.cost.to_numpy()}
        return {**columns, "name": plotly_text(name), "mode": mode, "marker": marker}

    traces = [
        trace(name, x, "lines+markers", color=palette.MUTED, size=5, symbol="square")
        if name == "exact"
        else trace(name, x, "markers", color=palette.series_colour(index), size=6)
        for index, (name, x) in enumerate(table.groupby("method", sort=False))
    ]
    if "compromise" in table:
        chosen = table[table.compromise & (table.method != "exact")]
        traces.append(trace("compromise", chosen, "markers", color=palette.TROUBLE, size=14, symbol="star"))
    titles = {"xaxis": "Emission (kg)", "yaxis": f"Cost ({plotly_text(currency)})" if currency else "Cost"}
    return blocks.plotly(traces, {axis: {"title": {"text": title}} for axis, title in titles.items()}, 440)


def _paper(paper: Record) -> tuple[list[str], list[Section]]:
    findings = blocks.card("The paper's findings beside ours", blocks.table(*summary_table.plain(paper.findings)))
    cases = [blocks.card("Cases", blocks.table(*summary_table.plain(paper.cases)), *_links(paper))]
    if "front" in paper.tables:
        cases.append(blocks.card("Fronts at the forecast", _fronts(paper.front, paper.currency)))
    if "test_functions" in paper.tables:
        caption = "Shares of the hypervolume of the front found by dense enumeration."
        cases.append(
            blocks.card("Test functions", blocks.table(*summary_table.plain(paper.test_functions)), caption=caption)
        )
    held = f"{paper.findings.holds.sum()} of {counted(len(paper.findings), 'finding')} hold"
    answer = Section("Answer", "", [findings, blocks.remarks("Notes", paper.notes)])
    return ["A paper's study", held, f"Money in {paper.currency}"], [
        answer,
        Section("Cases", "The figures behind them", cases),
    ]


def _links(experiment: Record) -> list[Markup]:
    links = (blocks.link(f"Open {name}", f"{name}/{REPORT}") for name in experiment.results)
    return [Markup("<p>{}</p>").format(Markup(" · ").join(links))] if experiment.results else []
