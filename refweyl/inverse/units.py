"""From the shifted problem on [0, π] back to the user's interval and units.

With s = length/π, the user's q is (q + shift)/s², and the user's h and H are h/s and H/s.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

import mpmath

from refweyl.expressions.convert import fraction
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import PI, Expression, X, number, total
from refweyl.inverse.choices.error import ErrorEstimate
from refweyl.inverse.choices.grid import QUADRATURE
from refweyl.inverse.steps.potential import SplinePotential
from refweyl.model.data import WeylData
from refweyl.model.ends import DIRICHLET, Robin
from refweyl.model.interval import Span
from refweyl.model.potentials import Piece, chebyshev_series
from refweyl.model.result import RecoveryError
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import MpNumber, Scalar

Pieces: TypeAlias = tuple[Piece, ...]

_SPARE_DIGITS = 8
"""Coefficients keep these beyond the digits asked for, as their roundings add up. More lengthen q."""


class UserUnits:
    """Converts the parts of one result."""

    def __init__(self, ar: Arithmetic, interval: Span, shift: Fraction, digits: int) -> None:
        self.ar, self.interval, self.shift, self.digits = ar, interval, shift, digits
        self.stretch = value(ar, (interval[1] - interval[0]) / PI)

    def left_constant(self, data: WeylData, h: Scalar) -> MpNumber | None:
        """h as the data give it, or else as it was found. None if they say nothing about the user's h."""
        if data.left_is_nominal:
            return None
        end = data.near_end
        return self.ar.export(value(self.ar, end.constant) if isinstance(end, Robin) else h / self.stretch)

    def right_constant(self, right: Scalar | None) -> MpNumber:
        """H, which is infinite at a Dirichlet end."""
        return mpmath.inf if right is None else self.ar.export(right / self.stretch)

    def chebyshev_pieces(self, q: Sequence[Scalar]) -> Pieces:
        """q as one piece, from a Chebyshev series."""
        s_squared = self.stretch * self.stretch
        series = [(q[0] + self.ar.number(self.shift)) / s_squared, *(c / s_squared for c in q[1:])]
        formula = chebyshev_series(self._decimals(series, 1 / s_squared), *self.interval)
        return ((*self.interval, formula),)

    def spline_pieces(self, q: SplinePotential) -> Pieces:
        """q = level + φ''/φ, with a piece for each of the spline's."""
        a, b = self.interval
        step = (b - a) / len(q.pieces)
        s_squared = self.stretch * self.stretch
        (level,) = self._decimals([(q.level + self.ar.number(self.shift)) / s_squared], 1 / s_squared)
        pieces = []
        for k, piece in enumerate(q.pieces):
            # φ''/φ divides the error of a coefficient by φ·step².
            coefficients = self._decimals(piece.coeffs(), piece.coeffs()[0] * q.step * q.step)
            second_derivative = [n * (n - 1) * c for n, c in enumerate(coefficients)][2:]
            u = (X - a) / step - k
            formula = _polynomial(second_derivative, u) / (step**2 * _polynomial(coefficients, u)) + level
            end = b if k == len(q.pieces) - 1 else a + (k + 1) * step
            pieces.append((a + k * step, end, formula))
        return tuple(pieces)

    def error(self, data: WeylData, estimate: ErrorEstimate | None) -> RecoveryError:
        """The error estimate, which is infinite if there is none. A given end has no error."""
        if estimate is None:
            return RecoveryError(mpmath.inf, mpmath.inf, mpmath.inf, mpmath.inf, data.interval, (1.0, 1.0))

        def scaled(size: float, power: int) -> MpNumber:
            return self.ar.export(self.ar.number(float(size)) * estimate.unit / self.stretch**power)

        in_h = 0 if isinstance(data.near_end, Robin) else estimate.h
        in_right = 0 if data.far_end == DIRICHLET else estimate.H
        largest = estimate.q.max()
        return RecoveryError(
            h=None if data.left_is_nominal else scaled(in_h, 1),
            H=scaled(in_right, 1),
            q=scaled(largest, 2),
            q_l1=scaled(math.pi * float(estimate.q @ QUADRATURE), 1),
            interval=data.interval,
            profile=tuple((estimate.q / largest).tolist()),
        )

    def _decimals(self, values: Sequence[Scalar], scale: Scalar) -> list[Fraction]:
        """The values as decimals that keep the digits asked for, relative to `scale`."""
        exponent = math.floor(self.ar.log2(scale) * math.log10(2))
        unit = Fraction(10) ** (exponent - self.digits - _SPARE_DIGITS)
        return [round(fraction(self.ar.export(x)) / unit) * unit for x in values]


def _polynomial(coefficients: Sequence[Fraction], u: Expression) -> Expression:
    return total([c * u**n if n else number(c) for n, c in enumerate(coefficients)])
