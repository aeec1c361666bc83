"""A delivered run: the plan, the horizon as lived, the same without lines, and perfect foresight."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from tieline.agents.outcome import Clearing, Outcome
from tieline.grid.audit import certify
from tieline.grid.costs import scarcity_cost, total_cost
from tieline.grid.system import System
from tieline.market.settlement import Accounts, share_gain
from tieline.results.frames import text, timed
from tieline.results.market_tables import settlement_table
from tieline.results.result import Result
from tieline.sims.assemble import assemble, schedule_tables
from tieline.sims.delivery.foresight import Foresight, perfect_foresight
from tieline.sims.delivery.imbalance import Books, imbalances_table, settle_twice
from tieline.sims.delivery.operation import Held, Lived, Market, held, live
from tieline.sims.delivery.resilience import with_resilience
from tieline.sims.model import clear
from tieline.sims.setup import Setup
from tieline.sims.world.world import World


class Course(NamedTuple):
    """A world as planned and as lived."""

    world: World  # unrolled, unless the plan was all that happened
    planned: Lived
    delivered: Lived

    @property
    def books(self) -> Books:
        return settle_twice(self.world, self.planned.outcome, self.delivered.outcome)


def deliver(setup: Setup, world: World, market: Market, precedents: Sequence[Outcome]) -> tuple[Result, Outcome | None]:
    """The result, and the plan if one market made it. `precedents` are for that plan."""
    began, day_ahead = time.perf_counter(), None
    if not world.rolls:
        day_ahead = clear(world.expected, *market.for_("plan", 0.4 if world.surprises else 1), precedents=precedents)
    course = _course(world, day_ahead, market.for_("delivery", 0.6))
    alone = _going_alone(world, course, day_ahead, market.for_("going alone", 0.4))
    if day_ahead and not world.surprises:
        foresight = Foresight(
            total_cost(world.actual, day_ahead.outcome.schedule), day_ahead.outcome.bound, "one market"
        )
    else:
        foresight = perfect_foresight(world, course.world, course.delivered, market.for_("perfect foresight", 1))
    certify(course.delivered.system, course.delivered.outcome.schedule, at_least=foresight.bound)
    return _result(setup, course, alone, foresight, began), day_ahead.outcome if day_ahead else None


def _course(world: World, day_ahead: Clearing | None, market: Market) -> Course:
    """Without a day-ahead market, the plan is what rolling windows make of the forecast."""
    if day_ahead is None:
        world = world.unrolled()
        planned = live(world.without_surprises(), market.for_("plan", 0.5) if world.surprises else market)
    else:
        log = [held(world.expected, day_ahead, 0, "plan")]
        planned = Lived(world.expected, day_ahead.outcome, day_ahead, log)
    if not world.surprises:
        return Course(world, planned, planned)
    world = world.unrolled(planned.outcome.schedule)
    return Course(world, planned, live(world, market, planned.opening))


def _going_alone(world: World, course: Course, day_ahead: Clearing | None, market: Market) -> Course:
    """The microgrids through the same surprises without their lines, each bidding its true costs to itself."""
    systems = course.world.expected, course.world.actual
    if not any(line.capacity_kw.any() for system in systems for line in system.lines):
        return course
    plan = None
    if day_ahead and day_ahead.alone:
        schedule = replace(day_ahead.alone.schedule, sent_kw=np.zeros((0, world.clock.steps)))
        plan = Clearing(replace(day_ahead.alone, schedule=schedule))
    alone = _course(world.without_lines(), plan, market._replace(roster=replace(market.roster, strategies={})))
    if world.surprises:  # even if only a line surprises, the stays must be those of the books with lines
        alone = alone._replace(world=alone.world.unrolled(alone.planned.outcome.schedule))
    return alone


def _result(setup: Setup, course: Course, alone: Course, foresight: Foresight, began: float) -> Result:
    world, planned, delivered = course
    books, books_alone = course.books, alone.books
    shared = setup.scenario.settlement == "shared_gain"
    accounts = share_gain(delivered.system, books.total, books_alone.total) if shared else books.total
    clearing = replace(
        planned.opening,
        outcome=replace(delivered.outcome, bound=foresight.bound),
        alone=None,
    )
    lived_alone = alone.delivered.system, alone.delivered.outcome.schedule
    figures_alone = {
        "cost_alone": total_cost(*lived_alone),
        "scarcity_cost_alone": scarcity_cost(*lived_alone),
        "gap_alone": None,
    }
    result = assemble(setup, delivered.system, clearing, began, accounts=accounts, figures_alone=figures_alone)
    result = with_resilience(result, world, delivered.outcome.schedule)
    plan = schedule_tables(planned.system, planned.outcome.schedule, planned.outcome.prices)
    imbalances = imbalances_table(world, planned.outcome, delivered.outcome)
    at_the_bus = imbalances[imbalances.source != "microgrid"]
    tables = {
        **result.tables,
        "settlement": _settlement_table(delivered.system, accounts, books, books_alone),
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
        "notes": [*result.notes, *_notes(setup, world)],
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
    if world.rolls and world.look_ahead_steps == world.every_steps:
        windows = [x.slots.step // world.every_steps for x in fleets if x.strategy != "uncoordinated"]
        firsts = [x.slots.first for x in fleets if x.strategy != "uncoordinated"]
        if cut := sum(int((x[at[:-1]] != x[at[1:] - 1]).sum()) for x, at in zip(windows, firsts, strict=True)):
            yield (
                f"{cut:,} stay(s) outlast a window and charge their share in it, whatever the prices after it. "
                "A look_ahead_h longer than every_h usually costs less and proves a smaller gap."
            )


def _settlement_table(system: System, accounts: Accounts, books: Books, alone: Books) -> pd.DataFrame:
    """The utility sold ahead at the forecast tariff but supplies at the actual one, so it may win or lose."""
    table = settlement_table(system, accounts, alone.total)
    bill, bill_alone = (x.supply_cost - x.total.utility_income for x in (books, alone))
    figures = books.supply_cost, bill, bill_alone, bill_alone - bill
    table.loc[table.kind == "utility", ["own_cost", "bill", "bill_alone", "gain"]] = figures
    ahead, total = (settlement_table(system, x, None).payment for x in (books.day_ahead, books.total))
    return table.assign(day_ahead_payment=ahead, imbalance_payment=total - ahead)


def _clearings_table(system: System, log: list[Held]) -> pd.DataFrame:
    step, end_step, reason, rounds, cost, bound = zip(*log, strict=True)
    columns = {"end_step": end_step, "reason": text(reason), "rounds": rounds, "cost": cost, "bound": bound}
    return timed(system.clock, step, columns)
