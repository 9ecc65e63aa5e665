"""The Neumann series of Bessel functions for φ and S, and the transmutation kernel behind them.

On an interval [a, b], x and t in the formulas are measured from a.
"""

from refweyl.series.bessel import spherical_bessel
from refweyl.series.legendre import coefficients
from refweyl.series.sums import kernel, solutions

__all__ = ["coefficients", "kernel", "solutions", "spherical_bessel"]
