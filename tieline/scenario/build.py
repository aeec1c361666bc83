"""From a scenario to the physical system. Everything is put in order of name, so the file's order cannot matter."""

from dataclasses import replace

import numpy as np

from tieline.errors import Key
from tieline.grid.arrays import Floats
from tieline.grid.assets import Battery, Generator, Line, Renewable
from tieline.grid.connection import Connection
from tieline.grid.fleet import Fleet
from tieline.grid.seeds import stream
from tieline.grid.system import UTILITY, Microgrid, Scarcity, System
from tieline.scenario.approximations import approximations
from tieline.scenario.assets import BatterySpec, GeneratorSpec, LineSpec, MicrogridSpec, RenewableSpec
from tieline.scenario.battery_rules import resolve_rule
from tieline.scenario.feeders.resolve import resolve_feeder
from tieline.scenario.feeders.spec import FeederSpec
from tieline.scenario.fleets import FleetSpec
from tieline.scenario.flexible_loads import resolve_flexible_load
from tieline.scenario.gases import with_gases_matched
from tieline.scenario.links import LinkSpec, link_terms, resolve_limits, resolve_tariff, resolve_utility
from tieline.scenario.resolve import Resolver
from tieline.scenario.spec import Scenario

DEMAND_CHARGE_MARGIN = 10


def build_system(scenario: Scenario, resolver: Resolver | None = None) -> System:
    """The system with every line and link in service, whatever the mode. Remarks go to `resolver.notes`."""
    scenario._check()
    resolver = resolver or resolver_for(scenario)
    clock = resolver.clock
    lines = sorted(
        scenario.lines, key=lambda x: (sorted(x.between), x.capacity_kw, x.loss, x.fee_per_kwh, x.name or "")
    )
    system = System(
        clock=clock,
        microgrids=tuple(_microgrid(scenario, name, resolver) for name in sorted(scenario.microgrids)),
        lines=tuple(_line(line, clock.steps) for line in lines),
        utility=resolve_utility(scenario.utility, resolver),
        scarcity=_scarcity(scenario, resolver),
        emission_price_per_kg=dict(sorted(scenario.emission_price_per_kg.items())),
    )
    if scenario.feeder:
        system = _on_feeder(scenario, scenario.feeder, system, resolver)
    system = with_gases_matched(system, resolver)
    system = _with_battery_rules(scenario, system).above_prices_of()
    resolver.notes += approximations(system)
    return bound_links(system)


def resolver_for(scenario: Scenario) -> Resolver:
    return Resolver(scenario.time.clock(), scenario._source, scenario.currency)


def _on_feeder(scenario: Scenario, spec: FeederSpec, system: System, resolver: Resolver) -> System:
    """The terms under `utility` are the substation's. A microgrid's own link only limits its connection."""
    feeder, places = resolve_feeder(spec, {name: m.bus or "" for name, m in scenario.microgrids.items()}, resolver)
    substation = LinkSpec(), scenario.utility, (UTILITY,), resolver
    tariff = resolve_tariff(*substation)
    microgrids = []
    for m in system.microgrids:
        stated, key = scenario.microgrids[m.name], ("microgrids", m.name, "utility_link")
        take_kw, give_kw = resolve_limits(stated.utility_link or LinkSpec(), None, key, resolver)
        always = np.ones(resolver.clock.steps, dtype=bool)
        connection = Connection(places[m.name], take_kw, give_kw, always, stated.power_factor, stated.grid_forming)
        microgrids.append(replace(m, import_kw=take_kw, export_kw=give_kw, tariff=tariff, connection=connection))
    import_kw, export_kw = resolve_limits(*substation)
    return replace(system, microgrids=tuple(microgrids)).on_feeder(feeder, import_kw, export_kw, tariff)


def _line(spec: LineSpec, steps: int) -> Line:
    return Line(spec.between, np.full(steps, float(spec.capacity_kw)), spec.loss, spec.fee_per_kwh, spec.name or "")


