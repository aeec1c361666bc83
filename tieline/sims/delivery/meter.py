"""What each member has paid so far, one step after the other.

A result works its bills out anew from the whole schedule. This is for those who must know them while time passes.
"""

from dataclasses import replace

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.costs import switching_costs
from tieline.grid.schedule import battery_reserve_kw
from tieline.grid.stacked import Stacked
from tieline.sims.delivery.ledger import Ledger
from tieline.sims.delivery.stores import Stores
from tieline.sims.world.world import World


class Periods:
    """The peak and the energy of each link in its present billing period."""

    def __init__(self, stacked: Stacked) -> None:
        tariffs = [m.tariff if m.tariff and m.tariff.links_steps else None for m in stacked.system.microgrids]
        self.matter, self._step_h = any(tariffs), stacked.system.clock.step_h
        self.demand_charge_per_kw = np.array([x.demand_charge_per_kw if x else 0.0 for x in tariffs])
        tiers = [
            (bus, *tier)
            for bus, x in enumerate(tariffs)
            if x
            for tier in zip(x.tier_from_kwh, x.tier_surcharge_per_kwh, strict=True)
        ]
        tier_bus, self._from_kwh, self._surcharge = np.array(tiers).reshape(-1, 3).T
        self._tier_bus, self._by_bus = tier_bus.astype(np.int64), stacked.by_bus
        self._ends = np.diff(stacked.series(x.period if x else 0 for x in tariffs), axis=0, append=np.inf) != 0
        self.peak_kw, self._bought_kwh = np.zeros((2, stacked.buses))

    @property
    def surcharge_per_kwh(self) -> Floats:
        """On the next kWh."""
        return self._by_bus(self._tier_bus, self._surcharge * (self._bought_kwh[self._tier_bus] >= self._from_kwh))

    def charges(self, now: int, bought_kw: Floats) -> Floats:
        """What this step adds in demand charges and tiers."""
        peak_kw, bought_kwh = np.maximum(self.peak_kw, bought_kw), self._bought_kwh + bought_kw * self._step_h
        before_kwh, after_kwh = (np.maximum(x[self._tier_bus], self._from_kwh) for x in (self._bought_kwh, bought_kwh))
        charges = self.demand_charge_per_kw * (peak_kw - self.peak_kw)
        charges += self._by_bus(self._tier_bus, self._surcharge * (after_kwh - before_kwh))
        self.peak_kw, self._bought_kwh = peak_kw * ~self._ends[now], bought_kwh * ~self._ends[now]
        return charges


