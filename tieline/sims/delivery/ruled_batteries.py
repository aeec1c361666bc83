"""Battery rules during delivery. They act on what really happens, and remember what their energy has cost."""

from dataclasses import replace

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.cutting import cut
from tieline.grid.system import System
from tieline.optimizers.problems.battery_rule import RuledBatteries, RuleRun
from tieline.sims.delivery.ledger import Ledger
from tieline.sims.world.world import World


class RulesInDelivery:
    def __init__(self, world: World, ledger: Ledger) -> None:
        self._world, self._ledger = world, ledger

    def set_kw(self, standing: System, first: int, now: int) -> dict[str, Floats]:
        """What each rule's batteries do in this step. `standing` is the window that began at the step `first`."""
        return {name: run.set_kw[:, -1] for name, run in self._runs(standing, first, now, now + 1).items()}

    def carried(self, window: System, standing: System, first: int, now: int) -> System:
        """A window from `now` on, in which each rule knows what its stored energy has cost."""
        rules = {m.name: m.battery_rule for m in standing.microgrids}
        runs = self._runs(standing, first, now, now) if now > first else {}
        microgrids = []
        for m in window.microgrids:
            if m.battery_rule and (before := rules[m.name]):
                prices = tuple(runs[m.name].stored_price[:, -1]) if runs else before.stored_price
                m = replace(m, battery_rule=replace(m.battery_rule, stored_price=prices))
            microgrids.append(m)
        return replace(window, microgrids=tuple(microgrids))

    def _runs(self, standing: System, first: int, now: int, end: int) -> dict[str, RuleRun]:
        """From the window's first step: as delivered up to `now`, and from there by the rule."""
        if not any(m.battery_rule for m in standing.microgrids):
            return {}
        steps = slice(first, end)
        actual = cut(self._world.actual, self._world.window(first, end), steps)
        runs = {}
        for m, planned in zip(actual.microgrids, standing.microgrids, strict=True):
            if m.battery_rule and planned.battery_rule:
                starts = zip(m.batteries, planned.batteries, strict=True)
                batteries = tuple(replace(battery, soc_initial=start.soc_initial) for battery, start in starts)
                rule = replace(m.battery_rule, stored_price=planned.battery_rule.stored_price)
                fleets_kw = rule.planned_fleets_kw + self._on_arrival_kw(m.name)[steps]
                done_kw = self._ledger.microgrids[m.name].battery_kw[:, first:now]
                runs[m.name] = RuledBatteries(actual, replace(m, batteries=batteries, battery_rule=rule)).run(
                    fleets_kw, done_kw
                )
        return runs

    def _on_arrival_kw(self, microgrid: str) -> Floats:
        power_kw = np.zeros(self._world.clock.steps)
        for key, visits in self._world.visits.items():
            if key[0] == microgrid and visits.booked.strategy == "uncoordinated":
                power_kw += visits.booked.by_step(self._ledger.vehicle_kw[key])
        return power_kw
