"""From the series' answer to one that is checked against the data, and refined where that does better."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from refweyl.inverse.candidate import Candidate
from refweyl.inverse.choices.error import ErrorEstimate
from refweyl.inverse.choices.grid import QUADRATURE, Floats, envelope
from refweyl.inverse.options import Model
from refweyl.inverse.refine import causes
from refweyl.inverse.refine.band import on_grid
from refweyl.inverse.refine.check import MARGIN, Check, Checker
from refweyl.inverse.refine.exact_pieces import ExactPieces
from refweyl.inverse.refine.formula import fit_formula
from refweyl.inverse.refine.pieces import PiecesFit
from refweyl.inverse.refine.polish import polish
from refweyl.inverse.refine.rows import measurements
from refweyl.inverse.refine.selection import Selection, select
from refweyl.inverse.refine.trial import Curve, Trial
from refweyl.inverse.units import UserUnits
from refweyl.model.data import WeylData
from refweyl.model.result import Misfit
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar

_BEYOND_FLOAT64 = math.log2(1e-11)
"""A series whose mean error is below this can't be bettered by a fit in float64."""
_MISFIT_BELOW_ERROR = 44
"""The bits by which a series' misfit usually lies below its error.

It is only the first guess at a precision.
"""
_SERIES_CAUTION = math.log2(2)
"""A series' estimate overstates its error by about this many bits more than the band of a fit does."""
_WILD = math.log2(100)
"""A series with a larger mean error is no better a start than q = 0, and a costly one."""
_CONTRADICTED = 0.02
"""The series is contradicted if it lies outside the fit's band on more than this share of the interval."""
_CONVERGED = math.log2(1e-6)
"""A series with a smaller mean error has fallen through enough terms for its own estimate to be trusted."""


@dataclass(frozen=True)
class Verified:
    """An answer whose error is at least what its misfit implies. `data` are those that it has used."""

    candidate: Candidate
    misfit: Misfit
    data: WeylData
    warnings: tuple[str, ...] = ()


def checker_for(ar: Arithmetic, data: WeylData, shift: Fraction, digits: int) -> Checker:
    """For the problem on [0, π] with q lowered by `shift`."""
    return Checker(ar, data, measurements(ar, data, shift), UserUnits(ar, data.interval, shift, digits))


def checked_series(checker: Checker, series: Candidate) -> Verified:
    """The series' own q.

    With as many terms as rows it meets the data whatever its error. So unless it has converged, a smooth fit
    is made too. That shows the cause of a misfit, and the series' error is at least its distance from that
    band.
    """
    ar, check = checker.ar, _check_series(checker, series)
    answer, notes = _verified(series, check), []
    if series.error is None:
        return answer
    if _log_error(ar, answer) > _CONVERGED and (found := select(check.rows, check.distances.trial, ())):
        notes += causes.of_selection(check, found)
        distance = np.abs(on_grid(check.distances.trial) - on_grid(found.trial))
        least = MARGIN * np.maximum(distance - found.errors(), 0)
        second = ErrorEstimate(ar.one, envelope(least[:-2], round(check.rows.highest_wave)), *least[-2:])
        if not series.error.covers(ErrorEstimate(ar.one, least[:-2] / MARGIN, *least[-2:] / MARGIN)):
            answer = _verified(replace(series, error=series.error.at_least(ar, second)), check)
    if _log_error(ar, answer) > series.error.log_size(ar) + 1:
        notes.append(causes.RAISED)
    return replace(answer, warnings=tuple(notes))


def refined(
    checker: Checker, series: Candidate | None, q: Sequence[Scalar] | None, breaks: Sequence[float] | None
) -> Verified | None:
    """The best of the series' answer, a smooth fit and pieces. `q` is the series' with the checker's shift.

    1. A series that is beyond the reach of float64, and that meets its data, stands.
    2. Else fit the models, from the series' answer, and take the one with the best evidence.
    3. The series still stands if it lies in that fit's band, and has the smaller error after its check.

    It is None if there is no series, and no fit either.
    """
    ar, own = checker.ar, None
    if series and series.error and series.error.log_size(ar) < _BEYOND_FLOAT64 and not breaks:
        own = _verified(series, _check_series(checker, series))
        if _log_error(ar, own) < _BEYOND_FLOAT64:
            return own

    is_tame = series and series.error and series.error.log_size(ar) < _WILD
    start = _as_trial(series, q) if series and q and is_tame else None
    found = select(checker.rows, start, None if breaks is None else [math.pi * share for share in breaks])
    if found is None:
        return checked_series(checker, series) if series else None
    errors = found.errors()

    if series and series.error and start and not (found.takes_pieces or found.outliers):
        to_beat = math.log2(errors[:-2] @ QUADRATURE) + _SERIES_CAUTION
        is_outside = np.abs(on_grid(start) - on_grid(found.trial)) > errors
        if series.error.log_size(ar) < to_beat and is_outside[:-2] @ QUADRATURE <= _CONTRADICTED:
            check = _check_series(checker, series)
            own = _verified(series, check, causes.of_selection(check, found))
            if _log_error(ar, own) < to_beat:
                return own
    candidate, check = _confirmed(checker, found, errors)
    return _verified(candidate, check, causes.of_selection(check, found))


def by_formula(checker: Checker, model: Model) -> Verified:
    """The user's own model."""
    candidate, check = fit_formula(checker, model)
    return _verified(candidate, check, causes.of_formula(check))


def _confirmed(checker: Checker, found: Selection, errors: Floats) -> tuple[Candidate, Check]:
    """The fit at the working precision. Pieces that meet the data as far as float64 can tell are polished."""
    fit, at = found.fit, found.at
    exact = ExactPieces.of(
        checker.units, found.trial, fit.layout.orders if isinstance(fit, PiecesFit) else ()
    )
    if found.takes_pieces and causes.is_limited_by_rounding(found):
        return polish(checker, exact, at, found.outliers)
    candidate = exact.with_errors(checker.ar.one, errors, found.place_errors)
    return candidate, checker(
        candidate, math.log2(np.min(at.noise / at.scale / (np.abs(at.measurements.z) + 1)))
    )


def _check_series(checker: Checker, series: Candidate) -> Check:
    """The series makes no use of a known far end, so it is checked with the one that it found."""
    rows = checker.rows if checker.rows.H == math.inf else replace(checker.rows, H=None)
    free = replace(checker, data=replace(checker.data, right=None), rows=rows)
    return free(series, (series.error.log_size(checker.ar) if series.error else 0) - _MISFIT_BELOW_ERROR)


def _verified(candidate: Candidate, check: Check, notes: Sequence[str] = ()) -> Verified:
    """A misfit can be put down to q or to the ends. So those of h and H rise only if all errors fall short."""
    ar, error, implied = check.ar, candidate.error, check.implied
    if error and ar.at_most(implied.total(ar), MARGIN * error.total(ar)):
        implied = replace(implied, h=0.0, H=0.0)
    error = error and error.at_least(ar, implied)
    return Verified(replace(candidate, error=error), check.misfit, check.data, tuple(notes))


def _log_error(ar: Arithmetic, answer: Verified) -> float:
    return answer.candidate.error.log_size(ar) if answer.candidate.error else math.inf


def _as_trial(series: Candidate, q: Sequence[Scalar]) -> Trial:
    curve = Curve.whole(np.array([float(c) for c in q]))
    return Trial(curve, float(series.h), math.inf if series.H is None else float(series.H))
