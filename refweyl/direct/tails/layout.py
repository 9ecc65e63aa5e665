"""A problem with an end that is not regular: a tail toward each end, and a mesh between the places."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import zip_longest

from refweyl.asymptotics.constants import sign
from refweyl.direct.step_mesh import Continuum, Step, StepMesh, across
from refweyl.direct.tails.anchor import Anchor, anchor
from refweyl.direct.tails.tail import Reach, Tail
from refweyl.errors import BadInput
from refweyl.expressions.evaluate import real_value, sign_of
from refweyl.expressions.expression import ZERO, Expression
from refweyl.model.ends import DIRICHLET, LEFT, NEUMANN, OUTWARD, RIGHT, Periodic, Robin, Side
from refweyl.model.interval import is_infinite
from refweyl.model.problem import Problem
from refweyl.model.regularity import Regularity
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Scalar
from refweyl.principal.tail import Approach, Cut

_MOST_CELLS_TO_COUNT = 400
"""So many cells of a tail are followed at the start of a continuous spectrum, beyond those that must be."""
_LEVEL_BITS = 5
"""λ is rounded to so many bits of its distance from the bottom of the well, or from a continuous spectrum."""
_ROUNDING_BITS = 24
"""At that start, the rounding of λ must count for so many bits less than the farthest cut-off can tell."""
_SAMPLES = [Fraction(2 * k + 1, 17) - 1 for k in range(17) if k != 8]
"""Where the scales are taken, in lengths from the anchor."""
_NO_WEIGHT = "the weight w is 0 throughout, so λ has no part in the equation; change w"


class GrowingLayout:
    """Solutions are given at `places`. `expected` is about how many values of λ will come.

    With `skips_walls` the tail toward a regular end may be cut off too, so that only the eigenvalues are
    right.
    """

    def __init__(
        self,
        ar: Arithmetic,
        problem: Problem,
        places: Sequence[Expression],
        expected: int,
        *,
        skips_walls: bool,
    ) -> None:
        self._ends: dict[Side, Expression] = {LEFT: problem.a, RIGHT: problem.b}
        self._conditions = {LEFT: problem.left_end, RIGHT: problem.right_end}
        self._ar, self._bits, self._problem = ar, ar.bits, problem
        if problem.w == ZERO:
            raise BadInput(_NO_WEIGHT)
        for side in problem.singular_ends:
            self._require_principal(side)
        start, at_ends = anchor(ar, problem), [self._end_at(x) for x in places]
        inner = [x for x, side in zip(places, at_ends, strict=True) if side is None]
        within = [start.place, *inner, *(one.place for one in problem.deltas)]
        low, high = min(within), max(within)

        self._core: Sequence[Step] = []
        nodes = iter([0] * len(inner))
        if low < high:
            core = problem.replace(interval=(low, high), left=DIRICHLET, right=DIRICHLET)
            _, (self._core, of_inner) = across(ar, core, inner, problem.deltas, expected)
            nodes = iter(of_inner)
        self._nodes = [side or next(nodes) for side in at_ends]
        """For each place, the end at which it lies, or its node in the mesh between the tails."""
        self._tails = {
            side: Tail(
                ar,
                problem,
                self._approach(side, start, edge),
                kind,
                expected,
                skips_walls=skips_walls and self._repels(side),
            )
            for (side, kind), edge in zip(problem.regularity.items(), (low, high), strict=True)
            if kind != Regularity.REGULAR or sign_of(edge - self._ends[side], "x")
        }
        self._step_meshes: dict[tuple[int, int, int], StepMesh] = {}
        self.unit, self.mean = self._scales(ar, start)
        self._lowest = _with_lowest_continuum(self._tails)
        self.continuum: Continuum | None = None
        if self._lowest:
            first, *_ = lowest = [self._tails[side] for side in self._lowest]
            assert first.continuum
            # Where two starts can't be told apart, either may be the lower one.
            are_equal = all(tail.bounds.continuum == first.bounds.continuum for tail in lowest)
            are_many = (any if are_equal else all)(tail.bounds.has_infinitely_many for tail in lowest)
            self.continuum = first.continuum._replace(has_infinitely_many=are_many)

    def step_mesh(self, lam: Scalar, size: Scalar) -> StepMesh:
        """A real λ is first rounded up a little, so that one mesh serves many."""
        with self._ar.at(self._bits) as ar:
            if not ar.is_zero(lam.imag) or (
                self.continuum and not ar.less(lam.real, self.continuum.start - self.continuum.error)
            ):
                return self._step_mesh(
                    {side: tail.reach(lam, size + self.unit) for side, tail in self._tails.items()}
                )
            lam, room = lam.real, abs(lam.real - self.mean) + self.unit
            if self.continuum:
                room = ar.smallest([room, self.continuum.start - self.continuum.error - lam])
            exponent = math.floor(ar.log2(room)) - _LEVEL_BITS
            whole = ar.nearest(lam * ar.dyadic(1, -exponent)) + 1
            key = whole, exponent, math.ceil(ar.log2(size + self.unit))
            if key not in self._step_meshes:
                level, size = ar.dyadic(whole, exponent), ar.dyadic(1, key[2])
                self._step_meshes[key] = self._step_mesh(
                    {side: tail.reach(level, size) for side, tail in self._tails.items()}
                )
            return self._step_meshes[key]

    def cuts(self, lams: Sequence[Scalar], bits: int, farther: int = 0) -> tuple[dict[Side, Cut], int]:
        """Return cut-offs that give `bits` at each of these λ, and the number of cells between.

        One in a barrier lies `farther` out by so many bits.
        """
        with self._ar.at(self._bits):
            found = {side: tail.cut(lams, self.unit, bits) for side, tail in self._tails.items()}
            for side, (reach, cut) in found.items():
                if farther and cut and not reach.expansion:
                    found[side] = self._tails[side].cut(lams, self.unit, bits + farther)
        cells = len(self._core) + sum(len(reach.parts) for reach, _ in found.values())
        return {side: cut for side, (_, cut) in found.items() if cut}, cells

    def require_spectrum(self) -> None:
        """Raise an error unless the coefficients are valid throughout, and each end has a known kind."""
        for tail in self._tails.values():
            tail.bounds.require_spectrum()
        if not any([tail.has_weight() for tail in self._tails.values()] + [s.has_weight for s in self._core]):
            raise BadInput(_NO_WEIGHT)

    def toward_continuum(self) -> Iterator[tuple[StepMesh, dict[Side, Cut]]]:
        """Yield ever longer meshes for λ at the start of the continuous spectrum, with their cut-offs."""
        assert self.continuum
        ar, start, reaches, cuts = self._ar, self.continuum.start, {}, dict[Side, Cut]()
        for side, tail in self._tails.items():
            if side not in self._lowest:
                reaches[side], cut = tail.cut([start + 4 * self.continuum.error], self.unit, self._bits)
                cuts |= {side: cut} if cut else {}
        deepest = (self._bits - _ROUNDING_BITS - ar.log2(abs(start) / self.unit + 1)) / 2
        for found in zip_longest(
            *(self._tails[side].toward_continuum(deepest, _MOST_CELLS_TO_COUNT) for side in self._lowest)
        ):
            for side, farther in zip(self._lowest, found, strict=True):
                if farther:
                    reaches[side], cuts[side] = farther
            yield self._step_mesh(reaches), cuts.copy()

    def is_above_continuum(self) -> bool:
        """Whether no end attracts, and q/w is nowhere below the start of the continuous spectrum."""
        level = self._tails[self._lowest[0]].bounds.continuum
        if not isinstance(level, Fraction) or self._core or not all(map(self._repels, self._ends)):
            return False
        return all(tail.bounds.is_above(level) for tail in self._tails.values())

    def _step_mesh(self, reaches: Mapping[Side, Reach]) -> StepMesh:
        left, right = (
            self._tails[side].steps(reaches[side]) if side in reaches else [] for side in (LEFT, RIGHT)
        )
        steps = [*left[::-1], *self._core, *right]
        at_ends = {LEFT: 0, RIGHT: len(steps)}
        return StepMesh(steps, [len(left) + n if isinstance(n, int) else at_ends[n] for n in self._nodes])

    def _repels(self, side: Side) -> bool:
        """Whether the end's condition binds no level of its own."""
        condition = self._conditions[side]
        return condition == DIRICHLET or (isinstance(condition, Robin) and condition.constant >= 0)

    def _require_principal(self, side: Side) -> None:
        end, condition = self._ends[side], self._conditions[side]
        if condition != DIRICHLET:
            why = "singular: 1/p, q or w is not integrable there, as far as can be shown"
            why = "infinite" if is_infinite(end) else why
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
        if not is_infinite(end) and self._problem.regularity[side] != Regularity.REGULAR:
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


def _with_lowest_continuum(tails: Mapping[Side, Tail]) -> list[Side]:
    """The ends whose continuous spectrum is not shown to start above that of the other."""
    starts = {
        side: tail.bounds.continuum for side, tail in tails.items() if tail.bounds.continuum is not None
    }
    return [
        side for side, start in starts.items() if all(sign(start + -other) != 1 for other in starts.values())
    ]
