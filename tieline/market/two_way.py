"""Keeps stores, lines and links from running both ways in a step.

An LP does that to burn energy at negative prices, or to buy and sell at once. It is rare, so a pair of opposite
columns gets a binary switch only once it is caught.
"""

import numpy as np

from tieline.grid.arrays import Floats, Ints
from tieline.market.program import Program, Solution


class OneWayRule:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._pairs: list[Floats] = [np.empty((3, 0))]
        self._switches: dict[int, int] = {}  # by pair

    def watch(self, forward: Ints, backward: Ints, exchange: Floats | float = 1) -> None:
        """`exchange` is the forward power that one backward kW cancels."""
        self._pairs.append(np.array([forward, backward, np.full(len(forward), exchange)]))

    def caught(self, x: Floats) -> Ints:
        """The pairs that run both ways."""
        forward, backward, _ = self._table()
        return np.flatnonzero(np.minimum(x[forward], x[backward]) > 1e-7)

    def add_switches(self, pairs: Ints) -> bool:
        """Give these pairs switches; false if all had one."""
        new = np.array([pair for pair in pairs.tolist() if pair not in self._switches], dtype=np.int64)
        if not len(new):
            return False
        program, (forward, backward, _) = self._program, self._table()
        forward_kw, backward_kw, owners = program.upper[forward[new]], program.upper[backward[new]], program.owners
        forward_rows, backward_rows = program.rows(len(new), upper=0), program.rows(len(new), upper=backward_kw)
        switches = program.columns(len(new), 0, 1, integer=True, owner=owners[forward[new]])
        program.put(forward_rows, forward[new], 1)
        program.put(forward_rows, switches, -forward_kw)
        program.put(backward_rows, backward[new], 1)
        program.put(backward_rows, switches, backward_kw)
        self._switches.update(zip(new.tolist(), switches.tolist(), strict=True))
        return True

    def commit(self, x: Floats) -> None:
        """Fix every integer column of the program as in `x`, an earlier solution."""
        x = self.with_switches(x)
        columns = np.flatnonzero(self._program.integer)
        self._program.bound(columns, np.round(x[columns]), np.round(x[columns]))

    def with_switches(self, x: Floats) -> Floats:
        """An earlier solution, extended to the columns added since."""
        x = np.pad(x, (0, self._program.size - len(x)))
        switches, settings = self._directions(x)
        x[switches] = settings
        return x

    def solve(self) -> Solution:
        """Solve a committed program. Whatever starts to run both ways is held to its net direction."""
        program = self._program
        solution = program.solve()
        while len(pairs := self.caught(solution.x)):
            self.add_switches(pairs)
            switches, settings = self._directions(solution.x, pairs)
            if (program.lower[switches] == program.upper[switches]).all():
                break  # what is left is the solver's tolerance
            program.bound(switches, settings, settings)
            solution = program.solve()
        return solution

    def _directions(self, x: Floats, pairs: Ints | None = None) -> tuple[Ints, Floats]:
        """The switches of some pairs (or of all), and the setting that keeps each one's net flow in `x`."""
        pairs = np.array(list(self._switches), dtype=np.int64) if pairs is None else pairs
        forward, backward, exchange = self._table()
        switches = np.array([self._switches[pair] for pair in pairs.tolist()], dtype=np.int64)
        net_kw = x[forward[pairs]] - exchange[pairs] * x[backward[pairs]]
        setting = np.pad(x, (0, self._program.size - len(x)))[switches]
        return switches, np.where(np.abs(net_kw) > 1e-7, net_kw > 0, np.round(setting))

    def _table(self) -> tuple[Ints, Ints, Floats]:
        if len(self._pairs) > 1:
            self._pairs = [np.hstack(self._pairs)]
        forward, backward, exchange = self._pairs[0]
        return forward.astype(np.int64), backward.astype(np.int64), exchange