class Meter:
    """Its figures are steps × microgrids, and are filled in up to `now`. Trades are paid at nodal prices, or as bid."""

    def __init__(self, world: World, ledger: Ledger) -> None:
        self.ledger, self._step_h, self._scarcity = ledger, world.clock.step_h, world.forecast.scarcity
        self.stores, self.window = Stores(world, ledger), world.window
        self._take_terms(world)
        self.periods = Periods(self.stacked)
        self.bill, self.sold_kw = np.zeros((2, world.clock.steps, self.stacked.buses))
        self.total_bill = np.zeros(self.stacked.buses)
        self.total_cost = self.utility_income = 0.0
        self.now = 0
        self.plan: Meter | None = None  # of the positions that were sold ahead, if there are any

    def follow(self, world: World) -> None:
        """Keep what was metered, and take the terms of the steps to come from this world."""
        self.stores.follow(world)
        self._take_terms(world)

    def _take_terms(self, world: World) -> None:
        self.stacked = Stacked(world.actual)
        system, units = world.actual, self.stacked.units
        emitting = system.emission_cost_per_kwh
        self._fuel_price = self.stacked.series(x.cost_per_kwh + emitting(x.emissions_kg_per_kwh) for x in units)
        self._emission_price = emitting(system.utility.emissions_kg_per_kwh)
        self._curves = np.array([(x.no_load_cost_per_h, x.cost_per_kw2h) for x in units]).reshape(-1, 2).T
        self._was_on = np.array([x.initial_h > 0 for x in units], dtype=bool)

    def until(self, now: int) -> "Meter":
        while self.now < now:
            self._advance(self.now)
            self.now += 1
        return self

    def _advance(self, now: int) -> None:
        ledger, stacked = self.ledger, self.stacked
        price, utility_kw, sent_kw = ledger.price[:, now].copy(), ledger.utility_kw[:, now], ledger.sent_kw[:, now]
        reserve_per_h = self._reserve_per_h(now)  # before the batteries move on
        cost = self.stores.advance(now, price)
        link_cost = self._step_h * self._link_per_h(now, utility_kw)
        if self.periods.matter:
            link_cost += self.periods.charges(now, np.maximum(utility_kw, 0))
        cost += link_cost + self._step_h * (self._sources_per_h(now) + reserve_per_h)
        if ledger.unserved_kw[:, now].any() or ledger.spill_kw[:, now].any():
            cost += self._step_h * self._scarcity_per_h(now)
        self.total_cost += cost.sum() + stacked.fee_per_kwh @ np.abs(sent_kw) * self._step_h
        self.utility_income += (
            link_cost.sum() - self._emission_price[now] * np.maximum(utility_kw, 0).sum() * self._step_h
        )

        inflow_kw = self.inflow_kw(now)
        paid = self._paid_at(price, inflow_kw) if ledger.paid_as_bid is None else ledger.paid_as_bid[:, now]
        self.sold_kw[now], self.bill[now] = -inflow_kw - utility_kw, cost + paid
        if self.plan:
            self._settle_ahead(now, self.plan)
        self.total_bill += self.bill[now]

    def inflow_kw(self, now: int) -> Floats:
        """What each bus gets over its lines, or from the feeder. The feeder's own party gives all that."""
        ledger = self.ledger
        if not ledger.feeder:
            return self.stacked.inflow_kw(ledger.sent_kw[:, now])
        injected_kw = np.array([kw[now] for kw in ledger.feeder.run.injected_kw.values()])
        taken_kw = -injected_kw - ledger.utility_kw[:-1, now]
        return np.append(taken_kw, -taken_kw.sum())

    def _paid_at(self, price: Floats, inflow_kw: Floats) -> Floats:
        paid = price * inflow_kw * self._step_h
        if self.ledger.feeder:  # its own party collects what the others pay at their buses
            paid[-1] = -paid[:-1].sum()
        return paid

    def _settle_ahead(self, now: int, plan: "Meter") -> None:
        """Add what the planned positions cost at the plan's prices, beyond those of delivery."""
        planned, utility_kw = plan.ledger, plan.ledger.utility_kw[:, now]
        paid = self._paid_at(planned.price[:, now] - self.ledger.price[:, now], plan.inflow_kw(now))
        link_per_h = plan._link_per_h(now, utility_kw) - self._link_per_h(now, utility_kw)
        self.bill[now] += paid + link_per_h * self._step_h
        self.utility_income += link_per_h.sum() * self._step_h

    def _link_per_h(self, now: int, utility_kw: Floats) -> Floats:
        stacked = self.stacked
        price = np.where(utility_kw > 0, stacked.import_price[now], stacked.sell_price[now])
        return price * utility_kw + stacked.standing_cost_per_h[now]

    def _sources_per_h(self, now: int) -> Floats:
        ledger, stacked = self.ledger, self.stacked
        per_h = stacked.by_bus(stacked.renewable_bus, stacked.renewable_price * ledger.renewable_kw[:, now])
        if not stacked.units:
            return per_h
        on, kw = ledger.on[:, now], ledger.generator_kw[:, now]
        no_load_cost_per_h, cost_per_kw2h = self._curves
        units_per_h = no_load_cost_per_h * on + (self._fuel_price[now] + cost_per_kw2h * kw) * kw
        for unit in np.flatnonzero(on != (ledger.on[:, now - 1] if now else self._was_on)).tolist():
            switch_cost = switching_costs(stacked.units[unit], ledger.on[unit, : now + 1], self._step_h)[now]
            units_per_h[unit] += switch_cost / self._step_h
        return per_h + stacked.by_bus(stacked.unit_bus, units_per_h)

    def _scarcity_per_h(self, now: int) -> Floats:
        ledger, stacked, scarcity = self.ledger, self.stacked, self._scarcity
        unserved_kw, spill_kw = ledger.unserved_kw[:, now], ledger.spill_kw[:, now]
        critical_kw = np.maximum(unserved_kw - stacked.ordinary_kw[now], 0)
        own_kw = np.maximum(-stacked.load_kw[now], 0) + stacked.by_bus(stacked.unit_bus, ledger.generator_kw[:, now])
        own_kw += stacked.by_bus(stacked.renewable_bus, ledger.renewable_kw[:, now]) + self.discharge_kw(now)
        own_kw = np.minimum(own_kw, spill_kw)
        per_h = scarcity.lost_load * (unserved_kw - critical_kw) + scarcity.critical_load * critical_kw
        return per_h + scarcity.spill * own_kw + scarcity.other_spill * (spill_kw - own_kw)

    def discharge_kw(self, now: int) -> Floats:
        """Of each microgrid's batteries."""
        return np.array([np.maximum(x.battery_kw[:, now], 0).sum() for x in self.ledger.microgrids.values()])

    def _reserve_per_h(self, now: int) -> Floats | float:
        if not self.stacked.with_reserve:
            return 0
        lacking_kw = np.zeros(self.stacked.buses)
        for bus in self.stacked.with_reserve:
            m = self.stacked.system.microgrids[bus]
            if m.reserve_kw[now]:
                output_kw = self.ledger.microgrids[m.name].generator_kw[:, now].sum()
                lacking_kw[bus] = max(output_kw - self.output_beside_reserve_kw(now, bus), 0)
        return self._scarcity.reserve_shortfall * lacking_kw

    def output_beside_reserve_kw(self, now: int, bus: int) -> float:
        """The most that a microgrid's running units can give in the present step while its reserve is held."""
        m = self.stacked.system.microgrids[bus]
        dispatch = self.ledger.microgrids[m.name]
        held_kw = sum(unit.max_kw for unit, on in zip(m.generators, dispatch.on[:, now], strict=True) if on)
        for battery, power_kw in zip(m.batteries, dispatch.battery_kw[:, now : now + 1], strict=True):
            if battery.holds_reserve and battery.capacity_kwh:
                held_kwh = self.stores.energy_kwh[self.stores.number[m.name, "batteries", battery.name]]
                present = replace(
                    battery, available=battery.available[now], soc_initial=held_kwh / battery.capacity_kwh
                )
                held_kw += battery_reserve_kw(present, power_kw, self._step_h)[0]
        return held_kw - m.reserve_kw[now]
