"""Notes on keys that a scenario states and a command does not use. No key is ignored in silence."""

from collections.abc import Iterator, Mapping, Sequence

from tieline.agents.bidding import Markup, learns
from tieline.agents.registry import Exact
from tieline.agents.roth_erev import RothErev
from tieline.agents.stated_units import as_written
from tieline.grid.system import Microgrid
from tieline.market.orders import truthful_bid
from tieline.scenario.approximations import listed
from tieline.scenario.assets import MicrogridSpec
from tieline.scenario.fleets import FleetSpec
from tieline.scenario.links import LinkSpec, TiersSpec, link_terms
from tieline.scenario.spec import Scenario
from tieline.sims.setup import Setup
from tieline.sims.world.world import World


def unused_in_the_market(setup: Setup) -> list[str]:
    return [*_unused_anywhere(setup), *_idle_optimizers(setup), *_idle_strategies(setup)]


def unused_in_an_episode(setup: Setup) -> list[str]:
    scenario, fleets = setup.scenario, _fleets(setup.scenario)
    stated = {
        "battery_rule": any(m.battery_rule for m in scenario.microgrids.values()),
        "behaviour": any(fleet.behaviour for fleet in fleets.values()),
        "ev_optimizer": _is_searched(scenario, "ev_optimizer") or _has_own_ev_optimizers(setup),
        "reclear_after_h": "reclear_after_h" in scenario.model_fields_set,
    }
    notes = _left_out(stated, "In an episode, actions run the batteries and fleets")
    if fixed := [name for name, x in fleets.items() if (x.ev_strategy or scenario.ev_strategy) == "uncoordinated"]:
        notes.append(f"No action moves vehicles that charge on arrival: {listed(fixed)}.")
    return [*_unused_anywhere(setup), *notes, *_idle_strategies(setup)]


def unused_centrally(setup: Setup) -> list[str]:
    scenario = setup.scenario
    stated = {
        "optimizer": _is_searched(scenario, "optimizer") or any(m.optimizer for m in scenario.microgrids.values()),
        "ev_optimizer": _is_searched(scenario, "ev_optimizer") or _has_own_ev_optimizers(setup),
        "bidding": bool(setup.roster.strategies),
        "behaviour": any(fleet.behaviour for fleet in _fleets(scenario).values()),
        "settlement": scenario.settlement in ("shared_gain", "pay_as_bid"),
        "market": scenario.market == "spot",
        "rolling": scenario.rolling is not None,
        "reclear_after_h": "reclear_after_h" in scenario.model_fields_set,
    }
    why = "The central baseline has no agents: it plans every unit and vehicle itself, and nobody goes alone"
    return [*_unused_anywhere(setup), *_left_out(stated, why)]


def unused_without_a_market(setup: Setup) -> list[str]:
    stated = {
        "bidding": bool(setup.roster.strategies),
        "settlement": setup.scenario.settlement != "nodal",
        "market": setup.scenario.market == "spot",
    }
    return [*_unused_anywhere(setup), *_left_out(stated, "There is no market here")]


def _left_out(stated: Mapping[str, bool], why: str) -> list[str]:
    keys = [f"`{key}`" for key, is_stated in stated.items() if is_stated]
    return [f"{why}, so it leaves out {', '.join(keys)}."] if keys else []


def _unused_anywhere(setup: Setup) -> Iterator[str]:
    scenario = setup.scenario
    microgrids, fleets = scenario.microgrids, _fleets(scenario)
    units = {f"{name}/{asset}": unit for name, m in microgrids.items() for asset, unit in m.generators.items()}
    on_arrival = {name: x for name, x in fleets.items() if (x.ev_strategy or scenario.ev_strategy) == "uncoordinated"}
    own_links = {name: m.utility_link for name, m in microgrids.items() if m.utility_link}
    if scenario.feeder:
        own_links = {"the substation": LinkSpec()}
    links = {name: link_terms(link, scenario.utility) for name, link in own_links.items()}
    concerned: dict[str, Sequence[str]] = {
        "`battery_rule` has no effect without batteries": [
            n for n, m in microgrids.items() if m.battery_rule and not m.batteries
        ],
        "`behaviour` has no effect on vehicles that charge on arrival": [
            n for n, x in on_arrival.items() if x.behaviour
        ],
        "A fleet's `optimizer` has no effect beside its `behaviour`": [
            n for n, x in fleets.items() if x.behaviour and x.optimizer
        ],
        "`holds_reserve` has no effect without a `reserve_share`": [
            name
            for name, m in microgrids.items()
            if not m.reserve_share and any(x.holds_reserve for x in m.batteries.values())
        ],
        "`rated_kw` has no effect without `capital.cost_per_kw`": [
            f"{name}/{asset}"
            for name, m in microgrids.items()
            for asset, x in m.renewables.items()
            if x.rated_kw is not None and not (x.capital and x.capital.cost_per_kw)
        ],
        "`billing_period` has no effect without a demand charge or tiers": [
            name
            for name, link in links.items()
            if link.billing_period and not (link.demand_charge_per_kw or isinstance(link.buy_price, TiersSpec))
        ],
        "`cold_after_h` has no effect without `cold_start_cost`": [
            name for name, unit in units.items() if unit.cold_after_h and unit.cold_start_cost is None
        ],
    }
    yield from (f"{words}: {listed(names)}." for words, names in concerned.items() if names)
    if scenario.value_of_critical_load and not any(m.critical for m in microgrids.values()):
        yield "`value_of_critical_load` has no effect, since no microgrid has a `critical` share."
    if "reclear_after_h" in scenario.model_fields_set and not scenario.is_delivered:
        yield "`reclear_after_h` has no effect, since nothing here departs from the plan."
    if not scenario.flexibility and not any(m.flexible_loads for m in microgrids.values()):
        yield "`flexibility` has no effect, since no microgrid has `flexible_loads`."
    if scenario.discount_rate and not setup.investments:
        yield "`discount_rate` has no effect, since no asset has a `capital`."
    if scenario.utility and not own_links and scenario.settlement != "mid_market":
        yield "`utility` has no effect, since no microgrid has a `utility_link`. Add `utility_link: {}` to one."
    stated = scenario.utility.model_fields_set if scenario.utility and own_links else set()
    for key in LinkSpec.model_fields:
        if key in stated and all(getattr(x, key) is not None for x in own_links.values()):
            yield f"`utility.{key}` holds for no link, since each states its own."


