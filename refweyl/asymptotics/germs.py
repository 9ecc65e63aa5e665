"""Lemma 13. A formula on a tail, 0 < d ≤ 2^-depth, as a short sum of coefficients times monomials.

A coefficient that varies stands for a function of d with values in its interval. So a germ is an identity on
the whole tail, with its remainder as its last term, and a bounded function of anything is one such term.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import TypeAlias

from refweyl.asymptotics import constants
from refweyl.asymptotics.constants import Coefficient, Real, enclosure, is_exact, varies
from refweyl.asymptotics.enclosing import Enclosing
from refweyl.asymptotics.intervals import Interval, Unbounded
from refweyl.asymptotics.monomials import DISTANCE, LOGARITHM, UNIT, Monomial, Sizes
from refweyl.expressions.expression import Expression

Term: TypeAlias = tuple[Monomial, Coefficient]
Operand: TypeAlias = "Germ | Coefficient | int"

INFINITESIMAL = 2**24
"""A depth beyond the constants of any ordinary formula. Germs there show what it tends to."""
FEW_TERMS = 6
"""Enough for a limit, also where the leading terms cancel, as they do in (1 - cos d)/d²."""


class Germs:
    """Formulas in x = d, or with `growth` 1 in x = 1/d, as germs of `length` terms and a remainder.

    >>> from refweyl.expressions.parser import parse
    >>> Germs(1, 3, 64)(parse("exp(2*x) - 9*exp(x) + cos(x)", ["x"])).signs().sign
    1
    >>> Germs(-1, 3, 64)(parse("(x*sec(pi/2 - x))^2", ["x"])).limit()
    Fraction(1, 1)
    """

    def __init__(self, growth: int, depth: int, bits: int, length: int = FEW_TERMS) -> None:
        self.bits, self.length, self.sizes = bits, length, Sizes(depth, bits)
        self.x = self.of(DISTANCE**-growth)
        self.enclosing = Enclosing(self.x, self.of(UNIT, constants.pi(bits)))

    def __call__(self, formula: Expression) -> "Germ":
        return self.enclosing(formula)

    def of(self, monomial: Monomial, coefficient: "Coefficient | Interval | int" = 1) -> "Germ":
        """Return the germ of one term. An interval stands for any function with values in it."""
        if isinstance(coefficient, Interval):
            coefficient = Real(coefficient, varies=True) if coefficient.sign != 0 else 0
        return self.sum([(monomial, Fraction(coefficient) if isinstance(coefficient, int) else coefficient)])

    def sum(self, terms: Iterable[Term]) -> "Germ":
        """Return the germ of these terms. Those beyond its length become its remainder."""
        gathered: dict[Monomial, Coefficient] = {}
        for monomial, coefficient in terms:
            gathered[monomial] = gathered[monomial] + coefficient if monomial in gathered else coefficient
        ordered = [(one, gathered[one]) for one in sorted(gathered, reverse=True) if gathered[one] != 0]
        if len(ordered) > self.length + 1:
            monomial, interval = self.collapsed(ordered[self.length :])
            ordered[self.length :] = [(monomial, Real(interval, varies=True))]
        return Germ(self, ordered)

    def collapsed(
        self, terms: Sequence[tuple[Monomial, "Coefficient | Interval"]]
    ) -> tuple[Monomial, Interval]:
        """Return the first monomial of a sum, and the values of the sum divided by that."""
        leading, total = terms[0][0] if terms else UNIT, Interval.of(0, self.bits)
        for monomial, coefficient in terms:
            interval = coefficient if isinstance(coefficient, Interval) else enclosure(coefficient, self.bits)
            total += interval * self.sizes(monomial / leading)
        return leading, total


class Germ:
    """A function that equals Σ coefficient·monomial on the tail of `germs`. The largest monomial is first."""

    def __init__(self, germs: Germs, terms: Sequence[Term]) -> None:
        self.germs, self.terms = germs, terms

    def constant(self, value: "Coefficient | Interval | int") -> "Germ":
        """Return a constant on the same tail, or any function with values in an interval."""
        return self.germs.of(UNIT, value)

    # What it says of its function.

    @property
    def leading(self) -> Monomial:
        """The largest monomial. The function 0 has one that is smaller than any power."""
        return self.terms[0][0] if self.terms else Monomial({DISTANCE**-1: Fraction(-1)})

    def signs(self) -> Interval:
        """Return an interval that has every sign that the function takes."""
        return self.germs.collapsed(self.terms)[1]

    def values(self) -> Interval:
        """Return an interval that holds all values of the function."""
        monomial, interval = self.germs.collapsed(self.terms)
        return interval * self.germs.sizes(monomial)

    def from_below(self) -> "Germ":
        """Return a germ that is nowhere larger. Only a coefficient with no lower bound still varies."""
        lowest = ((one, c.interval.lower if isinstance(c, Real) and c.varies else c) for one, c in self.terms)
        return self.germs.sum(
            (
                one,
                (Real(c, varies=not c.is_finite) if c.sign != 0 else Fraction(0))
                if isinstance(c, Interval)
                else c,
            )
            for one, c in lowest
        )

    def limit(self) -> "Coefficient | float | None":
        """Return the limit as d falls to 0, which may be ±inf, or None if none is shown."""
        for side, bound in ((1, self.from_below()), (-1, (-self).from_below())):
            if bound.leading.growth > 0 and bound.signs().sign == 1:
                return side * math.inf
        if self.leading.growth > 0 or not self.signs().is_finite:
            return None
        if self.leading.growth < 0:
            return Fraction(0)
        return None if varies(self.terms[0][1]) else self.terms[0][1]

    def is_integrable(self, power: Fraction | int = 1) -> bool:
        """Whether ∫|f|^power dd is shown to converge at 0.

        It does if d·L·|f|^power is below a power of 1/L.
        """
        return (self.leading**power * DISTANCE * LOGARITHM).growth < 0 and self.signs().is_finite

    # Arithmetic.

    def __add__(self, other: Operand) -> "Germ":
        return self.germs.sum(
            [*self.terms, *(other if isinstance(other, Germ) else self.constant(other)).terms]
        )

    def __neg__(self) -> "Germ":
        return Germ(self.germs, [(monomial, -coefficient) for monomial, coefficient in self.terms])

    def __sub__(self, other: Operand) -> "Germ":
        return self + -other

    def __mul__(self, other: Operand) -> "Germ":
        terms = (other if isinstance(other, Germ) else self.constant(other)).terms
        return self.germs.sum((first * second, a * b) for first, a in self.terms for second, b in terms)

    def hull(self, other: "Germ") -> "Germ":
        """Return a germ that holds every function between the two."""
        first, second, bits = dict(self.terms), dict(other.terms), self.germs.bits

        def between(a: Coefficient, b: Coefficient) -> Coefficient:
            return a if a == b else Real(enclosure(a, bits).hull(enclosure(b, bits)), varies=True)

        return self.germs.sum(
            (one, between(first.get(one, Fraction(0)), second.get(one, Fraction(0))))
            for one in first | second
        )

    def homogeneous(self, function: Callable[[Interval], Interval]) -> "Germ":
        """Return f of the function, for an f with f(tx) = t·f(x) for t > 0."""
        monomial, interval = self.germs.collapsed(self.terms)
        return self.germs.of(monomial, function(interval))

    def power(self, exponent: Fraction | int) -> "Germ":
        """Return a rational power: (c·m·(1 + δ))^p = c^p·m^p·(1 + δ)^p."""
        germs = self.germs
        if not self.terms or varies(self.terms[0][1]):
            monomial, interval = germs.collapsed(self.terms)
            return germs.of(monomial**exponent, interval.power(exponent))
        if exponent.denominator == 1 and exponent > 0:
            half = (self * self).power(exponent // 2) if exponent > 1 else self.constant(1)
            return half * self if exponent % 2 else half
        monomial, coefficient = self.terms[0]
        factor = constants.power(coefficient, Fraction(exponent), germs.bits)
        return self._relative()._composed(Fraction(exponent), Fraction(1)) * germs.of(
            monomial**exponent, factor
        )

    def apply(self, name: str) -> "Germ":
        """Return exp, log, sin, cos, atan, erf or erfc of the function."""
        if name == "log":
            return self._logarithm()
        large = [term for term in self.terms if term[0].growth > 0]
        if not large:
            small = Germ(self.germs, [term for term in self.terms if term[0] != UNIT])
            at = dict(self.terms).get(UNIT, Fraction(0))
            return self.constant(self.values().apply(name)) if varies(at) else small._composed(name, at)
        if name == "exp":
            return self._of_large(large) * Germ(self.germs, self.terms[len(large) :]).apply(name)
        side = self.signs().sign
        if name in ("sin", "cos") or side is None:
            return self.constant(self.values().apply(name))
        half_pi = constants.pi(self.germs.bits) * Fraction(1, 2)
        if name == "atan":
            return -self.power(-1).apply(name) + half_pi * side
        # For u > 0, erfc u lies between 1 - 1/2u² and 1 times exp(-u²)/(u√π).
        u, share = self * side, self.constant(self.values().between(Fraction(-1, 2), 0))
        of_pi = constants.power(half_pi * 2, Fraction(-1, 2), self.germs.bits)
        tail = (-(u * u)).apply("exp") * u.power(-1) * (share * u.power(-2) + 1) * of_pi
        return (-tail + 1) * side if name == "erf" else tail * side + (1 - side)

    def _of_large(self, large: Sequence[Term]) -> "Germ":
        """exp of the terms that grow.

        A coefficient that is not exact is raised, and leaves a factor in [0, 1].
        """
        exponents = {one: c if is_exact(c) else enclosure(c, self.germs.bits).fraction() for one, c in large}
        is_whole = all(is_exact(c) for _, c in large)
        return self.germs.of(Monomial(dict(exponents.items())), 1 if is_whole else self.signs().between(0, 1))

    def _logarithm(self) -> "Germ":
        """log(c·m·(1 + δ)) = log m + log c + log(1 + δ)."""
        germs, (monomial, interval) = self.germs, self.germs.collapsed(self.terms)
        total = self.constant(interval.apply("log"))
        if not varies(first := self.terms[0][1]):
            total = self._relative()._composed("log", Fraction(1)) + constants.apply("log", first, germs.bits)
        for scale, coefficient in monomial.terms:
            if scale in (None, LOGARITHM) and not (germs.sizes.logarithm - 1).is_nonnegative:
                raise Unbounded("it has a logarithm that may change its sign")
            if scale is None:  # log L is no monomial. It lies between 0 and √L.
                total += germs.of(LOGARITHM ** Fraction(1, 2), interval.between(0, 1)) * coefficient
            else:
                total += germs.of(scale, coefficient)
        return total

    def _relative(self) -> "Germ":
        """δ, where the function is its first term times 1 + δ."""
        (leading, first), *rest = self.terms
        inverse = constants.power(first, Fraction(-1), self.germs.bits)
        return Germ(
            self.germs, [(monomial / leading, coefficient * inverse) for monomial, coefficient in rest]
        )

    def _composed(self, function: str | Fraction, at: Coefficient) -> "Germ":
        """f(at + δ) for this δ, by Taylor's formula with Lagrange's remainder. A fraction names a power."""
        germs, length = self.germs, self.germs.length if self.terms else 1
        coefficients = _taylor(function, at, length, germs.bits)
        values = self.values()
        between = Real(values.hull(values.constant(0)) + enclosure(at, germs.bits), varies=True)
        total = self.constant(_taylor(function, between, length + 1, germs.bits)[-1] if self.terms else 0)
        for coefficient in reversed(coefficients):
            total = total * self + coefficient
        return total


def _taylor(function: str | Fraction, at: Coefficient, length: int, bits: int) -> list[Coefficient]:
    """The first Taylor coefficients of a function.

    At a coefficient that varies, they hold at all its values.
    """
    if isinstance(function, Fraction):
        binomials = [Fraction(1)]
        for k in range(length - 1):
            binomials.append(binomials[-1] * (function - k) / (k + 1))
        return [constants.power(at, function - k, bits) * binomial for k, binomial in enumerate(binomials)]
    value = constants.apply(function, at, bits)
    if function in ("exp", "sin", "cos"):
        other = (
            constants.apply("sin" if function == "cos" else "cos", at, bits) if function != "exp" else value
        )
        cycle = {
            "exp": [value],
            "sin": [value, other, -value, -other],
            "cos": [value, -other, -value, other],
        }[function]
        return [cycle[k % len(cycle)] * Fraction(1, math.factorial(k)) for k in range(length)]
    slopes = (
        _taylor(Fraction(-1), at, length - 1, bits)
        if function == "log"
        else _slopes(function, at, length - 1, bits)
    )
    return [value, *(slope * Fraction(1, k) for k, slope in enumerate(slopes, 1))][:length]


def _slopes(function: str, at: Coefficient, length: int, bits: int) -> list[Coefficient]:
    """The Taylor coefficients of g = f', from (1 + x²) g = 1 for atan, and else from g' = -2x g."""
    square = constants.power(at, Fraction(2), bits)
    if function == "atan":
        first = constants.power(square + 1, Fraction(-1), bits)
    else:
        of_pi = constants.power(constants.pi(bits), Fraction(-1, 2), bits) * (2 if function == "erf" else -2)
        first = constants.apply("exp", -square, bits) * of_pi
    g: list[Coefficient] = [Fraction(0), first]
    for k in range(1, length):
        g.append(
            -(at * g[-1] * 2 + g[-2]) * first
            if function == "atan"
            else (at * g[-1] + g[-2]) * Fraction(-2, k)
        )
    return g[1:]
