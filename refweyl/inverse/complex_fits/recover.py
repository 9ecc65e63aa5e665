"""From the data to a smooth complex problem, with its band and its misfit."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from refweyl.errors import BadInput, DigitsNotReached, Undetermined
from refweyl.expressions.evaluate import approximately
from refweyl.expressions.expression import ZERO, number
from refweyl.inverse.candidate import Candidate
from refweyl.inverse.check import MARGIN, NOISE
from refweyl.inverse.choices import warnings
from refweyl.inverse.choices.error import ErrorEstimate
from refweyl.inverse.choices.verdict import UNDETERMINED, Verdict, judge
from refweyl.inverse.complex_fits.expansion import Extending
from refweyl.inverse.complex_fits.forward import Rows, Smooth, known_ends
from refweyl.inverse.complex_fits.priors import Fitting
from refweyl.inverse.complex_fits.series import Start, by_series
from refweyl.inverse.fit import NO_PROBLEM, gauss_newton
from refweyl.inverse.units import UserUnits
from refweyl.inverse.verified import Verified
from refweyl.model import checks
from refweyl.model.data import WeylData
from refweyl.model.ends import CONSTANT_AT, OTHER_END
from refweyl.model.result import Misfit
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import FLOAT64, ExactArrays

_FEWEST_SAMPLES = 8
_MOST_STEPS = 40
_WORTH_EXTENDING = 7
"""The bits that an extension must gain, since its error assumes that q is analytic."""
_ROUGH = "q seems to be rough, and a complex q is fitted without breaks"
_NOISIER = "the answer misses the data by more than their stated uncertainty; the errors allow for that"


def recover_complex(
    ar: Arithmetic, data: WeylData, digits: int, *, assume_smooth: bool
) -> tuple[UserUnits, Verified, Verdict]:
    """Return the answer, which has the data's end on the left, with its units and the points' verdict."""
    if any(one.alpha is not None or one.slope is not None for one in data.samples):
        raise BadInput(
            "a complex recovery takes eigenvalues and values of M or m, but no norming constants or slopes"
        )
    if len(data) < _FEWEST_SAMPLES:
        raise Undetermined(
            f"{len(data)} distinct samples say too little about a complex q; give at least {_FEWEST_SAMPLES}"
        )
    data = replace(data, warnings=tuple(one for one in data.warnings if not checks.assumes_real(one)))
    data = _without_contradicted_ends(ar, data, digits)
    start = by_series(ar, data, digits)
    shift, rows = complex(start.shift), Rows(ar, data, start.shift, digits)
    verdict = judge(ar, _on_the_axis(data), Fraction(shift.real))
    if verdict.name == UNDETERMINED and not assume_smooth:
        raise Undetermined(
            "these points leave a complex q undetermined, whatever the digits. It needs as many as a real q "
            "needs real ones, such as two spectra; pass --assume-smooth if only a few are missing"
        )
    problem, error, notes = _refined(ar, rows, start)
    units, series = UserUnits(ar, data.interval, Fraction(shift.real), digits), problem.series.tolist()
    series[0] += ar.number(1j * shift.imag)
    right = None if problem.H == math.inf else problem.H
    candidate = Candidate("smooth", units.polynomial_pieces([series]), problem.h, right, error)
    notes = [*warnings.about_points(verdict, True), *notes, *warnings.about_error(ar, error)]
    resolution = math.pi * float(units.stretch) / (rows.count - len(rows.free_ends))
    return (
        units,
        Verified(candidate, _misfit(ar, data, rows, problem), data, tuple(notes), resolution),
        verdict,
    )


def _without_contradicted_ends(ar: Arithmetic, data: WeylData, digits: int) -> WeylData:
    """Leave out a given constant that lies outside the band of a fit without it. A rough q could hide it."""
    if data.left is None and data.right is None:
        return data
    free, given = replace(data, left=None, right=None), known_ends(ar, data)
    with suppress(DigitsNotReached):
        start = by_series(ar, free, digits)
        problem, error, _ = _refined(ar, Rows(ar, free, start.shift, digits), start)
        note = "the given {} contradicts the data, and is not used".format
        if data.left is not None and ar.less(error.unit * error.h, abs(problem.h - given[0])):
            data = replace(data, left=None, warnings=(*data.warnings, note(CONSTANT_AT[data.data_end])))
        if data.right is not None and ar.less(error.unit * error.H, abs(problem.H - given[1])):
            far = CONSTANT_AT[OTHER_END[data.data_end]]
            data = replace(data, right=None, warnings=(*data.warnings, note(far)))
    return data


def _refined(ar: Arithmetic, rows: Rows, start: Start) -> tuple[Smooth, ErrorEstimate, list[str]]:
    """Return the fit under the priors, or else its extension if that is far better; and what to warn of."""
    arrays, own = ExactArrays(ar), start.problem.on(FLOAT64)
    h, right = (0j if k in rows.free_ends else end for k, end in enumerate((own.h, own.H)))
    constant = Smooth(FLOAT64, 0 * own.series[:1], h, right)
    fits = []
    for first in (own, constant):
        with suppress(*NO_PROBLEM):
            if (fit := gauss_newton(Fitting(rows, first), _MOST_STEPS)).meets_the_data:
                fits.append(fit)
                if fit.is_linear:
                    break
    if not fits:
        raise DigitsNotReached(
            "no smooth complex problem was found that meets the data. Check the interval, the ends and the "
            "names of the columns; or q may vary too much for these data, so add higher points"
        )
    fit = max(fits, key=lambda one: one.fits[0].posterior.log_evidence)
    best, errors = fit.fits[0], MARGIN * fit.errors_among(fits)
    problem, error = fit.problem.on(arrays), ErrorEstimate(ar.one, errors[:-2], *errors[-2:])
    with suppress(*NO_PROBLEM):
        is_series_better = start.log_error < error.log_size(ar)
        last = gauss_newton(Extending(ar, rows, start.problem if is_series_better else problem))
        if last.error().log_size(ar) < error.log_size(ar) - _WORTH_EXTENDING:
            return last.problem, last.error(), []
    return (
        problem,
        error,
        [_ROUGH] * best.prior.is_rough + [_NOISIER] * (best.factor > NOISE),
    )


def _on_the_axis(data: WeylData) -> WeylData:
    """Return real data that say as much about a real problem. Only their points and kinds count.

    The low levels of two complex spectra need not interlace. They are complete if the top ones do.
    """
    kinds = [one.weyl if one.weyl in (None, ZERO) else number(k + 1) for k, one in enumerate(data.samples)]
    if kinds.count(None) == kinds.count(ZERO) == len(kinds) / 2 and kinds[-4:] == [None, ZERO] * 2:
        kinds = [None, ZERO] * (len(kinds) // 2)
    samples = (
        replace(one, z=number(Fraction(approximately(one.z).real)), weyl=kind)
        for one, kind in zip(data.samples, kinds, strict=True)
    )
    return replace(data, samples=tuple(samples), left=data.left and ZERO, right=None)


def _misfit(ar: Arithmetic, data: WeylData, rows: Rows, problem: Smooth) -> Misfit:
    """Return the distances from the data at the working precision. Each is that of two real numbers."""
    at = rows.at(problem, 1)
    sizes = problem.arrays.plain(abs(at.residual / at.noise)).tolist()
    origin = data.samples[sizes.index(max(sizes))].origin
    assert origin is not None
    with ar.at(FLOAT64.bits):
        rms = ar.call("sqrt", ar.dot(sizes, sizes) / (2 * len(sizes)))
        return Misfit(ar.export(rms), ar.export(ar.plain(max(sizes) * 1)), origin.row)
