"""Lemmas 34 and 35. Where the path toward a singular or an infinite end stops, and what lies beyond.

Toward infinity the path may turn off the real axis, along x = X + d·s with d = 1 + iτ. Every solution has

    d/ds (β·p y'·conj y) = β·conj d·|p y'|²/p + β·d·(q - λw)·|y|².

Where both terms have a positive real part, the inward R = p y'/y of the decaying solution has Re βR ≥ 0.
Bounds on the formulas show that for the whole tail. Floats choose X, τ, β and the place of the cut-off.
"""

import cmath
import math
from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from refweyl.asymptotics.constants import enclosure, pi, varies
from refweyl.asymptotics.enclosing import Enclosing
from refweyl.asymptotics.germs import INFINITESIMAL, Germ, Germs
from refweyl.asymptotics.intervals import Interval, Unbounded
from refweyl.asymptotics.monomials import UNIT
from refweyl.direct.plane.boxes import Box, Point
from refweyl.errors import BadInput, DigitsNotReached
from refweyl.expressions.algebra import Singular
from refweyl.expressions.convert import exact
from refweyl.expressions.evaluate import sign_of, try_value
from refweyl.expressions.expression import IMAGINARY_UNIT, ONE, ZERO, Expression, X, combine, number
from refweyl.expressions.parts import Splitting
from refweyl.model.coefficient import variant
from refweyl.model.deltas import zero_of_line
from refweyl.model.ends import LEFT, OUTGOING, OUTWARD, Side
from refweyl.model.interval import is_infinite
from refweyl.model.normal_form import Coefficients, hardy
from refweyl.model.problem import Problem
from refweyl.model.regularity import Regularity
from refweyl.numerics.backends import working
from refweyl.principal.barrier import Barrier
from refweyl.principal.tail import Approach, TailBounds

_BITS = 64
_DEPTHS = range(-64, 64)
"""The path turns at a distance that is 2 to one of these powers."""
_SLOPES = [Fraction(k, 16) for k in (1, 2, 4, 6, 8, 10, 12, 14, 16, 20, 24, 32, 48, 80, 160)]
_WIDER = Fraction(65, 64)
"""A bounded function has its limit in every narrower wedge, by Lindelöf's theorem."""
_MOST_STEPS = 3000
_STEP = 4
"""The search for the cut-off takes so many steps, on each of which a solution turns or falls so much."""
_SHARE = Expression("share")


class Ray(NamedTuple):
    """A part of the path, with s in `span`. 1/p, Re q, Im q and w, each times dx/ds, are 1 + i·slope times
    the real `formulas` in s.
    """

    formulas: tuple[Expression, ...]
    span: tuple[Expression, Expression]
    slope: Fraction = Fraction(0)


class CutOff(NamedTuple):
    """The path leaves the real axis at `place`, along the `ray` if there is one, and then stops.

    There the inward p y'/y is `shear` + R, with Re(`beta`·R) ≥ 0. |R| is about `impedance`.
    """

    place: Expression
    ray: Ray | None
    beta: Point
    shear: Expression
    impedance: float