def _microgrid(scenario: Scenario, name: str, resolver: Resolver) -> Microgrid:
    spec: MicrogridSpec = scenario.microgrids[name]
    key, steps = ("microgrids", name), resolver.clock.steps
    load_kw = resolver.series(spec.load_kw, (*key, "load_kw"), "power")
    link = spec.utility_link, scenario.utility, (*key, "utility_link"), resolver
    import_kw, export_kw = resolve_limits(*link)
    flexible_loads = (
        resolve_flexible_load(asset, load, (*key, "flexible_loads", asset), resolver, scenario.flexibility)
        for asset, load in sorted(spec.flexible_loads.items())
    )
    return Microgrid(
        name=name,
        load_kw=load_kw,
        critical_kw=spec.critical * np.maximum(load_kw, 0),
        reserve_kw=spec.reserve_share * np.maximum(load_kw, 0),
        import_kw=import_kw,
        export_kw=export_kw,
        generators=tuple(_generator(asset, unit, key, resolver) for asset, unit in sorted(spec.generators.items())),
        renewables=tuple(_renewable(asset, x, key, resolver) for asset, x in sorted(spec.renewables.items())),
        batteries=tuple(_battery(asset, battery, steps) for asset, battery in sorted(spec.batteries.items())),
        fleets=tuple(_fleet(scenario, name, asset, resolver) for asset in sorted(spec.fleets)),
        position=spec.position,
        flexible_loads=tuple(flexible_loads),
        tariff=resolve_tariff(*link),
    )


def _generator(name: str, spec: GeneratorSpec, key: Key, resolver: Resolver) -> Generator:
    cost_per_kwh = resolver.series(spec.cost_per_kwh, (*key, "generators", name, "cost_per_kwh"), "price")
    terms = spec.model_dump(exclude_none=True, exclude={"cost_per_kwh", "capital"})
    return Generator(name, np.ones(resolver.clock.steps, dtype=bool), cost_per_kwh=cost_per_kwh, **terms)


def _renewable(name: str, spec: RenewableSpec, key: Key, resolver: Resolver) -> Renewable:
    available_kw = resolver.series(spec.available_kw, (*key, "renewables", name, "available_kw"), "power", least=0)
    return Renewable(name, available_kw, spec.cost_per_kwh, spec.must_take)


def _battery(name: str, spec: BatterySpec, steps: int) -> Battery:
    values = spec.model_dump(exclude_none=True, exclude={"ageing", "capital"})
    if spec.soc_initial == "free":
        values |= {"soc_initial": spec.soc_max, "cyclic": True, "free_start": True}
    if ageing := spec.ageing:
        full_cycle_cost = ageing.investment / (ageing.cycle_life * ageing.depth**ageing.depth_exponent)
        if ageing.depth_exponent > 1:
            values |= {"full_cycle_cost": full_cycle_cost, "depth_exponent": ageing.depth_exponent}
        elif spec.capacity_kwh:
            values["wear_cost_per_kwh"] += full_cycle_cost / (spec.capacity_kwh * spec.discharge_efficiency)
    return Battery(name, np.ones(steps, dtype=bool), **{"soc_final": values["soc_initial"]} | values)


def _fleet(scenario: Scenario, microgrid: str, name: str, resolver: Resolver) -> Fleet:
    spec = scenario.microgrids[microgrid].fleets[name]
    key = ("microgrids", microgrid, "fleets", name)
    stays = resolver.stays(spec, key, stream(scenario.seed, "fleet", microgrid, name))
    fleet = replace(
        Fleet.within(name, stays, resolver.clock, spec.ev_strategy or scenario.ev_strategy), on_off=spec.on_off
    )
    if fleet.has_trips:
        _check_trips(spec, fleet, key, resolver)
    if np.isfinite(fleet.stays.tolerated_delay_h).any():
        return fleet.with_delays(spec.dissatisfaction_cost)
    if spec.dissatisfaction_cost and len(fleet.stays):
        cure = "Add `defaults: {tolerated_delay_h: 2}`, or remove dissatisfaction_cost."
        raise scenario._source.error((*key, "dissatisfaction_cost"), "no stay has a tolerated delay", cure)
    return fleet


