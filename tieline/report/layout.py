"""Where the map puts microgrids, their names and their utility links. The same network always looks the same."""

import numpy as np

from tieline.grid.arrays import Floats, Ints

SWEEPS = 60
DIRECTIONS = np.linspace(0, 2 * np.pi, 24, endpoint=False)
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def positions(given: Floats, ends: Ints) -> Floats:
    """Microgrids × (x, y), with y upwards. `given` is NaN where the scenario has no position."""
    known = ~np.isnan(given.sum(axis=1))
    if known.all():
        return _apart(given, 0.4)
    points = _by_stress(len(given), ends) if len(ends) else _on_grid(len(given))
    if len(np.unique(given[known], axis=0)) < 2:
        return _apart(points, 0.8)
    return _apart(_pinned(points, given, known), 0.4)


def spacing(points: Floats) -> float:
    """The usual distance to the nearest other place."""
    distances = _distances(points)
    nearest = np.where(distances > 0, distances, np.inf).min(axis=1)
    return float(np.median(nearest)) if np.isfinite(nearest).all() else 1.0


def free_angles(points: Floats, ends: Ints, linked: np.ndarray) -> tuple[Floats, Floats]:
    """The directions for each microgrid's link and name that keep clear of its lines and close neighbours."""
    distances = _distances(points)
    near = (distances > 0) & (distances < 0.9 * spacing(points))
    near[ends[:, 0], ends[:, 1]] = near[ends[:, 1], ends[:, 0]] = True
    links, names = np.zeros((2, len(points)))
    for node, others in enumerate(near):
        dx, dy = (points[others] - points[node]).T
        taken = np.arctan2(dy, dx)
        links[node] = DIRECTIONS[np.argmax(_clearance(taken) + 0.01 * np.sin(DIRECTIONS))]
        taken = np.append(taken, links[node : node + 1] if linked[node] else [])
        # Above or below, a name takes no width from the map.
        liking = 0.35 * np.abs(np.sin(DIRECTIONS)) - 0.01 * np.sin(DIRECTIONS)
        names[node] = DIRECTIONS[np.argmax(np.minimum(_clearance(taken), 1.4) + liking)]
    return links, names


def _clearance(taken: Floats) -> Floats:
    return np.abs((DIRECTIONS[:, None] - taken + np.pi) % (2 * np.pi) - np.pi).min(axis=1, initial=np.pi)


def _distances(points: Floats) -> Floats:
    x, y = points.T
    return np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2)


def _spiral(count: int) -> Floats:
    turn = GOLDEN_ANGLE * np.arange(count)
    return np.column_stack([np.cos(turn), np.sin(turn)]) * np.sqrt((np.arange(count) + 0.5) / count)[:, None]


def _on_grid(count: int) -> Floats:
    row, column = np.divmod(np.arange(count), int(np.ceil(np.sqrt(1.6 * count))))
    return np.column_stack([column, -row]).astype(float)


def _by_stress(count: int, ends: Ints) -> Floats:
    """Stress majorization: networkx's Kamada-Kawai layout has the same aim, but is too slow for 1,000 nodes."""
    hops = _hops(count, ends)
    apart = np.isinf(hops)
    # The power below 1 bends a long chain, so that it uses the height of the map too.
    wanted = np.where(apart, 1 + 0.6 * hops[~apart].max(), hops) ** 0.85
    weights = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    points = _principal_axes(wanted**2) + 0.3 * _spiral(count)
    solver, pull = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / count), weights * wanted
    for _ in range(SWEEPS):
        pulls = pull / np.maximum(_distances(points), 1e-9)
        points = solver @ (pulls.sum(axis=1)[:, None] * points - pulls @ points)
    points -= points.mean(axis=0)
    (xx, xy), (_, yy) = points.T @ points
    lying = (points @ [1, 1j]) * np.exp(-0.5j * np.arctan2(2 * xy, xx - yy))
    return np.column_stack([lying.real * (-1 if lying.real[0] > 0 else 1), lying.imag])


def _hops(count: int, ends: Ints) -> Floats:
    """Floyd and Warshall's shortest paths."""
    hops = np.where(np.eye(count, dtype=bool), 0, np.inf).astype(np.float32)
    hops[ends[:, 0], ends[:, 1]] = hops[ends[:, 1], ends[:, 0]] = 1
    for via in range(count):
        np.minimum(hops, hops[:, via, None] + hops[via], out=hops)
    return hops.astype(float)


def _principal_axes(squared: Floats) -> Floats:
    """Classical scaling by power iteration, whose fixed start settles the ties of a symmetric network."""
    inner = -0.5 * (squared - squared.mean(axis=0) - squared.mean(axis=1)[:, None] + squared.mean())
    axes = _spiral(len(inner))
    for _ in range(30):
        axes, lengths = np.linalg.qr(inner @ axes)
    return axes * np.sqrt(np.abs(np.diag(lengths)))


def _pinned(points: Floats, given: Floats, known: np.ndarray) -> Floats:
    """Scale the layout to the given positions, and let each other microgrid follow those that are near it."""
    scaled = points * np.ptp(given[known], axis=0).max() / np.ptp(points[known], axis=0).max()
    weights = 1 / np.maximum(_distances(points)[:, known], 1e-9) ** 2
    moved = scaled + weights @ (given - scaled)[known] / weights.sum(axis=1)[:, None]
    return np.where(known[:, None], given, moved)


def _apart(points: Floats, share: float) -> Floats:
    """Push apart those that are closer than this share of the usual spacing."""
    least, points = share * spacing(points), points.copy()
    nudges = 1e-3 * least * _spiral(len(points))
    for _ in range(SWEEPS):
        first, second = np.nonzero(np.triu(_distances(points) < 0.95 * least, 1))
        if not len(first):
            break
        between = (points + nudges)[second] - (points + nudges)[first]
        push = 0.5 * between * (least / np.linalg.norm(between, axis=1)[:, None] - 1)
        np.add.at(points, first, -push)
        np.add.at(points, second, push)
    return points