class FiniteTail:
    """Lemma 14 holds with Re q in the place of q, so β = 1."""

    def __init__(self, problem: Problem, side: Side) -> None:
        self._problem, self._outward = problem, OUTWARD[side]
        self._end = problem.a if side == LEFT else problem.b

    def cut(self, box: Box, bits: int, other: Expression) -> CutOff:
        """Return a cut-off that serves the whole box. The real part of the path ends at `other`."""
        (q, p_in_x, w_in_x), end = map(variant, self._problem.coefficients), self._end
        room = min(abs(float(place - end)) for place in (other, *(one.place for one in self._problem.deltas)))
        distance = Fraction(f"{room * (0.45 if other in self._problem.interval else 0.9):.2e}")
        approach = Approach(end, end, -self._outward, number(distance), -1)
        real, imaginary, _ = Splitting()(q)
        bounds = TailBounds(Coefficients(real, p_in_x, w_in_x), approach, Regularity.SINGULAR, _BITS)
        equation = Coefficients(imaginary).at(approach.x(X))
        start, bounded = bounds.barrier(box.right), _barrier(equation, -1, distance, None)
        if start is None or bounded is None:
            raise bounds.unbounded("the real part of q forms no barrier there")
        _, p, w = self._problem.coefficients.at(approach.x(X))
        square = [(bounds.form.margin - w * box.right) / p]
        last, impedance = _far_enough(square, p, min(start, bounded), -1, bits, end)
        place, ray, cut = approach.x(number(last)), None, number(last)
        if end == ZERO:  # In log x far fewer cells will do. At another end, x - end would cancel.
            length, pace = (
                Fraction(math.ceil(64 * math.log(distance / last)) + 1, 64),
                distance * combine("exp", -self._outward * X),
            )
            formulas = (
                one.substitute({"x": approach.x(pace)}) * pace
                for one in (1 / p_in_x, real, imaginary, w_in_x)
            )
            place, cut = approach.x(number(distance)), distance * combine("exp", number(-length))
            ray, impedance = Ray(tuple(formulas), _span(self._outward, length)), impedance * float(last / cut)
        shear = -bounds.form.shear.substitute({"x": cut})
        return CutOff(place, ray, (Fraction(1), Fraction(0)), shear, impedance)


class _Wedge(Enclosing[Germ]):
    """Its formulas may mention a share, which is any number from 0 to 1."""

    def __init__(self, depth: int) -> None:
        germs = Germs(1, depth, _BITS)
        super().__init__(germs.x, germs.of(UNIT, pi(_BITS)))
        self._share = germs.of(UNIT, Interval.of(0, _BITS).between(0, 1))

    def __call__(self, node: Expression) -> Germ:
        return self._share if node is _SHARE else super().__call__(node)


