"""The series against the direct solver, published values, and the theorems on the kernel."""

import pytest
from mpmath import mp, mpf

from refweyl import BadInput, DigitsNotReached, Problem, phi, series, sine_solution

SMOOTH = Problem("exp(x)/3 - 4", interval=(1, 3), left=-1)  # φ(0, x) has a zero here.


@pytest.fixture(autouse=True)
def ample_precision():
    with mp.workdps(80):
        yield


@pytest.mark.parametrize("backend", ["flint", "mpmath"])
@pytest.mark.parametrize("z", [1e-20, 0.5, -7.25, 31.0, 300.0, 40j, 3 - 2j, -90 + 30j])
def test_bessel_functions_against_their_power_series(z, backend):
    orders = [0, 1, 2, 30, 31, 150]
    z = mp.mpmathify(z)
    for n, found in zip(orders, series.spherical_bessel(orders, z, digits=50, backend=backend), strict=True):
        truth = z**n / mp.fac2(2 * n + 1) * mp.hyp0f1(n + mpf(1.5), -z * z / 4)
        assert abs(found.value - truth) <= found.error <= 1e-50 * abs(truth)


def test_bessel_functions_of_high_order_sum_to_one():
    values = series.spherical_bessel(range(10_400), 10_000)
    assert abs(mp.fsum((2 * n + 1) * j.value**2 for n, j in enumerate(values)) - 1) < 1e-29


def test_bessel_functions_at_zero():
    assert [float(j) for j in series.spherical_bessel(range(3), 0)] == [1, 0, 0]


@pytest.mark.parametrize("problem", [SMOOTH, Problem("q3", left=1)], ids=["smooth", "rough"])
@pytest.mark.parametrize("rho", [0, 2.5, 3j, 1 + 1j])
def test_the_series_give_the_solutions(problem, rho):
    found, z = series.solutions(problem, rho, 3, digits=20), mp.mpmathify(rho) ** 2
    truths = (*phi(problem, z, 3)[0], *sine_solution(problem, z, 3)[0])
    for result, truth in zip((found.phi, found.phi_x, found.sine, found.sine_x), truths, strict=True):
        assert abs(result.value - truth.value) <= result.error


def test_the_derivatives_in_rho_against_differences():
    found, step = series.solutions(SMOOTH, 2, 3, digits=20), mpf(2) ** -50
    results = (found.phi_rho, found.phi_x_rho, found.sine_rho, found.sine_x_rho)
    above, below = (
        [part.value for solve in (phi, sine_solution) for part in solve(SMOOTH, rho**2, 3, digits=45)[0]]
        for rho in (2 + step, 2 - step)
    )
    for result, high, low in zip(results, above, below, strict=True):
        assert abs(result.value - (high - low) / (2 * step)) <= result.error


def test_the_kernel_on_its_diagonals():
    integral = (mp.exp(3) - mp.exp(1)) / 3 - 8
    assert abs(series.kernel(SMOOTH, 3, 2).value.value - (integral - 1) / 2) < 1e-30
    assert abs(series.kernel(SMOOTH, 3, -2).value.value + mpf(0.5)) < 1e-30


def test_k1_is_the_derivative_of_the_kernel():
    step = mpf(2) ** -40
    high, low = (series.kernel(SMOOTH, 2.5 + side * step, 0.5, digits=35).value.value for side in (1, -1))
    assert abs(series.kernel(SMOOTH, 2.5, 0.5).derivative.value - (high - low) / (2 * step)) < 1e-20


def test_the_coefficients_of_an_inverse_square_end_at_order_two():
    beta = series.coefficients(Problem("2/(x+1)^2", left=2), 2, 12, digits=40).beta
    assert [b.value != 0 for b in beta] == [True] * 3 + [False] * 9


def test_a_rough_kernel_is_refused_with_the_digits_reached():
    with pytest.raises(DigitsNotReached, match=r"only reached about . digits"):
        series.kernel(Problem("1 if x < 1 else 0"), 2, 0, digits=15)


@pytest.mark.parametrize(("x", "t"), [(4, 0), (2, 1.5), (1, 0)])
def test_places_outside_the_triangle_are_refused(x, t):
    with pytest.raises(BadInput):
        series.kernel(SMOOTH, x, t)


def test_the_kernel_keeps_its_digits_next_to_the_left_end():
    """K(x, x) = ½ ∫ q."""
    assert str(series.kernel(Problem(1), "1e-40", "1e-40", digits=15).value) == "5.00000000000000e-41"


def test_a_huge_rho_keeps_its_fraction():
    found = series.solutions(Problem(0), "2^200 + 1/3", 1, terms=2, digits=15, backend="mpmath").phi
    with mp.workdps(100):
        assert abs(found.value - mp.cos(mp.mpf(2) ** 200 + mp.mpf(1) / 3)) <= found.error
