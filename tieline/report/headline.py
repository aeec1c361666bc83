"""The top of a run's page: what was run, the answer, and the trouble."""

import numpy as np
import pandas as pd
from markupsafe import Markup

from tieline.report import behaviour, blocks, broken_limits
from tieline.report.answers import STRATEGY_NAMES, exchanged_in, penalties
from tieline.report.blocks import Tile
from tieline.report.feeder_profiles import has_feeder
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
        *([f"Feeder of {len(result.buses):,} bus{'es' * (len(result.buses) > 1)}"] if has_feeder(result) else []),
        *[counted(vehicles, "vehicle")] * bool(vehicles),
        f"{counted(result.steps, 'step')} of {result.step_minutes:g} min from {start:%Y-%m-%d %H:%M}",
    ]


def market_facts(result: Record) -> list[str]:
    return ["Spot market"] * behaviour.is_spot(result)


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
        blocks.tiles(_feeder_tiles(result)) if has_feeder(result) else Markup(),
        blocks.remarks(broken_limits.heading(result), broken_limits.broken_limits_in_words(result), "bad"),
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
    load_kwh = result.load_kwh + result.summary.get("feeder_load_kwh", 0)
    checked = "books and AC power flow" if has_feeder(result) else "limits and balances"
    lost = f"{percent(unserved_kwh / load_kwh, 2)} of the load" if unserved_kwh else "all load served"
    bound = "foresight bound" if "planned_cost" in result.summary else "lower bound"
    proof = f"{bound} {number(result.lower_bound, 2)}"
    if "best_known_cost" in result.summary:
        proof += f"; best known {number(result.best_known_cost, 2)}"
    return [
        Tile("Total cost", number(result.total_cost, 2), money, _cost_detail(result)),
        *_capital(result),
        Tile("Proven gap", number(100 * result.gap, 2), "%", proof),
        Tile("Energy traded", number(exchanged_in(result)), "kWh", "between microgrids"),
        Tile("Unserved energy", number(unserved_kwh), "kWh", lost, "bad" if unserved_kwh else ""),
        _emissions(result),
        _vehicles(result),
        Tile("Audit", result.audit.capitalize(), "", checked, "good" if result.audit == "passed" else "bad"),
    ]


def _feeder_tiles(result: Record) -> list[Tile]:
    broken, (low, high) = set(result.broken_limits["kind"]), result.buses[["lower_limit_pu", "upper_limit_pu"]].iloc[0]

    def tone(kind: str) -> blocks.Tone:
        return "bad" if kind in broken else ""

    loading = Tile("Highest loading", number(100 * result.max_loading, 1), "%", "of a rated current", tone("overload"))
    enforced = "enforced by the market" if result.limits_enforced else "ignored by the market"
    held_back = Tile("Charging held back", number(result.ev_held_back_kwh), "kWh", "not drawn on arrival", "bad")
    count = f"at {result.violations:,} bus- and branch-steps" if result.violations else ""
    return [
        Tile("Feeder’s limits", "Broken" if broken else "Kept", count, enforced, "bad" if broken else "good"),
        Tile("Lowest voltage", number(result.min_voltage_pu, 4), "pu", f"limit {low:g}", tone("undervoltage")),
        Tile("Highest voltage", number(result.max_voltage_pu, 4), "pu", f"limit {high:g}", tone("overvoltage")),
        loading if result.wiring.rated.any() else Tile("Highest loading", MISSING, "", "no branch has a rating"),
        Tile("Feeder’s losses", number(result.feeder_loss_kwh), "kWh", "in lines and transformers"),
        *[held_back] * bool(result.ev_held_back_kwh),
    ]


def _capital(result: Record) -> list[Tile]:
    if not result.summary.get("capital_cost"):
        return []
    detail = f"{number(result.capital_cost, 2)} of it capital"
    return [Tile("Cost with capital", number(result.cost_with_capital, 2), result.currency, detail)]


def _consumed_kwh(result: Record) -> float:
    return result.load_kwh + sum(result.summary.get(key, 0) for key in ("flexible_kwh", "feeder_load_kwh"))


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
