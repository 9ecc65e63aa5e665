"""The exact value of a number of Python, NumPy or mpmath."""

import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any

import mpmath

from refweyl.errors import BadInput
from refweyl.numerics.numbers import MpNumber

_MOST_EXPONENT_BITS = 2**22
"""The largest binary exponent of a number that is written out as a fraction, which takes as many bits."""
_OUT_OF_RANGE = "a number is too large or too small to be held exactly; rescale the problem"


def exact_number(value: object) -> Fraction | MpNumber | None:
    """A number with no rounding: a Fraction, unless it is complex, not finite, or an mpmath number already.

    None for what is not a number, and for a constant such as `mpmath.pi`, whose value depends on `mp.dps`.
    """
    if callable(value):
        return None
    if hasattr(value, "_mpf_") or hasattr(value, "_mpc_"):
        return None if hasattr(value, "free_symbols") else mpmath.mpmathify(value)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal) and value and abs(value.adjusted()) > _MOST_EXPONENT_BITS // 4:
        raise BadInput(_OUT_OF_RANGE)
    if hasattr(value, "as_integer_ratio"):
        try:
            return Fraction(*value.as_integer_ratio())
        except OverflowError:
            return mpmath.mpf(float(str(value)))
        except ValueError:
            return mpmath.nan
    if isinstance(value, numbers.Complex) and not hasattr(value, "error"):  # An `Estimate` is not exact.
        return mpmath.mp.make_mpc((_raw(value.real), _raw(value.imag)))
    return None


def _raw(part: Any) -> object:
    """A float of any width as mpmath's tuple. NumPy's long double has more bits than Python's float."""
    try:
        numerator, denominator = part.as_integer_ratio()
    except (AttributeError, OverflowError, ValueError):
        return mpmath.libmp.from_float(float(part))
    return mpmath.libmp.from_man_exp(int(numerator), 1 - int(denominator).bit_length())


def as_fraction(value: MpNumber) -> Fraction:
    """A finite `mpmath.mpf`, exactly."""
    sign, mantissa, exponent, _ = mpmath.mpmathify(value)._mpf_
    if abs(exponent) > _MOST_EXPONENT_BITS:
        raise BadInput(_OUT_OF_RANGE)
    whole, shift = int(-mantissa if sign else mantissa), int(exponent)
    return Fraction(whole << max(shift, 0), 1 << max(-shift, 0))
