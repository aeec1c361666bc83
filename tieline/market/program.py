"""A sparse linear program on HiGHS that grows and stays warm."""

from dataclasses import dataclass, replace

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from tieline.grid.arrays import Flags, Floats, Ints
from tieline.market.matrices import Matrices
from tieline.market.solver import LONG_SOLVE_ROWS, Option, SolverError, new_highs, run_interruptibly, set_options

DUAL, PRIMAL, DEVEX = 1, 4, 1  # values of HiGHS options. Steepest-edge weights cost too much to rebuild at each node.
INTERIOR: dict[str, Option] = {"solver": "ipx", "run_crossover": "on", "ipm_optimality_tolerance": 1e-8}
ROUGH: dict[str, Option] = {"run_crossover": "off", "ipm_optimality_tolerance": 1e-4}
WITHOUT_PRESOLVE: dict[str, Option] = {"solver": "simplex", "presolve": "off"}  # which tiny slopes can lead astray
OTHER_WAYS: list[dict[str, Option]] = [{"solver": "simplex"}, {"solver": "ipm"}, WITHOUT_PRESOLVE]
OVERHEAD_PIVOTS, OVERHEAD_WORK = 30, 10_000  # what a solve costs before its first pivot


@dataclass(frozen=True)
class Solution:
    x: Floats
    cost: float
    duals: Floats
    reduced_costs: Floats


class _Table:
    """Parallel arrays that grow at the end, in amortized constant time."""

    def __init__(self, width: int) -> None:
        self._values, self.size = np.empty((width, 256)), 0

    def extend(self, count: int, *values: ArrayLike) -> Ints:
        begin, self.size = self.size, self.size + count
        if self.size > self._values.shape[1]:
            self._values = np.hstack([self._values, np.empty((len(self._values), self.size))])
        for row, value in zip(self._values, values, strict=True):
            row[begin : self.size] = value
        return np.arange(begin, self.size)

    def __getitem__(self, field: int) -> Floats:
        return self._values[field, : self.size]


