from fractions import Fraction

import mpmath
import pytest

from refweyl.numerics.backends import working
from refweyl.studies.diagnosis.singular_values import singular_values


def reflection(vector):
    square = sum(v * v for v in vector)
    return [
        [(i == j) - Fraction(2 * a * b, square) for j, b in enumerate(vector)] for i, a in enumerate(vector)
    ]


@pytest.mark.parametrize("backend", [None, "mpmath"])
def test_values_far_beyond_the_range_of_float64(backend):
    exponents = [0, 0, 3, 59, 60, 61, 200, 450, 451]
    values = [Fraction(9 - k, 10**exponent) for k, exponent in enumerate(exponents)]
    left, right = reflection(range(1, 12)), reflection([3, -1, 4, 1, -5, 9, 2, -6, 5])
    matrix = [[sum(row[k] * values[k] * right[k][j] for k in range(9)) for j in range(9)] for row in left]
    with working(3400, backend) as ar:
        found = singular_values(ar, [[ar.number(entry) for entry in row] for row in matrix])
        ratios = [float(a / ar.number(b)) for a, b in zip(found, values, strict=True)]
    assert ratios == pytest.approx([1] * 9, rel=1e-10)


def test_hilberts_matrix_against_mpmath():
    with mpmath.workdps(60):
        expected = [float(value) for value in mpmath.svd_r(mpmath.hilbert(20, 16), compute_uv=False)]
    with working(400) as ar:
        found = singular_values(ar, [[ar.one / (i + j + 1) for j in range(16)] for i in range(20)])
        assert [float(value) for value in found] == pytest.approx(expected, rel=1e-10, abs=0)


def test_a_zero_is_left_out():
    with working(200) as ar:
        found = singular_values(ar, [[ar.number(entry) for entry in row] for row in ([1, 2], [2, 4], [2, 4])])
        assert [float(value) for value in found] == pytest.approx([45**0.5])
