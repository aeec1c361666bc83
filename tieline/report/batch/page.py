"""The page of a batch."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from markupsafe import Markup

from tieline.report import blocks
from tieline.report.batch import hosting, markups, overview, verdict
from tieline.report.batch.plots import OUTCOMES, BatchPlots
from tieline.report.batch.tables import BatchTables
from tieline.report.blocks import Tile
from tieline.report.shell import Section, write_page
from tieline.report.text import number, percent

MOST_ROWS = 300
MOST_OUTCOMES = 4
MOST_SAMPLED = 8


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
    state = overview.outcome(batch).partition("), ")[2]
    tiles = [Tile("Runs", f"{done:,}", f"of {total:,}", state, "good" if done == total else "bad")]
    cost, names, currency = batch.ranking.cost_with_capital, batch.case_names, batch.plan["currency"]
    if cost.notna().any():
        if capacities := hosting.capacities(batch):
            tiles = [*(capacity.tile() for capacity in capacities), *tiles]
        elif len(cost) > 1:
            low, high, counting = batch.ranking["rank"].idxmin(), cost.idxmax(), ", with capital" * batch.has_capital
            tiles.append(Tile(f"Cheapest case{counting}", number(cost[low], 2), currency, names[low]))
            tiles.append(Tile(f"Dearest case{counting}", number(cost[high], 2), currency, names[high]))
        else:
            spread = f"standard deviation {number(overview.measures(batch, 'total_cost').sd[0], 2)}" * (total > 1)
            tiles.append(
                Tile(
                    f"Mean {batch.cost_name.lower()}" if batch.has_capital else "Mean cost",
                    number(cost[0], 2),
                    currency,
                    spread,
                )
            )
        tiles.append(Tile("Largest gap", percent(batch.runs.gap.max(), 2), "", "of a run's cost over its proven bound"))
    remarks = blocks.remarks("Failed runs", overview.failures(batch), "bad"), blocks.remarks("Notes", batch.notes)
    raised = blocks.remarks("Who raises prices", markups.sentences(batch))
    ranked = [BatchPlots(batch).ranking()._card()] if verdict.best_case(batch) is not None else []
    findings = blocks.remarks("The best case", verdict.sentences(batch))
    if hosted := hosting.sentences(batch):  # there, the cheapest case is only the one with the fewest vehicles
        findings, ranked = blocks.remarks("How many vehicles the feeder hosts", hosted, shown=len(hosted)), []
    return Section("Answer", "", [blocks.tiles(tiles), findings, raised, *remarks, *ranked])


def _effects(batch: BatchTables) -> Section:
    cards = _effect_cards(batch, "cost_with_capital")
    return Section("Cost", "Cost against each key", _pairs(cards), _about_bars(batch))


def _outcomes(batch: BatchTables) -> Section:
    present = [name for name in OUTCOMES if name in batch.runs]
    varying = [name for name in present if batch.runs[name].max() - batch.runs[name].min() > 1e-3][:MOST_OUTCOMES]
    cards = [card for name in varying for card in _effect_cards(batch, name)]
    return Section("Outcomes", "Other outcomes against each key", _pairs(cards), _about_bars(batch))


def _effect_cards(batch: BatchTables, figure: str) -> list[Markup]:
    return [BatchPlots(batch).effect(key, figure)._card() for key in batch.varied]


def _savings(batch: BatchTables) -> Section:
    cards = [BatchPlots(batch).savings(key)._card() for key in batch.varied]
    lead = "Each run is compared with the one that has the same seed and sample and differs in this key alone."
    return Section("Savings", "Paired savings", _pairs(cards), f"{lead} {_about_bars(batch)}")


def _distributions(batch: BatchTables) -> Section:
    if len(batch.runs) == len(batch.cases):
        return Section("", "", [])
    plots = BatchPlots(batch)
    cards = [plots.sensitivity(name)._card() for name in batch.sampled[:MOST_SAMPLED]]
    return Section("Distributions", "How cost is spread", [plots.distributions()._card(), *_pairs(cards)])


def _cases(batch: BatchTables) -> Section:
    header, rows, words = overview.case_table(batch, MOST_ROWS)
    table = blocks.table(
        [title.replace("with\n", "with ").replace(",\n", ", ").replace("\n", ", ") for title in header], rows, words
    )
    return Section("Cases", "Every case", [blocks.card("", table)], overview.caption(batch, MOST_ROWS))


def _about_bars(batch: BatchTables) -> str:
    has_bars = np.isfinite(overview.measures(batch, "total_cost").ci_low.to_numpy(float)).any()
    gaps = " A seed or sample that a case lacks is left out of every mean that includes that case."
    return "Whiskers are 95 % intervals of the mean." * bool(has_bars) + gaps * bool((batch.runs.status != "ok").any())


def _pairs(cards: Sequence[Markup]) -> list[Markup]:
    return [blocks.row(*cards[index : index + 2]) for index in range(0, len(cards), 2)]
