"""The page of a batch."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from markupsafe import Markup

from tieline.report import blocks
from tieline.report.batch import charts, overview
from tieline.report.batch.tables import BatchTables
from tieline.report.blocks import Tile
from tieline.report.shell import Section, write_page
from tieline.report.text import number, percent

MOST_ROWS = 300
MOST_OUTCOMES = 4
OUTCOMES = {
    "unserved_kwh": "Unserved load, kWh",
    "ev_shortfall_kwh": "Vehicles' shortfall, kWh",
    "emissions_kg.co2": "CO₂, kg",
    "exchanged_kwh": "Traded, kWh",
    "curtailed_kwh": "Curtailed, kWh",
    "imported_kwh": "Bought from the utility, kWh",
}


def write_batch_page(batch: BatchTables, path: Path) -> None:
    plan, sections = batch.plan, [_answer(batch)]
    if (batch.runs.status == "ok").any():
        sections += [_effects(batch), _savings(batch), _distributions(batch), _outcomes(batch)]
    sections = [section for section in (*sections, _cases(batch)) if section.blocks]
    release = plan["inputs"]["Tieline's release"]
    footer = f"Tieline {release}. Every run is in runs.csv, and the measures in statistics.csv and savings.csv."
    facts = [fact for fact in (plan["description"], overview.size(batch)) if fact]
    write_page(path, plan["name"], facts, sections, footer)


def _answer(batch: BatchTables) -> Section:
    done, total = int((batch.runs.status == "ok").sum()), len(batch.runs)
    verdict = overview.outcome(batch).partition("), ")[2]
    tiles = [Tile("Runs", f"{done:,}", f"of {total:,}", verdict, "good" if done == total else "bad")]
    cost, names, currency = overview.measures(batch, "total_cost"), charts.case_names(batch), batch.plan["currency"]
    if cost["mean"].notna().any():
        low, high = cost["mean"].idxmin(), cost["mean"].idxmax()
        if len(cost) > 1:
            tiles.append(Tile("Cheapest case", number(cost["mean"][low], 2), currency, names[low]))
            tiles.append(Tile("Dearest case", number(cost["mean"][high], 2), currency, names[high]))
        else:
            spread = f"standard deviation {number(cost.sd[0], 2)}" * (total > 1)
            tiles.append(Tile("Mean cost", number(cost["mean"][0], 2), currency, spread))
        tiles.append(Tile("Largest gap", percent(batch.runs.gap.max(), 2), "", "of a run's cost over its proven bound"))
    remarks = blocks.remarks("Failed runs", overview.failures(batch), "bad"), blocks.remarks("Notes", batch.notes)
    return Section("Answer", "", [blocks.tiles(tiles), *remarks])


def _effects(batch: BatchTables) -> Section:
    cards = _effect_cards(batch, "total_cost", _money(batch, "Total cost"))
    return Section("Cost", "Cost against each key", _pairs(cards), _about_bars(batch))


def _outcomes(batch: BatchTables) -> Section:
    present = [name for name in OUTCOMES if name in batch.runs]
    varying = [name for name in present if batch.runs[name].max() - batch.runs[name].min() > 1e-3][:MOST_OUTCOMES]
    cards = [card for name in varying for card in _effect_cards(batch, name, OUTCOMES[name])]
    return Section("Outcomes", "Other outcomes against each key", _pairs(cards), _about_bars(batch))


def _effect_cards(batch: BatchTables, figure: str, title: str) -> list[Markup]:
    cards = []
    for factor in _varied(batch):
        split = charts.split_by(batch, factor)
        caption = f"Colours are {split}. " * bool(split) + _averaged(batch, factor, split)
        chart = charts.effect(batch, factor, batch.by_case(figure), title)
        cards.append(blocks.card(f"{title.partition(',')[0]} by {factor}", chart, caption=caption))
    return cards


def _savings(batch: BatchTables) -> Section:
    cards = [
        blocks.card(
            f"Against {factor} = {overview.label(charts.levels(batch, factor)[0])}",
            charts.savings(batch, factor, _money(batch, "Saving")),
            caption=_averaged(batch, factor),
        )
        for factor in _varied(batch)
    ]
    lead = "Each run is compared with the one that has the same seed and sample and differs in this key alone."
    return Section("Savings", "Paired savings", _pairs(cards), f"{lead} {_about_bars(batch)}")


def _distributions(batch: BatchTables) -> Section:
    if len(batch.runs) == len(batch.cases):
        return Section("", "", [])
    title = _money(batch, "Total cost")
    unscented = batch.design.weights is not None
    caption = "The weighted mean and one standard deviation." if unscented else "Boxes span the quartiles of the runs."
    caption += f" The first {charts.MOST_BOXES} cases are shown." * (len(batch.cases) > charts.MOST_BOXES)
    sampled = [] if unscented else [name for name in batch.runs if name.startswith("factor.")][:8]
    cards = [
        blocks.card(f"Cost by the factor on {name.partition('.')[2]}", charts.sensitivity(batch, name, title))
        for name in sampled
    ]
    spread = blocks.card(" · ".join(batch.plan["factors"]), charts.distributions(batch, title), caption=caption)
    return Section("Distributions", "How cost is spread", [spread, *_pairs(cards)])


def _cases(batch: BatchTables) -> Section:
    header, rows, words = overview.case_table(batch, MOST_ROWS)
    table = blocks.table([title.replace("\n", ", ") for title in header], rows, words)
    return Section("Cases", "Every case", [blocks.card("", table)], overview.caption(batch, MOST_ROWS))


def _varied(batch: BatchTables) -> list[str]:
    return [factor for factor in batch.plan["factors"] if len(charts.levels(batch, factor)) > 1]


def _averaged(batch: BatchTables, *shown: str | None) -> str:
    others = [factor for factor in _varied(batch) if factor not in shown]
    return f"Averaged over {', '.join(others)}." * bool(others)


def _about_bars(batch: BatchTables) -> str:
    has_bars = np.isfinite(overview.measures(batch, "total_cost").ci_low.to_numpy(float)).any()
    gaps = " A seed or sample that a case lacks is left out of every mean that includes that case."
    return "Whiskers are 95 % intervals of the mean." * bool(has_bars) + gaps * bool((batch.runs.status != "ok").any())


def _money(batch: BatchTables, what: str) -> str:
    return ", ".join(filter(None, [what, batch.plan["currency"]]))


def _pairs(cards: Sequence[Markup]) -> list[Markup]:
    return [blocks.row(*cards[index : index + 2]) for index in range(0, len(cards), 2)]
