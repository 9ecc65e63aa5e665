"""The one driver that raises the working precision until the digits asked for are reached."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import mpmath

from refweyl.errors import DigitsNotReached
from refweyl.limits import require_digits
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import MpNumber, Scalar

# Empirical: a step large enough to make two runs independent.
_STEP_BITS = 24
_SPARE_DIGITS = 2


def decimal(value: MpNumber, digits: int) -> str:
    """A real or complex mpmath number as text, rounded to `digits` significant digits."""
    if hasattr(value, "_mpc_"):
        imaginary = decimal(value.imag, digits)
        return f"{decimal(value.real, digits)}{'' if imaginary.startswith('-') else '+'}{imaginary}j"
    if mpmath.isinf(value):
        return "inf" if value > 0 else "-inf"
    if not value:
        return "0"
    text = mpmath.libmp.to_str(mpmath.mpmathify(value)._mpf_, digits, strip_zeros=False, min_fixed=-5)
    return text.removesuffix(".").replace(".e", "e")


@dataclass(frozen=True)
class Estimate:
    """A number, with an estimate of its absolute error.

    `value` is an `mpmath.mpf` or `mpmath.mpc`. It prints to the `digits` that were asked for and reached.
    """

    value: MpNumber
    error: MpNumber
    digits: int
    kind: str = "estimate"

    def __str__(self) -> str:
        return decimal(self.value, self.digits)

    def __repr__(self) -> str:
        return f"Estimate({self} ± {decimal(self.error, 1)})"

    def __float__(self) -> float:
        return float(self.value)

    def __complex__(self) -> complex:
        return complex(self.value)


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
    digits = require_digits(digits)
    bits = bits_for(digits) + GUARD.result
    most = 8 * bits + 4000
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
                judged = [_judge(ar, old, new, digits) for old, new in zip(before, now, strict=False)]
                short = max((missing for _, missing in judged), default=0.0)
                if judged and short <= 0:
                    return tuple(estimate for estimate, _ in judged)
                cause = f"about {max(0, digits - math.ceil(short / math.log2(10)))} digits agree"
                before = now
        if bits >= most:
            raise DigitsNotReached(
                f"{what} did not settle to {digits} digits with {bits} bits of working precision: {cause}. "
                "Ask for other digits (more digits raise that ceiling), or move away from this case"
            )
        bits = min(bits + max(_STEP_BITS, math.ceil(min(short, bits))), most + _STEP_BITS)


def _lack(ar: Arithmetic, now: Scalar, before: Scalar, scale: Scalar) -> float:
    """log₂ of the relative error. Both runs may have dropped the same term, if it is tiny beside `scale`."""
    return max(ar.log2((now - before) / now), ar.log2(scale / now) - ar.bits + _STEP_BITS)


def _judge(ar: Arithmetic, old: Measured, new: Measured, digits: int) -> tuple[Estimate, float]:
    """The estimate that two runs give, and the bits that it lacks."""
    goal = bits_for(digits + _SPARE_DIGITS)
    value, scale = ar.plain(new.value), ar.size(new.scale)
    change, size = ar.size(value - old.value), ar.size(value)
    negligible = scale * ar.dyadic(1, -(4 * goal if new.inverted else goal))
    if ar.plain(size + change) <= ar.plain(negligible) and (not new.inverted or ar.bits > 4 * goal):
        if new.inverted:
            return Estimate(mpmath.inf, mpmath.mpf(0), digits), 0.0
        return Estimate(mpmath.mpf(0), ar.export(negligible), digits), 0.0
    if size == 0:
        return Estimate(mpmath.mpf(0), mpmath.inf, digits), float(ar.bits)
    short = _lack(ar, value, old.value, scale) + goal
    error = change + size * ar.dyadic(1, -goal)
    earlier, scale = ar.plain(old.value), max(scale, size)
    if new.inverted:
        value, earlier, error = 1 / value, 1 / (earlier if earlier != 0 else size), error / (size * size)
        scale /= size * size
    if ar.is_complex(value):  # Each part is printed to all the digits, so it has them or is given as 0.
        parts = []
        for part, was in ((value.real, earlier.real), (value.imag, earlier.imag)):
            if ar.size(part) > ar.plain(error):
                parts.append(part)
                short = max(short, _lack(ar, part, was, scale) + goal)
            else:
                parts.append(ar.zero)
                error += ar.size(part)
        value = ar.complex(*parts)
    return Estimate(ar.export(value), ar.export(error), digits), short
