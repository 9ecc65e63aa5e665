"""The two ways from a fitted series to q, h and H: by the exact kernel, and by the paper's sums."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

from refweyl.inverse.choices import error
from refweyl.inverse.choices.fitting import Fitted
from refweyl.inverse.choices.sizes import SolvedProblem, log_tolerance_for, solve_to_tolerance
from refweyl.inverse.options import ExactSizes
from refweyl.inverse.steps import paper_method
from refweyl.inverse.units import Pieces, UserUnits
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar


@dataclass(frozen=True)
class MethodResult:
    """What a method found. `pieces` are in the user's units, and the rest is of the problem on [0, π]."""

    pieces: Pieces
    h: Scalar
    H: Scalar | None
    """None at a Dirichlet end."""
    sizes: Mapping[str, int]
    residual: Scalar
    """What the truncation leaves in the Gelfand-Levitan equation."""
    error: error.ErrorEstimate | None
    """None where nothing can be said."""


def by_exact_kernel(ar: Arithmetic, fitted: Fitted, units: UserUnits, sizes: ExactSizes) -> MethodResult:
    """Steps 5 to 7 with the kernel in closed form."""
    solved, estimate = _solve_and_estimate(ar, fitted, units.digits, sizes)
    return MethodResult(
        pieces=units.chebyshev_pieces(solved.q),
        h=solved.h,
        H=solved.H,
        sizes={"equations": solved.equations, "nodes": solved.nodes},
        residual=solved.residual,
        error=estimate,
    )


def by_paper(
    ar: Arithmetic, fitted: Fitted, units: UserUnits, sizes: paper_method.PaperSizes, best: Fitted | None
) -> MethodResult:
    """Steps 2 to 8 as published. The error is measured against the exact kernel's q for the `best` fit."""
    solution = paper_method.solve(ar, fitted.series, sizes)
    estimate = None
    if best is not None:
        reference, its_error = _solve_and_estimate(ar, best, units.digits, ExactSizes())
        estimate = error.of_paper_method(ar, solution, fitted.shift - best.shift, reference, its_error)
    return MethodResult(
        pieces=units.spline_pieces(solution.q),
        h=solution.h,
        H=solution.H,
        sizes=asdict(sizes),
        residual=solution.residual,
        error=estimate,
    )


def _solve_and_estimate(
    ar: Arithmetic, fitted: Fitted, digits: int, sizes: ExactSizes
) -> tuple[SolvedProblem, error.ErrorEstimate]:
    """The exact kernel's solution, to well within what the data allow, and its error."""
    log_tolerance = log_tolerance_for(fitted.choice.likely_error, fitted.terms, digits)
    solved = solve_to_tolerance(
        ar, fitted.series, log_tolerance, equations=sizes.equations, nodes=sizes.nodes
    )
    return solved, error.estimate(ar, fitted.nested, fitted.choice, solved, log_tolerance)
