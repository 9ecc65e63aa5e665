"""Parsing, printing and evaluating expressions, against mpmath's own functions."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp, mpf

from refweyl import BadInput, Problem, eigenvalues, table
from refweyl.expressions.convert import exact
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import FUNCTIONS
from refweyl.expressions.taylor import expand
from refweyl.numerics.backends import working

SMOOTH = sorted(FUNCTIONS - {"abs", "sign"})
texts = st.recursive(
    st.sampled_from(["x", "pi", "2", "0.25", "(-3)", "(1/3)"]),
    lambda part: (
        st.builds("({} {} {})".format, part, st.sampled_from("+-*"), part)
        | st.builds("(-{}/(2 + {}^2))".format, part, part)
        | st.builds("({} if {} < 0.7 else -{})".format, part, part, part)
        | st.builds("{}({})".format, st.sampled_from(["sin", "abs", "atan"]), part)
    ),
    max_leaves=8,
)


def at(text, x=0, backend=None):
    with working(150, backend) as ar:
        return ar.export(value(ar, exact(text, ["x"]), x=ar.number(x)))


@given(texts)
def test_the_value_is_pythons_and_survives_printing(text):
    with mp.workdps(60):
        names = {"x": mpf(0.375), "pi": mp.pi, "sin": mp.sin, "atan": mp.atan}
        truth = eval(text.replace("^", "**"), names)
        assert abs(at(text, 0.375) - truth) <= 1e-13 * (1 + abs(truth))
        assert abs(at(str(exact(text, ["x"])), 0.375) - at(text, 0.375)) <= 1e-40 * (1 + abs(truth))


@pytest.mark.parametrize("backend", ["flint", "mpmath"])
@pytest.mark.parametrize("name", SMOOTH)
def test_the_taylor_series_of_each_function(name, backend):
    offset = 1.25 if name == "acosh" else 0.25
    with working(150, backend) as ar, mp.workdps(60):
        formula = exact(f"{name}({offset} + x^2)", ["x"])
        series = expand(ar, formula, ar.number(0.5), ar.number(0.03125), -130, 200)
        truth = getattr(mp, name)(offset + mpf(0.53125) ** 2)
        assert abs(ar.export(sum(series)) - truth) <= 2**-128
        assert abs(at(formula, 0.53125, backend) - truth) <= 2**-145


def test_cancellation_costs_no_digits():
    assert at("1e100*(exp(1e-100) - 1) - 1") * 10**100 == pytest.approx(0.5, rel=1e-14)
    assert at("sin(pi)") == 0
    assert at("1e100*abs(exp(1e-100) - 1)") == pytest.approx(1, rel=1e-14)
    assert at("exp(6000)*(1 - cos(exp(-3000)))") == pytest.approx(0.5, rel=1e-14)


@pytest.mark.parametrize(
    "text",
    ["", "2 3", "x +", "y", "sin", "sin(1, 2)", "max(1)", "x < 1", "1 if x else 2", "1/0", "9^9^9", "1e99999",
     "x.real", "open('f')", "[x]", "lambda: 0", "(" * 500 + "x" + ")" * 500, "-" * 5000 + "x", "x+" * 60_000],
    ids=lambda text: text[:12],
)  # fmt: skip
def test_bad_text_is_refused(text):
    with pytest.raises(BadInput):
        exact(text, ["x"])


def test_every_way_to_give_q_agrees():
    x = sympy.Symbol("x")
    forms = [
        "abs(x - 1)",
        "max(x - 1, 1 - x)",
        "sqrt((x - 1)^2)",
        "(x - 1)*sign((x - 1)^3)",
        sympy.Piecewise((1 - x, x < 1), (x - 1, True)),
        [(0, 1, "1 - x"), (1, 3, x - 1)],
        [(0, 1), (1, 0), (3, 2)],
        table([(0, 1), (1, 0), (1, 0), (2, 1), (3, 2)], interpolation="cubic"),
    ]
    assert len({str(eigenvalues(Problem(q, interval=(0, 3)), 1, digits=16)[0]) for q in forms}) == 1


def test_a_cubic_table_reproduces_a_cubic():
    q = Problem(table([(k, k**3) for k in range(6)], interpolation="cubic")).q
    assert [at(q, x) for x in (0.5, 2.5, 4.5)] == [0.125, 15.625, 91.125]


@pytest.mark.parametrize(
    "q",
    [
        [(0, 1, 1), (2, 3, 1)],
        [(1, 0), (0, 0)],
        [(0, 1)],
        [1, 2],
        lambda x: x,
        float("nan"),
        sympy.Symbol("y"),
        sympy.Symbol("x") < 1,
        sympy.Matrix([1, 2]),
        sympy.oo,
        mp.euler,
        mpf("1e1000000000"),
    ],
)
def test_bad_potentials_are_refused(q):
    with pytest.raises(BadInput):
        Problem(q)


def test_a_problem_is_exact_and_travels():
    problem = Problem("q3", interval=("0.1", 3), left=0.1, right="dirichlet")
    assert (problem.a.rational, problem.left.rational) == (Fraction(1, 10), Fraction(0.1))
    assert pickle.loads(pickle.dumps(problem)) == problem == eval(repr(problem))
    assert len({problem, problem.replace()}) == 1


def test_mpmaths_pi_is_exact_and_an_array_of_no_dimension_is_a_number():
    assert Problem(np.array(1.5), interval=(0, mp.pi), left=mp.e) == Problem("1.5", left="e")


def test_a_wrong_shape_is_refused():
    with pytest.raises(BadInput, match="must be a number"):
        Problem(0, left=np.array([1, 2]))
    with pytest.raises(BadInput, match="pair"):
        table([(0, 1, 2), (1, 2, 3)])
