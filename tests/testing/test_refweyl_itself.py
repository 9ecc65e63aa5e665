"""refweyl's own solvers, put through the suite that it offers to others."""

from unittest import SkipTest

import pytest
from hypothesis.strategies import just, one_of

from refweyl import BadInput, Problem, eigenvalues, recover
from refweyl.testing import Solver, check, falsify, strategies, suite
from refweyl.testing.reference import reference_solver
from refweyl.testing.solver import as_python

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

LAYERS = strategies.positive_functions()
ANY_KIND = {
    "p and w": strategies.problems(strategies.smooth_potentials(), p=LAYERS, w=LAYERS),
    "tied": strategies.problems(strategies.smooth_potentials(), left=just("periodic")),
    "singular": strategies.singular_problems(),
}
TestAnyKind = pytest.mark.full(
    suite(
        reference_solver(15, count=3), problems=one_of(*ANY_KIND.values()), examples=12, skip=["round_trip"]
    )
)


@pytest.mark.parametrize("kind", ANY_KIND)
@pytest.mark.ci
def test_problems_of_any_kind_find_a_fault_and_no_false_one(kind):
    def misnumbered(problem, indices):
        return eigenvalues(problem, [n + 1 for n in indices], digits=15)

    how = {"problems": ANY_KIND[kind], "examples": 1}
    assert falsify(reference_solver(15, count=2), "shift", **how) is None
    failure = falsify(Solver(misnumbered, tolerance=1e-8, count=2), "eigenvalues_agree", **how)
    assert eval(as_python(failure.problem)) == failure.problem


def test_a_property_is_not_tried_where_it_is_no_theorem():
    solver, line = reference_solver(15), Problem("x^2", interval="-inf,inf")
    with pytest.raises(SkipTest):
        falsify(solver, "interlacing", problems=just(line), examples=1)
    with pytest.raises(BadInput, match="asymptotics needs p = w = 1"):
        check(solver, "asymptotics", Problem(0, w=2))
