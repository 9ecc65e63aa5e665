"""The last stretch toward an end at which λ plays no part in the limit, as one step.

At a weakly regular end it carries y and p y' to their limits. At a singular one it turns the condition of the
principal solution into y = 0.
"""

from refweyl.direct.cell import Basis, Crossing, Route
from refweyl.direct.shooting import State
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Scalar
from refweyl.principal.frobenius import Expansion


class SeriesStep:
    """From the depth of the `expansion` to the end, which is the right one if `outward` is 1."""

    def __init__(self, ar: Arithmetic, expansion: Expansion, outward: int, impedance: Scalar) -> None:
        self._ar, self._outward = ar, outward
        self.impedances, self.has_weight = (impedance, impedance), expansion.has_weight
        self._polynomials = [
            ar.polynomial([ar.number(one.mpf) for one in component.coefficients])
            for solution in expansion.solutions
            for component in solution
        ]

    def z(self, lam: Scalar) -> Plain:
        return self._ar.plain(lam)

    def route(self, z: Scalar) -> None:
        return None

    def crossing(self, z: Scalar, route: Route | None = None) -> Crossing:
        """At a singular end the second solution is any with the Wronskian 1."""
        ar = self._ar
        *first, s, ds = (ar.plain(polynomial(z)) for polynomial in self._polynomials)
        c, dc = first or (ar.zero, ar.plain(-1 / s))
        at_end = Basis[Scalar](ar.one, ar.zero, ar.zero, ar.one)
        # Toward a right end the inward slope is -p y'.
        return (Basis(c, -dc, -s, ds), at_end) if self._outward > 0 else (at_end, Basis(c, dc, s, ds))

    def zeros(self, z: Plain, left: State, right: State, odd: bool) -> int:
        """One solution has no zero here, so no other has two."""
        return odd
