"""The decimal digits of an mpmath number: how many are known, and their text. `mp.dps` plays no part."""

import math
import re
from typing import NamedTuple

import mpmath
from mpmath import libmp

from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.numbers import MpNumber

_SPARE_BITS = 64
"""Carried through a scaling by a power of 10, so that its rounding doesn't reach the last digit."""
_FORMAT = re.compile(
    r"(?:(?P<fill>.)?(?P<align>[<>=^]))?(?P<sign>[-+ ])?(?P<alternate>#)?(?P<zero>0)?(?P<width>[0-9]+)?"
    r"(?P<grouping>[,_])?(?:\.(?P<precision>[0-9]+))?(?P<style>[eEfFgG%])?",
    re.DOTALL,
)


def decimal(value: MpNumber, digits: int) -> str:
    """A real or complex mpmath number as text, rounded to `digits` significant digits."""
    if hasattr(value, "_mpc_"):
        imaginary = decimal(value.imag, digits)
        return f"{decimal(value.real, digits)}{'' if imaginary.startswith('-') else '+'}{imaginary}j"
    if mpmath.isinf(value):
        return "inf" if value > 0 else "-inf"
    if not value:
        return "0"
    text = libmp.to_str(mpmath.mpmathify(value)._mpf_, digits, strip_zeros=False, min_fixed=-5)
    return text.removesuffix(".").replace(".e", "e")


def mantissa_bits(value: MpNumber) -> int:
    """The precision that holds a real or complex number exactly."""
    return max(int(mpmath.mpmathify(part)._mpf_[3]) for part in (value.real, value.imag))


def _in_units(value: MpNumber, place: int, bits: int) -> MpNumber:
    """value/10^place, to `bits`. It is exact if that is possible."""
    bits += mantissa_bits(value) + _SPARE_BITS
    power = mpmath.mp.make_mpf(libmp.mpf_pow_int(libmp.from_int(10), abs(place), bits))
    return (mpmath.fdiv if place > 0 else mpmath.fmul)(value, power, prec=bits)


def leading_place(value: MpNumber) -> int:
    """The k with 10^k ≤ |value| < 10^(k+1), for a finite real value other than 0."""
    place = math.floor(int(mpmath.mag(value)) * math.log10(2)) + 1
    while -1 < _in_units(value, place, 0) < 1:  # The magnitude is an upper bound.
        place -= 1
    return place


def last_known_place(error: MpNumber) -> float:
    """The least k with error < 10^k/2. A value that is rounded to a multiple of 10^k is then within 10^k."""
    if not mpmath.isfinite(error):
        return math.inf
    return leading_place(mpmath.ldexp(error, 1)) + 1 if error else -math.inf


def known_digits(value: MpNumber, error: MpNumber, most: int) -> int:
    """How many significant digits of a finite real value other than 0 are known, up to `most`."""
    least_size = mpmath.fmul(error, 2 * 10**most, exact=True)  # From here on all are known: the usual case.
    if least_size <= value or value <= mpmath.fneg(least_size, exact=True):
        return most
    return int(max(0, min(leading_place(value) + 1 - last_known_place(error), most)))


def rounded_at(value: MpNumber, place: int) -> int:
    """The whole number nearest to value/10^place, for a finite real value. A tie goes to the even one."""
    digits = max(leading_place(value) + 1 - place, 0) if value else 0
    return int(libmp.to_int(mpmath.mpmathify(_in_units(value, place, bits_for(digits)))._mpf_, "n"))


def figures_of(whole: int) -> str:
    """The digits of |whole|. Python's own `str` refuses more than 4300."""
    return libmp.numeral(abs(whole), size=int(whole.bit_length() * math.log10(2)))


def upper_bound(size: MpNumber, digits: int = 1) -> str:
    """A number that is not negative as text, rounded up."""
    return _toward("c", size, digits)


def lower_bound(size: MpNumber, digits: int = 1) -> str:
    """A number that is not negative as text, rounded down."""
    return _toward("f", size, digits)


def _toward(rounding: str, size: MpNumber, digits: int) -> str:
    if not size or not mpmath.isfinite(size):
        return decimal(size, 1)
    place = leading_place(size) + 1 - digits
    units = libmp.to_int(mpmath.mpmathify(_in_units(size, place, 0))._mpf_, rounding)
    return decimal(_in_units(mpmath.mpmathify(units), -place, 0), digits)


class FormatSpec(NamedTuple):
    """A format specification, as Python's floats take it."""

    fill: str
    align: str
    sign: str
    keeps_zeros: bool
    width: int
    grouping: str
    precision: int | None
    style: str

    @classmethod
    def parse(cls, text: str) -> "FormatSpec":
        """Raises ValueError for what a float would not take."""
        match = _FORMAT.fullmatch(text)
        if match is None:
            raise ValueError(f"{text!r} is no format for an Estimate; write one such as .20f, .5e or 12.8g")
        return cls(
            fill=match["fill"] or match["zero"] or " ",
            align=match["align"] or ("=" if match["zero"] else ">"),
            sign=(match["sign"] or "").replace("-", ""),
            keeps_zeros=bool(match["alternate"]),
            width=int(match["width"] or 0),
            grouping=match["grouping"] or "",
            precision=int(match["precision"]) if match["precision"] else None,
            style=match["style"] or "",
        )

    def padded(self, text: str) -> str:
        """The text of a number, with its sign and in its width."""
        sign, text = ("-", text[1:]) if text.startswith("-") else (self.sign, text)
        if self.align == "=":
            return sign + text.rjust(self.width - len(sign), self.fill)
        return format(sign + text, f"{self.fill}{self.align}{self.width or ''}")

    def written(self, value: MpNumber, known_place: float) -> str:
        """A finite real value, with no digit below 10^known_place. Empty if that leaves no digit."""
        precision = 6 if self.precision is None else self.precision
        style = self.style.lower()
        if style == "%":
            percent = mpmath.fmul(value, 100, exact=True)
            text = self._replace(style="f").written(percent, known_place + 2)
            return text and text + "%"
        if style == "f" and known_place <= 0:
            place = int(max(-precision, known_place))
            figures = figures_of(rounded_at(value, place))
            return ("-" if value < 0 else "") + self._positional(figures, place)

        if not value:
            if known_place > 0:
                return ""
            return format(0.0, f".{int(min(precision, -known_place))}{self.style}") if style == "e" else "0"
        asked = {"f": math.inf, "e": precision + 1}.get(style, max(precision, 1))
        leading = leading_place(value)
        count = int(max(0, min(asked, leading + 1 - known_place)))
        if not count:
            return ""
        figures = figures_of(rounded_at(value, leading + 1 - count))
        if len(figures) > count:  # 9.99... was rounded up to 10.
            figures, leading = figures[:count], leading + 1
        is_general = style in ("g", "")
        if is_general and not self.keeps_zeros:
            figures = figures.rstrip("0")
        if is_general and -4 <= leading < count:
            text = self._positional(figures, leading + 1 - len(figures))
        else:
            letter = "E" if self.style.isupper() else "e"
            text = f"{self._positional(figures, 1 - len(figures))}{letter}{leading:+03d}"
        return ("-" if value < 0 else "") + text

    def _positional(self, figures: str, place: int) -> str:
        """figures·10^place, with no exponent."""
        figures = (figures + "0" * place).rjust(1 - place, "0")
        point = len(figures) + min(place, 0)
        whole = re.sub(r"(?<=[0-9])(?=(?:[0-9]{3})+$)", self.grouping, figures[:point])
        return f"{whole}.{figures[point:]}".removesuffix(".")
