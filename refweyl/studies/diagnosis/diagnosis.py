"""Everything that can be said of a point set, before or after the values are measured."""

import math
import shutil
import textwrap
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, overload

import mpmath

from refweyl import drawing
from refweyl.direct.sampling import sample
from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, Exacts, exact, listed
from refweyl.expressions.evaluate import approximately, real_value
from refweyl.expressions.expression import ZERO
from refweyl.inverse.choices.fitting import fit_series, in_order
from refweyl.inverse.choices.verdict import GAP_WARNING, UNDETERMINED
from refweyl.inverse.steps.system import most_terms, stretch
from refweyl.limits import MAX_DIAGNOSED_ROWS, MAX_DIAGNOSED_TERMS, require_count
from refweyl.model.data import Sample, WeylData, seen_from
from refweyl.model.ends import DIRICHLET, LEFT, OTHER_END, RIGHT, Robin, kind_of
from refweyl.model.problem import Problem, require_standard
from refweyl.model.records import Spectrum
from refweyl.model.result import VerdictName
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import MpNumber, Scalar
from refweyl.studies.diagnosis import panels, words
from refweyl.studies.diagnosis.advice import Advice, advise, assessed, power_of_ten
from refweyl.studies.diagnosis.criteria import Criteria, criteria
from refweyl.studies.diagnosis.digits import (
    FLOAT64_DIGITS,
    Digits,
    digits_of,
    extrapolated,
    forecast,
    with_digits,
)
from refweyl.studies.diagnosis.reference import Reference, of_problem
from refweyl.studies.diagnosis.sensitivity import Sensitivity, sensitivity
from refweyl.studies.diagnosis.singular_values import singular_values
from refweyl.studies.diagnosis.solutions import fitting_series
from refweyl.studies.diagnosis.witness import Witness, find_witness

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DIGITS = 30
"""The digits of the fits, and those that exact data are taken to have."""
_USUAL_TERMS = 40
"""The most terms of the system whose singular values are given by default. More take longer."""
_LARGEST_LINEAR_ERROR = 0.5
"""Empirical: the error in q on [0, π] beyond which noise no longer acts to first order.

A smaller one warns of more forecasts that are right, and a larger one lets more wrong ones pass.
"""
_UNSETTLED = (
    "no fit of these data settles, so the error of q is far more than the effect of noise on one fit; "
    "more points or digits are needed"
)
_NO_WITNESS = "no witness was found: the series that were tried fit the data, but are not those of a problem"
_FIRST_BITS = 400
"""The precision at which the singular values are first sought. More spares doublings, but is slower."""
_MOST_BITS = 26_000
"""The precision at which doubling stops, and singular values that are still not found count as 0."""
_WIDEST_LINE = 110


@dataclass(frozen=True)
class Diagnosis:
    """`verdict` is "good", "ill-conditioned" or "undetermined", and is the one that `recover` acts on.

    `singular_values` are those of the system with `terms` terms, once its rows are on one scale, from the
    largest down. Undetermined points have no `sensitivity` and no `digits`. They have a `witness`.
    `accuracy` says what was assumed of the data. `print` gives the report of `refweyl diagnose`.
    """

    verdict: VerdictName
    terms: int
    singular_values: tuple[MpNumber, ...] = field(repr=False)
    sensitivity: Sensitivity | None
    digits: Digits | None
    criteria: Criteria | None
    witness: Witness | None
    advice: tuple[Advice, ...]
    accuracy: str
    warnings: tuple[str, ...] = ()

    @overload
    def plot(self, ax: "Axes") -> "Axes": ...
    @overload
    def plot(self, ax: "Iterable[Axes] | None" = None) -> "tuple[Axes, ...]": ...
    def plot(self, ax: "Axes | Iterable[Axes] | None" = None) -> "Axes | tuple[Axes, ...]":
        """Draw the singular values, and then the sensitivity along x or the two potentials of the witness.

        One `Axes` gets the singular values, and is returned. Several are filled in order, as far as there are
        panels, and those that were drawn on are returned. Without `ax`, all go into a new pyplot figure.
        """
        to_draw = self._panels()
        axes = drawing.new_panels(len(to_draw)) if ax is None else drawing.several_panels(ax)
        for draw, panel in zip(to_draw, axes, strict=False):
            draw(panel)
        return axes[0] if axes[0] is ax else tuple(axes[: len(to_draw)])

    def _panels(self) -> list[Callable[["Axes"], None]]:
        """What draws each panel."""
        found: list[Callable[[Axes], None]] = [
            partial(panels.draw_singular_values, self.singular_values, self.terms, self.verdict)
        ]
        if self.sensitivity:
            found.append(partial(panels.draw_sensitivity, self.sensitivity))
        if self.witness:
            found.append(partial(panels.draw_witness, self.witness))
        return found

    def _paragraphs(self) -> Iterator[str]:
        yield words.on_verdict(self.verdict)
        yield words.on_singular_values(self.singular_values, self.terms)
        if self.sensitivity:
            yield words.on_sensitivity(self.sensitivity, self.accuracy)
        if self.digits:
            yield words.on_digits(self.digits)
        yield words.on_criteria(self.criteria)
        if self.witness:
            yield words.on_witness(self.witness)
        yield from words.on_advice(self.advice)
        yield from (f"warning: {warning}" for warning in self.warnings)

    def __str__(self) -> str:
        width = min(shutil.get_terminal_size().columns, _WIDEST_LINE)
        return "\n\n".join(textwrap.fill(text, width, break_on_hyphens=False) for text in self._paragraphs())

    def __repr__(self) -> str:
        reach = f", q to about {words.as_text(self.digits.now)}" if self.digits else ""
        warned = ", with warnings" if self.warnings else ""
        return f"<Diagnosis: {self.verdict}{reach}{warned}; print it for the report>"


