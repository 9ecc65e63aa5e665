"""β_n(x) and γ_n(x): the Fourier-Legendre coefficients of the kernel K(x, t) and of K₁ = ∂K/∂x.

The transmutation takes xᵏ to a function φ_k, and φ(λ) = Σ (-λ)ʲ φ_2j/(2j)!, S(λ) = Σ (-λ)ʲ φ_2j+1/(2j+1)!.
So with P_n(u) = Σ l_kn uᵏ and Q = ∫ q,

    β_n = (n + ½) [Σ l_kn φ_k/xᵏ - 1]
    γ_n = (n + ½) [Σ l_kn φ_k'/xᵏ - n(n + 1)/(2x) - Q/2 - h (1 + (-1)ⁿ)/2]

The sums cancel, by a known number of bits. Nothing is divided by φ(0, x), so that may have zeros.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from refweyl.direct import taylor_step
from refweyl.direct.cell import Basis, Cell
from refweyl.direct.mesh import Mesh
from refweyl.direct.stated import as_stated
from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.evaluate import sign_of, value
from refweyl.expressions.expression import Expression
from refweyl.limits import MAX_TERMS, require_count
from refweyl.model.ends import DIRICHLET
from refweyl.model.problem import Problem, require_standard
from refweyl.numerics.abridged import AbridgedTuple
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import Plain, Polynomial, Scalar
from refweyl.numerics.precision import Measured, reach
from refweyl.progress import track

_BITS_AN_ORDER = 1.3
"""log₂(1 + √2): the growth of Legendre's coefficients."""


class Coefficients(NamedTuple):
    """β_n(x) and γ_n(x), from n = 0."""

    beta: tuple[Estimate, ...]
    gamma: tuple[Estimate, ...]

    def __repr__(self) -> str:
        return f"Coefficients(beta={AbridgedTuple(self.beta)}, gamma={AbridgedTuple(self.gamma)})"


@dataclass(frozen=True)
class KernelCoefficients:
    """What the series need at one place, `x` from the left end. `scale` is the natural size of β_n there."""

    x: Scalar
    scale: Scalar
    h: Scalar
    integral: Scalar
    beta: Sequence[Scalar]
    gamma: Sequence[Scalar]


@as_stated
def coefficients(
    problem: Problem, x: Exact, terms: int, *, digits: int = 30, backend: str | None = None
) -> Coefficients:
    """The first `terms` of β_n(x) and γ_n(x), for the problem's q and h.

    With x measured from the left end, a β_n below 10^-digits·(x/length)² may be given as 0, and so may a γ_n
    below that over x.

    >>> print(*coefficients(Problem(0, left=1), 2, 2, digits=15).beta)  # K is h/2 throughout.
    1.00000000000000 0
    """
    count, place = require_count("terms", terms, 1, MAX_TERMS), require_place(problem, x)

    def compute(ar: Arithmetic) -> list[Measured]:
        found = expand(ar, problem, place, count)
        per_length = found.scale / found.x if not ar.is_zero(found.x) else ar.zero
        return [Measured(b, found.scale) for b in found.beta] + [Measured(g, per_length) for g in found.gamma]

    results = reach(compute, digits, backend, "the coefficients")
    return Coefficients(results[:count], results[count:])


def require_place(problem: Problem, x: Exact) -> Expression:
    """x, which must lie in the interval of a problem that has the series."""
    if require_standard(problem, "the series").left_end == DIRICHLET:
        raise BadInput("the series need a finite h; those for S are the same for any h, so give left=0")
    place = exact(x)
    if sign_of(place - problem.a, "x") < 0 or sign_of(problem.b - place, "x") < 0:
        raise BadInput(f"x = {place} is outside the interval [{problem.a}, {problem.b}]")
    return place


class _SeriesState(NamedTuple):
    """y and y' at one place, as power series in -λ."""

    y: Polynomial
    slope: Polynomial


