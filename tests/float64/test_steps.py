"""refweyl.float64 against theorems and the paper's figures. The golden cases are in tests/golden."""

import ast
from pathlib import Path

import numpy as np
import pytest
from scipy.special import spherical_jn

import refweyl
from refweyl import BadInput, Undetermined, float64


def test_it_imports_no_numerical_code_of_the_reference():
    imported = set()
    for file in Path(float64.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                imported.add(node.module)
            elif isinstance(node, ast.Import):
                imported.update(alias.name for alias in node.names)
    outside = {name for name in imported if name.startswith("refweyl") and ".float64" not in name}
    assert outside == {"refweyl.errors", "refweyl.limits"}


def test_bessel_functions_agree_with_scipy_on_both_sides_of_the_switch():
    z = np.linspace(0, 45, 301)
    assert float64.bessel(z, 20) == pytest.approx(spherical_jn(np.arange(20), z[:, None]), abs=2e-15)


def test_the_series_of_the_coefficients_is_the_solution():
    q, lam = {"starts": [0], "q": [[1, -2, 0.5]], "h": 0.3, "x": 2.5}, [-3, 0, 2 + 1j, 400]
    summed = float64.series(float64.coefficients(**q, terms=24).beta, 2.5, lam)
    direct = float64.solutions(**q, lam=lam)
    assert summed.phi == pytest.approx(direct.phi, rel=1e-11)
    assert pytest.approx(direct.S, rel=1e-11) == summed.S


def test_a_pair_of_zeros_inside_one_step_of_the_scan_is_split():
    h = -3.1  # With q = 0 and H = h, the two lowest eigenvalues solve κ tanh(κπ/2)^±1 = -h.
    kappa = np.sqrt(-float64.zeros(2 * h, [h * h * np.pi / 2], 2))
    assert kappa * np.tanh(kappa * np.pi / 2) ** [1, -1] == pytest.approx([-h, -h], rel=1e-10)
    assert 0 < kappa[0] - kappa[1] < 1e-3


def test_complex_zeros_are_refused():
    with pytest.raises(Undetermined, match="real zeros"):
        float64.zeros(0, [5, 0, -9], 10)


def test_the_papers_figures_for_q1_from_16_pairs():
    problem = refweyl.Problem("q1", left=1, right=2)
    spectra = [
        refweyl.eigenvalues(one, range(16), digits=17) for one in (problem, problem.replace(left=None))
    ]
    z, x = [float(lam) for spectrum in spectra for lam in spectrum], np.linspace(0, np.pi, 2001)
    found = float64.recovery(z, np.repeat([np.inf, 0], 16), terms=26, x=x)
    error = np.pi * abs(found.q - 16 / np.pi**2 * x**2 * np.exp(2 - 8 * x / np.pi)).mean()
    assert error == pytest.approx(8.6e-7, rel=0.05)
    assert abs(found.h - 1) == pytest.approx(4.6e-10, rel=0.05)
    assert abs(found.H - 2) < 2.3e-7


def test_points_that_leave_an_unknown_free_are_refused():
    with pytest.raises(Undetermined, match="singular"):
        float64.fit(np.arange(1, 9) ** 2, [np.inf] * 8, terms=2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: float64.fit([1, 2], [1], 1), "same number"),
        (lambda: float64.fit([1, np.nan], [1, 2], 1), "NaN"),
        (lambda: float64.fit([], [], 1), "list of numbers"),
        (lambda: float64.fit(["a"], [1], 1), "must hold numbers"),
        (lambda: float64.bessel([1], 0), "orders"),
        (lambda: float64.beta0([1, 2], [1, 1], 0, [1], 2), "shift first"),
        (lambda: float64.beta0([0, 1], [1, 1], 0, [0], 2), "x must lie"),
        (lambda: float64.eigenvalues([1], [[0]], 0, 0, [0]), "rise from 0"),
        (lambda: float64.eigenvalues([0], [[0]], 0, 0, [-1]), "an index"),
        (lambda: float64.solutions([0], [[0]], 0, 1, [1e30]), "too large"),
        (lambda: float64.potential([0, 1], [0, 0], 0, 0, 0), "nodes"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(BadInput, match=message):
        call()