def diagnose(
    data: WeylData | Spectrum,
    *,
    trial: Problem | None = None,
    accuracy: Exact = "1e-6",
    terms: int | None = None,
    backend: str | None = None,
) -> Diagnosis:
    """Say whether the data's points determine a problem, at what price in digits, and what would help.

    `trial` is the problem that the data came from, where that is known. Without it the forecasts rest on the
    fit, continued as smoothly as it began. `accuracy` is the error in q to find the digits for, and `terms`
    sizes the system whose singular values are given. One spectrum is read as the poles of M.

    >>> from refweyl import Problem, two_spectra
    >>> found = diagnose(two_spectra(Problem("sin(x)", left=1), 8, digits=10), accuracy="1e-2")
    >>> found.verdict, found.digits.needed < 10, found.sensitivity.q < 1e-4
    ('good', True, True)
    """
    if isinstance(data, WeylData | Spectrum):
        require_diagnosable(len(data))
    data = in_order(_as_weyl_data(data) if isinstance(data, Spectrum) else data)
    with working(bits_for(_DIGITS) + GUARD.recovery, backend) as ar:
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
            trial = _seen_trial(data, trial)
        shift, verdict, notes = assessed(ar, data)
        reference = None if trial is None else of_problem(ar, trial)
        if not any(s.sigma_z or s.sigma_weyl or s.sigma_alpha or s.sigma_slope for s in data.samples):
            data = replace(with_digits(data, _DIGITS), accuracy=f"exact data, taken as {_DIGITS} digits")
        effects, digits, witness, gain = None, None, None, 1.0
        if verdict.name != UNDETERMINED:
            fitted = fit_series(ar, data, shift, None, _DIGITS, weigh=True)
            reference = reference or extrapolated(ar, data, fitted)
            effects, gain = sensitivity(ar, data, fitted)
            digits = _digits(ar, data, reference, gain, wanted)
            noise = float(effects.q) * float(stretch(data)) ** 2  # On [0, π], as the fit's error is.
            if verdict.gapped:
                notes.append(GAP_WARNING)
            if max(fitted.choice.likely_error, noise) > _LARGEST_LINEAR_ERROR:
                notes.append(_UNSETTLED)
        else:
            centre, witness = find_witness(ar, data, fitting_series(ar, data, shift, reference), trial)
            reference = reference or centre
            if witness is None:
                notes.append(_NO_WITNESS)
        if data.data_end == RIGHT:
            effects, witness = effects and effects.flipped(), witness and witness.flipped()
        return Diagnosis(
            verdict.name,
            terms,
            _singular_values(ar, data, reference, terms),
            effects,
            digits,
            criteria(data),
            witness,
            advise(ar, data, verdict, reference, _forecaster(ar, data, reference, gain)),
            data.accuracy,
            (*data.warnings, *notes),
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
    return diagnose(data, trial=problem, accuracy=accuracy, terms=terms, backend=backend)


def require_diagnosable(samples: int) -> None:
    """Refuse too many samples, before any of them is computed."""
    if samples > MAX_DIAGNOSED_ROWS:
        raise BadInput(
            f"the limit for a diagnosis is {MAX_DIAGNOSED_ROWS} samples, and these are {samples}; keep the "
            "lowest points"
        )


def _as_weyl_data(spectrum: Spectrum) -> WeylData:
    """Poles of M; or its zeros, if the data's end is Dirichlet."""
    setting = spectrum.setting
    if any(approximately(level.value).imag for level in spectrum.levels):
        raise BadInput(
            "complex eigenvalues are no poles of M; reduce them to values of M, and diagnose those"
        )
    weyl = ZERO if setting.near_end == DIRICHLET else None
    data = setting.data_of(Sample(level.value, weyl, sigma_z=level.sigma) for level in spectrum.levels)
    return replace(data, accuracy=spectrum.accuracy, warnings=spectrum.warnings)


def _seen_trial(data: WeylData, trial: Problem) -> Problem:
    """The trial problem as the data see it."""
    if not isinstance(trial, Problem):
        raise BadInput(f"the trial must be a Problem, not {type(trial).__name__}")
    trial = seen_from(data.data_end, require_standard(trial, "a diagnosis"))
    ends = [approximately(ours - theirs) for ours, theirs in zip(data.interval, trial.interval, strict=True)]
    if any(ends) or data.far_end != kind_of(trial.right_end):
        far = OTHER_END[data.data_end]
        raise BadInput(f"the trial problem must have the data's interval and kind of {far} end; change one")
    return trial.replace(left=data.near_end) if isinstance(data.near_end, Robin) else trial


def _digits(ar: Arithmetic, data: WeylData, reference: Reference, gain: float, wanted: Scalar) -> Digits:
    errors = forecast(ar, data, reference, gain)
    return Digits(
        accuracy=ar.export(wanted),
        needed=errors.digits_for(math.log10(2) * ar.log2(wanted)),
        now=power_of_ten(errors.log_error(digits_of(data))),
        float64=power_of_ten(errors.log_error(FLOAT64_DIGITS)),
        exact=power_of_ten(errors.log_error(math.inf)),
    )


def _forecaster(
    ar: Arithmetic, data: WeylData, reference: Reference, gain: float
) -> Callable[[WeylData], float]:
    """log₁₀ of the error in q from other points, measured as accurately as the data's."""
    digits = digits_of(data)
    return lambda other: forecast(ar, other, reference, gain).log_error(digits)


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
