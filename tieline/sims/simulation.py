"""One simulation by the market, a step of time after the other, up to its result."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial

from tieline.agents.living import LivingStrategies
from tieline.agents.outcome import Clearing, Limits, Outcome
from tieline.grid.audit_feeder import Divergence
from tieline.results.result import Result
from tieline.results.strategy_table import with_choices
from tieline.scenario.delivery_spec import EventSpec
from tieline.sims.assemble import assemble, concluded
from tieline.sims.coalitions import coalition_cost
from tieline.sims.delivery.deliver import delivered_result
from tieline.sims.delivery.going_alone import GoingAlone
from tieline.sims.delivery.lived import Market
from tieline.sims.delivery.passage import Passage, day_ahead_of
from tieline.sims.delivery.unfinished import unfinished_result
from tieline.sims.progress import Tracker
from tieline.sims.proving import proven
from tieline.sims.setup import NO_CENTRAL_MODEL, Setup, check_runnable, refuse_a_feeder, with_event
from tieline.sims.unused_keys import unused_in_the_market
from tieline.sims.world.world import World

SHARE_BEFORE_SHAPLEY = 0.1  # of the time; most goes to the coalitions


class Unfinished(KeyboardInterrupt):
    def __init__(self, result: Result) -> None:
        super().__init__(result.notes[0])
        self.result = result


class Simulation:
    """No market is held before the first step, or before the present state is asked for."""

    def __init__(
        self, setup: Setup, limits: Limits, tracker: Tracker | None = None, precedents: Sequence[Outcome] = ()
    ) -> None:
        self._began, self._precedents = time.perf_counter(), precedents
        check_runnable(setup)
        if limits.prove is not None:
            cure = "Leave it out: `lower_bound` is still a proof."
            refuse_a_feeder(setup.scenario, "`prove`", NO_CENTRAL_MODEL, cure)
        self.setup = setup.noting(unused_in_the_market(setup))
        tracker = self._settling = tracker or Tracker()
        if setup.scenario.settlement == "shapley" and setup.whole.lines:
            tracker, self._settling = tracker.part("market", SHARE_BEFORE_SHAPLEY), tracker.part("settling", 1)
        self._market = Market(setup.roster, limits, tracker)
        self.world = setup.world or World.certain(setup.scenario, setup.whole)
        self._living = LivingStrategies(setup.roster.strategies, self.world.surprises)
        self._is_unattended = False

    @property
    def now(self) -> int:
        """The steps that have been delivered."""
        return self.passage.now if "passage" in vars(self) else 0

    @property
    def is_over(self) -> bool:
        return self.now == self.world.clock.steps

    @property
    def precedent(self) -> Outcome | None:
        """For a run that allows more."""
        return self._day_ahead.outcome if self._day_ahead and self.setup.scenario.market == "auction" else None

    @cached_property
    def passage(self) -> Passage:
        market = self._market
        if not self._is_one_market:
            task = "delivery" if self.world.surprises else "planning"
            market = market.for_(task, self._going_alone.share_before)
        return Passage(self.world, self._day_ahead, market, self._living)

    def add_event(self, event: EventSpec) -> None:
        """A surprise that begins in the present step."""
        setup = with_event(self.setup, event)
        assert setup.world
        world = replace(setup.world, windows=self.world.windows)
        new_events = list(world.events)
        for known in self.world.events:
            new_events.remove(known)
        self.passage.learn_of(world, new_events)
        self.setup, self.world = replace(setup, world=world), world
        vars(self).pop("_going_alone", None)

    @contextmanager
    def unattended(self) -> Iterator[None]:
        """Nobody will add an event, so going alone may run meanwhile. Ctrl-C keeps the finished days."""
        self._is_unattended = True
        try:
            yield
        except KeyboardInterrupt:
            if self._is_one_market or not self.now:
                raise
            raise Unfinished(self.result_so_far()) from None
        except Divergence as error:
            raise self.setup.scenario._source.error(("feeder",), error.problem, error.cure) from None
        finally:
            if "_going_alone" in vars(self):
                self._going_alone.stop()

    def result(self) -> Result:
        """Of the whole horizon, after the steps that are left."""
        course = self.passage.course()
        setup, market = self.setup, self._market
        run_coalition = partial(coalition_cost, self.world, market._replace(tracker=self._settling))
        if self._is_one_market:
            assert self._day_ahead
            outcome = proven(setup.system, self._day_ahead.outcome, market.limits, market.tracker)
            clearing = replace(self._day_ahead, outcome=outcome)
            result = assemble(setup, setup.system, clearing, self._began, run_coalition=run_coalition)
        else:
            alone = self._going_alone.course() or course
            result = delivered_result(setup, self.world, course, alone, market, self._began, run_coalition)
        return self._concluded(result)

    def result_so_far(self) -> Result:
        """Of the days that are finished."""
        lived = self.passage.course().delivered if self.is_over else self.passage.operator.advance_to(self.now).lived()
        return self._concluded(unfinished_result(self.setup, lived, self.now, self._began))

    def _concluded(self, result: Result) -> Result:
        result = with_choices(result, self.world.clock, self._living.choices)
        return concluded(result, self.setup, self._market.limits)

    @property
    def _is_one_market(self) -> bool:
        return not (self.setup.world or self.world.rolls or self.world.is_agent_led)

    @cached_property
    def _day_ahead(self) -> Clearing | None:
        if self.world.rolls:
            return None
        market = self._market._replace(roster=replace(self._market.roster, strategies=self._living.for_window(0)))
        if not self._is_one_market:
            market = market.for_("plan", 0.4 if self.world.surprises or self.world.is_agent_led else 1)
        return day_ahead_of(self.world, market, precedents=self._precedents)

    @cached_property
    def _going_alone(self) -> GoingAlone:
        going_alone = GoingAlone(self.world, self._day_ahead, self._market)
        if self._is_unattended:
            going_alone.start()
        return going_alone