class InfiniteTail:
    """Its formulas are in the distance from the other end, or from q's middle. p and w end up constant."""

    def __init__(self, problem: Problem, side: Side) -> None:
        self._outward, self._side = OUTWARD[side], side
        self._end, other = (problem.a, problem.b) if side == LEFT else (problem.b, problem.a)
        self._origin = _middle_of(problem.q) if is_infinite(other) else other
        self._is_outgoing = problem.ends[side] == OUTGOING
        self._equation = Coefficients(*map(variant, problem.coefficients)).at(self._x(X))
        self._deltas = [self._outward * (one.place - self._origin) for one in problem.deltas]
        self._far = Germs(1, INFINITESIMAL, _BITS)
        if (depth := _least_depth(lambda depth: self._constants(depth) is not None)) is None:
            raise self._refusal("p and w must be positive constants from some place on")
        self._depth, (self._p, self._w) = depth, self._constants(depth) or (ONE, ONE)
        self._over_w = self._equation.q / self._w
        try:
            self._germs = [self._far(part) for part in Splitting()(self._over_w)[:2]]
            limits = [one.limit() for one in self._germs]
        except Unbounded as cause:
            raise self._refusal(f"q has no bound there, since {cause}") from None
        self._limit = [enclosure(one, _BITS) for one in limits if not isinstance(one, float | None)]
        """The parts of E, the limit of q/w, if it has both."""
        self._leading = max(UNIT, *(one.leading for one in self._germs))
        sizes = [
            _middle(one.values() if self._leading == UNIT else one.signs() * (one.leading == self._leading))
            for one in self._germs
        ]
        self._level = complex(*(map(_middle, self._limit) if len(self._limit) == 2 else sizes))
        """About E; or if q grows, its direction."""
        self._falls = self._leading != UNIT and self._level.real < 0 and not self._level.imag
        self._turning_depth = cache(self._least_turning_depth)

    def _x(self, distance: Expression) -> Expression:
        return self._origin + self._outward * distance

    def _refusal(self, cause: str) -> BadInput:
        return BadInput(f"the tail toward x = {self._end} can't be bounded for a complex problem: {cause}")

    def _constants(self, depth: int) -> tuple[Expression, Expression] | None:
        """Return p and w, if they are positive constants beyond this depth, where no delta lies."""
        with suppress(Unbounded):
            p, w = map(Germs(1, depth, _BITS).enclosing.unbranched, self._equation[1:])
            is_constant = all(not one.mentions("x") and sign_of(one, "p or w") > 0 for one in (p, w))
            if is_constant and all(place < Fraction(2) ** depth for place in self._deltas):
                return p, w
        return None

    def require_clear(self, box: Box) -> None:
        """Refuse a box that meets the branch cut, or for which the end has no solution of its own."""
        if self._falls and not self._is_outgoing:
            raise self._refusal(
                f"q falls to -∞, and no solution is shown to decay; make the {self._side} end 'outgoing'"
            )
        if len(self._limit) < 2:
            if self._is_outgoing and self._leading == UNIT:
                raise self._refusal("an outgoing wave needs a q that has a limit, or that grows or falls")
            if self._is_outgoing and self._level.real < 0 and not self._falls:
                raise self._refusal("an outgoing wave needs a falling q whose leading term is real")
            return
        real, imaginary = self._limit
        bottom, top = (imaginary - box.bottom).sign, (imaginary - box.top).sign
        start = f"λ = {self._level:.10g}".replace("+0j", "").replace("j", "i")
        if bottom == -1 or top == 1:
            return
        if not self._is_outgoing and (real - box.right).sign != 1:
            raise BadInput(
                f"λ meets the continuous spectrum, a branch cut that runs from {start} to the right; keep "
                f"away from it, or say that the {self._side} end is 'outgoing'"
            )
        is_from_above = bottom == 0 and (real - box.right).sign == 1
        if self._is_outgoing and (real - box.left).sign != -1 and not is_from_above:
            raise BadInput(
                f"λ meets the branch cut of the outgoing wave, which runs from {start} to the left; keep "
                f"away from it, or for bound states leave the {self._side} end's condition out"
            )

    def cut(self, box: Box, bits: int) -> CutOff:
        """Return a cut-off that serves the whole box."""
        turn, slope, beta, q = self._chosen(box)
        real, imaginary, start = self._verified(box, turn, slope, beta, q)
        d = 1 + IMAGINARY_UNIT * slope
        on_ray = q.substitute({"x": turn + d * X})
        squares = [(on_ray - x - IMAGINARY_UNIT * y) * d**2 * self._w / self._p for x, y in set(box.corners)]
        length, impedance = _far_enough(squares, self._p, start, 1, bits, self._end)
        if not slope:
            return CutOff(self._x(number(turn + length)), None, beta, ZERO, impedance)
        outward = (1 / self._p, real * self._w, imaginary * self._w, self._w)
        formulas = tuple(one.substitute({"x": self._outward * X}) for one in outward)
        ray = Ray(formulas, _span(self._outward, length), slope)
        return CutOff(self._x(number(turn)), ray, beta, ZERO, impedance)

    def _chosen(self, box: Box) -> tuple[Fraction, Fraction, Point, Expression]:
        """Return guesses at X, τ and β, and the formula of q/w on that ray. It is analytic up to the ray."""
        level = self._level if self._leading == UNIT else 0
        corners = [complex(*map(float, corner)) - level for corner in box.corners]
        size = max(map(abs, corners)) or 1
        wavelength = math.floor(-math.log2(size * float(self._w / self._p)) / 2)
        depth, slope, q = max(self._depth, min(wavelength, 0)), Fraction(0), self._over_w
        if self._is_outgoing and (self._leading == UNIT or self._falls):
            slope = self._slope(corners)
            depth = max(depth, self._turning_depth(slope) or 0)
            q = Germs(1, depth, _BITS).enclosing.unbranched(q)
            while not self._falls and depth in _DEPTHS and _is_tall(q - exact(level), depth, slope, size):
                depth += 1

        # β turns conj d and every d·(q - λw) as far into the right half-plane as can be.
        angle = math.atan(slope)
        if self._leading == UNIT:
            phases = [cmath.phase(-(complex(1, slope) ** 2) * lam) for lam in corners]
        else:
            phases = [(2 + self._order) * angle - math.pi if self._falls else cmath.phase(self._level)]
        beta = cmath.rect(2**40, angle - (max(0, *phases) + min(0, *phases)) / 2)
        return (
            Fraction(2) ** depth,
            slope,
            (Fraction(round(beta.real), 2**40), Fraction(round(beta.imag), 2**40)),
            q,
        )

    def _verified(
        self, box: Box, turn: Fraction, slope: Fraction, beta: Point, q: Expression
    ) -> tuple[Expression, Expression, Fraction]:
        """Return the parts of q/w along the ray, and the s from which Lemmas 34 and 35 are proved to hold."""
        if slope:
            real, imaginary, _ = Splitting(slope * X, turn + X)(q)
        else:
            real, imaginary = (part.substitute({"x": turn + X}) for part in Splitting()(q)[:2])
        across, up = beta[0] - beta[1] * slope, beta[1] + beta[0] * slope  # They are the parts of βd.
        highest = max(across * x - up * y for x, y in box.corners)
        level = highest + (max(map(abs, box)) or Fraction(1)) / 2**48
        start = _barrier(Coefficients(across * real - up * imaginary), 1, turn / 16, level)
        bounded = _barrier(Coefficients(real + imaginary), 1, turn / 16, None)
        is_on_sheet = not slope or self._falls or all(self._is_above_ray(one, slope) for one in box.corners)
        if start is None or bounded is None or not (beta[0] + beta[1] * slope > 0 and is_on_sheet):
            raise self._refusal(f"no solution is shown to decay there for every λ near {box.place}")
        return real, imaginary, max(start, bounded)

    def _is_above_ray(self, lam: Point, slope: Fraction) -> bool:
        """Whether Im kd > 0 is shown, for the principal root k of λ - E."""
        x, y = (-limit + part for limit, part in zip(self._limit, lam, strict=True))
        return y.is_nonnegative or (x * (2 * slope) + y * (1 - slope**2)).sign == 1

    @property
    def _order(self) -> float:
        """m, for a q that falls like -x^m."""
        exponent = self._leading.exponent
        if not isinstance(exponent, Fraction) or varies(self._germs[0].terms[0][1]):
            raise self._refusal("an outgoing wave needs a q that falls like a power, if it falls to -∞")
        return float(-exponent)

    def _slope(self, corners: list[complex]) -> Fraction:
        """Return a τ for which the outgoing wave decays, and up to which q is analytic and keeps its size.

        The `corners` are those of λ - E.
        """
        count = bisect_left(_SLOPES, True, key=lambda slope: self._turning_depth(slope) is None)
        if not count:
            raise self._refusal(
                "an outgoing wave needs a q that is analytic and bounded in a wedge beside the axis, as sums "
                "of powers and exponentials are, and this one is not shown to be"
            )
        widest = math.atan(_SLOPES[count - 1])
        if self._falls:
            least, best = 0.0, math.pi / (2 + self._order)
            count = bisect_left(_SLOPES, 1.9 * best, hi=count, key=math.atan)
        else:
            least = max(-cmath.phase(lam) / 2 for lam in corners) + 1e-6
            best = (max(least, 0) + widest) / 2
        usable = [
            one for one in _SLOPES[:count] if math.atan(one) > least and self._turning_depth(one) is not None
        ]
        if not usable:
            raise BadInput(
                f"toward x = {self._end} q is shown to be bounded only up to {math.degrees(widest):.0f}° "
                f"from the axis, so λ must lie less than {math.degrees(2 * widest):.0f}° below the "
                "continuous spectrum, as seen from its start"
            )
        return min(usable, key=lambda one: abs(math.atan(one) - best))

    def _least_turning_depth(self, slope: Fraction) -> int | None:
        """Return a depth beyond which q is analytic up to this slope, if it also keeps its size there."""
        try:
            splitting = Splitting(_SHARE * X * slope * _WIDER)
            q = self._far.enclosing.unbranched(self._over_w)
            germs = list(map(_Wedge(INFINITESIMAL), splitting(q)[:2]))
            if any(self._leading < one.leading or not one.signs().is_finite for one in germs):
                return None
        except (Unbounded, BadInput):
            return None

        def is_analytic(depth: int) -> bool:
            with suppress(Unbounded):
                wedge = _Wedge(depth)
                is_same = wedge.unbranched(self._over_w) == q
                return is_same and all(wedge(one).signs().sign == 1 for one in splitting.divisors)
            return False

        return _least_depth(is_analytic)


