"""Step 7: the constant of the right end, H = ω₂ - ½∫q.

The shift of step 4 lowers ω₂ and ½∫q alike, so this holds before or after step 8.
With the exact kernel the integral is at hand: G(π, π) = h + ½∫q, and so H = ω - G(π, π).
"""

from refweyl.errors import DigitsNotReached
from refweyl.inverse.steps.potential import SplinePotential
from refweyl.numerics import chebyshev
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar

_FIRST_DEGREE = 16
"""Of the interpolant of q on a piece. It doubles as needed, so it affects little but the time."""
_MOST_DEGREE = 4096
"""Beyond it φ is taken to have a zero next to the piece. A higher limit only gives up later."""
_ROUNDING_BITS = 16
"""The last bits of q are rounding, which no degree resolves."""


def from_potential(ar: Arithmetic, omega2: Scalar, q: SplinePotential) -> Scalar:
    """H = ω₂ - ½∫q."""
    return ar.plain(omega2 - _integral(ar, q) / 2)


def from_diagonal(ar: Arithmetic, omega: Scalar, diagonal_at_pi: Scalar) -> Scalar:
    """H = ω - G(π, π)."""
    return ar.plain(omega - diagonal_at_pi)


def _integral(ar: Arithmetic, q: SplinePotential) -> Scalar:
    """∫q to the working precision, by Chebyshev interpolation on each piece."""
    total: Scalar = ar.zero
    degree = _FIRST_DEGREE
    for k in range(len(q.pieces)):
        while True:
            values = q.on_piece(ar, k, [ar.plain((t + 1) / 2) for t in chebyshev.points(ar, degree)])
            series = chebyshev.interpolate(ar, values)
            log_size = max(0, *map(ar.log2, values))
            if chebyshev.is_resolved(ar, series, log_size + _ROUNDING_BITS - ar.bits):
                break
            degree *= 2
            if degree > _MOST_DEGREE:
                raise DigitsNotReached("the recovered q is nearly singular; use the method 'exact'")
        total += sum(chebyshev.antiderivative(ar, series))  # Its value at t = 1, where every T_n is 1.
    return ar.plain(total * q.step / 2)
