"""Estimates in the hands of pytest, NumPy and sympy, and their real powers."""

import itertools
import math

import mpmath
import numpy as np
import pytest
import sympy

from refweyl import Estimate, Problem, eigenvalues


@pytest.fixture(scope="module")
def levels():
    """π + n², to 50 digits."""
    return eigenvalues(Problem("pi"), range(3), digits=50)


def test_sympy_gets_every_digit(levels):
    assert str(sympy.N(levels[0], 50)) == str(sympy.N(sympy.pi, 50))
    assert abs(sympy.N(sympy.pi - levels[0], 60)) < 1e-49
    assert abs(sympy.N(sympy.I * sympy.pi + 1 - sympy.sympify(1j * levels[0] + 1), 60)) < 1e-49


def test_approx_applies_its_tolerance_both_ways(levels):
    e = levels[0]
    assert pytest.approx(e, rel=1e-3) == 3.1416 and e == pytest.approx(3.1416, rel=1e-3)
    assert pytest.approx(e, rel=1e-7) != 3.1416 and e != pytest.approx(3.1416, rel=1e-7)
    floats = math.pi + np.arange(3) ** 2
    assert floats == pytest.approx(levels) and list(floats) == pytest.approx(levels)
    assert levels == pytest.approx(floats) and levels != pytest.approx(floats + 1e-3)
    assert "3.14159" in repr(pytest.approx(e))


def test_numpy_compares_and_calculates(levels):
    floats = math.pi + np.arange(3) ** 2
    for pair in [(levels, floats), (floats, list(levels)), (levels[0], math.pi), (math.pi, levels[0])]:
        np.testing.assert_allclose(*pair, rtol=1e-15)
        assert np.allclose(*pair)
    assert not np.allclose(levels, floats + 1e-3)
    np.testing.assert_allclose(np.sqrt(levels), np.sqrt(floats), rtol=1e-15)
    assert np.sqrt(np.array(levels, dtype=object))[0] == levels[0] ** 0.5
    assert np.cos(levels[0]) == -1
    assert str(np.sqrt(levels[0])) == str(sympy.N(sympy.sqrt(sympy.pi), 50))
    assert abs(np.diff(np.array(levels, dtype=object))[1] - 3) < 1e-48


@pytest.mark.parametrize(
    ("base", "exponent"),
    [*itertools.product([2, "1e-3", -3, 1 + 2j, -1 + 0.5j], [0.5, -1.5, 2.25, 1j]), (0, 0.5), (0, 2.25)],
)
def test_a_power_holds_every_power_within_the_errors(base, exponent):
    with mpmath.workdps(60):
        a, b, error = mpmath.mpmathify(base), mpmath.mpmathify(exponent), mpmath.mpf("1e-8")
        found = Estimate(a, error, 15) ** Estimate(b, error, 15)
        misses = [
            abs((a + s * error) ** (b + t * error) - found.value)
            for s, t in itertools.product([-1, 1], repeat=2)
        ]
        assert max(misses) <= found.error < 10 * max(misses)
