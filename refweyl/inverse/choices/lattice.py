"""Whether a set of points ends as a lattice in ρ does, and where that lattice has its origin."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Complexes: TypeAlias = NDArray[np.complex128]

_LEAST_SPACING = 0.2
"""In ρ, of points that count as a lattice. Two spectra have 1/2, and one has 1."""
_MOST_SPACING = 2.5
_LATTICE_TOLERANCE = 0.05
"""How far in z a point may be from the lattice. More admits lower levels, and a worse origin."""


def lattice_origin(points: Complexes) -> float | None:
    """The s for which the upper half of the sorted points is about s + (a + bk)², if there is one.

    1. Take the upper half, where a spectrum is near its asymptotics, but 8 points if there are that many.
    2. Average with the weights ¼, ½, ¼, which makes one lattice of two interlaced ones. It adds b²/2.
    3. Fit a quadratic in k, and complete the square.
    """
    upper = points[max(min(len(points) // 2, len(points) - 8), 0) :]
    if len(upper) < 6:  # The quadratic would pass through all the averages.
        return None

    smooth = np.convolve(upper, [0.25, 0.5, 0.25], mode="valid")

    powers = np.vander(np.arange(len(smooth)), 3)
    square, linear, constant = fit = np.linalg.lstsq(powers, smooth, rcond=None)[0]
    has_spacing = _LEAST_SPACING**2 < square.real < _MOST_SPACING**2
    if not has_spacing or abs(powers @ fit - smooth).max() > _LATTICE_TOLERANCE:
        return None
    return float((constant - linear**2 / (4 * square) - square / 2).real)
