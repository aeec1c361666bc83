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
        self.top_up = self.spare = self._stores_first = np.empty(0, dtype=np.int64)

    def watch(self, top_up: Ints, spare: Ints, store: Ints) -> None:
        """Columns of each top-up and of the energy above the floor after it. Numbers in `store` do not fall."""
        self._stores_first = np.append(self._stores_first, len(self.top_up) + np.searchsorted(store, store))
        self.top_up, self.spare = np.append(self.top_up, top_up), np.append(self.spare, spare)

    def is_kept(self, x: Floats) -> bool:
        return not self._caught(x).any()

    def to_close(self, x: Floats, guide: Floats | None = None) -> Ints:
        """Columns that decide the top-ups of each store that is caught, as in a `guide` that keeps the rule.

        Without one, only those until the first that is caught. Later ones stay open, to make up for that.
        """
        is_caught = self._caught(x)
        is_decided = np.isin(self._stores_first, self._stores_first[is_caught])
        if guide is None or not self.is_kept(guide):
            caught_before: Ints = np.cumsum(is_caught) - is_caught
            is_decided &= caught_before == caught_before[self._stores_first]
            guide = x
        return np.where(guide[self.top_up] > guide[self.spare] + TRACE_KWH, self.spare, self.top_up)[is_decided]

    def _caught(self, x: Floats) -> Flags:
        return np.minimum(x[self.top_up], x[self.spare]) > TRACE_KWH
