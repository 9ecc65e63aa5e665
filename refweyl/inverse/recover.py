"""The whole inverse problem: from samples of M to q, h and H, with an estimate of the error."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact
from refweyl.inverse.choices import error
from refweyl.inverse.choices.assessment import assess, refusal
from refweyl.inverse.choices.fitting import Fitted, fit_series, in_order, standard_shift
from refweyl.inverse.choices.grid import GRID, QUADRATURE, envelope
from refweyl.inverse.choices.sizes import SolvedProblem, solve_to_tolerance
from refweyl.inverse.choices.verdict import GAP_WARNING, ILL_CONDITIONED, UNDETERMINED, Verdict
from refweyl.inverse.steps import paper_method
from refweyl.inverse.units import UserUnits
from refweyl.limits import MAX_EQUATIONS, MAX_NODES, MAX_SUMMED_EIGENVALUES, require_count, require_digits
from refweyl.model.data import WeylData
from refweyl.model.ends import CONSTANT_AT, DIRICHLET, OTHER_END, RIGHT
from refweyl.model.result import Recovery, flipped
from refweyl.numerics import chebyshev
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.guard import GUARD

METHODS = ("exact", "paper")
_RANGES = {
    "equations": (1, MAX_EQUATIONS),
    "nodes": (4, MAX_NODES),
    "spline": (3, MAX_NODES),
    "eigenvalues": (1, MAX_SUMMED_EIGENVALUES),
}
# Empirical: the solver's share of the error, the least that it resolves, and a misfit worth a warning.
_SOLVER_SHARE, _COARSEST, _MISFIT = 1e-5, 1e-3, 30


def recover(
    data: WeylData,
    *,
    method: str = "exact",
    terms: int | str | None = None,
    equations: int | None = None,
    nodes: int | None = None,
    eigenvalues: int | None = None,
    spline: int | None = None,
    shift: Exact | None = None,
    assume_smooth: bool = False,
    force: bool = False,
    digits: int = 30,
    backend: str | None = None,
) -> Recovery:
    """Recover q, h and H from samples of the Weyl function.

    The method "exact" uses the closed-form kernel, and chooses each size that is not given: `terms`
    coefficients h_n, `equations` unknowns β_2k, and `nodes` places x. "paper" is the published algorithm.
    It sums over 10,000 `eigenvalues`, with 8 equations, 101 nodes and a `spline` of degree 5, unless told
    otherwise. `terms="paper"` follows the paper's rule.

    The fit is made with q lowered by `shift`: by default about its mean, but 0 for the paper's method with
    given terms. The result may have fewer true digits than `digits`, and its `error` says how many.

    Raises `Undetermined` where the points don't determine the problem. With `assume_smooth` it then returns
    the smoothest q that fits, and an estimate that holds if the true q is as smooth; that suits a spectrum
    with a few levels missing. With `force` it returns the same with an infinite error.

    >>> from refweyl import Problem, two_spectra
    >>> found = recover(two_spectra(Problem("sin(x)", left=1, right=2), 12))
    >>> print(round(float(found.q("pi/6")), 5), round(float(found.H), 5), found.error.q < 1e-4)
    0.5 2.0 True
    """
    data, digits = in_order(data), require_digits(digits)
    sizes = _sizes(method, data, equations=equations, nodes=nodes, eigenvalues=eigenvalues, spline=spline)
    with working(bits_for(digits) + GUARD.recovery, backend) as ar:
        natural_shift, verdict = assess(ar, data)
        determined = verdict.name != UNDETERMINED or assume_smooth
        if not (determined or force):
            raise refusal(ar, data, natural_shift, verdict)
        if shift is not None:
            used = standard_shift(ar, data, shift)
        else:
            used = Fraction(0) if method == "paper" and terms is not None else natural_shift
        fitted = fit_series(ar, data, used, terms, digits, weigh=method == "exact")
        answer = UserUnits(ar, data.interval, used, digits)
        doubt: error.ErrorEstimate | None
        if method == "exact":
            parts, doubt = _by_exact_kernel(ar, fitted, answer, sizes)
        else:
            best = fit_series(ar, data, natural_shift, None, digits, weigh=True) if determined else None
            parts, doubt = _by_paper(ar, fitted, answer, sizes, best)
        doubt = doubt if determined else None
        found = Recovery(
            *answer.ends(data, *parts.pop("ends")),
            **parts,
            interval=data.interval,
            error=answer.error(data, doubt),
            fit=fitted.public(),
            method=method,
            terms=fitted.terms,
            digits=digits,
            verdict=verdict.name,
            accuracy=data.accuracy,
            warnings=data.warnings + _warnings(ar, fitted, verdict, doubt),
        )
    return flipped(found) if data.data_end == RIGHT else found


def _sizes(method: str, data: WeylData, **given: int | None) -> dict[str, int]:
    if method not in METHODS:
        raise BadInput(f"the method must be 'exact' or 'paper', not {method!r}")
    sizes = {name: size for name, size in given.items() if size is not None}
    if method == "paper":
        if data.far_end == DIRICHLET:
            constant = CONSTANT_AT[OTHER_END[data.data_end]]
            raise BadInput(
                f"the paper's method needs a finite {constant}; use the method 'exact' for a Dirichlet end"
            )
        sizes = {**paper_method.SIZES, **sizes}
        paper_method.require_spline(sizes["spline"], sizes["nodes"])
    elif foreign := sizes.keys() & {"eigenvalues", "spline"}:
        raise BadInput(f"{min(foreign)} belongs to the paper's method; choose that method, or leave it out")
    return {name: require_count(name, size, *_RANGES[name]) for name, size in sizes.items()}


def _solve(
    ar: Arithmetic, fitted: Fitted, digits: int, sizes: dict[str, int]
) -> tuple[SolvedProblem, error.ErrorEstimate]:
    """The exact kernel's solution, to well within what the data allow, and its error."""
    wanted = max(_SOLVER_SHARE * fitted.choice.likely_error, 1e-290)
    wanted = min(max(wanted, min(fitted.choice.likely_error, 1.0) ** 2 / 10), _COARSEST)
    log_tolerance = math.floor(
        max(math.log2(wanted), -bits_for(digits + 2)) - 2 * math.log2(fitted.terms + 16)
    )
    solved = solve_to_tolerance(ar, fitted.series, log_tolerance, **sizes)
    return solved, error.estimate(ar, fitted.nested, fitted.choice, solved, log_tolerance)


