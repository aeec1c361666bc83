"""From the names in a scenario to the optimizers, strategies and behaviours that they stand for."""

import inspect
from typing import Any

from tieline.agents.behaviour import VehicleBehaviour
from tieline.agents.bidding import BiddingStrategy, Markup, learns
from tieline.agents.registry import REGISTRY, Exact
from tieline.agents.roster import Roster
from tieline.agents.roth_erev import RothErev
from tieline.errors import Key
from tieline.grid.arrays import Floats
from tieline.grid.connection import FEEDER
from tieline.grid.system import System
from tieline.market.rules import BUILT_IN_RULES, SettlementRule
from tieline.optimizers.algorithms.base import Optimizer
from tieline.scenario.base import Choice, folded
from tieline.scenario.spec import Scenario

NOUNS: dict[type, str] = {
    Optimizer: "optimizer",
    BiddingStrategy: "bidding strategy",
    VehicleBehaviour: "vehicle behaviour",
    SettlementRule: "settlement rule",
}


def build_roster(scenario: Scenario, system: System) -> Roster:
    default = instantiate(scenario, Optimizer, scenario.optimizer, ("optimizer",))
    ev_default = instantiate(scenario, Optimizer, scenario.ev_optimizer, ("ev_optimizer",))
    microgrids, strategies, fleets, named = {}, {}, {}, {}
    for microgrid in system.stated_microgrids:
        name, spec, key = microgrid.name, scenario.microgrids[microgrid.name], ("microgrids", microgrid.name)
        microgrids[name] = instantiate(scenario, Optimizer, spec.optimizer, (*key, "optimizer")) or default
        if spec.bidding:
            strategies[name] = instantiate(scenario, BiddingStrategy, spec.bidding, (*key, "bidding"))
            _check_tariff(scenario, strategies[name], system.buy_price(microgrid), (*key, "bidding"))
        for fleet in microgrid.fleets:
            stated, at = spec.fleets[fleet.name], (*key, "fleets", fleet.name)
            optimizer = instantiate(scenario, Optimizer, stated.optimizer, (*at, "optimizer")) or ev_default
            fleets[name, fleet.name] = (
                instantiate(scenario, VehicleBehaviour, stated.behaviour, (*at, "behaviour")) or optimizer
            )
            for asked in set(fleet.stays.optimizer) - {""}:
                named[asked] = instantiate(scenario, Optimizer, Choice(name=asked), (*at, "sessions", "optimizer"))
    if system.feeder:
        microgrids[FEEDER] = Exact()  # it has nothing to decide
    return Roster(scenario.seed, microgrids, strategies, fleets, named)


def _check_tariff(scenario: Scenario, strategy: BiddingStrategy, buy_price: Floats, key: Key) -> None:
    if isinstance(strategy, Markup | RothErev) and strategy.of == "tariff" and not buy_price.any():
        cure = "Add `utility: {buy_price: ...}`, or mark up its cost with `of: cost`."
        raise scenario._source.error((*key, "of"), "this microgrid has no buying price to ask a share of", cure)


def has_learners(scenario: Scenario) -> bool:
    names = {m.bidding.name.strip().lower() for m in scenario.microgrids.values() if m.bidding}
    return any(learns(kind) for name, kind in REGISTRY[BiddingStrategy].items() if name in names)


def instantiate(scenario: Scenario, base: type, choice: Choice | None, key: Key) -> Any:
    if choice is None:
        return None
    known, noun, error = REGISTRY[base], NOUNS[base], scenario._source.error
    if (kind := known.get(choice.name.strip().lower())) is None:
        built_in = f"Use one of: {', '.join(known)}; or load" if known else "Load"
        raise error(
            key, f"there is no {noun} '{choice.name}'", f"{built_in} the file that registers yours with --plugin."
        )
    if kind is Exact and set(choice.options) <= {"population", "iterations", "patience"}:
        return Exact()  # so that a sweep can swap the name and keep the budget
    parameters = inspect.signature(kind).parameters
    open_ended = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
    for option in () if open_ended else choice.options:
        if option not in parameters:
            cure = f"Use: {', '.join(parameters)}." if parameters else "Remove it."
            raise error((*key, option), f"the {noun} '{choice.name}' has no option '{option}'", cure)
    try:
        return kind(**choice.options)
    except ValueError as problem:
        raise error(key, str(problem)) from None
    except TypeError as problem:
        raise error(
            key, f"the options do not fit '{choice.name}' ({problem})", "Check their names and types."
        ) from None


def settlement_rule(scenario: Scenario) -> SettlementRule | None:
    """The user's own, if the scenario names one."""
    if scenario.settlement == "mid_market" and (unpriced := without_prices(scenario)):
        problem = f"mid_market needs every microgrid's buying price, and '{unpriced[0]}' has none"
        raise scenario._source.error(("settlement",), problem, "Add `utility: {buy_price: ..., sell_price: ...}`.")
    if scenario.settlement == "pay_as_bid" and scenario.market != "spot":
        problem = "pay_as_bid pays the offers of each step, which only a spot market has"
        raise scenario._source.error(("settlement",), problem, "Add `market: spot`, or choose another rule.")
    if scenario.settlement in BUILT_IN_RULES:
        return None
    own = {folded(name): name for name in REGISTRY[SettlementRule]}
    if scenario.settlement not in own:
        cure = f"Use one of: {', '.join([*BUILT_IN_RULES, *own])}; or load the file that registers yours with --plugin."
        raise scenario._source.error(("settlement",), f"there is no settlement rule '{scenario.settlement}'", cure)
    return instantiate(scenario, SettlementRule, Choice(name=own[scenario.settlement]), ("settlement",))


def without_prices(scenario: Scenario) -> list[str]:
    """The microgrids on a line for which neither their link nor the utility states a buying price."""
    if scenario.utility and scenario.utility.buy_price is not None:
        return []
    return sorted({end for line in scenario.lines for end in line.between if not scenario.microgrids[end].utility_link})
