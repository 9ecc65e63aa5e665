"""q and its error at a number, a list or an array."""

import copy
import math
import pickle
import random
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from refweyl import BadInput, Problem, Recovery
from refweyl.expressions.convert import exact, fraction
from refweyl.model.coefficient import Potential
from refweyl.model.ends import DIRICHLET, UNKNOWN, Robin
from refweyl.model.interval import span
from refweyl.model.potentials import chebyshev_series
from refweyl.model.result import Fit, RecoveryError, flipped
from refweyl.reductions import Reconstruction, Rod, Well


def square(interval="0,pi", kind=Recovery, **fields):
    """A result with q = x², as a Chebyshev series on an interval that holds all those used here."""
    a, b = interval = span(interval)
    q = chebyshev_series([Fraction(2**21), Fraction(0), Fraction(2**21)], exact(-(2**11)), exact(2**11))
    one = mpmath.mpf(1)
    error = RecoveryError(one, one, one / 4, one, interval, (1.0, 0.5, 0.0))
    return kind(
        one, 2 * one, interval, ((a, b, q),), error, None, "exact", 3, 30, {}, {}, "good", "", **fields
    )


FUNCTIONS = {
    "problem": Problem("x^2").q,
    "problem of a recovery": Problem(square()).q,
    "recovery": square().q,
    **{kind.__name__: square(kind=kind, reduced=square()).q for kind in (Reconstruction, Rod, Well)},
}


@pytest.mark.parametrize("q", FUNCTIONS.values(), ids=FUNCTIONS)
def test_the_values_have_the_form_of_the_points(q):
    with mpmath.workdps(5):
        third = q("1/3")
    assert type(third) is mpmath.mpf
    assert abs(fraction(third) - Fraction(1, 9)) < 1e-25
    for points in ([1, "2"], (1, 2.0), range(1, 3), (x for x in (1, 2))):
        assert q(points) == [1, 4]
    assert q([]) == []
    for shape in ((), (0,), (6,), (2, 3)):
        grid = np.arange(math.prod(shape)).reshape(shape).T / 2
        values = q(np.asarray(grid))
        assert (values.dtype, values.shape) == (np.float64, grid.shape)
        assert np.array_equal(values, grid**2)


def test_the_error_is_the_broken_line_through_its_profile():
    error, xs = square().error, np.linspace(0, np.pi, 50)
    assert error.at(xs) == pytest.approx((1 - xs / np.pi) / 4, abs=1e-15)
    assert error.at([0, "pi"]) == [error.at(0), 0] == [0.25, 0]
    assert flipped(square()).error.at(xs) == pytest.approx(xs / np.pi / 4, abs=1e-15)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("interval", ["0,pi", "0,0.1", "-0.1,0.3", "1000.1,1000.2"])
def test_a_grid_of_floats_from_end_to_end_is_inside(interval, dtype):
    found = square(interval)
    xs = np.linspace(*map(float, found.interval), 5, dtype=dtype)
    assert found.q(xs) == pytest.approx(xs.astype(float) ** 2, rel=1e-6)
    assert found.error.at(xs).shape == (5,)
    assert len(found.q(list(xs))) == 5


@pytest.mark.parametrize("x", [-1e-9, 3.1415927, np.float32(3.1416), "i", [1, 4], np.array([1.0, 4.0])])
def test_a_point_outside_is_refused(x):
    for function in (square().q, square().error.at, Problem("x").q):
        with pytest.raises(BadInput, match="outside the interval"):
            function(x)


def test_a_float_just_beyond_an_end_is_that_end():
    q = Potential.of(exact("sqrt(0.1 - x)", ["x"]), span("0,0.1"))
    assert q(0.1) == 0


@pytest.mark.parametrize("q", ["1/x", "log(x)", "x*cot(x)", "sin(x)/x", "sqrt(x - 1)"])
def test_a_point_without_a_value_is_named(q):
    with pytest.raises(BadInput, match="q has no value at x = '0'"):
        Problem(q).q(np.array([2.0, 0.0]))


def test_only_the_branch_that_holds_is_evaluated():
    assert Problem("1 + (1/x if x > 0 else 2)").q([0, "1/2"]) == [3, 3]
    assert Problem("q3").q(["3*pi/5", "4*pi/5"]) == [4, 2]


def test_a_table_is_joined_by_lines():
    draws = random.Random(0)
    values = [draws.uniform(-1, 1) for _ in range(200)]
    xs = np.array([draws.uniform(0, 199) for _ in range(50)])
    assert Problem(list(enumerate(values))).q(xs) == pytest.approx(
        np.interp(xs, range(200), values), abs=1e-15
    )


def test_a_chebyshev_series_keeps_its_digits_near_a_zero():
    x = Fraction(1, 10**40)
    assert abs(fraction(Problem(square()).q(x, digits=50)) / x**2 - 1) < 1e-50


def test_a_potential_is_the_expression():
    for text in ("exp(x)/3", "x", "2"):
        plain = exact(text, ["x"])
        q = Potential.of(plain, span("0,1"))
        for same in (q, pickle.loads(pickle.dumps(q)), copy.deepcopy(q)):
            assert same == plain == Problem(text).q
            assert (hash(same), repr(same), same(1)) == (hash(plain), repr(plain), q(1))


def test_the_constants_of_a_problem_equal_their_numbers():
    problem = Problem("x", left=1, right="1/2")
    assert (problem.left, problem.right) == (1, 0.5)
    assert problem.left != 2


def test_the_ends_of_a_result():
    found = square()
    assert (found.left_end, found.right_end) == (Robin(exact(1)), Robin(exact(2)))
    other = replace(found, h=None, H=mpmath.inf)
    assert (other.left_end, other.right_end) == (UNKNOWN, DIRICHLET)
    assert (other.problem.left, other.problem.right) == (0, None)
    assert (Fit(1, 0, (0,)).far_end, Fit(None, None, (0,)).far_end) == (UNKNOWN, DIRICHLET)


def test_numpy_is_imported_only_by_those_who_use_it():
    work = "refweyl.Recovery, refweyl.Problem('x').q([1])"
    script = f"import sys, refweyl; {work}; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("x", [3.1416, [3.1416], np.array([3.1416])])
def test_a_float_outside_the_interval_is_shown_as_it_was_typed(x):
    for q in (Problem("x").q, square().q):
        with pytest.raises(BadInput, match=r"x = 3\.1416 is outside"):
            q(x)
