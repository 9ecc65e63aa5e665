"""A problem with an end that is not regular: a tail toward each such end, and a mesh between the places."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from refweyl.direct.mesh import Mesh
from refweyl.direct.passage import Continuum, Passage, Step
from refweyl.direct.tails.anchor import Anchor, anchor
from refweyl.direct.tails.survey import Approach
from refweyl.direct.tails.tail import Tail
from refweyl.direct.transfer import Transfer
from refweyl.errors import BadInput
from refweyl.expressions.evaluate import real_value, sign_of
from refweyl.expressions.expression import Expression
from refweyl.model.ends import DIRICHLET, LEFT, NEUMANN, OUTWARD, RIGHT, Periodic, Side
from refweyl.model.interval import is_infinite
from refweyl.model.problem import Problem
from refweyl.model.regularity import Regularity
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Scalar

_SAMPLES = [Fraction(2 * k + 1, 17) - 1 for k in range(17) if k != 8]
"""Where the scales are taken, in lengths from the anchor."""


class GrowingLayout:
    """Solutions are given at `places`. `expected` is about how many values of λ will come."""

    def __init__(self, ar: Arithmetic, problem: Problem, places: Sequence[Expression], expected: int) -> None:
        self._ends: dict[Side, Expression] = {LEFT: problem.a, RIGHT: problem.b}
        self._problem = problem
        for side in problem.singular_ends:
            self._require_principal(side)
        start, at_ends = anchor(ar, problem), [self._end_at(x) for x in places]
        inner = [x for x, side in zip(places, at_ends, strict=True) if side is None]
        low, high = min([start.place, *inner]), max([start.place, *inner])

        self._core: list[Step] = []
        nodes = iter([0] * len(inner))
        if low < high:
            mesh = Mesh(ar, problem.replace(interval=(low, high), left=DIRICHLET, right=DIRICHLET), inner)
            self._core, nodes = [Transfer(ar, cell, expected) for cell in mesh.cells], iter(mesh.nodes)
        self._nodes = [side or next(nodes) for side in at_ends]
        """For each place, the end at which it lies, or its node in the mesh between the tails."""
        self._tails = {
            side: Tail(
                ar, problem, self._approach(side, start, edge), expected, is_weak=kind == Regularity.WEAK
            )
            for (side, kind), edge in zip(problem.regularity.items(), (low, high), strict=True)
            if kind != Regularity.REGULAR
        }
        self.unit, self.mean = self._scales(ar, start)
        self.continuum = _lowest(ar, [one for tail in self._tails.values() if (one := tail.survey.continuum)])

    def passage(self, lam: Scalar, size: Scalar) -> Passage:
        left, right = (
            self._tails[side].steps(lam, size + self.unit) if side in self._tails else []
            for side in (LEFT, RIGHT)
        )
        steps = [*left[::-1], *self._core, *right]
        at_ends = {LEFT: 0, RIGHT: len(steps)}
        return Passage(steps, [len(left) + n if isinstance(n, int) else at_ends[n] for n in self._nodes])

    def _require_principal(self, side: Side) -> None:
        end, condition = self._ends[side], self._problem.left_end if side == LEFT else self._problem.right_end
        if condition != DIRICHLET:
            why = "infinite" if is_infinite(end) else "singular: 1/p, q or w is not integrable there"
            what = f"can't be {condition}" if isinstance(condition, Periodic) else "takes no constant"
            if condition == NEUMANN:
                what += ", and its principal solution is not known to have p y' = 0"
            raise BadInput(
                f"the {side} end, x = {end}, is {why}. So it {what}; leave its condition out, and it takes "
                "the principal solution"
            )

    def _end_at(self, x: Expression) -> Side | None:
        """The end at which a place lies, if that is weakly regular. Raises `BadInput` outside the others."""
        sign_of(x, "x")
        for side, end in self._ends.items():
            beyond = -1 if is_infinite(end) else OUTWARD[side] * sign_of(x - end, "x")
            if beyond > 0:
                raise BadInput(f"x = {x} is outside the interval [{self._problem.a}, {self._problem.b}]")
            if beyond == 0 and self._problem.regularity[side] == Regularity.SINGULAR:
                raise BadInput(
                    f"x = {x} is a singular end, where a solution need have no value; ask for a place inside"
                )
            if beyond == 0 and self._problem.regularity[side] == Regularity.WEAK:
                return side
        return None

    def _approach(self, side: Side, start: Anchor, edge: Expression) -> Approach:
        end, outward = self._ends[side], OUTWARD[side]
        if not is_infinite(end):
            return Approach(end, end, -outward, outward * (end - edge), -1)
        origin = start.place - outward * start.length
        return Approach(end, origin, outward, outward * (edge - origin), 1)

    def _scales(self, ar: Arithmetic, start: Anchor) -> tuple[Plain, Plain]:
        """(π/∫√(w/p) dx)² and the least q/w, within a length of the anchor."""
        time, levels = ar.zero, []
        for x in (start.place + share * start.length for share in _SAMPLES):
            with suppress(BadInput):
                self._end_at(x)
                q, p, w = (real_value(ar, f, "a coefficient") for f in self._problem.coefficients.at(x))
                if p > 0 and w > 0:
                    time = ar.plain(time + ar.call("sqrt", w / p) * 2 / len(_SAMPLES))
                    levels.append(ar.plain(q / w))
        length = real_value(ar, start.length, "a length") * (time if levels else 1)
        return ar.plain((ar.pi / length) ** 2), min(levels, default=ar.zero)


def _lowest(ar: Arithmetic, spectra: Sequence[Continuum]) -> Continuum | None:
    """The continuous spectrum of two ends together."""
    if not spectra:
        return None
    first = min(spectra, key=lambda one: ar.plain(one.start - one.error))
    alike = [one for one in spectra if ar.at_most(one.start - one.error, first.start + first.error)]
    return first._replace(has_infinitely_many=any(one.has_infinitely_many for one in alike))
