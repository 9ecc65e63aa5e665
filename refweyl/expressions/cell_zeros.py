"""The real zeros of a formula with no branches in one cell, from its Taylor polynomial."""

import math

from refweyl.expressions.algebra import TooLarge
from refweyl.expressions.discs import LARGEST_ARGUMENT
from refweyl.expressions.evaluate import try_value
from refweyl.expressions.expression import Expression
from refweyl.expressions.taylor import enclose, expand, jet
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain
from refweyl.numerics.roots import polynomial_zeros

PROBES = (-0.93, -0.31, 0.43, 0.97)
"""Places in a cell, from -1 to 1, with no reason to be zeros of anything."""
MARGIN_BITS = 32
"""How far a quantity is kept above the rounding that could hide it."""


def cell_zeros(
    ar: Arithmetic, formula: Expression, centre: Plain, radius: Plain, bits: int
) -> list[Plain] | None:
    """The zeros on |x - centre| ≤ radius, or None if the cell must be halved.

    The formula is resolved to `bits` below its size there, and zeros that this can't part are one.
    """
    disc = enclose(ar, formula, centre, radius)
    if disc is None:
        return None
    if disc.floor > 0 or ar.size(disc.centre) > ar.plain(abs(disc.slope) + disc.rest):
        return []
    sizes = [ar.log2(try_value(ar, formula, x=centre + radius * t)) for t in PROBES]
    if max(sizes) == -math.inf:
        return []
    smallest = min(size for size in sizes if size > -math.inf)
    if abs(smallest) > 2 * LARGEST_ARGUMENT:
        raise TooLarge("a break point may lie among values that are out of range")
    log_noise = math.floor(smallest) - bits
    series = expand(ar, formula, centre, radius, log_noise - 4, bits)
    if series is None:
        return None
    with ar.at(max(map(ar.log2, series)) - log_noise + MARGIN_BITS):
        zeros = polynomial_zeros(ar, series, ar.dyadic(1, log_noise))
    if zeros is None:
        return None
    with ar.extra(bits):  # Zeros that are close together amplify the rounding.
        return [_polished(ar, formula, ar.plain(centre + radius * t), radius, n) for t, n in zeros]


def _polished(ar: Arithmetic, formula: Expression, x: Plain, radius: Plain, multiplicity: int) -> Plain:
    """Newton's method, on the derivative that has a simple zero there."""
    for _ in range(3):
        series = [*jet(ar, formula, x, radius, multiplicity + 1), *[ar.zero] * multiplicity]
        value, slope = series[multiplicity - 1], ar.plain(multiplicity * series[multiplicity])
        if value == 0 or ar.log2(value) > ar.log2(slope) - MARGIN_BITS:
            break
        x = ar.plain(x - radius * value / slope)
    return x