def _middle_of(q: Expression) -> Expression:
    """Return about the middle of the places at which the linear parts of q vanish, such as x - 300."""
    places, pending = [], [variant(q)]
    while pending:
        if (node := pending.pop()).mentions("x"):
            place = None if node.mentions("i") else zero_of_line(node)
            with suppress(BadInput, TypeError):
                places += [] if place is None else [float(place)]
            pending += node.operands if place is None else ()
    return number(Fraction((min(places) + max(places)) / 2)) if places else ZERO


def _span(outward: int, length: Fraction | int) -> tuple[Expression, Expression]:
    return (ZERO, number(length)) if outward > 0 else (number(-length), ZERO)


def _least_depth(holds: Callable[[int], bool]) -> int | None:
    """Return a depth at which something holds, and about the least. Bisection ends only at one that did."""
    position = bisect_left(_DEPTHS, True, key=holds)
    return _DEPTHS[position] if position < len(_DEPTHS) else None


def _middle(interval: Interval) -> float:
    return float((interval.lower.mpf + interval.upper.mpf) / 2) if interval.is_finite else 0.0


def _barrier(equation: Coefficients, growth: int, first: Fraction, level: Fraction | None) -> Fraction | None:
    """Return a distance beyond which q ≥ level is proved; or with no level, that q is locally bounded."""
    return Barrier(equation, hardy(equation, None), growth, _BITS, first).start(level)


