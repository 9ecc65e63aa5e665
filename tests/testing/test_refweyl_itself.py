"""refweyl's own solvers, put through the suite that it offers to others."""

import pytest
from hypothesis.strategies import just

from refweyl import Problem, recover
from refweyl.testing import Solver, strategies, suite
from refweyl.testing.reference import reference_solver

WITH_ITSELF = [
    "eigenvalues_agree",
    "norming_constants_agree",
    "weyl_agrees",
    "phi_agrees",
    "coefficients_agree",
]
CLUSTERS = strategies.problems(strategies.clustered_potentials())
ONE_PROBLEM = just(Problem("x", left=1, right=2))

TestOnOneProblem = suite(reference_solver(15, count=3), problems=ONE_PROBLEM, examples=1, skip=WITH_ITSELF)
TestAt15Digits = pytest.mark.full(suite(reference_solver(15, count=3), examples=2, seed=1, skip=WITH_ITSELF))
TestAt30Digits = pytest.mark.full(suite(reference_solver(30), examples=12))
TestClusters = pytest.mark.full(suite(reference_solver(15), problems=CLUSTERS, examples=4, skip=WITH_ITSELF))
TestInverse = pytest.mark.full(suite(Solver(recover=recover, tolerance=1e-7), examples=15))
