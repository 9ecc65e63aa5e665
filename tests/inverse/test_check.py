"""The check of an answer against its data: the misfit, the band that it implies, and its likely cause."""

import math
import random
from functools import cache

import numpy as np
import pytest

from refweyl import Problem, eigenvalues, recover, reductions, sample, two_spectra
from refweyl.files import from_response, from_two_spectra
from refweyl.inverse.comparison import compare

Q1 = Problem("q1", left=1, right=2)
LINE = Problem("2 + x", left=1, right=2)


@cache
def levels(problem, pairs):
    ends = problem, problem.replace(left="dirichlet")
    return np.array([[float(one) for one in eigenvalues(end, range(pairs), digits=17)] for end in ends])


def noisy(problem, pairs, noise):
    draw = random.Random(0)
    return levels(problem, pairs) + [[draw.gauss(0, noise) for _ in range(pairs)] for _ in range(2)]


def true_errors(found, problem):
    """They must lie within the estimates, everywhere."""
    comparison = compare(found, problem)
    assert (comparison.error <= comparison.estimate).all()
    assert all(error <= getattr(found.error, name) for name, error in comparison.true.items())
    return comparison.true


def test_the_misfit_is_the_distance_of_the_answers_eigenvalues_from_the_data():
    given = noisy(Q1, 8, 1e-3)
    found = recover(from_two_spectra(*given, sigma=1e-3), terms=5)
    ratios = np.abs(levels(found.problem, 8) - given) / 1e-3
    assert float(found.misfit.rms) == pytest.approx(math.sqrt(np.mean(ratios**2)), rel=0.01)
    assert float(found.misfit.worst) == pytest.approx(ratios.max(), rel=0.01)
    assert found.misfit.row == ratios.max(axis=0).argmax()


@pytest.mark.parametrize(
    ("q", "right", "pairs", "bound"),
    [
        ("cos(6*x)", 2, 6, 1e-2),
        pytest.param("cos(6*x)", 2, 8, 1e-6, marks=pytest.mark.full),
        pytest.param("cos(21*x)/10", "dirichlet", 16, 1e-6, marks=pytest.mark.full),
    ],
)
def test_where_the_series_is_wrong_its_band_says_so_and_the_refinement_is_right(q, right, pairs, bound):
    problem = Problem(q, left=1, right=right)
    data = two_spectra(problem, pairs, digits=10)
    series, refined = recover(data, method="exact"), recover(data)
    assert true_errors(series, problem)["q"] > 0.05 and "raised" in series.warnings[0]
    assert true_errors(refined, problem)["q_l1"] < bound
    assert (series.method, refined.method) == ("exact", "smooth") and refined.misfit.rms < 2


def test_the_papers_method_keeps_its_q_and_gets_the_check():
    problem = Problem("cos(6*x)", left=1, right=2)
    found = recover(two_spectra(problem, 6, digits=10), method="paper", eigenvalues=100, nodes=21)
    assert found.method == "paper" and found.misfit.rms > 1e6
    true_errors(found, problem)


@pytest.mark.full
@pytest.mark.parametrize(("noise", "blunder"), [(1e-9, 1e-4), (1e-9, 2)])
def test_an_outlier_is_named_and_left_out(noise, blunder):
    given = noisy(Q1, 14, noise)
    clean = recover(from_two_spectra(*given, sigma=noise))
    given[1, 9] += blunder
    found = recover(from_two_spectra(*given, sigma=noise))
    (warning,) = [text for text in found.warnings if "outlier" in text]
    assert found.misfit.row == 9 and f"{given[1, 9]:.2f}"[:-1] in warning
    assert float(found.misfit.worst) == pytest.approx(blunder / noise, rel=0.1)
    assert true_errors(found, Q1)["q_l1"] < clean.error.q_l1


def test_an_outlier_among_ten_pairs_is_named_and_left_out():
    given = noisy(LINE, 10, 1e-9)
    given[1, 6] += 1e-4
    found = recover(from_two_spectra(*given, sigma=1e-9), digits=15)
    (warning,) = [text for text in found.warnings if "outlier" in text]
    assert found.misfit.row == 6 and f"{given[1, 6]:.2f}"[:-1] in warning
    assert float(found.misfit.worst) == pytest.approx(1e-4 / 1e-9, rel=0.1)
    assert true_errors(found, LINE)["q_l1"] < 1e-4 / 100


@pytest.mark.full
def test_an_outlier_among_noisy_rows_is_not_taken_for_a_ripple():
    given = noisy(Q1, 14, 1e-3)
    given[1, 9] += 0.3
    found = recover(from_two_spectra(*given, sigma=1e-3))
    (warning,) = [text for text in found.warnings if "outlier" in text]
    assert f"{given[1, 9]:.2f}"[:-1] in warning
    true_errors(found, Q1)


