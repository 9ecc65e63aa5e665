"""Step 6: the potential, from the solution of the Gelfand-Levitan equation.

The paper differentiates a spline through φ = φ(0, x) = 1 + 2β_0(x) twice:

    q = φ''/φ = 2β_0''/(2β_0 + 1).

With the exact kernel one derivative is enough, and there is no division, since G(x, x) = h + ½∫_0^x q:

    q = 2 dG(x, x)/dx.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from refweyl.errors import DigitsNotReached
from refweyl.numerics import chebyshev
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Polynomial, Scalar
from refweyl.numerics.spline import interpolating_spline


@dataclass(frozen=True)
class SplinePotential:
    """q = level + φ''/φ on [0, π]. From x = k·step to the next node, φ is `pieces[k]` at u = x/step - k."""

    level: Scalar
    step: Scalar
    pieces: Sequence[Polynomial]

    def on_piece(self, ar: Arithmetic, k: int, us: Sequence[Scalar]) -> list[Scalar]:
        """q at places u from 0 to 1 of piece k."""
        phi = self.pieces[k]
        values = [ar.plain(phi(u)) for u in us]
        if min(values) <= 0:
            raise DigitsNotReached(
                "the recovered first eigenfunction has a zero, so q = φ''/φ fails; "
                "use other terms, more equations, or the method 'exact'"
            )
        second_derivative = phi.derivative().derivative()  # In u, so step² times that in x.
        step_squared = self.step * self.step
        return [
            ar.plain(self.level + second_derivative(u) / (step_squared * value))
            for u, value in zip(us, values, strict=True)
        ]

    def at(self, ar: Arithmetic, x: Scalar) -> Scalar:
        """q(x)."""
        k = min(max(math.floor(float(x / self.step)), 0), len(self.pieces) - 1)
        return self.on_piece(ar, k, [ar.plain(x / self.step - k)])[0]


def from_beta0(ar: Arithmetic, beta0: Sequence[Scalar], degree: int) -> SplinePotential:
    """φ''/φ, from β_0 at equally spaced nodes from 0 to π. The spline has this odd degree."""
    pieces = interpolating_spline(ar, [1 + 2 * beta for beta in beta0], degree)
    step = ar.plain(ar.pi / len(pieces))
    return SplinePotential(ar.zero, step, [ar.polynomial(piece) for piece in pieces])


def from_diagonal(ar: Arithmetic, diagonal: Sequence[Scalar]) -> list[Scalar]:
    """q = 2 dG(x, x)/dx = (4/π) dG/dt. Both q and G(x, x) are Chebyshev series in t = 2x/π - 1."""
    return [ar.plain(4 * c / ar.pi) for c in chebyshev.derivative(ar, diagonal)]
