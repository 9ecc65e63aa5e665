"""The positive functions by which growth is measured as d falls to 0: d^p, L^p with L = -log d, and exp of
those.

A monomial is known by its logarithm, Σ c·scale. Each c is an exact constant, and each scale grows without
bound: it is log L, or itself a monomial. So d^p has the logarithm -p·L, and L has the logarithm log L. Of two
monomials, the larger is that whose logarithm has the larger coefficient at the largest scale where they
differ.
"""

import math
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

from refweyl.asymptotics.constants import Coefficient, enclosure, is_exact, sign
from refweyl.asymptotics.intervals import Interval, Unbounded

Scale: TypeAlias = "Monomial | None"
"""None is log L, which grows more slowly than any monomial does."""

_ORDER_STEPS = 32
"""An order that is not exact is a multiple of the inverse of this. The rest covers any logarithm."""


class Monomial:
    """exp Σ c·scale, from the coefficient of each scale. `terms` has the largest scale first."""

    __slots__ = ("_hash", "terms")

    def __init__(self, logarithm: dict[Scale, Coefficient]) -> None:
        if not all(map(is_exact, logarithm.values())):
            raise Unbounded("it has an exponent that is too involved")
        scales: list[Scale] = [
            *sorted((scale for scale in logarithm if scale is not None), reverse=True),
            None,
        ]
        self.terms = tuple((scale, logarithm[scale]) for scale in scales if logarithm.get(scale, 0) != 0)
        self._hash = hash(self.terms)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Monomial) and self._hash == other._hash and self.terms == other.terms

    def __mul__(self, other: "Monomial") -> "Monomial":
        return _product(self, other, 1) if self.terms and other.terms else self if self.terms else other

    def __truediv__(self, other: "Monomial") -> "Monomial":
        return _product(self, other, -1)

    def __pow__(self, exponent: "Coefficient | int") -> "Monomial":
        return Monomial({scale: coefficient * exponent for scale, coefficient in self.terms})

    def __lt__(self, other: "Monomial") -> bool:
        return _is_smaller(self, other)

    @property
    def growth(self) -> int:
        """1 if it tends to infinity, -1 if it tends to 0, and 0 for the monomial 1."""
        found = sign(self.terms[0][1]) if self.terms else 0
        if found is None:
            raise Unbounded("it has two exponents that can't be told apart")
        return found

    @property
    def exponent(self) -> "Coefficient | None":
        """p, if the monomial is d^p."""
        if not self.terms:
            return Fraction(0)
        return -self.terms[0][1] if len(self.terms) == 1 and self.terms[0][0] == LOGARITHM else None

    @property
    def order(self) -> Fraction | float:
        """A rational e for which the monomial is O(d^e), and that is nearly the largest; or else ±inf."""
        if isinstance(exponent := self.exponent, Fraction):
            return exponent
        scale, coefficient = self.terms[0]
        if scale is not None and LOGARITHM < scale:
            return -self.growth * math.inf
        power = -enclosure(coefficient, 64).fraction() if scale == LOGARITHM else Fraction(0)
        return Fraction(math.floor(power * _ORDER_STEPS) - 1, _ORDER_STEPS)


@lru_cache(maxsize=2**14)
def _product(first: Monomial, second: Monomial, times: int) -> Monomial:
    logarithm = dict(first.terms)
    for scale, coefficient in second.terms:
        logarithm[scale] = logarithm.get(scale, Fraction(0)) + coefficient * times
    return Monomial(logarithm)


@lru_cache(maxsize=2**14)
def _is_smaller(first: Monomial, second: Monomial) -> bool:
    return (first / second).growth < 0


UNIT = Monomial({})
LOGARITHM = Monomial({None: Fraction(1)})
DISTANCE = Monomial({LOGARITHM: Fraction(-1)})


class Sizes:
    """The values that monomials take for 0 < d ≤ 2^-depth."""

    def __init__(self, depth: int, bits: int) -> None:
        one = self._one = Interval.of(1, bits)
        self.logarithm = one.between(one.constant(2).apply("log") * depth, None)
        """The values of L. It is a monomial only where they are positive."""
        self._known = {UNIT: one}

    def __call__(self, monomial: Monomial) -> Interval:
        """With the largest scale b taken out, the logarithm is b·(c + Σ c_k·b_k/b), whose quotients are
        small.
        """
        if monomial not in self._known and (peak := self._peak(monomial)):
            self._known[monomial] = peak.between(0, peak)
        if monomial not in self._known:
            (largest, first), *rest = monomial.terms
            factor = enclosure(first, self._one.bits)
            for scale, coefficient in rest:
                assert largest is not None
                factor += self._quotient(scale, largest) * enclosure(coefficient, self._one.bits)
            if largest is None or largest == LOGARITHM:
                of_scale = self.logarithm if largest else self.logarithm.apply("log")
            else:
                of_scale = self(largest)
            self._known[monomial] = (of_scale * factor).apply("exp")
        return self._known[monomial]

    def _peak(self, monomial: Monomial) -> Interval | None:
        """The largest value of d^p·L^k with p, k > 0, which it takes at L = k/p or else at the least L."""
        if [scale for scale, _ in monomial.terms] != [LOGARITHM, None] or self.logarithm.sign != 1:
            return None
        minus_p, k = (enclosure(coefficient, self._one.bits) for _, coefficient in monomial.terms)
        if (minus_p.sign, k.sign) != (-1, 1):
            return None
        least = self.logarithm.lower
        at = least + (k / -minus_p - least).positive_part()
        return (minus_p * at + k * at.apply("log")).apply("exp")

    def _quotient(self, scale: Scale, larger: Monomial) -> Interval:
        """Where L ≥ 1, log L lies between 0 and (3/4)·√L."""
        if not (self.logarithm - 1).is_nonnegative and (scale is None or LOGARITHM in (scale, larger)):
            raise Unbounded("it has a logarithm that may change its sign")
        if scale is None:
            return self(LOGARITHM ** Fraction(1, 2) / larger) * self._one.between(0, Fraction(3, 4))
        return self(scale / larger)
