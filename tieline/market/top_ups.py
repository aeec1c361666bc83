"""Keeps a store from being topped up by more than it lacks of its floor.

A vehicle that cannot make its trip, or a battery that leaks with nothing to charge it, gets the rest at a penalty.
Under scarcity an LP may take more of that, to have some to spare. So a top-up that is caught is held to one of two
cases: there is none, or the store is left with nothing to spare.
"""

from collections.abc import Callable

import numpy as np

from tieline.grid.arrays import Flags, Floats, Ints

TRACE_KWH = 1e-7

Watch = Callable[[Ints, Ints, Ints], None]  # as `TopUpRule.watch`


class TopUpRule:
    def __init__(self) -> None:
        # One entry a top-up, each store's in order of time.
        self._top_up = self._spare = self._stores_first = np.empty(0, dtype=np.int64)

    def watch(self, top_up: Ints, spare: Ints, store: Ints) -> None:
        """Columns of each top-up and of the energy above the floor after it. Numbers in `store` do not fall."""
        self._stores_first = np.append(self._stores_first, len(self._top_up) + np.searchsorted(store, store))
        self._top_up, self._spare = np.append(self._top_up, top_up), np.append(self._spare, spare)

    def to_close(self, x: Floats) -> Ints:
        """Columns that decide each store's top-ups until the first that is caught. Later ones stay open to make up."""
        top_up_kwh, spare_kwh = x[self._top_up], x[self._spare]
        is_caught = np.minimum(top_up_kwh, spare_kwh) > TRACE_KWH
        caught_before: Ints = np.cumsum(is_caught) - is_caught
        is_decided: Flags = caught_before == caught_before[self._stores_first]
        is_decided &= np.isin(self._stores_first, self._stores_first[is_caught])
        return np.where(top_up_kwh > spare_kwh + TRACE_KWH, self._spare, self._top_up)[is_decided]
