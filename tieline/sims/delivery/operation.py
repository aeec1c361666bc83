"""Delivery as a SimPy simulation. Time counts steps: news comes at a step's start, and the operator acts after it."""

import gc
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Self

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from tieline.agents.living import Strategies
from tieline.agents.outcome import Clearing, Limits, Outcome
from tieline.agents.roster import Roster
from tieline.grid.arrays import Flags, Floats
from tieline.grid.audit import audit, certify
from tieline.grid.schedule import Schedule
from tieline.grid.system import System
from tieline.market.warm_start import WarmStarts
from tieline.sims.clearing import clear
from tieline.sims.delivery.balancing import Balancing, Step
from tieline.sims.delivery.billing import billed
from tieline.sims.delivery.carry_over import carried, ending_early, soc_after
from tieline.sims.delivery.ledger import Ledger, SlotIndex
from tieline.sims.delivery.lived import Held, Lived, Market, held, mixed_prices
from tieline.sims.delivery.meter import Meter
from tieline.sims.delivery.parking import Parking
from tieline.sims.delivery.ruled_batteries import RulesInDelivery
from tieline.sims.world.events import Event, service_of, under_events
from tieline.sims.world.forecasts import series_of, with_a_guess
from tieline.sims.world.windows import ONE_MARKET_H
from tieline.sims.world.world import World

# A plan is stale once balancing moves a price by this share, or a battery by this much of its size.
PRICE_DRIFT, SOC_DRIFT = 0.25, 0.1
COLLECT_EVERY_S = 4
SEAM_DELAY = 0.7  # share of the overlap, up to half a day
WORK_PER_DAY = 3e6  # for each microgrid of a long horizon, whose many awards cannot all be searched in full


# The strategies that bid in a clearing, given its step and whether a new window begins there.
Ask = Callable[[int, bool], Strategies]


