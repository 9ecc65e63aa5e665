"""The two ways from a fitted series to q, h and H: by the exact kernel, and by the paper's sums."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from fractions import Fraction

from refweyl.inverse.candidate import Candidate
from refweyl.inverse.choices import error
from refweyl.inverse.choices.fitting import Fitted
from refweyl.inverse.choices.sizes import SolvedProblem, log_tolerance_for, solve_to_tolerance
from refweyl.inverse.options import ExactSizes
from refweyl.inverse.steps import paper_method
from refweyl.inverse.units import UserUnits
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar


@dataclass(frozen=True)
class SeriesResult:
    """What a method found from a fitted series."""

    candidate: Candidate
    sizes: Mapping[str, int]
    residual: Scalar
    """What the truncation leaves in the Gelfand-Levitan equation."""
    q: Sequence[Scalar] | None = None
    """The exact kernel's Chebyshev series, on [0, π] and lowered by `shift`."""
    shift: Fraction = Fraction(0)


def by_exact_kernel(ar: Arithmetic, fitted: Fitted, units: UserUnits, sizes: ExactSizes) -> SeriesResult:
    """Steps 5 to 7 with the kernel in closed form."""
    solved, estimate = _solve_and_estimate(ar, fitted, units.digits, sizes)
    candidate = Candidate("exact", units.polynomial_pieces([solved.q]), solved.h, solved.H, estimate)
    used = {"equations": solved.equations, "nodes": solved.nodes}
    return SeriesResult(candidate, used, solved.residual, solved.q, fitted.shift)


def by_paper(
    ar: Arithmetic, fitted: Fitted, units: UserUnits, sizes: paper_method.PaperSizes, best: Fitted | None
) -> SeriesResult:
    """Steps 2 to 8 as published. The error is measured against the exact kernel's q for the `best` fit."""
    solution = paper_method.solve(ar, fitted.series, sizes)
    estimate = None
    if best is not None:
        reference, its_error = _solve_and_estimate(ar, best, units.digits, ExactSizes())
        estimate = error.of_paper_method(ar, solution, fitted.shift - best.shift, reference, its_error)
    candidate = Candidate("paper", units.spline_pieces(solution.q), solution.h, solution.H, estimate)
    return SeriesResult(candidate, asdict(sizes), solution.residual)


def _solve_and_estimate(
    ar: Arithmetic, fitted: Fitted, digits: int, sizes: ExactSizes
) -> tuple[SolvedProblem, error.ErrorEstimate]:
    """The exact kernel's solution, to well within what the data allow, and its error."""
    log_tolerance = log_tolerance_for(fitted.choice.likely_error, fitted.terms, digits)
    solved = solve_to_tolerance(
        ar, fitted.series, log_tolerance, equations=sizes.equations, nodes=sizes.nodes
    )
    return solved, error.estimate(ar, fitted.nested, fitted.choice, solved, log_tolerance)
