"""Guesses from float64, and tables, which the verifier cuts at their rows."""

import numpy as np
import pytest
from mpmath import mp

from refweyl import Problem, eigenvalues, table
from refweyl.direct.search import Search
from refweyl.numerics.backends import working

pytest.importorskip("flint")

from refweyl.direct.proving.guesses import in_float64
from refweyl.direct.proving.verifiers import mesh_for
from refweyl.proof.steps import CellStep


@pytest.mark.parametrize(
    ("left", "right", "offset"), [("dirichlet", "dirichlet", 1), ("dirichlet", 0, 0.5), (0, 0, 0)]
)
def test_float64_guesses_the_levels_in_any_units(left, right, offset):
    problem = Problem("7e9", p="3e-4", w="50", interval=(0, "1e-5"), left=left, right=right)
    guesses = in_float64(Search(problem, range(8)))
    levels = (7e9 + 3e-4 * (np.pi * 1e5 * (np.arange(8) + offset)) ** 2) / 50
    assert [float(one.value) for one in guesses.each] == pytest.approx(levels, rel=1e-13)


def test_a_feature_that_float64_misses_is_still_in_the_proved_levels():
    """To first order the spike moves λ_n by its area times y_n(1)². The second order is below 1e-10."""
    problem = Problem("exp(-((x - 1)*1e5)^2)", left="dirichlet", right="dirichlet")
    for n, found in enumerate(eigenvalues(problem, range(5), digits=15, prove=True), 1):
        assert abs(found.value - n * n - 2e-5 / mp.sqrt(mp.pi) * mp.sin(n) ** 2) < 1e-10


def test_a_cluster_is_left_to_the_solver():
    assert in_float64(Search(Problem("900*cos(2*x)^2"), range(6))) is None


def test_a_table_has_one_cell_between_two_rows():
    """The spline through a parabola is that parabola, whose lowest levels are 1, 3 and 5 up to 1e-15."""
    rows = [(f"{k}/4", f"{k * k}/16") for k in range(-30, 31)]
    problem = Problem(table(rows, interpolation="cubic"), left="dirichlet", right="dirichlet")
    with working(96) as ar:
        steps = mesh_for(ar, problem, (), {}, 64, 3, 60).steps
    assert len(steps) == 60 and all(isinstance(step, CellStep) for step in steps)
    assert [float(one) for one in eigenvalues(problem, range(3), digits=15, prove=True)] == pytest.approx(
        [1, 3, 5], rel=1e-14
    )
