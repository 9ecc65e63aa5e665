"""Where the tails start, and the scale of a problem that has no length of its own."""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from refweyl.direct.tails.survey import OCTAVES
from refweyl.expressions.algebra import Singular, fold
from refweyl.expressions.convert import fraction
from refweyl.expressions.discs import Disc, Discs
from refweyl.expressions.expression import ONE, ZERO, Expression, X, number
from refweyl.expressions.fineness import constant_bits
from refweyl.expressions.landmarks import Phases, landmarks
from refweyl.model.interval import is_infinite
from refweyl.model.normal_form import Coefficients
from refweyl.model.problem import Problem
from refweyl.model.regularity import Regularity
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain

_LANDMARK_BITS = 24
"""A landmark is rounded to so many bits. A longer number would pass for a fine feature."""
_CLEAR_BITS = 24


class Anchor(NamedTuple):
    """A `place` near the first eigenfunction, and a `length` that is about its width."""

    place: Expression
    length: Expression


def anchor(ar: Arithmetic, problem: Problem) -> Anchor:
    """A regular end, if there is one. Else the middle of a finite interval, or the bottom of the well."""
    (a, b), kinds = problem.interval, problem.regularity
    regular = [end for end, kind in zip((a, b), kinds.values(), strict=True) if kind == Regularity.REGULAR]
    finite = [end for end in (a, b) if not is_infinite(end)]
    if len(finite) == 2:
        return Anchor(regular[0], b - a) if regular else Anchor((a + b) / 2, (b - a) / 2)
    origin = finite[0] if finite else ZERO
    signs = [sign for sign, end in ((1, b), (-1, a)) if is_infinite(end)]
    wells = [
        (energy, sign, distance)
        for sign in signs
        for energy, distance in _bottom(ar, problem.coefficients.at(origin + sign * X))
    ]
    _, sign, distance = min(wells, key=lambda well: well[0], default=(None, signs[0], ONE))
    return Anchor(origin if regular else origin + sign * distance, distance)


def _bottom(ar: Arithmetic, equation: Coefficients) -> Iterator[tuple[Plain, Expression]]:
    """The least of (q + p/x²)/w for x > 0, and its place, if it is below the value far out.

    By the uncertainty principle, that is about the level of a state which lies within x of 0.
    """
    q, p, w = equation
    energy, last = (q + p / X**2) / w, OCTAVES + math.ceil(max(constant_bits(ar, part) for part in equation))
    grid, levels = [ar.dyadic(1, k) for k in range(-last, last + 1)], []
    with ar.at(2 * last):
        marks = landmarks(ar, equation, grid, Phases(ar, ar.dyadic(1, last // 2), grid[-1]))
        for x in sorted([*grid, *(_rounded(ar, mark) for mark in marks)]):
            with suppress(Singular):
                disc = fold(energy, Discs(ar, pointwise=True), {"x": Disc(x, ar.zero, ar.zero)})
                levels.append((ar.plain(disc.centre.real + disc.rest), x))
    if levels:
        (least, x), (far, _) = min(levels, key=lambda level: level[0]), levels[-1]
        if ar.less(least, far - abs(far) / 2**_CLEAR_BITS):
            yield least, number(Fraction(fraction(ar.export(x))))


def _rounded(ar: Arithmetic, x: Plain) -> Plain:
    exponent = math.floor(ar.log2(x)) - _LANDMARK_BITS
    return ar.dyadic(ar.nearest(x * ar.dyadic(1, -exponent)), exponent)
