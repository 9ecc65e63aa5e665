"""The zero of energy. The series converges fastest where q has mean 0, so the fit is made there.

This shift comes before step 1, and is not that of step 4.
"""

from fractions import Fraction
from typing import NamedTuple

from refweyl.errors import DigitsNotReached, Undetermined
from refweyl.expressions.convert import Exact, exact, fraction
from refweyl.expressions.evaluate import real_value
from refweyl.inverse.choices.precision import fit_nested
from refweyl.inverse.choices.terms import best
from refweyl.inverse.steps import gelfand_levitan
from refweyl.inverse.steps.characteristic import CharacteristicSeries
from refweyl.inverse.steps.exact_kernel import ExactKernel
from refweyl.inverse.steps.system import conditions, stretch
from refweyl.model.data import WeylData
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar

# The size of a pilot fit. A larger one copes with a worse shift, and slows every recovery.
_PILOT_TERMS = 36
_PILOT_BITS = 40
_PILOT_EQUATIONS = 20

_RISES = (4, 12, 36, 108, 324)
"""How far above the lowest point the mean may lie, as it does for a well. Each costs a pilot fit."""
_GOOD_START = 1e-2
"""A likely error in q that ends the search for a start. A smaller one tries more starts."""
_USABLE = 0.5
"""The mean of a fit with a larger likely error could lead away from the true one."""
_MOST_MOVES = 4
"""Each move costs a pilot fit, and gains less than the one before."""
_WORSENING = 100
"""Likely errors are erratic, so a move toward the mean may raise a small one by this factor."""


class Pilot(NamedTuple):
    """A short fit of the problem on [0, π] with q lowered by `shift`, and its likely error in q."""

    error: float
    shift: Fraction
    series: CharacteristicSeries

    @property
    def is_usable(self) -> bool:
        """Whether its q says anything of the mean."""
        return self.error < _USABLE


def standard_shift(ar: Arithmetic, data: WeylData, shift: Exact) -> Fraction:
    """A shift that the user gives, as one of the problem on [0, π]."""
    return fraction(ar.export(real_value(ar, exact(shift) * stretch(data) ** 2, "the shift")))


def find_pilot(ar: Arithmetic, data: WeylData, most_terms: int) -> Pilot:
    """Its shift is about the mean of q on [0, π]. Adding a whole number to q adds it to the shift.

    1. Fit at the lowest point, which for a spectrum is near the mean unless q has a deep well.
    2. While the fit is poor, try shifts above that, the quartiles of the points, and 0. Keep the best.
    3. Move to the mean of the fitted q and fit again, until the shift stays or the fit gets clearly worse.
    """
    terms = min(most_terms, _PILOT_TERMS)
    heights = sorted(ar.plain(condition.z.real) for condition in conditions(ar, data, Fraction(0)))
    lowest = _rounded(ar, heights[0])
    pilot = _fit(ar, data, lowest, terms)

    quartiles = [_rounded(ar, heights[len(heights) * k // 4]) for k in (1, 2, 3)]
    for shift in dict.fromkeys([*(lowest + rise for rise in _RISES), *quartiles, Fraction(0)]):
        if pilot.error > _GOOD_START:
            other = _try_fit(ar, data, shift, terms)
            if other is not None and other.error < pilot.error:
                pilot = other

    for _ in range(_MOST_MOVES):
        mean = mean_of(ar, pilot.series) if pilot.is_usable else Fraction(0)
        if mean == 0:
            break
        moved = _try_fit(ar, data, pilot.shift + mean, terms)
        tolerated = max(pilot.error, min(_WORSENING * pilot.error, _GOOD_START), 2.0**-_PILOT_BITS)
        if moved is None or moved.error > tolerated:
            break
        pilot = moved
    return pilot


def _fit(ar: Arithmetic, data: WeylData, shift: Fraction, terms: int) -> Pilot:
    """The best fit of at most `terms` terms."""
    nested = fit_nested(ar, data, shift, terms, _PILOT_BITS)
    with ar.at(nested.bits):
        choice = best(nested, 2.0**-_PILOT_BITS)
        return Pilot(choice.likely_error, shift, nested.chosen(choice))


def _try_fit(ar: Arithmetic, data: WeylData, shift: Fraction, terms: int) -> Pilot | None:
    try:
        return _fit(ar, data, shift, terms)
    except Undetermined:  # At this shift one unknown may happen to drop out of every row.
        return None


def mean_of(ar: Arithmetic, series: CharacteristicSeries) -> Fraction:
    """The mean of q, which is 2(G(π, π) - G(0, 0))/π; or 0 if the series is no problem's."""
    try:
        kernel = ExactKernel(ar, series, -_PILOT_BITS)
        with ar.extra(2 * kernel.growth):
            start, end = gelfand_levitan.diagonal(ar, kernel, [ar.zero, ar.pi], _PILOT_EQUATIONS)
    except DigitsNotReached:
        return Fraction(0)
    return _rounded(ar, 2 * (end - start) / ar.pi)


def _rounded(ar: Arithmetic, x: Scalar) -> Fraction:
    """To quarters. The fit is not sensitive to less, and so rounding errors don't move the shift."""
    return Fraction(round(4 * fraction(ar.export(x))), 4)
