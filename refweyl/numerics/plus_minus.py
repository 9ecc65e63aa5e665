"""A value and its error as people write them."""

from decimal import Context, Decimal

from refweyl.numerics.digits import decimal
from refweyl.numerics.numbers import MpNumber

_MOST_WHOLE_DIGITS = 9
"""A larger number is printed with an exponent."""


def with_error(value: str, error: str) -> tuple[str, str]:
    """A value as far as the second digit of its error, since the rest would only mislead; and the error."""
    number, size = Decimal(value), Decimal(error)
    if not (number.is_finite() and size.is_finite() and size):
        return trimmed(value), error
    place = max(size.adjusted() - 1, int(number.as_tuple().exponent))
    rounded = number.quantize(Decimal((0, (1,), place)), context=Context(prec=len(value)))
    return _plain(rounded), _plain(size)


def plus_minus(value: MpNumber, error: str, digits: int) -> str:
    """A real or complex number ± its error."""
    (real, size), (imaginary, _) = (
        with_error(decimal(part, digits), error) for part in (value.real, value.imag)
    )
    rest = f"{'' if imaginary.startswith('-') else '+'}{imaginary}j" if value.imag else ""
    return f"{real}{rest} ± {size}"


def trimmed(text: str) -> str:
    """A number without the zeros that end its decimals."""
    mantissa, mark, exponent = text.partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + mark + exponent


def _plain(number: Decimal) -> str:
    """A number as people write it: 2200 and not 2.2e+3, and no sign or exponent on a zero."""
    if not number:
        return "0"
    return f"{number:f}" if 0 <= number.adjusted() < _MOST_WHOLE_DIGITS else str(number).lower()
