"""Bounds in ball arithmetic, and the ways in which a proof can fail.

A comparison of balls is true only if it holds for all their points. So each check below is written as
`if not (what is needed): fail`, which also fails for a ball that is not a number.
"""

import math
from bisect import bisect_left
from typing import TypeAlias

from flint import acb, acb_poly, arb, arb_poly

from refweyl.asymptotics.intervals import Interval

Ball: TypeAlias = arb | acb
Polynomial: TypeAlias = arb_poly | acb_poly

SEGMENT = arb(0, 1)
"""[-1, 1]."""
SQUARE = acb(SEGMENT, SEGMENT)
"""It holds the unit disc."""


class Unproved(Exception):
    """The proof could not be made. The message says what stood in the way."""


class NeedsBits(Unproved):
    """The balls were too wide to decide, and a higher precision may do."""


class Refuted(Unproved):
    """A guess was proved wrong."""


def sign(x: arb) -> int | None:
    """The sign of every point of the ball, or None if they differ."""
    return 1 if x > 0 else -1 if x < 0 else 0 if x.is_zero() else None


def norm(p: Polynomial) -> arb:
    """A bound on |p(t)| for -1 ≤ t ≤ 1."""
    return p(SEGMENT).abs_upper()


def significant(p: Polynomial, tolerance: arb) -> int:
    """How many terms to keep, so that the rest is about the tolerance. No proof relies on the answer."""
    return bisect_left(range(p.length()), True, key=lambda kept: norm(p.right_shift(kept)) <= tolerance)


def log2(x: Ball) -> float:
    """About log₂ of the ball's largest modulus, for choosing sizes. No proof relies on it."""
    if not x.is_finite():
        return math.inf
    mantissa, exponent = map(int, x.abs_upper().man_exp())
    return math.log2(mantissa) + max(-1e300, min(exponent, 1e300)) if mantissa else -math.inf


def near(x: arb) -> str:
    """A place, for a message."""
    return f"near x = {x.mid().str(10, radius=False)}"


def ball_around(interval: Interval) -> arb:
    """Return a ball that holds an interval."""
    if not interval.is_finite:
        raise Unproved("it may be infinite")
    low, high = (
        arb((int(-mantissa if is_negative else mantissa), int(exponent)))
        for is_negative, mantissa, exponent, _ in (interval.low, interval.high)
    )
    return low.union(high)
