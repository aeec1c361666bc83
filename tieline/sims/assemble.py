"""From an audited clearing to a `Result`."""

import time
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from tieline.agents.outcome import Clearing, Limits, Outcome
from tieline.grid.audit_feeder import flow_of
from tieline.grid.costs import cost_parts, scarcity_cost, total_cost
from tieline.grid.schedule import Schedule
from tieline.grid.system import System
from tieline.market.feeder.prices import FeederPrices
from tieline.market.feeder.trade import feeder_deliveries
from tieline.market.settlement import Accounts, Prices, settle_nodal
from tieline.market.shapley import CoalitionRun
from tieline.market.tracing import Deliveries
from tieline.report.answers import exchanged_kwh
from tieline.results import market_tables, power_tables
from tieline.results.bill_tables import bills_table, capital_table, rule_bills_table
from tieline.results.feeder_tables import feeder_figures, feeder_tables
from tieline.results.folder import FORMAT
from tieline.results.frames import timed
from tieline.results.input_table import inputs_table
from tieline.results.result import Result
from tieline.results.self_supply import self_supply
from tieline.results.summary import cost_figures, energy_figures, load_price, versions
from tieline.results.trouble import trouble_table
from tieline.results.units import in_stated_units
from tieline.results.vehicle_tables import vehicle_tables
from tieline.sims import remarks
from tieline.sims.on_a_feeder import price_parts, substation_table, with_proven_bounds, without_the_party
from tieline.sims.settling import Settling
from tieline.sims.setup import Setup

SCHEDULE_TABLES = ("dispatch", "flows", "prices", "trades", "vehicles", "stays", "fleets", "substation")
TIME_LIMIT = "The time limit ended a search early. Another run may differ."
NO_SAVING = "An island cost more with its lines than without, so shared_gain cannot make up every party's loss."


def assemble(
    setup: Setup,
    system: System,
    clearing: Clearing,
    began: float,
    method: str = "market",
    run_coalition: CoalitionRun | None = None,
    books: tuple[Accounts, Accounts] | None = None,
    figures_alone: Mapping[str, float | None] | None = None,
) -> Result:
    """`began` is on the performance counter.

    A delivered run brings its own nodal `books`, with the lines and without, and `figures_alone`.
    """
    scenario, schedule, prices = setup.scenario, clearing.outcome.schedule, clearing.outcome.prices
    apart = clearing.alone
    alone = settle_nodal(system.going_alone(), apart.schedule, apart.prices) if apart else None
    nodal, alone = books or (settle_nodal(system, schedule, prices), alone)
    deliveries, supply = _deliveries(system, schedule), self_supply(system, schedule)
    tables = schedule_tables(system, schedule, prices, deliveries, clearing.outcome.feeder_prices)
    consumed_kwh = {m.name: float(kwh) for m, kwh in zip(system.microgrids, supply.consumed_kwh, strict=True)}
    trades, paid_as_bid = tables["trades"], clearing.outcome.paid_as_bid
    settling = Settling(setup, system, nodal, alone, deliveries, trades, consumed_kwh, run_coalition, paid_as_bid)
    accounts = settling.chosen
    figures_alone = figures_alone or _alone_figures(system.going_alone(), clearing.alone)
    parts = cost_parts(system, schedule)
    rounds = with_proven_bounds(clearing.rounds) if system.feeder else clearing.rounds
    tables |= {
        "settlement": market_tables.settlement_table(system, accounts, alone),
        "bills": bills_table(system, schedule, accounts, alone),
        "rule_bills": rule_bills_table(system, settling.by_rule, alone, settling.shapley_errors),
        "step_costs": timed(system.clock, np.arange(system.clock.steps), {"total": sum(parts.values()), **parts}),
        "inputs": inputs_table(setup.readings),
        "trouble": trouble_table(system, schedule),
        "microgrids": power_tables.microgrids_table(system).assign(**supply.each),
        "batteries": power_tables.batteries_table(system, schedule),
        "lines": market_tables.lines_table(system, schedule.sent_kw, accounts),
        **market_tables.round_tables(rounds, clearing.histories),
    }
    on_feeder = {}
    if system.feeder:
        flow = flow_of(system, schedule)
        tables, on_feeder = without_the_party(tables) | feeder_tables(system, flow), feeder_figures(system, flow)
    costs = {part: float(cost.sum()) for part, cost in parts.items()}
    losers = [NO_SAVING] * bool(scenario.settlement == "shared_gain" and tables["settlement"].gain.min() < -1e-4)
    summary = {
        "format": FORMAT,
        "name": scenario.name,
        "currency": scenario.currency,
        **cost_figures(sum(costs.values()), clearing.outcome.bound),
        **_best_known(clearing.outcome),
        "audit": "passed",
        "scarcity_cost": scarcity_cost(system, schedule),
        **figures_alone,
        "load_price": load_price(system, prices),
        "exchanged_kwh": exchanged_kwh(tables["trades"], on_feeder=bool(system.feeder)),
        **energy_figures(system, schedule),
        **supply.whole,
        **on_feeder,
        "costs": costs,
        "method": method,
        "market": scenario.market,
        "mode": scenario.mode,
        "ev_strategy": scenario.ev_strategy,
        "optimizer": scenario.optimizer.name,
        "ev_optimizer": scenario.ev_optimizer.name,
        "settlement_rule": scenario.settlement,
        "seed": scenario.seed,
        "steps": system.clock.steps,
        "step_minutes": system.clock.step_minutes,
        "notes": [*setup.notes, *losers, *remarks.on_the_schedule(system, schedule)],
        "seconds": time.perf_counter() - began,
        "versions": dict(versions()),
    }
    return Result(summary, tables, scenario.model_dump(mode="json", exclude_unset=True))


