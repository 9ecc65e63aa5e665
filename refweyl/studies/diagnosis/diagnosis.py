"""Everything that can be said of a point set, before or after the values are measured."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import mpmath
from threadpoolctl import threadpool_limits

from refweyl.direct.sampling import sample
from refweyl.errors import BadInput, Undetermined
from refweyl.expressions.convert import Exact, Exacts, exact, listed
from refweyl.expressions.evaluate import approximately, real_value
from refweyl.expressions.expression import ZERO
from refweyl.inverse.assessment import assess
from refweyl.inverse.choices.fitting import fit_series, in_order
from refweyl.inverse.choices.verdict import GAP_WARNING, UNDETERMINED, Verdict
from refweyl.inverse.interface import OutOfRange
from refweyl.inverse.options import require_proof
from refweyl.inverse.steps.system import most_terms, stretch
from refweyl.limits import MAX_DIAGNOSED_ROWS, MAX_DIAGNOSED_TERMS, require_count
from refweyl.model.data import Origin, Sample, WeylData, seen_from
from refweyl.model.ends import DIRICHLET, LEFT, OTHER_END, RIGHT, Robin, kind_of
from refweyl.model.problem import Problem, require_standard
from refweyl.model.records import Spectrum
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import MpNumber
from refweyl.studies.diagnosis.advice import advise
from refweyl.studies.diagnosis.criteria import criteria
from refweyl.studies.diagnosis.digits import (
    extrapolated,
    in_users_digits,
    log_of,
    series_digits,
    with_digits,
)
from refweyl.studies.diagnosis.findings import Diagnosis
from refweyl.studies.diagnosis.forecast import Forecaster, Surrogate, constant, known, likely
from refweyl.studies.diagnosis.reference import Reference, of_problem
from refweyl.studies.diagnosis.sensitivity import sensitivity
from refweyl.studies.diagnosis.shapes import MOST_ROWS, seen_shapes
from refweyl.studies.diagnosis.singular_values import singular_values
from refweyl.studies.diagnosis.solutions import fitting_series
from refweyl.studies.diagnosis.witness import find_witness
from refweyl.studies.planning.experiment import FAILED, trial_of
from refweyl.studies.planning.resolution import Resolution, resolution

_DIGITS = 30
"""The digits of the fits, and those that exact data are taken to have."""
_USUAL_TERMS = 40
"""The most terms of the system whose singular values are given by default. More take longer."""
_LARGEST_LINEAR_ERROR = 0.5
"""Empirical: the error in q on [0, π] beyond which noise no longer acts to first order.

