"""Links to the utility and their tariffs, as a scenario states them."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from tieline.errors import Key
from tieline.grid.arrays import Floats, Ints
from tieline.grid.clock import Clock
from tieline.grid.system import UTILITY, Utility
from tieline.grid.tariff import LinkTariff
from tieline.scenario.base import Name, NonNegative, Number, Positive, Spec
from tieline.scenario.resolve import Resolver
from tieline.scenario.series import Series
from tieline.scenario.tariffs import Price, resolve_price


class TierSpec(Spec):
    """One tier."""

    up_to_kwh: Positive | None = None
    """The energy bought in a billing period up to which it holds. The last tier has none."""
    price: Number
    """What a kWh costs in it."""


class TiersSpec(Spec):
    """A buying price that rises with the energy bought in each billing period."""

    tiers: Annotated[list[TierSpec], Field(min_length=1, max_length=100)]
    """In order."""

    @model_validator(mode="after")
    def _rising(self) -> Self:
        *lower, last = self.tiers
        if last.up_to_kwh is not None:
            raise ValueError("nothing prices the energy beyond the last tier. Add one more, with only a price.")
        ends_kwh = [tier.up_to_kwh or 0 for tier in lower]
        if any(end <= before for before, end in pairwise([0, *ends_kwh])):
            raise ValueError(
                "the tiers are out of order. Give each but the last a greater up_to_kwh than the one before."
            )
        for one, following in pairwise(self.tiers):
            if following.price < one.price:
                raise ValueError(
                    f"the price falls from {one.price:g} to {following.price:g}, and tiers may only rise. Give the "
                    "price of the tier in which a period ends, and what the dearer ones add as a standing charge."
                )
        return self


def _has_tiers(value: Any) -> bool:
    return isinstance(value, TiersSpec) or (isinstance(value, Mapping) and "tiers" in value)


def _without_tiers(value: Any) -> Any:
    if _has_tiers(value):
        raise ValueError("only buy_price can have tiers. Give a number, a series or a time-of-use tariff.")
    return value


BuyPrice = Annotated[
    Annotated[Price, Tag("<price>")] | Annotated[TiersSpec, Tag("<tiers>")],
    Discriminator(lambda value: "<tiers>" if _has_tiers(value) else "<price>"),
]
SellPrice = Annotated[Price, BeforeValidator(_without_tiers)]


class LinkSpec(Spec):
    """A microgrid's connection to the utility. What it leaves out is as under `utility`."""

    import_kw: Series | None = None
    """Most that it can buy. Without it, no limit."""
    export_kw: Series | None = None
    """Most that it can sell. Without it, no limit."""
    buy_price: BuyPrice | None = None
    """What it pays per kWh: a series, a tariff, or `tiers`."""
    sell_price: SellPrice | None = None
    """What it earns per kWh."""
    demand_charge_per_kw: NonNegative | None = None
    """Paid on the highest import of each billing period."""
    standing_charge_per_day: NonNegative | None = None
    """Paid for the horizon's length, in any mode that has the link."""
    billing_period: Literal["month", "day"] | None = None
    """Of the demand charge and the tiers. Without it, `month`."""


class UtilitySpec(LinkSpec):
    """The main grid. Every link has these terms, unless it states its own. On a feeder they are the substation's."""

    sell_price: SellPrice = 0
    """What a link earns per kWh."""
    emissions_kg_per_kwh: dict[Name, Series] = {}
    """Emission factor of each gas, on energy bought."""


def link_terms(link: LinkSpec | None, utility: UtilitySpec | None) -> LinkSpec:
    """All the terms that hold for a link. Without one, nothing can be bought or sold."""
    if link is None:
        return LinkSpec(import_kw=0, export_kw=0)
    return link.model_copy(update={name: getattr(utility, name, None) for name, value in link if value is None})


def resolve_utility(spec: UtilitySpec | None, resolver: Resolver) -> Utility:
    spec = spec or UtilitySpec()
    return Utility(
        _first_tier(spec.buy_price or 0, (UTILITY, "buy_price"), resolver),
        resolve_price(spec.sell_price or 0, (UTILITY, "sell_price"), resolver),
        {
            gas: resolver.series(factor, (UTILITY, "emissions_kg_per_kwh", gas), "emission", least=0)
            for gas, factor in sorted(spec.emissions_kg_per_kwh.items())
        },
    )


def resolve_limits(link: LinkSpec | None, utility: UtilitySpec | None, key: Key, resolver: Resolver) -> list[Floats]:
    """Of import and export; infinite where there is none."""
    terms, limits_kw = link_terms(link, utility), []
    for name in "import_kw", "export_kw":
        place = (UTILITY, name) if link and getattr(link, name) is None else (*key, name)
        if (stated := getattr(terms, name)) is None:
            limits_kw.append(np.full(resolver.clock.steps, np.inf))
        else:
            limits_kw.append(resolver.series(stated, place, "power", least=0))
    return limits_kw


def resolve_tariff(
    link: LinkSpec | None, utility: UtilitySpec | None, key: Key, resolver: Resolver
) -> LinkTariff | None:
    if link is None:
        return None
    terms = link_terms(link, utility)
    tiers = terms.buy_price.tiers if isinstance(terms.buy_price, TiersSpec) else []
    has_periods = terms.demand_charge_per_kw or len(tiers) > 1
    if not (has_periods or terms.standing_charge_per_day) and link.buy_price is None and link.sell_price is None:
        return None
    clock, length = resolver.clock, terms.billing_period or "month"
    if has_periods and _cuts_a_period(clock, length):
        resolver.note("billing_period", f"the horizon covers only part of a {length}, which is charged as a whole one")
    buy_price, sell_price = link.buy_price, link.sell_price
    return LinkTariff(
        period=_periods(clock.times, length),
        standing_cost_per_h=np.full(clock.steps, (terms.standing_charge_per_day or 0) / 24),
        buy_price=None if buy_price is None else _first_tier(buy_price, (*key, "buy_price"), resolver),
        sell_price=None if sell_price is None else resolve_price(sell_price, (*key, "sell_price"), resolver),
        demand_charge_per_kw=terms.demand_charge_per_kw or 0,
        tier_from_kwh=tuple(tier.up_to_kwh or 0 for tier in tiers[:-1]),
        tier_surcharge_per_kwh=tuple(upper.price - lower.price for lower, upper in pairwise(tiers)),
    )


def _first_tier(price: Any, key: Key, resolver: Resolver) -> Floats:
    return resolve_price(price.tiers[0].price if isinstance(price, TiersSpec) else price, key, resolver)


def _periods(times: pd.DatetimeIndex, length: str) -> Ints:
    """A number for each time's month or day, on the scenario's clock."""
    return (
        times.tz_localize(None)
        .to_numpy()
        .astype("datetime64[M]" if length == "month" else "datetime64[D]")
        .astype(np.int64)
    )


def _cuts_a_period(clock: Clock, length: str) -> bool:
    ends = clock.times[0] + pd.to_timedelta([0, clock.horizon_h], unit="h").round("s")
    return bool((_periods(ends, length) == _periods(ends - pd.Timedelta(seconds=1), length)).any())
