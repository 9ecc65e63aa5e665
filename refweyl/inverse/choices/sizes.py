"""The sizes of the method "exact": its tolerance, the number of equations, and the number of nodes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from refweyl.inverse.steps import gelfand_levitan, potential, right_constant
from refweyl.inverse.steps.characteristic import CharacteristicSeries
from refweyl.inverse.steps.exact_kernel import ExactKernel
from refweyl.limits import MAX_EQUATIONS
from refweyl.model.ends import DIRICHLET
from refweyl.numerics import chebyshev
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import Scalar

# The tolerance. In each case a smaller tolerance costs time, and a larger one adds to the error.
_SHARE_OF_FIT_ERROR = 1e-5
"""The solver's error, as a share of the fit's."""
_SHARE_OF_SQUARED_ERROR = 10
"""Of a poor fit with the error e, the solver's may be e² over this."""
_COARSEST = 1e-3
"""The solver's error for the poorest fit."""
_FINEST = 1e-290
"""Keeps the tolerance in the range of a float."""
_SPARE_DIGITS = 2
"""The solver goes no farther than this beyond the digits asked for."""
_DEGREE_BEYOND_TERMS = 16
"""About how far the degree of G(x, x) exceeds `terms`."""
_KERNEL_BITS = 4
"""The kernel is this much closer than the tolerance, so that its error is no part of the total."""
_KEPT_BITS = 6
"""Coefficients of G(x, x) are kept this far below the tolerance, since a derivative magnifies them."""

# The number of equations.
_FIRST_EQUATIONS = 6
"""Fewer could agree with the next size by chance. More would be wasted on an easy problem."""
_EQUATIONS_GROWTH = 1.25
"""Faster growth takes fewer trials, but overshoots, and every node pays for that."""
_TRIAL_PLACES = (0.6, 0.85, 1)
"""Shares of π at which sizes are compared. The truncation is worst for large x."""
_EQUATIONS_BEYOND_DEGREE = 24
"""If this many more than the kernel's degree have not converged, the fit is probably no problem's."""

# The number of nodes.
_DEGREE_OVER_KERNEL = 1.15
"""G(x, x) needs a somewhat higher degree than f. Too low a start costs a doubling."""
_DEGREE_MULTIPLE = 8
"""Degrees are rounded up to this, and as much is added. Like fits then share a table of cosines."""
_MOST_DOUBLINGS = 3
"""Each doubles the time. What is still unresolved then goes into the error estimate."""
_MOST_DEGREE = 1100
"""The same limit, for a fit that starts high."""


@dataclass(frozen=True)
class SolvedProblem:
    """The problem on [0, π] that a series describes, by the exact kernel."""

    q: Sequence[Scalar]
    """A Chebyshev series in 2x/π - 1."""
    h: Scalar
    H: Scalar | None
    """None at a Dirichlet end."""
    equations: int
    nodes: int
    truncation_error: Scalar
    """An estimate of the error in G(x, x) that these two sizes leave."""
    residual: Scalar
    """What the truncation leaves in the Gelfand-Levitan equation at x = t = π."""


def log_tolerance_for(fit_error: float, terms: int, digits: int) -> int:
    """log₂ of the tolerance in G(x, x), for a fit whose likely error in q is `fit_error`.

    1. Stay far below the fit's own error, so that the solver adds nothing to it.
    2. Relax that for a poor fit, whose kernel is costly to resolve.
    3. Go no farther than the digits asked for.
    4. Allow for the derivative in q = 2 dG/dx, which can magnify an error by the square of the degree.
    """
    wanted = max(_SHARE_OF_FIT_ERROR * fit_error, _FINEST)
    relaxed = min(fit_error, 1.0) ** 2 / _SHARE_OF_SQUARED_ERROR
    wanted = min(max(wanted, relaxed), _COARSEST)
    log_wanted = max(math.log2(wanted), -bits_for(digits + _SPARE_DIGITS))
    return math.floor(log_wanted - 2 * math.log2(terms + _DEGREE_BEYOND_TERMS))


