"""The three views of the world against which a microgrid plans."""

from dataclasses import replace

import numpy as np

from tieline.grid.arrays import Floats
from tieline.market.bids import MicrogridBid, Offer, Position, Quote, UtilityBid
from tieline.optimizers.problems.planning import Surroundings


def alone(bid: MicrogridBid, link: UtilityBid | None, fleets_kw: Floats) -> Surroundings:
    """Its own load, renewables and link. The offers are the renewables, then the link's buying and selling."""
    offers = list(bid.renewables)
    if link:
        zero = np.zeros(len(fleets_kw))
        offers.append(Offer("bought", zero, link.import_kw, link.buy_price))
        offers.append(Offer("sold", -link.export_kw, zero, np.minimum(link.sell_price, link.buy_price)))
    load_kw = bid.demand.load_kw - fleets_kw
    critical_kw = np.minimum(bid.demand.critical_kw, np.maximum(load_kw, 0))
    return Surroundings(replace(bid.demand, load_kw=load_kw, critical_kw=critical_kw), offers)


def at_flat_prices(bid: MicrogridBid, quote: Quote) -> Surroundings:
    """Any output sells at the posted price."""
    zero = np.zeros(len(quote.price))
    most_kw = zero + sum(unit.min_kw + unit.range_kw for unit in bid.units)
    demand = replace(bid.demand, load_kw=zero, critical_kw=zero)
    return Surroundings(demand, [Offer("market", -most_kw, zero, quote.price)])


def around(
    bid: MicrogridBid, link: UtilityBid | None, quote: Quote, position: Position, impact: float, give: float
) -> Surroundings:
    """Prices worsen in tiers of `impact` as it leaves its cleared position, as far as its lines and stores reach.

    `give` is the share of its stores' and fleets' power that it counts on moving.
    """
    others_kw = position.fleets_kw + position.store_kw.sum(axis=0) + position.flexible_kw.sum(axis=0)
    demand, offers = alone(bid, link, others_kw + position.inflow_kw)
    zero, stored_kw = np.zeros(len(quote.price)), position.store_kw.sum(axis=0)
    fleets_kw = np.abs(position.fleets_kw).max()
    more_kw = give * (sum(store.discharge_kw for store in bid.stores) - stored_kw + np.maximum(-position.fleets_kw, 0))
    less_kw = give * (sum(store.charge_kw for store in bid.stores) + stored_kw + fleets_kw)
    more_kw = np.maximum(more_kw + position.line_capacity_kw - position.inflow_kw, 0)
    less_kw = np.maximum(less_kw + position.line_capacity_kw + position.inflow_kw, 0)
    step_price = impact * np.maximum(np.abs(quote.price), np.median(np.abs(quote.price)))
    tiers = []
    for tier, share in (0.5, 0.15), (2, 0.3), (5, 0.55):
        tiers.append(Offer("bought", zero, share * more_kw, quote.price + tier * step_price))
        tiers.append(Offer("sold", -share * less_kw, zero, quote.price - tier * step_price))
    return Surroundings(demand, [*offers, *tiers])
