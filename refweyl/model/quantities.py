"""Constants that a user gives, and results in other units."""

from dataclasses import replace

import mpmath

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.evaluate import sign_of, value
from refweyl.expressions.expression import Expression
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import MpNumber

_SPARE_DIGITS = 10


def to_mpf(constant: Expression, digits: int) -> MpNumber:
    """A constant, to more than `digits` digits."""
    with working(bits_for(digits + _SPARE_DIGITS)) as ar:
        return ar.export(value(ar, constant))


def scaled(number: MpNumber, factor: Expression, digits: int) -> MpNumber:
    """An mpmath number, which may be an infinite error, times a constant."""
    return number if mpmath.isinf(number) else to_mpf(exact(number) * factor, digits)


def times(found: Estimate, factor: Expression) -> Estimate:
    """A result in another unit."""
    result, error = (scaled(part, factor, found.digits) for part in (found.value, found.error))
    rounding = (
        0 if mpmath.isinf(result) else abs(result) * mpmath.mpf(10) ** (1 - found.digits - _SPARE_DIGITS)
    )
    return replace(found, value=result, error=mpmath.fadd(abs(error), rounding, rounding="u"))


def positive(quantity: Exact, what: str) -> Expression:
    """A constant that must be positive."""
    constant = exact(quantity)
    if sign_of(constant, what) <= 0:
        raise BadInput(f"{what} must be positive, and {constant} is not")
    return constant
