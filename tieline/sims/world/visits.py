"""When vehicles really come and go."""

from dataclasses import dataclass, replace

import numpy as np

from tieline.grid.arrays import Flags, Floats, Ints
from tieline.grid.fleet import Fleet
from tieline.grid.seeds import seed_of
from tieline.grid.stays import Stays
from tieline.grid.system import System
from tieline.scenario.delivery_spec import VehicleSurpriseSpec
from tieline.scenario.generate import quantile
from tieline.scenario.messages import suggestion
from tieline.scenario.spec import Scenario

FleetKey = tuple[str, str]  # microgrid, fleet
_PUNCTUAL = VehicleSurpriseSpec()
_DRAWS = "late", "late by", "early", "early by", "unknown"


@dataclass(frozen=True, eq=False)
class Visits:
    """A fleet's stays as booked, and for each of them what happens. A visit lies within its booking."""

    booked: Fleet
    arrival_h: Floats
    departure_h: Floats
    unknown: Flags  # in no plan until it plugs in

    @property
    def late(self) -> Flags:
        return self.arrival_h > self.booked.stays.arrival_h

    @property
    def early(self) -> Flags:
        return self.departure_h < np.minimum(self.booked.stays.departure_h, self.booked.clock.horizon_h - 1e-9)

    @property
    def comes(self) -> Flags:
        """A vehicle that is later than its own departure or the horizon's end never plugs in."""
        stays = np.minimum(self.departure_h, self.booked.clock.horizon_h) > np.maximum(self.arrival_h, 0) + 1e-6
        return stays | ~(self.late | self.early)

    @property
    def surprising(self) -> bool:
        return bool((self.unknown | self.late | (self.departure_h < self.booked.stays.departure_h)).any())

    def expected(self) -> Fleet:
        return self.booked.only(np.flatnonzero(~self.unknown))

    def actual(self) -> Fleet:
        which = np.flatnonzero(self.comes)
        return self.as_known(which, self.early[which]) if self.surprising else self.booked

    def on_arrival(self) -> Fleet:
        """The stays that take place, as they are known when they begin."""
        which = np.flatnonzero(self.comes)
        return self.as_known(which, np.zeros(len(which), dtype=bool)) if self.surprising else self.booked

    def as_known(self, which: Ints, left: Flags, came: Flags | bool = True) -> Fleet:
        """Some stays, with the real arrival of those that `came` and the real departure of those that `left` early."""
        stays = self.booked.only(which).stays
        stays = replace(stays, arrival_h=np.where(came, self.arrival_h[which], stays.arrival_h))
        # Leaving early does not change what a stay owes, even if the horizon cuts it.
        fleet = replace(self.booked, stays=stays)
        capacity_kwh = np.maximum(stays.capacity_kwh, 1e-12)
        stays = replace(
            ending_at(stays, np.where(left, self.departure_h[which], stays.departure_h)),
            arrival_h=np.where(left, np.maximum(stays.arrival_h, 0), stays.arrival_h),
            soc_arrival=np.where(left, fleet.initial_kwh / capacity_kwh, stays.soc_arrival),
            soc_target=np.where(left, fleet.owed_kwh / capacity_kwh, stays.soc_target),
        )
        return replace(self.booked, stays=stays)

    def slots_of(self, fleet: Fleet, which: Ints, first_step: int = 0) -> Ints:
        """Where the slots of `fleet`, whose stays are `which` of the booked ones, lie among the booked slots."""
        booked = self.booked.slots
        first = booked.first[which][fleet.stay_of_slot]
        return first + first_step + fleet.slots.step - booked.step[first]


def ending_at(stays: Stays, departure_h: Floats) -> Stays:
    """The stays cut short. The time at which an owner wants the vehicle does not move."""
    late_window_h = np.maximum(stays.late_window_h - (stays.departure_h - departure_h), 0)
    return replace(stays, departure_h=departure_h, late_window_h=late_window_h)


def visits_of(scenario: Scenario, system: System) -> dict[FleetKey, Visits]:
    fleets = {(m.name, fleet.name): fleet for m in system.microgrids for fleet in m.fleets}
    _check_names(scenario, fleets)
    return {key: _drawn(scenario, key, fleet) for key, fleet in fleets.items()}


def _check_names(scenario: Scenario, fleets: dict[FleetKey, Fleet]) -> None:
    if not scenario.vehicle_surprises:
        return
    known = dict.fromkeys(["all"] * bool(fleets) + ["/".join(key) for key in fleets])
    known |= dict.fromkeys("/".join([*key, x]) for key, fleet in fleets.items() for x in fleet.stays.vehicle)
    for name in scenario.vehicle_surprises:
        if name not in known:
            problem = f"there is no fleet or vehicle '{name}' in the horizon"
            raise scenario._source.error(("vehicle_surprises", name), problem, suggestion(name, known, most=8))


def _drawn(scenario: Scenario, key: FleetKey, fleet: Fleet) -> Visits:
    stays, stated, name = fleet.stays, scenario.vehicle_surprises, "/".join(key)
    late_h, early_h, unknown = np.zeros(len(stays)), np.zeros(len(stays)), np.zeros(len(stays), dtype=bool)
    groups: dict[str, list[int]] = {}
    for stay, vehicle in enumerate(stays.vehicle if stated else ()):
        groups.setdefault(next((x for x in (f"{name}/{vehicle}", name) if x in stated), "all"), []).append(stay)
    for group, which in groups.items():
        if (spec := stated.get(group, _PUNCTUAL)) == _PUNCTUAL:
            continue
        late, late_by, early, early_by, unheard = _uniforms(scenario.seed, key, fleet, which)
        late_h[which] = (late < spec.late_share) * quantile(spec.late_h, "stay_h", late_by)
        early_h[which] = (early < spec.early_share) * quantile(spec.early_h, "stay_h", early_by)
        unknown[which] = unheard < spec.unknown_share
    expected = stays.arrival_h >= 0  # the others are plugged in when the first plan is made
    return Visits(fleet, stays.arrival_h + late_h * expected, stays.departure_h - early_h, unknown & expected)


def _uniforms(seed: int, key: FleetKey, fleet: Fleet, which: list[int]) -> Floats:
    """Draws × stays. Each stay has its own numbers, so that no other stay can change its fate."""
    stays = [(fleet.stays.vehicle[stay], f"{fleet.stays.arrival_h[stay]:.4f}") for stay in which]
    return np.array([[(seed_of(seed, draw, *key, *stay) >> 11) / 2**53 for stay in stays] for draw in _DRAWS])
