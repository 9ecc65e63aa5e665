"""Formulas on arrays of floats: fast where rounding is harmless, and right where it is not."""

import numpy as np
import pytest

from refweyl import BadInput, Problem
from refweyl.expressions.convert import exact
from refweyl.expressions.rounded import ACCURACY, vouched_values
from refweyl.testing import in_floats

TAME = [
    "exp(-x^2)*cos(3*x) + 2",
    "sqrt(x + 1)/(1 + x^2)",
    "erf(x) + atan(x)",
    "x^(1/3) if x > 1 else cosh(x)",
]
CANCELLING = [
    "(1 - cos(x))/x^2",
    "x^4 - 4*x^3 + 6*x^2 - 4*x + 1",
    "sin(1e15*x/3)",
    "log(1 + x/1e9)",
    "(x + 1e20) - 1e20*sin(x)^2 - 1e20*cos(x)^2",
    "exp(-900*x)*exp(890*x)",
    "1 if 3*x < 3/10 else 2",
    "floor(10*x) + mod(x, 1/10)",
    "tanh(x/1e12) + erfc(20*x)",
    "(x - 1/10)*(x - 1/10)",
    "sin(pi*x)",
    "max(exp(-400*x)*exp(390*x), 0)",
    "sign(exp(-1e5*x))",
    "exp(-1e4*x)*exp(9990*x)",
    "erfc(20*x)*exp(300*x)",
]


@pytest.mark.parametrize("q", TAME + CANCELLING)
def test_each_value_is_that_of_exact_arithmetic(q):
    draw = np.random.default_rng(5)
    x = np.concatenate([draw.uniform(0, 3, 20), 10 ** draw.uniform(-12, 0, 10), [0.1, 0.3, 1, 1.001, 2]])
    problem = Problem(q, interval=("1e-13", 3), left=0, right=0)
    truth = np.array(problem.q(list(x)), dtype=float)
    assert problem.q(x) == pytest.approx(truth, rel=ACCURACY, abs=0)
    if q in TAME:
        assert np.isfinite(vouched_values(exact(q, ["x"]), x)).all()
        assert in_floats(problem).q(x.reshape(5, 7)).ravel() == pytest.approx(truth, rel=ACCURACY, abs=0)


def test_places_without_a_value():
    for problem, x in ((Problem("x"), 4.0), (Problem("1/x", interval=(0, 1)), 0.0), (Problem(1), np.nan)):
        with pytest.raises(BadInput):
            problem.q(np.array([0.5, x]))
    assert in_floats(Problem("1/x", interval=(0, 1))).q([0, 0.5]).tolist() == [np.inf, 2]


def test_a_narrow_bump_needs_no_exact_arithmetic():
    x = np.linspace(0, 60, 50)
    assert vouched_values(exact("1 + exp(-400*(x - 2)^2)", ["x"]), x)[5:].tolist() == [1] * 45