def _check_trips(spec: FleetSpec, fleet: Fleet, key: Key, resolver: Resolver) -> None:
    for name in "on_off", "dissatisfaction_cost":
        if getattr(spec, name):
            cure = f"Remove {name}, or give each stay a soc_arrival in place of trip_kwh."
            raise resolver.source.error((*key, name), f"charge cannot carry over trips in a fleet with {name}", cure)
    if len(set(fleet.stays.optimizer)) > 1:
        cure = "Put the vehicles of each optimizer into a fleet of their own."
        raise resolver.source.error((*key, "sessions"), "in a fleet with trip_kwh, all stays need one optimizer", cure)


def bound_links(system: System) -> System:
    """Give a link without limits one that cannot bind: twice all that its bus and lines can take or give."""
    lines_kw: dict[str, Floats] = {m.name: np.zeros(system.clock.steps) for m in system.microgrids}
    for line in system.lines:
        for end in line.between:
            lines_kw[end] += line.capacity_kw

    def bounded(m: Microgrid) -> Microgrid:
        if np.isfinite(m.import_kw).all() and np.isfinite(m.export_kw).all():
            return m
        ample_kw = 1 + 2 * (
            (np.abs(m.load_kw) + lines_kw[m.name]).max()
            + sum(unit.max_kw for unit in m.generators)
            + sum(renewable.available_kw.max() for renewable in m.renewables)
            + sum(battery.charge_kw + battery.discharge_kw for battery in m.batteries)
            + sum(load.most_kw.max() for load in m.flexible_loads)
            + sum(_fleet_kw(fleet) for fleet in m.fleets)
        )
        import_kw, export_kw = (np.where(np.isinf(kw), ample_kw, kw) for kw in (m.import_kw, m.export_kw))
        return replace(m, import_kw=import_kw, export_kw=export_kw)

    return replace(system, microgrids=tuple(map(bounded, system.microgrids)))


def _fleet_kw(fleet: Fleet) -> float:
    slots = fleet.under("v2g").slots
    return float(fleet.by_step(slots.charge_kw + slots.discharge_kw).max())


def _lost_load(scenario: Scenario, resolver: Resolver) -> float:
    """Unless it is stated, it is high enough that no load, charging or reserve gives way to a demand charge."""
    stated = [LinkSpec()] if scenario.feeder else [m.utility_link for m in scenario.microgrids.values()]
    links = (link_terms(link, scenario.utility) for link in stated)
    least = DEMAND_CHARGE_MARGIN * max(link.demand_charge_per_kw or 0 for link in links) / resolver.clock.step_h
    if "value_of_lost_load" in scenario.model_fields_set or least <= scenario.value_of_lost_load:
        return scenario.value_of_lost_load
    resolver.note("value_of_lost_load", f"it is taken as {least:g}, so that no load is shed to lower a demand charge")
    return least


def _scarcity(scenario: Scenario, resolver: Resolver) -> Scarcity:
    lost_load = _lost_load(scenario, resolver)
    critical_load = lost_load
    if any(microgrid.critical for microgrid in scenario.microgrids.values()):
        critical_load = max(scenario.value_of_critical_load or 10 * lost_load, lost_load)
    spill = lost_load if scenario.spill_cost_per_kwh is None else scenario.spill_cost_per_kwh
    return Scarcity(lost_load, critical_load, spill)


def _with_battery_rules(scenario: Scenario, system: System) -> System:
    microgrids = []
    for m in system.microgrids:
        spec = scenario.microgrids[m.name].battery_rule if m.batteries else None
        microgrids.append(replace(m, battery_rule=resolve_rule(spec, system, m)) if spec else m)
    return replace(system, microgrids=tuple(microgrids))
