"""Arithmetic on numbers with errors: if the operands are within their errors, so is the result.

Values are rounded to the `bits` given, and that rounding joins the error. `mp.dps` plays no part.
"""

from fractions import Fraction
from typing import NamedTuple

import mpmath

from refweyl.numerics.numbers import MpNumber

_ERROR_BITS = 64
_errors = mpmath.MPContext()  # Its precision never changes, so threads can share it.
_errors.prec = _ERROR_BITS
_UPWARD = 1 + _errors.ldexp(1, 8 - _ERROR_BITS)
"""A factor that outweighs the roundings in the formula of an error."""
_ZERO, _INFINITY = mpmath.mpf(0), mpmath.inf


class Ball(NamedTuple):
    """The real or complex numbers within `error` of `value`."""

    value: MpNumber
    error: MpNumber

    @property
    def size(self) -> MpNumber:
        """|value|, as precise as an error needs it."""
        return abs(_errors.convert(self.value))

    @property
    def radius(self) -> MpNumber:
        """The error, for use in the formula of another."""
        return _errors.convert(self.error)

    @property
    def least(self) -> MpNumber:
        """A lower bound on the modulus. It is not positive if the ball may hold 0."""
        return self.size / _UPWARD - self.radius

    @property
    def greatest(self) -> MpNumber:
        """An upper bound on the modulus."""
        return mpmath.mpmathify((self.size + self.radius) * _UPWARD)

    @property
    def is_finite(self) -> bool:
        """Whether the value and its error both are."""
        return mpmath.isfinite(self.value) and mpmath.isfinite(self.error)


def ball(number: Fraction | MpNumber, bits: int) -> Ball:
    """An exact number. Only a fraction that has no finite binary expansion is rounded."""
    if not isinstance(number, Fraction):
        return Ball(number, _ZERO)
    if number.denominator.bit_count() == 1:
        return Ball(mpmath.ldexp(number.numerator, 1 - number.denominator.bit_length()), _ZERO)
    return rounded(mpmath.fdiv(number.numerator, number.denominator, prec=bits), _ZERO, bits)


def rounded(value: MpNumber, error: MpNumber, bits: int) -> Ball:
    """A value that was just rounded to `bits`, and had this error before."""
    rounding = _errors.ldexp(Ball(value, error).size, 2 - bits)
    return Ball(value, mpmath.mpmathify((rounding + error) * _UPWARD))


def _limit(value: MpNumber, is_certain: bool) -> Ball:
    """A result of operands that are not finite. It is exact, or nothing is known of it."""
    return Ball(value, _ZERO if is_certain and not mpmath.isnan(value) else _INFINITY)


def add(a: Ball, b: Ball, bits: int) -> Ball:
    """a + b, with the error δa + δb."""
    value = mpmath.fadd(a.value, b.value, prec=bits)
    if not (a.is_finite and b.is_finite):
        return _limit(value, mpmath.isfinite(a.radius + b.radius))
    return rounded(value, a.radius + b.radius, bits)


def subtract(a: Ball, b: Ball, bits: int) -> Ball:
    """a - b, with the error δa + δb."""
    return add(a, Ball(mpmath.fneg(b.value, exact=True), b.error), bits)


def multiply(a: Ball, b: Ball, bits: int) -> Ball:
    """ab, with the error |a| δb + |b| δa + δa δb."""
    value = mpmath.fmul(a.value, b.value, prec=bits)
    if not (a.is_finite and b.is_finite):
        return _limit(value, a.least > 0 and b.least > 0)
    return rounded(value, a.size * b.radius + b.size * a.radius + a.radius * b.radius, bits)


def divide(a: Ball, b: Ball, bits: int) -> Ball:
    """a/b, with the error (δa + |a/b| δb)/(|b| - δb). That is infinite if b may be 0."""
    if not b.value:
        raise ZeroDivisionError("division by a number whose value is 0")
    value = mpmath.fdiv(a.value, b.value, prec=bits)
    if not (a.is_finite and b.is_finite and b.least > 0):
        return _limit(value, b.least > 0 and mpmath.isfinite(a.error))
    return rounded(value, (a.radius + a.size / b.size * b.radius) / b.least, bits)


def power(a: Ball, b: Ball, bits: int) -> Ball:
    """The principal value of a^b = exp(b log a).

    log a moves by at most l = δa/(|a| - δa), so the exponent moves by d = |b| l + (|log a| + l) δb, and the
    error is |a^b|·(exp(d) - 1). It is infinite where a may be on either side of the cut of the logarithm.
    """
    if not b.error and mpmath.isint(b.value) and not b.value.imag:
        return _whole_power(a, int(mpmath.mpmathify(b.value).real), bits)
    context = mpmath.MPContext()
    context.prec = bits + _ERROR_BITS
    value = mpmath.fadd(mpmath.mpmathify(context.power(a.value, b.value)), 0, prec=bits)
    is_on_cut = isinstance(a.value, mpmath.mpc) and a.value.real < 0 and abs(a.value.imag) < a.error
    if not (a.is_finite and b.is_finite) or is_on_cut:
        return _limit(value, not (a.error or b.error))
    if a.least <= 0:  # Near 0, a positive power is small, and any other is unbounded.
        if b.value.imag or b.value.real <= b.error or a.greatest > 1:
            return _limit(value, is_certain=False)
        return rounded(value, 2 * _errors.power(a.greatest, _errors.convert(b.value.real) - b.radius), bits)
    in_log = a.radius / a.least
    in_exponent = b.size * in_log + (abs(_errors.convert(context.log(a.value))) + in_log) * b.radius
    return rounded(value, Ball(value, _ZERO).size * _errors.expm1(in_exponent * _UPWARD), bits)


def _whole_power(a: Ball, exponent: int, bits: int) -> Ball:
    """a^exponent, by repeated squaring."""
    result = Ball(mpmath.mpf(1), _ZERO)
    base = a if exponent >= 0 else divide(result, a, bits)
    for bit in f"{abs(exponent):b}":
        result = multiply(result, result, bits)
        if bit == "1":
            result = multiply(result, base, bits)
    return result


def modulus(a: Ball, bits: int) -> Ball:
    """|a|, with the error δa."""
    parts = tuple(mpmath.mpmathify(part)._mpf_ for part in (a.value.real, a.value.imag))
    value = mpmath.mp.make_mpf(mpmath.libmp.mpc_abs(parts, bits, "n"))
    return rounded(value, a.error, bits) if a.is_finite else Ball(value, a.error)
