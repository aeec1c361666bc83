"""Vehicles, and the aggregator that sums their profiles into bids."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from mesa.discrete_space import FixedAgent

from tieline.agents.behaviour import VehicleBehaviour
from tieline.agents.charging import BehavedCharging, Charging, ExactCharging, within_limits
from tieline.agents.optimizers.problems.storage_exact import tariff_of
from tieline.agents.owners import charging_of, whole_profiles
from tieline.agents.registry import Exact, Planner
from tieline.agents.roster import Roster
from tieline.grid.arrays import Floats, Ints
from tieline.grid.fleet import Fleet, Slots
from tieline.market.bids import Cohort, ProfileBid
import os

COHORTS = int(os.environ.get("COH", 8))


class VehicleAgent(FixedAgent):
    """One vehicle. Its fleet computes as arrays, and this is its view of them."""

    def __init__(self, model: Any, aggregator: "AggregatorAgent", name: str, stays: list[int]) -> None:
        super().__init__(model)
        self.aggregator, self.name, self.stays = aggregator, name, stays

    @property
    def optimizer(self) -> Planner | VehicleBehaviour:
        return self.aggregator.planner_of(self.aggregator.fleet.stays.optimizer[self.stays[0]])

    @property
    def power_kw(self) -> Floats:
        """Its awarded power into the bus, in every step."""
        fleet = self.aggregator.fleet
        return fleet.by_step(self.aggregator.power_kw * np.isin(fleet.stay_of_slot, self.stays))


class AggregatorAgent(FixedAgent):
    """Bids for cohorts of stays that begin at similar times: a cohort finds its best mix in fewer rounds than a fleet."""

    def __init__(self, model: Any, microgrid: str, fleet: Fleet, roster: Roster, shortfall_price: float) -> None:
        super().__init__(model)
        self.microgrid, self.fleet, self._roster, self._shortfall_price = microgrid, fleet, roster, shortfall_price
        self.power_kw = np.zeros(len(fleet.slots.step))
        stays_of: dict[str, list[int]] = {}
        for stay, vehicle in enumerate(fleet.stays.vehicle):
            stays_of.setdefault(vehicle, []).append(stay)
        self.vehicles = [VehicleAgent(model, self, name, stays) for name, stays in stays_of.items()]
        self._groups = [self._group(name) for name in sorted(set(fleet.stays.optimizer))]
        self._cohort_of_stay = _cohorts(fleet)
        self._cohort_of_slot = self._cohort_of_stay[fleet.stay_of_slot]
        self._cohorts = [Cohort(microgrid, fleet.name, number) for number in np.unique(self._cohort_of_stay).tolist()]
        self._slots_of = [np.flatnonzero(self._cohort_of_slot == cohort.number) for cohort in self._cohorts]
        self._profiles: dict[ProfileBid, Floats] = {}  # what each bid means for its cohort's slots
        self._table: list[list[Floats]] = []  # each cohort's bids so far, as rows of power and cost

    @property
    def is_exact(self) -> bool:
        return all(isinstance(charging, ExactCharging) for charging, _, _ in self._groups)

    @property
    def has_habits(self) -> bool:
        return any(isinstance(charging, BehavedCharging) for charging, _, _ in self._groups)

    def planner_of(self, name: str) -> Planner | VehicleBehaviour:
        # Charging on arrival is a rule with nothing to search: it only gives way at the price of a shortfall.
        return (
            Exact()
            if self.fleet.strategy == "uncoordinated"
            else self._roster.of_stay(self.microgrid, self.fleet.name, name)
        )

    def open(self, price: Floats) -> list[ProfileBid]:
        """Forget earlier bids and make the first ones. Not charging is among them, so the market can always clear."""
        self._profiles, self._table = {}, [[] for _ in self._cohorts]
        planned_kw, idle_kw = self._plan(price), np.zeros(len(self.power_kw))
        if self.has_habits:
            # An owner's habit gives way only to scarcity, whether or not it serves the target.
            drawn_kwh = np.bincount(self._cohort_of_slot, np.abs(planned_kw)) * self.fleet.clock.step_h
            return self.bids_for(planned_kw) + self.bids_for(idle_kw, surcharge=self._shortfall_price * drawn_kwh)
        profiles = [planned_kw, idle_kw]
        if self.fleet.strategy != "uncoordinated":
            profiles += [self.fleet.on_arrival_kw(), *([self._evenly_kw()] if self.fleet.is_divisible else [])]
        return [bid for power_kw in profiles for bid in self.bids_for(power_kw)]

    def respond(self, price: Floats) -> list[ProfileBid]:
        """The cohorts' profiles at these prices, where they beat all that was bid before."""
        return self.bids_for(self._plan(price), better_at=price)

    def deliver(self, shares: Mapping[ProfileBid, float]) -> list[ProfileBid]:
        """Run the awarded mix, and bid what comes of it.

        A charge and a discharge mixed in one step net out and lose less than planned, so a battery may fill early.
        """
        mixed_kw = np.zeros(len(self.power_kw))
        awarded: list[list[Floats]] = [[] for _ in self._cohorts]
        for bid, share in shares.items():
            if bid in self._profiles:
                mixed_kw[self._slots_of[bid.cohort.number]] += share * self._profiles[bid]
                awarded[bid.cohort.number].append(self._profiles[bid])
        if not self.fleet.is_divisible and awarded:
            choices_kw = np.zeros((max(map(len, awarded)), len(mixed_kw)))
            for slots, profiles in zip(self._slots_of, awarded, strict=True):
                choices_kw[:, slots] = np.resize(profiles, (len(choices_kw), len(slots)))
            mixed_kw = whole_profiles(self.fleet, list(choices_kw), mixed_kw)
        self.power_kw = within_limits(self.fleet.slots, mixed_kw, self.fleet.clock.step_h)
        return self.bids_for(self.power_kw)

    def bids_for(
        self, power_kw: Floats, better_at: Floats | None = None, surcharge: Floats | float = 0
    ) -> list[ProfileBid]:
        fleet, steps, step_h, count = self.fleet, self.fleet.clock.steps, self.fleet.clock.step_h, len(self._cohorts)
        if not count:
            return []
        sums_kw = np.bincount(self._cohort_of_slot * steps + fleet.slots.step, power_kw, count * steps).reshape(
            count, steps
        )
        wear = fleet.slots.wear_cost_per_kwh * fleet.by_stay(np.maximum(power_kw, 0)) * step_h
        costs = (
            np.bincount(self._cohort_of_stay, wear + self._shortfall_price * fleet.shortfall_kwh(power_kw)) + surcharge
        )
        rows, bids = np.column_stack([sums_kw, costs]), []
        worth = None if better_at is None else np.append(-better_at * step_h, 1)
        for cohort, row, known, slots in zip(self._cohorts, rows, self._table, self._slots_of, strict=True):
            if worth is None or row @ worth < (np.array(known) @ worth).min() - 1e-9 * (1 + abs(row @ worth)):
                bids.append(ProfileBid(cohort, row[:-1], float(row[-1])))
                known.append(row.copy())
                self._profiles[bids[-1]] = power_kw[slots]
        return bids

    def _plan(self, price: Floats) -> Floats:
        tariff, power_kw = (
            tariff_of(price, self._shortfall_price, self.fleet.clock.step_h),
            np.empty(len(self.power_kw)),
        )
        for charging, slots, where in self._groups:
            power_kw[where] = charging.respond(slots, tariff)
        return power_kw

    def _evenly_kw(self) -> Floats:
        fleet = self.fleet
        share = fleet.by_stay(fleet.on_arrival_kw()) / np.maximum(fleet.by_stay(fleet.slots.charge_kw), 1e-12)
        return share[fleet.stay_of_slot] * fleet.slots.charge_kw

    def _group(self, name: str) -> tuple[Charging, Slots, Ints]:
        """The stays that ask for one optimizer."""
        which = np.flatnonzero(self.fleet.stays.optimizer == name)
        return charging_of(self.planner_of(name), self.fleet, which, self._roster.seed, self.microgrid)


def _cohorts(fleet: Fleet) -> Ints:
    """Each stay's cohort, numbered from 0 without gaps."""
    stays = fleet.stays
    count = min(COHORTS * math.ceil(fleet.clock.horizon_h / 24 - 1e-9), len(stays))
    cohort = np.empty(len(stays), dtype=np.int64)
    cohort[np.argsort(stays.arrival_h + stays.departure_h, kind="stable")] = (
        np.arange(len(stays)) * count // max(len(stays), 1)
    )
    return cohort
