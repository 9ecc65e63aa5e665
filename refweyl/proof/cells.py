"""q on a cell: a polynomial with ball coefficients, and a bound on what that leaves."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from flint import acb, arb, arb_poly, ctx

from refweyl.expressions.expression import Expression
from refweyl.proof.balls import SQUARE, log2, norm, significant
from refweyl.proof.boxes import on_box
from refweyl.proof.formulas import NotAnalytic, taylor

MOST_VARIATION = 1.375
"""The bound on |v| that Lemmas 6 and 7 assume."""

_RATIOS = (2.5, 4, 8, 32, 1024)
"""The radii of the discs that are tried, in half-lengths of the cell. Lemma 2 needs them to be at least 2."""
_FEW_TERMS = 80
"""So many cost less than the bound on one more disc."""
_FIRST_TERMS = 4
"""So many show at once that most cells are too long."""
_QUARTERINGS = 2
"""A box on which the formula can't be bounded is cut in four, this many times."""
_BOX_BITS = 64
_RETRIES = 3
"""With doubled precision, where the formula cancels."""


@dataclass(frozen=True)
class Cell:
    """At x = centre + radius·t with |t| ≤ 1, radius²·(q - level) is within `remainder` of v(t).

    With p and w, Q and T of the normal form take the places of q and x. Where w = 0, λ has no part.
    """

    radius: arb
    level: arb
    v: arb_poly
    remainder: arb
    has_weight: bool = True


class Expansion(NamedTuple):
    """On |t| ≤ 1, area·(formula - level) is within `remainder` of `varying`."""

    level: arb
    varying: arb_poly
    remainder: arb


def cell(formula: Expression, low: arb, high: arb, tolerance: arb, longest: int, extra: int) -> Cell | None:
    """For p = w = 1. None if the cell is too long."""
    centre, radius = (low + high) / 2, (high - low) / 2
    found = expansion(formula, centre, radius, radius * radius, tolerance, longest, extra)
    return found and Cell(radius, *found)


def expansion(
    formula: Expression, centre: arb, radius: arb, area: arb, tolerance: arb, longest: int, extra: int
) -> Expansion | None:
    """Lemma 2. None if v would be too large, or have more than `longest` terms.

    The remainder is aimed at `tolerance`. The formula is evaluated with `extra` bits more.
    """
    bits = max(_BOX_BITS, math.ceil(-log2(tolerance)))
    with ctx.workprec(_BOX_BITS + extra):
        first = taylor(formula, centre, radius, _FIRST_TERMS)
        if sum(first[k].abs_lower() for k in range(1, _FIRST_TERMS)) * area > MOST_VARIATION:
            return None
        length, tail = _cauchy(
            formula, centre, radius, first[0].mid(), tolerance / area, min(2 * longest, _FEW_TERMS)
        )
    if length > 2 * longest:
        return None
    for retry in range(_RETRIES + 1):
        with ctx.workprec((bits + extra) << retry):
            series = taylor(formula, centre, radius, length)
            if sum(c.rad() for c in series.coeffs()) * area <= tolerance:
                break
    with ctx.workprec(bits + extra):
        whole = series.right_shift(1).left_shift(1) * area
    kept = significant(whole, tolerance)
    v, dropped = whole.truncate(kept), norm(whole.right_shift(kept))
    if kept > longest or not norm(v) <= MOST_VARIATION:
        return None
    return Expansion(series[0], v, (tail * area + dropped).abs_upper())


def _cauchy(
    formula: Expression, centre: arb, radius: arb, level: arb, tolerance: arb, few: int
) -> tuple[int, arb]:
    """A number n ≥ 1 of terms, and a bound on the rest of the series. A `few` terms end the search.

    If |q - level| ≤ M on a disc of R half-lengths, the k-th coefficient is at most M/Rᵏ. So the terms from n
    on add up to at most 2M/Rⁿ.
    """
    best: tuple[int, arb] | None = None
    for ratio in _RATIOS:
        try:
            most = _most(formula, acb(centre), radius * ratio, level, _QUARTERINGS)
        except NotAnalytic:
            if best is None:
                raise
            break
        length = math.ceil(min(max(log2(2 * most / tolerance), 1) / math.log2(ratio), 2**30))
        if best and length >= best[0]:
            break
        best = length, 2 * most / arb(ratio) ** length
        if length <= few:
            break
    assert best is not None
    return best


def _most(formula: Expression, centre: acb, reach: arb, level: arb, quarterings: int) -> arb:
    """A bound on |formula - level| in the square that extends `reach` to each side of the centre."""
    try:
        return abs(on_box(formula, centre + SQUARE * reach) - level).abs_upper()
    except NotAnalytic:
        if not quarterings:
            raise
    half = reach / 2
    corners = (acb(across, up) * half for across in (-1, 1) for up in (-1, 1))
    return max(_most(formula, centre + corner, half, level, quarterings - 1) for corner in corners)
