"""Lemma 37. With regular ends, the numerical range confines the eigenvalues up to any real part to a box.

Let ∫w|y|² = 1 and t² = ∫p|y'|². Then λ = t² + ∫q|y|² + Σ c·|y(x)|², where the sum is over the ends and the
deltas. And |y|² ≤ α + γt, with α = 1/(length·min w) and γ = 2/√(min p·min w).
"""

import math
from fractions import Fraction
from functools import reduce

from refweyl.asymptotics.enclosing import on_interval
from refweyl.asymptotics.intervals import Interval, Unbounded
from refweyl.direct.plane.boxes import UNEVEN, Box
from refweyl.errors import BadInput
from refweyl.expressions.parts import Splitting
from refweyl.model.coefficient import variant
from refweyl.model.ends import Robin
from refweyl.model.problem import Problem

_BITS, _PARTS, _HALVINGS = 64, 64, 6
_HALF = Fraction(1, 2)


class NumericalRange:
    """Raises `BadInput` for a problem that has no such bounds."""

    def __init__(self, problem: Problem) -> None:
        robins = [end for end in problem.ends.values() if isinstance(end, Robin)]
        if problem.singular_ends or any(end.varies for end in robins):
            raise _no_indices("an end is infinite or singular, or depends on λ")
        (q, p, w), zero, split = map(variant, problem.coefficients), Interval.of(0, _BITS), Splitting()
        real, imaginary, _ = split(q)
        self._formulas = real / w, imaginary / w, p, w
        try:
            constant = on_interval(zero)
            a, length = constant(problem.a), constant(problem.b - problem.a)
            parts = [self._on(a, length, Fraction(k, _PARTS), Fraction(1, _PARTS)) for k in range(_PARTS)]
            strengths = [*(end.constant for end in robins), *(one.strength for one in problem.deltas)]
            points = [[constant(part) for part in split(one)[:2]] for one in strengths]
        except Unbounded:
            raise _no_indices("q is not shown to be bounded, or p and w to keep away from 0") from None
        self._real, self._imaginary, of_p, of_w = (
            reduce(Interval.hull, own) for own in zip(*parts, strict=True)
        )
        self._alpha = (length * of_w.lower).power(-1)
        self._gamma = (of_p.lower * of_w.lower).power(-_HALF) * 2
        self._attraction = sum(((-c).positive_part() for c, _ in points), zero)
        self._gains = sum((c.hull(zero) for _, c in points), zero)
        travel = (
            float(length.mpf) * sum(math.sqrt(w.upper.mpf / p.lower.mpf) for _, _, p, w in parts) / _PARTS
        )
        self._unit = Fraction(f"{(math.pi / travel) ** 2:.3e}")
        self._mean = Fraction(sum(one[0].fraction() for one in parts), _PARTS)

    def _on(self, a: Interval, length: Interval, start: Fraction, width: Fraction) -> list[Interval]:
        """Return the values of Re q/w, Im q/w, p and w on a share of the interval."""
        try:
            found = list(map(on_interval(a + length * a.between(start, start + width)), self._formulas))
            if not (all(one.is_finite for one in found) and found[2].sign == found[3].sign == 1):
                raise Unbounded("it may be infinite")
        except Unbounded:
            if width * _PARTS * 2**_HALVINGS <= 1:
                raise
            halves = (self._on(a, length, start + k * width / 2, width / 2) for k in (0, 1))
            return [first.hull(second) for first, second in zip(*halves, strict=True)]
        return found

    def box(self, count: int) -> Box:
        """Return a box that holds every eigenvalue to the left of its right edge: about `count` of them."""
        pull = self._attraction * self._gamma * _HALF
        least = (self._real.lower - self._attraction * self._alpha - pull * pull).lower
        right = max(self._mean, least.fraction()) + self._unit * (count + UNEVEN) ** 2
        t = pull + (-least + right).positive_part().power(_HALF)
        heights = self._imaginary + self._gains * (self._alpha + self._gamma * t)
        room = self._unit * (count + UNEVEN)
        bottom, top = (sign * (heights * sign).fraction() + sign * room for sign in (-1, 1))
        return Box(-(-least).fraction() - self._unit, right, bottom, top)


def _no_indices(cause: str) -> BadInput:
    return BadInput(
        f"the eigenvalues of this complex problem have no indices, since {cause}; ask for those in a box, "
        "with --box or `complex_eigenvalues`"
    )
