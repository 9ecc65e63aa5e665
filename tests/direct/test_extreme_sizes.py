"""Steep, huge, crowded and deeply nested problems: each gets its digits or its true cause, and soon."""

import pytest
from mpmath import mp, mpf

from refweyl import BadInput, DigitsNotReached, Problem, eigenvalues, phi, spectral_data
from refweyl.expressions.derivative import derivative
from refweyl.expressions.discs import Discs
from refweyl.expressions.evaluate import approximately
from refweyl.expressions.expression import number
from refweyl.limits import MAX_CELLS, MAX_EXPRESSION_DEPTH


@pytest.fixture(autouse=True)
def ample_precision():
    with mp.workdps(60):
        yield


@pytest.fixture
def work(monkeypatch):
    """A list that gains an item for each operation on discs."""
    done, rounded = [], Discs._rounded
    monkeypatch.setattr(Discs, "_rounded", lambda *arguments: done.append(1) or rounded(*arguments))
    return done


def nested(form, depth):
    text = "x"
    for _ in range(depth):
        text = form.replace("U", text)
    return text


@pytest.mark.parametrize(
    ("q", "backend"),
    [
        pytest.param("erf(U)", "flint", marks=pytest.mark.full),
        pytest.param("1 - erfc(U)", "mpmath", marks=pytest.mark.full),
        ("tanh(U)", "flint"),
        pytest.param("1 - 2/(1 + exp(U))", "flint", marks=pytest.mark.full),
    ],
)
def test_a_steep_step_acts_as_a_jump(q, backend):
    """y = cos x meets cosh at x = 1. An odd step of width w changes it by about w²."""
    problem = Problem(q.replace("U", "1e13*(x - 1)"))
    found = phi(problem, 0, 2, digits=15, backend=backend)[0].value
    assert abs(found.value - (mp.cos(1) * mp.cosh(1) - mp.sin(1) * mp.sinh(1))) <= found.error


@pytest.mark.full
def test_a_very_steep_well():
    """-2k² sech² kx has one bound state, at -k²."""
    (found,) = eigenvalues(Problem("-2e26*sech(1e13*(x - 1))^2"), 0, digits=15)
    assert abs(found.value + 10**26) <= found.error


@pytest.mark.parametrize("q", ["exp(exp(exp(exp(x))))", "tanh(1e300*(x - 1))", "erf(1e300*(x - 1))"])
def test_what_is_out_of_range_is_called_so(q):
    with pytest.raises(BadInput, match="too large or too steep"):
        eigenvalues(Problem(q), 0)


@pytest.mark.parametrize(
    "q",
    [
        "sign(sin(1e5*x))",
        pytest.param("abs(sin(1e5*x^2))", marks=pytest.mark.full),
        "floor(1e6*x)",
        pytest.param("floor(1/(pi - x))", marks=pytest.mark.full),
        pytest.param("sign(sin(1/x))", marks=pytest.mark.full),
        "sign(sin(1e100*x))",
        "mod(1000*mod(1000*x, 1), 1)",
        pytest.param(nested("abs(2*U - 1)", 20).replace("x", "x/pi"), marks=pytest.mark.full),
    ],
    ids=lambda q: q[:20],
)
def test_too_many_break_points_are_foreseen(q, work):
    with pytest.raises(DigitsNotReached, match="too many break points"):
        eigenvalues(Problem(q), 0, digits=15)
    assert len(work) < 5 * MAX_CELLS


@pytest.mark.parametrize(
    "form",
    ["abs(U + 1)", "max(U, x/2)", "min(1 + U, 2)", "asin(U/4)", "tan(U/4)", "acosh(2 + U)", "sign(U + 1)",
     "(1 if 0 < U < 1 else x)", "mod(U + 1, 100)"],
)  # fmt: skip
def test_work_is_linear_in_the_depth(form, work):
    costs = []
    for depth in (10, 20):
        work.clear()
        problem = Problem(nested(form, depth), interval=(0, 1))
        phi(problem, 0, 1, digits=15)
        costs.append(len(work))
        assert len(str(problem.q)) < 40 * depth
    assert costs[1] <= 2.5 * costs[0]


@pytest.mark.parametrize("form", ["abs(1 + 1*U)", "max(0, 1 + U)", "If[x < 1 + U, 1 + x, 0]"])
def test_the_deepest_nesting_is_solved(form):
    problem = Problem(nested(form, MAX_EXPRESSION_DEPTH))
    plain = Problem("1 + x" if "If" in form else f"{MAX_EXPRESSION_DEPTH} + x")
    assert str(eigenvalues(problem, 0)[0]) == str(eigenvalues(plain, 0)[0])


def test_the_derivative_of_a_deep_nesting():
    u, truth = mpf(1), 1
    for _ in range(20):
        u, truth = mp.asin(u / 2), truth / mp.sqrt(4 - u * u)
    slope = derivative(Problem(nested("asin(U/2)", 20)).q)
    assert approximately(slope.substitute({"x": number(1)})) == pytest.approx(float(truth), rel=1e-14)


@pytest.mark.parametrize("end", ["left", "right"])
@pytest.mark.parametrize("decades", [1000, pytest.param(10000, marks=pytest.mark.full)])
def test_a_state_bound_to_an_end(end, decades):
    """Its eigenvalue is -h² + O(1), and the others are those of a fixed end, to O(1/h)."""
    problem = Problem(0, **{end: f"-1e{decades}"})
    for found, truth in zip(eigenvalues(problem, [0, 1]), [-(mpf(10) ** (2 * decades)), 0.25], strict=True):
        assert abs(found.value - truth) <= found.error
    with pytest.raises(DigitsNotReached, match="too large for its eigenfunction"):
        spectral_data(problem, [0, 1])


def test_a_huge_barrier_is_a_fixed_end():
    (found,) = eigenvalues(Problem("1e5000 if x > 1 else 0"), 0)
    assert abs(found.value - mp.pi**2 / 4) <= found.error


@pytest.mark.parametrize("problem", [Problem("x + 1e5000"), Problem("x", interval=("1e5000", "1e5000 + 1"))])
def test_a_huge_level(problem):
    (found,) = eigenvalues(problem, 3)
    assert abs(found.value - mpf(10) ** 5000) <= found.error