def _is_tall(q: Expression, depth: int, slope: Fraction, size: float) -> bool:
    """Whether q seems to exceed `size` on the ray that starts at this depth. The path then turns later."""
    places = (2.0**depth * (1 + complex(1, slope) * 2 ** (k / 2)) for k in range(-6, 24))
    with working(53) as ar:
        try:
            return any(ar.log2(try_value(ar, q, x=ar.number(x))) > math.log2(size) for x in places)
        except Singular:
            return True


def _far_enough(
    squares: list[Expression], p: Expression, start: Fraction, growth: int, bits: int, end: Expression
) -> tuple[Fraction, float]:
    """Return about where exp(-2∫ Re √square) has fallen to 2^-bits for each square, and p·√square there."""
    distance, fallen = float(start), [0.0] * len(squares)
    with working(53) as ar, suppress(Singular, OverflowError):
        for _ in range(_MOST_STEPS):
            x = ar.number(distance)
            roots = [complex(ar.export(ar.root(try_value(ar, one, x=x)))) for one in squares]
            fastest = max(map(abs, roots))
            if not (math.isfinite(fastest) and 1e-290 < distance < 1e290):
                break
            if 2 * min(fallen) > bits * math.log(2):
                return (max if growth > 0 else min)(Fraction(distance), start), fastest * float(
                    try_value(ar, p, x=x)
                )
            step = distance / 4 if fastest * distance < 4 * _STEP else _STEP / fastest
            fallen = [total + root.real * step for total, root in zip(fallen, roots, strict=True)]
            mantissa, exponent = math.frexp(distance + growth * step)
            distance = math.ldexp(round(mantissa, 6), exponent)
    raise DigitsNotReached(
        f"the solutions part too slowly toward x = {end} for the path to be cut off. Keep λ further from "
        "the continuous spectrum, or keep the interval away from that end"
    )
