"""The one clock: a world's course while it is being lived, beside its plan."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from tieline.agents.bidding import Feedback
from tieline.agents.living import LivingStrategies, Strategies
from tieline.agents.outcome import Clearing, Outcome
from tieline.market.settlement import settle_nodal
from tieline.sims.clearing import clear
from tieline.sims.delivery.imbalance import Books, settle_twice
from tieline.sims.delivery.lived import Lived, Market, held
from tieline.sims.delivery.meter import Meter
from tieline.sims.delivery.operation import Operator
from tieline.sims.delivery.operators import operator_for
from tieline.sims.own_plans import own_plans
from tieline.sims.progress import Tracker
from tieline.sims.world.events import Event
from tieline.sims.world.world import World


class Course(NamedTuple):
    """A world as planned and as lived."""

    world: World  # unrolled, unless one auction's plan was all that happened
    planned: Lived
    delivered: Lived

    @property
    def books(self) -> Books:
        """A spot market sells nothing ahead."""
        lived = self.delivered.outcome
        if self.world.scenario.market == "spot":
            return Books(settle_nodal(self.delivered.system, lived.schedule, lived.prices), None)
        return settle_twice(self.world, self.planned.outcome, lived)


def day_ahead_of(
    world: World, market: Market, going_alone: bool = True, precedents: Sequence[Outcome] = ()
) -> Clearing | None:
    """The plan for the whole horizon, unless that is made in windows."""
    if world.rolls:
        return None
    if world.scenario.market == "auction":
        return clear(world.expected, *market, going_alone=going_alone, precedents=precedents)
    plans = own_plans(world.expected, [m.name for m in world.expected.microgrids], *market)
    return replace(plans, alone=plans.outcome)


class Passage:
    """An operator is opened only once it has something to do, or somebody asks for the present state."""

    def __init__(
        self, world: World, day_ahead: Clearing | None, market: Market, living: LivingStrategies | None = None
    ) -> None:
        """Without a day-ahead market, the plan is what rolling windows make of the forecast."""
        self._stated, self._day_ahead, self._market = world, day_ahead, market
        self._living = living or LivingStrategies({}, False)
        self.now = 0
        self._is_spot = world.scenario.market == "spot"
        self._shared_steps = 1  # before this step the plan is the course itself, and has the same bids

    def advance(self) -> None:
        if not self._is_as_planned:
            self.operator.advance_to(self.now + 1)
        self.now += 1
        if self._has_plan_pass:
            self._plan.advance_to(self.now)
        if self._living and self.now == self._stated.clock.steps:
            self._give_feedback(self.now)

    def learn_of(self, world: World, events: list[Event]) -> None:
        """Go on in the same world with more surprises, of which none begins before the present step."""
        operator = self.operator.advance_to(self.now)
        if not self._stated.surprises:
            self._shared_steps = max(self.now, 1)
        self._stated = world
        self._living.expect_surprises()
        del self.world
        operator.learn_of(self.world, events)

    def course(self) -> Course:
        while self.now < self._stated.clock.steps:
            self.advance()
        if self._day_ahead and not self._is_spot:
            expected, day_ahead = self._stated.expected, self._day_ahead
            planned = Lived(expected, day_ahead.outcome, day_ahead, [held(expected, day_ahead, 0, "plan")])
            if self._is_as_planned:
                return Course(self._stated, planned, planned)
            return Course(self.world, planned, self.operator.finished())
        delivered = self.operator.finished()
        return Course(self.world, self._plan.finished() if self._has_plan_pass else delivered, delivered)

    @cached_property
    def world(self) -> World:
        """As it is lived: one way."""
        return self._stated.unrolled(self._day_ahead.outcome.schedule if self._day_ahead else None)

    @cached_property
    def operator(self) -> Operator:
        if not self.world.surprises:
            return operator_for(self.world.without_surprises(), self._market, self._ask).open(self._day_ahead)
        opening = self._day_ahead
        if self._has_plan_pass:
            opening = self._plan.opening
            if not self._living.learn:  # a learner's copies must keep up with it, so its plan is made as it goes
                self._plan.advance_to(self.world.clock.steps)
        return operator_for(self.world, self._market.for_("as lived", 1), self._ask).open(opening)

    @property
    def has_begun(self) -> bool:
        return "operator" in vars(self)

    @property
    def meter(self) -> Meter:
        """Up to the present."""
        return self._meter_until(self.now)

    @property
    def plan(self) -> Operator | None:
        """That of the positions that were sold ahead, if delivery may depart from them."""
        return self._plan if self._stated.surprises and not self._is_spot else None

    @property
    def _is_as_planned(self) -> bool:
        return bool(self._day_ahead) and not (self._is_spot or self._stated.surprises)

    @property
    def _has_plan_pass(self) -> bool:
        return self._stated.surprises and (self._is_spot or not self._day_ahead)

    @cached_property
    def _plan(self) -> Operator:
        market = self._market._replace(tracker=Tracker())
        if self._has_plan_pass and not (self._living.learn or self.has_begun):
            market = self._market.for_("plan", 0.5)
        return operator_for(self.world.without_surprises(), market, self._ask_in_plan).open(self._day_ahead)

    def _meter_until(self, step: int) -> Meter:
        meter = self.operator.advance_to(step).meter
        meter.plan = self.plan.advance_to(step).meter if self.plan else None
        return meter.until(step)

    def _ask(self, step: int, is_new_window: bool) -> Strategies:
        if not is_new_window:
            return self._living.copies()
        if self._living and step:
            self._give_feedback(step)
        return self._living.for_window(step)

    def _ask_in_plan(self, step: int, is_new_window: bool) -> Strategies:
        return self._living.for_window(step) if step < self._shared_steps else self._living.copies()

    def _give_feedback(self, end: int) -> None:
        self._living.observe(feedback_of(self._meter_until(end), self._living, end))


def feedback_of(meter: Meter, living: LivingStrategies, end: int) -> dict[str, Feedback]:
    """On the latest window of the strategies."""
    system, steps = meter.stacked.system, slice(living.window_begins, end)
    times, step_h = system.clock.times[steps], system.clock.step_h
    return {
        m.name: Feedback(
            times,
            meter.ledger.price[bus, steps],
            meter.sold_kw[steps, bus] * step_h,
            float(meter.bill[steps, bus].sum()),
            step_h,
        )
        for bus, m in enumerate(system.microgrids)
        if m.name in living.names
    }
