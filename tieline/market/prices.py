"""Final nodal prices."""

from contextlib import nullcontext

import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.connection import FEEDER
from tieline.market.book import Book
from tieline.market.feeder.prices import FeederPrices
from tieline.market.program import Solution


def final_prices(book: Book, x: Floats) -> tuple[dict[str, Floats], FeederPrices | None]:
    """Each bus's price, and on a feeder what it is made of. `x` is the committed book's last solution."""
    with book.feeder.pricing(x) if book.feeder else nullcontext():
        solution = _priced(book)
    prices = {name: quote.price + 0.0 for name, quote in book.quotes(solution.duals).items()}  # no negative zeros
    if not book.feeder:
        return prices, None
    feeder_prices = book.feeder.prices(solution)
    return prices | {FEEDER: book.feeder.party_price(prices[FEEDER], feeder_prices)}, feeder_prices


def _priced(book: Book) -> Solution:
    """With the duals of the committed book; where several are valid, those nearest to zero.

    When demand ends exactly on a step of the supply curve, any price between the two steps clears, and rounding would
    pick one. A trace of free energy at each bus picks the price of the last kWh served.
    """
    leeway = np.concatenate([bus.leeway for bus in book.buses.values()])
    peak_kw = max(np.abs(bus.bid.demand.load_kw).max() for bus in book.buses.values())
    trace_kw = 1e-5 + 1e-9 * peak_kw
    book.program.bound(leeway, -trace_kw, trace_kw)
    solution = book.program.solve()
    book.program.bound(leeway, 0, 0)
    return solution
