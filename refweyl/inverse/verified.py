"""From the series' answer to one that is checked against the data, and refined where that does better."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from refweyl.direct.engine import OutOfRange
from refweyl.errors import BadInput, DigitsNotReached
from refweyl.inverse import causes
from refweyl.inverse.band import on_grid
from refweyl.inverse.candidate import Candidate
from refweyl.inverse.check import MARGIN, NOISE, Check, Checker, polished
from refweyl.inverse.choices.error import ErrorEstimate
from refweyl.inverse.choices.grid import HUGE, QUADRATURE, envelope
from refweyl.inverse.fit import NO_PROBLEM, gauss_newton
from refweyl.inverse.forward import Linearisation
from refweyl.inverse.methods import SeriesResult
from refweyl.inverse.models.exact_pieces import ExactPieces
from refweyl.inverse.models.expansion import Expansion, Extending
from refweyl.inverse.models.formula import Formula
from refweyl.inverse.models.pieces import PiecesFit
from refweyl.inverse.options import Model
from refweyl.inverse.resolving import as_trial
from refweyl.inverse.search.guesses import best_fit
from refweyl.inverse.selection import Selection, select
from refweyl.inverse.trial import Curve, Trial
from refweyl.model.data import WeylData
from refweyl.model.result import Misfit
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import Floats

_BEYOND_FLOAT64 = math.log2(1e-11)
"""A series whose mean error is below this can't be bettered by a fit in float64."""
_MISFIT_BELOW_ERROR = 44
"""The bits by which a series' misfit usually lies below its error.

It is only the first guess at a precision.
"""
_SERIES_CAUTION = math.log2(2)
"""A series' estimate overstates its error by about this many bits more than the band of a fit does."""
_DIVERGENT = math.log2(100)
"""A series with a larger mean error is no better a start than q = 0, and is checked in float64."""
_CONTRADICTED = 0.02
"""The series is contradicted if it lies outside the fit's band on more than this share of the interval."""
_CONVERGED = math.log2(1e-6)
"""A series with a smaller mean error has fallen through enough terms for its own estimate to be trusted."""
_MOST_EXTENDED = 100
"""With more rows the series alone has 30 digits or so, and an exact Jacobian would double the time."""
_WORTH_EXTENDING, _WORTH_IF_CONFIRMED = 14, 2
"""The bits that an extension must gain. Unless spare rows confirm it, its error assumes fast convergence."""
_EXTENDING_STEPS = 8
"""They take 4 digits to 1000 where each doubles the digits.

Poles that creep toward an end would take more.
"""
_CONSTANTS = 3
"""The mean of q, h and H. No fit is tried for so few rows."""


@dataclass(frozen=True)
class Verified:
    """An answer whose error is at least what its misfit implies. `data` are those that it has used."""

    candidate: Candidate
    misfit: Misfit | None
    data: WeylData
    warnings: tuple[str, ...] = ()
    resolution: float | None = None


def checked_series(checker: Checker, result: SeriesResult, *, is_determined: bool = True) -> Verified:
    """The series' own q. Where the data don't determine it, it has no error estimate.

    With as many terms as rows it meets the data whatever its error. So unless it has converged, a smooth fit
    is made too. That shows the cause of a misfit, and the series' error is at least its distance from that
    fit's band.
    """
    ar, series, notes = checker.ar, result.candidate, []
    try:
        check = _misfit_of_series(checker, result)
    except (OutOfRange, BadInput, DigitsNotReached):
        return Verified(replace(series, error=None), None, checker.data, (causes.DIVERGENT,))
    if series.error is None or not is_determined:
        return _with_implied_error(replace(series, error=None), check)
    answer, trial = _with_implied_error(series, check), check.trial
    is_divergent = _is_divergent(ar, series)
    if _log_error(ar, answer) > _CONVERGED:
        if found := select(checker.rows, None if is_divergent else trial, ()):
            errors = found.errors()
            notes += causes.of_selection(checker, found, errors)
            distance = np.abs(on_grid(trial) - on_grid(found.trial))
            # The series' estimate took the data at their word. Where they are not that good, the fit's holds.
            least = distance + errors if notes else MARGIN * np.maximum(distance - errors, 0)
            if not series.error.covers(ErrorEstimate(ar.one / MARGIN, least[:-2], *least[-2:])) or notes:
                in_q = envelope(least[:-2], round(checker.rows.highest_wave))
                raised = series.error.at_least(ar, ErrorEstimate(ar.one, in_q, *least[-2:]))
                answer = _with_implied_error(replace(series, error=raised), check)
        elif is_divergent and check.misfit.rms > NOISE and len(checker.rows) > _CONSTANTS:
            notes.append(causes.WRONG_MODEL)
    if not notes and _log_error(ar, answer) > series.error.log_size(ar) + 1:
        notes.append(causes.RAISED)
    return replace(answer, warnings=tuple(notes))


