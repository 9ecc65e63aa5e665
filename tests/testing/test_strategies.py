"""The strategies give what their names say, and shrink to the simplest case."""

import math

import numpy as np
import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st

from refweyl import Problem, eigenvalues
from refweyl.testing import in_floats, strategies
from refweyl.testing.variation import mean_and_variation


def test_the_simplest_cases():
    assert find(strategies.problems(), lambda _: True) == Problem(0)
    assert find(strategies.numbers(), lambda number: number < 0) == -1
    assert find(strategies.point_sets(), lambda _: True) == [1j]
    assert find(strategies.smooth_potentials(), lambda q: "x" in q) == "x"


@given(strategies.problems())
def test_a_problem_can_be_pasted(problem):
    pasted, original = in_floats(eval(repr(problem))), in_floats(problem)
    xs = np.linspace(original.a, original.b, 11)[1:-1] + 1e-3
    assert pasted.q(xs) == pytest.approx(original.q(xs), abs=1e-9)
    assert (pasted.h, pasted.H) == pytest.approx((original.h, original.H))


@given(strategies.smooth_potentials(), strategies.piecewise_potentials())
def test_only_piecewise_potentials_have_breaks(smooth, piecewise):
    assert not in_floats(Problem(smooth)).breaks
    assert in_floats(Problem(piecewise)).breaks


@settings(max_examples=8)
@given(strategies.negative_potentials())
def test_negative_even_between_dirichlet_ends(q):
    assert float(eigenvalues(Problem(q, left=None, right=None), 0, digits=15)[0]) < 0


@pytest.mark.full
@settings(max_examples=12)
@given(strategies.problems(strategies.clustered_potentials(), left=st.sampled_from([0, "dirichlet"])))
def test_clusters(problem):
    values = np.array([float(lam) for lam in eigenvalues(problem, range(8), digits=15)])
    assert np.min(np.diff(values)) < 1e-2 * np.max(np.diff(values))


@given(strategies.point_sets(), strategies.point_sets(real=True, min_size=3, max_size=9))
def test_points(off_axis, real):
    assert all(z.imag for z in off_axis)
    assert len(set(real)) == len(real) >= 3
    assert all(isinstance(z, float) for z in real)


def test_floats_of_awkward_potentials():
    p = in_floats(Problem("sqrt(abs(x - 1)) + x^pi + erf(x)", interval=(0, 2)))
    assert (p.q(0), p.q(1)) == pytest.approx((1, 1 + math.erf(1)))
    assert p.breaks == (1.0,)


def test_profile_of_a_jump_and_a_wave():
    mean, error, variation = mean_and_variation(in_floats(Problem("sin(2*x) + (0 if x < pi/4 else 4)")))
    assert abs(mean - 3) <= error < 1e-12
    assert 8 <= variation <= 9
