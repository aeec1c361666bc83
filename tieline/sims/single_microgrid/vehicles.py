"""The vehicles of a single microgrid. Those that share its optimizer join its search; the others plan first."""

import numpy as np

from tieline.agents.behaviour import VehicleBehaviour
from tieline.agents.owners import charging_of, whole_profiles
from tieline.agents.registry import Planner
from tieline.agents.roster import Roster
from tieline.grid.arrays import Floats
from tieline.grid.fleet import Fleet
from tieline.grid.system import Microgrid, System
from tieline.optimizers.problems.stay_genome import Intents, Wishes
from tieline.optimizers.problems.storage_exact import tariff_of

ANSWERS = 60  # to prices, of which a vehicle runs the average
KEPT_ANSWERS = 20  # to choose from, where profiles cannot be mixed


class PlannedFleet:
    def __init__(self, fleet: Fleet, microgrid: str, roster: Roster, planner: Planner) -> None:
        self.fleet, self._groups = fleet, []
        self._answers: list[Floats] = []
        self.joined, self.habitual = np.zeros((2, len(fleet.stays)), dtype=bool)
        self.power_kw = fleet.flat_out_kw()
        for name in sorted(set(fleet.stays.optimizer)) if fleet.strategy != "uncoordinated" else ():
            own, which = roster.of_stay(microgrid, fleet.name, name), np.flatnonzero(fleet.stays.optimizer == name)
            self.joined[which], self.habitual[which] = type(own) is type(planner), isinstance(own, VehicleBehaviour)
            if type(own) is not type(planner):
                self._groups.append(charging_of(own, fleet, which, roster.seed, microgrid))

    @property
    def plans_first(self) -> bool:
        return bool(self._groups)

    def answer(self, price: Floats, shortfall_price: float, weight: float) -> None:
        """Move a share of the way to the vehicles' answers to these prices."""
        answer_kw = self.power_kw.copy()
        for charging, slots, where in self._groups:
            answer_kw[where] = charging.respond(slots, tariff_of(price, shortfall_price, self.fleet.clock.step_h))
        self.power_kw += weight * (answer_kw - self.power_kw)
        if not self.fleet.is_divisible:
            self._answers = [answer_kw, *self._answers[: KEPT_ANSWERS - 1]]

    def settle(self) -> None:
        if self._answers:
            self.power_kw = whole_profiles(self.fleet, self._answers, self.power_kw)

    def intents(self) -> Intents:
        return Intents.of(self.fleet.slots, Wishes.of(self.fleet), self.joined, self.power_kw, ~self.habitual)


def planned_fleets(system: System, roster: Roster, planner: Planner) -> list[PlannedFleet]:
    """Vehicles answer the microgrid's marginal cost, which their own load moves, so they answer several times."""
    (microgrid,) = system.microgrids
    fleets = [PlannedFleet(fleet, microgrid.name, roster, planner) for fleet in microgrid.fleets]
    posted = None
    for number in range(ANSWERS if any(fleet.plans_first for fleet in fleets) else 0):
        price = marginal_price(system, np.sum([x.fleet.by_step(x.power_kw) for x in fleets], axis=0))
        if number == 1 and np.array_equal(price, posted):  # type: ignore
            break
        posted = price
        for fleet in fleets:
            fleet.answer(price, system.scarcity.ev_shortfall, 2 / (number + 2))
    for fleet in fleets:
        fleet.settle()
    _cut_spill(microgrid, [fleet for fleet in fleets if fleet.plans_first])
    return fleets


def _cut_spill(microgrid: Microgrid, fleets: list[PlannedFleet]) -> None:
    """An average of answers may still discharge a little more than the microgrid can use."""
    for x in fleets:
        surplus_kw = sum(other.fleet.by_step(other.power_kw) for other in fleets) - _sink_kw(microgrid)
        given_kw = np.maximum(x.power_kw, 0)
        share = np.clip(surplus_kw / np.maximum(x.fleet.by_step(given_kw), 1e-12), 0, 1)
        x.power_kw -= given_kw * share[x.fleet.slots.step]


def _sink_kw(microgrid: Microgrid) -> Floats:
    forced_kw = sum(x.available_kw * x.must_take for x in microgrid.renewables)
    return (
        microgrid.load_kw + microgrid.export_kw - forced_kw - sum(x.min_kw * x.must_run for x in microgrid.generators)
    )


def marginal_price(system: System, fleets_kw: Floats) -> Floats:
    """From a merit order of renewables, the link and units at full output, with its steps rounded off a little."""
    (microgrid,) = system.microgrids
    size_kw, price = np.array(_sources(system, microgrid)).transpose(1, 0, 2)
    size_kw, price = (np.take_along_axis(x, price.argsort(axis=0, kind="stable"), axis=0) for x in (size_kw, price))
    # Short of a shortfall's price: whether charging must give way is for the plan to decide.
    scarce = min(system.scarcity.ev_shortfall / 4, 10 * np.abs(price).max() or np.inf)
    price = np.vstack([np.minimum(price[0], -scarce), price, np.maximum(price[-1], scarce)])
    blur_kw = np.linspace(-0.01, 0.01, 5)[:, None] * np.abs(microgrid.load_kw - fleets_kw).mean()
    levels_kw = _sink_kw(microgrid) - fleets_kw + blur_kw
    tier = (levels_kw >= 0) + (levels_kw[:, None] > np.cumsum(size_kw, axis=0)).sum(axis=1)
    return np.take_along_axis(price, tier, axis=0).mean(axis=0)


def _sources(system: System, microgrid: Microgrid) -> list[tuple[np.ndarray, Floats]]:
    """Sizes and prices. Selling less counts as a source."""
    emitting = system.emission_cost_per_kwh
    sources: list[tuple[np.ndarray, Floats]] = [
        (x.available_kw, np.full(system.clock.steps, x.cost_per_kwh)) for x in microgrid.renewables if not x.must_take
    ]
    sources += [(microgrid.export_kw, system.sell_price(microgrid))]
    sources += [(microgrid.import_kw, system.import_price(microgrid))]
    for x in (unit for unit in microgrid.generators if unit.max_kw):
        per_kwh = x.cost_per_kwh + x.cost_per_kw2h * x.max_kw + x.no_load_cost_per_h / x.max_kw
        sources.append(((x.max_kw - x.min_kw * x.must_run) * x.available, per_kwh + emitting(x.emissions_kg_per_kwh)))
    return sources