def refined(checker: Checker, result: SeriesResult | None, breaks: Sequence[float] | None) -> Verified | None:
    """Return the best of the series' answer and the fits, or None if no fit could be made.

    1. A series that is beyond the reach of float64, and that meets its data, needs no fit in float64.
    2. Else fit the models, from the series' answer, and take the one with the best evidence.
    3. The series still stands if the data are as stated, it lies in that fit's band, and its error is less.
    4. An answer without breaks is extended to the data's digits, where those are beyond float64.
    """
    ar = checker.ar
    usable = None if result is None or _is_divergent(ar, result.candidate) else result
    start = _as_trial(checker, usable) if usable else None
    if usable and start and _log_error(ar, usable) < _BEYOND_FLOAT64 and not breaks:
        own = _with_implied_error(usable.candidate, check := _misfit_of_series(checker, usable))
        if _log_error(ar, own) < _BEYOND_FLOAT64:
            with suppress(OutOfRange):
                start = replace(start, H=start.H if checker.rows.H is None else checker.rows.H)
                expansion = Expansion.of(checker.units, start)
                return _extended(
                    checker, own, expansion, replace(check.at, rows=replace(check.at.rows, H=checker.rows.H))
                )
            return own

    found = select(checker.rows, start, None if breaks is None else [math.pi * share for share in breaks])
    if found is None:
        return None
    errors, at = found.errors(), found.at
    notes = causes.of_selection(checker, found, errors)
    if found.pieces:
        return _with_implied_error(*_exact_pieces(checker, found, found.pieces, errors), notes)

    answer, expansion = None, Expansion.of(checker.units, found.trial, found.chosen and found.chosen.answer)
    if usable and start and not notes:
        to_beat = math.log2(errors[:-2] @ QUADRATURE / found.for_rounding) + _SERIES_CAUTION
        is_outside = np.abs(on_grid(start) - on_grid(found.trial)) > errors
        if _log_error(ar, usable) < to_beat and is_outside[:-2] @ QUADRATURE <= _CONTRADICTED:
            own = _with_implied_error(usable.candidate, _misfit_of_series(checker, usable))
            answer = own if _log_error(ar, own) < to_beat else None
    if answer is None:
        error = ErrorEstimate(ar.one, errors[:-2], *errors[-2:])
        candidate = replace(expansion.candidate, error=error, shapes=found.shapes())
        check = checker(checker.units.problem(checker.data, candidate), at.log_resolved)
        answer = _with_implied_error(candidate, check, [*notes, *causes.of_low_levels(found, errors)])
    is_beyond_float64 = causes.is_limited_by_rounding(found) and np.median(at.sigma / at.rounding) < 1
    if notes or not is_beyond_float64:
        return answer
    return _extended(
        checker, answer, expansion, at, _WORTH_IF_CONFIRMED if found.is_confirmed else _WORTH_EXTENDING
    )


def _extended(
    checker: Checker, answer: Verified, start: Expansion, at: Linearisation, gain: float = _WORTH_EXTENDING
) -> Verified:
    """The expansion from this start, if it is better than the answer by `gain` bits."""
    ar, log_error = checker.ar, _log_error(checker.ar, answer)
    log_noise = max(
        math.log2(np.median(at.sigma / at.scale) + 1 / HUGE), -checker.units.digits * math.log2(10)
    )
    if len(checker.rows) > _MOST_EXTENDED or log_error < log_noise + gain:
        return answer
    with suppress(*NO_PROBLEM):
        candidate = gauss_newton(Extending(checker, start, at, log_error), _EXTENDING_STEPS).answer
        assert candidate.error
        if (log_new := candidate.error.log_size(ar)) < log_error - gain:
            check = checker(checker.units.problem(checker.data, candidate), log_new - _MISFIT_BELOW_ERROR)
            return _with_implied_error(candidate, check, answer.warnings)
    return answer


