"""A microgrid's planning problem, as the search algorithms see it."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.stays import Slots
from tieline.market.bids import Demand, MicrogridBid, Offer, StorageOrder, UnitOrder
from tieline.optimizers.algorithms.base import Problem
from tieline.optimizers.kernels import spread
from tieline.optimizers.problems import plant
from tieline.optimizers.problems.plant_units import Units
from tieline.optimizers.problems.storage_exact import store_slots
from tieline.optimizers.problems.storage_genome import GENE_LIMIT, checked_population

WINDOWS_PER_DAY = 3
OVERHANG = 0.15  # a window may reach this share of the horizon past either end, so that the ends are easy to hit


class Surroundings(NamedTuple):
    """What the units and stores plan against. An offer's negative `least_kw` is power that can be sold."""

    demand: Demand
    offers: Sequence[Offer]


class PlanningProblem(Problem):
    def __init__(self, bid: MicrogridBid, surroundings: Surroundings, step_h: float) -> None:
        demand, offers = surroundings
        self._steps, self._offers = len(demand.load_kw), [*offers, *_shedding(demand)]
        self._units = _units(tuple(bid.units), self._steps, step_h)
        self.merit = _merit(bid.units, self._offers, step_h)
        self._stores = stores_of(bid.stores)
        self._bus = _bus(surroundings, bid.stores, step_h)
        self.unit_genes = int(self._units.first_gene[-1])
        # A stationary store may not choose to end below its target.
        store_lower = np.tile(np.append(np.full(self._steps, -GENE_LIMIT), 0), len(bid.stores))
        self.lower = np.concatenate([np.full(self.unit_genes, -OVERHANG), store_lower])
        self.upper = np.concatenate([np.full(self.unit_genes, 1 + OVERHANG), np.full(len(store_lower), GENE_LIMIT)])
        self._no_plans = self._blank_plans(0)
        none, unlimited = np.empty((0, 0)), np.full((len(bid.stores), self._steps), np.inf)
        self.nothing_given = plant.Given(none, np.empty((0, 0, 0)), none, unlimited, np.empty(0), none)

    def evaluate(self, population: Floats) -> Floats:
        return self._run(population, self.nothing_given, self._no_plans)

    def plans(self, population: Floats, given: plant.Given) -> tuple[Floats, plant.Plan]:
        """Every member's cost and plan. `source_kw` holds units, then offers, then ordinary and critical shedding."""
        plans, units = self._blank_plans(len(population)), len(self._units.min_kw)
        costs = self._run(population, given, plans)
        plans.source_kw[:, :units] += self._units.min_kw[:, None] * plans.on
        plans.source_kw[:, units:] += [offer.least_kw for offer in self._offers]
        return costs, plans

    def _run(self, population: Floats, given: plant.Given, plans: plant.Plan) -> Floats:
        population = checked_population(population, len(self.lower))
        costs = np.empty(len(population))
        terms = population, self._units, self.merit, self._bus, self._stores, given, costs, plans
        spread(plant.evaluate, len(costs), len(costs) * self.merit.price.size, *terms)
        return costs

    def _blank_plans(self, members: int) -> plant.Plan:
        units, stores = len(self._units.min_kw), len(self._stores.initial_kwh)
        on, sources, store_kw = (
            np.zeros((members, n, self._steps)) for n in (units, units + len(self._offers), stores)
        )
        return plant.Plan(on > 0, sources, store_kw, np.zeros((members, self._steps)))


def _shedding(demand: Demand) -> list[Offer]:
    zero, ordinary_kw = np.zeros(len(demand.load_kw)), np.maximum(demand.load_kw, 0) - demand.critical_kw
    return [
        Offer("unserved", zero, ordinary_kw, zero + demand.value_per_kwh),
        Offer("critical", zero, demand.critical_kw, zero + demand.critical_value_per_kwh),
    ]


