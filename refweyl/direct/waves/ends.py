"""An eigenfunction between an end and the first stretch. All slopes here are inward ones.

A solution is known by two `weights`, from which the end's `matrix` gives its state at the first stretch.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from refweyl.asymptotics.constants import Coefficient, enclosure, sign
from refweyl.asymptotics.intervals import Interval, Unbounded
from refweyl.direct.waves.bases import Transfer
from refweyl.direct.waves.numbers import Numbers, Real
from refweyl.errors import BadInput, DigitsNotReached
from refweyl.expressions.expression import Expression, X
from refweyl.expressions.printing import abridged
from refweyl.model.ends import DIRICHLET, NEUMANN, KnownEnd, Robin
from refweyl.model.normal_form import ratio
from refweyl.numerics.precision import NeedsPrecision
from refweyl.principal.frobenius import Expansion
from refweyl.principal.integrals import Power, TooNear, falling_factors, largest_share
from refweyl.principal.tail import Cut

Weights: TypeAlias = Sequence[Real]


class Integrand(NamedTuple):
    """What multiplies two eigenfunctions under an integral, or with `of_slopes` their derivatives."""

    formula: Expression
    of_slopes: bool = False

    def unbounded(self, end: Expression, cause: object) -> DigitsNotReached:
        """Return the error for a tail that can't be integrated."""
        return DigitsNotReached(
            f"the integral with {abridged(self.formula)} may diverge at x = {end}, since {cause}; change f"
        )


class End:
    """A regular end at `place`, which the stretches reach."""

    def __init__(self, numbers: Numbers, place: Expression, condition: KnownEnd) -> None:
        self.numbers, self.place, one, zero = numbers, place, numbers.ar.one, numbers.ar.zero
        y, slope = (
            (one, numbers.constant(condition.constant)) if isinstance(condition, Robin) else (zero, one)
        )
        self.starts = Transfer(y, y, slope, slope)
        """The weights that meet the condition are a positive combination of these columns."""

    def matrix(self, lam: Real) -> Transfer:
        """Return what turns the weights into the state at `place`."""
        one, zero = self.numbers.ar.one, self.numbers.ar.zero
        return Transfer(one, zero, zero, one)

    def mass(self, integrand: Integrand, lam: Real, weights: Weights) -> Real:
        """Return a bound on the integral over the tail, of the moduli of the integrand and of y²."""
        return self.numbers.ar.zero


class TailEnd(End):
    """An end whose tail is cut off."""

    def __init__(self, numbers: Numbers, cut: Cut, condition: KnownEnd) -> None:
        super().__init__(numbers, cut.place, condition)
        self.cut, self.approach = cut, cut.bounds.approach
        self._origin = numbers.constant(self.approach.origin)

    def distance(self, x: Real) -> Real:
        """Return that of a place in the tail."""
        return self.approach.sign * (x - self._origin)

    def at(self, lam: Real, weights: Weights, distance: Real | None, *, of_slope: bool) -> Real:
        """Return y or y' at a distance. None is the end itself, if the distance falls to 0 there."""
        raise NotImplementedError

    def _no_value(self, of_slope: bool) -> BadInput:
        return BadInput(
            f"{'the derivative' if of_slope else 'the eigenfunction'} may have no limit at the singular end "
            f"x = {self.approach.end}; ask for a place inside"
        )


