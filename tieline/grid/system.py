"""A whole system over one horizon, with every input resolved to numbers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from tieline.grid.arrays import Flags, Floats
from tieline.grid.assets import Battery, BatteryRule, Generator, Line, Renewable
from tieline.grid.clock import Clock
from tieline.grid.connection import FEEDER, Connection, FeederTerms
from tieline.grid.feeder import Feeder
from tieline.grid.fleet import Fleet
from tieline.grid.flexible import FlexibleLoad
from tieline.grid.tariff import LinkTariff

Mode = Literal["islanded", "separate", "cooperative", "connected"]
MODES: tuple[Mode, ...] = ("islanded", "separate", "cooperative", "connected")
MODES_WITH_LINES: tuple[Mode, ...] = ("cooperative", "connected")
MODES_WITH_LINKS: tuple[Mode, ...] = ("separate", "connected")
UTILITY = "utility"
ROOM_SHARE, ROOM_KW = 0.01, 0.01  # a limit that only restates the assets' own would blur the price


@dataclass(frozen=True, eq=False)
class Microgrid:
    """One bus and its assets. The link's limits are zero in steps without the utility."""

    name: str
    load_kw: Floats
    critical_kw: Floats  # the part of the load that is shed last
    reserve_kw: Floats  # spinning reserve that its running generators must hold
    import_kw: Floats
    export_kw: Floats
    generators: tuple[Generator, ...] = ()
    renewables: tuple[Renewable, ...] = ()
    batteries: tuple[Battery, ...] = ()
    fleets: tuple[Fleet, ...] = ()
    position: tuple[float, float] | None = None
    battery_rule: BatteryRule | None = None
    flexible_loads: tuple[FlexibleLoad, ...] = ()
    tariff: LinkTariff | None = None  # unless it pays the utility's prices and nothing else
    connection: Connection | None = None  # if it stands on a feeder

    @property
    def has_link(self) -> bool:
        return bool(self.import_kw.any() or self.export_kw.any())

    def connected_in(self, steps: Flags) -> "Microgrid":
        """With its link, and its standing charge, only in these steps."""
        tariff = self.tariff and replace(self.tariff, standing_cost_per_h=self.tariff.standing_cost_per_h * steps)
        import_kw, export_kw = (np.where(steps, kw, 0.0) for kw in (self.import_kw, self.export_kw))
        return replace(self, import_kw=import_kw, export_kw=export_kw, tariff=tariff)

    def on_feeder_in(self, steps: Flags, is_separate: Flags) -> "Microgrid":
        """On its feeder only in these steps, within what its assets can do. Its link is for `separate` steps."""
        assert self.connection
        is_closed = self.connection.is_closed & steps
        take_kw, give_kw = (
            np.minimum(stated_kw, (1 + ROOM_SHARE) * most_kw + ROOM_KW) * is_closed
            for stated_kw, most_kw in (
                (self.connection.take_kw, self._most_taken_kw()),
                (self.connection.give_kw, self._most_given_kw()),
            )
        )
        connection = replace(self.connection, take_kw=take_kw, give_kw=give_kw, is_closed=is_closed)
        return replace(self, import_kw=take_kw, export_kw=give_kw, connection=connection).connected_in(is_separate)

    def _most_taken_kw(self) -> Floats:
        kw = np.maximum(self.load_kw, 0) + sum(battery.charge_kw for battery in self.batteries)
        kw += sum(load.most_kw for load in self.flexible_loads)
        return kw + sum(fleet.by_step(fleet.chargers.charge_kw) for fleet in self.fleets)

    def _most_given_kw(self) -> Floats:
        kw = np.maximum(-self.load_kw, 0) + sum(battery.discharge_kw for battery in self.batteries)
        kw += sum(unit.max_kw for unit in self.generators) + sum(x.available_kw for x in self.renewables)
        return kw + sum(fleet.by_step(fleet.slots.discharge_kw) for fleet in self.fleets)


@dataclass(frozen=True, eq=False)
class Utility:
    buy_price: Floats
    sell_price: Floats
    emissions_kg_per_kwh: Mapping[str, Floats] = field(default_factory=dict)  # on what is bought


