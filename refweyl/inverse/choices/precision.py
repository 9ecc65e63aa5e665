"""The working precision of a fit, which follows from a condition number that only the fit itself shows."""

from fractions import Fraction

from refweyl.inverse.choices.nested_fits import NestedFits
from refweyl.inverse.choices.weights import fits_with, reweighted
from refweyl.inverse.steps.system import build
from refweyl.model.data import WeylData
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.guard import GUARD

_EXPECTED_LOSS_BITS = 160
"""What the first try allows for the condition number. More slows every fit, and less repeats more of them."""
_MOST_BITS = 12_000
"""Bounds the time for a system that is singular, or nearly so. Columns that need more are left out."""


def fit_nested(
    ar: Arithmetic,
    data: WeylData,
    shift: Fraction,
    terms: int,
    goal_bits: int,
    *,
    weigh: bool = True,
    least_terms: int = 1,
) -> NestedFits:
    """The fits with up to `terms` terms, at a precision that leaves `goal_bits` in each one that is of use.

    With `weigh`, rows are put on one scale, or are weighted by their uncertainty where that does better.

    1. Fit. The factorisation reports the bits that each column loses, and stops when none are left.
    2. The precision must cover the loss of the last column that is of use.
    3. If the factorisation stopped short, and noise was not the limit, more precision may give more columns.
       So double it, unless the last doubling gave none: then the system is singular.
    """
    bits = goal_bits + GUARD.fit + _EXPECTED_LOSS_BITS
    rank_before = 0
    while True:
        with ar.at(bits):
            system = build(ar, data, terms, shift)
            nested = fits_with(system, system.row_scales if weigh else [ar.one] * len(system.rows))

            rank, useful = nested.fits.rank, _useful_columns(nested, least_terms)
            needed = goal_bits + GUARD.fit + round(nested.fits.loss[useful - 1])

            full_rank = min(len(system.rows), terms + system.extra_columns)
            if rank_before < rank < full_rank and useful == rank:
                needed, rank_before = max(needed, 2 * bits), rank
            if needed <= bits or bits >= _MOST_BITS:
                return reweighted(nested) if weigh else nested
        bits = min(needed + GUARD.fit, _MOST_BITS)


def _useful_columns(nested: NestedFits, least_terms: int) -> int:
    """The columns that don't magnify even the most exact row's noise beyond all use, and those asked for."""
    ar, system = nested.ar, nested.system
    pairs = zip(nested.sigmas, system.row_scales, strict=True)
    data_bits = -min(ar.log2(sigma / scale) for sigma, scale in pairs)
    # The loss is that of the normal equations, whose condition number is the square of the system's.
    above_noise = sum(loss / 2 < GUARD.fit + data_bits for loss in nested.fits.loss)
    return min(max(above_noise, least_terms + system.extra_columns), nested.fits.rank)