def _by_exact_kernel(
    ar: Arithmetic, fitted: Fitted, answer: UserUnits, sizes: dict[str, int]
) -> tuple[dict[str, Any], error.ErrorEstimate]:
    solved, doubt = _solve(ar, fitted, answer.digits, sizes)
    return {
        "ends": (solved.h, solved.H),
        "pieces": answer.chebyshev_pieces(solved.q),
        "sizes": {"equations": solved.equations, "nodes": solved.nodes},
        "residuals": {"fit": ar.export(fitted.misfit[0]), "gelfand_levitan": ar.export(solved.residual)},
    }, doubt


def _by_paper(
    ar: Arithmetic, fitted: Fitted, answer: UserUnits, sizes: dict[str, int], best: Fitted | None
) -> tuple[dict[str, Any], error.ErrorEstimate | None]:
    """Its error is its distance from the exact kernel's best recovery, plus the error of that."""
    q, right, residual = paper_method.solve(ar, fitted.series, **sizes)
    left, doubt = fitted.series.left_constant(ar), None
    if best:
        solved, doubt = _solve(ar, best, answer.digits, {})
        offset, ts = ar.number(fitted.shift - best.shift), [ar.number(t) for t in GRID.tolist()]
        gaps = [q.at(ar, (t + 1) * ar.pi / 2) + offset - chebyshev.evaluate(ar, solved.q, t) for t in ts]
        *curve, h_gap, right_gap = (
            abs(float(g / doubt.unit)) for g in (*gaps, left - solved.h, right - solved.H)
        )
        curve_doubt = doubt.q + 1.25 * envelope(np.array(curve), sizes["nodes"])
        doubt = error.ErrorEstimate(
            doubt.unit, curve_doubt, doubt.h + 1.25 * h_gap, doubt.H + 1.25 * right_gap
        )
    residuals = {"fit": ar.export(fitted.misfit[0]), "gelfand_levitan": ar.export(residual)}
    return {
        "ends": (left, right),
        "pieces": answer.spline_pieces(q),
        "sizes": sizes,
        "residuals": residuals,
    }, doubt


def _warnings(
    ar: Arithmetic, fitted: Fitted, verdict: Verdict, doubt: error.ErrorEstimate | None
) -> tuple[str, ...]:
    notes = []
    if verdict.name == UNDETERMINED and doubt:
        notes.append(
            "these data leave q undetermined; this is the smoothest q that fits, "
            "and its estimate assumes that the true q is as smooth"
        )
    elif verdict.name == UNDETERMINED:
        notes.append("the points don't determine the problem: this is one of many that fit the data")
    elif verdict.name == ILL_CONDITIONED:
        notes.append("the points are ill-conditioned: each digit of q costs many digits of data")
    if verdict.gapped and verdict.name != UNDETERMINED:
        notes.append(GAP_WARNING)
    residual, noise = fitted.misfit
    if fitted.choice.is_median and residual > ar.plain(_MISFIT * noise):
        notes.append(
            "the series converges slowly, so q is a median of many fits: "
            "either q is rough, or the data are less accurate than assumed"
        )
    if doubt and float(doubt.unit) * (doubt.q @ QUADRATURE) > 1:
        notes.append("the error is as large as the spacing of the lowest eigenvalues; more data are needed")
    return tuple(notes)
