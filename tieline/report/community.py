"""The parts of a run's page that show a community: how far it supplies itself, and who pays what."""

from markupsafe import Markup

from tieline.report import blocks, members
from tieline.report.blocks import Tile
from tieline.report.feeder_profiles import has_feeder
from tieline.report.record import Record
from tieline.report.summary_table import SummaryTable
from tieline.report.text import MISSING, money, number

DETAILS = "1 less imports over consumption", "of renewable energy is not exported", "over all links at once"
DETAILS_ON_A_FEEDER = (
    "1 less imports over consumption, the feeder’s own included",
    "of renewable energy is not sold to the utility",
    "at the substation",
)


def self_supply(result: Record) -> list[Markup]:
    if "self_sufficiency" not in result.summary:
        return []
    consumed, kept, peak = DETAILS_ON_A_FEEDER if has_feeder(result) else DETAILS
    tiles = [
        _share("Self-sufficiency", result.self_sufficiency, consumed),
        _share("Self-consumption", result.self_consumption, kept),
        Tile("Peak import", number(result.peak_import_kw), "kW", peak),
    ]
    if result.passed_on_kwh:
        detail = "bought from the utility for another microgrid; many tariffs forbid it"
        tiles.append(Tile("Passed on", number(result.passed_on_kwh), "kWh", detail))
    if result.flexible_kwh or result.flexible_shortfall_kwh:
        short_kwh = result.flexible_shortfall_kwh
        detail = f"{number(short_kwh)} kWh short" if short_kwh else "all served"
        tiles.append(Tile("Flexible loads", number(result.flexible_kwh), "kWh", detail, "bad" if short_kwh else ""))
    return [blocks.tiles(tiles), _card("Each microgrid", members.self_supply_table(result))]


def rules(result: Record) -> list[Markup]:
    table, losers = members.rule_table(result), members.better_alone(result)
    caption = f"Bills in {money(result.currency)}, all for this one schedule."
    if losers:
        caption += " ▲ marks a bill above going alone."
    elif table and result.rule_bills.gain.notna().all():
        caption += " Under none of them would a member do better alone."
    if table and result.rule_bills.bill_standard_error.notna().any():
        caption += " ± is the standard error of a sampled share."
    return [
        blocks.remarks("Who would do better alone", losers, "bad"),
        _card("The settlement rules side by side", table, caption),
    ]


def capital(result: Record) -> Markup:
    caption = f"In {money(result.currency)}. Capital cost is the horizon's share of the investment's annuity."
    return _card("Capital", members.capital_table(result), caption)


def _share(label: str, share: float | None, detail: str) -> Tile:
    return (
        Tile(label, MISSING, "", "not defined here")
        if share is None
        else Tile(label, number(100 * share, 1), "%", detail)
    )


def _card(title: str, table: SummaryTable | None, caption: str = "") -> Markup:
    return blocks.card(title, blocks.table(*table), caption=caption) if table else Markup()
