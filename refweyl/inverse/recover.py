"""The whole inverse problem: from samples of M to q, h and H, with an estimate of the error."""

from fractions import Fraction
from typing import get_args

from refweyl.expressions.convert import Exact
from refweyl.inverse.choices.assessment import assess, refusal
from refweyl.inverse.choices.fitting import fit_series, in_order
from refweyl.inverse.choices.shift import standard_shift
from refweyl.inverse.choices.verdict import UNDETERMINED
from refweyl.inverse.choices.warnings import warnings_for
from refweyl.inverse.methods import by_exact_kernel, by_paper
from refweyl.inverse.options import ExactSizes, require_sizes
from refweyl.inverse.units import UserUnits
from refweyl.limits import require_digits
from refweyl.model.data import WeylData
from refweyl.model.ends import RIGHT
from refweyl.model.result import Method, Recovery, flipped
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.guard import GUARD

METHODS: tuple[Method, ...] = get_args(Method)


def recover(
    data: WeylData,
    *,
    method: Method = "exact",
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
    sizes = require_sizes(
        method, data, equations=equations, nodes=nodes, eigenvalues=eigenvalues, spline=spline
    )
    with working(bits_for(digits) + GUARD.recovery, backend) as ar:
        mean_of_q, verdict = assess(ar, data)
        determined = verdict.name != UNDETERMINED or assume_smooth
        if not (determined or force):
            raise refusal(ar, data, mean_of_q, verdict)

        if shift is not None:
            fit_shift = standard_shift(ar, data, shift)
        elif method == "paper" and terms is not None:
            fit_shift = Fraction(0)
        else:
            fit_shift = mean_of_q
        fitted = fit_series(ar, data, fit_shift, terms, digits, weigh=method == "exact")

        units = UserUnits(ar, data.interval, fit_shift, digits)
        if isinstance(sizes, ExactSizes):
            found = by_exact_kernel(ar, fitted, units, sizes)
        else:
            best = fit_series(ar, data, mean_of_q, None, digits, weigh=True) if determined else None
            found = by_paper(ar, fitted, units, sizes, best)

        estimate = found.error if determined else None
        recovery = Recovery(
            h=units.left_constant(data, found.h),
            H=units.right_constant(found.H),
            interval=data.interval,
            pieces=found.pieces,
            error=units.error(data, estimate),
            fit=fitted.public(),
            method=method,
            terms=fitted.terms,
            digits=digits,
            sizes=found.sizes,
            residuals={
                "fit": ar.export(fitted.misfit.residual),
                "gelfand_levitan": ar.export(found.residual),
            },
            verdict=verdict.name,
            accuracy=data.accuracy,
            warnings=data.warnings + warnings_for(ar, fitted, verdict, estimate),
        )
    return flipped(recovery) if data.data_end == RIGHT else recovery
