"""The cases for eigenfunctions and elements, put to a sine basis that knows nothing of refweyl's values."""

import numpy as np
import pytest

from refweyl import suites
from refweyl.testing import in_floats


def states(problem, indices, x):
    """Rayleigh and Ritz, for a smooth q between Dirichlet ends."""
    floats = in_floats(problem)
    is_smooth = problem.coefficients.is_standard and problem.has_regular_ends and not floats.breaks
    if not (is_smooth and floats.h == floats.H == np.inf):
        raise NotImplementedError
    length, (t, weights) = floats.b - floats.a, np.polynomial.legendre.leggauss(600)
    k, nodes = np.arange(1, 201) * np.pi / length, floats.a + length * (t + 1) / 2
    sines = np.sin(np.outer(k, nodes - floats.a))
    vectors = np.linalg.eigh(np.diag(k**2) + (sines * weights * floats.q(nodes)) @ sines.T)[1]
    return vectors.T[indices] @ np.sin(np.outer(k, x - floats.a)) * np.sqrt(2 / length)


def elements(problem, indices, power):
    floats, (t, weights) = in_floats(problem), np.polynomial.legendre.leggauss(600)
    radius = (floats.b - floats.a) / 2
    y = states(problem, indices, x := floats.a + radius * (t + 1))
    return (y * radius * weights * x**power) @ y.T


def no_eigenvalues(problem, indices):
    raise NotImplementedError


@pytest.mark.parametrize(("factor", "verdict"), [(-1, "pass"), (1.01, "fail")])
def test_the_norm_counts_and_the_sign_does_not(factor, verdict):
    candidate = {
        "eigenvalues": no_eigenvalues,
        "eigenfunctions": lambda *arguments: factor * states(*arguments),
        "elements": lambda *arguments: abs(factor) * elements(*arguments),
    }
    report = suites.check(candidate, tolerance=1e-4)
    judged = {case.id: case.verdict for case in report.cases if case.verdict in ("pass", "fail")}
    assert set(judged.values()) == {verdict}
    assert {name.rpartition("-")[2] for name in judged} == {"eigenfunctions", "elements"}
