"""The aggregator, which sums its vehicles' profiles into bids."""

import math
from collections.abc import Mapping
from itertools import compress

import numpy as np

from tieline.agents.behaviour import VehicleBehaviour
from tieline.agents.charging import BehavedCharging, Charging, ExactCharging, within_limits
from tieline.agents.owners import charging_of, whole_profiles
from tieline.agents.registry import Exact, Planner
from tieline.agents.roster import Roster
from tieline.grid.arrays import Floats, Ints
from tieline.grid.fleet import Fleet
from tieline.grid.seeds import stream
from tieline.grid.stays import Slots
from tieline.grid.trips import first_stays
from tieline.market.bids import Cohort, ProfileBid, StaysOrder
from tieline.optimizers.problems.storage_exact import tariff_of

FEW_VEHICLES = 6  # plugged in on average
SHIFTED_ANSWERS = 16
COHORTS_PER_DAY = 8
MOST_COHORT_STEPS = 100_000  # every bid spans the horizon, so a long one gets fewer cohorts


class FleetBidder:
    """Bids for cohorts of stays at similar times: a cohort finds its best mix in fewer rounds than a whole fleet."""

    def __init__(self, microgrid: str, fleet: Fleet, roster: Roster, shortfall_price: float) -> None:
        self.microgrid, self.fleet, self._roster, self._shortfall_price = microgrid, fleet, roster, shortfall_price
        self.power_kw = self.mixed_kw = np.zeros(len(fleet.slots.step))  # as run, and as awarded
        self._groups = [self._group(name) for name in sorted(set(fleet.stays.optimizer))]
        self._cohort_of_stay = _cohorts(fleet)
        self._cohort_of_slot = self._cohort_of_stay[fleet.stay_of_slot]
        self._cohorts = [Cohort(microgrid, fleet.name, number) for number in np.unique(self._cohort_of_stay).tolist()]
        self._slots_of = [np.flatnonzero(self._cohort_of_slot == cohort.number) for cohort in self._cohorts]
        self._profiles: dict[ProfileBid, Floats] = {}  # what each bid means for its cohort's slots
        self._table = np.empty((0, len(self._cohorts), 0))  # the profiles so far × cohorts × (power, cost)
        self._open = fleet.slots  # the limits, less the directions that `withdraw` has closed
        self._is_pinned = False

    @property
    def is_exact(self) -> bool:
        return all(isinstance(charging, ExactCharging) for charging, _, _ in self._groups)

    @property
    def order(self) -> StaysOrder | None:
        """A few exact vehicles state their limits once. That gives what rounds of their profiles would converge to.

        So do any number whose charge carries over trips, since no stay of theirs has a best answer of its own.
        """
        fleet = self.fleet
        is_few = len(self.power_kw) <= FEW_VEHICLES * fleet.clock.steps
        if self.is_exact and fleet.is_divisible and (is_few or fleet.has_trips):
            return StaysOrder(self.microgrid, fleet.name, fleet.slots, self._shortfall_price)
        return None

    def run(self, power_kw: Floats) -> None:
        """What was awarded on its order."""
        self.power_kw = within_limits(self.fleet.slots, power_kw, self.fleet.clock.step_h)

    @property
    def has_habits(self) -> bool:
        return any(isinstance(charging, BehavedCharging) for charging, _, _ in self._groups)

    @property
    def needs_whole_award(self) -> bool:
        """Charging on arrival and owners' habits leave nothing to award."""
        fleet = self.fleet
        return len(fleet.stays) > 0 and not (fleet.is_divisible or fleet.strategy == "uncoordinated" or self.has_habits)

    @property
    def work(self) -> float:
        """Of one response, on the scale of `Program.work`."""
        return 1e4 + len(self.power_kw) * (2 if self.is_exact else 100)

    def planner_of(self, name: str) -> Planner | VehicleBehaviour:
        # Charging on arrival is a rule with nothing to search: it only gives way at the price of a shortfall.
        return (
            Exact()
            if self.fleet.strategy == "uncoordinated"
            else self._roster.of_stay(self.microgrid, self.fleet.name, name)
        )

    def open(self, price: Floats) -> list[ProfileBid]:
        """Forget earlier bids and make the first ones. Not charging is among them, so the market can always clear."""
        self._profiles, self._open, self._is_pinned = {}, self.fleet.slots, False
        self._table = np.empty((0, len(self._cohorts), self.fleet.clock.steps + 1))
        planned_kw, idle_kw = self._plan(price), np.zeros(len(self.power_kw))
        if self.has_habits:
            # An owner's habit gives way only to scarcity, whether or not it serves the target.
            drawn_kwh = np.bincount(self._cohort_of_slot, np.abs(planned_kw)) * self.fleet.clock.step_h
            return self.bids_for(planned_kw) + self.bids_for(idle_kw, surcharge=self._shortfall_price * drawn_kwh)
        profiles = [planned_kw, idle_kw]
        if self.fleet.strategy != "uncoordinated":
            profiles += [self.fleet.flat_out_kw(), *([self._evenly_kw()] if self.fleet.is_divisible else [])]
        return [bid for power_kw in profiles for bid in self.bids_for(power_kw)]

    def respond(self, price: Floats) -> list[ProfileBid]:
        """The cohorts' profiles at these prices, where they beat all that was bid before."""
        return [] if self._is_pinned else self.bids_for(self._plan(price), better_at=price)

    def deliver(self, shares: Mapping[ProfileBid, float]) -> list[ProfileBid]:
        """Run the awarded mix, and bid what comes of it."""
        fleet, wanted_kw = self.fleet, self._mix(shares)
        self.power_kw = self.mixed_kw = within_limits(fleet.slots, wanted_kw, fleet.clock.step_h)
        if not fleet.is_divisible and len(wanted_kw):
            whole_kw = whole_profiles(fleet, list(self._awarded(shares)), wanted_kw)
            self.power_kw = within_limits(fleet.slots, whole_kw, fleet.clock.step_h)
        return self._bids(self.power_kw, self._rows(self.power_kw), self._cohorts)

    def withdraw(self, shares: Mapping[ProfileBid, float]) -> tuple[list[ProfileBid], list[ProfileBid]]:
        """Bids to take back because their mix cannot be run, and bids to put in their place.

        A charge and a discharge mixed in one step net out and lose less than planned, so a battery may overflow. Such
        a stay keeps to its net direction in those steps from now on.
        """
        fleet, wanted_kw = self.fleet, self._mix(shares)
        cut_kw = within_limits(fleet.slots, wanted_kw, fleet.clock.step_h)
        overflows = fleet.by_stay(np.abs(cut_kw - wanted_kw)) > 1e-6
        if not overflows.any():
            return [], []
        awarded = self._awarded(shares)
        torn = overflows[fleet.stay_of_slot] & (awarded.min(axis=0) < 0) & (awarded.max(axis=0) > 0)
        charge_kw, discharge_kw = (
            self._open.charge_kw * ~(torn & (cut_kw > 0)),
            self._open.discharge_kw * ~(torn & (cut_kw <= 0)),
        )
        self._open = self._open._replace(charge_kw=charge_kw, discharge_kw=discharge_kw)
        withdrawn = [bid for bid, kw in self._profiles.items() if not self._is_open(bid, kw)]
        for bid in withdrawn:
            del self._profiles[bid]
        self._table = self._table[:0]
        return withdrawn, self.bids_for(cut_kw) if withdrawn else []

    def bids_near(self, power_kw: Floats) -> list[ProfileBid]:
        """For a profile from elsewhere, as far as its vehicles can run it here."""
        return self.bids_for(within_limits(self.fleet.slots, power_kw, self.fleet.clock.step_h))

    def candidates_kw(self, price: Floats) -> Floats:
        """Profiles × slots, of which each stay may be awarded any one: all that it has bid, and its answers to prices
        a little off, since a whole award needs plans that are best at no posted price.
        """
        rng = stream(self._roster.seed, "candidates", self.microgrid, self.fleet.name)
        spread = np.median(np.abs(price)) or self._shortfall_price / 100
        answers = [self._plan(price + spread * rng.uniform(0, 1, len(price))) for _ in range(SHIFTED_ANSWERS)]
        return np.vstack([self._awarded(dict.fromkeys(self._profiles, 1.0)), *answers])

    def pin(self, power_kw: Floats) -> tuple[list[ProfileBid], list[ProfileBid]]:
        """Bids to take back, and those that stand from now on: one whole profile a stay, or not charging."""
        withdrawn = [bid for bid, kw in self._profiles.items() if kw.any()]
        for bid in withdrawn:
            del self._profiles[bid]
        self._is_pinned = True
        return withdrawn, self.bids_near(power_kw)

    def bids_for(
        self, power_kw: Floats, better_at: Floats | None = None, surcharge: Floats | float = 0
    ) -> list[ProfileBid]:
        """A bid for each cohort; with `better_at`, only where it beats the earlier ones at those prices."""
        rows, cohorts = self._rows(power_kw, surcharge), self._cohorts
        if better_at is not None and len(self._table):
            worth = np.append(-better_at * self.fleet.clock.step_h, 1)
            better = rows @ worth + 1e-9 * (1 + np.abs(rows @ worth)) < (self._table @ worth).min(axis=0)
            cohorts = list(compress(cohorts, better))
        if cohorts:
            self._table = np.concatenate([self._table, rows[None]])
        return self._bids(power_kw, rows, cohorts)

    def _bids(self, power_kw: Floats, rows: Floats, cohorts: list[Cohort]) -> list[ProfileBid]:
        bids = [ProfileBid(cohort, rows[cohort.number, :-1], float(rows[cohort.number, -1])) for cohort in cohorts]
        self._profiles.update((bid, power_kw[self._slots_of[bid.cohort.number]]) for bid in bids)
        return bids

    def _rows(self, power_kw: Floats, surcharge: Floats | float = 0) -> Floats:
        """Each cohort's power in every step, then its cost."""
        fleet, steps, count = self.fleet, self.fleet.clock.steps, len(self._cohorts)
        sums_kw = np.bincount(self._cohort_of_slot * steps + fleet.slots.step, power_kw, count * steps)
        costs = fleet.own_cost(power_kw, self._shortfall_price)
        return np.column_stack([sums_kw.reshape(count, steps), np.bincount(self._cohort_of_stay, costs) + surcharge])

    def _mix(self, shares: Mapping[ProfileBid, float]) -> Floats:
        mixed_kw = np.zeros(len(self.power_kw))
        for bid, share in shares.items():
            if bid in self._profiles:
                mixed_kw[self._slots_of[bid.cohort.number]] += share * self._profiles[bid]
        return mixed_kw

    def _awarded(self, shares: Mapping[ProfileBid, float]) -> Floats:
        """Profiles × slots: each cohort's awarded profiles, repeated to fill the rows."""
        awarded = [[self._profiles[bid] for bid in shares if bid.cohort == cohort] for cohort in self._cohorts]
        profiles_kw = np.zeros((max(map(len, awarded), default=0), len(self.power_kw)))
        for slots, profiles in zip(self._slots_of, awarded, strict=True):
            profiles_kw[:, slots] = np.resize(profiles, (len(profiles_kw), len(slots)))
        return profiles_kw

    def _is_open(self, bid: ProfileBid, power_kw: Floats) -> bool:
        at = self._slots_of[bid.cohort.number]
        return bool(
            ((power_kw <= self._open.discharge_kw[at] + 1e-9) & (-power_kw <= self._open.charge_kw[at] + 1e-9)).all()
        )

    def _plan(self, price: Floats) -> Floats:
        tariff = tariff_of(price, self._shortfall_price, self.fleet.clock.step_h)
        power_kw = np.empty(len(self.power_kw))
        for charging, slots, where in self._groups:
            slots = slots._replace(charge_kw=self._open.charge_kw[where], discharge_kw=self._open.discharge_kw[where])
            power_kw[where] = charging.respond(slots, tariff)
        return power_kw

    def _evenly_kw(self) -> Floats:
        fleet = self.fleet
        share = fleet.by_stay(fleet.flat_out_kw()) / np.maximum(fleet.by_stay(fleet.slots.charge_kw), 1e-12)
        return share[fleet.stay_of_slot] * fleet.slots.charge_kw

    def _group(self, name: str) -> tuple[Charging, Slots, Ints]:
        """The stays that ask for one optimizer."""
        which = np.flatnonzero(self.fleet.stays.optimizer == name)
        return charging_of(self.planner_of(name), self.fleet, which, self._roster.seed, self.microgrid)


def _cohorts(fleet: Fleet) -> Ints:
    """Each stay's cohort, numbered from 0 without gaps."""
    stays = fleet.stays
    count = min(COHORTS_PER_DAY * math.ceil(fleet.clock.horizon_h / 24 - 1e-9), len(stays))
    count = min(count, max(MOST_COHORT_STEPS // fleet.clock.steps, 1))
    cohort = np.empty(len(stays), dtype=np.int64)
    cohort[np.argsort(stays.arrival_h + stays.departure_h, kind="stable")] = (
        np.arange(len(stays)) * count // max(len(stays), 1)
    )
    if fleet.has_trips:  # a vehicle's stays depend on each other, so they are mixed alike
        cohort = np.unique(cohort[first_stays(fleet.trip_kwh)], return_inverse=True)[1]
    return cohort
