"""A delivered run: the plan, the horizon as lived, the same without lines, and perfect foresight."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tieline.agents.outcome import Clearing, Outcome
from tieline.grid.audit import certify
from tieline.grid.costs import scarcity_cost, total_cost
from tieline.grid.system import System
from tieline.market.shapley import CoalitionRun
from tieline.results.frames import text, timed
from tieline.results.market_tables import settlement_table
from tieline.results.result import Result
from tieline.sims.assemble import SCHEDULE_TABLES, assemble, schedule_tables
from tieline.sims.clearing import clear
from tieline.sims.delivery.courses import Course, GoingAlone, course_of
from tieline.sims.delivery.foresight import Foresight, perfect_foresight, windows_bound
from tieline.sims.delivery.imbalance import Books, imbalances_table
from tieline.sims.delivery.operation import Held, Market, Stopped
from tieline.sims.delivery.resilience import with_resilience
from tieline.sims.proving import proven
from tieline.sims.setup import Setup
from tieline.sims.world.sight import on_suited_windows
from tieline.sims.world.world import World


def deliver(
    setup: Setup, world: World, market: Market, precedents: Sequence[Outcome], run_coalition: CoalitionRun
) -> tuple[Result, Outcome | None]:
    """The result, and the plan if one market made it. `precedents` are for that plan."""
    began, day_ahead = time.perf_counter(), None
    if not world.rolls:
        day_ahead = clear(world.expected, *market.for_("plan", 0.4 if world.surprises else 1), precedents=precedents)
    with GoingAlone(world, day_ahead, market) as going_alone:
        course = course_of(
            world, day_ahead, market.for_("delivery" if world.surprises else "planning", going_alone.share_before)
        )
        try:
            alone = going_alone.course() or course
            foresight = _foresight(world, course, day_ahead, market.for_("perfect foresight", 1))
        except KeyboardInterrupt:
            raise Stopped(course.delivered, world.clock.steps) from None
    system, outcome = course.delivered.system, replace(course.delivered.outcome, bound=foresight.bound)
    certify(system, outcome.schedule, at_least=outcome.bound)
    try:
        outcome = proven(system, outcome, market.limits, market.tracker)
        if setup.scenario.is_delivered:
            result = _result(setup, course, outcome, alone, foresight, began, run_coalition)
        else:
            result = _planned_result(setup, course, outcome, alone, began, run_coalition)
    except KeyboardInterrupt:  # it may come with a coalition's days, which are not the result
        raise Stopped(course.delivered, world.clock.steps) from None
    return result, day_ahead.outcome if day_ahead else None


def _foresight(world: World, course: Course, day_ahead: Clearing | None, market: Market) -> Foresight:
    if day_ahead and not world.surprises:
        return Foresight(total_cost(world.actual, day_ahead.outcome.schedule), day_ahead.outcome.bound, "one market")
    return perfect_foresight(world, course.world, course.delivered, market)


def _planned_result(
    setup: Setup, course: Course, outcome: Outcome, alone: Course, began: float, run_coalition: CoalitionRun
) -> Result:
    """Of a horizon that is in windows only because it is long. It reads as if one market had planned it."""
    lived = course.delivered
    idle_lines = replace(alone.delivered.outcome.schedule, sent_kw=np.zeros_like(outcome.schedule.sent_kw))
    bound_alone = outcome.bound if alone is course else windows_bound(alone.delivered)
    clearing = replace(
        lived.opening, outcome=outcome, alone=replace(alone.delivered.outcome, schedule=idle_lines, bound=bound_alone)
    )
    result = assemble(setup, lived.system, clearing, began, run_coalition=run_coalition)
    summary = {**result.summary, "notes": [*result.notes, *on_suited_windows(course.world, result.gap)]}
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
        plan = schedule_tables(planned.system, planned.outcome.schedule, planned.outcome.prices)
    imbalances = imbalances_table(world, planned.outcome, delivered.outcome)
    at_the_bus = imbalances[imbalances.source != "microgrid"]
    tables = {
        **result.tables,
        "settlement": _settlement_table(delivered.system, result.settlement.copy(), books, books_alone),
        "clearings": _clearings_table(delivered.system, delivered.log),
        "imbalances": imbalances,
        **{f"plan_{name}": table for name, table in plan.items()},
    }
    figures = {
        "planned_cost": total_cost(planned.system, planned.outcome.schedule),
        # What was delivered could have been planned, so it caps the cost of the best plan.
        "perfect_foresight_cost": min(foresight.cost, result.total_cost),
        "cost_of_uncertainty": max(result.total_cost - foresight.cost, 0.0),
        "perfect_foresight_by": foresight.method,
        "imbalance_kwh": float(at_the_bus.groupby(["step", "party"]).imbalance_kwh.sum().abs().sum()),
        "clearings_held": len(delivered.log),
        "stays_missed": sum(int((~visits.comes).sum()) for visits in world.visits.values()),
        "notes": [*result.notes, *_notes(setup, world), *on_suited_windows(world, foresight.gap)],
        "seconds": time.perf_counter() - began,
    }
    return replace(result, summary={**result.summary, **figures}, tables=tables)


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
    ahead, total = (settlement_table(system, x, None).payment for x in (books.day_ahead, books.total))
    return table.assign(day_ahead_payment=ahead, imbalance_payment=total - ahead)


def _clearings_table(system: System, log: list[Held]) -> pd.DataFrame:
    step, end_step, reason, rounds, cost, bound = zip(*log, strict=True)
    columns = {"end_step": end_step, "reason": text(reason), "rounds": rounds, "cost": cost, "bound": bound}
    return timed(system.clock, step, columns)
