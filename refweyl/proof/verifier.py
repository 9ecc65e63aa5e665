"""A problem that is ready for proofs, and its solutions at one λ.

φ meets the left condition, and starts from (1, h), or from (0, 1) at a Dirichlet end. ψ meets the right one,
and starts from (1, -H), or from (0, -1). Δ = p·(φ'ψ - φψ'). With tied ends, φ and ψ are those of Dirichlet
ends, and Δ = det(M - σ) for the transfer matrix M and the sign σ of the tie.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import TypeAlias

from flint import acb, acb_mat, arb, arb_mat

from refweyl.expressions.expression import ZERO, Expression, X
from refweyl.model.ends import KnownEnd, Periodic, Robin
from refweyl.model.problem import Problem
from refweyl.proof.balls import Ball, NeedsBits, Unproved, log2, sign
from refweyl.proof.branches import formula_between, real_constant
from refweyl.proof.cells import Cell
from refweyl.proof.cover import Cover, Plan
from refweyl.proof.powers import Guesser
from refweyl.proof.slivers import Sliver
from refweyl.proof.steps import CellStep, FrameStep, Matrix, SliverStep

State: TypeAlias = tuple[Ball, Ball]
"""y and p y'."""


class Way:
    """The way from a to b, whatever the ends. About `expected` distant values of λ will come.

    A list of states has one for a and one after each step. `nodes` are the positions of `places` in it, and
    `p` holds p at them.
    """

    def __init__(
        self, problem: Problem, places: Sequence[Expression], plan: Plan, guess: Guesser, expected: int
    ) -> None:
        cover = Cover(problem, places, plan)
        self.nodes, self.of = cover.nodes, (problem.coefficients, problem.interval)
        self.length = cover.length
        """About that of the interval in the normal form. No proof relies on it."""
        if not problem.coefficients.is_standard:
            radii = (part.radius for part in cover.parts if isinstance(part, Cell) and part.has_weight)
            self.length = (2 * sum(radii, arb(0))).mid()
        self.p = [_p_at(problem, x, cover.length / 2**plan.bits) for x in places]
        self.steps = [
            CellStep(part, plan.bits + max(log2(self.length / part.radius), 0), expected, guess)
            if isinstance(part, Cell)
            else SliverStep(part)
            if isinstance(part, Sliver)
            else FrameStep(part)
            for part in cover.parts
        ]


def _p_at(problem: Problem, x: Expression, step: arb) -> arb:
    """At an end it is the limit from inside, where p must keep one branch for this `step`."""
    p: Expression = problem.p
    place = real_constant(x)
    for end, inward in ((problem.a, 1), (problem.b, -1)):
        if p.mentions("x") and place.overlaps(real_constant(end)):
            if x != end:
                raise Unproved("a place could not be told from an end")
            p = formula_between(p.substitute({"x": end + inward * X}), arb(0), step.mid()).substitute(
                {"x": ZERO}
            )
    return real_constant(p.substitute({"x": x}))


class Verifier:
    """`way` must be that of the problem's equation and interval. Use both at a precision above its plan."""

    def __init__(self, problem: Problem, way: Way) -> None:
        if way.of != (problem.coefficients, problem.interval):
            raise Unproved("the way is that of another potential")
        self.length, self.nodes, self.steps, self.p = way.length, way.nodes, way.steps, way.p
        self.tie = problem.left_end.sign if isinstance(problem.left_end, Periodic) else 0
        self.left = _start(problem.left_end)
        y, inward_slope = _start(problem.right_end)
        self.right = y, -inward_slope

    def at(self, lam: Ball) -> "Shot":
        """Enclosures that hold for every λ in the ball."""
        return Shot(self, lam)


def _start(end: KnownEnd) -> State:
    return (arb(1), real_constant(end.constant)) if isinstance(end, Robin) else (arb(0), arb(1))


