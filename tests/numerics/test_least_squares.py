"""Nested least squares, against the normal equations at a higher precision and NumPy's singular values."""

import numpy as np
import pytest
from mpmath import mp

from refweyl.numerics.least_squares import NestedLeastSquares


def factored(ar, rows, right):
    return NestedLeastSquares(ar, [list(map(ar.number, row)) for row in rows], list(map(ar.number, right)))


def random_rows(rng, height, width):
    return [[rng.uniform(-1, 1) for _ in range(width)] for _ in range(height)]


def test_each_leading_block_is_solved_whatever_the_scales_of_its_columns(ar, rng):
    for width in (1, 2, 4, 7):
        scales = [2.0 ** rng.randint(-200, 200) for _ in range(width)]
        rows = random_rows(rng, width + rng.randint(1, 6), width)
        right, other = random_rows(rng, 2, len(rows))
        fit = factored(ar, (np.array(rows) * scales).tolist(), right)
        (projected,) = fit.project([list(map(ar.number, other))])
        assert fit.rank == width
        for n in range(1, width + 1):
            block = mp.matrix(rows)[:, :n]
            for b, found in ((other, fit.combine(projected[:n])), (right, fit.solution(n))):
                truth = mp.lu_solve(block.T * block, block.T * mp.matrix(b))
                unscaled = mp.matrix([ar.export(x) * scale for x, scale in zip(found, scales, strict=False)])
                assert mp.norm(unscaled - truth) < 2**-110
            assert abs(ar.export(fit.residual(n)) - mp.norm(block * truth - mp.matrix(right))) < 2**-110


def test_extreme_singular_values(ar, rng):
    for width in (1, 3, 8):
        rows, scales = random_rows(rng, 10, width), [rng.uniform(0.1, 10) for _ in range(width)]
        found = factored(ar, rows, [1] * 10).extreme_singular_values(width, list(map(ar.number, scales)))
        truth = np.linalg.svd(np.array(rows) * scales, compute_uv=False)
        assert list(map(float, found)) == pytest.approx([truth[0], truth[-1]], rel=1e-10)


def test_the_rank_stops_at_a_dependent_column(ar, rng):
    for rank in range(2, 8):
        rows = [[rng.randint(-99, 99) for _ in range(rank)] for _ in range(12)]
        assert factored(ar, [[*row, row[0] - 3 * row[-1], 1] for row in rows], [1] * 12).rank == rank


def test_the_loss_predicts_the_error_of_an_ill_conditioned_fit(ar):
    rows = [[k**power for power in range(25)] for k in range(40)]
    fit = factored(ar, rows, [1 + k for k in range(40)])
    assert 10 < fit.rank < 25
    for n in range(2, fit.rank + 1):
        truth = [1, 1] + [0] * (n - 2)
        misses = [abs(ar.export(x) - t) for x, t in zip(fit.solution(n), truth, strict=True)]
        error = mp.fdot(misses, map(ar.export, fit.column_norms)) / mp.norm(range(1, 41))
        assert error <= 2 ** (fit.loss[n - 1] + 4 - ar.bits)
