"""The driver of proofs: it raises the precision until every ball holds the digits that were asked for."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol, TypeAlias

import mpmath
from flint import acb, arb

from refweyl.errors import DigitsNotReached
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.backends import working
from refweyl.numerics.digits import mantissa_bits
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.precision import Measured, goal_bits, judged
from refweyl.proof.balls import Ball, NeedsBits, Unproved

_CEILING_FACTOR = 4
_CEILING_BITS = 700
"""A proof is given up at the factor times its first precision, plus these. The solver goes on from there."""
_LEAST_STEP = 16

Outcome: TypeAlias = Sequence[Measured] | Unproved
"""The balls for one item, such as an index or a point, or why there are none."""


class Job(Protocol):
    """Enclosures for a list of items, which are known by their positions."""

    first_bits: int
    """Beyond the goal."""

    @property
    def doubted(self) -> Sequence[int]:
        """Items for which a ball has seemed to contradict the solver."""

    def enclose(self, bits: int, items: Sequence[int]) -> Mapping[int, Outcome]:
        """Balls with radii of about 2^-bits. Raises `Unproved` if no item can have any."""


@dataclass
class Proofs:
    """By item: the results that are proved, why the others are not, and the last balls for either."""

    results: dict[int, list[Estimate]] = field(default_factory=dict)
    obstacles: dict[int, str] = field(default_factory=dict)
    balls: dict[int, list[Ball]] = field(default_factory=dict)

    def require_agreement(self, item: int, estimates: Sequence[Estimate]) -> None:
        """Raise `DigitsNotReached` if one of the solver's estimates lies outside its ball."""
        for ball, one in zip(self.balls.get(item, ()), estimates, strict=False):
            with working(mantissa_bits(one.value) + 4 * one.digits, "flint") as ar:
                if mpmath.isfinite(one.value) and abs(ball - ar.number(one.value)) > ar.number(one.error):
                    raise contradiction(f"the solver gives {one}, but the truth is in {ball.str(one.digits)}")


def contradiction(what: str) -> DigitsNotReached:
    """The error for a proof that contradicts the solver."""
    return DigitsNotReached(
        f"a proof contradicts the solver: {what}. q may have a feature that is too fine for the solver; "
        "otherwise this is a fault in refweyl, so please report it"
    )


def most_bits(bits: int) -> int:
    """Where a proof that began with `bits` is given up."""
    return _CEILING_FACTOR * bits + _CEILING_BITS


def prove(job: Job, count: int, digits: int) -> Proofs:
    """As many of the job's items as can be proved to `digits`."""
    proofs, pending, bits = Proofs(), list(range(count)), goal_bits(digits) + job.first_bits
    ceiling = most_bits(bits)
    while pending and bits <= ceiling:
        try:
            outcomes = job.enclose(bits, pending)
        except Unproved as failure:
            outcomes = dict.fromkeys(pending, failure)
        shortfalls: dict[int, float] = {}
        with working(2 * bits, "flint") as ar:
            for item, outcome in outcomes.items():
                if isinstance(outcome, Unproved):
                    proofs.obstacles[item] = str(outcome)
                    shortfalls |= {item: math.inf} if isinstance(outcome, NeedsBits) else {}
                    continue
                proofs.balls[item] = [one.value for one in outcome]
                found = [bound(ar, one, digits) for one in outcome]
                if (short := max((lack for _, lack in found), default=0)) <= 0:
                    proofs.results[item] = [estimate for estimate, _ in found]
                else:
                    proofs.obstacles[item] = "the enclosure stayed too wide, as it does at a pole"
                    shortfalls[item] = short
        pending = list(shortfalls)
        bits += _LEAST_STEP + math.ceil(min(max(shortfalls.values(), default=0), bits))
    return proofs


def bound(ar: Arithmetic, measured: Measured, digits: int) -> tuple[Estimate, float]:
    """A result whose value ± error holds the ball, and the bits that it lacks for its digits."""
    ball: Ball = measured.value
    if not ball.is_finite():
        return Estimate(mpmath.mpf(0), mpmath.inf, digits), math.inf
    if (
        isinstance(ball, arb)
        and not measured.inverted
        and ball.rel_accuracy_bits() > (goal := goal_bits(digits)) + 1
    ):
        size, unit = abs(ball.mid()), arb((1, -goal))  # The usual case, as `judged` would decide it.
        if size > abs(measured.scale) * unit:
            return Estimate(ar.export(ball), ar.export(ball.rad() + size * unit), digits, "bound"), 0.0
    corner = acb(ball.real.rad(), ball.imag.rad()) if isinstance(ball, acb) else ball.rad()
    estimate, short = judged(ar, Measured(ball.mid() + corner, arb(0)), measured, digits)
    distance = abs(ball - ar.number(estimate.value)).abs_upper()
    error = max(estimate.error, ar.export(distance))
    return replace(estimate, error=error, kind="bound"), short
