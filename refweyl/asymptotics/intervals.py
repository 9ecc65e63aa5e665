"""Real intervals with outward rounding. An infinite end says that there is no bound on that side."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeAlias

import mpmath
from mpmath import libmp
from mpmath.libmp import finf, fninf, fnone, fone, fzero, mpf_gt, mpf_lt, mpf_neg, mpf_sign

Bound: TypeAlias = Any
"""An end of an interval, as the tuple that mpmath keeps inside an `mpf`."""
Operand: TypeAlias = "Interval | Fraction | int"

_LARGEST_ARGUMENT = {"exp": libmp.from_man_exp(1, 60), "erf": libmp.from_man_exp(1, 28)}
"""Beyond these, a function is bounded by its value there and by its limit."""
_SPARE_BITS = 16
"""mpmath's functions are computed with so many more bits, and are trusted to the rest."""


class Unbounded(ArithmeticError):
    """No enclosure was found. The message says what the formula may do."""


class Undefined(Unbounded):
    """The formula certainly has no real value."""


class Interval:
    """The real numbers from `low` to `high`. Operations on it round outward to `bits`.

    >>> third = Interval.of(Fraction(1, 3), 64)
    >>> (3 * third - 1).sign, (third.hull(-third).power(2) + 1).sign
    (None, 1)
    """

    __slots__ = ("bits", "high", "low")

    def __init__(self, low: Bound, high: Bound, bits: int) -> None:
        self.low, self.high, self.bits = low, high, bits

    @classmethod
    def of(cls, value: Operand, bits: int) -> "Interval":
        """Return the narrowest interval around a rational number. An interval is returned as it is."""
        if isinstance(value, Interval):
            return value
        top, bottom = value.numerator, value.denominator
        if bottom & (bottom - 1) == 0:
            exact = libmp.from_man_exp(top, 1 - bottom.bit_length())
            return cls(exact, exact, bits)
        return cls(
            libmp.from_rational(top, bottom, bits, "f"), libmp.from_rational(top, bottom, bits, "c"), bits
        )

    @classmethod
    def pi(cls, bits: int) -> "Interval":
        """Return an interval around π."""
        return cls(libmp.mpf_pi(bits, "f"), libmp.mpf_pi(bits, "c"), bits)

    def constant(self, value: Operand) -> "Interval":
        """Return a number at the precision of this interval."""
        return Interval.of(value, self.bits)

    def between(self, low: "Operand | None", high: "Operand | None") -> "Interval":
        """Return the interval from one number to another, at this precision. None is no bound."""
        return Interval(
            fninf if low is None else self.constant(low).low,
            finf if high is None else self.constant(high).high,
            self.bits,
        )

    # What it says of its numbers.

    @property
    def sign(self) -> int | None:
        """The sign of all its numbers, or None if they differ."""
        low, high = mpf_sign(self.low), mpf_sign(self.high)
        return low if low == high else None

    @property
    def is_nonnegative(self) -> bool:
        """Whether none of its numbers is negative."""
        return mpf_sign(self.low) >= 0

    @property
    def is_finite(self) -> bool:
        """Whether it has a bound on both sides."""
        return self.low != fninf and self.high != finf

    @property
    def lower(self) -> "Interval":
        """The lower end alone, or the whole interval if it has none."""
        return self if self.low == fninf else Interval(self.low, self.low, self.bits)

    @property
    def upper(self) -> "Interval":
        """The upper end alone, or the whole interval if it has none."""
        return self if self.high == finf else Interval(self.high, self.high, self.bits)

    @property
    def log2(self) -> float:
        """About log₂ of its largest modulus, for choosing sizes. No proof relies on it."""
        _, mantissa, exponent, _ = largest = abs(self).high
        if not mantissa:
            return math.inf if largest == finf else -math.inf
        return math.log2(int(mantissa)) + max(-1e300, min(exponent, 1e300))

    @property
    def mpf(self) -> Any:
        """The upper end, as an `mpmath.mpf`."""
        return mpmath.mp.make_mpf(self.high)

    def fraction(self) -> Fraction:
        """Return the upper end, exactly. It must be finite, and of a size that can be written out."""
        if self.high == finf or abs(self.high[2]) > 2**22:
            raise Unbounded("it is too large or too small")
        return Fraction(*map(int, libmp.to_rational(self.high)))

    def values(self) -> "Interval":
        """Return itself, as a germ returns all its values."""
        return self

    def signs(self) -> "Interval":
        """Return itself, as a germ returns an interval that has its signs."""
        return self

    # Arithmetic.

    def __add__(self, other: Operand) -> "Interval":
        other = Interval.of(other, self.bits)
        low, high = (
            libmp.mpf_add(self.low, other.low, self.bits, "f"),
            libmp.mpf_add(self.high, other.high, self.bits, "c"),
        )
        return Interval(low, high, self.bits)

    __radd__ = __add__

    def __neg__(self) -> "Interval":
        return Interval(mpf_neg(self.high), mpf_neg(self.low), self.bits)

    def __sub__(self, other: Operand) -> "Interval":
        return self + -other

    def __mul__(self, other: Operand) -> "Interval":
        other = Interval.of(other, self.bits)
        if self.is_finite and other.is_finite:
            low, high = libmp.mpi_mul((self.low, self.high), (other.low, other.high), self.bits)
            return Interval(low, high, self.bits)
        # The numbers themselves are finite, so 0·∞ is 0.
        ends = [(a, b) for a in (self.low, self.high) for b in (other.low, other.high)]
        products = (
            [fzero if fzero in pair else libmp.mpf_mul(*pair, self.bits, way) for way in "fc"]
            for pair in ends
        )
        first, *rest = (Interval(low, high, self.bits) for low, high in products)
        return first.hull(*rest)

    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> "Interval":
        return self * self.constant(other).power(-1)

    def __abs__(self) -> "Interval":
        return self.hull(-self).positive_part() if self.sign is None else -self if self.sign < 0 else self

    def positive_part(self) -> "Interval":
        """Return the values of max(x, 0)."""
        low, high = (end if mpf_sign(end) > 0 else fzero for end in (self.low, self.high))
        return Interval(low, high, self.bits)

    def homogeneous(self, function: Callable[["Interval"], "Interval"]) -> "Interval":
        """Return the values of a function with f(tx) = t·f(x) for t > 0, as a germ does."""
        return function(self)

    def hull(self, *others: "Interval") -> "Interval":
        """Return the narrowest interval that holds all of these."""
        low, high = self.low, self.high
        for other in others:
            low, high = (
                other.low if mpf_lt(other.low, low) else low,
                other.high if mpf_gt(other.high, high) else high,
            )
        return Interval(low, high, self.bits)

    def power(self, exponent: Fraction | int) -> "Interval":
        """Return the values of a rational power, which must be real and finite."""
        if exponent == 0:
            return self.constant(1)
        if exponent < 0:
            if not self.sign:
                raise Unbounded("it may divide by zero")
            inverse = Interval(
                libmp.mpf_div(fone, self.high, self.bits, "f"),
                libmp.mpf_div(fone, self.low, self.bits, "c"),
                self.bits,
            )
            return inverse if exponent == -1 else self.power(-exponent).power(-1)
        if exponent.denominator == 1:
            base, whole = abs(self) if exponent % 2 == 0 else self, int(exponent)
            low, high = (
                libmp.mpf_pow_int(end, whole, self.bits, way)
                for end, way in zip((base.low, base.high), "fc", strict=True)
            )
            return Interval(low, high, self.bits)
        if not self.is_nonnegative:
            raise (Undefined if self.sign == -1 else Unbounded)("it may take a root of a negative number")
        return self if self.sign == 0 else ((self + 0)._increasing(libmp.mpf_log) * exponent).apply("exp")

    def apply(self, name: str) -> "Interval":
        """Return the values of exp, log, sin, cos, atan, erf or erfc."""
        # The sum rounds it. mpmath's logarithm is wrong just above 1/4 if its argument has too many bits.
        return (self + 0)._applied(name)

    def _applied(self, name: str) -> "Interval":
        if name in ("sin", "cos"):
            return self._wave(name)
        if name == "log" and self.sign != 1:
            raise (Undefined if self.sign == -1 else Unbounded)(
                "it may take the logarithm of zero, or of a negative number"
            )
        if name in ("log", "atan"):
            return self._increasing(libmp.mpf_log if name == "log" else libmp.mpf_atan)
        if name == "exp":
            return self._saturating(libmp.mpf_exp, _LARGEST_ARGUMENT["exp"], fzero, finf)
        if name == "erf":
            return -self.apply("erfc") + 1
        return (-self)._saturating(_erfc_of_minus, _LARGEST_ARGUMENT["erf"], fzero, libmp.ftwo)

    def _increasing(self, function: Callable[[Bound, int], Bound]) -> "Interval":
        """mpmath's value at each end, moved outward by a unit of its last trusted bit."""

        def padded(end: Bound, way: str) -> Bound:
            value = function(end, self.bits + _SPARE_BITS)
            if value in (finf, fninf):
                return value
            unit = libmp.mpf_shift(libmp.mpf_abs(value), -self.bits)
            return libmp.mpf_add(value, mpf_neg(unit) if way == "f" else unit, self.bits, way)

        return Interval(padded(self.low, "f"), padded(self.high, "c"), self.bits)

    def _saturating(
        self, function: Callable[[Bound, int], Bound], reach: Bound, least: Bound, most: Bound
    ) -> "Interval":
        """The same for a function that rises from `least` to `most`, and is not followed beyond `reach`."""
        floor = mpf_neg(reach)
        first, last = (
            floor if mpf_lt(end, floor) else reach if mpf_gt(end, reach) else end
            for end in (self.low, self.high)
        )
        found = Interval(first, last, self.bits)._increasing(function)
        low = least if mpf_lt(self.low, floor) else found.low
        return Interval(
            low, most if mpf_gt(self.high, reach) or mpf_gt(found.high, most) else found.high, self.bits
        )

    def _wave(self, name: str) -> "Interval":
        """sin or cos lies between its values at the ends, unless it may pass a crest or a trough."""
        if self.log2 > self.bits:
            return self.between(-1, 1)
        function = libmp.mpf_sin if name == "sin" else libmp.mpf_cos
        found = self.lower._increasing(function).hull(self.upper._increasing(function))
        periods = (self / Interval.pi(self.bits) - Fraction(name == "sin", 2)) * Fraction(1, 2)

        def may_be_whole(number: Interval) -> bool:
            return not mpf_lt(libmp.mpf_floor(number.high), number.low)

        return Interval(
            fnone if may_be_whole(periods + Fraction(1, 2)) or mpf_lt(found.low, fnone) else found.low,
            fone if may_be_whole(periods) or mpf_gt(found.high, fone) else found.high,
            self.bits,
        )

    def __repr__(self) -> str:
        return f"[{libmp.to_str(self.low, 10)}, {libmp.to_str(self.high, 10)}]"


def _erfc_of_minus(x: Bound, bits: int) -> Bound:
    return libmp.mpf_erfc(mpf_neg(x), bits)
