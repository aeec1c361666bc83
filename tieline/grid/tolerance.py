"""How far a number may stray from its limit before the audit calls it a fault."""

from collections.abc import Iterator

import numpy as np

ABSOLUTE = 1e-5  # kW or kWh
RELATIVE = 1e-8  # of the largest quantity in the check

Fault = tuple[str, int, float]  # rule, position, excess


def outside(
    rule: str, value: np.ndarray, low: np.ndarray | float, high: np.ndarray | float, scale: float = 0
) -> Iterator[Fault]:
    """Yield the worst position at which `value` leaves its limits or is not a number."""
    finite = np.isfinite(value)
    if not finite.all():
        yield f"{rule}: not a number", int(np.argmin(finite)), np.inf
    elif len(value):
        excess = np.maximum(low - value, value - high)
        worst = int(np.argmax(excess))
        if excess[worst] > ABSOLUTE + RELATIVE * max(scale, np.abs(value).max()):
            yield rule, worst, float(excess[worst])