def solve_to_tolerance(
    ar: Arithmetic,
    series: CharacteristicSeries,
    log_tolerance: float,
    *,
    equations: int | None = None,
    nodes: int | None = None,
) -> SolvedProblem:
    """Steps 5 to 7 with the sizes given, and the others raised until G(x, x) is within 2^log_tolerance.

    1. Choose the number of equations at a few x, where a trial is cheap.
    2. Interpolate G(x, x) at Chebyshev points, and double them until the interpolant has converged.
    3. The error is what the next number of equations changes, plus the last Chebyshev coefficients, plus
       the tolerance itself, to which the kernel was cut.
    4. Drop the negligible coefficients, which would only add noise to the derivative.
    """
    kernel = ExactKernel(ar, series, log_tolerance - _KERNEL_BITS)
    with ar.extra(2 * kernel.growth + GUARD.gelfand_levitan):
        equations, equations_error = _choose_equations(ar, kernel, log_tolerance, equations)
        values, diagonal = _interpolate_diagonal(ar, kernel, log_tolerance, equations, nodes)

        degree = len(values) - 1
        tail = sum(abs(c) for c in diagonal[-max(3, degree // 10) :])
        error = equations_error + (tail + ar.dyadic(1, math.floor(log_tolerance)))

        if nodes is None:
            diagonal = diagonal[: chebyshev.significant(ar, diagonal, log_tolerance - _KEPT_BITS)]
        is_dirichlet = series.far_end == DIRICHLET
        return SolvedProblem(
            q=potential.from_diagonal(ar, diagonal),
            h=values[0],
            H=None if is_dirichlet else right_constant.from_diagonal(ar, series.omega, values[-1]),
            equations=equations,
            nodes=degree + 1,
            truncation_error=ar.plain(error),
            residual=ar.size(gelfand_levitan.residual(ar, kernel, ar.pi, equations)),
        )


def _choose_equations(
    ar: Arithmetic, kernel: ExactKernel, log_tolerance: float, given: int | None
) -> tuple[int, Scalar]:
    """The first size at which G(x, x) agrees with that of the next size, and twice their difference."""
    xs = [ar.plain(ar.pi * share) for share in _TRIAL_PLACES]
    most = min(kernel.degree + _EQUATIONS_BEYOND_DEGREE, MAX_EQUATIONS // 3)
    size = given or _FIRST_EQUATIONS
    values = gelfand_levitan.diagonal(ar, kernel, xs, size)
    while True:
        next_size = math.ceil(size * _EQUATIONS_GROWTH) + 1
        next_values = gelfand_levitan.diagonal(ar, kernel, xs, next_size)
        change = max(ar.size(a - b) for a, b in zip(values, next_values, strict=True))
        if given or ar.log2(change) <= log_tolerance or size > most:
            return size, 2 * change
        size, values = next_size, next_values


def _interpolate_diagonal(
    ar: Arithmetic, kernel: ExactKernel, log_tolerance: float, equations: int, nodes: int | None
) -> tuple[Sequence[Scalar], Sequence[Scalar]]:
    """G(x, x) at Chebyshev points from 0 to π, and its Chebyshev series."""

    def diagonal(ts: Sequence[Scalar]) -> list[Scalar]:
        return gelfand_levitan.diagonal(ar, kernel, [ar.plain((t + 1) * ar.pi / 2) for t in ts], equations)

    if nodes is not None:
        values = diagonal(chebyshev.points(ar, nodes - 1))
        return values, chebyshev.interpolate(ar, values)

    degree = _DEGREE_MULTIPLE * (math.ceil(_DEGREE_OVER_KERNEL * kernel.degree / _DEGREE_MULTIPLE) + 1)
    values = diagonal(chebyshev.points(ar, degree))
    series = chebyshev.interpolate(ar, values)
    for _ in range(_MOST_DOUBLINGS):
        if chebyshev.is_resolved(ar, series, log_tolerance) or 2 * degree > _MOST_DEGREE:
            break
        degree *= 2
        between = diagonal(chebyshev.points(ar, degree)[1::2])  # The old points are every other new one.
        values = [value for pair in zip(values, between, strict=False) for value in pair] + values[-1:]
        series = chebyshev.interpolate(ar, values)
    return values, series
