"""Whether a set of points ends as a lattice in ρ does, and where that lattice has its origin."""

import numpy as np

from refweyl.numerics.arrays import Complexes

FARTHEST_FROM_LATTICE = 0.05
"""In z, of points that count as a lattice. More admits lower levels, and a worse origin."""


def lattice_origin(points: Complexes) -> float | None:
    """The s for which the upper half of the sorted points is about s + (a + bk)², if there is one."""
    # Equal steps in z fit a parabola too, but one whose vertex may lie anywhere.
    if misfit(points, degree=2) > FARTHEST_FROM_LATTICE or misfit(points, degree=1) <= FARTHEST_FROM_LATTICE:
        return None
    averages = _upper_averages(points)
    square, linear, constant = np.polyfit(np.arange(len(averages)), averages, 2)
    return float((constant - linear**2 / (4 * square) - square / 2).real) if square.real > 0 else None


def misfit(points: Complexes, degree: int) -> float:
    """How far the upper half of the sorted points is from a polynomial in their index."""
    averages = _upper_averages(points)
    k = np.arange(len(averages))
    if len(k) <= degree + 1:  # It would pass through them all, and show nothing.
        return np.inf
    return float(abs(np.polyval(np.polyfit(k, averages, degree), k) - averages).max())


def _upper_averages(points: Complexes) -> Complexes:
    """In the upper half a spectrum is near its asymptotics. It has 8 points, if there are that many.

    The weights ¼, ½, ¼ make one lattice of two interlaced ones. They add b²/2.
    """
    upper = points[max(min(len(points) // 2, len(points) - 8), 0) :]
    return np.asarray((upper[:-2] + 2 * upper[1:-1] + upper[2:]) / 4, complex)
