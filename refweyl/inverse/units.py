"""Between the user's problem and the standard one on [0, π], on which every fit works.

Let s = length/π, and let p and w be measured in a typical `stiffness` and `density`. The standard problem has
the eigenvalues λ·s²·density/stiffness - shift. Its q is q·s²/stiffness - shift·w, and its h is h·s/stiffness.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import TypeAlias

import mpmath
import numpy as np

from refweyl.expressions.convert import fraction
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import IMAGINARY_UNIT, PI, ZERO, Expression, X, number, total
from refweyl.inverse.candidate import Candidate, FoundBreak
from refweyl.inverse.choices.grid import GRID, QUADRATURE
from refweyl.inverse.steps.potential import SplinePotential
from refweyl.limits import MIN_DIGITS
from refweyl.model.assembly import has_dirichlet_data_end
from refweyl.model.data import WeylData
from refweyl.model.ends import DIRICHLET, Robin
from refweyl.model.family import Family
from refweyl.model.interval import ENDS_SLACK, Span
from refweyl.model.normal_form import Coefficients, ratio
from refweyl.model.potentials import Piece, chebyshev_series
from refweyl.model.problem import Problem
from refweyl.model.result import Break, Jump, RecoveryError
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import MpNumber, Scalar

Pieces: TypeAlias = tuple[Piece, ...]

_SPARE_DIGITS = 8
"""Coefficients keep these beyond the digits asked for, as their roundings add up. More lengthen q."""
_RISE = 2.5
"""A blurred jump rises from a tenth to nine tenths of its height within so many standard deviations."""
_BLUR_ZONES = 16
"""Beyond so many standard deviations, a blur is below 1e-7 of its jump."""


class UserUnits:
    """Converts the parts of one recovery. `of_weyl` is the unit of M, and `mass` that of α at a Robin end."""

    STANDARD_INTERVAL = ZERO, PI

    def __init__(
        self,
        ar: Arithmetic,
        interval: Span,
        shift: Fraction,
        digits: int = MIN_DIGITS,
        *,
        stiffness: Fraction = Fraction(1),
        density: Fraction = Fraction(1),
    ) -> None:
        self.ar, self.interval, self.shift, self.digits = ar, interval, shift, digits
        self._s, self._stiffness, self._density = ratio(interval[1] - interval[0], PI), stiffness, density
        self.of_weyl, self.mass = self._s / stiffness, self._s * density
        self.stretch, self._of_ends = value(ar, self._s), value(ar, 1 / self.of_weyl)

    def standard(self, coefficients: Coefficients) -> Coefficients:
        """Return the coefficients of the standard problem."""
        is_moved = self.interval != self.STANDARD_INTERVAL
        q, p, w = coefficients.at(self.interval[0] + self._s * X) if is_moved else coefficients
        w /= self._density
        return Coefficients(q * self._s * self.of_weyl - w * self.shift, p / self._stiffness, w)

    def standard_problem(self, problem: Problem) -> Problem:
        """Return the standard problem."""
        left, right = (end.rescaled(self.of_weyl) for end in (problem.left_end, problem.right_end))
        return Family(self.standard(problem.coefficients), self.STANDARD_INTERVAL, left, right).at({})

    def users_q(self, q: Expression) -> Expression:
        """Return a part of the standard problem's q in the user's x and units."""
        return q.substitute({"x": (X - self.interval[0]) / self._s}) / (self._s * self.of_weyl)

    def left_constant(self, data: WeylData, h: Scalar) -> MpNumber | None:
        """h as the data give it, or else as it was found. None if they say nothing about the user's h."""
        if data.left_is_nominal:
            return mpmath.inf if has_dirichlet_data_end(data) else None
        end = data.near_end
        return self.ar.export(value(self.ar, end.constant) if isinstance(end, Robin) else h * self._of_ends)

    def right_constant(self, data: WeylData, right: Scalar | None) -> MpNumber:
        """H as the data give it, or else as it was found. It is infinite at a Dirichlet end."""
        if right is None:
            return mpmath.inf
        return self.ar.export(right * self._of_ends if data.right is None else value(self.ar, data.right))

    def problem(self, data: WeylData, found: Candidate) -> Problem:
        """The problem that the data are to be compared with. Its h is that of M, which may be nominal."""
        left = self.ar.export(found.h * self._of_ends) if data.left is None else data.left
        return Problem(
            found.pieces, left=left, right=self.right_constant(data, found.H), p=found.p, w=found.w
        )

    def polynomial_pieces(
        self, series: Sequence[Sequence[Scalar]], frames: Sequence[float] = (), breaks: Sequence[Scalar] = ()
    ) -> Pieces:
        """q from Chebyshev series.

        The `frames` part the spans of their variables, and the `breaks` the pieces.
        """
        ar, (a, b) = self.ar, self.interval
        s_squared = self.stretch * self.stretch
        spans, joints = (
            pairwise([a, *(a + x for x in self.decimals([x * self.stretch for x in xs], self.stretch)), b])
            for xs in (list(map(ar.number, frames)), breaks)
        )
        pieces = []
        for q, span, joint in zip(series, spans, joints, strict=True):
            scaled = [(q[0] + ar.number(self.shift)) / s_squared, *(c / s_squared for c in q[1:])]
            terms = zip(
                *(
                    self.decimals([getattr(c, part) for c in scaled], 1 / s_squared)
                    for part in ("real", "imag")
                ),
                strict=True,
            )
            pieces.append((*joint, chebyshev_series([re + im * IMAGINARY_UNIT for re, im in terms], *span)))
        return tuple(pieces)

    def breaks(self, found: Candidate) -> tuple[Break, ...]:
        """The break points."""
        ar, a = self.ar, value(self.ar, self.interval[0])
        return tuple(
            Break(
                ar.export(a + one.x * self.stretch),
                ar.export(one.error * self.stretch),
                one.order,
                width=ar.export(one.blur * self.stretch * _RISE),
            )
            for one in found.breaks
        )

    def spline_pieces(self, q: SplinePotential) -> Pieces:
        """q = level + φ''/φ, with a piece for each of the spline's."""
        a, b = self.interval
        step = (b - a) / len(q.pieces)
        s_squared = self.stretch * self.stretch
        (level,) = self.decimals([(q.level + self.ar.number(self.shift)) / s_squared], 1 / s_squared)
        pieces = []
        for k, piece in enumerate(q.pieces):
            # φ''/φ divides the error of a coefficient by φ·step².
            coefficients = self.decimals(piece.coeffs(), piece.coeffs()[0] * q.step * q.step)
            second_derivative = [n * (n - 1) * c for n, c in enumerate(coefficients)][2:]
            u = (X - a) / step - k
            formula = _polynomial(second_derivative, u) / (step**2 * _polynomial(coefficients, u)) + level
            end = b if k == len(q.pieces) - 1 else a + (k + 1) * step
            pieces.append((a + k * step, end, formula))
        return tuple(pieces)

    def error(self, data: WeylData, found: Candidate) -> RecoveryError:
        """The error estimate, which is infinite if there is none. A given end has no error.

        What the place and the width of a break add counts in `at` and in the L1 norm, but not in the maximum.
        """
        ar, estimate = self.ar, found.error
        if estimate is None:
            return RecoveryError(mpmath.inf, mpmath.inf, mpmath.inf, mpmath.inf, data.interval, (1.0, 1.0))

        def scaled(size: float, power: int) -> Scalar:
            return ar.number(float(size)) * estimate.unit * self._of_ends / self.stretch ** (power - 1)

        shares, is_outside, jumps = (GRID + 1) / 2, np.ones(len(GRID), bool), []
        in_l1 = scaled(math.pi * float(estimate.q @ QUADRATURE), 1)
        for one in found.breaks:
            for reach, height in _zones(ar, one):
                centre, width = float(one.x / ar.pi), float(reach / ar.pi) + ENDS_SLACK
                jumps.append(
                    Jump(centre - width, centre + width, float(height * self._of_ends / self.stretch))
                )
                is_outside &= (np.abs(shares - centre) > width) | ar.less(one.error, reach)
                in_l1 += reach * height * self._of_ends

        largest = estimate.q[is_outside].max() if is_outside.any() else estimate.q.max()
        shapes = () if found.shapes is None else found.shapes
        in_h = 0 if isinstance(data.near_end, Robin) else estimate.h
        in_right = 0 if data.far_end == DIRICHLET or data.right is not None else estimate.H
        return RecoveryError(
            h=None
            if data.left_is_nominal and not has_dirichlet_data_end(data)
            else ar.export(scaled(in_h, 1)),
            H=ar.export(scaled(in_right, 1)),
            q=ar.export(scaled(largest, 2)),
            q_l1=ar.export(in_l1),
            interval=data.interval,
            profile=tuple(np.minimum(estimate.q / (largest or 1), 1).tolist()),
            jumps=tuple(jumps),
            _nearby=found.nearby,
            _shapes=tuple(tuple((row / (largest * float(estimate.unit))).tolist()) for row in shapes),
        )

    def decimals(self, values: Sequence[Scalar], scale: Scalar) -> list[Fraction]:
        """The values as decimals that keep the digits asked for, relative to `scale`."""
        exponent = math.floor(self.ar.log2(scale) * math.log10(2))
        unit = Fraction(10) ** (exponent - self.digits - _SPARE_DIGITS)
        return [round(fraction(self.ar.export(x)) / unit) * unit for x in values]


def _zones(ar: Arithmetic, one: FoundBreak) -> Iterator[tuple[Scalar, Scalar]]:
    """Nested distances from a break point, each with the error that it adds to q within that distance.

    Within the error of its place, a jump may be on the other side. A blur moves q by up to half the jump, or
    by σᵏ times that of the k-th derivative. That is taken to fall by e in each σ, more slowly than for tanh.
    """
    height = ar.number(one.height)
    if one.order == 0:
        yield one.error, height
    if ar.less(ENDS_SLACK, one.blur):
        for k in range(_BLUR_ZONES):
            yield (
                one.error + (k + 1) * one.blur,
                height * one.blur**one.order * (math.exp(-k) - math.exp(-k - 1)) / 2,
            )


def _polynomial(coefficients: Sequence[Fraction], u: Expression) -> Expression:
    return total([c * u**n if n else number(c) for n, c in enumerate(coefficients)])
