"""Recoveries from the direct solver's data, against the problem that made them."""

import random
from dataclasses import replace
from fractions import Fraction
from functools import cache

import mpmath
import pytest

from refweyl import BadInput, Problem, Undetermined, eigenvalues, recover, sample, two_spectra
from refweyl.inverse.comparison import compare

Q1 = Problem("q1", left=1, right=2)
spectra = cache(two_spectra)
Y1 = [(Fraction(1, 4) + Fraction(n, 2)) ** 2 for n in range(41)]


def worst(found, problem, slack=1):
    true = compare(found, problem).true
    assert all(true[name] <= slack * getattr(found.error, name) for name in true)
    return max(true["q"], true["h"], true["H"])


@pytest.mark.parametrize(
    ("right", "pairs", "bound"),
    [
        (2, 16, 1e-7),
        pytest.param(2, 60, 1e-32, marks=pytest.mark.full),
        pytest.param("dirichlet", 60, 1e-32, marks=pytest.mark.full),
        pytest.param(2, 80, 1e-43, marks=pytest.mark.full),
    ],
)
@pytest.mark.ci
def test_two_spectra_with_no_options(right, pairs, bound):
    problem = Q1.replace(right=right)
    assert worst(recover(spectra(problem, pairs, digits=60), digits=60), problem) <= bound


@pytest.mark.full
@pytest.mark.parametrize("constant", [1000, -1000])
@pytest.mark.parametrize(("right", "pairs"), [(2, 16), (2, 60), ("dirichlet", 60), (2, 80)])
def test_the_zero_of_energy_does_not_matter(right, pairs, constant):
    problem = Q1.replace(right=right)
    errors = [
        worst(recover(spectra(case, pairs, digits=60), digits=60), case)
        for case in (problem, problem.shifted(constant))
    ]
    assert errors[1] <= 3 * errors[0]


@pytest.mark.parametrize(
    "constant", [pytest.param(0, marks=pytest.mark.full), 1000, pytest.param(-1000, marks=pytest.mark.full)]
)
@pytest.mark.ci
def test_six_digit_data(constant):
    found = recover(spectra(Q1, 16, digits=6).shifted(constant))
    assert compare(found, Q1.shifted(constant)).true["q_l1"] <= min(5e-3, found.error.q_l1)


def test_a_dirichlet_end_on_another_interval():
    problem = Problem("1e4*sin(90*x)", interval=("-0.01", "0.02"), left=-30, right="dirichlet")
    found = recover(two_spectra(problem, 16))
    assert mpmath.inf == found.H
    assert worst(found, problem) < 1e-4


@pytest.mark.full
def test_complex_points():
    found = recover(sample(Q1, [f"({n}/2 + i)^2" for n in range(41)], digits=100))
    assert worst(found, Q1) < 1e-18


@pytest.mark.ci
def test_the_result_is_a_problem_with_the_given_spectrum():
    data = spectra(Q1, 16, digits=60)
    (found,) = eigenvalues(recover(data).problem, 3, digits=15)
    assert abs(float(found) - float(data.samples[6].z)) < 1e-11


@pytest.mark.ci
def test_the_order_of_the_samples_does_not_matter():
    data = spectra(Q1, 16, digits=6)
    shuffled = replace(data, samples=tuple(random.Random(0).sample(data.samples, len(data))))
    assert recover(shuffled) == recover(data)


@pytest.mark.parametrize(
    "options",
    [
        {},
        pytest.param(
            {"method": "paper", "eigenvalues": 30, "nodes": 9, "equations": 4}, marks=pytest.mark.full
        ),
    ],
)
def test_the_back_ends_agree(options):
    data = two_spectra(Q1, 6)
    fast, plain = (recover(data, backend=backend, **options) for backend in ("flint", "mpmath"))
    with mpmath.workdps(50):
        assert max(abs(fast.h - plain.h), abs(fast.H - plain.H), abs(fast.q(2) - plain.q(2))) < 1e-30


