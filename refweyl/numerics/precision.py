"""The driver that raises the working precision until the digits asked for are reached."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import mpmath

from refweyl.errors import DigitsNotReached
from refweyl.limits import require_digits
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import Scalar

_STEP_BITS = 24
"""The least rise in precision between runs. Empirical: enough to make their rounding errors independent."""
_SPARE_DIGITS = 2
"""Digits on which two runs must agree beyond those asked for, so that the last printed one is right."""
_CEILING_FACTOR = 8
_CEILING_BITS = 4000
"""The driver gives up at the factor times its first precision, plus these. More only delay a failure."""
_POLE_FACTOR = 4
"""A denominator is 0 if it vanishes to this many times the digits. Less mistakes large for infinite."""


@dataclass(frozen=True)
class Measured:
    """A result at one precision. Below 10^-digits of `scale` it may be given as 0.

    With `inverted`, the result is 1/value, which is infinite if `value` stays 0 far beyond the digits.
    """

    value: Scalar
    scale: Scalar
    inverted: bool = False


class NeedsPrecision(Exception):
    """Raised by a computation that can tell that this precision is too low. The message says why."""


def reach(
    compute: Callable[[Arithmetic], Sequence[Measured]], digits: int, backend: str | None, what: str
) -> tuple[Estimate, ...]:
    """Run `compute` at rising precisions, until two runs agree on `digits` digits of every result.

    `compute` must tie each of its truncations to the precision, so that agreement vouches for those too.
    """
    return settled(compute, require_digits(digits), backend, what)


def settled(
    compute: Callable[[Arithmetic], Sequence[Measured]], digits: int, backend: str | None, what: str
) -> tuple[Estimate, ...]:
    """`reach`, for digits that need not be within the limits on a caller's."""
    bits = bits_for(digits) + GUARD.result
    most = _CEILING_FACTOR * bits + _CEILING_BITS
    before: Sequence[Measured] = ()
    while True:
        with working(bits, backend) as ar:
            try:
                now = compute(ar)
            except NeedsPrecision as lack:
                before, short, cause = (), float(bits), str(lack)
            else:
                if not now:
                    return ()
                results = [judged(ar, old, new, digits) for old, new in zip(before, now, strict=False)]
                short = max((missing for _, missing in results), default=0.0)
                if results and short <= 0:
                    return tuple(estimate for estimate, _ in results)
                cause = f"about {max(0, digits - math.ceil(short / math.log2(10)))} digits agree"
                before = now
        if bits >= most:
            raise DigitsNotReached(
                f"{what} did not settle to {digits} digits with {bits} bits of working precision: {cause}. "
                "Ask for other digits (more digits raise that ceiling), or move away from this case"
            )
        bits = min(bits + max(_STEP_BITS, math.ceil(min(short, bits))), most + _STEP_BITS)


def _log_relative_error(ar: Arithmetic, now: Scalar, before: Scalar, scale: Scalar) -> float:
    """log₂ of the relative error. Both runs may have dropped the same term, if it is tiny beside `scale`."""
    return max(ar.log2((now - before) / now), ar.log2(scale / now) - ar.bits + _STEP_BITS)


def goal_bits(digits: int) -> int:
    """The relative accuracy that a result must have."""
    return bits_for(digits + _SPARE_DIGITS)


def judged(ar: Arithmetic, old: Measured, new: Measured, digits: int) -> tuple[Estimate, float]:
    """The estimate that two runs give, and the bits that it lacks."""
    goal = goal_bits(digits)
    value: Scalar = ar.plain(new.value)
    earlier: Scalar = ar.plain(old.value)
    scale: Scalar = ar.size(new.scale)
    change, size = ar.size(value - old.value), ar.size(value)

    # 1. A value that is negligible beside its scale is 0, and its reciprocal is infinite.
    zero_bits = _POLE_FACTOR * goal if new.inverted else goal
    negligible = scale * ar.dyadic(1, -zero_bits)
    if ar.at_most(size + change, negligible):
        if not new.inverted:
            return Estimate(mpmath.mpf(0), ar.export(negligible), digits), 0.0
        if ar.bits > zero_bits:
            return Estimate(mpmath.inf, mpmath.mpf(0), digits), 0.0
    if size == 0:
        return Estimate(mpmath.mpf(0), mpmath.inf, digits), float(ar.bits)

    # 2. The change between the runs is the error of the earlier one, and so exceeds that of this one.
    short = _log_relative_error(ar, value, old.value, scale) + goal
    error = change + size * ar.dyadic(1, -goal)
    scale = ar.largest([scale, size])
    if new.inverted:  # δ(1/v) = δv/|v|²
        value = 1 / value
        earlier = 1 / (size if ar.is_zero(earlier) else earlier)
        error /= size * size
        scale /= size * size

    # 3. Each part of a complex number is printed to all the digits, so it has them or is given as 0.
    if ar.is_complex(value):
        parts = []
        for part, was in ((value.real, earlier.real), (value.imag, earlier.imag)):
            if ar.less(error, ar.size(part)):
                parts.append(part)
                short = max(short, _log_relative_error(ar, part, was, scale) + goal)
            else:
                parts.append(ar.zero)
                error += ar.size(part)
        value = ar.complex(*parts)
    return Estimate(ar.export(value), ar.export(error), digits), short
