"""A delivered run: the plan, the horizon as lived, the same without lines, and perfect foresight."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tieline.agents.outcome import Outcome
from tieline.grid.audit import audit, certify
from tieline.grid.costs import scarcity_cost, total_cost
from tieline.grid.system import System
from tieline.market.shapley import CoalitionRun
from tieline.results.frames import text, timed
from tieline.results.market_tables import settlement_table
from tieline.results.result import Result
from tieline.sims.assemble import SCHEDULE_TABLES, assemble, schedule_tables
from tieline.sims.delivery.foresight import Foresight, perfect_foresight, windows_bound
from tieline.sims.delivery.imbalance import Books, imbalances_table
from tieline.sims.delivery.lived import Held, Lived, Market
from tieline.sims.delivery.passage import Course
from tieline.sims.delivery.resilience import with_resilience
from tieline.sims.proving import proven
from tieline.sims.setup import Setup
from tieline.sims.world.sight import on_suited_windows
from tieline.sims.world.world import World


def delivered_result(
    setup: Setup, world: World, course: Course, alone: Course, market: Market, began: float, run_coalition: CoalitionRun
) -> Result:
    foresight = _foresight(world, course, market.for_("perfect foresight", 1))
    if not setup.scenario.is_delivered:
        course, alone = _as_stated(world, course, alone)
    outcome = judged(course.delivered, foresight, market)
    if setup.scenario.is_delivered:
        return _result(setup, course, outcome, alone, foresight, began, run_coalition)
    result = _planned_result(setup, course, outcome, alone, began, run_coalition)
    return with_foresight(result, foresight) if world.is_agent_led else result


def judged(lived: Lived, foresight: Foresight, market: Market) -> Outcome:
    """What was lived, audited and with its bound."""
    outcome = replace(lived.outcome, bound=foresight.bound)
    certify(lived.system, outcome.schedule, at_least=outcome.bound)
    return proven(lived.system, outcome, market.limits, market.tracker)


def with_foresight(result: Result, foresight: Foresight) -> Result:
    # What was delivered could have been planned, so it caps the cost of the best plan.
    cost = min(foresight.cost, result.total_cost)
    figures = {"perfect_foresight_cost": cost, "perfect_foresight_by": foresight.method}
    return replace(result, summary={**result.summary, **figures})


def _foresight(world: World, course: Course, market: Market) -> Foresight:
    if not (world.rolls or world.surprises or world.is_agent_led):
        plan = course.planned.outcome
        return Foresight(total_cost(world.actual, plan.schedule), plan.bound, "one market")
    return perfect_foresight(world, course.world, course.delivered, market)


def _as_stated(world: World, course: Course, alone: Course) -> tuple[Course, Course]:
    """A typical period that a spot market has lived as planned is one again, and its stays are not cut in two."""
    if world.rolls or not world.is_cyclic:
        return course, alone
    systems = world.expected, world.expected if alone is course else world.without_lines().expected
    runs = list(zip((course, alone), systems, strict=True))
    if not all(_is_the_same_in(system, x.delivered) for x, system in runs):
        return course, alone
    with_lines, without = (x._replace(delivered=replace(x.delivered, system=system)) for x, system in runs)
    return with_lines, with_lines if alone is course else without


def _is_the_same_in(system: System, lived: Lived) -> bool:
    schedule = lived.outcome.schedule
    costs = total_cost(system, schedule), total_cost(lived.system, schedule)
    return not audit(system, schedule) and math.isclose(*costs, rel_tol=1e-7, abs_tol=1e-7)


def _planned_result(
    setup: Setup, course: Course, outcome: Outcome, alone: Course, began: float, run_coalition: CoalitionRun
) -> Result:
    """Of a horizon in which nothing departs from the plan. It reads as if one market had planned it."""
    lived, world = course.delivered, course.world
    idle_lines = replace(alone.delivered.outcome.schedule, sent_kw=np.zeros_like(outcome.schedule.sent_kw))
    bound_alone = outcome.bound
    if alone is not course:
        bound_alone = -np.inf if world.scenario.market == "spot" else windows_bound(alone.delivered)
    clearing = replace(
        lived.opening, outcome=outcome, alone=replace(alone.delivered.outcome, schedule=idle_lines, bound=bound_alone)
    )
    result = assemble(setup, lived.system, clearing, began, run_coalition=run_coalition)
    summary = {**result.summary, "notes": [*result.notes, *on_suited_windows(world, result.gap)]}
    return replace(
        result, summary=summary, tables={**result.tables, "clearings": _clearings_table(lived.system, lived.log)}
    )


def _result(
    setup: Setup,
    course: Course,
    outcome: Outcome,
    alone: Course,
    foresight: Foresight,
    began: float,
    run_coalition: CoalitionRun,
) -> Result:
    world, planned, delivered = course
    books, books_alone = course.books, alone.books
    clearing = replace(planned.opening, outcome=outcome, alone=None)
    lived_alone = alone.delivered.system, alone.delivered.outcome.schedule
    figures_alone = {
        "cost_alone": total_cost(*lived_alone),
        "scarcity_cost_alone": scarcity_cost(*lived_alone),
        "gap_alone": None,
    }
    result = assemble(
        setup,
        delivered.system,
        clearing,
        began,
        "market",
        run_coalition,
        (books.total, books_alone.total),
        figures_alone,
    )
    result = with_resilience(result, world, delivered.outcome.schedule)
    if planned is delivered:
        plan = {name: table for name, table in result.tables.items() if name in SCHEDULE_TABLES}
    else:
        plan = schedule_tables(
            planned.system, planned.outcome.schedule, planned.outcome.prices, None, planned.outcome.feeder_prices
        )
    tables = {
        **result.tables,
        "clearings": _clearings_table(delivered.system, delivered.log),
        **{f"plan_{name}": table for name, table in plan.items()},
    }
    figures: dict[str, Any] = {}
    if books.day_ahead:
        tables["settlement"] = _settlement_table(delivered.system, result.settlement.copy(), books, books_alone)
        imbalances = tables["imbalances"] = imbalances_table(world, planned.outcome, delivered.outcome)
        at_the_bus = imbalances[imbalances.source != "microgrid"]
        figures["imbalance_kwh"] = float(at_the_bus.groupby(["step", "party"]).imbalance_kwh.sum().abs().sum())
    figures |= {
        "planned_cost": total_cost(planned.system, planned.outcome.schedule),
        # What agents that act for themselves lose cannot be told apart from it.
        "cost_of_uncertainty": None if world.is_agent_led else max(result.total_cost - foresight.cost, 0.0),
        "clearings_held": len(delivered.log),
        "stays_missed": sum(int((~visits.comes).sum()) for visits in world.visits.values()),
        "notes": [*result.notes, *_notes(setup, world), *on_suited_windows(world, foresight.gap)],
        "seconds": time.perf_counter() - began,
    }
    return with_foresight(replace(result, summary={**result.summary, **figures}, tables=tables), foresight)


def _notes(setup: Setup, world: World) -> Iterator[str]:
    fleets = [visits.booked for visits in world.visits.values()]
    if sum(len(x.stays) for x in fleets) > sum(len(x.stays) for m in setup.whole.microgrids for x in m.fleets):
        yield (
            "Each stay that runs past the end of the typical period is counted as an evening and a morning. A changed "
            "evening does not change the morning, so the day as lived can cost less than one that has to repeat."
        )


def _settlement_table(system: System, table: pd.DataFrame, books: Books, alone: Books) -> pd.DataFrame:
    """The utility sold ahead at the forecast tariff but supplies at the actual one, so it may win or lose."""
    bill, bill_alone = (x.supply_cost - x.total.utility_income for x in (books, alone))
    figures = books.supply_cost, bill, bill_alone, bill_alone - bill
    table.loc[table.kind == "utility", ["own_cost", "bill", "bill_alone", "gain"]] = figures
    assert books.day_ahead
    ahead, total = (settlement_table(system, x, None).payment for x in (books.day_ahead, books.total))
    return table.assign(day_ahead_payment=ahead, imbalance_payment=total - ahead)


def _clearings_table(system: System, log: list[Held]) -> pd.DataFrame:
    step, end_step, reason, rounds, cost, bound = zip(*log, strict=True)
    columns = {"end_step": end_step, "reason": text(reason), "rounds": rounds, "cost": cost, "bound": bound}
    return timed(system.clock, step, columns)
