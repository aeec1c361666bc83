"""A microgrid on its own, with its units, batteries and vehicles in one genome.

The genes are the plant's, then those of each fleet's searched stays. Vehicles are decoded first. Where the plant must
then shed load, they get that much less room and are decoded again, so that charging gives way before load.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.assets import Battery
from tieline.grid.schedule import Dispatch, Schedule
from tieline.grid.system import System
from tieline.grid.wear import depth_wear
from tieline.market.orders import needs_no_commitment, truthful_bid, utility_bid
from tieline.optimizers.algorithms.base import Problem
from tieline.optimizers.kernels import spread
from tieline.optimizers.problems import surroundings
from tieline.optimizers.problems.battery_rule import RuledBatteries
from tieline.optimizers.problems.planning import PlanningProblem
from tieline.optimizers.problems.plant import Given, Plan
from tieline.optimizers.problems.stay_genome import Intents, Wishes, run_together
from tieline.optimizers.problems.storage_genome import GENE_LIMIT, checked_population

PASSES = 4  # of giving way, before vehicles that still cannot be supplied stop charging altogether


class Decoded(NamedTuple):
    """A row a member."""

    costs: Floats
    plans: Plan
    fleets_kw: Floats
    shortfall_kwh: Floats  # the vehicles'
    room_kw: Floats  # what the vehicles were allowed


class SingleMicrogridProblem(Problem):
    def __init__(self, system: System, intents: Sequence[Intents], ruled: RuledBatteries | None = None) -> None:
        """`intents` has an entry for each fleet. With `ruled` the batteries follow a rule and have no genes."""
        (self.microgrid,), self.system = system.microgrids, system
        self._intents, self._ruled, self._steps = intents, ruled, system.clock.steps
        microgrid, step_h, batteries = self.microgrid, system.clock.step_h, self.microgrid.batteries
        bid, self._link = truthful_bid(system, microgrid), utility_bid(system, microgrid)
        self.plant = PlanningProblem(bid, surroundings.alone(bid, self._link, np.zeros(self._steps)), step_h)
        self.given = self.plant.nothing_given._replace(undo_kwh=_undo_kwh(batteries, self._steps, step_h))
        self._wishes = [Wishes.of(fleet) for fleet in microgrid.fleets]
        # The gene for a store's end says where a free one starts; a cyclic one has no other use for it.
        self._ends = self.plant.unit_genes + self._steps + (self._steps + 1) * np.arange(len(batteries))
        self._used = np.arange(len(self.plant.lower)) < (self.plant.unit_genes if ruled else np.inf)
        self._used[self._ends] &= np.array([x.free_start or not x.cyclic for x in batteries], dtype=bool)
        genes = [int(x.first_gene[-1]) for x in intents]
        self._first_gene = self._used.sum() + np.cumsum([0, *genes])
        self.lower = np.append(self.plant.lower[self._used], np.full(sum(genes), -GENE_LIMIT))
        self.upper = np.append(self.plant.upper[self._used], np.full(sum(genes), GENE_LIMIT))
        on_off = np.repeat(np.array([x.on_off for x in self._wishes], dtype=bool), genes)
        self.switches = np.append(np.zeros(self._used.sum(), dtype=bool), on_off)
        self._premium = np.zeros(self._steps)
        if self._link:
            self._premium = np.maximum(self._link.sell_price - self._link.buy_price, 0) * step_h
        # Vehicles without genes do the same in every plan that has room for them.
        self._unhindered = None if sum(genes) else self._run_fleets(self.lower[None], np.full((1, self._steps), np.inf))
        detailed = any(x.cyclic or x.full_cycle_cost for x in batteries)
        self._plain = not (microgrid.fleets or ruled or detailed or self._premium.any() or microgrid.tariff)

    def evaluate(self, population: Floats) -> Floats:
        return self.plant.evaluate(population) if self._plain else self.decode(population, self.given).costs

    def decode(self, population: Floats, given: Given) -> Decoded:
        population = checked_population(population, len(self.lower))
        found = self._decode(population, given, np.full((len(population), self._steps), np.inf))
        for number in range(PASSES + 1 if self._intents else 0):
            unmet_kw = np.maximum(-found.plans.spill_kw, 0)
            lacking_kw = unmet_kw + self.unserved_kw(found.plans) * (number < PASSES)
            tight = np.minimum(lacking_kw, -found.fleets_kw) > 1e-7
            if not len(rows := np.flatnonzero(tight.any(axis=1))):
                break
            room_kw = np.where(tight, np.maximum(-found.fleets_kw - lacking_kw, 0), found.room_kw)[rows]
            some = given._replace(emission_price=given.emission_price[rows]) if len(given.emission_price) else given
            again = self._decode(population[rows], some, room_kw if number < PASSES else np.full_like(room_kw, -np.inf))
            for whole, part in zip(_arrays(found), _arrays(again), strict=True):
                whole[rows] = part
        return found

    def schedule(self, genome: Floats, given: Given | None = None) -> tuple[Schedule, float]:
        """The genome's schedule, and its cost as the search saw it."""
        microgrid, population = self.microgrid, np.clip(genome, self.lower, self.upper)[None]
        found = self.decode(population, given or self.given)
        vehicle_kw = tuple(np.empty(len(fleet.slots.step)) for fleet in microgrid.fleets)
        self._run_fleets(population, found.room_kw, vehicle_kw)
        plan, units = Plan._make(array[0] for array in found.plans), len(microgrid.generators)
        for unit, on, kw in zip(microgrid.generators, plan.on, plan.source_kw, strict=False):
            if needs_no_commitment(unit, self.system.clock.step_h) and not unit.must_run:
                on &= (kw > 0) | (microgrid.reserve_kw > 0)
        dispatch = Dispatch(
            plan.source_kw[:units], plan.on, plan.source_kw[units : units + len(microgrid.renewables)], plan.store_kw,
            vehicle_kw, self.utility_kw(plan), self.unserved_kw(plan), np.maximum(plan.spill_kw, 0),
        )  # fmt: skip
        return Schedule({microgrid.name: dispatch}, np.empty((0, self._steps))), float(found.costs[0])

    def utility_kw(self, plans: Plan) -> Floats:
        return plans.source_kw[..., -4 if self._link else -2 : -2, :].sum(axis=-2)

    def unserved_kw(self, plans: Plan) -> Floats:
        return plans.source_kw[..., -2:, :].sum(axis=-2)

    def _decode(self, population: Floats, given: Given, room_kw: Floats) -> Decoded:
        batteries, step_h = self.microgrid.batteries, self.system.clock.step_h
        if self._unhindered and np.isposinf(room_kw).all():
            sums, fleets_kw = (np.repeat(row, len(population), axis=0) for row in self._unhindered)
        else:
            sums, fleets_kw = self._run_fleets(population, room_kw)
        genes, start_kwh = np.zeros((len(population), len(self._used))), np.empty((len(population), len(batteries)))
        genes[:, self._used] = population[:, : self._first_gene[0]]
        for store, (battery, end) in enumerate(zip(batteries, self._ends, strict=True)):
            chosen = battery.soc_min + genes[:, end] / GENE_LIMIT * (battery.soc_max - battery.soc_min)
            soc = chosen if battery.free_start else battery.soc_initial if battery.cyclic else np.nan
            start_kwh[:, store] = soc * battery.capacity_kwh
            genes[:, end] *= not battery.cyclic
        set_kw = self._ruled.set_kw(fleets_kw) if self._ruled else given.set_kw
        costs, plans = self.plant.plans(genes, given._replace(fleets_kw=fleets_kw, set_kw=set_kw, start_kwh=start_kwh))
        costs += sums[:, 0] + self.system.scarcity.ev_shortfall * sums[:, 1]
        # The merit order sells at no more than it buys; a higher feed-in price is credited afterwards.
        costs += np.minimum(self.utility_kw(plans), 0) @ self._premium
        costs += self._spill_surcharge(plans) + self._link_charges(plans)
        for store, battery in enumerate(batteries):
            costs += depth_wear(battery, plans.store_kw[:, store], step_h).sum(axis=1)
        return Decoded(costs, plans, fleets_kw, sums[:, 1], room_kw)

    def _link_charges(self, plans: Plan) -> Floats | float:
        """The merit order does not see them, so only the genes can lower them."""
        tariff, step_h = self.microgrid.tariff, self.system.clock.step_h
        if tariff is None:
            return 0
        bought_kw = np.maximum(self.utility_kw(plans), 0)
        charges = tariff.demand_charges(bought_kw) + tariff.tier_surcharges(bought_kw, step_h)
        return (charges + tariff.standing_cost_per_h * step_h).sum(axis=1)

    def _spill_surcharge(self, plans: Plan) -> Floats:
        """For what vehicles discharge into a spill, which is no output of the microgrid's own."""
        scarcity = self.system.scarcity
        sources = len(self.microgrid.generators) + len(self.microgrid.renewables)
        own_kw = plans.source_kw[:, :sources].sum(axis=1) + np.maximum(plans.store_kw, 0).sum(axis=1)
        other_kw = np.maximum(plans.spill_kw - own_kw - np.maximum(-self.microgrid.load_kw, 0), 0)
        return (scarcity.other_spill - scarcity.spill) * other_kw.sum(axis=1) * self.system.clock.step_h

    def _run_fleets(
        self, population: Floats, room_kw: Floats, power_kw: Sequence[Floats] = ()
    ) -> tuple[Floats, Floats]:
        power_kw = power_kw or [np.empty(0)] * len(self._intents)
        members, step_h = len(population), float(self.system.clock.step_h)
        sums, fleets_kw, room_kw = np.zeros((members, 2)), np.zeros((members, self._steps)), room_kw.copy()
        for index, (fleet, intents) in enumerate(zip(self.microgrid.fleets, self._intents, strict=True)):
            genes = np.ascontiguousarray(population[:, self._first_gene[index] : self._first_gene[index + 1]])
            terms = genes, fleet.slots, self._wishes[index], intents, step_h, room_kw, sums, fleets_kw, power_kw[index]
            spread(run_together, members, 4 * members * len(fleet.slots.step), *terms)
        return sums, fleets_kw


def _arrays(decoded: Decoded) -> list[np.ndarray]:
    return [decoded.costs, *decoded.plans, decoded.fleets_kw, decoded.shortfall_kwh, decoded.room_kw]


def _undo_kwh(batteries: Sequence[Battery], steps: int, step_h: float) -> Floats:
    """Batteries × steps: how far above its end each may be after a step, and still get back."""
    undo_kwh = np.full((len(batteries), steps), np.inf)
    for row, battery in zip(undo_kwh, batteries, strict=True):
        if battery.cyclic:
            later_kw = np.append(np.cumsum((battery.discharge_kw * battery.available)[:0:-1])[::-1], 0)
            row[:] = later_kw * step_h / battery.discharge_efficiency
    return undo_kwh