A smaller one warns of more forecasts that are right, and a larger one lets more wrong ones pass.
"""
_UNSETTLED = "no fit of the series settles, so its error is far more than the effect of noise on one fit"
_NO_WITNESS = "no witness was found: the series that were tried fit the data, but are not those of a problem"
_IN_FLOAT64 = (
    f"the shapes of more than {MOST_ROWS} numbers are counted in float64, so these data may see more"
)
_FIRST_BITS = 400
"""The precision at which the singular values are first sought. More spares doublings, but is slower."""
_MOST_BITS = 26_000
"""The precision at which doubling stops, and singular values that are still not found count as 0."""


def diagnose(
    data: WeylData | Spectrum,
    *,
    trial: Problem | None = None,
    accuracy: Exact = "1e-6",
    terms: int | None = None,
    prove: bool = False,
    prior: Mapping[str, Exact] | None = None,
    within: Exact | None = None,
    backend: str | None = None,
) -> Diagnosis:
    """Say whether the data's points determine a problem, at what price in digits, and what would help.

    `trial` is the problem that the data came from, where that is known. Without it the forecasts rest on the
    fit, and on what the data leave open. `accuracy` is the error in q to find the digits for, and `terms`
    sizes the system whose singular values are given. One spectrum is read as the poles of M.

    With `prove` there is a witness whatever the verdict, and both of its problems are proved to meet the
    data, and to lie in the class `prior` if that is given. `prior` and `within` are those of `recover`.
    Raises `DigitsNotReached` if no such problems are found.

    >>> from refweyl import Problem, two_spectra
    >>> found = diagnose(two_spectra(Problem("sin(x)", left=1), 8, digits=10), accuracy="1e-2")
    >>> found.verdict, found.digits.needed < 10, found.sensitivity.q < 1e-4
    ('good', True, True)
    """
    if isinstance(data, WeylData | Spectrum):
        require_diagnosable(len(data))
    data = in_order(as_weyl_data(data) if isinstance(data, Spectrum) else data)
    if assumed := require_proof(prove, prior, within, data, backend):
        from refweyl.studies.diagnosis import below

        below.require_tolerances(data)
    with working(bits_for(_DIGITS) + GUARD.recovery, backend) as ar, threadpool_limits(1, "blas"):
        wanted = real_value(ar, exact(accuracy), "the accuracy")
        if ar.sign(wanted) <= 0:
            raise BadInput(
                f"the accuracy is an error in q, such as 1e-6, and must be positive, not {accuracy}"
            )
        most = min(max(most_terms(ar, data), 1), MAX_DIAGNOSED_TERMS)
        if terms is None:
            terms = max(min(most - 1, _USUAL_TERMS), 1)
        else:
            terms = require_count("terms", terms, 1, most)
        if trial is not None:
            trial = seen_trial(data, trial)
        shift, verdict, notes = _assessed(ar, data)
        reference = None if trial is None else of_problem(ar, trial, most_terms(ar, data))
        if not any(s.sigma_z or s.sigma_weyl or s.sigma_alpha or s.sigma_slope for s in data.samples):
            data = replace(with_digits(data, _DIGITS), accuracy=f"exact data, taken as {_DIGITS} digits")
        surrogate = None if trial is None else known(ar, trial, shift)
        effects, witness, gain = None, None, 1.0
        if verdict.name != UNDETERMINED:
            fitted = fit_series(ar, data, shift, None, _DIGITS, weigh=True)
            reference = reference or extrapolated(ar, data, fitted)
            surrogate = surrogate or likely(ar, data, shift)
            effects, gain = sensitivity(ar, data, fitted)
            noise = float(effects.q) * float(stretch(data)) ** 2  # On [0, π], as the fit's error is.
            notes += [GAP_WARNING] * verdict.gapped
            notes += [_UNSETTLED] * (max(fitted.choice.likely_error, noise) > _LARGEST_LINEAR_ERROR)
        else:
            centre, witness = find_witness(ar, data, fitting_series(ar, data, shift, reference), trial)
            reference = reference or centre
            if witness and not surrogate:
                surrogate = Surrogate(trial_of(ar, witness.first, shift), is_guess=True)
            notes += [_NO_WITNESS] * (witness is None and not prove)
        if assumed:
            witness = below.proved_witness(data, assumed, trial, witness)

        forecaster = Forecaster(ar, surrogate or constant(data), shift, reference, gain)
        digits, of_series, seen = None, None, _resolution(forecaster, data, notes)
        own = forecaster.simulated(data) if effects else FAILED
        if effects:
            series = forecaster.of_series(data)
            of_series = series_digits(series, data, ar.export(wanted))
            digits = forecaster.digits(data, own, series, ar.export(wanted)) if surrogate else of_series
            digits, of_series = in_users_digits(digits, data), in_users_digits(of_series, data)
            notes += forecaster.doubts(data)
        if data.data_end == RIGHT:
            effects, witness, seen = (
                effects and effects.flipped(),
                witness and witness.flipped(),
                seen and seen.flipped(),
            )
        return Diagnosis(
            verdict.name,
            terms,
            _singular_values(ar, data, reference, terms),
            effects,
            digits,
            criteria(data),
            witness,
            tuple(advise(data, verdict, forecaster, own.pieces, log_of(digits.now) if digits else math.inf)),
            data.accuracy,
            (*data.warnings, *notes),
            resolution=seen,
            series_digits=of_series,
            points=tuple(approximately(sample.z) for sample in data.samples),
        )


def diagnose_points(
    problem: Problem,
    points: Exacts,
    *,
    left_known: bool = False,
    data_end: str = LEFT,
    data_digits: int = _DIGITS,
    accuracy: Exact = "1e-6",
    terms: int | None = None,
    prove: bool = False,
    prior: Mapping[str, Exact] | None = None,
    within: Exact | None = None,
    backend: str | None = None,
) -> Diagnosis:
    """Diagnose a plan to measure M to `data_digits` digits at `points`, for a problem like this one.

    With `left_known`, the constant at `data_end` will be known. The other options are those of `diagnose`.

    >>> diagnose_points(Problem("x"), [f"3 + {n}/10" for n in range(8)]).verdict
    'ill-conditioned'
    """
    points = listed(points)
    require_diagnosable(len(points))
    require_standard(problem, "a diagnosis")
    data = sample(problem, points, data_end=data_end, digits=data_digits, backend=backend)
    data = replace(data, left=seen_from(data_end, problem).left if left_known else None)
    return diagnose(
        data,
        trial=problem,
        accuracy=accuracy,
        terms=terms,
        prove=prove,
        prior=prior,
        within=within,
        backend=backend,
    )


def require_diagnosable(samples: int) -> None:
    """Refuse too many samples, before any of them is computed."""
    if samples > MAX_DIAGNOSED_ROWS:
        raise BadInput(
            f"the limit for a diagnosis is {MAX_DIAGNOSED_ROWS} samples, and these are {samples}; keep the "
            "lowest points"
        )


def as_weyl_data(spectrum: Spectrum) -> WeylData:
    """Poles of M; or its zeros, if the data's end is Dirichlet."""
    setting = spectrum.setting
    if any(approximately(level.value).imag for level in spectrum.levels):
        raise BadInput(
            "complex eigenvalues are no poles of M; reduce them to values of M, and diagnose those"
        )
    weyl = ZERO if setting.near_end == DIRICHLET else None
    data = setting.data_of(
        Sample(level.value, weyl, sigma_z=level.sigma, origin=Origin(k, f"level {k}", rank=level.index))
        for k, level in enumerate(spectrum.levels)
    )
    return replace(data, accuracy=spectrum.accuracy, warnings=spectrum.warnings)


