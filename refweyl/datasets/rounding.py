"""Numbers as a dataset holds them. Exact arithmetic rounds them, so the bytes are the same everywhere."""

from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction

from refweyl.errors import BadInput
from refweyl.expressions.convert import fraction
from refweyl.expressions.evaluate import real_value, value
from refweyl.expressions.expression import Expression
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.backends import working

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


def to_digits(parts: list[Fraction], digits: int) -> list[str]:
    """The parts of a real or complex number, rounded at the place of the larger one's last digit.

    >>> to_digits([Fraction(200, 3), Fraction(-1, 3)], 4), to_digits([Fraction(2)], 4)
    (['66.67', '-0.33'], ['2.000'])
    """
    larger = max(map(abs, parts))
    if not larger:
        return ["0"] * len(parts)
    context = Context(prec=digits, Emin=MIN_EMIN, Emax=MAX_EMAX)
    place = context.divide(larger.numerator, larger.denominator).adjusted() + 1 - digits
    units = [round(part / Fraction(10) ** place) for part in parts]
    return [str(Decimal(f"{unit}e{place}")).lower() if unit else "0" for unit in units]
