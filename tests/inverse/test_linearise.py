"""The float64 solver and its derivatives, against the direct solver and against differences."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from refweyl import Problem, reductions, sample, two_spectra
from refweyl.direct.mesh import Mesh
from refweyl.inverse.refine.distances import as_trial
from refweyl.inverse.refine.linearise import counted, linearise, matched_to
from refweyl.inverse.refine.rows import measurements
from refweyl.numerics.backends import working

ROBIN = Problem("3*sin(2*x) if x < 1.3 else x^2 - 9", left=1, right=-0.5)
DIRICHLET = ROBIN.replace(left="dirichlet", right="dirichlet")
CASES = {
    "two spectra": (ROBIN, lambda problem: two_spectra(problem, 25)),
    "real points": (ROBIN, lambda problem: sample(problem, [f"{n}^2/3 - 20" for n in range(20)])),
    "complex points": (ROBIN, lambda problem: sample(problem, [f"({n} + 2i)^2" for n in range(10)])),
    "norming constants": (ROBIN, lambda problem: reductions.sample_norming_constants(problem, range(10))),
    "Dirichlet's": (DIRICHLET, lambda problem: reductions.sample_norming_constants(problem, range(10))),
    "slopes": (DIRICHLET, lambda problem: reductions.sample_slopes(problem, range(10))),
}


def rows_and_trial(case, change="0"):
    problem, sampler = CASES[case]
    changed = problem.replace(q=f"({problem.q}) + {change}", left=problem.left or 0)
    with working(80) as ar:
        trial = as_trial(ar, changed, Mesh(ar, changed).cells, Fraction(0))
        return matched_to(trial, measurements(ar, sampler(problem), Fraction(0))), trial


@pytest.mark.parametrize("case", CASES)
def test_the_true_problem_meets_its_data_within_the_stated_rounding(case):
    at = linearise(*rows_and_trial(case))
    assert (np.abs(at.residual) <= at.rounding).all() and at.size(at.rounding) < 1e-11


@pytest.mark.parametrize("case", CASES)
def test_the_prediction_is_right_to_first_order(case):
    rows, trial = rows_and_trial(case)
    other = replace(rows_and_trial(case, "1e-6*exp(x)*cos(5*x)")[1], h=trial.h + 2e-6, H=trial.H - 1e-6)
    at, there = linearise(rows, trial), linearise(rows, other)
    assert at.size(at.predicted(other) - there.residual) < 1e-4 * at.size(there.residual)


def test_a_count_gives_each_point_the_index_of_its_eigenvalue():
    rows, _ = rows_and_trial("two spectra")
    assert counted(rows).indices.tolist() == rows.indices.tolist() == [k // 2 for k in range(50)]
