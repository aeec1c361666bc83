"""The top of a run's page: what was run, the answer, and the trouble."""

import numpy as np
import pandas as pd
from markupsafe import Markup

from tieline.report import blocks
from tieline.report.answers import STRATEGY_NAMES, exchanged_kwh, penalties
from tieline.report.blocks import Tile
from tieline.report.record import Record
from tieline.report.text import MISSING, counted, number, percent
from tieline.report.trouble import trouble_in_words

MOST_REMARKS = 200
METHODS = {"central": "Central optimization", "actions": "Run by an environment’s actions"}


def size_facts(result: Record) -> list[str]:
    vehicles = int((result.settlement["kind"] == "vehicle").sum())
    start = result.step_costs.time.iloc[0]
    return [
        counted(len(result.microgrids), "microgrid"),
        *[counted(vehicles, "vehicle")] * bool(vehicles),
        f"{counted(result.steps, 'step')} of {result.step_minutes:g} min from {start:%Y-%m-%d %H:%M}",
    ]


def market_facts(result: Record) -> list[str]:
    return ["Spot market"] * (result.summary.get("market") == "spot")


def facts(result: Record) -> list[str]:
    method = METHODS.get(result.method, f"Optimizer: {result.optimizer}")
    strategy = [STRATEGY_NAMES[result.ev_strategy]] * bool(result.stays_total)
    return [
        result.mode.capitalize(),
        *market_facts(result),
        *strategy,
        *size_facts(result),
        method,
        f"Seed {result.seed}",
    ]


def footer(result: Record) -> str:
    versions = ", ".join(f"{package} {version}" for package, version in result.versions.items())
    return f"Drawn from the tables in this page's folder. Computed with {versions}."


def answer(result: Record) -> list[Markup]:
    congested = result.trouble["kind"] == "congestion"
    full_lines = _largest_first(result.trouble[congested])
    return [
        blocks.tiles(_tiles(result)),
        blocks.remarks("What went short", _capped(_largest_first(result.trouble[~congested])), "bad"),
        blocks.remarks(f"{counted(len(full_lines), 'line')} at the limit", _capped(full_lines)),
        blocks.remarks("Notes on this run", _capped(result.notes)),
    ]


def _largest_first(trouble: pd.DataFrame) -> list[str]:
    """Within each kind. The kinds keep their order, the gravest first."""
    place_kwh = trouble.groupby(["kind", "where"]).energy_kwh.transform("sum").to_numpy()
    return trouble_in_words(trouble.iloc[np.lexsort((-place_kwh, pd.factorize(trouble["kind"])[0]))])


def _capped(sentences: list[str]) -> list[str]:
    rest = len(sentences) - MOST_REMARKS
    return sentences[:MOST_REMARKS] + [f"The result's files list {rest:,} more."] * (rest > 0)


def _tiles(result: Record) -> list[Tile]:
    money, unserved_kwh = result.currency, result.unserved_kwh
    lost = f"{percent(unserved_kwh / result.load_kwh, 2)} of the load" if unserved_kwh else "all load served"
    bound = "foresight bound" if "planned_cost" in result.summary else "lower bound"
    proof = f"{bound} {number(result.lower_bound, 2)}"
    if "best_known_cost" in result.summary:
        proof += f"; best known {number(result.best_known_cost, 2)}"
    return [
        Tile("Total cost", number(result.total_cost, 2), money, _cost_detail(result)),
        *_capital(result),
        Tile("Proven gap", number(100 * result.gap, 2), "%", proof),
        Tile("Energy traded", number(exchanged_kwh(result.trades)), "kWh", "between microgrids"),
        Tile("Unserved energy", number(unserved_kwh), "kWh", lost, "bad" if unserved_kwh else ""),
        _emissions(result),
        _vehicles(result),
        Tile(
            "Audit", result.audit.capitalize(), "", "limits and balances", "good" if result.audit == "passed" else "bad"
        ),
    ]


def _capital(result: Record) -> list[Tile]:
    if not result.summary.get("capital_cost"):
        return []
    detail = f"{number(result.capital_cost, 2)} of it capital"
    return [Tile("Cost with capital", number(result.cost_with_capital, 2), result.currency, detail)]


def _consumed_kwh(result: Record) -> float:
    return result.load_kwh + result.summary.get("flexible_kwh", 0)


def _cost_detail(result: Record) -> str:
    if penalties(result) >= 0.005:
        return f"{number(penalties(result), 2)} of it penalties"
    return f"for {number(_consumed_kwh(result))} kWh of load"


def _emissions(result: Record) -> Tile:
    gases = sorted(result.emissions_kg.items(), key=lambda gas: -gas[1])
    if not gases:
        return Tile("Emissions", MISSING, "", "no factors given")
    (main, kg), *others = gases
    load_kwh = _consumed_kwh(result)
    intensity = f"{number(1000 * kg / load_kwh)} g per kWh of load" if load_kwh else ""
    detail = ", ".join(f"{number(x)} kg {gas}" for gas, x in others) or intensity
    return Tile("Emissions", number(kg), f"kg {main}", detail)


def _vehicles(result: Record) -> Tile:
    served, total = result.stays_served, result.stays_total
    if not total:
        return Tile("Vehicles served", MISSING, "", "no fleets")
    detail = "stays met their target" if served == total else f"stays; {number(result.ev_shortfall_kwh)} kWh short"
    return Tile("Vehicles served", f"{served:,}", f"of {total:,}", detail, "" if served == total else "bad")
