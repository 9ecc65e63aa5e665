"""The weights of the rows: one scale for all, or each row's own error where that does no worse."""

from collections.abc import Sequence

from refweyl.inverse.choices.nested_fits import NestedFits
from refweyl.inverse.choices.terms import best
from refweyl.inverse.steps.system import SampleSystem
from refweyl.numerics.numbers import Scalar

_TRUNCATION_RULES = 10
"""A residual this many times the largest uncertainty is truncation, and the uncertainties don't matter."""
_WEIGHT_RANGE = 1000
"""No row counts as more exact than the median one by more than this. A wider range costs precision."""
_PREFERENCE = 2
"""Weights by uncertainty are kept unless their likely error is this many times worse."""


def fits_with(system: SampleSystem, divisors: Sequence[Scalar]) -> NestedFits:
    """The fits with each row divided by its divisor, and with the noise propagated near the best of them."""
    nested = NestedFits(system, divisors)
    nested.propagate_noise(nested.chosen(best(nested)))
    return nested


def reweighted(nested: NestedFits) -> NestedFits:
    """These fits, whose rows are on one scale, or better ones whose rows are divided by their errors.

    1. Measure the residual of a row, in a fit that leaves at least two degrees of freedom.
    2. If the data are exact, or that residual is far above their uncertainty, weights have nothing to add.
    3. A row's error is √(uncertainty² + floor²). The floor stands for truncation, which all rows share.
    4. Fit again, with the bits that the range of the weights costs, and compare the likely errors.
    """
    ar, system = nested.ar, nested.system
    sigmas = [ar.plain(sigma / scale) for sigma, scale in zip(nested.sigmas, system.row_scales, strict=True)]

    columns = max(min(nested.fits.rank, len(sigmas) - 2), 1)
    freedom = max(len(sigmas) - columns, 1)
    residual = nested.fits.residual(columns) / ar.call("sqrt", ar.number(freedom))

    positive = sorted(sigma for sigma in sigmas if sigma > 0)
    if not positive or ar.less(_TRUNCATION_RULES * positive[-1], residual):
        return nested

    median, largest = positive[len(positive) // 2], positive[-1]
    floor = ar.plain(residual) if ar.less(largest, residual) else median / _WEIGHT_RANGE
    divisors = [
        scale * ar.call("sqrt", sigma * sigma + floor * floor)
        for sigma, scale in zip(sigmas, system.row_scales, strict=True)
    ]

    with ar.extra(2 * (ar.log2(largest) - ar.log2(floor))):
        weighted = fits_with(system, divisors)
    return weighted if best(weighted).likely_error < _PREFERENCE * best(nested).likely_error else nested
