"""The interface at one precision: states, their derivatives in λ and in q, and the routes across a cell."""

import math
import random

import mpmath
import pytest
from numpy.polynomial.legendre import leggauss

from refweyl import Problem, phi
from refweyl.direct.asymptotic_step import LiouvilleGreen
from refweyl.direct.cell import Cell, CellEquation
from refweyl.direct.prepared import PreparedProblem, Shot
from refweyl.direct.shooting import State, carry
from refweyl.direct.taylor_step import Table, TaylorSeries
from refweyl.expressions.convert import exact, exact_list
from refweyl.numerics.backends import working

BITS, CLOSE = 100, 1e-24
LINE = Problem("x", interval=(0, 2), left=1, right=3)


@pytest.fixture(params=["flint", "mpmath"])
def ar(request):
    with working(BITS, request.param) as arithmetic, mpmath.workdps(80):
        yield arithmetic


def airy(lam, start, state, x):
    """The solution of y'' = (x - λ) y that has `state` at `start`, and its derivative, at x."""

    def basis(place):
        return mpmath.matrix([[f(place - lam, k) for f in (mpmath.airyai, mpmath.airybi)] for k in (0, 1)])

    (a, b), (c, d) = basis(start).tolist()
    inverse = mpmath.pi * mpmath.matrix([[d, -b], [-c, a]])  # The Wronskian of Ai and Bi is 1/π.
    return list(basis(x) * inverse * mpmath.matrix(state))


def assert_close(ar, found, expected, scale=None):
    size = scale or max(map(abs, expected))
    assert max(abs(ar.export(a) - b) for a, b in zip(found, expected, strict=True)) < CLOSE * size


@pytest.mark.parametrize(
    "lam",
    [
        pytest.param(0, marks=pytest.mark.full),
        -9,
        pytest.param(5, marks=pytest.mark.full),
        2 + 3j,
        pytest.param(400, marks=pytest.mark.full),
        400 + 1j,
    ],
)
@pytest.mark.parametrize("expected", [0, 1000], ids=["series", "table"])
def test_the_states_and_their_derivatives_in_lambda_are_airys(ar, lam, expected):
    prepared = PreparedProblem(ar, LINE, exact_list(["1/2", 2, 0]), expected=expected)
    for solution, start, state in ((Shot.phi, 0, (1, 1)), (Shot.sine, 0, (0, 1)), (Shot.psi, 2, (1, -3))):
        states = solution(prepared.at(ar.number(lam))).at_places
        slopes = prepared.derivative(ar.number(lam), solution).at_places
        for x, found, slope in zip((0.5, 2, 0), states, slopes, strict=True):
            step, point = mpmath.mpf(10) ** -18, mpmath.mpmathify(lam)
            above, below = (airy(point + sign * step, start, state, x) for sign in (1, -1))
            truth = airy(point, start, state, x)
            assert_close(ar, found, truth)
            derivative = [(high - low) / (2 * step) for high, low in zip(above, below, strict=True)]
            assert_close(ar, slope, derivative, max(map(abs, truth)))


@pytest.mark.parametrize("lam", [0, 7, -30 + 1j, 1e12, 1e12 + 1j])
def test_the_derivative_of_delta_for_no_potential(ar, lam):
    prepared = PreparedProblem(ar, Problem(0, interval=(0, 1), left="dirichlet"))
    truth = -mpmath.sinc(mpmath.sqrt(lam)) / 2  # Δ = cos ρ
    assert_close(ar, [prepared.delta_derivative(ar.number(lam))], [truth])


def gauss(start, end):
    """Nodes and weights that integrate an entire function to float64 accuracy."""
    nodes, weights = leggauss(16)
    half = (end - start) / 2
    return (start + half * (nodes + 1)).tolist(), (half * weights).tolist()


def quotient(function, problem, change):
    """The derivative of a function of the problem by a central difference."""
    above, below = (function(change(problem, exact(step))).value for step in ("1e-10", "-1e-10"))
    return complex((above - below) / 2e-10)


def bumped(problem, size):
    return problem.replace(q=problem.q + size * exact("sin(3*x)", ["x"]))


@pytest.mark.parametrize("left", [1, "dirichlet"])
@pytest.mark.parametrize("lam", [3, -2 + 5j])
def test_the_gradients_give_the_change_that_the_direct_solver_finds(ar, left, lam):
    problem, (nodes, weights) = LINE.replace(q="exp(x)", left=left), gauss(0, 2)
    shot = PreparedProblem(ar, problem, exact_list([*nodes, 2])).at(ar.number(lam))

    def integral(values):
        return sum(w * math.sin(3 * x) * complex(v) for x, w, v in zip(nodes, weights, values, strict=False))

    at_the_end = quotient(lambda member: phi(member, lam, [2])[0].value, problem, bumped)
    assert integral(shot.phi_gradient(len(nodes))) == pytest.approx(at_the_end, rel=1e-11)
    assert [complex(g) for g in shot.phi_gradient(3)[3:]] == [0] * (len(nodes) - 2)


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.full) for seed in range(2, 6))]
)
def test_all_routes_cross_a_cell_alike(ar, seed):
    source = random.Random(seed)
    series = [ar.number(source.uniform(-0.5, 0.5) / math.factorial(k)) for k in range(8)]
    equation = CellEquation(ar, Cell(-ar.one, ar.one, ar.one, series, 0))
    taylor = TaylorSeries(equation)
    expansion = LiouvilleGreen(equation, taylor.length(1.0))
    kappa = 1.1 * expansion.least_kappa
    table = Table(equation, kappa, taylor.length(kappa))
    assert [route.cost(kappa) for route in (taylor, table, expansion)] == [1, 0, 0]
    assert table.cost(2 * kappa) == expansion.cost(kappa / 2) == math.inf
    z = ar.number(kappa * kappa * (-1, 1, complex(-0.6, 0.8))[seed % 3])
    start = State(ar.one, ar.number(source.uniform(0, kappa)))
    first, *others = (
        carry(ar, start, [route.crossing(z, kappa)])[-1] for route in (taylor, table, expansion)
    )
    for other in others:
        assert_close(ar, other, [ar.export(part) for part in first])


@pytest.mark.parametrize(("right", "offset"), [(0, 0), ("dirichlet", 0.5)])
def test_the_count_for_no_potential(ar, right, offset):
    prepared, source = PreparedProblem(ar, Problem(0, right=right), exact_list([1, 2])), random.Random(1)
    for rho in (10 ** source.uniform(-1, 5) for _ in range(40)):  # λ_n = (n + offset)²
        assert prepared.at(ar.number(rho * rho)).count().eigenvalues == math.floor(rho - offset) + 1