@dataclass(frozen=True)
class Scarcity:
    """What each kind of lack costs, per kWh."""

    lost_load: float
    critical_load: float
    spill: float  # of a microgrid's own output; see `other_spill`
    dearest_price: float = 0  # that anything pays or earns for a kWh

    @property
    def other_spill(self) -> float:
        """Beyond its own output. Were that cheap too, power at a negative price would be bought only to be dumped."""
        return max(self.spill, self.lost_load)

    @property
    def ev_shortfall(self) -> float:
        return self.lost_load / 2

    @property
    def reserve_shortfall(self) -> float:
        # Below both load and charging: reserve exists to be spent before either gives way.
        return self.lost_load / 4

    def flexible_shortfall(self, load: FlexibleLoad) -> float:
        """For a kWh of its need. What it draws for that ranks below other load, and above stores and vehicles."""
        return 0.8 * self.lost_load / float(load.cop.max())

    def battery_leak(self, battery: Battery) -> float:
        """Below `soc_min`. It passes all that a stored kWh could save, so that no plan counts on it."""
        return 1.1 * max(self.critical_load, self.battery_shortfall(battery))

    def battery_shortfall(self, battery: Battery) -> float:
        """Below load and above charging. It passes every price too, so that no trade gains by missing `soc_final`."""
        if battery.shortfall_cost_per_kwh is not None:
            return battery.shortfall_cost_per_kwh
        below_load = 0.7 * self.lost_load * battery.discharge_efficiency
        return max(below_load, 1.1 * self.dearest_price / battery.charge_efficiency)


