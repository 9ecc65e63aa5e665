"""Across a cell by the Liouville-Green expansion, for large Z, at a cost that doesn't grow with Z.

With u² = Z, two solutions of y'' = (v(t) + Z) y and their derivatives are

    y±  =      exp(±ut) Σ a_n(t) (±u)^-n,    a_0 = 1,  2a_{n+1} = ∫_0^t v a_n - a_n',
    y±' = ±u · exp(±ut) Σ b_n(t) (±u)^-n,    b_n = a_n + a_{n-1}'.

What a truncated sum leaves in the equation is known, and decides from which |Z| on the route is taken.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from refweyl.direct.cell import LARGE_Z, Basis, CellEquation, Crossing
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Polynomial, Scalar

_LARGEST_TERM_BITS = 4
"""No term may exceed 2 to this power: the sum would lose as many bits."""
_SPARE_DEGREE = 8
"""The a_n keep this many powers of t more than the Taylor series of a solution needs."""


class _Sums(NamedTuple):
    """The even and odd terms at one end of the cell, each as a polynomial in 1/Z.

    A = Σ a_2j Z^-j and A1 = Σ a_{2j+1} Z^-j, so that Σ a_n (±u)^-n = A ± A1/u. B and B1 are those of b_n.
    """

    A: Polynomial
    A1: Polynomial
    B: Polynomial
    B1: Polynomial


class LiouvilleGreen:
    """The route that holds to the working precision where κ = √|Z| is at least `least_kappa`.

    The a_n are polynomials in t, of which about `degree` terms are kept.
    """

    def __init__(self, equation: CellEquation, degree: int) -> None:
        ar = self._ar = equation.ar
        v, half, longest = ar.polynomial([ar.zero, *equation.v]), ar.dyadic(1, -1), degree + _SPARE_DEGREE
        a, earlier_slope = ar.polynomial([ar.one]), ar.polynomial([])
        left_terms, right_terms = [], []
        # These are values of log₂ κ. Every longer sum needs at least `floor`, and the best so far `best`.
        floor, best, best_count = 0.0, math.inf, 0
        for count in range(1, ar.bits // 2 if equation.v else 2):
            b = a + earlier_slope
            left_terms.append((a(-ar.one), b(-ar.one)))
            right_terms.append((a(ar.one), b(ar.one)))

            earlier_slope, product = a.derivative(), (v * a).coeffs()
            following = ((ar.polynomial(product[:longest]).integral() - earlier_slope) * half).coeffs()
            a = ar.polynomial(following)

            # Divided by κ^count, the powers of t that were dropped must be below the rounding, and the
            # term must not be large. If the sum stops here, that term's derivative is its whole defect.
            log_dropped, log_term = _log_norm(ar, product[longest:]), _log_norm(ar, following)
            floor = max(floor, (log_dropped + ar.bits) / count, (log_term - _LARGEST_TERM_BITS) / count)
            log_defect = log_term + math.log2(len(following) + 2)
            needed = max(floor, (log_defect + ar.bits) / count)
            if needed < best:
                best, best_count = needed, count
            if floor >= best:
                break
        self.least_kappa = 2.0**best
        self._left, self._right = _sums(ar, left_terms[:best_count]), _sums(ar, right_terms[:best_count])

    def cost(self, kappa: float) -> float:
        return 0.0 if kappa >= self.least_kappa else math.inf

    def crossing(self, z: Scalar, kappa: float) -> Crossing:
        if kappa * kappa < LARGE_Z:
            return self._crossing(z)
        with self._ar.extra(self._ar.log2(z) / 2):  # The phase needs a fixed number of places.
            return self._crossing(z)

    def _crossing(self, z: Scalar) -> Crossing:
        """c = (y₊ + y₋)/2 and s = (y₊ - y₋)/(2uW), which are real for real Z of either sign.

        With C = cosh ut and S = sinh(ut)/u, and the Wronskian W = A·B - A1·B1/Z, which is constant:

            c  = C·A + S·A1          s  = (S·A + C·A1/Z)/W
            c' = Z·S·B + C·B1        s' = (C·B + S·B1)/W
        """
        ar, over_z = self._ar, 1 / z
        if not ar.is_complex(z) and ar.plain(z) < 0:
            u = ar.call("sqrt", -z)
            C, S = ar.call("cos", u), ar.call("sin", u) / u
        else:
            u = ar.call("sqrt", z)
            C, S = ar.call("cosh", u), ar.call("sinh", u) / u

        # At t = 1.
        sums = self._right
        A, A1, B, B1 = sums.A(over_z), sums.A1(over_z), sums.B(over_z), sums.B1(over_z)
        over_w = 1 / (A * B - A1 * B1 * over_z)
        C_over_w, S_over_w, z_times_S = C * over_w, S * over_w, z * S
        c = C * A + S * A1
        dc = z_times_S * B + C * B1
        s = S_over_w * A + C_over_w * A1 * over_z
        ds = C_over_w * B + S_over_w * B1
        right = Basis(c, dc, s, ds)

        # At t = -1, where S changes its sign.
        sums = self._left
        A, A1, B, B1 = sums.A(over_z), sums.A1(over_z), sums.B(over_z), sums.B1(over_z)
        c = C * A - S * A1
        dc = C * B1 - z_times_S * B
        s = C_over_w * A1 * over_z - S_over_w * A
        ds = C_over_w * B - S_over_w * B1
        return Basis(c, dc, s, ds), right


def _sums(ar: Arithmetic, terms: Sequence[tuple[Scalar, Scalar]]) -> _Sums:
    """From the pairs (a_n, b_n) at one end."""
    a, b = [pair[0] for pair in terms], [pair[1] for pair in terms]
    return _Sums(
        ar.polynomial(a[0::2]), ar.polynomial(a[1::2]), ar.polynomial(b[0::2]), ar.polynomial(b[1::2])
    )


def _log_norm(ar: Arithmetic, coefficients: Sequence[Scalar]) -> float:
    """log₂ of a bound on a polynomial for |t| ≤ 1."""
    return ar.log2(sum(map(abs, coefficients), ar.zero))