def concluded(result: Result, setup: Setup, limits: Limits) -> Result:
    """The result as the user gets it: in the scenario's units, with its capital and the notes on its figures."""
    result = _with_capital(in_stated_units(result, setup.units), setup)
    notes = [*result.notes, *remarks.on_the_result(result)]
    if limits.ended_a_search:
        notes.append(TIME_LIMIT)
    return replace(result, summary={**result.summary, "notes": notes})


def _with_capital(result: Result, setup: Setup) -> Result:
    capital = capital_table(setup.investments, result.steps * result.step_minutes / 60)
    figures = {name: float(capital[name].sum()) for name in ("investment_cost", "capital_cost")}
    figures["cost_with_capital"] = result.total_cost + figures["capital_cost"]
    return replace(result, summary={**result.summary, **figures}, tables={**result.tables, "capital": capital})


def _best_known(outcome: Outcome) -> dict[str, float]:
    return {} if outcome.best_known_cost is None else {"best_known_cost": outcome.best_known_cost}


def _alone_figures(system: System, alone: Outcome | None) -> dict[str, float | None]:
    """What gains are measured against, and how good that schedule is."""
    if alone is None:
        return {}
    figures = cost_figures(total_cost(system, alone.schedule), alone.bound)
    return {
        "cost_alone": figures["total_cost"],
        "scarcity_cost_alone": scarcity_cost(system, alone.schedule),
        "gap_alone": figures["gap"] if np.isfinite(alone.bound) else None,
    }


def schedule_tables(
    system: System,
    schedule: Schedule,
    prices: Prices,
    deliveries: Deliveries | None = None,
    feeder_prices: FeederPrices | None = None,
) -> dict[str, pd.DataFrame]:
    flows = power_tables.flows_of(system, schedule)
    deliveries = deliveries or _deliveries(system, schedule)
    tables = {
        "dispatch": power_tables.dispatch_table(system, schedule),
        "flows": power_tables.flows_table(system, flows),
        "prices": power_tables.prices_table(system, prices),
        "trades": power_tables.trades_table(system, deliveries, prices),
        **vehicle_tables(system, schedule),
    }
    if feeder_prices:
        tables = without_the_party(tables) | {"substation": substation_table(system, schedule, prices)}
        tables["prices"] = tables["prices"].assign(**price_parts(system, prices, feeder_prices))
    return tables


def _deliveries(system: System, schedule: Schedule) -> Deliveries:
    return (feeder_deliveries if system.feeder else power_tables.deliveries_of)(system, schedule)
