"""Steps 5 to 8: the Gelfand-Levitan kernel, its linear system, β_0, and q, h and H."""

from collections.abc import Callable
from fractions import Fraction
from typing import TypeAlias

from refweyl.errors import BadInput, DigitsNotReached
from refweyl.expressions.convert import Exact, Exacts, exact, exact_list, fraction
from refweyl.expressions.evaluate import real_value, sign_of, value
from refweyl.expressions.expression import PI, ZERO, Expression
from refweyl.inverse.choices.sizes import solve_to_tolerance
from refweyl.inverse.options import require_equations, require_spline
from refweyl.inverse.steps import gelfand_levitan, right_constant, shift
from refweyl.inverse.steps.exact_kernel import ExactKernel
from refweyl.inverse.steps.kernel import GelfandLevitanKernel, kernel_at
from refweyl.inverse.steps.paper_kernel import PaperKernel
from refweyl.inverse.steps.potential import from_beta0
from refweyl.inverse.units import UserUnits
from refweyl.limits import require_digits
from refweyl.model.ends import DIRICHLET
from refweyl.model.problem import Problem
from refweyl.model.result import Fit
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.digits import decimal
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import Rows, Scalar
from refweyl.numerics.precision import Measured, reach
from refweyl.steps.fitted import LinearSystem, series_of, settled_system
from refweyl.steps.spectral import SpectralData, spectrum_of

Source: TypeAlias = Fit | SpectralData


def kernel(source: Source, x: Exact, t: Exact, *, digits: int = 30, backend: str | None = None) -> Estimate:
    """The kernel F(x, t) of step 5, for x and t in [0, π].

    >>> print(kernel(Fit(1, 0, (0,)), 0, 0, digits=15))  # -h
    -1.00000000000000
    """

    def at(ar: Arithmetic, f: GelfandLevitanKernel, places: list[Scalar]) -> list[Scalar]:
        return [kernel_at(f, *places)]

    return _at_places(source, [exact(x), exact(t)], at, digits, backend, "F")[0]


def gelfand_levitan_system(
    source: Source, x: Exact, equations: int, *, digits: int = 30, backend: str | None = None
) -> LinearSystem:
    """Step 5's system β_2k/((4k+1)x) + Σ C_km β_2m = d_k/2 for k, m < `equations`, at x in (0, π].

    >>> float(gelfand_levitan_system(Fit(0, 0, (0,)), 2, 3).matrix[1][1])
    0.1
    """
    place = exact(x)
    _require_inside([place])
    size = require_equations(equations)
    if sign_of(place, "x") == 0:
        raise BadInput("the system divides by x, so x must be positive; at 0 every β is 0")

    def rows(ar: Arithmetic) -> tuple[Rows, list[Scalar]]:
        (system,) = gelfand_levitan.paper_systems(ar, _kernel_of(ar, source), [value(ar, place)], size)
        return system

    return settled_system(rows, digits, backend)


def gelfand_levitan_residual(
    source: Source, x: Exacts, equations: int, *, digits: int = 30, backend: str | None = None
) -> tuple[Estimate, ...]:
    """G + F + ∫FG at t = x for the solution of the truncated system, at each x.

    >>> abs(float(gelfand_levitan_residual(Fit(1, 0, (0,)), [1], 4)[0])) < 1e-20  # G is constant.
    True
    """
    size = require_equations(equations)

    def at(ar: Arithmetic, f: GelfandLevitanKernel, places: list[Scalar]) -> list[Scalar]:
        return [gelfand_levitan.residual(ar, f, place, size) for place in places]

    return _at_places(source, exact_list(x), at, digits, backend, "the residual")


def beta0(
    source: Source, x: Exacts, equations: int, *, digits: int = 30, backend: str | None = None
) -> tuple[Estimate, ...]:
    """Step 5: β_0 at each x, from the system of this size.

    >>> print(*beta0(Fit(1, 0, (0,)), [1, 2], 4, digits=15))  # hx/2
    0.500000000000000 1.00000000000000
    """
    size = require_equations(equations)

    def at(ar: Arithmetic, f: GelfandLevitanKernel, places: list[Scalar]) -> list[Scalar]:
        return gelfand_levitan.beta0(ar, f, places, size)

    return _at_places(source, exact_list(x), at, digits, backend, "β_0")