class Shot:
    """The solutions at one λ."""

    def __init__(self, verifier: Verifier, lam: Ball) -> None:
        self._verifier, self._lam = verifier, lam
        self._kind = acb_mat if isinstance(lam, acb) else arb_mat
        self._matrices = [step.matrix(lam) for step in verifier.steps]

    @cached_property
    def phi(self) -> list[State]:
        """The states of φ."""
        start = self._kind(2, 1, self._verifier.left)
        return [(column[0, 0], column[1, 0]) for column in _carried(start, self._matrices)]

    @cached_property
    def psi(self) -> list[State]:
        """Those of ψ. The row (-ψ', ψ) times (y, y') is constant, so it is multiplied from the right."""
        y, slope = self._verifier.right
        backward = [matrix.transpose() for matrix in reversed(self._matrices)]
        return [
            (row[1, 0], -row[0, 0]) for row in reversed(_carried(self._kind(2, 1, [-slope, y]), backward))
        ]

    def delta(self) -> Ball:
        """Δ. For tied ends it is 2 - σ·trace M too, but only the determinant is sharp where M is nearly σ."""
        if not (sigma := self._verifier.tie):
            return self._wronskian()
        s, ds = self.phi[-1]
        c, dc = _carried(self._kind(2, 1, [1, 0]), self._matrices)[-1].entries()
        return min((c - sigma) * (ds - sigma) - s * dc, 2 - sigma * (c + ds), key=lambda ball: ball.rad())

    def _wronskian(self) -> Ball:
        (phi, phi_slope), (psi, psi_slope) = self.phi[-1], self._verifier.right
        return phi_slope * psi - phi * psi_slope

    def count(self) -> int:
        """The number of eigenvalues below a real λ, which is thereby proved to be none itself.

        Lemma 12. For tied ends it is n or n + 1, where n is the count for Dirichlet ends. It is even for
        periodic ends if and only if Δ < 0, and for antiperiodic ones if and only if Δ > 0.
        """
        separated, sigma = self._separated_count(), self._verifier.tie
        if not sigma:
            return separated
        if not (side := sign(self.delta())):
            raise NeedsBits("λ could not be told from an eigenvalue")
        return separated + (separated + (side * sigma > 0)) % 2

    def _separated_count(self) -> int:
        """Lemma 9. Let θ be Prüfer's angle of φ, and β in (0, π] that of ψ at b.

        Eigenvalue n is below λ if and only if θ(b) - β > nπ. And the Wronskian's sign is the count's parity.
        """
        verifier, states = self._verifier, self.phi
        scale = least_scale = (1 / verifier.length).mid()
        before = _pointer(states[0], scale)
        angle = before.arg()
        for step, entering, leaving in zip(verifier.steps, states, states[1:], strict=False):
            scale, advance = step.turn(self._lam, least_scale, scale)
            start, end = _pointer(entering, scale), _pointer(leaving, scale)
            expected = start * acb(0, advance).exp() if advance else start
            # A change of the scale keeps the quadrant. So both of these lie between -π and π.
            angle += (start * before.conjugate()).arg() + (end * expected.conjugate()).arg() + advance
            before = end
        turns = (angle - _pointer(verifier.right, scale).arg()) / arb.pi()

        nearest = (turns.mid() + 0.5).mid().floor().unique_fmpz() if turns.is_finite() else None
        parity = {1: 0, -1: 1}.get(sign(self._wronskian()) or 0)
        if nearest is None or parity is None or not abs(turns - nearest) < 1:
            raise NeedsBits("λ could not be told from an eigenvalue")
        return int(nearest) + (int(nearest) + parity) % 2


def _pointer(state: State, scale: arb) -> acb:
    """The number whose argument is Prüfer's angle."""
    return acb(state[1], scale * state[0])


def _carried(start: Matrix, matrices: Sequence[Matrix]) -> list[Matrix]:
    """The start, and its image after each matrix in turn.

    A box that is turned must be boxed again, which loses a little each time. So the matrices are multiplied
    in pairs, and each image is reached in a logarithmic number of products.
    """
    if len(matrices) <= 2:
        images = [start]
        for matrix in matrices:
            images.append(matrix * images[-1])
        return images
    pairs = [second * first for first, second in zip(matrices[::2], matrices[1::2], strict=False)]
    images = []
    for k, image in enumerate(_carried(start, pairs)):
        images += [image, matrices[2 * k] * image] if 2 * k < len(matrices) else [image]
    return images
