"""Eigenfunctions in ball arithmetic, which makes the results of `direct.waves` proofs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from operator import mul
from typing import Any

from flint import acb, acb_poly, arb, arb_poly

from refweyl.asymptotics.intervals import Interval
from refweyl.direct.proving.bounds import Outcome, contradiction, prove
from refweyl.direct.proving.levels import Levels
from refweyl.direct.waves.layout import Spectrum
from refweyl.direct.waves.numbers import (
    FIRST_TERMS,
    Numbers,
    Poly,
    Real,
    Sizer,
    Stretch,
    Term,
    too_many_cells,
)
from refweyl.errors import DigitsNotReached
from refweyl.expressions.breaks import Breaks
from refweyl.expressions.expression import Expression
from refweyl.limits import MAX_CELLS
from refweyl.model.ends import LEFT
from refweyl.model.problem import Problem
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.on_flint import as_matrix
from refweyl.numerics.precision import Measured, NeedsPrecision
from refweyl.principal.tail import Cut
from refweyl.proof.balls import SEGMENT, SQUARE, NeedsBits, Unproved, ball_around, norm
from refweyl.proof.branches import beside, point
from refweyl.proof.cover import Plan, TooManyTries
from refweyl.proof.ends import start_of
from refweyl.proof.mesh import boxed
from refweyl.proof.stretches import FormulaCover


class Balls(Numbers):
    """Each number holds the true value, and each stretch comes from the verifier."""

    def within(self, x: Real, distance: Real) -> Real:
        return x + (SQUARE if isinstance(x, acb) else SEGMENT) * distance

    def settled(self, *runs: Real) -> tuple[Real, Real]:
        return runs[-1].mid(), runs[-1].rad()

    def of(self, interval: Interval) -> Real:
        return ball_around(interval)

    def constant(self, constant: Expression) -> Real:
        return point(constant)

    def beside(self, formula: Expression, place: Expression, side: int) -> Real:
        return beside(formula, place, side, arb(2) ** (-4 * self.bits))

    def call(self, name: str, x: Real) -> Real:
        return getattr(x, name)()

    def upper(self, x: Real) -> Real:
        return x.abs_upper()

    def polynomial(self, coefficients: Sequence[Real]) -> Poly:
        return arb_poly(coefficients)

    def complex_polynomial(self, coefficients: Sequence[Real]) -> Poly:
        return acb_poly(list(coefficients))

    def composed(self, polynomial: Poly, offset: Real, scale: Real) -> Poly:
        return polynomial(acb_poly([offset, scale]))

    def size(self, polynomial: Poly) -> Real:
        return norm(polynomial)

    def product(self, *matrices: Sequence[Sequence[Real]]) -> list[list[Real]]:
        *factors, last = map(as_matrix, matrices)
        return list((reduce(mul, factors) * last.transpose()).tolist())

    def check_cuts(self, problem: Problem, cuts: Mapping[Any, Cut]) -> None:
        boxed(problem, cuts)
        for side, cut in cuts.items():
            if not cut.expansion:
                start_of(problem.left_end if side == LEFT else problem.right_end, cut, self.bits)

    def check_zero(self, x: Real) -> None:
        if abs(x) > 0:
            raise contradiction("the solutions from the two ends differ at a proved eigenvalue")

    def stretches(
        self, formulas: Mapping[int, Expression], a: Expression, b: Expression, sizer: Sizer
    ) -> Iterator[Stretch]:
        varying = (one for one in formulas.values() if one.mentions("x"))
        breaks = sorted(piece.start for one in varying for piece in Breaks(self.ar, one, a, b).pieces()[1:])
        plan = Plan(self.bits, self.longest, breaks, 2 * MAX_CELLS + 4 * len(breaks), self.bits // 2)
        try:
            parts = FormulaCover(formulas, (a, b), plan, sizer, FIRST_TERMS).parts
        except TooManyTries:
            raise too_many_cells() from None
        for low, centre, radius, terms, is_sliver in parts:
            yield Stretch(low, centre, radius, {key: Term(*one) for key, one in terms.items()}, is_sliver)


class BallSpectrum:
    """The proved eigenvalues of some indices, at any precision."""

    def __init__(self, problem: Problem, indices: Sequence[int]) -> None:
        self._indices, self._levels = indices, Levels(problem, indices)

    def at(self, bits: int) -> Spectrum:
        """Return balls of a relative radius of about 2^-bits. Raises `Unproved` if there are none."""
        outcomes, lams = self._levels.enclose(bits, range(len(self._indices))), {}
        for item, index in enumerate(self._indices):
            if isinstance(outcome := outcomes[item], Unproved):
                raise outcome
            lams[index] = outcome[0].value
        return Spectrum(self._levels.problem, self._levels.unit, lams, self._levels.solver)


class _Job:
    """One item, which is all that `measure` lists."""

    doubted = ()
    first_bits = 20
    """Empirical: among many values, some are this many bits below their scale."""

    def __init__(self, in_balls: Callable[[int, Any], Sequence[Measured]], measure: Any) -> None:
        self._in_balls, self._measure, self.lacks_bits = in_balls, measure, True

    def enclose(self, bits: int, items: Sequence[int]) -> Mapping[int, Outcome]:
        try:
            return {0: self._in_balls(bits, self._measure)}
        except NeedsPrecision as lack:
            return {0: NeedsBits(str(lack))}
        except Unproved as failure:
            self.lacks_bits = isinstance(failure, NeedsBits)
            return {0: failure}


def proved(
    in_balls: Callable[[int, Any], Sequence[Measured]], measure: Any, digits: int, what: str
) -> Sequence[Estimate] | str:
    """Return the proved results, or what stood in the way. Where bits were lacking, no estimate would do."""
    proofs = prove(job := _Job(in_balls, measure), 1, digits)
    if not proofs.results and job.lacks_bits:
        raise DigitsNotReached(
            f"{what} did not reach {digits} digits: {proofs.obstacles[0]}. Ask for more digits, "
            "which raises the limit on the precision, or move away from this case"
        )
    return proofs.results[0] if proofs.results else proofs.obstacles[0]
