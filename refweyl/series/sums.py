"""The sums of the series: the kernels K and K₁, and the solutions φ and S with their derivatives."""

import math
from collections.abc import Callable
from typing import NamedTuple

from refweyl.direct.stated import as_stated
from refweyl.errors import BadInput, DigitsNotReached
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.evaluate import real_value, sign_of, value
from refweyl.expressions.expression import Expression
from refweyl.limits import MAX_TERMS, require_count
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.bessel import bessel_terms
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import Scalar
from refweyl.numerics.precision import Measured, reach
from refweyl.series.legendre import KernelCoefficients, expand, require_place

_FIRST_TERMS = 32
"""The terms of the first try. Each later one has twice as many."""
_MOST_TERMS = 400
"""Empirical: a series that needs more than this, and than there are bits, converges only like a power."""
_SLACK_BITS = 16
"""The last terms may be this far above the rounding. A doubling that gains less has stalled."""


class Kernel(NamedTuple):
    """K(x, t), and K₁(x, t) = ∂K/∂x."""

    value: Estimate
    derivative: Estimate


class Solutions(NamedTuple):
    """φ and S, each followed by its derivatives in x, in ρ, and in both."""

    phi: Estimate
    phi_x: Estimate
    phi_rho: Estimate
    phi_x_rho: Estimate
    sine: Estimate
    sine_x: Estimate
    sine_rho: Estimate
    sine_x_rho: Estimate


@as_stated
def kernel(
    problem: Problem,
    x: Exact,
    t: Exact,
    *,
    terms: int | None = None,
    digits: int = 30,
    backend: str | None = None,
) -> Kernel:
    """K = Σ β_n(x) P_n(t/x)/x and K₁ = Σ γ_n(x) P_n(t/x)/x, for |t| ≤ x and x > 0.

    `terms` gives that partial sum. The whole sum needs a q that is smooth up to x: otherwise
    `DigitsNotReached` says how far it got.

    >>> print(kernel(Problem("3*x^2", left=1), 1, 1, digits=15).value)  # (h + ∫ q)/2
    1.00000000000000
    """
    place, across = require_place(problem, x), exact(t)
    reach_of_t = place - problem.a
    if sign_of(reach_of_t, "x") == 0 or min(sign_of(reach_of_t + side * across, "t") for side in (1, -1)) < 0:
        raise BadInput(f"the kernel needs x beyond the left end, and |t| at most {reach_of_t}; t is {across}")

    def compute(ar: Arithmetic) -> list[Measured]:
        found = _enough_coefficients(ar, problem, place, terms, lambda n: 0.0)
        u, legendre = real_value(ar, across, "t") / found.x, [ar.zero, ar.one]
        for n in range(len(found.beta) - 1):
            legendre.append(ar.plain(((2 * n + 1) * u * legendre[-1] - n * legendre[-2]) / (n + 1)))
        sums = (ar.dot(series, legendre[1:]) / found.x for series in (found.beta, found.gamma))
        return [Measured(total, found.scale / found.x**power) for power, total in enumerate(sums, 1)]

    return Kernel(*reach(compute, digits, backend, "the kernel"))


@as_stated
def solutions(
    problem: Problem,
    rho: Exact,
    x: Exact,
    *,
    terms: int | None = None,
    digits: int = 30,
    backend: str | None = None,
) -> Solutions:
    """φ, S and their derivatives at λ = rho², from the Bessel series; `terms` gives that partial sum.

        φ = cos ρx + 2 Σ (-1)ⁿ β_2n j_2n(ρx)        S = sin ρx/ρ + (2/ρ) Σ (-1)ⁿ β_2n+1 j_2n+1(ρx)

    The whole sum converges for any q, since j_n(ρx) falls fast once n is beyond |ρx|.

    >>> print(solutions(Problem(3), 2, "pi/3", digits=15).phi)  # cos x
    0.500000000000000
    """
    place, root = require_place(problem, x), exact(rho)

    def compute(ar: Arithmetic) -> list[Measured]:
        # The phase needs a fixed number of places.
        with ar.extra(ar.log2(value(ar, root * (place - problem.a)))):
            return summed(ar)

    def summed(ar: Arithmetic) -> list[Measured]:
        r = value(ar, root)
        phase = max(float(ar.size(r * value(ar, place - problem.a))), 1e-100)
        # |j_n(z)| ≤ exp|Im z|·|z|ⁿ/(2n + 1)!!
        found = _enough_coefficients(
            ar, problem, place, terms, lambda n: min(0.0, (n - 2) * math.log2(1.4 * phase / n))
        )
        values, slopes = bessel_terms(ar, r * r, found.x, len(found.beta), slopes=True)
        lam, half_integral = r * r, found.integral / 2
        cosine, sinc = values[0], values[1]
        # With Q = ∫q, the leading terms of φ' and S' are
        #     φ' ≈ -λ·(sin ρx/ρ) + (h + Q/2)·cos ρx,    S' ≈ cos ρx + (Q/2)·(sin ρx/ρ).
        # Each list holds what multiplies the coefficients, or its d/dλ, and d/dρ = 2ρ·d/dλ.
        amplitude = abs(cosine) + abs(r * sinc)
        k = abs(r) + (ar.one if ar.is_zero(found.x) else 1 / found.x)
        leads = [(-lam * sinc, -sinc - lam * slopes[1]), (cosine, slopes[0])]
        results = []
        for odd, constant in enumerate((half_integral + found.h, half_integral)):  # φ, and then S.
            for by_rho, basis in enumerate((values, slopes)):
                y = basis[odd] + ar.dot(found.beta[odd::2], basis[2 + odd :: 2])
                slope = leads[odd][by_rho] + constant * basis[odd]
                slope += ar.dot(found.gamma[odd::2], basis[2 + odd :: 2])
                factor, size = (2 * r, amplitude * found.x) if by_rho else (ar.one, amplitude)
                results += [Measured(factor * y, size / k**odd), Measured(factor * slope, size * k / k**odd)]
        return results

    return Solutions(*reach(compute, digits, backend, "the series"))


def _enough_coefficients(
    ar: Arithmetic, problem: Problem, place: Expression, terms: int | None, log_factor: Callable[[int], float]
) -> KernelCoefficients:
    """`terms` coefficients, or enough that the last ones, times 2^log_factor(n), are negligible."""
    if terms is not None:
        return expand(ar, problem, place, require_count("terms", terms, 1, MAX_TERMS))
    count, before = _FIRST_TERMS, math.inf
    while True:
        found = expand(ar, problem, place, count)
        sizes: list[Scalar] = [
            abs(b) + abs(g * found.x) for b, g in zip(found.beta, found.gamma, strict=True)
        ]
        tail = max(ar.log2(sizes[n]) + log_factor(n) for n in range(count - count // 4, count))
        if tail <= _SLACK_BITS - ar.bits + ar.log2(found.scale):
            return found
        stalled = count >= _MOST_TERMS // 4 and tail > before - _SLACK_BITS and not log_factor(2 * count)
        if stalled or count >= max(_MOST_TERMS, ar.bits):
            raise DigitsNotReached(
                f"the series has only reached about {max(0, math.floor(-tail * math.log10(2)))} digits with "
                f"{count} terms, as for rough q; give `terms` for a partial sum, or use the direct solver"
            )
        count, before = 2 * count, tail
