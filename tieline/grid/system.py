"""A whole system over one horizon, with every input resolved to numbers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from tieline.grid.arrays import Flags, Floats
from tieline.grid.assets import Battery, BatteryRule, Generator, Line, Renewable
from tieline.grid.clock import Clock
from tieline.grid.fleet import Fleet
from tieline.grid.flexible import FlexibleLoad
from tieline.grid.tariff import LinkTariff

Mode = Literal["islanded", "separate", "cooperative", "connected"]
MODES: tuple[Mode, ...] = ("islanded", "separate", "cooperative", "connected")
MODES_WITH_LINES: tuple[Mode, ...] = ("cooperative", "connected")
MODES_WITH_LINKS: tuple[Mode, ...] = ("separate", "connected")
UTILITY = "utility"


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

    @property
    def has_link(self) -> bool:
        return bool(self.import_kw.any() or self.export_kw.any())

    def connected_in(self, steps: Flags) -> "Microgrid":
        """With its link, and its standing charge, only in these steps."""
        tariff = self.tariff and replace(self.tariff, standing_cost_per_h=self.tariff.standing_cost_per_h * steps)
        import_kw, export_kw = (np.where(steps, kw, 0.0) for kw in (self.import_kw, self.export_kw))
        return replace(self, import_kw=import_kw, export_kw=export_kw, tariff=tariff)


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
    clock: Clock
    microgrids: tuple[Microgrid, ...]
    lines: tuple[Line, ...]
    utility: Utility
    scarcity: Scarcity
    emission_price_per_kg: Mapping[str, float] = field(default_factory=dict)

    def in_mode(self, mode: Mode) -> "System":
        """Take out of service the lines and links that a mode does not use."""
        zero = np.zeros(self.clock.steps)
        system = self
        if mode not in MODES_WITH_LINKS:
            system = replace(system, microgrids=tuple(m.connected_in(zero > 0) for m in self.microgrids))
        if mode not in MODES_WITH_LINES:
            system = replace(system, lines=tuple(replace(line, capacity_kw=zero) for line in self.lines))
        return system

    def part(self, names: Iterable[str]) -> "System":
        """Some microgrids and the lines among them."""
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
