"""Interpolating splines of odd degree on the nodes 0, 1, 2, ..., with the not-a-knot end conditions."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Scalar


def interpolating_spline(ar: Arithmetic, values: Sequence[Scalar], degree: int) -> list[list[Plain]]:
    """Row k holds the coefficients of the spline's piece on [k, k + 1], in powers of x - k."""
    size, half = len(values), (degree + 1) // 2
    knots = [0] * (degree + 1) + list(range(half, size - half)) + [size - 1] * (degree + 1)
    # On piece k live the B-splines from firsts[k] on.
    firsts = [min(max(k - half + 1, 0), size - degree - 1) for k in range(size - 1)]
    shapes = [
        _pieces(tuple(knot - k for knot in knots[first : first + 2 * degree + 2]))
        for k, first in enumerate(firsts)
    ]
    rows = [
        {first + j: ar.number(piece[0]) for j, piece in enumerate(shape) if piece[0]}
        for first, shape in zip(firsts, shapes, strict=True)
    ]
    weights = _solve_banded(ar, [*rows, {size - 1: ar.one}], list(values))
    return [
        [ar.dot(weights[first:], [ar.number(c) for c in power]) for power in zip(*shape, strict=True)]
        for first, shape in zip(firsts, shapes, strict=True)
    ]


@cache
def _pieces(knots: tuple[int, ...]) -> list[list[Fraction]]:
    """The B-splines that live between the two middle knots, as polynomials, by the Cox-de Boor recurrence."""
    degree = len(knots) // 2 - 1
    splines = [[Fraction(1)]]
    for order in range(1, degree + 1):
        raised = [[Fraction(0)] * (order + 1) for _ in range(order + 1)]
        for j, spline in enumerate(splines):
            low, high = knots[degree - order + 1 + j], knots[degree + 1 + j]
            for power, coefficient in enumerate(spline):
                share = coefficient / (high - low)
                raised[j][power] += high * share
                raised[j][power + 1] -= share
                raised[j + 1][power] -= low * share
                raised[j + 1][power + 1] += share
        splines = raised
    return splines


def _solve_banded(ar: Arithmetic, rows: list[dict[int, Plain]], right: list[Scalar]) -> list[Scalar]:
    """Elimination with no pivoting, which is stable here: a B-spline matrix is totally positive."""
    for k, row in enumerate(rows):
        while (j := min(row)) < k:
            factor = ar.plain(row.pop(j) / rows[j][j])
            right[k] = ar.plain(right[k] - factor * right[j])
            for column, entry in rows[j].items():
                if column > j:
                    row[column] = ar.plain(row.get(column, ar.zero) - factor * entry)
    for k in reversed(range(len(rows))):
        known = sum(entry * right[column] for column, entry in rows[k].items() if column > k)
        right[k] = ar.plain((right[k] - known) / rows[k][k])
    return right
