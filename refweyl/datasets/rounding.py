"""Numbers as a dataset holds them. Exact arithmetic rounds them, so the bytes are the same everywhere."""

import math
from collections.abc import Sequence
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal
from fractions import Fraction
from functools import cache
from typing import TypeAlias

import mpmath

from refweyl.errors import BadInput
from refweyl.expressions.convert import fraction
from refweyl.expressions.evaluate import real_value, value
from refweyl.expressions.expression import Expression
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.exact import as_fraction
from refweyl.numerics.numbers import MpNumber

Rational: TypeAlias = Fraction | Decimal
Parts: TypeAlias = Sequence[Rational] | float
"""The real part of a number and perhaps its imaginary part, or else infinity or NaN."""
Written: TypeAlias = list[list[str]]
"""A number as text: [[re, im] to the recipe's digits, [re, im] in float64]."""

GUARD_DIGITS = 10
"""Results are found to this many more digits than are kept, so that they round correctly."""
FLOAT64_DIGITS = 17

_AMPLE_BITS = 192
"""So far beyond float64 that rounding twice gives the nearest float, unless the constant is all but a tie."""


def real_constant(constant: Expression, what: str, digits: int = 0) -> Fraction:
    """A real constant, to far more than `digits` digits and than float64 has."""
    if constant.rational is not None:
        return constant.rational
    with working(_AMPLE_BITS + bits_for(digits)) as ar:
        return fraction(ar.export(real_value(ar, constant, what)))


def nearest_float(exact: Fraction) -> float:
    """The float64 nearest to an input."""
    try:
        return float(exact)
    except OverflowError:
        raise BadInput("a number is too large for float64; use one below 1e308") from None


def nearest_complex(constant: Expression) -> complex:
    """The complex128 nearest to a constant."""
    with working(_AMPLE_BITS) as ar:
        found = ar.export(value(ar, constant))
    return complex(nearest_float(fraction(found.real)), nearest_float(fraction(found.imag)))


def in_full(number: float) -> str:
    """The whole decimal expansion of a float64, which no reader can take for another number.

    >>> in_full(0.1)
    '0.1000000000000000055511151231257827021181583404541015625'
    """
    return str(Decimal(number)).lower()


def rounded(parts: Sequence[Rational], digits: int) -> list[Decimal]:
    """Return numbers that belong together, rounded at the place of the largest one's last digit."""
    top, bottom = max(parts, key=_size).as_integer_ratio() if len(parts) > 1 else parts[0].as_integer_ratio()
    if not top:
        return [Decimal(0)] * len(parts)
    place = _context(digits).divide(top, bottom).adjusted() + 1 - digits
    return [at_place(part, place) for part in parts]


def at_place(number: Rational, place: int) -> Decimal:
    """Return the nearest multiple of 10^place. A tie goes to the even one."""
    top, bottom = number.as_integer_ratio()
    top, bottom = (top * 10**-place, bottom) if place < 0 else (top, bottom * 10**place)
    units, rest = divmod(2 * top + bottom, 2 * bottom)
    units -= not rest and units % 2
    return _context(MAX_PREC).scaleb(units, place) if units else Decimal(0)


def to_digits(parts: Sequence[Rational], digits: int) -> list[str]:
    """The parts of a real or complex number as text, `rounded` together.

    >>> to_digits([Fraction(200, 3), Fraction(-1, 3)], 4), to_digits([Fraction(2)], 4)
    (['66.67', '-0.33'], ['2.000'])
    """
    return [str(part).lower() for part in rounded(parts, digits)]


def written(parts: Parts, digits: int) -> Written:
    """Return a number as a dataset holds it."""
    if isinstance(parts, float):
        return [[str(parts), "0"]] * 2
    return [to_digits(parts, digits), [repr(_float64(part)) for part in parts]]


def parts_of(found: MpNumber, digits: int) -> Parts:
    """Only the digits that were reached are kept: what lies beyond them depends on the arithmetic."""
    if not mpmath.isfinite(found):
        return float(found)
    return rounded([as_fraction(found.real), as_fraction(found.imag)], digits)


def _size(part: Rational) -> Rational:
    return part.copy_abs() if isinstance(part, Decimal) else abs(part)


@cache
def _context(digits: int) -> Context:
    return Context(prec=digits, Emin=MIN_EMIN, Emax=MAX_EMAX)


def _float64(part: Rational) -> float:
    try:
        return float(part)
    except OverflowError:
        return math.inf if part > 0 else -math.inf
