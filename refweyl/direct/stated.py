"""From a problem as its user states it to the exact problems that the solver takes, and back.

A stated problem may have physical units, a Neumann condition that names a principal solution, or a curve that
was only sampled. The last gives one more problem for each source of error, and each result's error grows by
its distances from the results of those.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

import mpmath

from refweyl.errors import DigitsNotReached
from refweyl.limits import MIN_DIGITS
from refweyl.model.problem import Problem, require_problem
from refweyl.numerics.estimate import Estimate

Arguments = ParamSpec("Arguments")
Results = TypeVar("Results")


def as_stated(
    function: Callable[Concatenate[Problem, Arguments], Results], *, may_be_complex: bool = False
) -> Callable[Concatenate[Problem, Arguments], Results]:
    """Let a function of an exact problem take any real problem. It returns estimates, in nested tuples."""

    solve: Callable[..., Results] = function

    @wraps(function)
    def of_any_problem(problem: Problem, *arguments: Any, **options: Any) -> Results:
        own = require_problem(problem).for_solver(may_be_complex=may_be_complex)
        if not (problem.is_sampled and (nearby := problem.nearby(may_be_complex=may_be_complex))):
            return solve(own, *arguments, **options)
        # A generator, such as one of indices, must serve each of the problems.
        again = [list(one) if hasattr(one, "__next__") else one for one in (*arguments, *options.values())]
        given, named = again[: len(arguments)], dict(zip(options, again[len(arguments) :], strict=True))
        found = solve(own, *given, **named)
        try:
            others = [solve(one, *given, **(named | {"digits": MIN_DIGITS})) for one in nearby]
        except DigitsNotReached as failure:
            raise DigitsNotReached(
                f"the table's rows are too few or too rough to settle this: for another curve that they "
                f"allow, {failure}. Add rows, or name the interpolation"
            ) from None
        return widened(found, others)

    return cast("Callable[Concatenate[Problem, Arguments], Results]", of_any_problem)


def also_complex(
    function: Callable[Concatenate[Problem, Arguments], Results],
) -> Callable[Concatenate[Problem, Arguments], Results]:
    """As `as_stated`, for a function that takes complex problems too."""
    return as_stated(function, may_be_complex=True)


def widened(found: Results, others: Iterable[Results]) -> Results:
    """Add to the error of each estimate its distances from the same estimate for the nearby problems."""
    if isinstance(found, Estimate):
        error = found.error
        for other in cast("Iterable[Estimate]", others):
            if mpmath.isinf(found.value) or mpmath.isinf(other.value):
                error = mpmath.inf
            else:
                distance = abs(other - found)
                error = mpmath.fadd(error, mpmath.fadd(distance.value, distance.error), rounding="u")
        return cast(Results, replace(found, error=error, kind="estimate"))
    assert isinstance(found, tuple)
    parts = [widened(part, rest) for part, *rest in zip(found, *cast(Any, others), strict=True)]
    return cast(Results, getattr(type(found), "_make", type(found))(parts))
