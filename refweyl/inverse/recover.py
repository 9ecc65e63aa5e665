"""The whole inverse problem: from samples of M to q, h and H, with an estimate of the error."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from fractions import Fraction
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from refweyl.direct.prepared import PreparedProblem
from refweyl.errors import BadInput, DigitsNotReached
from refweyl.expressions.convert import Exact, Exacts
from refweyl.expressions.evaluate import approximately, value
from refweyl.expressions.expression import ZERO
from refweyl.expressions.on_arrays import values_at
from refweyl.expressions.parts import is_complex
from refweyl.inverse.assessment import assess, refusal
from refweyl.inverse.candidate import Candidate
from refweyl.inverse.causes import WRONG_MODEL
from refweyl.inverse.check import NOISE, Checker
from refweyl.inverse.choices import warnings
from refweyl.inverse.choices.fitting import Fitted, fit_series, in_order
from refweyl.inverse.choices.grid import GRID, QUADRATURE
from refweyl.inverse.choices.shift import standard_shift
from refweyl.inverse.choices.verdict import GOOD, UNDETERMINED, Verdict
from refweyl.inverse.complex_fits.recover import recover_complex
from refweyl.inverse.forms import by_form
from refweyl.inverse.methods import SeriesResult, by_exact_kernel, by_paper
from refweyl.inverse.options import (
    ExactSizes,
    MethodOption,
    Model,
    require_breaks,
    require_model,
    require_proof,
    require_sizes,
)
from refweyl.inverse.rows import HIGHEST_ROOT
from refweyl.inverse.steps.system import stretch
from refweyl.inverse.units import UserUnits
from refweyl.inverse.verified import Verified, by_formula, checked_series, refined
from refweyl.limits import require_digits
from refweyl.model.assembly import spectrum_as_data, with_ranks
from refweyl.model.checks import brief, position
from refweyl.model.data import WeylData
from refweyl.model.ends import CONSTANT_AT, NEUMANN, OTHER_END, RIGHT
from refweyl.model.family import Family
from refweyl.model.records import Spectrum
from refweyl.model.result import Medium, Recovery, flipped
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.arrays import FLOAT64
from refweyl.numerics.backends import working
from refweyl.numerics.guard import GUARD

TOLERATED_ERRORS = 10
"""A given quantity may differ from the recovered one by this many times its error without a warning."""


def recover(
    data: WeylData | Spectrum,
    *,
    method: MethodOption = "auto",
    breaks: Exacts | None = None,
    model: Exact | None = None,
    guess: Mapping[str, Exact] | None = None,
    p: Exact | None = None,
    w: Exact | None = None,
    form: str | None = None,
    complex: bool = False,
    terms: int | str | None = None,
    equations: int | None = None,
    nodes: int | None = None,
    eigenvalues: int | None = None,
    spline: int | None = None,
    shift: Exact | None = None,
    assume_smooth: bool = False,
    force: bool = False,
    prove: bool = False,
    prior: Mapping[str, Exact] | None = None,
    within: Exact | None = None,
    digits: int = 30,
    backend: str | None = None,
) -> Recovery:
    """Recover q, h and H from samples of the Weyl function, and check the answer against them.

    The method "auto" starts from the series' answer, and refines it with the direct solver where that does
    better: as a smooth q, or as pieces. `breaks` are guesses at their break points, and "none" forbids them.
    With a `model`, a formula in x and in the names of the dict `guess`, its parameters are fitted instead;
    one `Spectrum` will then do. `p` and `w` are such formulas too, for -(p y')' + q y = λ w y. With either,
    q is by default 0. `form="string"` recovers a smooth w in u'' + λ w u = 0 with no formula, and "impedance"
    a smooth a in (a²u')' + λ a² u = 0, with a = 1 at the data's end. `profiles` gives those.
    With `complex`, q is smooth but may be complex, and so may h and H.

    "exact" is the series alone, with the closed-form kernel. It chooses each size that is not given: `terms`
    coefficients h_n, `equations` unknowns β_2k, and `nodes` places x. Giving one, or a `shift`, makes "auto"
    the same. "paper" is the published algorithm. It sums over 10,000 `eigenvalues`, with 8 equations, 101
    nodes and a `spline` of degree 5, unless told otherwise. `terms="paper"` follows the paper's rule.

    The series is fitted with q lowered by `shift`: by default about its mean, but 0 for the paper's method
    with given terms. The result may have fewer true digits than `digits`, and its `error` says how many.

    Raises `Undetermined` where the points don't determine the problem. With `assume_smooth` it then returns
    the smoothest q that fits, and an estimate that holds if the true q is as smooth; that suits a spectrum
    with a few levels missing. With `force` it returns the series' answer with an infinite error.

    With `prove` the answer has a `proof`: bounds on its distance from every problem that meets a hypothesis,
    and has these data to half a unit of their last digit, or `within` so many of their stated uncertainties
    (5 by default). The hypothesis is the model, or else a `prior` such as {"ellipse": 3, "q": 6, "centre": 0,
    "ends": 2}: q is analytic with |q - 0| ≤ 6 inside the Bernstein ellipse with the parameter 3, and |h|,
    |H| ≤ 2. Raises `DigitsNotReached` if nothing can be proved, or if no such problem exists.

    >>> from refweyl import Problem, two_spectra
    >>> found = recover(two_spectra(Problem("4 if x < 1 else x", left=1, right=2), 12))
    >>> print(found.method, float(found.breaks[0].x), float(found.H), found.error.q < 1e-20)
    pieces 1.0 2.0 True
    """
    is_one_spectrum = isinstance(data, Spectrum)
    if isinstance(data, Spectrum):
        if model is None and p is None and w is None:
            raise BadInput("one spectrum is no WeylData; give a model, or see `refweyl.reductions`")
        data = _one_spectrum(data)
    data, digits = in_order(data), require_digits(digits)
    sizes = require_sizes(
        method, data, equations=equations, nodes=nodes, eigenvalues=eigenvalues, spline=spline
    )
    shares, formula = require_breaks(breaks, data), require_model(model, guess, data, p, w)
    refines = method == "auto" and all(size is None for size in (terms, equations, nodes, shift))
    if not refines and (shares or formula):
        raise BadInput(
            "break points and a model belong to the method 'auto'; leave out the method and its sizes"
        )
    if formula and shares is not None:
        raise BadInput("a model has its own break points; leave out the breaks")
    if form not in (None, "string", "impedance"):
        raise BadInput(f"the form must be 'string' or 'impedance', not {form!r}")
    if form and (formula or shares or force or assume_smooth or not refines):
        raise BadInput("a form has its own fit; leave out the model, the breaks and the method's options")
    if complex and (formula or form or shares or force or prove or not refines):
        raise BadInput(
            "a complex q is fitted as a smooth one; leave out the model, form, breaks, proof and the "
            "method's options"
        )
    if not complex:
        _require_real(data)
    if assumed := require_proof(prove, prior, within, data, backend):
        if form or shares or method == "paper":
            raise BadInput(
                "a proof needs an analytic q or a model; leave out the form, breaks or paper's method"
            )
        if formula and assumed.prior:
            raise BadInput("a model is its own hypothesis; leave out the prior")
        shares = []

    def finished(found: Recovery, data: WeylData) -> Recovery:
        """Prove an answer to these data, which has the data's end on the left, and turn it back."""
        if assumed:
            from refweyl.inverse import proving

            found = (
                proving.with_proved_parameters(found, data, formula, assumed.tolerance)
                if formula
                else proving.with_proof(found, data, assumed.prior, assumed.tolerance)
            )
        return _turned_back(found, data)

    # The matrices of the refinement are small, and threads would slow it several times.
    with working(bits_for(digits) + GUARD.recovery, backend) as ar, threadpool_limits(1, "blas"):
        if complex:
            units, answer, verdict = recover_complex(ar, data, digits, assume_smooth=assume_smooth)
            found = replace(_recovery(units, answer, ()), verdict=verdict.name, is_complex=True)
            return _turned_back(found, data)
        if form:
            return _with_form(ar, data, form, digits)
        if formula:
            found = finished(_with_formula(ar, data, formula, digits), data)
            return _with_mirror_warning(found) if is_one_spectrum else found
        mean_of_q, verdict = assess(ar, data)
        is_determined = verdict.name != UNDETERMINED or assume_smooth
        if not (is_determined or force):
            raise refusal(ar, data)
        if shift is not None:
            fit_shift = standard_shift(ar, data, shift)
        else:
            fit_shift = Fraction(0) if method == "paper" and terms is not None else mean_of_q
        fitted = fit_series(ar, data, fit_shift, terms, digits, weigh=method != "paper")
        units = UserUnits(ar, data.interval, fit_shift, digits)
        checker_of = partial(Checker, UserUnits(ar, data.interval, mean_of_q, digits))

        series: SeriesResult | None
        if not isinstance(sizes, ExactSizes):
            best = fit_series(ar, data, mean_of_q, None, digits, weigh=True) if is_determined else None
            series = by_paper(ar, fitted, units, sizes, best)
            answer = checked_series(checker_of(data), series, is_determined=is_determined)
        elif refines and is_determined:
            series, answer = _refined(checker_of, data, fitted, units, shares)
        else:
            series = by_exact_kernel(ar, fitted, units, sizes)
            answer = checked_series(checker_of(data), series, is_determined=is_determined)
        return finished(
            _with_series(units, answer, fitted, series, verdict), replace(data, right=answer.data.right)
        )


def _require_real(data: WeylData) -> None:
    if any(is_complex(one) for one in (data.left, data.right) if one is not None):
        raise BadInput("a given h or H is complex; pass --complex")
    for one in () if data.reduced else data.samples:
        if one.weyl in (None, ZERO) and abs(position(one.z)[1]) > NOISE * one.sigma_z:
            raise BadInput(
                f"{one.origin}: the eigenvalue {brief(one.z)} is not real, as those of a real problem are; "
                "pass --complex, or correct it"
            )


def _one_spectrum(spectrum: Spectrum) -> WeylData:
    """Return one spectrum as data. A level that has no index counts by its place."""
    data = spectrum_as_data(spectrum)
    ranks = [k if level.index is None else level.index for k, level in enumerate(spectrum.levels)]
    return replace(data, samples=with_ranks(data.samples, ranks))


def _with_mirror_warning(found: Recovery) -> Recovery:
    """Warn that one spectrum is also that of the mirror image, which only a known end can rule out."""
    assert found.h is not None and found.H is not None
    errors = [error or 0 for error in (found.error.h, found.error.H)]
    is_alike = found.h == found.H or abs(found.h - found.H) <= TOLERATED_ERRORS * sum(errors)
    if not (is_alike or all(errors)):
        return found
    note = "the mirror image of the answer, with its ends exchanged, has the same spectrum"
    return replace(found, warnings=(note, *found.warnings))


def _refined(
    checker_of: Callable[[WeylData], Checker],
    data: WeylData,
    fitted: Fitted,
    units: UserUnits,
    breaks: Sequence[float] | None,
) -> tuple[SeriesResult | None, Verified]:
    """The series' answer and the best one. If the series or the refinement fails, the other stands."""
    ar, notes = units.ar, []
    try:
        series = by_exact_kernel(ar, fitted, units, ExactSizes())
    except DigitsNotReached:
        if (answer := refined(checker_of(data), None, breaks)) is None:
            raise
        return None, answer
    if _contradicts_far_end(ar, data, series.candidate):
        constant = CONSTANT_AT[OTHER_END[data.data_end]]
        notes.append(f"the given {constant} contradicts the data, and is not used")
        data = replace(data, right=None)
    checker = checker_of(data)
    answer = refined(checker, series, breaks) or checked_series(checker, series)
    return series, replace(answer, warnings=(*answer.warnings, *notes))


def _with_series(
    units: UserUnits, answer: Verified, fitted: Fitted, series: SeriesResult | None, verdict: Verdict
) -> Recovery:
    """The recovery, with what is known of the series and of the points."""
    ar, found = units.ar, answer.candidate
    notes = warnings.about_points(verdict, found.error is not None)
    if found.method in ("exact", "paper"):
        notes += warnings.about_series(ar, fitted)
    if WRONG_MODEL not in answer.warnings:
        notes += warnings.about_error(ar, found.error)
    residuals = {"fit": fitted.row_sizes.residual} | ({"gelfand_levitan": series.residual} if series else {})
    return replace(
        _recovery(units, answer, notes),
        fit=fitted.public(),
        terms=fitted.terms,
        sizes=series.sizes if series else {},
        residuals={name: ar.export(size) for name, size in residuals.items()},
        verdict=verdict.name,
    )


def _with_formula(ar: Arithmetic, data: WeylData, model: Model, digits: int) -> Recovery:
    """Fit the user's model.

    No series is needed, and fewer data will do. The lowest point stands in for the mean of q.

    p and w are measured in those of a uniform problem with the same ∫dx/p and the same travel time.
    """
    guess = Family(model.coefficients, data.interval, NEUMANN, NEUMANN).at(model.guess)
    if not guess.coefficients.is_standard and not guess.has_regular_ends:
        raise BadInput("a model needs p and w that are analytic and positive at both ends; change those")
    with ar.at(64):
        PreparedProblem(ar, guess)  # What is wrong with the guess itself is the user's to know.
    a, b = map(float, data.interval)
    p, w = (values_at(FLOAT64, one, a + (b - a) * (GRID[1:-1] + 1) / 2) for one in (guess.p, guess.w))
    stiffness = 1 / np.average(1 / p, weights=QUADRATURE[1:-1])
    density = stiffness * np.average(np.sqrt(w / p), weights=QUADRATURE[1:-1]) ** 2
    sizes = {name: Fraction(f"{size:.9g}") for name, size in (("stiffness", stiffness), ("density", density))}
    lowest = approximately(data.samples[0].z * stretch(data) ** 2 * sizes["density"] / sizes["stiffness"])
    units = UserUnits(ar, data.interval, Fraction(round(lowest.real)), digits, **sizes)
    # A formula's work grows as the rows times their highest root, so a few rows may lie far higher.
    checker = Checker(units, data, HIGHEST_ROOT * np.clip(2 * HIGHEST_ROOT / len(data), 1, 10))
    return _recovery(units, by_formula(checker, model), ())


def _with_form(ar: Arithmetic, data: WeylData, form: str, digits: int) -> Medium:
    """Fit a string or an impedance. The error that `units` takes for that of q is that of log w."""
    units, answer = by_form(ar, data, form, digits)
    found, zero = _turned_back(_recovery(units, answer, ()), data), ar.export(ar.zero)
    of_log_w = replace(found.error, q=found.error.q * ar.export(units.stretch**2))
    parts = {one.name: getattr(found, one.name) for one in fields(found)}
    parts["error"] = replace(found.error, q=zero, q_l1=zero)
    return Medium(**parts, form=form, log_error=of_log_w)


def _contradicts_far_end(ar: Arithmetic, data: WeylData, series: Candidate) -> bool:
    if data.right is None or series.H is None or series.error is None:
        return False
    miss = abs(series.H - value(ar, data.right * stretch(data)))
    return ar.less(series.error.unit * (TOLERATED_ERRORS * series.error.H), miss)


def _recovery(units: UserUnits, answer: Verified, notes: Sequence[str]) -> Recovery:
    """The answer in the user's own units, with the data's end on the left and nothing yet of a series."""
    data, found = answer.data, answer.candidate
    return Recovery(
        h=units.left_constant(data, found.h),
        H=units.right_constant(data, found.H),
        interval=data.interval,
        pieces=found.pieces,
        error=units.error(data, found),
        fit=None,
        method=found.method,
        terms=0,
        digits=units.digits,
        sizes={},
        residuals={},
        verdict=GOOD,
        accuracy=data.accuracy,
        warnings=(*data.warnings, *answer.warnings, *notes),
        misfit=answer.misfit,
        breaks=units.breaks(found),
        parameters=found.parameters,
        resolution=answer.resolution,
        p=found.p,
        w=found.w,
    )


def _turned_back(found: Recovery, data: WeylData) -> Recovery:
    return flipped(found) if data.data_end == RIGHT else found
