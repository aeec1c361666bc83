"""What assets cost to build, and what that comes to in a year."""

from collections.abc import Iterator
from typing import NamedTuple

from tieline.errors import Key
from tieline.grid.assets import Renewable
from tieline.grid.system import System
from tieline.scenario.assets import CapitalSpec, RenewableSpec
from tieline.scenario.resolve import Resolver
from tieline.scenario.series import PvSeries, WindSeries
from tieline.scenario.spec import Scenario


class Investment(NamedTuple):
    microgrid: str  # empty for a line
    asset: str
    cost: float
    annuity: float


def annuity_share(discount_rate: float, years: float) -> float:
    """The share of an investment that, paid at the end of each year, pays it off."""
    return discount_rate / (1 - (1 + discount_rate) ** -years) if discount_rate > 1e-9 else 1 / years


def investments(scenario: Scenario, system: System, resolver: Resolver) -> tuple[Investment, ...]:
    found = []
    for microgrid, asset, capital, size_kw, size_kwh in _priced_assets(scenario, system, resolver):
        cost = capital.cost + capital.cost_per_kw * size_kw + capital.cost_per_kwh * size_kwh
        annuity = cost * annuity_share(scenario.discount_rate, capital.lifetime_years)
        found.append(Investment(microgrid, asset, cost, annuity))
    return tuple(sorted(found))


def _priced_assets(
    scenario: Scenario, system: System, resolver: Resolver
) -> Iterator[tuple[str, str, CapitalSpec, float, float]]:
    for m in system.stated_microgrids:
        spec = scenario.microgrids[m.name]
        for name, unit in spec.generators.items():
            if unit.capital:
                yield m.name, name, unit.capital, unit.max_kw, 0
        for name, battery in spec.batteries.items():
            if battery.capital:
                yield m.name, name, battery.capital, max(battery.charge_kw, battery.discharge_kw), battery.capacity_kwh
        for renewable in m.renewables:
            stated, key = spec.renewables[renewable.name], ("microgrids", m.name, "renewables", renewable.name)
            if stated.capital:
                size_kw = _rated_kw(stated, renewable, key, resolver) if stated.capital.cost_per_kw else 0
                yield m.name, renewable.name, stated.capital, size_kw, 0
    for line in scenario.lines:
        if line.capital:
            yield "", line.name or " – ".join(line.between), line.capital, line.capacity_kw, 0


def _rated_kw(spec: RenewableSpec, renewable: Renewable, key: Key, resolver: Resolver) -> float:
    if (rated_kw := stated_rating_kw(spec)) is not None:
        return rated_kw
    peak_kw = float(renewable.available_kw.max())
    resolver.note(key, f"its capital is for {peak_kw:g} kW, its most in the horizon. If it is larger, give rated_kw")
    return peak_kw


def stated_rating_kw(spec: RenewableSpec) -> float | None:
    series = spec.available_kw
    if spec.rated_kw is not None:
        return spec.rated_kw
    if isinstance(series, WindSeries):
        return series.turbines * (series.rated_kw or max((kw for _, kw in series.power_curve or []), default=0))
    return series.peak_kw if isinstance(series, PvSeries) else None
