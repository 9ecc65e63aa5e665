"""Designed points, against the lattice and against what `recover` then does."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from refweyl import BadInput, Problem, Undetermined, recover, sample
from refweyl.expressions.convert import exact
from refweyl.inverse.comparison import compare
from refweyl.studies.planning import add_noise, design
from refweyl.studies.planning.greedy import LinearModel

LATTICE = [(Fraction(n, 2) + Fraction(1, 10)) ** 2 for n in range(20)]
SINE = Problem("sin(x)", left=1)
full = pytest.mark.full


def true_error(problem, points, digits, **options):
    return compare(recover(sample(problem, points, digits=digits, **options), digits=15), problem).true["q"]


def test_the_best_candidate_leaves_the_least_variance():
    """By the posterior covariance (I + AᵀA)⁻¹, for every candidate."""
    draw = np.random.default_rng(1)
    known, offered, response = (draw.normal(size=shape) for shape in ((2, 5), (9, 2, 5), (3, 5)))

    def variance(chosen):
        rows = np.vstack([known, *offered[list(chosen)]])
        return np.trace(response @ np.linalg.inv(np.eye(5) + rows.T @ rows) @ response.T)

    model = LinearModel(known, offered, response)
    assert model.best(1) == [min(range(9), key=lambda k: variance([k]))]
    assert variance(model.best(2)) <= 1.2 * min(map(variance, combinations(range(9), 2)))


@full
@pytest.mark.parametrize(
    "problem",
    [
        Problem("q1", left=1, right=2),
        Problem("exp(x)", interval=(1, 2), left=-1, right="dirichlet"),
        Problem("4 if x < 1 else x", left=1, right=2),
    ],
    ids=str,
)
def test_designed_points_beat_the_lattice_as_predicted(problem):
    found = design(problem, 20, data_digits=6)
    error, area = true_error(problem, found.points, 6), ((problem.b - problem.a) / exact("pi")) ** 2
    assert len(set(found.points)) == 20
    assert found.predicted["q"] / 10 < error < 3 * found.predicted["q"]
    assert error < true_error(problem, [z / area for z in LATTICE], 6)


@pytest.mark.ci
def test_the_range_and_the_kept_points_are_respected():
    kept = [0, 1, 2.5, 4]
    found = design(SINE, 8, noise="1e-6", bounds=(-1, 40), keep=kept, allow_complex=True, data_end="right")
    assert all(-1 <= complex(z).real <= 40 and z not in kept for z in found.points)
    data = add_noise(sample(SINE, [*kept, *found.points], data_end="right"), "1e-6")
    assert compare(recover(data, digits=15), SINE).true["q"] < 5 * found.predicted["q"] < 1e-2


def test_the_errors_of_parameters_are_those_that_the_fit_reports():
    model, truth = "a*exp(-b*x)", {"a": 2, "b": 1}
    found = design(Problem(0), 6, noise="1e-5", model=model, guess=truth)

    def errors(points):
        data = add_noise(sample(Problem("2*exp(-x)"), points), "1e-5")
        fitted = recover(data, model=model, guess=truth, digits=15).parameters
        return {name: float(one.error) for name, one in fitted.items()}

    designed = errors(found.points)
    assert all(1 / 3 < designed[name] / found.parameters[name] < 3 for name in truth)
    assert max(designed.values()) < max(errors(LATTICE[:6]).values())


@pytest.mark.parametrize(
    ("count", "options", "error", "said"),
    [
        (9, {}, BadInput, "exactly one"),
        (9, {"noise": -1}, BadInput, "positive"),
        (9, {"noise": "1e-400"}, BadInput, "between"),
        (9, {"noise": 1, "keep": sample(Problem(0, interval=(0, 1)), [1])}, BadInput, "trial's interval"),
        (0, {"noise": 1}, BadInput, "count"),
        (3, {"data_digits": 6}, Undetermined, "at least 4"),
        (9, {"data_digits": 6, "bounds": (0, 10**9)}, BadInput, "lower ones"),
    ],
)
def test_refusals(count, options, error, said):
    with pytest.raises(error, match=said):
        design(SINE, count, **options)


def test_a_plan_is_followed_at_the_command_line(run):
    problem = ["--q", "sin(x)", "--left", 1]
    plan = run("design", *problem, "--count", 12, "--noise", "1e-7", "-o", "plan.csv", "--json").json
    assert set(plan["predicted"]) == {"q", "q_l1", "h", "H"}
    assert list(map(float, Path("plan.csv").read_text().split()[4:])) == list(map(float, plan["points"]))
    run("sample", *problem, "--points-file", "plan.csv", "--noise", "1e-7", "--seed", 5, "-o", "data.csv")
    assert abs(float(run("recover", "data.csv", "--json").json["h"]) - 1) < 5 * float(plan["predicted"]["h"])


@full
def test_kept_data_count_for_their_own_accuracy():
    coarse = sample(SINE, LATTICE[:8], digits=3)
    found = design(SINE, 4, data_digits=9, keep=coarse)
    joined = replace(coarse, samples=(*coarse.samples, *sample(SINE, found.points, digits=9).samples))
    error = compare(recover(joined, digits=15), SINE).true["q"]
    assert found.predicted["q"] / 30 < error < 3 * found.predicted["q"]
    assert design(SINE, 4, data_digits=9, keep=LATTICE[:8]).predicted["q"] < error / 100


@full
@pytest.mark.filterwarnings("error")
def test_kept_points_may_be_poles():
    """M of q = 0 has its poles at k²."""
    assert design(Problem(0), 8, data_digits=6, keep=[0, 1, 4]).predicted["q"] < 1e-4


def test_a_narrow_range_is_ill_conditioned():
    assert "ill-conditioned" in design(SINE, 12, data_digits=8, bounds=(0, 4)).warnings[0]


@pytest.mark.parametrize("count", [4, pytest.param(8, marks=full)])
def test_a_small_budget_gets_points_that_recover_accepts(count):
    problem = Problem("x", interval=(0, 1))
    found = design(problem, count, data_digits=6)
    assert true_error(problem, found.points, 6) < 3 * found.predicted["q"]


def test_the_command_keeps_a_data_file(run):
    problem, budget = ["--q", "sin(x)", "--left", 1], ["--count", 4, "--data-digits", 9, "--json"]
    run("sample", *problem, "--points", "(n/2 + 0.1)^2", "--count", 8, "--digits", 3, "-o", "old.csv")
    assert float(run("design", *problem, *budget, "--keep-file", "old.csv").json["predicted"]["q"]) > 1e-5


def test_a_model_takes_the_place_of_q(run):
    model = ["--model", "a*x", "--guess", "a=2", "--count", 3, "--noise", "1e-4", "--json"]
    alone, with_q = run("design", *model).json, run("design", "--q", "exp(x)", *model).json
    assert with_q["points"] == alone["points"] and not alone["warnings"]
    assert "takes the place" in with_q["warnings"][0]
