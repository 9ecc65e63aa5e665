"""Why no problem fits the data within their noise, in words."""

import numpy as np

from refweyl.expressions.expression import ZERO
from refweyl.inverse.band import RULED_OUT
from refweyl.inverse.check import Checker
from refweyl.inverse.choices.grid import QUADRATURE
from refweyl.inverse.choices.warnings import LOWEST_SPACING
from refweyl.inverse.fit import ALWAYS_SAFE
from refweyl.inverse.models.pieces import NARROWEST
from refweyl.inverse.observations import ABOVE_ROUNDING, chance, is_beyond_noise
from refweyl.inverse.rows import Kind, rows_of
from refweyl.inverse.selection import Selection
from refweyl.inverse.steps.system import stretch
from refweyl.model.checks import brief
from refweyl.model.result import ERROR_DIGITS, Misfit
from refweyl.numerics.arrays import Floats
from refweyl.numerics.digits import decimal

WRONG_MODEL = (
    "no fit meets the data, so the model is probably wrong: check the interval, the ends and the kind of "
    "data. A jump in a rod's cross-section is such a cause; fit a formula for that. So is a q that varies by "
    "far more than the highest eigenvalues' spacing"
)
RAISED = (
    "the check against the data raised the series' own error estimate; the method auto, with no sizes given, "
    "may do better"
)
DIVERGENT = "the answer varies too wildly to be checked against the data, so nothing can be said of its error"
_NOTHING_SPARE = (
    "there are no more numbers than unknowns, so the misfit can't test the model, and other parameters may "
    "fit as well"
)
_AT_KNOWN_END = (
    "a break lies so near an end that it acts like a change in the constant that was given there; check that"
)
_OUTLIER = (
    "seems to be an outlier, and the best fit leaves it out. The error estimate allows for it being right; "
    "correct it, or give it a larger sigma"
)
_DOUBTFUL = (
    "may be an outlier: the best fit keeps it, and the error estimate allows for it being wrong. Check it"
)

_GROSS = 0.03
"""A miss by this share of the spacing of the eigenvalues is more than inaccurate data would explain."""


def of_selection(checker: Checker, found: Selection, errors: Floats) -> list[str]:
    """The warnings about the outliers, and about what the best fit leaves. `errors` are those of that fit.

    Noise explains a misfit if it is small, and if allowing for it leaves a q of which something is known.
    """
    at, notes = found.at, [f"{_named(checker, row)} {_OUTLIER}" for row in found.outliers]
    notes += [f"{_named(checker, row)} {_DOUBTFUL}" for row in found.rivals]
    widths, rows = np.diff(found.trial.q.edges)[[0, -1]], at.rows
    is_given = [end not in (None, np.inf) for end in (rows.h, rows.H)]
    if found.pieces and (widths[is_given] * rows.highest_wave < NARROWEST).any():
        notes.append(_AT_KNOWN_END)
    # Pieces that use most of the rows may just lack degrees.
    can_judge = not found.chosen or 2 * found.chosen.answer.layout.size <= len(at.residual)
    rivals = [one.at for one in found.layouts if one.answer.log_evidence > found.log_evidence - RULED_OUT]
    if not (can_judge and all(map(is_beyond_noise, [at, *rivals]))):
        return notes
    residual = np.where(np.isin(np.arange(len(at.residual)), found.outliers), 0, at.residual)
    is_gross = at.size(residual / (2 * np.sqrt(np.abs(at.rows.z) + 1))) > _GROSS
    if is_gross or errors[:-2] @ QUADRATURE > LOWEST_SPACING:
        return [*notes, WRONG_MODEL]
    if found.fit.factor == 1 and not (found.chosen or found.smooth).has_settled:
        return notes  # The evidence asks for no more noise, so the misfit is the iteration's own.
    in_lambda = at.size(residual) / float(stretch(checker.data)) ** 2
    return [
        *notes,
        f"the data seem less accurate than stated: the best fit misses them as errors of {in_lambda:.1g} in "
        "λ would. The error estimate allows for that",
    ]


def of_formula(misfit: Misfit, count: int, unknowns: int) -> list[str]:
    """For the user's model, which was fitted to `count` rows."""
    rms = misfit.rms
    if rms * rms <= chance(count):
        return [] if count > unknowns else [_NOTHING_SPARE]
    return [
        f"the model misses the data by {decimal(rms, ERROR_DIGITS)} times their uncertainty, and most in row "
        f"{misfit.row}. The model is wrong, the guess led to a false minimum, or the data are less "
        "accurate than stated; the errors of the parameters allow only for the last"
    ]


def of_low_levels(found: Selection, errors: Floats) -> list[str]:
    """A level far below all the points can slide along x, and no linearisation shows how far."""
    rows = found.at.rows
    indices = rows.indices[rows.z.imag == 0]
    if found.pieces or len(indices) < len(rows) or indices.min() < 2 or errors.max() < ALWAYS_SAFE:
        return []
    return [
        "the answer has a level far below all the points, which they hardly see, so its error may be larger "
        "than estimated; add lower points"
    ]


def is_limited_by_rounding(found: Selection) -> bool:
    """Whether the data are more accurate than float64, and the fit meets them as far as that can tell."""
    return bool((found.at.sigma < ABOVE_ROUNDING * found.at.rounding).any()) and not is_beyond_noise(found.at)


def _named(checker: Checker, row: int) -> str:
    number, kind = rows_of(checker.data.samples)[checker.rows.numbers[row]]
    sample = checker.data.samples[number]
    of_eigenfunction = {Kind.NORMING_CONSTANT: "the norming constant at", Kind.SLOPE: "the slope at"}
    subject = of_eigenfunction.get(kind, "the eigenvalue" if sample.weyl in (None, ZERO) else "the value at")
    return f"{sample.origin}: {subject} {brief(sample.z)}"