def _idle_optimizers(setup: Setup) -> Iterator[str]:
    """A search that is never called deserves no credit for the result."""
    scenario, system = setup.scenario, setup.whole
    has_decided: dict[str, bool] = {}
    for m in system.stated_microgrids:
        if not isinstance(setup.roster.of_microgrid(m.name), Exact):
            spec: MicrogridSpec = scenario.microgrids[m.name]
            name = (spec.optimizer or scenario.optimizer).name
            has_choices = any(unit.fixed_on is None for unit in truthful_bid(system, m).units)
            has_choices |= scenario.market == "spot" and bool(m.batteries and not m.battery_rule)
            has_decided[name] = has_decided.get(name, False) or has_choices
    why = "in the market it only turns units on and off, and here none has that choice"
    cure = " To compare optimizers, use `tieline bench` or `market: spot`."
    if scenario.market == "spot":
        why, cure = "no microgrid has a battery to plan or a unit to commit", ""
    for name in (name for name, decided in has_decided.items() if not decided):
        if scenario.market != "spot" or name != scenario.ev_optimizer.name:
            yield f"The optimizer `{name}` had nothing to decide, and was not called: {why}.{cure}"
    fleets = [(scenario.microgrids[m.name].fleets[x.name], x) for m in system.stated_microgrids for x in m.fleets]
    asked = {(spec.optimizer or scenario.ev_optimizer).name for spec, _ in fleets} or {scenario.ev_optimizer.name}
    planning = [
        spec for spec, fleet in fleets if len(fleet.stays) and fleet.strategy != "uncoordinated" and not spec.behaviour
    ]
    for name in sorted(asked - {(spec.optimizer or scenario.ev_optimizer).name for spec in planning} - {"exact"}):
        yield f"The vehicles' optimizer `{name}` had nothing to decide, and was not called: no vehicle plans with it."


def _idle_strategies(setup: Setup) -> Iterator[str]:
    strategies = {name: as_written(strategy) for name, strategy in setup.roster.strategies.items()}
    on_cost = {name for name, x in strategies.items() if isinstance(x, Markup | RothErev) and x.of == "cost"}
    if free := [m.name for m in setup.whole.microgrids if m.name in on_cost and not _has_a_cost(m)]:
        yield f"A markup on a cost of zero does nothing: {listed(free)}. For a share of the tariff, add `of: tariff`."
    learners = [name for name, strategy in strategies.items() if learns(type(strategy))]
    if learners and setup.scenario.settlement not in ("nodal", "pay_as_bid"):
        yield f"Strategies learn from their bills at nodal prices. `{setup.scenario.settlement}` shares the cost later."
    if learners and not (setup.world or World.certain(setup.scenario, setup.whole)).rolls:
        yield (
            f"The horizon is one window, so there is nothing to learn from: {listed(learners)}. "
            "Give it more days, without `repeats` or cyclic batteries, or set `rolling`."
        )


def _has_a_cost(m: Microgrid) -> bool:
    units = any(x.cost_per_kwh.any() or x.cost_per_kw2h or x.emissions_kg_per_kwh for x in m.generators)
    return units or any(x.cost_per_kwh for x in m.renewables)


def _is_searched(scenario: Scenario, key: str) -> bool:
    return key in scenario.model_fields_set and getattr(scenario, key).name != "exact"


def _has_own_ev_optimizers(setup: Setup) -> bool:
    return bool(setup.roster.named) or any(fleet.optimizer for fleet in _fleets(setup.scenario).values())


def _fleets(scenario: Scenario) -> dict[str, FleetSpec]:
    return {f"{name}/{asset}": fleet for name, m in scenario.microgrids.items() for asset, fleet in m.fleets.items()}
