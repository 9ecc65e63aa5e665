"""Decimal places of exact numbers, and the uncertainty that rounding leaves."""

import math
from fractions import Fraction
from functools import lru_cache

from refweyl.expressions.convert import fraction
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import Expression
from refweyl.numerics.backends import working

UNIFORM_SIGMA = Fraction(2887, 10000)
"""1/√12: the standard uncertainty of a rounding to whole units."""

_MAGNITUDE_BITS = 64
"""A magnitude only scales an uncertainty, so a low precision serves."""

_CLEAR_OF_A_POWER = 1e-6
"""Far above the rounding error of the logarithm of any number that fits in memory."""


def decade(x: Fraction) -> int:
    """The whole part of log₁₀|x|, exactly."""
    logarithm = math.log10(abs(x.numerator)) - math.log10(x.denominator)
    nearest = round(logarithm)
    if abs(logarithm - nearest) > _CLEAR_OF_A_POWER:
        return math.floor(logarithm)
    return nearest if abs(x) >= power_of_ten(nearest) else nearest - 1


@lru_cache(maxsize=1024)
def power_of_ten(exponent: int) -> Fraction:
    """10^exponent, exactly."""
    return Fraction(10) ** exponent


def magnitude(constant: Expression) -> Fraction:
    """|constant|, to a few digits at least."""
    if constant.rational is not None:
        return abs(constant.rational)
    with working(_MAGNITUDE_BITS) as ar:
        return fraction(ar.export(ar.size(value(ar, constant))))