@pytest.mark.parametrize(("problem", "pairs"), [(LINE, 10), pytest.param(Q1, 20, marks=pytest.mark.full)])
def test_data_that_are_less_accurate_than_stated_are_called_so(problem, pairs):
    found = recover(from_two_spectra(*noisy(problem, pairs, 1e-5), sigma=1e-10))
    assert any("less accurate than stated" in text for text in found.warnings)
    assert 2e4 < found.misfit.rms < 2e5 and not found.breaks
    assert true_errors(found, problem)["q_l1"] < 1e-3


@pytest.mark.full
def test_no_smooth_rod_fits_the_response_of_two_layers():
    """F is 1 up to x = 1.2 and 3 beyond. There u and F u' are continuous, and u = cos ω(π - x) beyond."""
    omega = 0.2 + 0.5 * np.arange(30)
    u, slope = np.cos(omega * (np.pi - 1.2)), 3 * omega * np.sin(omega * (np.pi - 1.2))
    cos, sin = np.cos(1.2 * omega), np.sin(1.2 * omega)
    response = -(u * cos - slope * sin / omega) / (u * omega * sin + slope * cos)
    found = reductions.recover_rod(from_response(omega, response, sigma=1e-6), 1)
    assert any("the model is probably wrong" in text for text in found.warnings)
    assert not any("more data" in text for text in found.warnings)


@pytest.mark.full
def test_a_noisy_rod_has_a_band_of_the_right_size():
    response = reductions.sample_rod("2 + sin(3*x)", [0.2 + n / 2 for n in range(40)], digits=4)
    x = np.linspace(0, np.pi, 21)[1:-1]
    areas = reductions.recover_rod(response, 2).area(x)
    errors = np.abs([float(one.value) for one in areas] - (2 + np.sin(3 * x)))
    bands = np.array([float(one.error) for one in areas])
    assert (errors <= bands).all() and bands.mean() < 40 * errors.mean()


@pytest.mark.full
@pytest.mark.parametrize(
    ("q", "data", "norm", "bound"),
    [
        ("-5 if 1 < x < 2 else 0", lambda problem: two_spectra(problem, 15, digits=4), "q_l1", 0.01),
        (
            "exp(-20*(x-2)^2)",
            lambda p: sample(p, [f"({n}/2 + 0.1)^2" for n in range(20)], digits=6),
            "q",
            0.02,
        ),
    ],
    ids=["a box from 4 digits", "a bump from 20 values of M"],
)
def test_few_rough_data_give_an_honest_band(q, data, norm, bound):
    problem = Problem(q, left=1, right=2)
    found = recover(data(problem))
    assert true_errors(found, problem)[norm] < bound and not found.warnings


@pytest.mark.full
def test_noise_in_proportion_to_the_eigenvalues():
    sigma = 1e-3 * levels(Q1, 15)
    given = levels(Q1, 15) + sigma * (noisy(Q1, 15, 1) - levels(Q1, 15))
    found = recover(from_two_spectra(*given, sigma_lambda=sigma[0], sigma_nu=sigma[1]))
    assert true_errors(found, Q1)["q_l1"] < 0.2


@pytest.mark.full
def test_known_ends_are_constraints():
    given = noisy(Q1, 8, 1e-2)
    free, known = (
        recover(from_two_spectra(*given, sigma=1e-2, **ends)) for ends in ({}, {"left": 1, "right": 2})
    )
    assert (known.h, known.H, known.error.h, known.error.H) == (1, 2, 0, 0)
    assert true_errors(known, Q1)["q_l1"] < true_errors(free, Q1)["q_l1"] and known.error.q < free.error.q


def test_a_known_far_end_that_the_data_contradict_is_not_used():
    found = recover(from_two_spectra(*levels(Q1, 10), right=3))
    assert float(found.H) == pytest.approx(2) and any("H contradicts the data" in w for w in found.warnings)


@pytest.mark.parametrize(("problem", "pairs"), [(LINE, 6), pytest.param(Q1, 12, marks=pytest.mark.full)])
def test_a_wrong_known_h_is_not_met_in_silence(problem, pairs):
    found = recover(from_two_spectra(*levels(problem, pairs), left=2))
    assert found.warnings


@pytest.mark.full
def test_a_break_that_stands_in_for_a_slightly_wrong_h_is_doubted():
    assert recover(from_two_spectra(*levels(LINE, 8), left="1.001")).warnings
