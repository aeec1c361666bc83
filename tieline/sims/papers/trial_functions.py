"""The three test functions of Javidsharifi et al. (2022), and their true fronts by dense enumeration."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tieline.grid.arrays import Floats
from tieline.optimizers.algorithms.emojaya import FrontProblem, non_dominated


@dataclass(eq=False)
class TrialFunction(FrontProblem):
    costs: Callable[..., tuple[Floats, Floats]]
    lower: Floats
    upper: Floats
    points: tuple[int, ...]  # of the grid, along each variable

    def evaluate(self, population: Floats) -> Floats:
        return np.column_stack(self.costs(*population.T))

    def enumerated(self) -> Floats:
        first, *others = (np.linspace(*axis) for axis in zip(self.lower, self.upper, self.points, strict=True))
        rest, parts = np.meshgrid(*others), []
        for value in first:
            one, two = np.broadcast_arrays(*self.costs(value, *(axis.ravel() for axis in rest)))
            # Only what is no worse than this slice's two extremes can be on its front.
            near = (one <= one[two.argmin()]) & (two <= two[one == one.min()].min())
            parts.append(np.column_stack([one[near], two[near]]))
        costs = np.concatenate(parts)
        return costs[non_dominated(costs)]


def _kursawe(x: Floats, y: Floats, z: Floats) -> tuple[Floats, Floats]:
    first = -10 * (np.exp(-0.2 * np.hypot(x, y)) + np.exp(-0.2 * np.hypot(y, z)))
    return first, sum(np.abs(value) ** 0.8 + 5 * np.sin(value) ** 3 for value in (x, y, z))  # type: ignore


def _many_fronts(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    g = 11 + y**2 - 10 * np.cos(2 * np.pi * y)
    return x, g * np.maximum(1 - np.sqrt(x / g), 0)


def _narrow_valley(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    return x, (2 - np.exp(-(((y - 0.2) / 0.004) ** 2)) - 0.8 * np.exp(-(((y - 0.6) / 0.4) ** 2))) / x


FUNCTIONS = {
    1: TrialFunction(_kursawe, np.full(3, -5.0), np.full(3, 5.0), (401, 401, 401)),
    2: TrialFunction(_many_fronts, np.array([0, -30.0]), np.array([1, 30.0]), (1001, 6001)),
    3: TrialFunction(_narrow_valley, np.full(2, 0.1), np.ones(2), (1001, 9001)),
}
