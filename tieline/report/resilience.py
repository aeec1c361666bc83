"""A delivered result's resilience figures and its list of events."""

from markupsafe import Markup

from tieline.report import blocks
from tieline.report.blocks import Tile
from tieline.report.figures import events
from tieline.report.record import Record
from tieline.report.text import number

MOST_EVENTS = 500


def figures(result: Record) -> list[Markup]:
    """Nothing for a result that is only a plan."""
    return [blocks.tiles(_tiles(result)), _events(result)] if "planned_cost" in result.summary else []


def _tiles(result: Record) -> list[Tile]:
    summary, money = result.summary, result.currency
    first_h, critical_kwh = summary.get("hours_to_first_shedding"), result.critical_unserved_kwh
    return [
        Tile("Planned cost", number(result.planned_cost, 2), money, f"{number(result.total_cost, 2)} as delivered"),
        *_uncertainty(result),
        Tile("Islanded", number(summary.get("hours_islanded"), 2), "h", "cut off from the utility"),
        Tile("First shedding", "Never") if first_h is None else
        Tile("First shedding", number(first_h, 2), "h", "after the start", "bad"),
        Tile(
            "Critical load unserved", number(critical_kwh), "kWh", f"{number(result.unserved_kwh)} kWh of all load",
            "bad" if critical_kwh else "",
        ),
    ]  # fmt: skip


def _uncertainty(result: Record) -> list[Tile]:
    if result.summary.get("cost_of_uncertainty") is None:
        return []
    foresight = f"{number(result.summary.get('perfect_foresight_cost'), 2)} with perfect foresight"
    return [Tile("Cost of uncertainty", number(result.cost_of_uncertainty, 2), result.currency, foresight)]


def _events(result: Record) -> Markup:
    listed = events.events_of(result)
    rows = [
        (
            events.in_words(x),
            f"{x.at:%Y-%m-%d %H:%M}",
            f"{x.until:%Y-%m-%d %H:%M}",
            "announced" if x.announced else "surprise",
        )
        for x in listed[:MOST_EVENTS]
    ]
    rest = f" The table of events has {len(listed) - len(rows):,} more." * (len(listed) > len(rows))
    table = blocks.table(("Event", "From", "Until", "Notice"), rows, words=4)
    return blocks.card("Events", table, caption=f"They are shaded on every time axis.{rest}") if rows else Markup()
