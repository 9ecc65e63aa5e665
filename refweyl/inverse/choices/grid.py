"""The grid on which errors in q are followed, in float64."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import Floats
from refweyl.numerics.least_squares import as_floats
from refweyl.numerics.numbers import Scalar

GRID: Floats = -np.cos(np.linspace(0, np.pi, 513))
"""Chebyshev points in t = 2x/π - 1. They crowd toward the ends, as the error does."""
QUADRATURE: Floats = np.gradient(GRID) / np.gradient(GRID).sum()
"""Weights that give a mean over the interval."""
HUGE = 1e150
"""Stands for any larger multiple of a unit, so that its square is still a float."""


def on_grid(ar: Arithmetic, series: Sequence[Scalar], unit: Scalar) -> Floats:
    """A Chebyshev series on the grid, in multiples of `unit`."""
    floats, exponent = as_floats(ar, [c / unit for c in series])
    values: Floats = np.polynomial.chebyshev.chebval(GRID, floats).astype(float)
    return values * min(2.0 ** min(exponent, 1000), HUGE)


def typical(curves: Floats) -> Floats:
    """The size of each curve: its mean magnitude on the grid, which stresses the ends."""
    return np.abs(curves).mean(axis=-1)


def envelope(curve: Floats, half_waves: int) -> Floats:
    """The running maximum of a curve with about this many half-waves, over 3/4 of one to either side.

    An estimate of the error oscillates, and its zeros need not be those of the true error.
    """
    reach = min(max(3 * len(curve) // (4 * half_waves), 2), len(curve) // 4)
    return sliding_window_view(np.pad(curve, reach, mode="edge"), 2 * reach + 1).max(axis=1)
