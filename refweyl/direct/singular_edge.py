"""A singularity of q at the edge of a piece, such as x^(-1/3) or log x.

No Taylor series reaches it. But q is square-integrable, so ∫|q| over a short enough stretch beside it is
below the working precision, and there q is taken for 0.
"""

from contextlib import suppress
from itertools import pairwise

from refweyl.errors import BadInput
from refweyl.expressions.algebra import Singular, TooLarge, fold
from refweyl.expressions.breaks import Breaks
from refweyl.expressions.discs import Disc, Discs
from refweyl.expressions.evaluate import brief, try_value
from refweyl.expressions.expression import Expression
from refweyl.expressions.taylor import enclose
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Scalar

_PROBE_RATIO = 16
"""Each probe of q is this many times nearer to the edge than the one before."""
_DISC_ENDS = [part / _PROBE_RATIO for part in (1, 1.5, 2, 3, 4, 6, 8, 12, 16)]
"""The ends of the discs that cover the way from one probe to the next."""
_OVERESTIMATE_BITS = 4
"""A disc's bound on |q| may exceed what is allowed by this much, since it is never sharp."""


def negligible_width(
    ar: Arithmetic,
    breaks: Breaks,
    formula: Expression,
    edge: Plain,
    across: Scalar,
    log_allowed: float,
    log_finest: float,
) -> Plain | None:
    """A width beside `edge` over which ∫|q| ≤ 2^log_allowed: 0 at a regular edge, None if there is none.

    The piece runs from `edge` to `edge + across`. No feature of q is narrower than 2^log_finest. Raises
    `BadInput` if q is not square-integrable there.
    """
    if enclose(ar, formula, edge, breaks.resolution) is not None:
        return ar.zero
    # 1. Probe |q| at distances w that fall geometrically.
    inward, widths = ar.sign(across), [ar.size(across / 4)]
    while ar.less(_PROBE_RATIO * breaks.resolution, widths[-1]):
        widths.append(ar.plain(widths[-1] / _PROBE_RATIO))
    for place in (edge, edge + inward * widths[0]):
        _require_in_range(ar, formula, ar.plain(place), breaks.resolution)
    try:
        log_q = [ar.log2(try_value(ar, formula, x=edge + inward * width)) for width in widths]
    except Singular:
        raise _not_square_integrable(ar, edge) from None
    log_widths = [ar.log2(width) for width in widths]

    # 2. ∫q² from one probe to the next is about w·q². It must still be falling at the nearest probes.
    log_squares = [log_width + 2 * size for log_width, size in zip(log_widths, log_q, strict=True)]
    quarter = len(widths) // 4
    if quarter and max(log_squares[-quarter:]) > max(log_squares[-2 * quarter : -quarter]) - 1:
        raise _not_square_integrable(ar, edge)

    # 3. ∫|q| is about w·|q|. Find the probe from which on that is negligible.
    too_large = [k for k in range(len(widths)) if log_widths[k] + log_q[k] > log_allowed]
    first = too_large[-1] + 1 if too_large else 0
    if first == len(widths):
        return None

    # 4. A bump can lie between two probes, so |q| is bounded there too, down to the finest feature.
    for k in reversed(range(first, len(widths) - 1)):
        log_bound = log_allowed - log_widths[k] + _OVERESTIMATE_BITS
        if log_widths[k] > log_finest and not _is_below(
            ar, breaks, formula, edge, inward * widths[k], log_bound
        ):
            return widths[k + 1]
    return widths[first]


def _not_square_integrable(ar: Arithmetic, edge: Plain) -> BadInput:
    return BadInput(
        f"q is not square-integrable at x = {brief(ar, edge)}, or too nearly so; "
        "change q, or make that point an end of the interval"
    )


def _require_in_range(ar: Arithmetic, formula: Expression, place: Plain, radius: Plain) -> None:
    """Refuse a q that is too large to evaluate, which is no sign of a singularity."""
    with suppress(Singular):
        try:
            fold(formula, Discs(ar), {"x": Disc(place, radius, ar.zero)})
        except TooLarge as cause:
            raise BadInput(
                f"q is too large or too steep at x = {brief(ar, place)} ({cause}); change q or the interval"
            ) from None


def _is_below(
    ar: Arithmetic, breaks: Breaks, formula: Expression, edge: Plain, offset: Scalar, log_bound: float
) -> bool:
    """Whether discs show that |q| ≤ 2^log_bound from the probe at edge + offset to the next one."""
    for near, far in pairwise(_DISC_ENDS):
        centre, radius = ar.plain(edge + offset * (near + far) / 2), ar.size(offset * (far - near) / 2)
        with breaks.close_up(radius):
            disc = enclose(ar, formula, centre, radius)
        if disc is None or ar.log2(Discs(ar).most(disc)) > log_bound:
            return False
    return True
