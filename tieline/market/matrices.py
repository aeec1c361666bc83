"""A sparse program that is solved once, whole or in part."""

from dataclasses import dataclass, replace

import highspy
import numpy as np
from scipy import sparse

from tieline.grid.arrays import Flags, Floats
from tieline.market.solver import LONG_SOLVE_ROWS, new_highs, run_interruptibly

# For a MILP that has a good start or is asked only for a bound: these parts of HiGHS cost more than they find.
BRIEF_SEARCH = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True)
class MixedSolution:
    x: Floats
    cost: float
    bound: float
    basis: highspy.HighsBasis | None  # of a program without integer columns


@dataclass(frozen=True)
class Matrices:
    """Minimize `cost @ x + offset` with `row_lower <= matrix @ x <= row_upper` and x within its bounds."""

    matrix: sparse.csc_array
    cost: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    row_lower: Floats
    row_upper: Floats
    offset: float = 0

    def part(self, free: Flags, x: Floats) -> "Matrices":
        """The program over the `free` columns, with the others held at `x`, which is feasible but for rounding."""
        held = np.where(free, 0, x)
        matrix = self.matrix[:, np.flatnonzero(free)]
        rows = np.unique(matrix.indices)
        used, activity = (self.matrix @ held)[rows], (self.matrix @ x)[rows]
        lower, upper = np.minimum(self.row_lower[rows], activity), np.maximum(self.row_upper[rows], activity)
        return Matrices(
            matrix[rows], self.cost[free], self.lower[free], self.upper[free], self.integer[free],
            lower - used, upper - used, self.offset + float(self.cost @ held),
        )  # fmt: skip

    def relaxed(self) -> "Matrices":
        return replace(self, integer=np.zeros_like(self.integer))

    def solve(self, start: Floats | None = None, **options: float | bool | str) -> MixedSolution | None:
        """The best solution found within the HiGHS options' limits, if any. HiGHS completes a `start` with NaNs."""
        highs = self._solved(start, options)
        if highs.getInfo().primal_solution_status != 2:
            return None
        x = np.array(highs.getSolution().col_value)
        basis = highs.getBasis()
        return MixedSolution(x, highs.getObjectiveValue(), self._bound(highs), basis if basis.valid else None)

    def bound(self, **options: float | bool | str) -> float:
        """What HiGHS proves within the options' limits, whether or not it finds a solution."""
        return self._bound(self._solved(None, options))

    def _bound(self, highs: highspy.Highs) -> float:
        status, ended = highs.getModelStatus(), highspy.HighsModelStatus
        if self.integer.any() and status in (ended.kOptimal, ended.kSolutionLimit, ended.kTimeLimit):
            return highs.getInfo().mip_dual_bound
        return highs.getObjectiveValue() if status == ended.kOptimal else -np.inf

    def _solved(self, start: Floats | None, options: dict[str, float | bool | str]) -> highspy.Highs:
        highs = new_highs(**options)
        matrix, rows, columns = self.matrix, len(self.row_lower), len(self.cost)
        highs.passModel(
            columns, rows, matrix.nnz, 1, 1, self.offset, self.cost, self.lower, self.upper,
            self.row_lower, self.row_upper, matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32),
            matrix.data, self.integer.astype(np.int32),
        )  # fmt: skip
        if start is not None and len(known := np.flatnonzero(~np.isnan(start))):
            highs.setSolution(len(known), known.astype(np.int32), start[known])
        if self.integer.any() or rows > LONG_SOLVE_ROWS:
            run_interruptibly(highs)
        else:
            highs.run()
        return highs