@dataclass(frozen=True, eq=False)
class System:
    """On a feeder, the last of the microgrids is the party `FEEDER`. It has a load and a link, and no assets."""

    clock: Clock
    microgrids: tuple[Microgrid, ...]
    lines: tuple[Line, ...]
    utility: Utility
    scarcity: Scarcity
    emission_price_per_kg: Mapping[str, float] = field(default_factory=dict)
    feeder: Feeder | None = None
    feeder_terms: FeederTerms | None = None

    @property
    def stated_microgrids(self) -> tuple[Microgrid, ...]:
        """Those of the scenario: all but the feeder's own party."""
        return self.microgrids[:-1] if self.feeder else self.microgrids

    def on_feeder(self, feeder: Feeder, import_kw: Floats, export_kw: Floats, tariff: LinkTariff | None) -> "System":
        """With the utility at the substation, on these terms. Every microgrid must have its `connection`."""
        load_kw = np.maximum(feeder.own_load_kva().real, 0).sum(axis=1)
        zero, unlimited_kw = np.zeros(len(load_kw)), np.full(len(load_kw), np.inf)
        party = Microgrid(FEEDER, load_kw, zero, zero, unlimited_kw, unlimited_kw, tariff=tariff)
        always = np.ones(len(load_kw), dtype=bool)
        terms = FeederTerms(import_kw, export_kw, always, always, always)
        return replace(self, microgrids=(*self.microgrids, party), feeder=feeder, feeder_terms=terms)

    def on_terms(self, with_each_other: Flags, with_utility: Flags) -> "System":
        """A system on a feeder, with the trade that its modes allow in each step."""
        assert self.feeder and self.feeder_terms
        with_each_other = with_each_other & self.feeder_terms.with_each_other
        terms = replace(self.feeder_terms, with_each_other=with_each_other, with_utility=with_utility)
        on_own_meters = (replace(m, tariff=self.microgrids[-1].tariff) for m in self.stated_microgrids)
        microgrids = [m.on_feeder_in(with_each_other | with_utility, terms.is_separate) for m in on_own_meters]
        connections = [m.connection for m in microgrids if m.connection]
        take_kw, give_kw = sum(x.take_kw for x in connections), sum(x.give_kw for x in connections)

        # The party's link must never bind. But where selling pays more than buying costs, a tight one proves more.
        network, own_kva = self.feeder.network, self.feeder.own_demand_kva()
        shunts_pu = sum(abs(x.shunt_pu) for x in (*network.buses, *network.branches))  # type: ignore
        own_size_kw = (np.abs(own_kva) + np.abs(self.feeder.own_load_kva())).sum(axis=1)
        import_kw = 1 + 2 * (own_size_kw + take_kw + give_kw + shunts_pu * network.base_kw)
        is_whole = self.feeder.in_service.all(axis=1)
        surplus_kw = np.where(is_whole, -own_kva.real.sum(axis=1), np.maximum(-own_kva.real, 0).sum(axis=1))
        export_kw = np.maximum(surplus_kw + give_kw * terms.is_connected, 0)
        party = replace(
            self.microgrids[-1],
            import_kw=import_kw * terms.has_utility,
            export_kw=(1 + ROOM_SHARE) * export_kw * terms.has_utility,
        )
        return replace(self, microgrids=(*microgrids, party), feeder_terms=terms)

    def without_feeder(self, microgrids: Iterable[Microgrid]) -> "System":
        """These microgrids in its place, each with only its own link."""
        apart = tuple(replace(m, connection=None) for m in microgrids)
        return replace(self, microgrids=apart, feeder=None, feeder_terms=None)

    def going_alone(self) -> "System":
        """The system in which a schedule without trade among the microgrids is judged. Idle lines may stay."""
        if not self.feeder_terms:
            return self
        return self.on_terms(np.zeros(self.clock.steps, dtype=bool), self.feeder_terms.with_utility)

    @property
    def has_trade(self) -> bool:
        """Whether microgrids can trade with each other in some step."""
        if self.feeder_terms:
            return bool(self.feeder_terms.with_each_other.any())
        return any(line.capacity_kw.any() for line in self.lines)

    def utility_limits_kw(self, m: Microgrid) -> tuple[Floats, Floats]:
        """The most that it can buy from the utility and sell to it, over its link or over the feeder."""
        if not (m.connection and self.feeder_terms):
            return m.import_kw, m.export_kw
        is_open = self.feeder_terms.with_utility & self.feeder_terms.has_utility
        return np.where(is_open, m.connection.take_kw, 0), np.where(is_open, m.connection.give_kw, 0)

    def in_mode(self, mode: Mode) -> "System":
        """Take out of service the lines and links that a mode does not use."""
        zero = np.zeros(self.clock.steps)
        if self.feeder:
            return self.on_terms(
                np.full(len(zero), mode in MODES_WITH_LINES), np.full(len(zero), mode in MODES_WITH_LINKS)
            )
        system = self
        if mode not in MODES_WITH_LINKS:
            system = replace(system, microgrids=tuple(m.connected_in(zero > 0) for m in self.microgrids))
        if mode not in MODES_WITH_LINES:
            system = replace(system, lines=tuple(replace(line, capacity_kw=zero) for line in self.lines))
        return system

    def part(self, names: Iterable[str]) -> "System":
        """Some microgrids and the lines among them. A feeder is one island, and cannot be parted."""
        kept = set(names)
        return replace(
            self,
            microgrids=tuple(m for m in self.microgrids if m.name in kept),
            lines=tuple(line for line in self.lines if kept.issuperset(line.between)),
        )

    def emission_cost_per_kwh(self, emissions_kg_per_kwh: Mapping[str, float] | Mapping[str, Floats]) -> Floats:
        """What the emission prices add to one kWh, in every step."""
        priced = (price * emissions_kg_per_kwh.get(gas, 0.0) for gas, price in self.emission_price_per_kg.items())
        return np.zeros(self.clock.steps) + sum(priced)

    def buy_price(self, m: Microgrid) -> Floats:
        """At its link, in the first tier."""
        return self.utility.buy_price if m.tariff is None or m.tariff.buy_price is None else m.tariff.buy_price

    def sell_price(self, m: Microgrid) -> Floats:
        return self.utility.sell_price if m.tariff is None or m.tariff.sell_price is None else m.tariff.sell_price

    def import_price(self, m: Microgrid) -> Floats:
        """The buying price, with what the emission prices add."""
        return self.buy_price(m) + self.emission_cost_per_kwh(self.utility.emissions_kg_per_kwh)

    def dearest_import_price(self, m: Microgrid) -> Floats:
        """Of a kWh in the last tier that also raises the peak."""
        if m.tariff is None:
            return self.import_price(m)
        charges = sum(m.tariff.tier_surcharge_per_kwh) + m.tariff.demand_charge_per_kw / self.clock.step_h
        return self.import_price(m) + charges

    def dearest_price(self) -> float:
        """The greatest size of any price per kWh: a tariff, or a source's cost at full output."""
        prices = [np.zeros(1)]
        for m in self.microgrids:
            if m.has_link:
                prices += [self.import_price(m), self.dearest_import_price(m), self.sell_price(m)]
            prices += [np.array(renewable.cost_per_kwh) for renewable in m.renewables]
            for unit in m.generators:
                fuel = unit.cost_per_kwh + 2 * unit.cost_per_kw2h * unit.max_kw
                prices.append(fuel + self.emission_cost_per_kwh(unit.emissions_kg_per_kwh))
        return max(float(np.abs(price).max()) for price in prices)

    def above_prices_of(self, *others: "System") -> "System":
        """With a scarcity that knows the dearest price of this system and of the others."""
        dearest_price = max(system.dearest_price() for system in (self, *others))
        return replace(self, scarcity=replace(self.scarcity, dearest_price=dearest_price))
