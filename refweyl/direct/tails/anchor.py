"""Where the tails start, and the scale of a problem that has no length of its own.

Both are guesses from samples. A poor one costs cells, and changes no result.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from refweyl.asymptotics.enclosing import on_interval
from refweyl.asymptotics.intervals import Interval, Unbounded
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import ONE, ZERO, Expression, X, number
from refweyl.expressions.fineness import constant_bits
from refweyl.model.interval import is_infinite
from refweyl.model.normal_form import Coefficients, ratio
from refweyl.model.problem import Problem
from refweyl.model.regularity import Regularity
from refweyl.numerics.arithmetic import Arithmetic

_OCTAVES = 24
"""The samples reach so many octaves beyond the finest constant."""
_EVERY_OCTAVE = 12
"""So far from 1 there is a sample in each octave. From there on their steps grow."""
_REFINEMENTS = 6
"""A well is located to so many bits of its distance, or of its width if it is far narrower."""
_CLEAR = Fraction(1, 2**24)
"""A well must be deeper than this share of the level far out."""


class Anchor(NamedTuple):
    """A `place` near the first eigenfunction, and a `length` that is about its width, or somewhat more."""

    place: Expression
    length: Expression


def anchor(ar: Arithmetic, problem: Problem) -> Anchor:
    """The bottom of the well, by its distance from a finite end.

    Without a well, a regular end or the middle.
    """
    (a, b), (left, right) = (
        problem.interval,
        (kind == Regularity.REGULAR for kind in problem.regularity.values()),
    )
    finite = [end for end in (a, b) if not is_infinite(end)]
    if len(finite) < 2:
        rays = [(finite[0] if finite else ZERO, sign) for sign, end in ((1, b), (-1, a)) if is_infinite(end)]
        reach, fallback = None, Anchor(rays[0][0] + (0 if left or right else rays[0][1]), ONE)
    else:
        rays = [(end, sign) for end, sign, is_regular in ((a, 1, left), (b, -1, right)) if not is_regular]
        length = (b - a) / len(rays)
        reach, fallback = (
            math.floor(ar.log2(value(ar, length))),
            Anchor(rays[0][0] + rays[0][1] * length, length),
        )
        fallback = fallback._replace(place=a if left else b) if left or right else fallback
    wells = [
        (energy, Anchor(origin + sign * distance, width))
        for origin, sign in rays
        for energy, distance, width in _bottom(ar, problem.coefficients.at(origin + sign * X), reach)
    ]
    lowest = None
    for well in wells:
        lowest = well if lowest is None or (well[0] - lowest[0]).sign == -1 else lowest
    return fallback if lowest is None else lowest[1]


def _bottom(
    ar: Arithmetic, equation: Coefficients, reach: int | None
) -> Iterator[tuple[Interval, Expression, Expression]]:
    """The least of (q + p/x²)/w for 0 < x < 2^reach, its place and a length, if it is below the value far
    out.

    By the uncertainty principle, that is about the level of a state which lies within x of 0.
    """
    q, p, w = equation
    energy = ratio(q, w) + ratio(p, w) / X**2
    last, offsets = _OCTAVES + max(constant_bits(ar, part) for part in equation), [0]
    while offsets[-1] < last:
        offsets.append(offsets[-1] + 1 + offsets[-1] // _EVERY_OCTAVE)
    octaves = (
        [*(-k for k in offsets[:0:-1]), *offsets] if reach is None else [reach - 1 - k for k in offsets[::-1]]
    )

    def sampled(places: list[Fraction]) -> list[tuple[Interval, Fraction]]:
        found = []
        for x in places:
            with suppress(Unbounded):
                bits = 64 + 2 * max(x.denominator.bit_length() - x.numerator.bit_length(), 0)
                if (level := on_interval(Interval.of(x, bits))(energy).upper).is_finite:
                    found.append((level, x))
        return found

    def lowest(samples: list[tuple[Interval, Fraction]]) -> tuple[Interval, Fraction]:
        best = samples[0]
        for sample in samples:
            best = sample if (sample[0] - best[0]).sign == -1 else best
        return best

    def is_narrower(beside: list[Interval], best: tuple[Interval, Fraction], step: Fraction) -> bool:
        """Whether the well rises within the step by more than the kinetic energy of a state so wide."""
        with suppress(Unbounded):
            kinetic = on_interval(best[0].constant(best[1]))(ratio(p, w)) / step**2
            return any((level - best[0] - kinetic).sign == 1 for level in beside)
        return False

    if not (samples := sampled([Fraction(2) ** k for k in octaves])):
        return
    best, (far, _) = lowest(samples), samples[-1]
    if (best[0] - far + abs(far) * _CLEAR).sign == -1:
        first = step = best[1]
        for k in count():
            step /= 2
            beside = sampled([x for x in (best[1] - step, best[1] + step) if x >= first / 2])
            best = lowest([best, *beside])
            if k >= _REFINEMENTS and (
                k > last or not is_narrower([level for level, _ in beside], best, step)
            ):
                break
        yield best[0], number(best[1]), number(best[1] if k == _REFINEMENTS else step * 2**_REFINEMENTS)