class Program:
    """A program that never loses a column or a row, so that each solve starts from the last basis."""

    def __init__(self) -> None:
        self._columns, self._rows, self._entries = _Table(5), _Table(2), _Table(3)
        self._sent = (0, 0, 0)  # columns, rows and entries that HiGHS has
        self._highs = new_highs(simplex_dual_edge_weight_strategy=DEVEX)
        self._still_feasible = False  # only columns have come since the last solve
        self.owner = 0  # marks the columns added next, for solving parts
        self.work = 0.0  # pivots times rows so far: a clock that reads the same on every machine

    @classmethod
    def of(cls, matrices: Matrices) -> "Program":
        """The same program without its offset."""
        program, entries = cls(), matrices.matrix.tocoo()
        program.columns(len(matrices.cost), matrices.cost, matrices.upper, matrices.lower)
        program.rows(len(matrices.row_lower), matrices.row_lower, matrices.row_upper)
        program.put(entries.row, entries.col, entries.data)
        return program

    @property
    def basis(self) -> highspy.HighsBasis:
        return self._highs.getBasis()

    @basis.setter
    def basis(self, basis: highspy.HighsBasis) -> None:
        self._send()
        self._highs.setBasis(basis)
        self._still_feasible = False

    @property
    def size(self) -> int:
        return self._columns.size

    @property
    def height(self) -> int:
        return self._rows.size

    @property
    def cost(self) -> Floats:
        return self._columns[0]

    @property
    def lower(self) -> Floats:
        return self._columns[1]

    @property
    def upper(self) -> Floats:
        return self._columns[2]

    @property
    def integer(self) -> Flags:
        return self._columns[3] > 0

    @property
    def owners(self) -> Ints:
        return self._columns[4].astype(np.int64)

    def columns(
        self,
        count: int,
        cost: ArrayLike,
        upper: ArrayLike,
        lower: ArrayLike = 0,
        integer: bool = False,
        owner: Ints | None = None,
    ) -> Ints:
        return self._columns.extend(count, cost, lower, upper, integer, self.owner if owner is None else owner)

    def make_integer(self, columns: Ints) -> None:
        self._columns[3][columns] = True

    def rows(self, count: int, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        return self._rows.extend(count, lower, upper)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> Ints:
        """Add entries, each in a row or a column added since the last solve. Repeated entries are summed."""
        return self._entries.extend(np.broadcast(rows, columns, values).size, rows, columns, values)

    def rewrite(self, entries: Ints, values: Floats) -> None:
        """Give new values to entries that `put` returned, none of them repeated."""
        self._send()
        self._entries[2][entries] = values
        rows, columns = (self._entries[field][entries].astype(np.int64).tolist() for field in range(2))
        for entry in zip(rows, columns, values.tolist(), strict=True):
            self._highs.changeCoeff(*entry)
        self._still_feasible &= not len(entries)

    def bound_rows(self, rows: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        self._send()
        self._rows[0][rows], self._rows[1][rows] = lower, upper
        rows = np.unique(rows)
        self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), self._rows[0][rows], self._rows[1][rows])
        self._still_feasible &= not len(rows)

    def reprice(self, columns: Ints, cost: ArrayLike) -> None:
        self._send()
        self.cost[columns] = cost
        columns = np.unique(columns)
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), self.cost[columns])

    def bound(self, columns: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        self._send()
        self.lower[columns], self.upper[columns] = lower, upper
        columns = np.unique(columns)
        self._still_feasible &= not len(columns)
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), self.lower[columns], self.upper[columns])

    def restate(self, cost: Floats, lower: Floats, upper: Floats) -> None:
        """Give every column another cost and other bounds."""
        self._send()
        self.cost[:], self.lower[:], self.upper[:] = cost, lower, upper
        self._still_feasible = False
        every = np.arange(self.size, dtype=np.int32)
        self._highs.changeColsCost(self.size, every, cost)
        self._highs.changeColsBounds(self.size, every, lower, upper)

    def solve(self) -> Solution:
        """Solve with integrality relaxed."""
        self._run()
        for options in *OTHER_WAYS, None:
            status = self._highs.getModelStatus()
            if status == highspy.HighsModelStatus.kOptimal and self._holds((solution := self._solution()).x):
                return solution
            if options:
                self._start_over(options)
        raise SolverError(f"HiGHS could not clear the market: {self._highs.modelStatusToString(status)}.")

    def _holds(self, x: Floats) -> bool:
        rows, columns, values = (self._entries[field] for field in range(3))
        terms, rows = values * x[columns.astype(np.int64)], rows.astype(np.int64)
        activity, size = np.bincount(rows, terms, self.height), np.bincount(rows, np.abs(terms), self.height)
        return bool((np.maximum(self._rows[0] - activity, activity - self._rows[1]) <= 5e-6 + 1e-8 * size).all())

    def strays(self, x: Floats) -> bool:
        """Whether columns pass their bounds by enough to matter in a row. A trace of a large fleet's profile does."""
        rows, columns = (self._entries[field].astype(np.int64) for field in range(2))
        beyond = x - np.clip(x, self.lower, self.upper)
        return bool((np.abs(np.bincount(rows, self._entries[2] * beyond[columns])) > 2e-6).any())

    def _start_over(self, options: dict[str, Option]) -> None:
        """A warm program's basis and scaling can go stale, even so far that a wrong solution is called optimal."""
        self._highs, self._sent = new_highs(simplex_dual_edge_weight_strategy=DEVEX, **options), (0, 0, 0)
        self._still_feasible = False
        self._run()
        set_options(self._highs, solver="simplex")

    def _solution(self) -> Solution:
        found = self._highs.getSolution()
        cost = self._highs.getObjectiveValue()
        return Solution(np.array(found.col_value), cost, np.array(found.row_dual), np.array(found.col_dual))

    def solve_afresh(self, vertex: bool) -> Solution:
        """Solve by interior point, which beats a warm start once many bids have come to a large program.

        A `vertex` is exact and leaves a basis to go on from; without it the solution is close and central.
        """
        self._send()
        highs = self._highs
        highs.clearSolver()
        set_options(highs, **(INTERIOR if vertex else INTERIOR | ROUGH), objective_bound=np.inf)
        self._run_highs()
        set_options(highs, solver="simplex")
        self._still_feasible = False
        if vertex or highs.getInfo().primal_solution_status == 0:
            return self.solve()
        found = self._solution()
        return replace(found, x=np.clip(found.x, self.lower, self.upper))

    def probe(self, cutoff: float) -> tuple[float, Floats] | None:
        """The relaxed cost and solution, if there is one that costs less than `cutoff`."""
        self._run(cutoff)
        if cutoff == np.inf and self._highs.getModelStatus() == highspy.HighsModelStatus.kUnknown:
            self._start_over(WITHOUT_PRESOLVE)
        cost = self._highs.getObjectiveValue()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal or cost >= cutoff:
            return None
        return cost, np.array(self._highs.getSolution().col_value)

    def last_duals(self) -> tuple[float, Floats] | None:
        """Where a probe that found nothing stopped: a cost that its program cannot beat, and the duals that show it."""
        if self._highs.getModelStatus() not in (
            highspy.HighsModelStatus.kOptimal,
            highspy.HighsModelStatus.kObjectiveBound,
        ):
            return None
        return self._highs.getObjectiveValue(), np.array(self._highs.getSolution().row_dual)

    def _run(self, cutoff: float = np.inf) -> None:
        self._send()
        highs = self._highs
        set_options(highs, simplex_strategy=PRIMAL if self._still_feasible else DUAL, objective_bound=cutoff)
        self._run_highs()
        self.work += (highs.getInfoValue("simplex_iteration_count")[1] + OVERHEAD_PIVOTS) * self.height + OVERHEAD_WORK
        self._still_feasible = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

    def _run_highs(self) -> None:
        if self.height > LONG_SOLVE_ROWS:
            run_interruptibly(self._highs)
        else:
            self._highs.run()

    def matrices(self) -> Matrices:
        copies = (self.cost.copy(), self.lower.copy(), self.upper.copy(), self.integer)
        return Matrices(self._matrix(slice(None)), *copies, self._rows[0].copy(), self._rows[1].copy())

    def _matrix(self, which: slice | Ints, first_column: int = 0) -> sparse.csc_array:
        rows, columns, values = (self._entries[field][which] for field in range(3))
        at = rows.astype(np.int32), columns.astype(np.int32) - first_column
        matrix = sparse.csc_array((values, at), shape=(self._rows.size, self.size - first_column))
        matrix.eliminate_zeros()
        return matrix

    def _send(self) -> None:
        columns, rows, entries = self._sent
        if (columns, rows) == (self.size, self._rows.size):
            return
        new = np.arange(entries, self._entries.size)
        in_new_column = self._entries[1][entries:] >= columns
        if self._rows.size > rows:
            self._still_feasible = False
            part = self._matrix(new[~in_new_column]).tocsr()[rows:]
            limits = self._rows[0][rows:], self._rows[1][rows:]
            self._highs.addRows(self._rows.size - rows, *limits, part.nnz, part.indptr[:-1], part.indices, part.data)
        if self.size > columns:
            part = self._matrix(new[in_new_column], columns)
            terms = self.cost[columns:], self.lower[columns:], self.upper[columns:]
            self._highs.addCols(self.size - columns, *terms, part.nnz, part.indptr[:-1], part.indices, part.data)
        self._sent = self.size, self._rows.size, self._entries.size
