"""Delivery under a spot market: microgrids plan each window by themselves, and every step then clears by itself."""

from functools import cached_property

import numpy as np

from tieline.agents.behaviour import VehicleBehaviour
from tieline.agents.bidding import strategic_bid
from tieline.agents.outcome import Clearing
from tieline.agents.roster import Roster
from tieline.grid.arrays import Flags, Floats
from tieline.grid.system import Microgrid, System
from tieline.market.orders import needs_no_commitment, truthful_bid
from tieline.sims.delivery.ledger import SlotIndex
from tieline.sims.delivery.lived import Held, held
from tieline.sims.delivery.operation import Operator
from tieline.sims.delivery.spot_step import SpotMarket
from tieline.sims.own_plans import own_plans
from tieline.sims.progress import Tracker
from tieline.sims.world.events import Event
from tieline.sims.world.world import World

TRACE_KW = 1e-6


class SpotOperator(Operator):
    """`shares` is None, or has for each store of the meter a share of its power, in place of any plan."""

    shares: Floats | None = None

    def learn_of(self, world: World, events: list[Event]) -> None:
        super().learn_of(world, events)
        self._spot.follow_world()

    @cached_property
    def _spot(self) -> SpotMarket:
        return SpotMarket(self.ledger, self.meter, list(self._market.roster.strategies))

    @cached_property
    def _planners(self) -> list[int]:
        """The microgrids that have something to plan."""
        return [bus for bus, m in enumerate(self.world.forecast.microgrids) if self._has_to_plan(m)]

    def _has_to_plan(self, m: Microgrid) -> bool:
        step_h = self._clock.step_h
        units = any(not (unit.must_run or needs_no_commitment(unit, step_h)) for unit in m.generators)
        ramps = any(min(unit.ramp_up_kw_per_h, unit.ramp_down_kw_per_h) < np.inf for unit in m.generators)
        stores = self.shares is None and (m.batteries or any(x.strategy != "uncoordinated" for x in m.fleets))
        return bool(units or ramps or stores or m.flexible_loads)

    @cached_property
    def _as_planned(self) -> Floats:
        return np.full(len(self.meter.stores.asset_bus), np.nan)

    @cached_property
    def _keeps_habit(self) -> Flags:
        flags = np.zeros(len(self._as_planned), dtype=bool)
        for m in self.world.forecast.microgrids if self.shares is None else ():
            for fleet in (fleet for fleet in m.fleets if fleet.strategy != "uncoordinated"):
                planner = self._market.roster.of_stay(m.name, fleet.name, "")
                flags[self.meter.stores.number[m.name, "fleets", fleet.name]] = isinstance(planner, VehicleBehaviour)
        return flags

    def _act(self, now: int) -> None:
        if reason := self._reason_to_plan(now):
            self._clear(now, reason)
        planned_kw = self.ledger.unserved_kw[:, now] + self.ledger.spill_kw[:, now]
        self._clear_step(now)
        if self.shares is None and self._misses[now - self._first] and self._is_short(now, planned_kw):
            self._clear(now, "shortage")
            self._clear_step(now)
        self.meter.until(now + 1)

    def _reason_to_plan(self, now: int) -> str:
        if self._due and (self._due == "event" or self.shares is None):
            return self._due
        if self._needs_new_plan(now):
            return "schedule"
        return self._stale if self.shares is None and now >= self._may_react_from else ""

    def _is_short(self, now: int, planned_kw: Floats) -> bool:
        """Whether load is shed or surplus dumped beyond the plans, which a new plan might avoid."""
        short_kw = self.ledger.unserved_kw[:, now] + self.ledger.spill_kw[:, now]
        return bool((short_kw > planned_kw + TRACE_KW)[self._planners].any())

    def _clear_step(self, now: int) -> None:
        if self._planners and self.shares is None:
            for name, set_kw in self._rules.set_kw(self._standing, self._first, now).items():
                self.ledger.microgrids[name].battery_kw[:, now] = set_kw
        self._spot.clear(now, self._as_planned if self.shares is None else self.shares, self._keeps_habit)

    def _clear(self, now: int, reason: str, clearing: Clearing | None = None) -> Clearing:
        if self._planners or self._market.roster.strategies or not self._log:
            return super()._clear(now, reason, clearing)
        self._first, self._due, self._stale = now, "", ""  # there is nothing to plan, and nobody bids
        self._misses = np.zeros(self._end_from(now) - now, dtype=bool)
        return self._opening

    def _hold(
        self, system: System, steps: slice, slots: SlotIndex, roster: Roster, clearing: Clearing | None
    ) -> Clearing:
        """Each strategy bids for the window, and each microgrid plans it."""
        truthful = {
            m.name: truthful_bid(system, m, roster.seed) for m in system.microgrids if m.name in roster.strategies
        }
        asked = {name: (bid, strategic_bid(roster.strategies[name], bid)) for name, bid in truthful.items()}
        self._spot.follow_bids(steps.start, asked)
        names = [system.microgrids[bus].name for bus in self._planners]
        if clearing is None:
            self._tell(steps.start)
            clearing = own_plans(system, names, roster, self._limits_from(steps.start), Tracker())
        self.ledger.write(clearing.outcome, steps, slots)
        self._spot.follow_plan(steps, self._planners)
        return clearing

    def _note(self, clearing: Clearing, steps: slice, reason: str) -> None:
        self._log.append(_held_plans(self._standing, clearing, steps, reason))


def _held_plans(system: System, clearing: Clearing, steps: slice, reason: str) -> Held:
    """Its cost is that of the plans, and no bound comes with them."""
    planning = system.without_feeder(m for m in system.microgrids if m.name in clearing.outcome.schedule.microgrids)
    return held(planning, clearing, steps.start, reason)._replace(bound=np.nan)
