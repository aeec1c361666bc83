"""A world's course without its lines."""

from dataclasses import replace

import numpy as np

from tieline.agents.outcome import Clearing
from tieline.sims.background import Background, is_worth_a_process
from tieline.sims.delivery.lived import Market
from tieline.sims.delivery.passage import Course, Passage
from tieline.sims.progress import Tracker
from tieline.sims.world.world import World

ALONE_SHARE = 0.4  # of the time


class GoingAlone:
    """The same surprises without the lines. Once started, a long course runs on another core."""

    def __init__(self, world: World, day_ahead: Clearing | None, market: Market) -> None:
        self._world, self._day_ahead = world, day_ahead
        self._market = market.truthful()
        self._has_lines = world.expected.has_trade or world.actual.has_trade
        self._background: Background[tuple[Course, bool]] | None = None

    def start(self) -> None:
        market = self._market
        if self._has_lines and is_worth_a_process(self._world.forecast, market.roster):
            quiet = Market(market.roster, market.limits.within(1 - self._foresight_share), Tracker())
            self._background = Background(_alone, self._world.without_lines(), self._day_ahead, quiet)
            self._background.start()

    def stop(self) -> None:
        if self._background:
            self._background.stop()

    @property
    def share_before(self) -> float:
        """Of the time, for the course with the lines."""
        runs_after = self._has_lines and not self._background
        return (1 - self._foresight_share) * (1 - ALONE_SHARE if runs_after else 1)

    def course(self) -> Course | None:
        """None if there is no line to do without."""
        if not self._has_lines:
            return None
        if self._background:
            self._market.tracker.tell("waiting for the microgrids going alone")
            alone, ran_out = self._background.result()
        else:
            market = self._market.for_("going alone", 1 - 2 * self._foresight_share)
            alone, ran_out = _alone(self._world.without_lines(), self._day_ahead, market)
        if ran_out:
            self._market.limits.mark_reached()
        if self._world.surprises:  # even if only a line surprises, the stays must be those of the books with lines
            alone = alone._replace(world=alone.world.unrolled(alone.planned.outcome.schedule))
        return alone

    @property
    def _foresight_share(self) -> float:
        return 0.25 if self._world.surprises or self._world.is_agent_led else 0.05


def _alone(world: World, day_ahead: Clearing | None, market: Market) -> tuple[Course, bool]:
    """The course, and whether time ran out."""
    plan = None
    if day_ahead and day_ahead.alone:
        schedule = replace(day_ahead.alone.schedule, sent_kw=np.zeros((0, world.clock.steps)))
        plan = Clearing(replace(day_ahead.alone, schedule=schedule))
    alone = Passage(world, plan, market).course()
    return alone, market.limits.ended_a_search
