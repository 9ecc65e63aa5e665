"""The steps from one end of the interval to the other, or between the cut-offs of its tails."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

from flint import arb

from refweyl.expressions.expression import Expression
from refweyl.model.ends import DIRICHLET, LEFT, OUTWARD, RIGHT, Side
from refweyl.model.interval import is_infinite
from refweyl.model.problem import Problem
from refweyl.model.regularity import Regularity
from refweyl.principal.tail import Cut
from refweyl.proof.balls import Unproved, log2
from refweyl.proof.branches import beside, real_constant
from refweyl.proof.cells import Cell
from refweyl.proof.cover import Cover, Plan
from refweyl.proof.ends import WeakStep
from refweyl.proof.powers import Guesser
from refweyl.proof.slivers import Sliver
from refweyl.proof.steps import CellStep, JumpStep, SliverStep

Step: TypeAlias = CellStep | SliverStep | JumpStep | WeakStep


class ProofMesh:
    """The steps from a to b, or between the `cuts` of their tails.

    About `expected` distant values of λ will come.

    A list of states has one for the start and one after each step. `nodes` are the positions of `places` in
    it, and `p` holds p at them.
    """

    def __init__(
        self,
        problem: Problem,
        places: Sequence[Expression],
        plan: Plan,
        guess: Guesser,
        expected: int,
        cuts: Mapping[Side, Cut] | None = None,
    ) -> None:
        self.of, self.cuts, self.bits = (problem.coefficients, problem.interval), cuts or {}, plan.bits
        weak = {side: cut.expansion for side, cut in self.cuts.items() if cut.bounds.kind == Regularity.WEAK}
        at_weak = {
            end: side for side, end in zip((LEFT, RIGHT), problem.interval, strict=True) if side in weak
        }
        inner = [x for x in places if x not in at_weak]
        deltas = problem.deltas
        cover = Cover(boxed(problem, self.cuts), [*inner, *(one.place for one in deltas)], plan)
        of_inner, of_deltas = cover.nodes[: len(inner)], cover.nodes[len(inner) :]
        self.length = cover.length
        """About that of the interval in the normal form. No proof relies on it."""
        if not problem.coefficients.is_standard:
            radii = (part.radius for part in cover.parts if isinstance(part, Cell) and part.has_weight)
            self.length = (2 * sum(radii, arb(0))).mid()
        self.p = [_p_at(problem, x, cover.length / 2**plan.bits) for x in places]
        first, last = (
            [WeakStep(one, OUTWARD[side])] if (one := weak.get(side)) else [] for side in (LEFT, RIGHT)
        )
        between: list[Step] = [
            CellStep(part, plan.bits + max(log2(self.length / part.radius), 0), expected, guess)
            if isinstance(part, Cell)
            else SliverStep(part)
            if isinstance(part, Sliver)
            else JumpStep.of_frame(part)
            for part in cover.parts
        ]
        for node, delta in zip(of_deltas[::-1], deltas[::-1], strict=True):
            between.insert(node, JumpStep.of_delta(real_constant(delta.strength)))
        self.steps: list[Step] = [*first, *between, *last]
        node_of = {
            x: len(first) + node + bisect_right(of_deltas, node)
            for x, node in zip(inner, of_inner, strict=True)
        }
        node_of |= {x: 0 if side == LEFT else len(self.steps) for x, side in at_weak.items()}
        self.nodes = [node_of[x] for x in places]
        if self.cuts and any(
            not 0 < node < len(cover.parts) and x not in problem.interval
            for x, node in zip(inner, of_inner, strict=True)
        ):
            raise Unproved("a place is at a cut-off")


def boxed(problem: Problem, cuts: Mapping[Side, Cut]) -> Problem:
    """Return the problem between its cut-offs. Raises `Unproved` unless each is one of its own tail."""
    ends: dict[Side, Expression] = {LEFT: problem.a, RIGHT: problem.b}
    for side, end in ends.items():
        if (cut := cuts.get(side)) is None:
            if is_infinite(end):
                raise Unproved("an infinite end has no cut-off")
            continue
        approach, kind = cut.bounds.approach, problem.regularity[side]
        is_toward_end = (
            approach.growth > 0 if is_infinite(end) or kind == Regularity.REGULAR else approach.origin == end
        )
        is_own = (cut.bounds.coefficients, approach.end, approach.outward, cut.bounds.kind) == (
            problem.coefficients,
            end,
            OUTWARD[side],
            kind,
        )
        is_at_series = (
            cut.distance == 2 ** Fraction(approach.growth * cut.expansion.depth)
            if cut.expansion
            else kind != Regularity.WEAK
        )
        if not (is_toward_end and is_own and is_at_series):
            raise Unproved("a cut-off is that of another tail")
        if kind == Regularity.REGULAR and not real_constant(OUTWARD[side] * (end - cut.place)) > 0:
            raise Unproved("a cut-off lies beyond its end")
        if not all(real_constant(OUTWARD[side] * (cut.place - one.place)) > 0 for one in problem.deltas):
            raise Unproved("a delta lies beyond a cut-off")
        ends[side] = cut.place
    return (
        problem.replace(interval=(ends[LEFT], ends[RIGHT]), left=DIRICHLET, right=DIRICHLET)
        if cuts
        else problem
    )


def _p_at(problem: Problem, x: Expression, step: arb) -> arb:
    """At an end it is the limit from inside, where p must keep one branch for this `step`."""
    p: Expression = problem.p
    place = real_constant(x)
    for end, inward in ((problem.a, 1), (problem.b, -1)):
        if p.mentions("x") and not is_infinite(end) and place.overlaps(real_constant(end)):
            if x != end:
                raise Unproved("a place could not be told from an end")
            return beside(p, end, inward, step)
    return real_constant(p.substitute({"x": x}))
