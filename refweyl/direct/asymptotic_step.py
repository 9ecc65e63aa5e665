"""y'' = (v(t) + Z) y across -1 ≤ t ≤ 1 for large Z, at a cost that doesn't grow with Z.

The solutions are exp(±ut) Σ a_s(t) (±u)^-s, where u² = Z, a_0 = 1 and 2a_{s+1} = ∫_0^t v a_s - a_s'
(the Liouville-Green expansion). What the truncated sum leaves in the equation is known, and decides from
which |Z| on it is used.
"""

import math
from collections.abc import Sequence

from refweyl.direct.taylor_step import Ends
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar

_LARGEST_TERM_BITS = 4
_SPARE_DEGREE = 8


class Expansion:
    """The expansion for one cell. It holds to the working precision where |Z| ≥ least_kappa²."""

    def __init__(self, ar: Arithmetic, v: Sequence[Scalar], degree: int) -> None:
        self.ar = ar
        potential, half = ar.polynomial([ar.zero, *v]), ar.dyadic(1, -1)
        term, slope = ar.polynomial([ar.one]), ar.polynomial([])
        columns: list[list[Scalar]] = []
        floor, best, kept = 0.0, math.inf, 0  # Logarithms of kappa.
        for order in range(1, ar.bits // 2 if v else 2):
            columns.append([f(t) for t in (ar.one, -ar.one) for f in (term, term + slope)])
            slope, source = term.derivative(), (potential * term).coeffs()
            dropped = _log_norm(ar, source[degree + _SPARE_DEGREE :])
            following = ((ar.polynomial(source[: degree + _SPARE_DEGREE]).integral() - slope) * half).coeffs()
            term, size = ar.polynomial(following), _log_norm(ar, following)
            floor = max(floor, (dropped + ar.bits) / order, (size - _LARGEST_TERM_BITS) / order)
            needed = max(floor, (size + math.log2(len(following) + 2) + ar.bits) / order)
            if needed < best:
                best, kept = needed, order
            if floor >= best:
                break
        self.least_kappa = 2.0**best
        self._sums = [ar.polynomial(row[k:kept:2]) for row in zip(*columns, strict=True) for k in (0, 1)]

    def ends(self, z: Scalar) -> Ends:
        """The ends of two solutions whose Wronskian is 1."""
        ar, w = self.ar, 1 / z
        if not ar.is_complex(z) and z < 0:
            u = ar.call("sqrt", -z)
            cosh, sinh = ar.call("cos", u), ar.call("sin", u) / u
        else:
            u = ar.call("sqrt", z)
            cosh, sinh = ar.call("cosh", u), ar.call("sinh", u) / u
        a, a1, b, b1, c, c1, d, d1 = (polynomial(w) for polynomial in self._sums)
        scale = 1 / (a * b - a1 * b1 * w)
        first = cosh * a + sinh * a1, z * sinh * b + cosh * b1, cosh * c - sinh * c1, cosh * d1 - z * sinh * d
        cosh, sinh = cosh * scale, sinh * scale
        return (
            *first,
            sinh * a + cosh * a1 * w,
            cosh * b + sinh * b1,
            cosh * c1 * w - sinh * c,
            cosh * d - sinh * d1,
        )


def _log_norm(ar: Arithmetic, coefficients: Sequence[Scalar]) -> float:
    return ar.log2(sum(map(abs, coefficients), ar.zero))
