"""The spot market's steps on a feeder, between its book and the ledger."""

from dataclasses import replace

import numpy as np

from tieline.agents.outcome import Outcome
from tieline.grid.arrays import Flags, Floats, Ints
from tieline.grid.audit_feeder import sections_of
from tieline.grid.connection import FEEDER
from tieline.grid.cutting import cut
from tieline.grid.sections import MAIN
from tieline.market.pay_as_bid import Pools, pools_on_a_feeder
from tieline.market.spot import SpotBook
from tieline.market.spot_on_feeder import Links, StepOnFeeder
from tieline.sims.delivery.meter import Meter


class SpotOnFeeder:
    """All but `clear` are about the step that was cleared last."""

    def __init__(self, book: SpotBook, meter: Meter, links: Links, closed: Ints) -> None:
        """`closed` are the columns of the book that a feeder has no use for."""
        self._book, self._meter, self._links, self._closed = book, meter, links, closed

    def clear(self, now: int) -> tuple[Floats, Floats]:
        """What is taken of each offer, and the price at each bus."""
        whole = self._meter.stacked.system
        self._system = cut(whole, self._meter.window(now, now + 1), slice(now, now + 1))
        self._book.room_kw[self._closed] = 0
        self._step = StepOnFeeder(self._book, self._system, self._links)
        self._x, prices, self._parts = self._step.clear()
        return self._x, prices

    def write(self, now: int) -> None:
        """Add the feeder's part to the ledger, which has that of the microgrids."""
        ledger, step = self._meter.ledger, slice(now, now + 1)
        assert ledger.feeder
        dispatches = {name: replace(x, utility_kw=x.utility_kw[step]) for name, x in ledger.microgrids.items()}
        schedule = self._step.model.schedule(self._x, dispatches)
        party = schedule.microgrids[FEEDER]
        ledger.utility_kw[-1, step], ledger.unserved_kw[-1, step] = party.utility_kw, party.unserved_kw
        ledger.feeder.write(Outcome(schedule, {}, -np.inf, (-np.inf, np.inf), feeder_prices=self._parts), step)
        self._section = sections_of(self._system, schedule).of_microgrid[0]

    def pools(self, now: int) -> Pools:
        return pools_on_a_feeder(self._section, self._meter.inflow_kw(now)[:-1])

    def can_export(self) -> Flags:
        """By bus, whether the utility would buy from it."""
        terms = self._system.feeder_terms
        assert terms
        return np.append(self._section == MAIN, False) & terms.with_utility & (terms.export_kw > 0)