def seen_trial(data: WeylData, trial: Problem) -> Problem:
    """The trial problem as the data see it."""
    if not isinstance(trial, Problem):
        raise BadInput(f"the trial must be a Problem, not {type(trial).__name__}")
    trial = seen_from(data.data_end, require_standard(trial, "a diagnosis"))
    ends = [approximately(ours - theirs) for ours, theirs in zip(data.interval, trial.interval, strict=True)]
    if any(ends) or data.far_end != kind_of(trial.right_end):
        far = OTHER_END[data.data_end]
        raise BadInput(f"the trial problem must have the data's interval and kind of {far} end; change one")
    return trial.replace(left=data.near_end) if isinstance(data.near_end, Robin) else trial


def _assessed(ar: Arithmetic, data: WeylData) -> tuple[Fraction, Verdict, list[str]]:
    """The shift and the verdict, as in `recover`, and warnings. Data that it can't fit are undetermined."""
    try:
        return *assess(ar, data), []
    except Undetermined as cause:
        return Fraction(0), Verdict(UNDETERMINED), [str(cause)]


def _resolution(forecaster: Forecaster, data: WeylData, notes: list[str]) -> Resolution | None:
    """What the data see of the surrogate. A warning may be added to the `notes`."""
    with suppress(OutOfRange):
        if (experiment := forecaster.experiment(data)) and len(experiment.rows):
            shapes, is_short = seen_shapes(forecaster.ar, data, experiment.at)
            notes += [_IN_FLOAT64] * is_short
            return resolution(experiment, shapes, float(data.interval[0]))
    return None


def _singular_values(
    ar: Arithmetic, data: WeylData, reference: Reference, terms: int
) -> tuple[MpNumber, ...]:
    """The precision doubles until all are found, or until doubling finds no more: the rest are then 0."""
    bits, before = _FIRST_BITS, -1
    while True:
        with ar.at(bits):
            system = reference.system(ar, data, terms)
            rows = system.scaled(system.row_scales)[0]
            found, count = singular_values(ar, rows), len(rows[0])
        if len(found) in (count, before) or bits >= _MOST_BITS:
            return (*map(ar.export, found), *[mpmath.mpf(0)] * (count - len(found)))
        bits, before = 2 * bits, len(found)