class BarrierEnd(TailEnd):
    """Lemma 21. The weights are the state at the cut-off, where p y'/y is at least r."""

    def __init__(self, numbers: Numbers, cut: Cut, condition: KnownEnd) -> None:
        super().__init__(numbers, cut, condition)
        assert cut.level is not None
        self._level = numbers.of(enclosure(cut.level, numbers.bits))
        self._r, one = numbers.constant(cut.least_ratio), numbers.ar.one
        self.starts = Transfer(one, numbers.ar.zero, self._r, one)
        self._shares: dict[Expression, Real] = {}
        self._factors: dict[tuple[int | None, bool], list[Real]] = {}

    def matrix(self, lam: Real) -> Transfer:
        if not lam < self._level:
            raise NeedsPrecision("λ may lie above the barrier of a tail")
        return super().matrix(lam)

    def mass(self, integrand: Integrand, lam: Real, weights: Weights) -> Real:
        """For slopes, p y'² ≤ 2g²/p + 2r²y²/p, and Lemma 14 bounds ∫ g²/p by |g y|."""
        (y, slope), (_, p, w) = weights, self.cut.bounds.coefficients
        flow, room = abs(y) * abs(slope - self._r * y), self._level - lam
        if not integrand.of_slopes:
            return self._share(integrand, ratio(integrand.formula, w)) * flow / room
        approach = self.approach
        r = self.cut.bounds.form.shear.substitute({"x": approach.sign * (X - approach.origin)})
        of_y = self._share(integrand, ratio(integrand.formula * r**2, p**2 * w)) / room
        return 2 * (self._share(integrand, ratio(integrand.formula, p), is_bounded=True) + of_y) * flow

    def _share(self, integrand: Integrand, f: Expression, *, is_bounded: bool = False) -> Real:
        if f not in self._shares or is_bounded:
            try:
                self._shares[f] = self._finite(largest_share(self.cut, f, may_grow=not is_bounded))
            except TooNear:
                raise NeedsPrecision("a tail was cut off too soon for the integral") from None
            except Unbounded as cause:
                raise integrand.unbounded(self.approach.end, cause) from None
        return self._shares[f]

    def at(self, lam: Real, weights: Weights, distance: Real | None, *, of_slope: bool) -> Real:
        """One bound serves a whole octave of distances."""
        numbers, cut, (y, slope) = self.numbers, self.cut, weights
        octave = None if distance is None else round(numbers.ar.log2(distance))
        middle: Real = numbers.ar.dyadic(1, octave or 0)
        if distance is not None and not middle / 2 < distance < 2 * middle:
            raise NeedsPrecision("a place can't be told from the end")
        if (octave, of_slope) not in self._factors:
            low, high = (
                (Fraction(0), cut.distance)
                if octave is None
                else (Fraction(2) ** (octave + k) for k in (-1, 1))
            )
            if self.approach.growth > 0:
                low, high = max(low, cut.distance), min(high, cut.bounds.last or high)
            else:
                high = min(high, cut.distance)
            try:
                factors = falling_factors(cut, low, high, of_slope=of_slope)
                self._factors[octave, of_slope] = list(map(self._finite, factors))
            except Unbounded:
                if octave is None:
                    raise self._no_value(of_slope) from None
                raise NeedsPrecision("a tail was cut off too soon for a place") from None
        of_y, of_g = self._factors[octave, of_slope]
        return numbers.within(numbers.ar.zero, of_y * abs(y) + of_g * abs(slope - self._r * y))

    def _finite(self, bound: Interval) -> Real:
        if not bound.is_finite:
            raise Unbounded("it may be infinite")
        return self.numbers.of(bound.upper)


class _Series(NamedTuple):
    """Σ coefficient·s^(σ + e) over the `terms`, by e. The last term stands for the error."""

    sigma: Coefficient
    terms: dict[Fraction, Real]