def expand(ar: Arithmetic, problem: Problem, place: Expression, count: int) -> KernelCoefficients:
    """The first `count` coefficients at a place, for a problem with a Robin left end."""
    scale = ar.plain(value(ar, (place - problem.a) / (problem.b - problem.a)) ** 2)
    if ar.is_zero(scale):
        _, h = problem.left_end.start(ar)
        return KernelCoefficients(ar.zero, scale, h, ar.zero, [ar.zero] * count, [ar.zero] * count)
    with ar.extra(_BITS_AN_ORDER * count - ar.log2(scale)):
        x, (_, h) = value(ar, place - problem.a), problem.left_end.start(ar)
        cells = Mesh(ar, problem.replace(interval=(problem.a, place))).cells
        phi = _SeriesState(ar.polynomial([ar.one]), ar.polynomial([h]))
        sine = _SeriesState(ar.polynomial([ar.zero]), ar.polynomial([ar.one]))
        degree = (count + 1) // 2
        for cell in track(cells, "coefficients"):
            phi, sine = _across(ar, cell, [phi, sine], degree, rho=count / x)
        integral = ar.plain(sum((cell.integral(ar) for cell in cells), ar.zero))
        of_values = _legendre_sums(ar, phi.y, sine.y, x, count)
        of_slopes = _legendre_sums(ar, phi.slope, sine.slope, x, count)
        beta, gamma = [], []
        for n in range(count):
            beta.append(ar.plain((n + 0.5) * (of_values[n] - 1)))
            known_part = n * (n + 1) / (2 * x) + integral / 2 + h * (n % 2 == 0)
            gamma.append(ar.plain((n + 0.5) * (of_slopes[n] - known_part)))
    return KernelCoefficients(x, scale, h, integral, beta, gamma)


def _across(
    ar: Arithmetic, cell: Cell, states: Sequence[_SeriesState], degree: int, rho: Scalar
) -> list[_SeriesState]:
    """The states at a cell's right end, from those at its left one. The last power matters most at λ = rho².

    It is `direct.shooting.carry` for power series, with c' and s' taken in t.
    """
    r, bits = cell.radius, ar.bits + cell.depth
    level, *v = (ar.plain(c * r * r) for c in cell.series)
    kappa = max(math.hypot(math.sqrt(abs(float(level))), float(rho * r)), 1e-100)
    length = taylor_step.series_length([ar.log2(c) for c in v], kappa, bits)
    with ar.extra(2 * taylor_step.cancellation(kappa)):
        areas = [(r * r) ** j for j in range(degree)]

        def in_minus_lambda(series: Polynomial) -> Polynomial:
            """Z - level = r²·(-λ)."""
            return ar.polynomial([a * b for a, b in zip(series.coeffs(), areas, strict=False)])

        left, right = (
            Basis(*map(in_minus_lambda, end)) for end in taylor_step.tabulate(ar, v, length, degree, level)
        )
        crossed = []
        for y, slope in states:
            alpha = (left.ds * y - left.s * slope * r).truncate(degree)
            minus_beta = (left.dc * y - left.c * slope * r).truncate(degree)
            y = right.c * alpha - right.s * minus_beta
            slope = (right.dc * alpha - right.ds * minus_beta) * (1 / r)
            crossed.append(
                _SeriesState(ar.polynomial(y.coeffs()[:degree]), ar.polynomial(slope.coeffs()[:degree]))
            )
    return crossed


def _legendre_sums(ar: Arithmetic, phi: Polynomial, sine: Polynomial, x: Scalar, count: int) -> list[Plain]:
    """Σ l_kn φ_k/xᵏ for each n, from the power series of φ and S (or the same for their derivatives).

    The coefficient of u^(n-2m) in P_n is (-1)ᵐ C(n, m) C(2n - 2m, n)/2ⁿ.
    """
    powers = [
        [c * math.factorial(2 * j + odd) / x ** (2 * j + odd) for j, c in enumerate(series.coeffs())]
        for odd, series in enumerate((phi, sine))
    ]
    sums = []
    for n in range(count):
        ms = range(n // 2, -1, -1)
        weights = [ar.dyadic((-1) ** m * math.comb(n, m) * math.comb(2 * n - 2 * m, n), -n) for m in ms]
        sums.append(ar.dot(weights, powers[n % 2]))
    return sums
