"""The steps one at a time, on q = 2/(x+1)², whose series ends after three terms."""

import mpmath
import pytest
from mpmath import mp, mpf

import refweyl
from refweyl import DigitsNotReached, Problem, series, steps, two_spectra
from refweyl.expressions.convert import exact

PROBLEM = Problem("2/(x+1)^2", left=2, right=1)


@pytest.fixture(autouse=True)
def ample_precision():
    with mp.workdps(60):
        yield


@pytest.fixture(scope="module")
def fit():
    return steps.fit(two_spectra(PROBLEM, 5, digits=45), 4, digits=45)


def close(found, truth, tolerance=1e-29):
    return abs(getattr(found, "value", found) - getattr(truth, "value", truth)) <= tolerance


def test_the_fit_finds_the_constants_and_the_coefficients(fit):
    assert close(fit.omega, 3 + mp.pi / (mp.pi + 1)) and close(fit.omega - fit.omega2, 2)
    beta, gamma = series.coefficients(PROBLEM, "pi", 4)
    assert all(close(h, g.value + b.value) for h, b, g in zip(fit.coefficients, beta, gamma, strict=True))


def test_the_fit_solves_the_linear_system(fit):
    matrix, right = steps.linear_system(two_spectra(PROBLEM, 5, digits=45), 4, digits=35)
    unknowns = [fit.omega, fit.omega2, *fit.coefficients]
    assert all(close(mp.fdot(row, unknowns), entry) for row, entry in zip(matrix, right, strict=True))


def test_characteristic_functions_against_the_direct_solver(fit):
    points = [0, -3, "1e-20", 2 + 1j]
    for found, truth in zip(
        steps.characteristic(fit, points), refweyl.characteristic(PROBLEM, points), strict=True
    ):
        assert close(found.delta, truth.delta, 1e-26) and close(found.delta0, truth.delta0, 1e-26)


@pytest.mark.parametrize("flipped", [False, True])
def test_spectral_data_against_the_direct_solver(fit, flipped):
    found = steps.spectral_data(fit, 30, flipped=flipped)
    truths = refweyl.spectral_data(PROBLEM.flipped() if flipped else PROBLEM, [0, 1, 29])
    for n, (lam, alpha) in zip([0, 1, 29], truths, strict=True):
        assert close(found.eigenvalues[n], lam, 1e-26) and close(found.norming_constants[n], alpha, 1e-27)


def test_negative_zeros():
    found = steps.zeros(steps.Fit(-3, 0, (0,)), 1)[0]  # q = 0, h = -3, H = 0.
    assert close(found, -(mp.findroot(lambda k: k * mp.tanh(k * mp.pi) - 3, 3) ** 2))


def test_complex_zeros_are_refused():
    def delta(rho):
        even = (mp.sqrt(1 / (2 * rho)) * mp.besselj(n + 0.5, rho * mp.pi) for n in (0, 2))
        return -rho * mp.sin(rho * mp.pi) + mp.fdot([6, 18], list(even))

    assert abs((mp.findroot(delta, 0.5 + 1j) ** 2).imag) > 0.1
    with pytest.raises(DigitsNotReached, match="complex"):
        steps.zeros(steps.Fit(0, 0, (3, 0, -9)), 5)


def test_beta0_is_half_of_phi_less_one(fit):
    x = mpf(2)
    assert close(steps.beta0(fit, x, 4)[0], ((x + 1) ** 2 - 1) / 2, 1e-28)  # φ(0, x) = (x + 1)².
    matrix, right = steps.gelfand_levitan_system(fit, x, 4)
    assert close(mpmath.lu_solve(matrix, right)[0], 4, 1e-25)


def test_the_residual_shows_too_few_equations(fit):
    assert abs(steps.gelfand_levitan_residual(fit, 2, 1)[0].value) > 1e-2
    assert close(steps.gelfand_levitan_residual(fit, 2, 3)[0], 0)


def test_the_papers_kernel_is_the_printed_sum(fit):
    data = steps.shift_to_zero(steps.spectral_data(fit, 6))
    x, t, omega = mpf(2), mpf(0.5), data.omega.value
    truth = -1 / mp.pi - omega / mp.pi**2 * (mp.pi * x - x * x - t * t)
    for n, (lam, alpha) in enumerate(zip(data.eigenvalues, data.norming_constants, strict=True)):
        truth += mp.cos(mp.sqrt(lam.value) * x) * mp.cos(mp.sqrt(lam.value) * t) / alpha.value
        if n:
            drift = x * mp.sin(n * x) * mp.cos(n * t) + t * mp.sin(n * t) * mp.cos(n * x)
            truth += 2 * omega / (mp.pi**2 * n) * drift - 2 / mp.pi * mp.cos(n * x) * mp.cos(n * t)
    assert close(steps.kernel(data, x, t), truth)


def test_the_papers_sums_approach_the_exact_kernel_like_k_to_the_minus_3():
    fit = steps.fit(two_spectra(Problem("q1", left=1, right=2), 8), 10)
    data, limit = steps.spectral_data(fit, 400, digits=15), steps.beta0(fit, "pi", 12)[0].value
    gaps = [
        steps.beta0(
            steps.SpectralData(data.eigenvalues[:k], data.norming_constants[:k], data.omega), "pi", 12
        )[0].value
        - limit
        for k in (100, 200, 400)
    ]
    assert [float(gaps[k] / gaps[k + 1]) for k in (0, 1)] == pytest.approx([8, 8], rel=0.1)


def test_the_potential_by_the_exact_kernel(fit):
    found = steps.potential(fit, digits=20)
    assert close(refweyl.weyl(found, -1, digits=20)[0], refweyl.weyl(PROBLEM, -1)[0], 1e-20)
    assert [float(found.left), float(found.right)] == [2, 1]


@pytest.mark.parametrize("degree", [3, 5, 9])
def test_a_spline_reproduces_a_polynomial_beta0(degree):
    values = [f"((pi*{k}/11 + 1)^2 - 1)/2" for k in range(12)]
    found = steps.potential_from_beta0(values, "1 + pi/(pi + 1)", 2, spline=degree, digits=20)
    assert close(refweyl.weyl(found, -1, digits=20)[0], refweyl.weyl(PROBLEM, -1)[0], 1e-20)


def test_a_series_too_large_to_scan_says_so():
    with pytest.raises(DigitsNotReached, match="too large"):
        steps.zeros(steps.Fit(0, 0, (10**7,)), 5)


def test_the_potential_of_a_shifted_fit_is_the_users():
    found = refweyl.recover(refweyl.two_spectra(refweyl.Problem("7 + x/3", left=1, right=2), 10), digits=15)
    assert found.fit.shift > 7
    q = steps.potential(found.fit, digits=15).q
    assert float(q.substitute({"x": exact(1)})) == pytest.approx(7 + 1 / 3, abs=1e-6)
