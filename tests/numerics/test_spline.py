"""Splines, against the conditions that define them uniquely."""

from itertools import pairwise
from math import comb

import pytest

from refweyl.numerics.spline import interpolating_spline


@pytest.mark.parametrize("degree", [1, 3, 5, 7])
def test_it_interpolates_is_smooth_and_has_no_knots_near_the_ends(ar, rng, degree):
    for size in (degree + 1, degree + 2, degree + rng.randint(3, 20)):
        values = [rng.uniform(-1, 1) for _ in range(size)]
        spline = interpolating_spline(ar, list(map(ar.number, values)), degree)
        pieces = [list(map(ar.export, piece)) for piece in spline]
        for piece, (start, end) in zip(pieces, pairwise(values), strict=True):
            assert len(piece) == degree + 1
            assert abs(piece[0] - start) + abs(sum(piece) - end) < 2**-110
        for node, (before, after) in enumerate(pairwise(pieces), 1):
            is_knot = degree // 2 < min(node, size - 1 - node)
            for order in range(degree if is_knot else degree + 1):
                continued = sum(comb(k, order) * c for k, c in enumerate(before))
                assert abs(continued - after[order]) < 2**-110
