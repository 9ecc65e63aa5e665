"""β_n(x) and γ_n(x): the Fourier-Legendre coefficients of the kernel K(x, t) and of K₁ = ∂K/∂x.

The transmutation takes xᵏ to a function φ_k, and φ(λ) = Σ (-λ)ʲ φ_2j/(2j)!, S(λ) = Σ (-λ)ʲ φ_2j+1/(2j+1)!.
So with P_n(u) = Σ l_kn uᵏ and Q = ∫ q,

    β_n = (n + ½) [Σ l_kn φ_k/xᵏ - 1]
    γ_n = (n + ½) [Σ l_kn φ_k'/xᵏ - n(n + 1)/(2x) - Q/2 - h (1 + (-1)ⁿ)/2]

The sums cancel, by a known number of bits. Nothing is divided by φ(0, x), so that may have zeros.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from refweyl.direct import taylor_step
from refweyl.direct.mesh import Cell, Mesh
from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.evaluate import sign_of, value
from refweyl.expressions.expression import Expression
from refweyl.limits import MAX_TERMS, require_count
from refweyl.model.problem import Problem, require_problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Polynomial, Scalar
from refweyl.numerics.precision import Estimate, Measured, reach
from refweyl.progress import track

_BITS_AN_ORDER = 1.3
"""log₂(1 + √2): the growth of Legendre's coefficients."""


class Coefficients(NamedTuple):
    """β_n(x) and γ_n(x), from n = 0."""

    beta: tuple[Estimate, ...]
    gamma: tuple[Estimate, ...]


@dataclass(frozen=True)
class KernelCoefficients:
    """What the series need at one place, `x` from the left end. `scale` is the natural size of β_n there."""

    x: Scalar
    scale: Scalar
    h: Scalar
    integral: Scalar
    beta: list[Scalar]
    gamma: list[Scalar]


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
        per_length = found.scale / found.x if found.x != 0 else ar.zero
        return [Measured(b, found.scale) for b in found.beta] + [Measured(g, per_length) for g in found.gamma]

    results = reach(compute, digits, backend, "the coefficients")
    return Coefficients(results[:count], results[count:])


def require_place(problem: Problem, x: Exact) -> Expression:
    """x, which must lie in the interval of a problem that has the series."""
    if require_problem(problem).left is None:
        raise BadInput("the series need a finite h; those for S are the same for any h, so give left=0")
    place = exact(x)
    if sign_of(place - problem.a, "x") < 0 or sign_of(problem.b - place, "x") < 0:
        raise BadInput(f"x = {place} is outside the interval [{problem.a}, {problem.b}]")
    return place


def expand(ar: Arithmetic, problem: Problem, place: Expression, count: int) -> KernelCoefficients:
    """The first `count` coefficients at a place."""
    assert problem.left is not None
    scale = ar.plain(value(ar, (place - problem.a) / (problem.b - problem.a)) ** 2)
    if scale == 0:
        return KernelCoefficients(
            ar.zero, scale, value(ar, problem.left), ar.zero, [ar.zero] * count, [ar.zero] * count
        )
    with ar.extra(_BITS_AN_ORDER * count - ar.log2(scale)):
        x, h = value(ar, place - problem.a), value(ar, problem.left)
        cells, degree = Mesh(ar, problem.replace(interval=(problem.a, place))).cells, (count + 1) // 2
        states = [
            (ar.polynomial([y]), ar.polynomial([slope])) for y, slope in ((ar.one, h), (ar.zero, ar.one))
        ]
        for cell in track(cells, "coefficients"):
            states = _cross(ar, cell, states, degree, count / x)
        integral = ar.plain(sum(cell.integral() for cell in cells))
        sums = [_legendre_sums(ar, [state[k] for state in states], x, count) for k in (0, 1)]
        beta = [ar.plain((n + 0.5) * (total - 1)) for n, total in enumerate(sums[0])]
        free = (n * (n + 1) / (2 * x) + integral / 2 + h * (n % 2 == 0) for n in range(count))
        gamma = [ar.plain((n + 0.5) * (a - b)) for n, (a, b) in enumerate(zip(sums[1], free, strict=True))]
    return KernelCoefficients(x, scale, h, integral, beta, gamma)


def _cross(
    ar: Arithmetic, cell: Cell, states: list[tuple[Polynomial, Polynomial]], degree: int, rho: Scalar
) -> list[tuple[Polynomial, Polynomial]]:
    """Carry (y, y'), as power series in -λ, across a cell. The last power matters most near λ = rho²."""
    r, bits = cell.radius, ar.bits + cell.depth
    level, *v = (ar.plain(c * r * r) for c in cell.series)
    kappa = max(math.hypot(math.sqrt(abs(float(level))), float(rho * r)), 1e-100)
    length = taylor_step.series_length([ar.log2(c) for c in v], kappa, bits)
    with ar.extra(2 * taylor_step.cancellation(kappa)):
        table = taylor_step.as_table(ar, v, length, degree, level)
        areas = [(r * r) ** j for j in range(degree)]
        c, dc, c0, dc0, s, ds, s0, ds0 = (
            ar.polynomial([a * b for a, b in zip(end.coeffs(), areas, strict=False)]) for end in table
        )
        crossed = []
        for y, slope in states:
            first, second = ((a * y - b * slope * r).truncate(degree) for a, b in ((ds0, s0), (dc0, c0)))
            pair = c * first - s * second, (dc * first - ds * second) * (1 / r)
            crossed.append(
                (ar.polynomial(pair[0].coeffs()[:degree]), ar.polynomial(pair[1].coeffs()[:degree]))
            )
    return crossed


def _legendre_sums(ar: Arithmetic, by_parity: list[Polynomial], x: Scalar, count: int) -> list[Scalar]:
    """Σ l_kn φ_k/xᵏ for each n, from the power series of φ and S (or the same for their derivatives)."""
    powers = [
        [c * math.factorial(2 * j + odd) / x ** (2 * j + odd) for j, c in enumerate(series.coeffs())]
        for odd, series in enumerate(by_parity)
    ]
    sums = []
    for n in range(count):
        ms = range(n // 2, -1, -1)
        weights = [ar.dyadic((-1) ** m * math.comb(n, m) * math.comb(2 * n - 2 * m, n), -n) for m in ms]
        sums.append(ar.dot(weights, powers[n % 2]))
    return sums
