"""Lemma 25. The solutions d of S·d + r = 0 that lie in a box, where the entries of S and r are balls."""

import math
from collections.abc import Callable, Sequence

from flint import arb, arb_mat, ctx

from refweyl.proof.balls import Refuted, log2

_MOST_ROUNDS = 64
_SPARE_BITS = 64


def solutions(rows: arb_mat, residuals: Callable[[Sequence[arb]], list[arb]], box: list[arb]) -> list[arb]:
    """Return a box that holds them all. `residuals` gives r for the solutions in a box.

    The box is narrowed for as long as that halves one of its sides. Raises `Refuted` if there is no solution.
    """
    for _ in range(_MOST_ROUNDS):
        before, box = box, _narrowed(rows, residuals(box), box)
        if not any(2 * new.rad() < old.rad() for new, old in zip(box, before, strict=True)):
            break
    if not all(one.contains(0) for one in (rows * _column(box) + _column(residuals(box))).entries()):
        raise Refuted("the data contradict each other")
    return box


def _narrowed(rows: arb_mat, residuals: list[arb], box: list[arb]) -> list[arb]:
    """Write d = centre + e. For any matrix L, e = -L·(S·centre + r) + (I - LS)·e."""
    centre = _column([one.mid() for one in box])
    offsets, at_centre = _column(box) - centre, rows * centre + _column(residuals)
    noise = at_centre + (rows - rows.mid()) * offsets
    inverse, bits = _filter(rows, [one.rad() for one in noise.entries()], [one.rad() for one in box])
    with ctx.workprec(bits):
        found = centre - inverse * at_centre + (_diagonal([1] * len(box)) - inverse * rows) * offsets
        pairs = list(zip(found.entries(), box, strict=True))
        if not all(new.overlaps(old) for new, old in pairs):
            raise Refuted("the data contradict the bounds")
        return [new.intersection(old) if new.is_finite() else old for new, old in pairs]


def _filter(rows: arb_mat, noise: list[arb], spreads: list[arb]) -> tuple[arb_mat, int]:
    """Return Wiener's filter for these standard deviations, and its bits. No proof relies on it."""
    weights = _diagonal([(1 / one).mid() if one > 0 and one.is_finite() else 0 for one in noise])
    scaled = (weights * rows.mid() * _diagonal(spreads)).mid()
    largest = max(log2(one) for one in [arb(1), *scaled.entries()])
    bits = max(ctx.prec, 2 * math.ceil(largest) + _SPARE_BITS)
    with ctx.workprec(bits):
        normal = scaled.transpose() * scaled + _diagonal([1] * len(spreads))
        found = normal.mid().solve(scaled.transpose(), algorithm="approx")
        return (_diagonal(spreads) * found * weights).mid(), bits


def _column(entries: Sequence[arb]) -> arb_mat:
    return arb_mat(len(entries), 1, entries)


def _diagonal(entries: Sequence[arb | int]) -> arb_mat:
    matrix = arb_mat(len(entries), len(entries))
    for k, entry in enumerate(entries):
        matrix[k, k] = entry
    return matrix
