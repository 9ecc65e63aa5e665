"""Random numbers that depend on a key alone: not on order, workers, machine or the version of a library."""

import hashlib
import math
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction

_BITS = 64
_NORMAL_DIGITS = 20
"""A few more than float64 has. To change this or `_BITS` would change the draws of every recipe."""


class Draws:
    """The k-th uniform draw is (j + 1/2)/2⁶⁴, where j is the first 8 bytes of SHA-256("KEY/.../k").

    >>> Draws(7, 0, "h").uniform() == Draws(7, 0, "h").uniform() != Draws(7, 1, "h").uniform()
    True
    """

    def __init__(self, *key: int | str) -> None:
        self._prefix = "".join(f"{part}/" for part in key)
        self._drawn = 0

    def uniform(self) -> Fraction:
        """The next draw, uniform on (0, 1)."""
        digest = hashlib.sha256(f"{self._prefix}{self._drawn}".encode()).digest()
        self._drawn += 1
        return Fraction(2 * int.from_bytes(digest[: _BITS // 8]) + 1, 2 ** (_BITS + 1))

    def normal(self) -> Fraction:
        """The next standard normal draw, by the polar method in correctly rounded decimal arithmetic.

        For (u, v) uniform in the unit disc, and s = u² + v², it is u·√(-2 ln s / s).
        """
        while True:
            u, v = 2 * self.uniform() - 1, 2 * self.uniform() - 1
            if (square := u * u + v * v) < 1:
                context = Context(prec=_NORMAL_DIGITS)
                logarithm = context.ln(_rounded(square, context))
                return u * Fraction(context.sqrt(_rounded(-2 * Fraction(logarithm) / square, context)))


@dataclass(frozen=True)
class Noise:
    """A value v gains a normal error whose standard deviation is absolute + relative·|v|."""

    absolute: Fraction = Fraction(0)
    relative: Fraction = Fraction(0)

    def deviation(self, real: Fraction, imaginary: Fraction) -> Fraction:
        """The standard deviation for the value with these parts."""
        return self.absolute + self.relative * hypotenuse(real, imaginary)


def hypotenuse(first: Fraction, second: Fraction) -> Fraction:
    """√(first² + second²), to 128 bits or better."""
    square = first * first + second * second
    return Fraction(math.isqrt(square.numerator * square.denominator << 256), square.denominator << 128)


def _rounded(value: Fraction, context: Context) -> Decimal:
    return context.divide(value.numerator, value.denominator)
