"""The arithmetic of mpmath, in a context of its own."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, TypeAlias

import mpmath

from refweyl.numerics.arithmetic import Arithmetic, transposed
from refweyl.numerics.numbers import Operand, Plain, Polynomial, Rows, Scalar

_mp = mpmath.MPContext()
_Mpf: TypeAlias = Any
"""A number of that context, whose class is made at run time."""


class _Polynomial:
    """The part of python-flint's `arb_poly` that the stages use."""

    def __init__(self, coefficients: Sequence[Scalar]) -> None:
        self._coefficients = list(coefficients)

    def coeffs(self) -> list[Scalar]:
        return list(self._coefficients)

    def __call__(self, x: Scalar) -> Scalar:
        total = _mp.zero
        for coefficient in reversed(self._coefficients):
            total = total * x + coefficient
        return total

    def __add__(self, other: Polynomial) -> "_Polynomial":
        pairs = zip_longest(self._coefficients, other.coeffs(), fillvalue=_mp.zero)
        return _Polynomial([a + b for a, b in pairs])

    def __sub__(self, other: Polynomial) -> "_Polynomial":
        return self + other * -1

    def __mul__(self, other: "Polynomial | Operand") -> "_Polynomial":
        if not isinstance(other, _Polynomial):
            factor: _Mpf = other
            return _Polynomial([coefficient * factor for coefficient in self._coefficients])
        left, backward = self._coefficients, other._coefficients[::-1]
        last = len(backward) - 1
        return _Polynomial(
            [
                _mp.fdot(left[max(0, k - last) : k + 1], backward[max(0, last - k) :])
                for k in range(len(left) + last)
            ]
        )

    def derivative(self) -> "_Polynomial":
        return _Polynomial([c * k for k, c in enumerate(self._coefficients) if k])

    def integral(self) -> "_Polynomial":
        return _Polynomial([_mp.zero, *(c / k for k, c in enumerate(self._coefficients, 1))])

    def truncate(self, length: int) -> "_Polynomial":
        return _Polynomial(self._coefficients[:length])

    def right_shift(self, places: int) -> "_Polynomial":
        return _Polynomial(self._coefficients[places:])

    def left_shift(self, places: int) -> "_Polynomial":
        return _Polynomial([_mp.zero] * places + self._coefficients)


class MpmathArithmetic(Arithmetic):
    """Scalars are the `mpf` and `mpc` of a private context."""

    name = "mpmath"
    zero, one = _mp.zero, _mp.one
    _context = _mp

    @property
    def pi(self) -> Plain:
        return +_mp.pi

    def dyadic(self, mantissa: int, exponent: int) -> Plain:
        return _mp.make_mpf(mpmath.libmp.from_man_exp(mantissa, exponent))

    def mantissa_exponent(self, x: _Mpf) -> tuple[int, int]:
        sign, mantissa, exponent, _ = x._mpf_
        return int(-mantissa if sign else mantissa), int(exponent)

    def complex(self, real: _Mpf, imaginary: _Mpf) -> Plain:
        return _mp.make_mpc((real._mpf_, imaginary._mpf_))

    def is_complex(self, x: Scalar) -> bool:
        return hasattr(x, "_mpc_")

    def plain(self, x: _Mpf) -> Plain:
        return x

    def call(self, name: str, x: Scalar) -> Plain:
        return getattr(_mp, name)(x)

    def dot(self, left: Sequence[Scalar], right: Sequence[Scalar | int]) -> Plain:
        return _mp.fdot(left, right)

    def polynomial(self, coefficients: Sequence[Scalar]) -> Polynomial:
        return _Polynomial(coefficients)

    def combination(self, polynomials: Sequence[Polynomial], weights: Sequence[Scalar]) -> Polynomial:
        powers = zip_longest(*(p.coeffs() for p in polynomials[: len(weights)]), fillvalue=_mp.zero)
        return _Polynomial([_mp.fdot(column, weights) for column in powers])

    def matrix(self, rows: Rows) -> Rows:
        return rows

    def product(self, left: Any, right: Any) -> list[list[Plain]]:
        """Both factors are rows, since `matrix` leaves them so."""
        columns = transposed(right)
        return [[_mp.fdot(row, column) for column in columns] for row in left]

    def solve(self, matrix: Rows, right: Rows) -> list[list[Plain]]:
        # Crout's elimination. mpmath's own `lu_solve` calls a badly scaled matrix singular.
        size = len(matrix)
        rows: list[list[_Mpf]] = [[*row, *more] for row, more in zip(matrix, right, strict=True)]
        upper: list[list[_Mpf]] = [[] for _ in rows[0]]  # By columns, without the unit diagonal.
        for k in range(size):
            for row in rows[k:]:
                row[k] -= _mp.fdot(row, upper[k])
            pivot = max(range(k, size), key=lambda i: abs(rows[i][k]))
            rows[k], rows[pivot] = rows[pivot], rows[k]
            for j in range(k + 1, len(upper)):
                upper[j].append((rows[k][j] - _mp.fdot(rows[k], upper[j])) / rows[k][k])
        for column in upper[size:]:
            for k in reversed(range(size)):
                column[k] -= _mp.fdot([upper[j][k] for j in range(k + 1, size)], column[k + 1 :])
        return transposed(upper[size:])
