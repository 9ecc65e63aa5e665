"""The scalars, polynomials and matrices that every stage is written in.

A stage takes an `Arithmetic` and uses Python's operators on its numbers. The precision is set by

    with working(bits, backend) as ar:
        ...

and holds for every operation inside the block. The caller's `mpmath.mp` is never read or changed.
"""

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from fractions import Fraction
from typing import Protocol, TypeVar

import mpmath

from refweyl.errors import BadInput
from refweyl.numerics.numbers import Matrix, MpNumber, Number, Operand, Plain, Polynomial, Rows, Scalar

Entry = TypeVar("Entry")

_precision_lock = threading.RLock()  # Both libraries keep one precision for all threads.


def bits_for(digits: float) -> int:
    """The binary precision that holds `digits` decimal digits."""
    return math.ceil(digits * math.log2(10))


class _Context(Protocol):
    """Where a library keeps its working precision."""

    prec: int


class Arithmetic(ABC):
    """Floating-point numbers of any precision. Comparisons look at midpoints alone."""

    name: str
    zero: Plain
    one: Plain
    _context: _Context

    @property
    def bits(self) -> int:
        """The precision now in force."""
        return self._context.prec

    def at(self, bits: float) -> AbstractContextManager["Arithmetic"]:
        """Work at `bits` inside the block."""
        return _Precision(self, self._context, math.ceil(bits))

    def extra(self, bits: float) -> AbstractContextManager["Arithmetic"]:
        """Work with `bits` more inside the block."""
        return self.at(self.bits + max(bits, 0))

    def number(self, value: Number) -> Plain:
        """An int, float, complex, Fraction or mpmath number as a scalar. Only a Fraction is rounded."""
        if isinstance(value, int):
            return self.dyadic(value, 0)
        if isinstance(value, float):
            value = Fraction(value)
        if isinstance(value, Fraction):
            if value.denominator.bit_count() == 1:
                return self.dyadic(value.numerator, 1 - value.denominator.bit_length())
            return self.plain(self.dyadic(value.numerator, 0) / value.denominator)
        if hasattr(value, "_mpf_"):
            sign, mantissa, exponent, _ = value._mpf_
            if not mantissa and exponent:
                raise BadInput(f"{value} is not a finite number")
            return self.dyadic(int(-mantissa if sign else mantissa), int(exponent))
        return self.complex(self.number(value.real), self.number(value.imag))

    def export(self, x: Scalar) -> MpNumber:
        """`x` as an ordinary `mpmath.mpf` or `mpmath.mpc`, exactly."""
        if self.is_complex(x):
            parts = (mpmath.libmp.from_man_exp(*self.mantissa_exponent(part)) for part in (x.real, x.imag))
            return mpmath.mp.make_mpc(tuple(parts))
        return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(*self.mantissa_exponent(x)))

    def log2(self, x: Scalar) -> float:
        """log₂|x| as a float, whatever the size of x; -inf at 0."""
        mantissa, exponent = self.mantissa_exponent(abs(x))
        return math.log2(abs(mantissa)) + max(-1e300, min(exponent, 1e300)) if mantissa else -math.inf

    def sign(self, x: Scalar) -> int:
        """-1, 0 or 1, for real x."""
        x = self.plain(x)
        return (x > 0) - (x < 0)

    def less(self, x: Operand, y: Operand) -> bool:
        """x < y, for real x and y."""
        return self._comparable(x) < self._comparable(y)

    def at_most(self, x: Operand, y: Operand) -> bool:
        """x ≤ y, for real x and y."""
        return self._comparable(x) <= self._comparable(y)

    def is_zero(self, x: Scalar) -> bool:
        """x = 0."""
        return self.plain(x) == 0

    def largest(self, values: Iterable[Scalar]) -> Plain:
        """The largest of some real numbers."""
        return max(map(self.plain, values))

    def smallest(self, values: Iterable[Scalar]) -> Plain:
        """The smallest of some real numbers."""
        return min(map(self.plain, values))

    def _comparable(self, x: Operand) -> "Plain | float":
        return x if isinstance(x, int | float) else self.plain(x)

    def nearest(self, x: Scalar) -> int:
        """The whole number nearest to real x."""
        mantissa, exponent = self.mantissa_exponent(x)
        return mantissa << exponent if exponent >= 0 else ((mantissa >> (-exponent - 1)) + 1) >> 1

    def size(self, x: Scalar) -> Plain:
        """|x|, fit for comparison."""
        return self.plain(abs(self.plain(x)))

    def root(self, x: Scalar) -> Plain:
        """The principal square root, which is complex for negative x."""
        if not self.is_complex(x) and self.sign(x) < 0:
            return self.complex(self.zero, self.call("sqrt", -x))
        return self.call("sqrt", x)

    @property
    @abstractmethod
    def pi(self) -> Plain:
        """π."""

    @abstractmethod
    def dyadic(self, mantissa: int, exponent: int) -> Plain:
        """mantissa·2^exponent, exactly."""

    @abstractmethod
    def mantissa_exponent(self, x: Scalar) -> tuple[int, int]:
        """The inverse of `dyadic`."""

    @abstractmethod
    def complex(self, real: Scalar, imaginary: Scalar) -> Plain:
        """real + i·imaginary."""

    @abstractmethod
    def is_complex(self, x: Scalar) -> bool:
        """Whether x has the complex type, whatever its value."""

    @abstractmethod
    def plain(self, x: Scalar) -> Plain:
        """x without the radius that ball arithmetic attaches, and that a long recurrence would inflate."""

    @abstractmethod
    def call(self, name: str, x: Scalar) -> Plain:
        """sqrt, exp, log, sin, cos, sinh, cosh, atan, erf or erfc, in its domain for x's type."""

    @abstractmethod
    def dot(self, left: Sequence[Scalar], right: Sequence[Scalar | int]) -> Plain:
        """Σ left[k]·right[k], as far as the shorter one goes."""

    @abstractmethod
    def polynomial(self, coefficients: Sequence[Scalar]) -> Polynomial:
        """The polynomial with these coefficients, lowest first."""

    @abstractmethod
    def combination(self, polynomials: Sequence[Polynomial], weights: Sequence[Scalar]) -> Polynomial:
        """Σ polynomials[k]·weights[k], as far as the shorter one goes."""

    @abstractmethod
    def matrix(self, rows: Rows) -> Matrix:
        """A matrix, prepared for repeated use as a factor of `product`."""

    @abstractmethod
    def product(self, left: Matrix, right: Matrix) -> list[list[Plain]]:
        """The product of two matrices, each given as rows or by `matrix`."""

    @abstractmethod
    def solve(self, matrix: Rows, right: Rows) -> list[list[Plain]]:
        """X with matrix·X = right. Raises ZeroDivisionError if singular."""


class _Precision:
    """A block at some precision. Inner loops enter one, and a class costs a third of a generator."""

    def __init__(self, ar: Arithmetic, context: _Context, bits: int) -> None:
        self._ar, self._context, self._bits = ar, context, bits

    def __enter__(self) -> Arithmetic:
        _precision_lock.acquire()
        self._before = self._context.prec
        try:
            self._context.prec = self._bits
        except BaseException:
            _precision_lock.release()
            raise
        return self._ar

    def __exit__(self, *_: object) -> None:
        self._context.prec = self._before
        _precision_lock.release()


def transposed(rows: Sequence[Sequence[Entry]]) -> list[list[Entry]]:
    """The transpose."""
    return [list(column) for column in zip(*rows, strict=True)]
