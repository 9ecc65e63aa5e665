"""The zero of energy. The series converges fastest where q has mean 0, so the fit is made there."""

from fractions import Fraction
from typing import NamedTuple

from refweyl.errors import DigitsNotReached, Undetermined
from refweyl.expressions.convert import fraction
from refweyl.inverse.choices.nested_fits import fit_nested
from refweyl.inverse.steps import gelfand_levitan
from refweyl.inverse.steps.characteristic import CharacteristicSeries
from refweyl.inverse.steps.exact_kernel import ExactKernel
from refweyl.inverse.steps.system import conditions
from refweyl.model.data import WeylData
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar

# All empirical.
_PILOT_TERMS, _PILOT_BITS, _PILOT_EQUATIONS = 36, 40, 20
_SETTLED, _TRUSTED = 1e-2, 0.5
_RUNGS = (4, 12, 36, 108, 324)
_MOST_STEPS = 4
_WORSENING = 100


class Pilot(NamedTuple):
    """A short fit of the problem on [0, π] with q lowered by `shift`, and its likely error in q."""

    score: float
    shift: Fraction
    series: CharacteristicSeries


def find_shift(ar: Arithmetic, data: WeylData, most_terms: int) -> Fraction:
    """About the mean of q on [0, π]. Adding a whole number to q adds it to the shift.

    It starts from the lowest point, or from wherever a short fit settles best, and follows the fit's mean.
    """
    heights = sorted(ar.plain(fact.z.real) for fact in conditions(ar, data, Fraction(0)))
    lowest, terms = _quarters(ar, heights[0]), min(most_terms, _PILOT_TERMS)
    pilot = _fit(ar, data, lowest, terms)
    others = [lowest + rung for rung in _RUNGS] + [
        _quarters(ar, heights[len(heights) * k // 4]) for k in (1, 2, 3)
    ]
    for shift in dict.fromkeys([*others, Fraction(0)]):
        if pilot.score > _SETTLED:
            pilot = min(pilot, _fit_or_keep(ar, data, shift, terms, pilot), key=lambda fit: fit.score)
    for _ in range(_MOST_STEPS):
        step = _mean(ar, pilot.series) if pilot.score < _TRUSTED else Fraction(0)
        if not step:
            break
        moved = _fit_or_keep(ar, data, pilot.shift + step, terms, pilot)
        tolerated = max(pilot.score, min(_WORSENING * pilot.score, _SETTLED), 2.0**-_PILOT_BITS)
        if moved is pilot or moved.score > tolerated:
            break
        pilot = moved
    return pilot.shift


def _fit(ar: Arithmetic, data: WeylData, shift: Fraction, terms: int) -> Pilot:
    """The best fit of at most `terms` terms."""
    nested = fit_nested(ar, data, shift, terms, _PILOT_BITS)
    with ar.at(nested.bits):
        choice = nested.best(2.0**-_PILOT_BITS)
        return Pilot(choice.likely_error, shift, nested.chosen(choice))


def _fit_or_keep(ar: Arithmetic, data: WeylData, shift: Fraction, terms: int, kept: Pilot) -> Pilot:
    try:
        return _fit(ar, data, shift, terms)
    except Undetermined:  # At this shift the points may happen to hide one unknown altogether.
        return kept


def _mean(ar: Arithmetic, series: CharacteristicSeries) -> Fraction:
    """The mean of q is 2(G(π, π) - G(0, 0))/π."""
    try:
        kernel = ExactKernel(ar, series, -_PILOT_BITS)
        with ar.extra(2 * kernel.growth):
            start, end = gelfand_levitan.diagonal(ar, kernel, [ar.zero, ar.pi], _PILOT_EQUATIONS)
    except DigitsNotReached:
        return Fraction(0)
    return _quarters(ar, 2 * (end - start) / ar.pi)


def _quarters(ar: Arithmetic, x: Scalar) -> Fraction:
    return Fraction(round(4 * fraction(ar.export(x))), 4)
