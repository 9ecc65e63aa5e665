"""Values of M whose levels a count gets wrong: one lies below the points, or hides behind a step."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from refweyl import Problem, recover, sample
from refweyl.expressions.convert import exact
from refweyl.inverse.comparison import compare

LATTICE = [(Fraction(n, 2) + Fraction(1, 10)) ** 2 for n in range(20)]


@pytest.mark.full
@pytest.mark.parametrize(
    "problem",
    [
        Problem("0.57*x + (2.84 if x < 1.47 else 0)", left="0.48", right="-0.42"),
        Problem("-1.18*exp(-18.61*(x - 2.06)^2)", left="-0.17", right="-0.48"),
    ],
    ids=str,
)
def test_the_right_indices_are_found(problem):
    found = recover(sample(problem, LATTICE, digits=6), digits=15)
    assert compare(found, problem).true["q"] < found.error.q < 1e-3
    assert (found.verdict, found.warnings) == ("good", ())


@pytest.mark.ci
def test_a_level_far_below_the_points_is_warned_of():
    problem = Problem("-0.76*sin(0.98*x + 5.2) - 0.99*exp(x/2) - 0.15", left="0.14", right="1.11")
    assert any("add lower points" in text for text in recover(sample(problem, LATTICE, digits=6)).warnings)


def step_data(problem, roots, digits):
    return sample(problem, np.round(np.square(roots) - 2, 3), digits=digits)


@pytest.mark.full
def test_a_ground_state_behind_a_step_and_below_the_points_is_found():
    problem = Problem("-1.57*x + (4.93 if x < 2.27 else 0)", left="1.8", right="-0.12")
    roots = [0.1 + 0.4526 * n for n in range(20) if n not in (14, 15)]
    found = recover(step_data(problem, roots, 8), digits=15)
    assert compare(found, problem).true["q"] < found.error.q < 1e-3
    assert not found.warnings


@pytest.mark.full
@pytest.mark.parametrize(("blunder", "blamed"), [(0, []), ("1e-5", ["sample 8"])])
def test_a_right_value_that_misleads_the_first_fit_is_not_blamed(blunder, blamed):
    problem = Problem("-0.79*x + (3.74 if x < 1.37 else 0)", left="1.33", right="-0.64")
    data = step_data(problem, [0.1 + 0.489666 * n + 0.3j for n in range(14)], 9)
    samples = list(data.samples)
    samples[8] = replace(samples[8], weyl=samples[8].weyl + exact(blunder))
    found = recover(replace(data, samples=tuple(samples)), digits=15)
    assert compare(found, problem).true["q"] < 1e-5
    assert [text.split(":")[0] for text in found.warnings if "outlier" in text] == blamed
