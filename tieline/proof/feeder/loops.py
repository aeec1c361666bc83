"""Round each loop of a mesh the angles add up to the same. Without that, a relaxation could steer the flows at will.

The angle across a branch has the sine s × k, where s = xP − rQ and k is 1 over the product of its two voltages. Each
row is the tangent of a loop's sum at a known flow, widened by all that the tangent can be off within the ranges.
"""

from collections.abc import Iterator

import numpy as np

from tieline.grid.arrays import Floats
from tieline.proof.feeder.section import Ranges, Section

ARCSINE_EXCESS = np.pi / 2 - 1  # asin(m) − m is at most this times m³


def loop_rows(section: Section, known: Floats, ranges: Ranges) -> Iterator[tuple[Floats, float, float]]:
    """The terms of each row, by P, Q, l and v, and its two limits."""
    if not len(section.loops):
        return
    r, x, here, there = (
        section.impedance.real,
        section.impedance.imag,
        section.v[section.origin],
        section.v[section.end],
    )

    def k_at(v_here: Floats, v_there: Floats) -> Floats:
        return (v_here * section.step_down * v_there) ** -0.5

    known_s, known_k = x * known[section.p] - r * known[section.q], k_at(known[here], known[there])
    by_here, by_there = -known_k / (2 * known[here]), -known_k / (2 * known[there])  # the slopes of k
    moved = np.maximum(ranges.most - known, known - ranges.least)
    s_moved = np.abs(x) * moved[section.p] + np.abs(r) * moved[section.q]
    # k is convex and falls with both voltages, so it strays furthest, also from its tangent, at a corner.
    corners = [(one[here], other[there]) for one in ranges for other in ranges]
    k_moved = np.max([np.abs(k_at(*corner) - known_k) for corner in corners], axis=0)
    tangents = (known_k + by_here * (one - known[here]) + by_there * (other - known[there]) for one, other in corners)
    k_bent = np.max([k_at(*corner) - tangent for corner, tangent in zip(corners, tangents, strict=True)], axis=0)
    most_sine = (np.abs(known_s) + s_moved) * (known_k + k_moved)
    error = s_moved * k_moved + np.abs(known_s) * k_bent + 2 * ARCSINE_EXCESS * most_sine**3 + 1e-12
    most_drop = np.abs(section.impedance) * np.sqrt(np.maximum(ranges.most, known)[section.l])
    is_acute = most_drop < np.sqrt(np.minimum(ranges.least, known)[there])

    for loop in section.loops:
        # Otherwise the angles could add up to a whole turn more.
        if is_acute[loop != 0].all() and np.abs(loop) @ most_sine <= 1:
            terms = np.zeros(section.size)
            terms[section.p], terms[section.q] = loop * known_k * x, -loop * known_k * r
            np.add.at(terms, here, loop * known_s * by_here)
            np.add.at(terms, there, loop * known_s * by_there)
            middle, radius = float(terms @ known), float(np.abs(loop) @ error)
            yield terms, middle - radius, middle + radius
