"""The bound from above: every problem of an analytic class that meets the data is near the answer."""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from flint import arb

from refweyl.expressions.expression import Expression
from refweyl.model.data import WeylData
from refweyl.model.ends import DIRICHLET
from refweyl.model.hypothesis import AnalyticClass
from refweyl.model.potentials import chebyshev_series
from refweyl.model.problem import Problem
from refweyl.proof.balls import SEGMENT, Ball, Refuted, Unproved, log2
from refweyl.proof.branches import real_constant
from refweyl.proof.formulas import ball_of
from refweyl.proof.recovery.cauchy_data import Decay, Differences, Sizes, differences
from refweyl.proof.recovery.data import Datum, Mesher, has_given_ends, real_numbers
from refweyl.proof.recovery.ellipse import least_on_ellipse, most_on_ellipse
from refweyl.proof.recovery.goursat import Kernel
from refweyl.proof.recovery.tangents import Envelope, Layer, Tangent, quotient_step
from refweyl.proof.verifier import Verifier

_ELLIPSES = 32
"""So many are compared."""


class Series(NamedTuple):
    """A problem whose q is a Chebyshev series, with the data's end on the left. H is None for Dirichlet."""

    coefficients: Sequence[Fraction]
    h: Expression
    H: Expression | None

    def problem(self, data: WeylData) -> Problem:
        """Return it on the data's interval."""
        q, right = (
            chebyshev_series(self.coefficients, *data.interval),
            DIRICHLET if self.H is None else self.H,
        )
        return Problem(q, interval=data.interval, left=self.h, right=right)

    def about(self, centre: Expression) -> list[arb]:
        """Return the coefficients of q - centre."""
        first, *rest = self.coefficients
        return [real_constant(first - centre), *map(ball_of, rest)]

    def is_in(self, prior: AnalyticClass, data: WeylData) -> bool:
        """Whether it is proved to be of the class, and to have the constants that the data give."""
        ends = real_constant(prior.ends)
        unknown = [own for own, given in ((self.h, data.left), (self.H, data.right)) if given is None]
        size = most_on_ellipse(self.about(prior.centre), real_constant(prior.ellipse))
        return (
            has_given_ends(self.problem(data), data)
            and all(own is None or abs(real_constant(own)) <= ends for own in unknown)
            and bool(size <= real_constant(prior.q))
        )


class Distances(NamedTuple):
    """Bounds on the differences of q in the maximum norm, of h and of H."""

    q: arb
    h: arb
    H: arb


def bound_from_above(
    data: WeylData, rows: Sequence[Datum], prior: AnalyticClass, answer: Series, kept: int, mesher: Mesher
) -> Distances:
    """Return how far from the answer a problem of the class can be, if it meets the `rows` of the data.

    The three steps compare it with the first `kept` terms of the answer, since the noise in the others may
    be huge on the ellipse. They work on an interval of length 1, with the centre taken from q. Raises
    `Refuted` if there is no such problem, and `Unproved` if the class alone says as much about q.
    """
    length, r = real_constant(data.interval[1] - data.interval[0]), real_constant(prior.ellipse)
    area, centre, ends = length * length, real_constant(prior.centre), length * real_constant(prior.ends)
    whole = [c * area for c in answer.about(prior.centre)]
    series, dropped = whole[:kept], sum((c.abs_upper() for c in whole[kept:]), arb(0))
    h, H = (arb(0) if end is None else length * real_constant(end) for end in (answer.h, answer.H))
    is_dirichlet = answer.H is None

    # An end that is given is the same in both problems.
    has_h, has_H = answer.h == data.left, is_dirichlet or answer.H == data.right
    theirs = Sizes(area * real_constant(prior.q), abs(h) if has_h else ends, abs(H) if has_H else ends)
    ours = Sizes(most_on_ellipse(series, inner := _best_ellipse(theirs, r, rows)), abs(h), abs(H))
    decay = _step_1(ours, theirs, inner)

    # At the length 1, Δ is length·Δ. A Dirichlet end divides Δ⁰ and Δ by the length.
    on_interval = sum((c.abs_upper() for c in series), arb(0))
    problem = answer._replace(coefficients=answer.coefficients[:kept]).problem(data)
    residuals = [
        residual * length ** (one.is_reciprocal - is_dirichlet)
        for one, residual in zip(
            rows, _residuals(problem, centre + SEGMENT * on_interval / area, rows, mesher), strict=True
        )
    ]
    in_h = arb(0) if has_h else SEGMENT * ends - h
    in_corner = SEGMENT * (ours.H + theirs.H + (ours.q + theirs.q) / 2)
    scaled = [one.scaled(centre, length) for one in rows]
    at_end = differences(scaled, residuals, int(is_dirichlet), decay, in_h, in_corner)  # Step 2.

    steps, trivial = (
        _step_3(series, None if is_dirichlet else H, ours, theirs, at_end),
        theirs.q + on_interval,
    )
    if not (in_q := reduce(arb.max, steps) + dropped) < trivial:
        raise Unproved(_loss(rows, decay, at_end, trivial, length))
    in_H = arb(0) if has_H else at_end.corner + sum(steps) / len(steps) / 2
    if least_on_ellipse(whole, r, in_q) > theirs.q or (not has_H and abs(H) - in_H > ends):
        raise Refuted("it would be so near the answer that it would exceed the bounds, as the answer does")
    return Distances(in_q / area, at_end.h / length, in_H / length)