@lru_cache(maxsize=4)  # a microgrid plans several times in a row with the same orders
def _units(orders: tuple[UnitOrder, ...], steps: int, step_h: float) -> Units:
    def column(name: str, kind: type = float) -> np.ndarray:
        return np.array([getattr(order, name) for order in orders], dtype=kind)

    windows = min(WINDOWS_PER_DAY * math.ceil(steps * step_h / 24), math.ceil(steps / 2))
    genes = [2 * windows * (order.fixed_on is None) for order in orders]
    full_cost = [x.running_cost_per_h.mean() + x.price.mean(axis=0) @ x.segment_kw for x in orders]
    available = column("available", bool).reshape(-1, steps)
    rested = np.arange(steps) >= (column("held_steps", int) * ~column("was_on", bool))[:, None]
    return Units(
        *map(column, Units._fields[:6]),
        column("initial_kw") - column("min_kw"),
        *map(column, Units._fields[7:10]),
        *(column(name, np.int64) for name in Units._fields[10:15]),
        was_on=column("was_on", bool),
        first_gene=np.cumsum([0, *genes], dtype=np.int64),
        priority=np.argsort(full_cost / (column("min_kw") + column("range_kw") + 1e-9), kind="stable"),
        can_run=available & rested,
        available=available,
        on_cost=column("running_cost_per_h").reshape(-1, steps) * step_h,
    )  # type: ignore


def _merit(orders: Sequence[UnitOrder], offers: Sequence[Offer], step_h: float) -> plant.Merit:
    zero = np.zeros(len(offers[0].price))
    segments = [
        (zero + unit, zero + edge_kw - width_kw, zero + edge_kw, order.price[:, k])
        for unit, order in enumerate(orders)
        for k, (width_kw, edge_kw) in enumerate(zip(order.segment_kw, np.cumsum(order.segment_kw), strict=True))
    ]
    for source, offer in enumerate(offers, len(orders)):
        if (offer.most_kw > offer.least_kw).any():
            segments.append((zero + source, zero, offer.most_kw - offer.least_kw, offer.price))
    table = np.array(segments).reshape(-1, 4, len(zero)).transpose(1, 2, 0)
    source, from_kw, to_kw, price = np.take_along_axis(table, np.argsort(table[3], kind="stable")[None], axis=2).copy()
    return plant.Merit(source.astype(np.int64), from_kw, to_kw, price * step_h)


def stores_of(orders: Sequence[StorageOrder]) -> Slots:
    each = [store_slots(order) for order in orders]
    first = np.cumsum([0, *(len(slots.step) for slots in each)], dtype=np.int64)
    rest = (np.concatenate([np.empty(0), *(slots[field] for slots in each)]) for field in range(2, len(Slots._fields)))
    return Slots(first, np.zeros(first[-1], dtype=np.int64), *rest)  # type: ignore


def _bus(surroundings: Surroundings, stores: Sequence[StorageOrder], step_h: float) -> plant.Bus:
    demand, offers = surroundings
    zero = np.zeros(len(demand.load_kw))
    return plant.Bus(
        demand_kw=demand.load_kw - sum((offer.least_kw for offer in offers), zero),
        firm_kw=sum((offer.most_kw - offer.least_kw for offer in offers), zero),
        reserve_kw=zero + demand.reserve_kw,
        fixed_cost=float(sum(offer.least_kw @ offer.price for offer in offers) * step_h),
        spill_price=float(demand.spill_cost_per_kwh * step_h),
        unmet_price=float(max(demand.spill_cost_per_kwh, demand.value_per_kwh) * step_h),
        reserve_price=float(demand.reserve_value_per_kwh * step_h),
        step_h=float(step_h),
        charge_price=np.array([x.charge_price for x in stores]).reshape(-1, len(zero)) * step_h,
        discharge_price=np.array([x.discharge_price for x in stores]).reshape(-1, len(zero)) * step_h,
        shortfall_price=np.array([x.shortfall_price for x in stores], dtype=float),
    )