def potential(fit: Fit, *, digits: int = 30, backend: str | None = None) -> Problem:
    """The problem on [0, π] that was fitted, by the exact kernel. Its q has the fit's shift added back.

    q, h and H are within 10^-digits of that problem's, or `DigitsNotReached` says how near they got.

    >>> found = potential(Fit(1, 0, (0,)))
    >>> round(float(found.left), 12), round(float(found.right), 12)
    (1.0, 0.0)
    """
    goal = bits_for(require_digits(digits))
    with working(goal + 2 * GUARD.result, backend) as ar:
        solved = solve_to_tolerance(ar, series_of(ar, fit), -goal - GUARD.result)
        error = solved.truncation_error * solved.nodes**2  # Markov's bound for the derivative.
        if ar.log2(error) > -goal:
            raise DigitsNotReached(
                f"q is resolved only to {decimal(ar.export(error), 1)}: the fit may be that of no problem"
            )
        fit_shift = fraction(ar.export(real_value(ar, exact(fit.shift), "the shift")))
        units = UserUnits(ar, (ZERO, PI), fit_shift, digits)
        right = DIRICHLET if solved.H is None else ar.export(solved.H)
        return Problem(units.polynomial_pieces([solved.q]), left=ar.export(solved.h), right=right)


def potential_from_beta0(
    values: Exacts,
    omega2: Exact,
    h: Exact,
    *,
    level: Exact = 0,
    spline: int = 5,
    digits: int = 30,
    backend: str | None = None,
) -> Problem:
    """Steps 6 to 8, from β_0 of q - `level` at equally spaced nodes from 0 to π.

    With φ = 1 + 2β_0 as a spline, q = level + φ''/φ and H = ω₂ - ½∫q.

    >>> found = potential_from_beta0([0, 0, 0, 0], "pi", 0, level=2, spline=3)
    >>> abs(float(found.right)) < 1e-30
    True
    """
    numbers = exact_list(values)
    degree = require_spline(spline, len(numbers))
    with working(bits_for(require_digits(digits)) + 2 * GUARD.result, backend) as ar:
        betas = [real_value(ar, number, "β_0") for number in numbers]
        q = shift.add_back(from_beta0(ar, betas, degree), real_value(ar, exact(level), "the level"))
        right = right_constant.from_potential(ar, real_value(ar, exact(omega2), "ω₂"), q)
        units = UserUnits(ar, (ZERO, PI), Fraction(0), digits)
        return Problem(units.spline_pieces(q), left=h, right=ar.export(right))


def _require_inside(places: list[Expression]) -> None:
    for place in places:
        if sign_of(place, "x") < 0 or sign_of(PI - place, "x") < 0:
            raise BadInput(f"{place} is outside the interval [0, pi]")


def _kernel_of(ar: Arithmetic, source: Source) -> GelfandLevitanKernel:
    if isinstance(source, SpectralData):
        return PaperKernel(ar, spectrum_of(ar, source))
    return ExactKernel(ar, series_of(ar, source), -ar.bits)


def _at_places(
    source: Source,
    places: list[Expression],
    results: Callable[[Arithmetic, GelfandLevitanKernel, list[Scalar]], list[Scalar]],
    digits: int,
    backend: str | None,
    what: str,
) -> tuple[Estimate, ...]:
    """What `results` makes of the kernel at places in [0, π], each to `digits`."""
    _require_inside(places)

    def compute(ar: Arithmetic) -> list[Measured]:
        if not places:
            return []
        found = results(ar, _kernel_of(ar, source), [value(ar, place) for place in places])
        return [Measured(number, ar.one) for number in found]

    return reach(compute, digits, backend, what)
