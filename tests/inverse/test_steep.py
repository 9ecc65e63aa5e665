"""Steep, singular and hidden potentials, and smooth ones beyond float64.

The truth is the data's own problem.
"""

from fractions import Fraction

import mpmath
import numpy as np
import pytest

from refweyl import Problem, Undetermined, recover, sample, two_spectra

FULL = pytest.mark.full
X = (np.arange(400) + 0.5) * np.pi / 400
PAINE = "1/(x + 0.1)^2"


def largest_error(problem, found):
    """The band holds at every place, and the data are blamed for nothing."""
    a, b = map(float, problem.interval)
    x = a + (b - a) * X / np.pi
    places = list(map(Fraction, x))
    with mpmath.workdps(found.digits + 10):
        pairs = zip(found.q(places), problem.q(places, digits=found.digits + 5), strict=True)
        errors = np.array([float(abs(a - b)) for a, b in pairs])
    assert (errors <= found.error.at(x)).all()
    assert not any(word in note for note in found.warnings for word in ("wrong", "outlier", "less accurate"))
    return errors.max()


def from_two_spectra(q, pairs, digits, left=1, right=2):
    problem = Problem(q, left=left, right=right)
    return problem, recover(two_spectra(problem, pairs, digits=digits), digits=max(digits, 30))


@pytest.mark.parametrize(
    ("q", "pairs", "digits", "bound"),
    [
        ("5/(1 + 400*(x - 1)^2)", 12, 6, 5e-3),
        ("3*tanh(10*(x - 1.3))", 12, 5, 0.1),
        pytest.param(PAINE, 20, 10, 1.5e-4, marks=FULL),
        pytest.param("-8/(1 + exp((x - 1.5)/0.1))", 10, 7, 5e-4, marks=FULL),
        pytest.param("10*erf(15*(x - 1.2))", 14, 10, 1e-5, marks=FULL),
        pytest.param("-15*exp(-((x - 1.8)/0.5)^6)", 14, 8, 0.3, marks=FULL),
        pytest.param("sqrt(x)", 16, 11, 0.02, marks=FULL),
        pytest.param("x^(-1/3)", 16, 12, 0.2, marks=FULL),
        pytest.param("1/sqrt(x)", 16, 12, 0.2, marks=FULL),
        pytest.param("log(x)", 16, 12, 1, marks=FULL),
        pytest.param("sqrt(abs(x - 1))", 16, 12, 0.1, marks=FULL),
    ],
)
def test_a_steep_potential_gets_poles_and_no_break(q, pairs, digits, bound):
    problem, found = from_two_spectra(q, pairs, digits)
    assert largest_error(problem, found) < bound and not found.breaks


@pytest.mark.parametrize(
    ("q", "pairs", "digits"),
    [
        ("x + 20*exp(-2000*(x - 2)^2)", 10, 6),
        pytest.param("10*exp(-200*(x - 2)^2)", 10, 6, marks=FULL),
    ],
)
@pytest.mark.ci
def test_the_band_covers_what_is_not_resolved(q, pairs, digits):
    problem, found = from_two_spectra(q, pairs, digits)
    largest_error(problem, found)
    # The data have 2·pairs numbers, so they show no more shapes than that.
    assert found.resolution >= np.pi / (2 * pairs)


@pytest.mark.parametrize(
    ("q", "pairs", "digits", "bound"),
    [
        ("exp(x)/3", 12, 40, 4e-17),
        pytest.param("q1", 16, 50, 2e-15, marks=FULL),
        pytest.param("2*cos(3*x) + x", 16, 50, 2e-14, marks=FULL),
        pytest.param("x^3/3 - x^2 + 1", 10, 60, 6e-57, marks=FULL),
        pytest.param("3*tanh(4*(x - 1))", 8, 30, 1e-25, marks=FULL),
        pytest.param("-6/cosh(3*(x - 1))^2", 8, 30, 1e-25, marks=FULL),
        pytest.param("5*exp(-30*(x - 2)^2)", 8, 30, 1e-25, marks=FULL),
        pytest.param("2*erf(3*(x - 1))", 8, 30, 1e-25, marks=FULL),
        pytest.param(PAINE, 20, 60, 1e-40, marks=FULL),
    ],
)
def test_an_analytic_potential_goes_beyond_float64(q, pairs, digits, bound):
    assert largest_error(*from_two_spectra(q, pairs, digits)) < bound


def test_a_state_that_is_bound_to_the_far_end():
    problem, found = from_two_spectra("sin(x)", 12, 6, left=0, right=-5)
    assert largest_error(problem, found) < 0.01 and abs(found.H + 5) <= found.error.H < 0.01


@FULL
def test_a_state_below_all_the_values():
    problem = Problem("-30*exp(-10*(x - 2.4)^2)", left=1, right=2)
    found = recover(sample(problem, [f"({n}/2 + 0.1)^2" for n in range(24)], digits=8))
    assert largest_error(problem, found) < 0.01


@FULL
@pytest.mark.parametrize(
    ("q", "interval", "left", "right", "digits", "bound"),
    [
        ("20*(exp(-3*(x - 1)) - 2*exp(-1.5*(x - 1)))", (0, 5), 0, "dirichlet", 12, 0.01),
        ("exp(sin(2*x))/(2 + x)", (-1, 1), -0.5, 1, 30, 1e-6),
    ],
)
def test_right_data_are_not_blamed_for_a_fit_that_is_slow_to_settle(q, interval, left, right, digits, bound):
    problem = Problem(q, interval=interval, left=left, right=right)
    assert largest_error(problem, recover(two_spectra(problem, 14, digits=digits))) < bound


@FULL
def test_the_advice_for_a_high_wall_works():
    with pytest.raises(Undetermined, match="add higher ones"):
        from_two_spectra("exp(2*x)", 5, 10)
    assert largest_error(*from_two_spectra("exp(2*x)", 24, 10)) < 0.01


@pytest.mark.parametrize(
    "q", ["exp(x)/3", pytest.param("q1", marks=FULL), pytest.param("tanh(5*x - 4)", marks=FULL)]
)
def test_points_that_start_a_little_too_high_get_an_answer(q):
    problem = Problem(q, left=1, right=2)
    found = recover(sample(problem, [f"(0.6 + {n}/2)^2" for n in range(20)], digits=10))
    assert largest_error(problem, found) < 0.01
