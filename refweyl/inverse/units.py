"""From the shifted problem on [0, π] back to the user's interval and units."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import mpmath

from refweyl.expressions.convert import fraction
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import PI, Expression, X, number, total
from refweyl.inverse.choices.error import ErrorEstimate
from refweyl.inverse.choices.grid import QUADRATURE
from refweyl.inverse.steps.characteristic import CharacteristicSeries
from refweyl.inverse.steps.paper_method import SplinePotential
from refweyl.model.data import WeylData
from refweyl.model.ends import DIRICHLET
from refweyl.model.interval import Span
from refweyl.model.potentials import chebyshev_series
from refweyl.model.result import Fit, RecoveryError
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar

Pieces = tuple[tuple[Expression, Expression, Expression], ...]
_SPARE_DIGITS = 8


class UserUnits:
    """Converts the parts of one answer."""

    def __init__(self, ar: Arithmetic, interval: Span, shift: Fraction, digits: int) -> None:
        self.ar, self.interval, self.shift, self.digits = ar, interval, shift, digits
        self.stretch = value(ar, (interval[1] - interval[0]) / PI)

    def ends(self, data: WeylData, h: Scalar, right: Scalar | None) -> tuple[Any, Any]:
        """h and H."""
        ar = self.ar
        left = ar.export(h / self.stretch if data.left is None else value(ar, data.left))
        return None if data.left_is_nominal else left, mpmath.inf if right is None else ar.export(
            right / self.stretch
        )

    def chebyshev_pieces(self, q: Sequence[Scalar]) -> Pieces:
        """q, from a Chebyshev series."""
        area = self.stretch * self.stretch
        series = [(q[0] + self.ar.number(self.shift)) / area, *(c / area for c in q[1:])]
        return ((*self.interval, chebyshev_series(self._decimals(series, 1 / area), *self.interval)),)

    def spline_pieces(self, q: SplinePotential) -> Pieces:
        """q, from the spline of the first eigenfunction."""
        (a, b), ar, pieces = self.interval, self.ar, []
        step, area = (b - a) / len(q.pieces), self.stretch * self.stretch
        (level,) = self._decimals([(q.level + ar.number(self.shift)) / area], 1 / area)
        for k, piece in enumerate(q.pieces):
            powers = self._decimals(piece.coeffs(), piece.coeffs()[0] * q.step * q.step)
            u = (X - a) / step - k
            phi = total([c * u**n if n else number(c) for n, c in enumerate(powers)])
            bend = total(
                [
                    n * (n - 1) * c * u ** (n - 2) if n > 2 else number(2 * c)
                    for n, c in enumerate(powers)
                    if n > 1
                ]
            )
            end = b if k == len(q.pieces) - 1 else a + (k + 1) * step
            pieces.append((a + k * step, end, bend / (step**2 * phi) + level))
        return tuple(pieces)

    def _decimals(self, values: Sequence[Scalar], scale: Scalar) -> list[Fraction]:
        """The values as decimals that keep the digits asked for, relative to `scale`."""
        unit = Fraction(10) ** (math.floor(self.ar.log2(scale) * math.log10(2)) - self.digits - _SPARE_DIGITS)
        return [round(fraction(self.ar.export(x)) / unit) * unit for x in values]

    def error(self, data: WeylData, doubt: ErrorEstimate | None) -> RecoveryError:
        """The error estimate; infinite if there is none."""
        ar = self.ar
        if doubt is None:
            return RecoveryError(mpmath.inf, mpmath.inf, mpmath.inf, mpmath.inf, data.interval, (1.0, 1.0))

        def scaled(size: float, power: int) -> Any:
            return ar.export(ar.number(float(size)) * doubt.unit / self.stretch**power)

        h = None if data.left_is_nominal else scaled(doubt.h if data.left is None else 0, 1)
        right = scaled(0 if data.far_end == DIRICHLET else doubt.H, 1)
        largest, l1 = scaled(doubt.q.max(), 2), scaled(math.pi * float(doubt.q @ QUADRATURE), 1)
        return RecoveryError(h, right, largest, l1, data.interval, tuple((doubt.q / doubt.q.max()).tolist()))


def public_fit(
    ar: Arithmetic, series: CharacteristicSeries, shift: Fraction, residual: Scalar, condition: Scalar
) -> Fit:
    """A series in mpmath numbers."""
    omega, omega2 = (None, None) if series.far_end == DIRICHLET else map(ar.export, series.unknowns[:2])
    coefficients = tuple(map(ar.export, series.coefficients))
    return Fit(omega, omega2, coefficients, *map(ar.export, (ar.number(shift), residual, condition)))