def by_formula(checker: Checker, model: Model) -> Verified:
    """Return the fit of the user's own model. Its errors hold if the formulas are right."""
    guess = Formula.of(checker.units, checker.data, model)
    try:
        fit = best_fit(guess, checker.rows.with_stated_indices(checker.data.samples))
        candidate, check = polished(checker, fit.formula, fit.at)
    except OutOfRange:
        raise DigitsNotReached(
            "the model varies too much to be fitted; try another guess, or a gentler formula"
        ) from None
    notes = causes.of_formula(check.misfit, len(check.numbers), len(guess.values))
    if model.coefficients.is_standard:
        return _with_implied_error(candidate, check, notes)
    # The fit has only sampled p and w. This refuses a zero of either.
    as_trial(checker.ar, fit.formula.problem)
    # The misfit need not be due to q, so it implies no error.
    return Verified(candidate, check.misfit, checker.data, tuple(notes), check.resolution)


def _exact_pieces(
    checker: Checker, found: Selection, fit: PiecesFit, errors: Floats
) -> tuple[Candidate, Check]:
    """The pieces at the working precision.

    If they meet the data as far as float64 can tell, they are polished.
    """
    ar, exact = checker.ar, ExactPieces.of(checker.units, found.trial, fit.layout.orders)
    if causes.is_limited_by_rounding(found):
        return polished(checker, exact, found.at, found.outliers)
    candidate = exact.with_errors(
        ar.one, errors, found.place_errors, list(map(ar.number, fit.blurred()[1].tolist()))
    )
    return candidate, checker(checker.units.problem(checker.data, candidate), found.at.log_resolved)


def _misfit_of_series(checker: Checker, result: SeriesResult) -> Check:
    """Check the series' answer. It makes no use of a known far end, so it keeps the one that it found."""
    ar, series = checker.ar, result.candidate
    free = (
        checker if checker.data.right is None else Checker(checker.units, replace(checker.data, right=None))
    )
    if _is_divergent(ar, series) and (trial := _as_trial(checker, result)):
        return free.in_float64(trial)
    return free(free.units.problem(free.data, series), min(_log_error(ar, result), 0) - _MISFIT_BELOW_ERROR)


def _with_implied_error(candidate: Candidate, check: Check, notes: Sequence[str] = ()) -> Verified:
    """Raise an answer's error to what its misfit implies.

    A misfit can be put down to q or to the ends. So the ends' errors rise only if the total is short.
    """
    ar, error, implied = check.checker.ar, candidate.error, check.implied
    if error and ar.at_most(implied.total(ar), MARGIN * error.total(ar)):
        implied = replace(implied, h=0.0, H=0.0)
    if error and not error.covers(implied):
        candidate = replace(candidate, error=error.at_least(ar, implied), shapes=None)
    return Verified(candidate, check.misfit, check.checker.data, tuple(notes), check.resolution)


def _log_error(ar: Arithmetic, answer: Verified | SeriesResult) -> float:
    return answer.candidate.error.log_size(ar) if answer.candidate.error else math.inf


def _is_divergent(ar: Arithmetic, series: Candidate) -> bool:
    return series.error is None or series.error.log_size(ar) > _DIVERGENT


def _as_trial(checker: Checker, result: SeriesResult) -> Trial | None:
    """The exact kernel's answer, with the checker's shift."""
    if result.q is None:
        return None
    q, series = np.array([float(c) for c in result.q]), result.candidate
    q[0] += float(result.shift - checker.rows.shift)
    h = float(series.h) if checker.rows.h is None else checker.rows.h
    return Trial(Curve.whole(q), h, math.inf if series.H is None else float(series.H))