class SeriesEnd(TailEnd):
    """Lemma 22, with s = d/d₀. The weights are those of the series' solutions. The last is principal.

    `powers` has the terms of x·f for each integrand f, or of f/x if that is one of slopes.
    """

    def __init__(
        self, numbers: Numbers, cut: Cut, condition: KnownEnd, powers: dict[Integrand, list[Power]]
    ) -> None:
        super().__init__(numbers, cut, condition)
        assert cut.expansion
        self._expansion: Expansion = cut.expansion
        is_principal = condition == DIRICHLET or len(cut.expansion.solutions) == 1
        self._used = (-1,) if is_principal else (0,) if condition == NEUMANN else (0, -1)
        """The solutions whose weights are not 0."""
        self._log_d = numbers.call("log", numbers.ar.number(2)) * -cut.expansion.depth
        self._terms = [
            {e: self._in_lambda(own) * self._at_cut(e) for e, own in terms.items()}
            for terms in cut.expansion.terms
        ]
        self._states = [
            [(self._in_lambda(one.coefficients), numbers.of(one.error)) for one in solution]
            for solution in cut.expansion.solutions
        ]
        self._powers = {
            integrand: [
                (self._number(e), numbers.of(c) * self._at_cut(e), is_rough) for e, c, is_rough in own
            ]
            for integrand, own in powers.items()
        }

    def matrix(self, lam: Real) -> Transfer:
        numbers = self.numbers
        if not abs(lam) <= numbers.ar.number(self._expansion.size):
            raise NeedsPrecision("λ is too large for the series at an end")
        (c, dc), (s, ds) = (
            [numbers.within(one(lam), error) for one, error in self._states[k]] for k in (0, -1)
        )
        return Transfer(c, s, dc, ds)

    def series(self, lam: Real, weights: Weights, *, of_slope: bool) -> _Series:
        """Return that of y, or of d·dy/dd."""
        numbers, sigma, order = self.numbers, self._expansion.sigma, self._expansion.order
        terms, error = dict[Fraction, Real](), numbers.ar.zero
        for k in self._used:
            error += self._states[k][0][1] * abs(weights[k])
            for e, polynomial in self._terms[k].items():
                terms[e] = terms.get(e, 0) + polynomial(lam) * weights[k]
        if of_slope:
            terms = {e: c * self._number(sigma + e) for e, c in terms.items() if sign(sigma + e) != 0}
            error *= abs(self._number(sigma)) + self._number(order)
        return _Series(sigma, {**dict(sorted(terms.items())), order: numbers.within(0 * weights[-1], error)})

    def integrals(
        self, integrand: Integrand, rows: Sequence[_Series], columns: Sequence[_Series]
    ) -> list[list[Real]]:
        """Return the integrals over the tail, for the series of two groups of states."""
        (first, own), (second, other) = rows[0], columns[0]
        moments = {
            key: self._moment(integrand, self._number(first + second + key[0]), is_rough=key[1])
            for key in {(e + f, e == max(own) or f == max(other)) for e in own for f in other}
        }
        gram = [[moments[e + f, e == max(own) or f == max(other)] for f in other] for e in own]
        left, right = ([list(one.terms.values()) for one in side] for side in (rows, columns))
        return self.numbers.product(left, gram, right)

    def mass(self, integrand: Integrand, lam: Real, weights: Weights) -> Real:
        sigma, terms = self.series(lam, weights, of_slope=integrand.of_slopes)
        size = sum(map(abs, terms.values()))
        return size * size * self._moment(integrand, 2 * self._number(sigma + min(terms)), is_rough=True)

    def at(self, lam: Real, weights: Weights, distance: Real | None, *, of_slope: bool) -> Real:
        numbers, (sigma, terms) = self.numbers, self.series(lam, weights, of_slope=of_slope)
        if distance is None:  # The limit is that of the first term.
            e, c = next(iter(terms.items()))
            if (
                (side := sign(sigma + e + -int(of_slope))) is None
                or side < 0
                or (side == 0 and len(terms) == 1)
            ):
                raise self._no_value(of_slope)
            distance, total = self._at_cut(Fraction(1)), c * (side == 0)
        else:
            log_s = -self.approach.growth * numbers.call("log", distance) - self._log_d
            total = sum(c * numbers.call("exp", self._number(sigma + e) * log_s) for e, c in terms.items())
        return total * -self.approach.outward / distance if of_slope else total

    def _moment(self, integrand: Integrand, exponent: Real, *, is_rough: bool) -> Real:
        """The integral of f·s^exponent over the tail, or if it `is_rough` a bound on that of its modulus."""
        numbers, total = self.numbers, self.numbers.ar.zero
        for power, factor, varies in self._powers[integrand]:
            if not exponent + power > 0:
                raise integrand.unbounded(self.approach.end, "the eigenfunctions fall too slowly there")
            part = factor / (exponent + power)
            total = (
                total + abs(part)
                if is_rough
                else numbers.within(total, abs(part))
                if varies
                else total + part
            )
        return total

    def _number(self, constant: Coefficient) -> Real:
        if isinstance(constant, Fraction):
            return self.numbers.ar.number(constant.numerator) / constant.denominator
        return self.numbers.of(enclosure(constant, self.numbers.ar.bits))

    def _at_cut(self, exponent: Coefficient) -> Real:
        return self.numbers.call("exp", self._log_d * self._number(exponent))

    def _in_lambda(self, coefficients: Sequence[Interval]) -> Real:
        return self.numbers.polynomial(list(map(self.numbers.of, coefficients)))


def depth_for(powers: Sequence[Power], least: Coefficient, bits: int) -> int:
    """Return a depth at which the rough terms are negligible, against solutions that fall like d^least."""
    rise = 2 * float(enclosure(least, 64).mpf)
    rough = (
        (one.factor.log2, float(enclosure(one.exponent, 64).mpf) + rise) for one in powers if one.is_rough
    )
    return max(
        (math.ceil((bits + size) / order) for size, order in rough if order > 0 and size > -math.inf),
        default=-bits,
    )