@pytest.mark.full
def test_the_papers_method_is_honest_about_its_error():
    found = recover(spectra(Q1, 16, digits=60), method="paper", terms=26, eigenvalues=200)
    true = compare(found, Q1).true
    assert all(true[name] <= getattr(found.error, name) <= 20 * true[name] for name in true)


@pytest.mark.full
def test_zeros_of_cos_2_pi_rho_leave_h_free():
    data = sample(Q1, Y1)
    with pytest.raises(Undetermined, match="leave h"):
        recover(data)
    assert recover(data, terms=10, force=True).error.q == mpmath.inf
    assert worst(recover(replace(data, left=Q1.left)), Q1) < 1e-9


def test_one_spectrum_is_refused():
    data = spectra(Q1, 16, digits=60)
    with pytest.raises(Undetermined, match="one spectrum"):
        recover(replace(data, samples=data.samples[::2]))
    with pytest.raises(Undetermined, match="one spectrum"):
        recover(replace(data, samples=data.samples[1::2]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"terms": 31}, "at most 30 terms"),
        ({"terms": "many"}, "whole number"),
        ({"method": "best"}, "'exact' or 'paper'"),
        ({"spline": 5}, "belongs to the paper's method"),
        ({"method": "paper", "spline": 4}, "odd"),
        ({"method": "paper", "nodes": 5}, "nodes"),
        ({"digits": 5}, "digits"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(BadInput, match=message):
        recover(spectra(Q1, 16, digits=6), **options)


def test_a_finite_series_needs_no_more_than_its_terms():
    problem = Problem("2/(x+4)^2", left=1, right=2)
    found = recover(two_spectra(problem, 6, digits=40), terms=4, shift=0)
    assert worst(found, problem) <= found.error.q < 1e-28


@pytest.mark.full
def test_a_ripple_too_fast_for_the_data_still_shows_in_the_estimate():
    problem = Problem("sin(30*x)", left=1, right=2)
    assert worst(recover(two_spectra(problem, 8, digits=15)), problem) > 0.5  # `worst` checks the estimate.


@pytest.mark.full
def test_a_single_term_has_an_estimate():
    problem = Problem("x", left=1)
    assert worst(recover(two_spectra(problem, 2), terms=1), problem, slack=10) > 0.1


def test_a_constant_potential_gets_every_digit():
    problem = Problem(5, left=0.5)
    assert worst(recover(two_spectra(problem, 6)), problem) < 1e-25


@pytest.mark.full
def test_an_unbounded_potential_is_recovered_in_the_mean():
    problem = Problem("log(x)", left=1)
    found = recover(two_spectra(problem, 8, digits=8), digits=15)
    assert compare(found, problem).true["q_l1"] <= found.error.q_l1 < 5


@pytest.mark.full
def test_a_shift_that_spoils_a_noisy_fit_is_not_followed():
    """The mean of q is below the lowest point, where these noisy samples fix no fit at all."""
    problem = Problem("-1.7 - 1.5*sin(1 - 1.5*x)", left="0.3", right=-1).rescaled(0, 1)
    data = sample(problem, [f"(pi*(0.1 + 0.45*{n}))^2" for n in range(20)])
    noisy = tuple(replace(point, sigma_weyl=Fraction(1, 10**5)) for point in data.samples)
    found = recover(replace(data, samples=noisy))
    assert found.fit.shift >= 0
    assert compare(found, problem).true["q_l1"] <= found.error.q_l1


def test_a_problem_made_of_a_recovery_keeps_its_ends():
    found = recover(two_spectra(Problem("x", interval=(0, 1), left=1, right="dirichlet"), 6), digits=15)
    kept, changed = Problem(found), Problem(found, left=0, right=3)
    assert (float(kept.left), kept.right, kept.interval) == (pytest.approx(1), None, found.interval)
    assert (float(changed.left), float(changed.right), changed.q) == (0, 3, kept.q)