class Operator:
    """Lives through a world that is not cyclic: `open` it, and `advance` it once for each step."""

    def __init__(self, world: World, market: Market, outlook: Outcome | None = None, ask: Ask | None = None) -> None:
        """`outlook` is a rough plan of the whole horizon. Without `ask`, the roster's strategies bid as they are."""
        self.world, self._clock, self._outlook = world, world.clock, outlook
        self._market = market._replace(
            limits=replace(market.limits, tighten_bound=False, work_per_microgrid=_window_work(world))
        )
        self._ask = ask or (lambda step, is_new: market.roster.strategies)
        self.ledger = Ledger(world)
        self._parking = {key: Parking(x, self.ledger.vehicle_kw[key]) for key, x in world.visits.items()}
        self._starts, self._env = WarmStarts(), simpy.Environment()
        self.now = 0  # the steps before this one are delivered
        self._rules = RulesInDelivery(world, self.ledger)
        self._known = [event for event in world.events if event.announced]
        self._mixed_prices = {name: np.zeros(world.clock.steps) for name in self.ledger.prices}
        self._late_prices = {name: np.zeros(world.clock.steps) for name in self.ledger.prices}
        self._log: list[Held] = []
        # The standing plan: its system and first step, and in which of its steps a series is not as it assumed.
        self._standing, self._first, self._misses = world.forecast, 0, np.zeros(0, dtype=bool)
        self._queues = self._misses  # and in which vehicles that charge on arrival are held back
        self._planned_kw: dict[str, Floats] = {}  # of its batteries
        self._due = self._stale = ""  # why the market must clear at once, and why it should when it may
        self._is_new_window, self._off_plan = True, False
        self._may_react_from, self._collected_at = 0, time.monotonic()

    def open(self, opening: Clearing | None = None) -> Self:
        """`opening` is the first clearing, if that has been held."""
        self._opening = self._clear(0, "plan", opening)
        self._is_new_window = False
        env, world = self._env, self.world
        for event in world.events:
            if not event.announced:
                env.process(self._surprise(env, event))
        for key, parking in self._parking.items():
            parking.open(env, partial(self._vehicle_moved, world.visits[key].booked.has_trips))
        env.process(self._timetable(env))
        return self

    @property
    def opening(self) -> Clearing:
        return self._opening

    @cached_property
    def meter(self) -> Meter:
        return Meter(self.world, self.ledger)

    def advance(self) -> None:
        """Hear the news of the present step, and deliver it."""
        while self._env.peek() <= self.now:
            self._env.step()
        self._act(self.now)
        self._is_new_window = False
        self.now += 1

    def advance_to(self, step: int) -> Self:
        while self.now < step:
            self.advance()
        return self

    def learn_of(self, world: World, events: list[Event]) -> None:
        """Go on in the same world with more surprises, of which none begins before the present step."""
        self.world, self._rules = world, RulesInDelivery(world, self.ledger)
        if "meter" in vars(self):
            self.meter.until(self.now).follow(world)
        for event in events:
            self._env.process(self._surprise(self._env, event))

    def lived(self) -> Lived:
        """Unaudited, and only final up to `now`."""
        world = self.world
        slots = {key: x.slots_of(x.actual(), np.flatnonzero(x.comes)) for key, x in world.visits.items()}
        prices = self._mixed_prices, self._late_prices, *([self._outlook.prices] if self._outlook else [])
        return Lived(world.actual, self.ledger.read(slice(None), slots), self._opening, self._log, prices)

    def finished(self) -> Lived:
        lived = self.advance_to(self._clock.steps).lived()
        certify(lived.system, lived.outcome.schedule)
        return lived

    def _surprise(self, env: simpy.Environment, event: Event) -> ProcessGenerator:
        yield env.timeout(event.first_step - env.now)
        before = self._limits(event)
        self._known.append(event)
        if not np.array_equal(before, self._limits(event)):
            self._due = "event"

    def _limits(self, event: Event) -> Floats:
        """All that events can take out of service, while this one lasts, as it is known so far."""
        system = self.world.cut(event.first_step, event.end_step)
        system = replace(system, microgrids=tuple(replace(m, fleets=()) for m in system.microgrids))  # not cut
        return service_of(under_events(system, self.world.scenario.mode, self._known, event.first_step))

    def _vehicle_moved(self, has_trips: bool) -> None:
        if has_trips:  # the plan for its later stays may no longer fit its battery
            self._due = self._due or "vehicles"
        self._stale, self._off_plan = "vehicles", True

    def _timetable(self, env: simpy.Environment) -> ProcessGenerator:
        while True:
            yield env.timeout(self.world.windows.kept_from(int(env.now)))
            self._is_new_window = True

    def _act(self, now: int) -> None:
        if reason := self._reason_to_clear(now):
            self._clear(now, reason)

    def _reason_to_clear(self, now: int) -> str:
        """Empty if the step is covered, by the standing plan or by balancing."""
        scheduled = self._is_new_window
        if self._due:
            return self._due
        if self._needs_new_plan(now):
            return "schedule"
        if not (self._off_plan or self._misses[now - self._first]):
            return ""
        if scheduled:
            return "schedule"
        if self._stale and now >= self._may_react_from:
            return self._stale
        if self._queues[now - self._first]:
            return "queue"
        if now == self._clock.steps - 1 and any(m.batteries for m in self._standing.microgrids):
            return "final SOC"
        return "feeder" if self.ledger.feeder else self._balance(now)

    def _needs_new_plan(self, now: int) -> bool:
        sees_further = self._end_from(now) > self._end_from(self._first)
        return self._is_new_window and (sees_further or self.world.windows.holds_each)

    def _balance(self, now: int) -> str:
        fleets_kw, soc, step_h = dict.fromkeys(self.ledger.prices, 0.0), {}, self._clock.step_h
        for (name, _), parking in self._parking.items():
            fleets_kw[name] += parking.fleet_kw(now)
        drifted = False
        for m in self._standing.microgrids:
            done_kw = self.ledger.microgrids[m.name].battery_kw[:, self._first : now]
            for battery, kw, planned_kw in zip(m.batteries, done_kw, self._planned_kw[m.name], strict=True):
                soc[m.name, battery.name] = soc_after(battery, kw, step_h)
                drift = soc[m.name, battery.name] - soc_after(battery, planned_kw[: len(kw)], step_h)
                # Near the horizon's end there is less and less time to put it right.
                drifted |= abs(drift) > SOC_DRIFT * min((self._clock.steps - now) * step_h / 12, 1)
        ruled_kw = self._rules.set_kw(self._standing, self._first, now)
        step = Step(now, self.world.actual, self._standing, self._first, fleets_kw, soc, ruled_kw)
        balancing = Balancing(self.ledger, step)
        if balancing.prices is None:
            return "shortage"
        leeway = PRICE_DRIFT * np.abs(balancing.standing) + 1e-4 * self._standing.scarcity.lost_load
        if drifted or (np.abs(balancing.prices - balancing.standing) > leeway).any():
            self._stale = self._stale or "drift"
            if now >= self._may_react_from:
                return self._stale
        balancing.apply()
        self._off_plan = True
        return ""

    def _end_from(self, now: int) -> int:
        return min(now + self.world.windows.seen_from(now), self._clock.steps)

    def _clear(self, now: int, reason: str, clearing: Clearing | None = None) -> Clearing:
        world, seen_until = self.world, self._end_from(now)
        steps = slice(now, min(seen_until + world.windows.guessed_steps, self._clock.steps))
        series = {} if reason == "plan" else {key: x.seen_from(now, steps.stop) for key, x in world.outturns.items()}
        if steps.stop > seen_until:
            series = dict(series_of(world.cut(now, steps.stop))) | series
            series = {key: with_a_guess(x, seen_until - now, self._clock.day_steps) for key, x in series.items()}
        system, slots = self._window(steps, series)
        roster = replace(self._market.roster, strategies=self._ask(now, self._is_new_window))
        self._is_new_window = False
        clearing = self._hold(system, steps, slots, roster, clearing)
        self._standing, self._first, self._misses = system, now, np.zeros(system.clock.steps, dtype=bool)
        self._note(clearing, steps, reason)
        for address, outturn in world.outturns.items():
            self._misses |= outturn.actual[steps] != series.get(address, outturn.forecast[steps])
        self._planned_kw = {name: x.battery_kw[:, steps].copy() for name, x in self.ledger.microgrids.items()}
        self._due, self._stale, self._off_plan = "", "", False
        if reason != "plan":
            self._may_react_from = now + self._clock.whole_steps(world.scenario.reclear_after_h)
        return clearing

    def _hold(
        self, system: System, steps: slice, slots: SlotIndex, roster: Roster, clearing: Clearing | None
    ) -> Clearing:
        """Clear a window, unless that has been done, and enter it in the ledger."""
        if clearing is None:
            self._tell(steps.start)
            limits, precedents = self._limits_from(steps.start), self._precedents(system, steps, slots)
            clearing = clear(system, roster, limits, going_alone=False, precedents=precedents, starts=self._starts)
            self._free_old_markets()
        self.ledger.write(clearing.outcome, steps, slots)
        return clearing

    def _tell(self, now: int) -> None:
        self._market.tracker.tell(f"from {self._clock.label(now)}", now / self._clock.steps)

    def _limits_from(self, now: int) -> Limits:
        clearings_left = math.ceil((self._clock.steps - now) / self.world.every_steps) + self.world.surprises
        return self._market.limits.within(1 / clearings_left)

    def _free_old_markets(self) -> None:
        """A market holds reference cycles, and Python's collector does not see the solver's memory in them."""
        if time.monotonic() - self._collected_at > COLLECT_EVERY_S:
            gc.collect()
            self._collected_at = time.monotonic()

    def _window(self, steps: slice, series: Mapping) -> tuple[System, SlotIndex]:
        clock = self.world.window(steps.start, steps.stop)
        windows = {
            key: parking.window(steps.start, clock, self._end_from(steps.start))
            for key, parking in self._parking.items()
        }
        system = self.world.view(steps.start, steps.stop, self._known, series, {k: x[0] for k, x in windows.items()})
        if steps.stop < self._clock.steps:
            system = ending_early(system, steps.stop / self._clock.steps)
        system = carried(system, self._standing, self.ledger.microgrids, slice(self._first, steps.start))
        outlook = self._outlook.schedule.microgrids if self._outlook else {}
        system = billed(system, steps, self.world.forecast, self.ledger.microgrids, outlook)
        system = self._rules.carried(system, self._standing, self._first, steps.start)
        return system, {key: x[1] for key, x in windows.items()}

    def _precedents(self, system: System, steps: slice, slots: SlotIndex) -> list[Outcome]:
        """The rest of the standing plan, if it can still be run: no new clearing should do worse."""
        if not self._log or self._log[-1].end_step != steps.stop:
            return []
        rest = self.ledger.read(steps, slots)
        return [] if audit(system, rest.schedule) else [rest]

    def _note(self, clearing: Clearing, steps: slice, reason: str) -> None:
        outcome = clearing.outcome
        self._queues = _queues(self._standing, outcome.schedule)
        # Prices that jump while many stores are in use prove little, and a seam at midnight cuts most stays.
        overlap = max(self._log[-1].end_step - steps.start, 0) if self._log else 0
        delay = int(SEAM_DELAY * min(overlap, self._clock.day_steps / 2))
        self._log.append(held(self._standing, clearing, steps.start, reason))
        for name, price in (dict(outcome.prices) | mixed_prices(clearing)).items():
            self._mixed_prices[name][steps] = price
            self._late_prices[name][steps][delay:] = price[delay:]


def _window_work(world: World) -> float:
    is_long = world.rolls and world.clock.horizon_h > ONE_MARKET_H
    return WORK_PER_DAY * max(world.every_steps / world.clock.day_steps, 1) if is_long else math.inf


def _queues(system: System, schedule: Schedule) -> Flags:
    held_kw = np.zeros(system.clock.steps)
    for m in system.microgrids:
        for fleet, power_kw in zip(m.fleets, schedule.microgrids[m.name].vehicle_kw, strict=True):
            if fleet.strategy == "uncoordinated":
                held_kw += fleet.by_step(fleet.held_back_kw(power_kw))
    return held_kw > 1e-6