def _step_1(ours: Sizes, theirs: Sizes, r: arb) -> Decay:
    """Return how fast the series of the difference of the two kernels converges."""
    decay = Decay(ours.of_kernel(r) + theirs.of_kernel(r), r)
    if not decay.size < arb(2) ** 2**16:
        raise Unproved("step 1 lost it: the class lets the kernel be too large; try a smaller bound on q")
    return decay


def _residuals(problem: Problem, q: arb, rows: Sequence[Datum], mesher: Mesher) -> list[Ball]:
    """Return a·Δ⁰ + b·Δ at the true z, a and b of each datum, for a problem whose q lies in this ball."""
    (a, b), verifier = problem.interval, Verifier(problem, mesher(problem))
    h, H = (None if end is None else real_constant(end) for end in (problem.left, problem.right))
    envelope = Envelope([Layer(real_constant(b - a), q, arb(1), arb(1))], h, H)
    return [Tangent(one, envelope, verifier, [], quotient_step()).residual(arb(0)) for one in rows]


def _step_3(
    series: Sequence[arb], H: arb | None, ours: Sizes, theirs: Sizes, at_end: Differences
) -> list[arb]:
    """Return bounds on the difference of the two q, on equal steps of the interval. They may be infinite."""
    try:
        kernel = Kernel(series, H)
        of_h = (ours.h + at_end.h) * at_end.f + at_end.h * kernel.at_end
        return kernel.spread(theirs.q, at_end.f, lambda t: at_end.k_at(t) + of_h)
    except Unproved:
        return [arb.pos_inf()]


def _best_ellipse(sizes: Sizes, r: arb, rows: Sequence[Datum]) -> arb:
    """Return r or a smaller parameter, on whose ellipse the kernel may be far smaller."""
    choices = [r ** (arb(k) / _ELLIPSES) for k in range(1, _ELLIPSES)]
    return min([r, *choices], key=lambda one: log2(Decay(sizes.of_kernel(one), one).tail(real_numbers(rows))))


def _loss(rows: Sequence[Datum], decay: Decay, at_end: Differences, trivial: arb, length: arb) -> str:
    """Name the step at which the bound on q passed the one that the class gives. No proof relies on it."""

    def brief(size: arb) -> str:
        return str(size.abs_upper().str(2, radius=False))

    count, area = real_numbers(rows), length * length
    if 2 * at_end.k < trivial:
        return (
            f"step 3 lost it: the data fix the kernel at their end to {brief(at_end.k / area)}, and h to "
            f"{brief(at_end.h / length)}, but that error grows too much on its way to q. More data "
            "will help, unless it is the answer that misses them"
        )
    if not 2 * decay.tail(count) < trivial:
        return (
            f"step 1 lost it: the class lets the kernel's terms beyond the first {count} add up to "
            f"{brief(decay.tail(count) / area)}. More data will help, or a narrower class"
        )
    return (
        f"step 2 lost it: the data fix the kernel at their end only to {brief(at_end.k / area)}, though the "
        f"class leaves {brief(decay.tail(count) / area)} beyond its first {count} terms. The data need more "
        "digits, or other points"
    )
