"""Loads, renewables and prices that turn out other than forecast."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.connection import FEEDER
from tieline.grid.seeds import stream
from tieline.grid.system import UTILITY, Microgrid, System
from tieline.scenario.delivery_spec import ErrorSpec
from tieline.scenario.messages import suggestion
from tieline.scenario.resolve import Resolver
from tieline.scenario.spec import Scenario
from tieline.scenario.tariffs import TariffSpec, resolve_price

PRICES = ("buy_price", "sell_price")


class Address(NamedTuple):
    group: str  # loads, renewables, prices, or rules for what a battery rule sees
    owner: str
    series: str

    def __str__(self) -> str:
        return f"{self.owner}/{self.series}"


@dataclass(frozen=True, eq=False)
class Outturn:
    """A forecast and what came of it."""

    forecast: Floats
    actual: Floats
    correlation: float = 0  # of its relative error from one step to the next

    def seen_from(self, now: int, end: int) -> Floats:
        """The present step as measured, then the forecast with what is left of the present error."""
        forecast = self.forecast[now:end]
        error = self.actual[now] / forecast[0] - 1 if self.correlation and forecast[0] else 0
        expected = forecast * (1 + error * self.correlation ** np.arange(end - now))
        expected[0] = self.actual[now]
        return expected


def series_of(system: System) -> Iterator[tuple[Address, Floats]]:
    for m in system.microgrids:
        yield Address("loads", m.name, "load_kw"), m.load_kw
        yield from ((Address("renewables", m.name, x.name), x.available_kw) for x in m.renewables)
        for name in PRICES if m.tariff else ():
            if (price := getattr(m.tariff, name)) is not None:
                yield Address("prices", m.name, name), price
    yield Address("prices", UTILITY, "buy_price"), system.utility.buy_price
    yield Address("prices", UTILITY, "sell_price"), system.utility.sell_price


def with_a_guess(values: Floats, seen_steps: int, day_steps: int) -> Floats:
    """The steps that are seen, and after them their last day again."""
    last_day = values[seen_steps - day_steps : seen_steps]
    return np.concatenate([values[:seen_steps], np.resize(last_day, len(values) - seen_steps)])


def with_series(system: System, scenario: Scenario, series: Mapping[Address, Floats]) -> System:
    """The system with other values. Critical load and reserve keep their shares of the load."""

    def prices(owner: str) -> dict[str, Any]:
        return {name: series[at] for name in PRICES if (at := Address("prices", owner, name)) in series}

    def microgrid(m: Microgrid) -> Microgrid:
        if m.tariff:
            m = replace(m, tariff=replace(m.tariff, **prices(m.name)))
        if (load_kw := series.get(Address("loads", m.name, "load_kw"))) is not None:
            m = replace(m, load_kw=load_kw)
            if spec := scenario.microgrids.get(m.name):
                drawn_kw = np.maximum(load_kw, 0)
                m = replace(m, critical_kw=spec.critical * drawn_kw, reserve_kw=spec.reserve_share * drawn_kw)
        if m.battery_rule and (fleets_kw := series.get(Address("rules", m.name, "planned_fleets_kw"))) is not None:
            m = replace(m, battery_rule=replace(m.battery_rule, planned_fleets_kw=fleets_kw))
        renewables = (
            replace(x, available_kw=series.get(Address("renewables", m.name, x.name), x.available_kw))
            for x in m.renewables
        )
        return replace(m, renewables=tuple(renewables))

    if system.feeder and (own_kw := series.get(Address("loads", FEEDER, "load_kw"))) is not None:
        # All the feeder's own loads are off by the same share.
        unscaled = replace(system.feeder, load_scale=np.ones(1))
        if unscaled_kw := np.maximum(unscaled.own_load_kva().real, 0).sum():
            system = replace(system, feeder=replace(system.feeder, load_scale=own_kw / unscaled_kw))
    utility = replace(system.utility, **prices(UTILITY))
    return replace(system, microgrids=tuple(map(microgrid, system.microgrids)), utility=utility)


def outturns_of(scenario: Scenario, system: System, resolver: Resolver) -> dict[Address, Outturn]:
    """The series that differ from their forecast. A name of its own comes before its group's."""
    forecasts = {x: values for x, values in series_of(system) if scenario.utility or x.owner != UTILITY}
    _check_names(scenario, [str(address) for address in forecasts])
    outturns = {}
    for address, forecast in forecasts.items():
        name, errors = str(address), scenario.forecast_errors
        if name in scenario.actual:
            outturns[address] = Outturn(forecast, _resolved(scenario, address, resolver))
        elif spec := errors.get(name) or errors.get(address.group):
            # One error for all tariffs, so that selling stays below buying.
            rng = stream(scenario.seed, "forecast error", *address[: 1 if address.group == "prices" else 3])
            outturns[address] = _with_error(forecast, spec, system.clock.step_h, rng)
    return {address: x for address, x in outturns.items() if (x.actual != x.forecast).any()}


def _resolved(scenario: Scenario, address: Address, resolver: Resolver) -> Floats:
    stated, key = scenario.actual[str(address)], ("actual", str(address))
    if address.group == "prices":
        return resolve_price(stated, key, resolver)
    if isinstance(stated, TariffSpec):
        raise resolver.source.error(key, "a tariff gives prices, not power", "Give a number, list or file.")
    is_drawn_only = address.owner == FEEDER and FEEDER not in scenario.microgrids
    return resolver.series(stated, key, "power", least=0 if address.group == "renewables" or is_drawn_only else None)


def _check_names(scenario: Scenario, names: list[str]) -> None:
    error = scenario._source.error
    for key, known in (("actual", names), ("forecast_errors", ["loads", "renewables", "prices", *names])):
        for name in getattr(scenario, key):
            if name not in known:
                raise error((key, name), f"there is no load, renewable or price '{name}'", suggestion(name, known))
            if known.count(name) > 1:
                raise error((key, name), f"'{name}' names two series", "Rename one of them.")
    for name in scenario.forecast_errors:
        if name in scenario.actual:
            raise error(("forecast_errors", name), "it also has an actual series", "Keep one of the two.")


def _with_error(forecast: Floats, spec: ErrorSpec, step_h: float, rng: np.random.Generator) -> Outturn:
    """A stationary first-order autoregression. It is cut at ±100 %, which keeps signs and adds no bias."""
    correlation = math.exp(-step_h / spec.correlation_h) if spec.correlation_h else 0.0
    shocks = spec.sd * rng.standard_normal(len(forecast))
    shocks[1:] *= math.sqrt(1 - correlation**2)
    error = np.fromiter(accumulate(shocks.tolist(), lambda before, shock: correlation * before + shock), float)
    return Outturn(forecast, forecast * (1 + np.clip(error, -1, 1)), correlation)
