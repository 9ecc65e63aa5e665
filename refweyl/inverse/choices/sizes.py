"""Steps 6 and 7 with the exact kernel: q = 2 dG(x,x)/dx from a Chebyshev interpolant, and h and H."""

import math
from dataclasses import dataclass

from refweyl.inverse.steps import gelfand_levitan
from refweyl.inverse.steps.characteristic import CharacteristicSeries
from refweyl.inverse.steps.exact_kernel import ExactKernel
from refweyl.limits import MAX_EQUATIONS
from refweyl.model.ends import DIRICHLET
from refweyl.numerics import chebyshev
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import Scalar

# All empirical.
_FIRST_EQUATIONS, _EQUATIONS_GROWTH = 6, 1.25
_MOST_DOUBLINGS, _MOST_DEGREE = 3, 1100


@dataclass(frozen=True)
class SolvedProblem:
    """The problem on [0, π] that a series describes. `q` is a Chebyshev series in 2x/π - 1.

    `H` is None at a Dirichlet end. `doubt` estimates what the sizes `equations` and `nodes` cost G(x, x).
    """

    q: list[Scalar]
    h: Scalar
    H: Scalar | None
    equations: int
    nodes: int
    truncation_error: Scalar
    residual: Scalar


def solve_to_tolerance(
    ar: Arithmetic,
    series: CharacteristicSeries,
    log_tolerance: float,
    *,
    equations: int | None = None,
    nodes: int | None = None,
) -> SolvedProblem:
    """Solve with the sizes given, and raise the others until G(x, x) is within 2^log_tolerance."""
    kernel = ExactKernel(ar, series, log_tolerance - 4)
    with ar.extra(2 * kernel.growth + GUARD.gelfand_levitan):
        equations, doubt = _settle_equations(ar, kernel, log_tolerance, equations)

        def diagonal(ts: list[Scalar]) -> list[Scalar]:
            return gelfand_levitan.diagonal(
                ar, kernel, [ar.plain((t + 1) * ar.pi / 2) for t in ts], equations
            )

        degree = nodes - 1 if nodes else 8 * math.ceil(1.15 * kernel.degree / 8) + 8
        values = diagonal(chebyshev.points(ar, degree))
        fitted = chebyshev.interpolate(ar, values)
        for _ in range(0 if nodes else _MOST_DOUBLINGS):
            if chebyshev.is_resolved(ar, fitted, log_tolerance) or 2 * degree > _MOST_DEGREE:
                break
            degree *= 2
            between = diagonal(chebyshev.points(ar, degree)[1::2])
            values = [value for pair in zip(values, between, strict=False) for value in pair] + values[-1:]
            fitted = chebyshev.interpolate(ar, values)
        doubt += sum(map(abs, fitted[-max(3, degree // 10) :])) + ar.dyadic(1, math.floor(log_tolerance))
        if not nodes:
            fitted = fitted[: chebyshev.significant(ar, fitted, log_tolerance - 6)]
        q = [ar.plain(4 * c / ar.pi) for c in chebyshev.derivative(ar, fitted)]
        right = None if series.far_end == DIRICHLET else ar.plain(series.unknowns[0] - values[-1])
        residual = ar.size(gelfand_levitan.residual(ar, kernel, ar.pi, equations))
        return SolvedProblem(q, values[0], right, equations, degree + 1, ar.plain(doubt), residual)


def _settle_equations(
    ar: Arithmetic, kernel: ExactKernel, log_tolerance: float, given: int | None
) -> tuple[int, Scalar]:
    """The first size at which G(x, x) agrees with the next larger one's, and by how much they differ."""
    xs = [ar.plain(ar.pi * share) for share in (0.6, 0.85, 1)]
    size = given or _FIRST_EQUATIONS
    now = gelfand_levitan.diagonal(ar, kernel, xs, size)
    while True:
        larger = math.ceil(size * _EQUATIONS_GROWTH) + 1
        then = gelfand_levitan.diagonal(ar, kernel, xs, larger)
        change = max(ar.size(a - b) for a, b in zip(now, then, strict=True))
        if given or ar.log2(change) <= log_tolerance or size > min(kernel.degree + 24, MAX_EQUATIONS // 3):
            return size, 2 * change
        size, now = larger, then
