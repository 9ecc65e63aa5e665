"""Taylor expansions of an expression in x, with the order taken from Cauchy's bound."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import zip_longest

from refweyl.expressions.algebra import Singular, fold
from refweyl.expressions.discs import Disc, Discs
from refweyl.expressions.expression import Expression
from refweyl.expressions.node import Leaf
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import Plain, Scalar

TaylorCoefficients = list[Plain]
_DISC_RATIOS = (2.5, 4.0, 8.0, 32.0, 1024.0)
"""The discs tried around a cell, in half-lengths. The first must be free of singularities."""
_MOST_DOUBLINGS = 4
"""Of the precision of a series that cancels. A shorter cell cancels less."""


class PowerSeries:
    """The algebra of real power series, cut at `length` terms. A polynomial stays as short as it is."""

    def __init__(self, ar: Arithmetic, length: int) -> None:
        self.ar, self.length = ar, length

    def constant(self, leaf: Leaf) -> TaylorCoefficients:
        return [self.ar.pi if leaf.rational is None else self.ar.number(leaf.rational)]

    def add(self, left: TaylorCoefficients, right: TaylorCoefficients) -> TaylorCoefficients:
        return [self.ar.plain(a + b) for a, b in zip_longest(left, right, fillvalue=self.ar.zero)]

    def multiply(self, left: Sequence[Scalar], right: Sequence[Scalar]) -> TaylorCoefficients:
        whole = self.ar.polynomial(left) * self.ar.polynomial(right)
        return [self.ar.plain(c) for c in whole.coeffs()[: self.length]] or [self.ar.zero]

    def sign(self, value: TaylorCoefficients) -> int:
        return self.ar.sign(value[0])

    def nearest(self, value: TaylorCoefficients) -> int:
        return self.ar.nearest(value[0])

    def power(self, base: TaylorCoefficients, exponent: Fraction) -> TaylorCoefficients:
        """From base·y' = exponent·base'·y."""
        ar, p = self.ar, self.ar.number(exponent)
        result = [ar.plain(1 / base[0]) if exponent == -1 else ar.call("exp", p * ar.call("log", base[0]))]
        tail, slopes = base[1:], _derivative(base)
        for k in range(1, self._terms(base)):
            backward = result[: -len(base) - 1 : -1]
            total = -ar.dot(tail, backward)
            if exponent != -1:
                total += (p + 1) * ar.dot(slopes, backward) / k
            result.append(ar.plain(total / base[0]))
        return result

    def apply(self, name: str, argument: TaylorCoefficients) -> TaylorCoefficients:
        if name in ("log", "atan", "erf", "erfc"):
            chained = self.multiply(_derivative(argument), self._outer_derivative(name, argument))
            rest = [self.ar.plain(c / k) for k, c in enumerate(chained[: self.length - 1], 1)]
            return [self.ar.call(name, argument[0]), *rest]
        ar, slopes = self.ar, _derivative(argument)
        partner = {"exp": "exp", "sin": "cos", "cos": "sin", "sinh": "cosh", "cosh": "sinh"}[name]
        series = {function: [ar.call(function, argument[0])] for function in (name, partner)}
        for k in range(1, self._terms(argument)):
            sums = [ar.dot(slopes, terms[: -len(argument) : -1]) for terms in series.values()]
            for (function, terms), total in zip(series.items(), reversed(sums), strict=True):
                terms.append(ar.plain(total / (-k if function == "cos" else k)))
        return series[name]

    def _outer_derivative(self, name: str, u: TaylorCoefficients) -> Sequence[Scalar]:
        if name == "log":
            return self.power(u, Fraction(-1))
        square = self.multiply(u, u)
        if name == "atan":
            return self.power(self.add([self.ar.one], square), Fraction(-1))
        factor = (2 if name == "erf" else -2) / self.ar.call("sqrt", self.ar.pi)
        return [factor * c for c in self.apply("exp", [self.ar.plain(-c) for c in square])]

    def _terms(self, argument: TaylorCoefficients) -> int:
        return self.length if len(argument) > 1 else 1


def _derivative(series: TaylorCoefficients) -> list[Scalar]:
    return [c * k for k, c in enumerate(series) if k]


def jet(
    ar: Arithmetic, expression: Expression, centre: Plain, radius: Plain, length: int
) -> TaylorCoefficients:
    """At most `length` coefficients in t of the expression at x = centre + radius·t."""
    return fold(expression, PowerSeries(ar, length), {"x": [centre, radius][:length]})


def enclose(ar: Arithmetic, expression: Expression, centre: Plain, radius: Plain) -> Disc | None:
    """The expression's enclosure on |x - centre| ≤ radius, or None if it may be singular there."""
    try:
        return fold(expression, Discs(ar), {"x": Disc(centre, radius, ar.zero)})
    except Singular:
        return None


def expand(
    ar: Arithmetic, expression: Expression, centre: Plain, radius: Plain, log_tolerance: float, longest: int
) -> TaylorCoefficients | None:
    """The series in t, x = centre + radius·t, that is within 2^log_tolerance of the expression on |t| ≤ 1.

    None if a singularity is near or it takes more than `longest` terms: a shorter cell may do.
    """
    length = math.inf
    for ratio in _DISC_RATIOS:
        disc = enclose(ar, expression, centre, ar.plain(radius * ratio))
        if disc is None:
            break
        needed = max(ar.log2(abs(disc.slope) + disc.rest) + 1 - log_tolerance, 0) / math.log2(ratio)
        if needed >= length:
            break
        length = needed
    if length > longest:
        return None
    point, cell = (enclose(ar, expression, centre, reach) for reach in (ar.zero, radius))
    if point is None or cell is None:
        return None
    # The largest quantity that is rounded on the way: at the centre, or in the other coefficients.
    largest = max(ar.log2(point.rest) + ar.bits, ar.log2(abs(cell.slope) + cell.rest), log_tolerance)
    bits = largest - log_tolerance + GUARD.taylor
    with ar.at(bits):  # A loose tolerance can leave so few bits that rounding lands on a singularity.
        safe = enclose(ar, expression, centre, radius) is not None
    bits = bits if safe else max(bits, ar.bits)
    for _ in range(_MOST_DOUBLINGS):
        with ar.at(bits):
            series = jet(ar, expression, centre, radius, math.ceil(length) + 1)
        # Cauchy's bound holds for the true last term. A larger one is rounding that has blown up.
        if len(series) <= max(length, 1) or ar.log2(series[-1]) <= log_tolerance:
            break
        bits *= 2
    else:
        return None
    negligible = log_tolerance - math.log2(len(series))
    while len(series) > 1 and ar.log2(series[-1]) < negligible:
        series.pop()
    return series
