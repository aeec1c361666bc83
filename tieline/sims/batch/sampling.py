"""Points that stand for a normal random vector, a row a point."""

from dataclasses import dataclass

import numpy as np

from tieline.grid.arrays import Floats

ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class Points:
    values: Floats
    weights: Floats  # they sum to 1

    def moments(self, outputs: Floats) -> tuple[Floats, Floats]:
        """The weighted mean and standard deviation of outputs that have a row a point."""
        mean = self.weights @ np.asarray(outputs)
        return mean, np.sqrt(self.weights @ (np.asarray(outputs) - mean) ** 2)


def unscented(mean: Floats, covariance: Floats, centre_weight: float | None = None) -> Points:
    """The m + 2 points of the reduced unscented transform: Javidsharifi et al. (2022), equations 25 to 27.

    They have exactly this mean and covariance. The first is the mean; without `centre_weight` all weigh the same.
    """
    size = len(mean)
    centre_weight = 1 / (size + 2) if centre_weight is None else centre_weight
    if not 0 <= centre_weight < 1:
        raise ValueError("the centre's weight is out of range. Give at least 0 and less than 1.")
    weight = (1 - centre_weight) / (size + 1)
    point, axis = np.arange(size + 2)[:, None], np.arange(1, size + 1)
    simplex = (axis * (point == axis + 1) - ((point >= 1) & (point <= axis))) / np.sqrt(axis * (axis + 1) * weight)
    return Points(mean + simplex @ square_root(covariance).T, np.array([centre_weight, *[weight] * (size + 1)]))


def monte_carlo(mean: Floats, covariance: Floats, count: int, rng: np.random.Generator) -> Points:
    """Independent draws. A larger sample begins with a smaller one."""
    return _correlated(mean, covariance, rng.standard_normal((count, len(mean))))


def latin_hypercube(mean: Floats, covariance: Floats, count: int, rng: np.random.Generator) -> Points:
    """Each independent component has one draw in each of `count` equally likely strata; they are then correlated."""
    from scipy.special import ndtri

    strata = rng.permuted(np.tile(np.arange(count), (len(mean), 1)), axis=1).T
    return _correlated(mean, covariance, ndtri(np.clip((strata + rng.random(strata.shape)) / count, 1e-16, 1 - 1e-16)))


def square_root(covariance: Floats) -> Floats:
    """Cholesky's lower factor. Unlike numpy's, it allows a variance of 0 and a correlation of 1."""
    covariance = np.asarray(covariance, dtype=float)
    root = np.zeros_like(covariance)
    for index in range(len(root)):
        rest = covariance[index:, index] - root[index:, :index] @ root[index, :index]
        if rest[0] > ROUNDING * covariance[index, index] > 0:
            root[index:, index] = rest / np.sqrt(rest[0])
    sd = np.sqrt(np.abs(np.diag(covariance)))
    if not (np.abs(root @ root.T - covariance) <= np.sqrt(ROUNDING) * np.outer(sd, sd)).all():
        raise ValueError("these correlations contradict one another. Weaken them, or state those that they imply.")
    return root


def _correlated(mean: Floats, covariance: Floats, standard: Floats) -> Points:
    # A matrix product may round a row differently as the number of rows changes.
    root = square_root(covariance)
    return Points(mean + np.array([root @ row for row in standard]), np.full(len(standard), 1 / len(standard)))
