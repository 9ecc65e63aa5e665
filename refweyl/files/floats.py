"""Binary floating-point formats, and the numbers of an array as text that remembers its format."""

from fractions import Fraction
from typing import NamedTuple

_TWO = Fraction(2)


class Format(NamedTuple):
    """Numbers with a mantissa of `bits` bits, whose spacing stops shrinking below 2^`least_exponent`."""

    name: str
    bits: int
    least_exponent: int

    def spacing(self, x: Fraction) -> Fraction:
        """The gap between the numbers of this format that are of the size of x."""
        exponent = _binade(x) if x else self.least_exponent
        return _TWO ** (max(exponent, self.least_exponent) + 1 - self.bits)

    def nearest(self, x: Fraction) -> Fraction:
        """x, rounded to this format."""
        spacing = self.spacing(x)
        return round(x / spacing) * spacing


FLOAT32, FLOAT64 = Format("float32", 24, -126), Format("float64", 53, -1022)


class Printed(str):
    """A number that was printed from a format other than float64."""

    origin: Format


def is_masked(item: object) -> bool:
    """Whether this is a masked entry of a NumPy array."""
    return getattr(item, "ndim", None) == 0 and bool(getattr(item, "mask", False))


def scalar_text(item: object) -> str:
    """An entry of an array as the text of a cell, with digits enough to tell it from its neighbours."""
    if is_masked(item):
        return ""
    if not (hasattr(item, "dtype") and hasattr(item, "item")):
        return _decoded(item)
    text = _decoded(item.item())
    if item.dtype.kind not in "fc":
        return text
    import numpy

    limits = numpy.finfo(item.dtype)
    if limits.nmant + 1 == FLOAT64.bits:
        return text
    name = "longdouble" if limits.nmant >= FLOAT64.bits else limits.dtype.name
    printed = Printed(text)
    printed.origin = Format(name, int(limits.nmant) + 1, int(limits.minexp))
    return printed


def _decoded(item: object) -> str:
    return item.decode() if isinstance(item, bytes) else str(item)


def _binade(x: Fraction) -> int:
    """The whole part of log₂|x|."""
    top, bottom = abs(x.numerator), x.denominator
    guess = top.bit_length() - bottom.bit_length()
    is_reached = top >= bottom << guess if guess >= 0 else top << -guess >= bottom
    return guess if is_reached else guess - 1
