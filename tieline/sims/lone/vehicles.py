"""The vehicles of a lone microgrid. Those that share its optimizer join its search; the others plan first."""

import numpy as np

from tieline.agents.behaviour import VehicleBehaviour
from tieline.agents.optimizers.problems.stay_genome import Intents, Wishes
from tieline.agents.optimizers.problems.storage_exact import tariff_of
from tieline.agents.owners import charging_of, whole_profiles
from tieline.agents.registry import Planner
from tieline.agents.roster import Roster
from tieline.grid.arrays import Floats
from tieline.grid.fleet import Fleet
from tieline.grid.system import System

ANSWERS = 60  # to prices, of which a vehicle runs the average
KEPT_ANSWERS = 20  # to choose from, where profiles cannot be mixed


class LoneFleet:
    def __init__(self, fleet: Fleet, microgrid: str, roster: Roster, planner: Planner) -> None:
        self.fleet, self._groups, self._answers = fleet, [], []
        self.joined, self.habitual = np.zeros((2, len(fleet.stays)), dtype=bool)
        self.power_kw = fleet.on_arrival_kw()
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

    def intents(self) -> Intents:
        fleet = self.fleet
        wanted_kw = whole_profiles(fleet, self._answers, self.power_kw) if self._answers else self.power_kw
        return Intents.of(fleet.slots, Wishes.of(fleet), self.joined, wanted_kw, ~self.habitual)


def planned_fleets(system: System, roster: Roster, planner: Planner) -> list[LoneFleet]:
    """Vehicles answer the microgrid's marginal cost, which their own load moves, so they answer several times."""
    (microgrid,) = system.microgrids
    fleets = [LoneFleet(fleet, microgrid.name, roster, planner) for fleet in microgrid.fleets]
    posted = None
    for number in range(ANSWERS if any(fleet.plans_first for fleet in fleets) else 0):
        price = marginal_price(system, microgrid.load_kw - sum(x.fleet.by_step(x.power_kw) for x in fleets))
        if number == 1 and np.array_equal(price, posted):  # type: ignore
            break
        posted = price
        for fleet in fleets:
            fleet.answer(price, system.scarcity.ev_shortfall, 2 / (number + 2))
    return fleets


def marginal_price(system: System, demand_kw: Floats) -> Floats:
    """From a merit order of renewables, the link and units at full output, with its steps rounded off a little."""
    (microgrid,), utility, zero = system.microgrids, system.utility, np.zeros(len(demand_kw))
    # Short of a shortfall's price: whether charging must give way is for the plan to decide.
    scarce = system.scarcity.ev_shortfall / 4
    sources = [(microgrid.export_kw, utility.sell_price)]
    sources += [(microgrid.import_kw, utility.buy_price + system.emission_cost_per_kwh(utility.emissions_kg_per_kwh))]
    sources += [
        (x.available_kw, zero + (min(x.cost_per_kwh, 0) if x.must_take else x.cost_per_kwh))
        for x in microgrid.renewables
    ]
    for unit in (unit for unit in microgrid.generators if unit.max_kw):
        per_kwh = unit.cost_per_kwh + unit.cost_per_kw2h * unit.max_kw + unit.no_load_cost_per_h / unit.max_kw
        sources.append(
            (unit.max_kw * unit.available, per_kwh + system.emission_cost_per_kwh(unit.emissions_kg_per_kwh))
        )
    size_kw, price = np.array(sources).transpose(1, 0, 2)
    size_kw, price = (np.take_along_axis(x, price.argsort(axis=0, kind="stable"), axis=0) for x in (size_kw, price))
    price = np.vstack([price, np.maximum(price[-1], min(scarce, 10 * np.abs(price).max() or scarce))])
    levels_kw = demand_kw + microgrid.export_kw + np.linspace(-0.01, 0.01, 5)[:, None] * np.abs(demand_kw).mean()
    marginal = (levels_kw[:, None] > np.cumsum(size_kw, axis=0)).sum(axis=1)
    return np.take_along_axis(price, marginal, axis=0).mean(axis=0)
