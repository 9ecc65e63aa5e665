"""Lemma 14. From where on the tail toward an end is a barrier, in which no level below a given one can hide.

x is the distance from a finite end, or from some origin if the end is infinite. For any smooth r put
G = q - r' - r²/p. With g = p y' - r y, every solution has (g·conj y)' = |g|²/p + (G - λw)·|y|². So where
G ≥ level·w on the whole tail and Re λ ≤ level, the principal solution's inward p y'/y lies to the right of
the inward r. `normal_form.hardy` chooses r.

Far out a germ shows that inequality. Up to there, intervals that are halved as need be show it.
"""

from bisect import bisect_left
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from refweyl.asymptotics.constants import Coefficient, enclosure
from refweyl.asymptotics.enclosing import on_interval
from refweyl.asymptotics.germs import Germ, Germs
from refweyl.asymptotics.intervals import Interval, Unbounded
from refweyl.model.normal_form import Coefficients, Hardy

_DEEPEST = 2**13
"""No barrier is sought more octaves away than this. It would take at least as many cells to get there."""
_FINEST = Fraction(1, 2**14)
"""A stretch is not halved below this share of its distance."""
_MOST_HALVINGS = 2000
"""Beyond so many, the barrier is taken to start where they have got to. That costs cells, and never truth."""


class _Bounds(NamedTuple):
    """The values of G and w on a stretch, and of G/w if w keeps away from 0."""

    margin: Interval
    weight: Interval
    level: Interval | None


class Barrier:
    """Of the tail from the distance `first`, which grows toward the end if `growth` is 1, and else falls.

    Toward a regular end the tail stops at the distance `last`.
    """

    def __init__(
        self,
        equation: Coefficients,
        form: Hardy,
        growth: int,
        bits: int,
        first: Fraction,
        last: Fraction | None = None,
    ) -> None:
        self._equation, self._form, self._growth, self._bits = equation, form, growth, bits
        self._first, self._last, self._first_depth = first, last, depth_before(first, growth)
        self._germs: dict[int, tuple[Germ, Germ] | None] = {}
        self._bounds: dict[tuple[Fraction, Fraction], _Bounds | None] = {}

    def start(self, level: "Coefficient | None") -> Fraction | None:
        """Return a distance beyond which G ≥ level·w is proved, or None if none was found.

        There the coefficients are also proved to be real and locally bounded, with p > 0 and w ≥ 0. With no
        `level`, that is all that is asked.
        """
        far_depth, halvings = self._far_depth(level), 0
        if far_depth is None:
            return None
        bound = None if level is None else enclosure(level, self._bits)
        for depth in reversed(range(self._first_depth, far_depth)):
            near, far = (Fraction(2) ** (self._growth * one) for one in (depth, depth + 1))
            pending = [(near, far if self._last is None else min(far, self._last))]
            while pending:
                near, far = pending.pop()
                if self._growth * (far - self._first) <= 0:
                    return self._first
                if holds := self._holds(near, far, bound):
                    continue
                halvings += 1
                if holds is False or abs(far - near) <= _FINEST * far or halvings > _MOST_HALVINGS:
                    return far
                pending += [(near, (near + far) / 2), ((near + far) / 2, far)]
        return self._first

    def _far_depth(self, level: "Coefficient | None") -> int | None:
        """About the least depth from which a germ shows the inequality.

        A regular end has nothing beyond it.
        """
        if self._last is not None:
            return depth_before(self._last, 1) + 1

        def is_clear(steps: int) -> bool:
            if (germs := self._germs_at(self._first_depth + steps)) is None:
                return False
            with suppress(Unbounded):
                return level is None or (germs[0] - germs[1] * level).from_below().signs().is_nonnegative
            return False

        failed, steps = -1, 0
        while not is_clear(steps):
            failed, steps = steps, 2 * steps + 1
            if steps > _DEEPEST:
                return None
        return self._first_depth + bisect_left(range(steps), True, lo=failed + 1, key=is_clear)

    def _germs_at(self, depth: int) -> tuple[Germ, Germ] | None:
        """G and w beyond a depth, if p > 0 and w ≥ 0 are shown there."""
        if depth not in self._germs:
            self._germs[depth] = None
            with suppress(Unbounded):
                germs = Germs(self._growth, depth, self._bits)
                p, w = germs(self._equation.p), germs(self._equation.w)
                if p.from_below().signs().sign == 1 and w.from_below().signs().is_nonnegative:
                    self._germs[depth] = germs(self._form.margin), w
        return self._germs[depth]

    def _holds(self, near: Fraction, far: Fraction, level: Interval | None) -> bool | None:
        """Whether G ≥ level·w on the whole stretch.

        False says that it holds nowhere, and None is undecided.
        """
        if (near, far) not in self._bounds:
            self._bounds[near, far] = self._on(min(near, far), max(near, far))
        bounds = self._bounds[near, far]
        if bounds is None:
            return None
        if level is None:
            return True
        excess = bounds.margin - bounds.weight * level if bounds.level is None else bounds.level - level
        return True if excess.is_nonnegative else False if excess.sign == -1 else None

    def _on(self, low: Fraction, high: Fraction) -> _Bounds | None:
        bits = self._bits + 2 * max(depth_before(low, -1), 0)  # Near a finite end, a formula cancels.
        enclosed = on_interval(Interval.of(low, bits).between(low, high))
        with suppress(Unbounded):
            weight = enclosed(self._equation.w)
            if enclosed(self._equation.p).sign == 1 and weight.is_nonnegative:
                return _Bounds(
                    enclosed(self._form.margin), weight, enclosed(self._form.level) if weight.sign else None
                )
        return None


def depth_before(distance: Fraction, growth: int) -> int:
    """Return the largest whole number whose distance, 2^(growth·depth), is not beyond this one."""
    size = distance**growth
    depth = size.numerator.bit_length() - size.denominator.bit_length()
    return depth - (Fraction(2) ** depth > size)
