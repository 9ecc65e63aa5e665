"""Steps 3 to 8 as Kravchenko and Torba publish them: sums over eigenvalues, β_0, a spline, and q = φ''/φ."""

import math
from dataclasses import dataclass

from refweyl.errors import BadInput, DigitsNotReached
from refweyl.inverse.choices.nested_fits import NestedFits
from refweyl.inverse.steps import gelfand_levitan
from refweyl.inverse.steps.characteristic import CharacteristicSeries
from refweyl.inverse.steps.paper_kernel import PaperKernel
from refweyl.inverse.steps.spectrum import spectrum
from refweyl.limits import MAX_NODES, require_count
from refweyl.numerics import chebyshev
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Polynomial, Scalar
from refweyl.numerics.spline import interpolating_spline

SIZES = {"equations": 8, "nodes": 101, "spline": 5, "eigenvalues": 10_000}
"""The paper's own sizes."""
_LARGEST_CONDITION = 1000
_MOST_SPLINE_DEGREE, _MOST_QUADRATURE_DEGREE = 21, 4096


@dataclass(frozen=True)
class SplinePotential:
    """q = level + φ''/φ on [0, π], where φ is `pieces[k]` at u = x/step - k on the k-th step."""

    level: Scalar
    step: Scalar
    pieces: list[Polynomial]

    def on_piece(self, ar: Arithmetic, k: int, us: list[Scalar]) -> list[Scalar]:
        """q at places u from 0 to 1 of piece k."""
        phi = self.pieces[k]
        bend, area = phi.derivative().derivative(), self.step * self.step
        values = [ar.plain(phi(u)) for u in us]
        if min(values) <= 0:
            raise DigitsNotReached(
                "the recovered first eigenfunction has a zero, so q = φ''/φ fails; "
                "use other terms, more equations, or the method 'exact'"
            )
        return [ar.plain(self.level + bend(u) / (area * value)) for u, value in zip(us, values, strict=True)]

    def at(self, ar: Arithmetic, x: Scalar) -> Scalar:
        """q(x)."""
        k = min(max(math.floor(float(x / self.step)), 0), len(self.pieces) - 1)
        return self.on_piece(ar, k, [ar.plain(x / self.step - k)])[0]

    def integral(self, ar: Arithmetic) -> Scalar:
        """∫ q, by Chebyshev interpolation on each piece."""
        total, degree = ar.zero, 16
        for k in range(len(self.pieces)):
            while True:
                values = self.on_piece(ar, k, [ar.plain((t + 1) / 2) for t in chebyshev.points(ar, degree)])
                series = chebyshev.interpolate(ar, values)
                if chebyshev.is_resolved(ar, series, max(0, *map(ar.log2, values)) + 16 - ar.bits):
                    break
                if (degree := 2 * degree) > _MOST_QUADRATURE_DEGREE:
                    raise DigitsNotReached("the recovered q is nearly singular; use the method 'exact'")
            total += sum(chebyshev.antiderivative(ar, series))
        return ar.plain(total * self.step / 2)


def require_spline(degree: int, nodes: int) -> int:
    """Return `degree`, which must be odd and suit the number of nodes."""
    degree = require_count("the spline's degree", degree, 3, _MOST_SPLINE_DEGREE)
    if degree % 2 == 0:
        raise BadInput(f"the spline's degree must be odd, not {degree}")
    require_count("the number of nodes", nodes, degree + 1, MAX_NODES)
    return degree


def from_beta0(ar: Arithmetic, beta0: list[Scalar], level: Scalar, degree: int) -> SplinePotential:
    """Step 6, from β_0 of q - level at equally spaced nodes from 0 to π."""
    pieces = interpolating_spline(ar, [1 + 2 * beta for beta in beta0], degree)
    return SplinePotential(level, ar.plain(ar.pi / len(pieces)), [ar.polynomial(piece) for piece in pieces])


def solve(
    ar: Arithmetic, series: CharacteristicSeries, eigenvalues: int, equations: int, nodes: int, spline: int
) -> tuple[SplinePotential, Scalar, Scalar]:
    """q, H, and the residual of the Gelfand-Levitan equation at x = t = π/2."""
    found = spectrum(ar, series, eigenvalues)
    kernel = PaperKernel(ar, found.shifted(ar))
    xs = [ar.plain(ar.pi * k / (nodes - 1)) for k in range(nodes)]
    q = from_beta0(ar, gelfand_levitan.beta0(ar, kernel, xs, equations), found.eigenvalues[0], spline)
    residual = gelfand_levitan.residual(ar, kernel, ar.plain(ar.pi / 2), equations)
    return q, ar.plain(series.unknowns[1] - q.integral(ar) / 2), ar.size(residual)


def condition(nested: NestedFits, columns: int) -> Scalar:
    """The condition number of the weighted system in the paper's unknowns, ξ_n = h_n √(2π/(2n+1))."""
    ar, hidden = nested.ar, nested.system.extra_columns
    orders = range(-hidden, columns - hidden)
    scales = [ar.call("sqrt", (2 * n + 1) / (2 * ar.pi)) if n >= 0 else ar.one for n in orders]
    largest, smallest = nested.fits.extreme_singular_values(columns, scales)
    return ar.plain(largest / smallest)


def columns_by_rule(nested: NestedFits) -> int:
    """The paper's rule: 10 terms, or 20 from 30 points on, and more up to a condition number of 1000."""
    columns = min(
        (10 if len(nested.system.conditions) < 30 else 20) + nested.system.extra_columns, nested.fits.rank
    )
    while columns < nested.fits.rank and condition(nested, columns + 1) <= _LARGEST_CONDITION:
        columns += 1
    return columns
