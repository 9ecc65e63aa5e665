"""Lemma 31. A function of λ = centre + radius·μ on a box, as a polynomial in μ and a bound on the rest.

The centre and the radius are those of the box, so |μ| ≤ 1 there.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from typing import TypeAlias

from refweyl.direct.plane.boxes import Box, Point
from refweyl.direct.waves.numbers import Numbers, Poly, Real

Complex: TypeAlias = Real


def real_of(numbers: Numbers, x: Fraction) -> Real:
    """Return a rational number. A ball keeps the radius of the division."""
    return numbers.ar.dyadic(x.numerator, 0) / x.denominator


def complex_of(numbers: Numbers, z: Point) -> Complex:
    """Return a point with rational parts."""
    return real_of(numbers, z[0]) + real_of(numbers, z[1]) * numbers.ar.number(1j)


class TaylorModel:
    """A function that is within `rest` of `polynomial`. The moduli of its coefficients are `sizes`.

    Terms that are negligible move to the rest. That also covers the rounding of numbers that are no balls.
    """

    __slots__ = ("norm", "numbers", "polynomial", "rest", "sizes")

    def __init__(self, numbers: Numbers, polynomial: Poly, rest: Real) -> None:
        zero = numbers.ar.zero
        sizes = [numbers.upper(one) for one in polynomial.coeffs()] or [zero]
        norm, dropped = sum(sizes, zero), zero
        rounding = norm * numbers.ar.dyadic(1, -numbers.bits)
        negligible = rounding + rest / 8
        while len(sizes) > 1 and (more := dropped + sizes[-1]) < negligible:
            dropped = more
            sizes.pop()
        self.numbers, self.polynomial, self.sizes = numbers, polynomial.truncate(len(sizes)), sizes
        self.rest = numbers.upper(rest + dropped + rounding)
        self.norm = numbers.upper(norm + self.rest)
        """A bound on the function's modulus."""

    @classmethod
    def of(cls, numbers: Numbers, *coefficients: Complex) -> "TaylorModel":
        """Return a polynomial in μ, such as a constant."""
        return cls(numbers, numbers.complex_polynomial(coefficients), numbers.ar.zero)

    @classmethod
    def of_lambda(cls, numbers: Numbers, box: Box) -> "TaylorModel":
        """Return λ itself."""
        return cls.of(numbers, complex_of(numbers, box.centre), real_of(numbers, box.radius))

    @classmethod
    def exponential(cls, numbers: Numbers, rate: complex) -> "TaylorModel":
        """Return exp(rate·μ). From the term 2|rate| on, each is at most half the one before."""
        factor: Complex = numbers.ar.number(rate)
        size = abs(rate)
        length, log_term = 1, math.log2(size + 1e-300)
        while length < 2 * size + 1 or log_term > -3 * size - 20:
            length += 1
            log_term += math.log2((size + 1e-300) / length)
        *terms, last = accumulate(
            range(1, length + 1), lambda term, k: term * factor / k, initial=factor * 0 + 1
        )
        return cls(numbers, numbers.complex_polynomial(terms), 2 * numbers.upper(last))

    def __add__(self, other: "TaylorModel | Complex") -> "TaylorModel":
        if not isinstance(other, TaylorModel):
            other = TaylorModel.of(self.numbers, self.numbers.ar.one * other)
        return TaylorModel(self.numbers, self.polynomial + other.polynomial, self.rest + other.rest)

    def __mul__(self, other: "TaylorModel | Complex") -> "TaylorModel":
        if not isinstance(other, TaylorModel):
            return TaylorModel(self.numbers, self.polynomial * other, self.rest * abs(other))
        rest = self.rest * other.norm + other.rest * self.norm
        return TaylorModel(self.numbers, self.polynomial * other.polynomial, rest)

    def __neg__(self) -> "TaylorModel":
        return self * -1

    def __sub__(self, other: "TaylorModel | Complex") -> "TaylorModel":
        return self + -other

    def moved(self, offset: Complex, scale: Real) -> "TaylorModel":
        """Return it on a part of its box, where the old μ is offset + scale·μ."""
        return TaylorModel(self.numbers, self.numbers.composed(self.polynomial, offset, scale), self.rest)

    def series(self, coefficients: Sequence[Real], rest: Real) -> "TaylorModel":
        """Return a power series of the function, whose further terms add up to at most `rest`."""
        total = TaylorModel.of(self.numbers, coefficients[-1])
        for coefficient in reversed(coefficients[:-1]):
            total = total * self + coefficient
        return TaylorModel(self.numbers, total.polynomial, total.rest + rest)

    @property
    def variation(self) -> Real:
        """A bound on the polynomial's distance from its constant term."""
        return sum(self.sizes[1:], self.numbers.ar.zero)

    def disc(self) -> tuple[Complex, Real]:
        """Return an exact centre, and a radius within which all its values lie."""
        centre, radius = self.numbers.settled(self.at(0))
        return centre, self.numbers.upper(radius + self.variation + self.rest)

    def at(self, mu: Complex) -> Complex:
        """Return the value of the polynomial."""
        return self.polynomial(self.numbers.ar.number(0j) + mu)
