"""A quantity that is constant between edges, and its means over steps."""

from dataclasses import dataclass

import numpy as np

from tieline.grid.arrays import Floats


@dataclass(frozen=True)
class Profile:
    """Edges are seconds from the horizon's start. They span the horizon, and may reach past it."""

    edges_s: Floats
    values: Floats

    @classmethod
    def even(cls, values: Floats, horizon_s: float) -> "Profile":
        return cls(np.arange(len(values) + 1, dtype=float) * (horizon_s / len(values)), values)

    def at(self, times_s: Floats) -> Floats:
        return self.values[np.clip(np.searchsorted(self.edges_s, times_s, side="right") - 1, 0, len(self.values) - 1)]

    def means(self, step_s: float, steps: int) -> Floats:
        """Weighted by time, so energy is kept whether the steps are longer or shorter than the rows."""
        bounds_s = np.round(np.arange(steps + 1) * step_s, 6)
        inside_s = np.round(self.edges_s, 6)
        cuts_s = np.union1d(bounds_s, inside_s[(inside_s > 0) & (inside_s < bounds_s[-1])])
        middles_s = (cuts_s[:-1] + cuts_s[1:]) / 2
        step = np.searchsorted(bounds_s, middles_s) - 1
        shares = np.diff(cuts_s) / np.diff(bounds_s)[step]
        return np.bincount(step, self.at(middles_s) * shares, steps).astype(float)
