"""Power series for a generic problem, truncated by weight.

Give each parameter the power of 1/length that it carries: 1 for h, H and ρ, 2 for λ and a shift c, and
i + 2 for the coefficient q_i of q = Σ q_i x^i. Lengths (x, t, and π, which stands for any length) have
weight 0. Differentiating, integrating, substituting and dividing by a length all leave the weight of a
term alone, so dropping the terms above a given weight commutes with them: nothing is lost on the way.
In a formula of dimension 1/length^d, the terms of weight w are those of degree w - d in the lengths.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from sympy import QQ, Dummy, pi, ring, symbols
from sympy.polys.ring_series import rs_mul, rs_trunc

from refweyl.symbolic.notation import Expr, H, c, h, lam, rho, s, scale, t, u, v, x

GradedSeries: TypeAlias = Any
"""A sparse Laurent polynomial with rational coefficients, of sympy's `PolyElement` type."""


class GradedRing:
    """The series whose terms have weight at most `weight`. An extra generator counts the weight."""

    def __init__(self, weight: int) -> None:
        self.weight = weight
        self.taylor_coefficients = symbols(f"q_:{weight - 1}")
        self._weights = dict.fromkeys((x, t, s, u, v, pi, scale), 0) | {h: 1, H: 1, rho: 1, lam: 2, c: 2}
        self._weights |= {name: i + 2 for i, name in enumerate(self.taylor_coefficients)}
        self.ring, self._counter, *_ = ring([Dummy(), *self._weights], QQ)
        self._places = {name: place for place, name in enumerate(self._weights, start=1)}

    def monomial(self, name: Expr, exponent: int = 1) -> GradedSeries:
        """The variable or parameter `name`, to any whole power."""
        exponents = [0] * self.ring.ngens
        exponents[0], exponents[self._places[name]] = exponent * self._weights[name], exponent
        return self.ring({tuple(exponents): 1})

    def times(self, first: GradedSeries, second: GradedSeries) -> GradedSeries:
        """The truncated product."""
        return rs_mul(first, second, self._counter, self.weight + 1)

    def truncated(self, series: GradedSeries, weight: int) -> GradedSeries:
        """The terms of weight at most `weight`."""
        return rs_trunc(series, self._counter, weight + 1)

    def power(self, series: GradedSeries, exponent: int) -> GradedSeries:
        """A whole power. A negative one needs a monomial, or 1 plus terms of positive weight."""
        if len(series) == 1:
            ((exponents, coefficient),) = series.items()
            return self.ring({tuple(exponent * e for e in exponents): coefficient**exponent})
        if exponent < 0:
            series = self.taylor(lambda _: 1, 1 - series)
        result = self.ring.one
        for _ in range(abs(exponent)):
            result = self.times(result, series)
        return result

    def taylor(self, coefficient: Callable[[int], Expr], argument: GradedSeries) -> GradedSeries:
        """Σ coefficient(i)·argument^i, for an argument all of whose terms have positive weight."""
        if self.truncated(argument, 0):
            raise ValueError("a power series needs an argument of positive weight")
        total, term, i = self.ring.zero, self.ring.one, 0
        while term:
            total += term * QQ.convert(coefficient(i))
            term, i = self.times(term, argument), i + 1
        return total

    def neumann(self, start: GradedSeries, operator: Callable[[GradedSeries], GradedSeries]) -> GradedSeries:
        """The solution of y = start + operator(y), for a linear operator that raises the weight."""
        total = term = start
        for _ in range(self.weight + 1):
            term = operator(term)
            total = total + term
        if term:
            raise ValueError("the operator does not raise the weight, so its Neumann series has no end")
        return total

    def derivative(self, series: GradedSeries, name: Expr) -> GradedSeries:
        """The derivative by `name`."""
        place = self._places[name]
        scaled = self._from_terms({exponents: a * exponents[place] for exponents, a in series.items()})
        return scaled * self.monomial(name, -1)

    def integral(self, series: GradedSeries, name: Expr) -> GradedSeries:
        """The integral over the length `name`, from 0."""
        place = self._places[name]
        scaled = self._from_terms({exponents: a / (exponents[place] + 1) for exponents, a in series.items()})
        return scaled * self.monomial(name)

    def substituted(self, series: GradedSeries, values: Mapping[Expr, GradedSeries]) -> GradedSeries:
        """Replace several variables at once, each by a series of its own weight."""
        places = [self._places[name] for name in values]
        groups: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = defaultdict(dict)
        for exponents, coefficient in series.items():
            rest = list(exponents)
            for name, place in zip(values, places, strict=True):
                rest[0] -= rest[place] * self._weights[name]
                rest[place] = 0
            groups[tuple(exponents[place] for place in places)][tuple(rest)] = coefficient
        total: dict[tuple[int, ...], Any] = defaultdict(int)
        for powers, terms in groups.items():
            factor = self.ring.one
            for value, exponent in zip(values.values(), powers, strict=True):
                factor *= self.power(value, exponent)
            for exponents, coefficient in self.times(self._from_terms(terms), factor).items():
                total[exponents] += coefficient
        return self._from_terms(total)

    def _from_terms(self, terms: Mapping[tuple[int, ...], Any]) -> GradedSeries:
        return self.ring.zero.new({exponents: a for exponents, a in terms.items() if a})

    def expression(self, series: GradedSeries) -> Expr:
        """The series as an ordinary sympy expression."""
        return series.as_expr(1, *self._weights)
