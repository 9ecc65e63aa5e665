"""Liouville's transformation on one cell, which turns an equation with p and w into one without.

It is made anew on each cell, so p and w may jump from one to the next.
"""

import math
from collections.abc import Sequence

from refweyl.numerics import chebyshev
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Polynomial, Scalar

_DEGREE_SHARES = (0.75, 1.25, 2)
"""Empirical: the degrees that are tried, as shares of the length of the series in x."""
_DEGREE_STEP = 8
"""Degrees are multiples of this, so that cells share their tables of cosines."""
_BITS_A_DEGREE = 1.3
"""What the powers of τ lose against Chebyshev's polynomials: log₂(1 + √2)."""


def in_travel_time(
    ar: Arithmetic, potential: Sequence[Scalar], pace: Sequence[Scalar], log_tolerance: float
) -> tuple[Plain, list[Plain]] | None:
    """The mean of `pace`, and `potential` as a series in τ. None if a shorter cell is needed for that.

    Both are series in t, and τ = ∫ pace dt is scaled to run from -1 to 1 as t does. The potential is
    interpolated at the Chebyshev points of τ, to within 2^log_tolerance.
    """
    time = ar.polynomial(pace).integral()
    first, last = time(-ar.one), time(ar.one)
    mean = ar.plain((last - first) / 2)
    if len(pace) == 1 or len(potential) == 1:
        return mean, list(map(ar.plain, potential))
    tau = (time - ar.polynomial([(first + last) / 2])) * (1 / mean)
    tau, varying = ar.polynomial(tau.coeffs()), ar.polynomial([ar.zero, *potential[1:]])
    for share in _DEGREE_SHARES:
        degree = _DEGREE_STEP * math.ceil(share * max(len(potential), len(pace)) / _DEGREE_STEP)
        values = [varying(t) for t in _preimages(ar, tau, chebyshev.points(ar, degree))]
        series = chebyshev.interpolate(ar, list(map(ar.plain, values)))
        if chebyshev.is_resolved(ar, series, log_tolerance):
            series = series[: chebyshev.significant(ar, series, log_tolerance)]
            with ar.extra(_BITS_A_DEGREE * len(series)):
                powers = chebyshev.as_polynomial(ar, series, ar.polynomial([ar.zero, ar.one])).coeffs()
            level, *rest = powers or [ar.zero]
            with ar.extra(ar.log2(potential[0]) - log_tolerance):
                return mean, [ar.plain(level + potential[0]), *map(ar.plain, rest)]
    return None


def _preimages(ar: Arithmetic, tau: Polynomial, targets: Sequence[Plain]) -> list[Plain]:
    """The t with τ(t) = each target, from -1 up. Newton's method starts from the one before."""
    slope, t, found = tau.derivative(), ar.plain(-ar.one), []
    for target in targets:
        step = ar.one
        while ar.log2(step) > -ar.bits / 2:
            step = ar.plain((tau(t) - target) / slope(t))
            t = ar.plain(t - step)
        found.append(t)
    return found
