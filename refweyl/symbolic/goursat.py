"""A generic potential's kernel, from the Goursat problem, and its solutions, from the differential equation.

The two constructions share nothing but q and h, so an identity that links them is no tautology.
"""

from functools import cache, cached_property, lru_cache

from refweyl import limits
from refweyl.symbolic.graded import GradedRing, GradedSeries
from refweyl.symbolic.notation import Expr, h, lam, t, x


class GenericProblem(GradedRing):
    """The problem with q = Σ q_i x^i, in which h and every q_i are indeterminates."""

    def __init__(self, weight: int) -> None:
        super().__init__(weight)
        terms = (self.monomial(name) * self.monomial(x, i) for i, name in enumerate(self.taylor_coefficients))
        self.potential = sum(terms, self.ring.zero)
        self.formal_power = cache(self._formal_power)

    @cached_property
    def kernel(self) -> GradedSeries:
        """The K with K_xx - K_tt = qK, K(x,x) = (h + Q(x))/2 and K(x,-x) = h/2.

        In the variables a = (x+t)/2 and b = (x-t)/2 this is the Volterra equation
        K = (h + Q(a))/2 + ∫_0^a ∫_0^b q(a+b) K. Until the last line, x holds a and t holds b.
        """
        a, b = self.monomial(x), self.monomial(t)
        potential = self.substituted(self.potential, {x: a + b})
        solved = self.neumann(
            (self.monomial(h) + self.integral(self.potential, x)) / 2,
            lambda term: self.integral(self.integral(self.times(potential, term), x), t),
        )
        return self.substituted(solved, {x: (a + b) / 2, t: (a - b) / 2})

    def solution(self, potential: GradedSeries, start: GradedSeries) -> GradedSeries:
        """The y(λ,x) with y'' = (potential - λ) y that begins as `start`, a linear function of x."""
        return self._solve(potential - self.monomial(lam), start)

    def _formal_power(self, degree: int) -> GradedSeries:
        """φ_degree: φ_0 = φ(0,x), φ_1 = S(0,x), and φ_k'' - qφ_k = k(k-1)φ_(k-2) with zero initial data."""
        if degree < 2:
            start = self.monomial(x) if degree else 1 + self.monomial(h) * self.monomial(x)
        else:
            start = degree * (degree - 1) * self._integrate_twice(self.formal_power(degree - 2))
        return self._solve(self.potential, start)

    def _solve(self, coefficient: GradedSeries, start: GradedSeries) -> GradedSeries:
        return self.neumann(start, lambda term: self._integrate_twice(self.times(coefficient, term)))

    def _integrate_twice(self, series: GradedSeries) -> GradedSeries:
        return self.integral(self.integral(series, x), x)


@lru_cache(maxsize=2)
def generic_problem(weight: int) -> GenericProblem:
    """The generic problem, shared so that its kernel is solved for once."""
    return GenericProblem(weight)


def kernel_series(order: int) -> Expr:
    """The Taylor polynomial of K(x,t), of total degree `order`, for q = q_0 + q_1 x + ... and any h.

    >>> kernel_series(1)
    h/2 + q_0*t/4 + q_0*x/4
    """
    problem = generic_problem(limits.require_count("order", order, 0, limits.MAX_SERIES_ORDER) + 1)
    return problem.expression(problem.kernel)
