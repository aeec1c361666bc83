"""Final nodal prices."""

import numpy as np

from tieline.market.bids import Quote
from tieline.market.book import Book


def final_quotes(book: Book) -> dict[str, Quote]:
    """The duals of the committed book; where several are valid, those nearest to zero.

    When demand ends exactly on a step of the supply curve, any price between the two steps clears, and rounding would
    pick one. A trace of free energy at each bus picks the price of the last kWh served.
    """
    leeway = np.concatenate([bus.leeway for bus in book.buses.values()])
    peak_kw = max(np.abs(bus.bid.demand.load_kw).max() for bus in book.buses.values())
    trace_kw = 1e-5 + 1e-9 * peak_kw
    book.program.bound(leeway, -trace_kw, trace_kw)
    quotes = book.quotes(book.program.solve().duals)
    book.program.bound(leeway, 0, 0)
    return quotes
