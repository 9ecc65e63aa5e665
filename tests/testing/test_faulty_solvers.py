"""Every property catches the fault that it is there for, and the search shrinks to a small case."""

import shlex
from functools import cache
from types import SimpleNamespace
from unittest import SkipTest

import pytest

import refweyl
from refweyl import BadInput, Problem, series
from refweyl.testing import PROPERTIES, PropertyFailure, Solver, check, falsify, strategies, suite


@cache
def eigenvalue_list(problem, indices):
    return [float(lam) for lam in refweyl.eigenvalues(problem, indices, digits=15)]


def eigenvalues(problem, indices):
    return eigenvalue_list(problem, tuple(indices))


def weyl(problem, points):
    return [complex(M) for M in refweyl.weyl(problem, points, digits=15)]


def alphas(problem, indices):
    return [float(alpha) for alpha in refweyl.norming_constants(problem, indices, digits=15)]


def phi(problem, z, xs):
    return [tuple(map(float, pair)) for pair in refweyl.phi(problem, z, xs, digits=15)]


@cache
def coefficients(problem, x, terms):
    return series.coefficients(problem, x, terms, digits=15)


def skips_one(problem, indices):
    return eigenvalues(problem, [n + (n >= 5) for n in indices])


def wrong_sign_of_H(problem, indices):
    return eigenvalues(problem.replace(right=problem.right and -problem.right), indices)


def six_digits(problem, indices):
    return [f"{lam:.5e}" for lam in eigenvalues(problem, indices)]


def solver(function=None, **others):
    return Solver(function, tolerance=1e-10, **others)


def size(problem):
    """How many of q, the interval and the two ends differ from those of the free problem."""
    return sum(
        getattr(problem, name) != getattr(Problem(0), name) for name in ("q", "interval", "left", "right")
    )


@pytest.mark.parametrize(
    ("function", "name", "largest"),
    [
        (skips_one, "asymptotics", 0),
        (skips_one, "eigenvalues_agree", 0),
        (wrong_sign_of_H, "monotone_in_H", 0),
        (wrong_sign_of_H, "flip", 1),
        (six_digits, "eigenvalues_agree", 1),
        pytest.param(six_digits, "shift", 1, marks=pytest.mark.full),
    ],
)
def test_the_fault_is_caught_and_shrunk(function, name, largest):
    failure = falsify(solver(function), name)
    assert size(failure.problem) <= largest, failure
    assert len(str(failure.problem.q)) <= 8, failure


@pytest.mark.full
@pytest.mark.parametrize(
    "name", [name for name in vars(suite(solver(six_digits))) if name.startswith("test_")]
)
def test_six_digits_pass_when_six_digits_are_promised(name):
    getattr(suite(Solver(six_digits, tolerance=5e-6), examples=15)(), name)()


def test_the_lines_of_a_failure_can_be_pasted(run):
    faulty = solver(wrong_sign_of_H)
    with pytest.raises(PropertyFailure) as caught:
        suite(faulty)().test_monotone_in_H()
    python, shell, _, replay = (line.strip() for line in str(caught.value).splitlines()[2:])
    assert eval(python) == caught.value.problem
    assert run(*shlex.split(shell)[1:]).code == 0
    with pytest.raises(PropertyFailure) as again:
        eval(replay, {"check": check, "solver": faulty, "Problem": Problem})
    assert str(again.value) == str(caught.value)


def altered(function, change):
    return lambda problem, *rest: [change(item) for item in function(problem, *rest)]


def given_instead(function, **changes):
    def faulty(problem, *rest):
        return function(problem.replace(**{name: change(problem) for name, change in changes.items()}), *rest)

    return faulty


def with_tail(tail):
    return lambda *arguments: [
        [float(c) + tail(n) for n, c in enumerate(cs)] for cs in coefficients(*arguments)
    ]


def answers(**fields):
    return lambda data: SimpleNamespace(**{"h": 1, "H": 2, "q": lambda x: x, **fields})


POINTS, OFF = [1j, 3 + 2j], 1 + 1e-7
RIGHT = {
    "eigenvalues": eigenvalues,
    "weyl": weyl,
    "norming_constants": alphas,
    "phi": phi,
    "coefficients": with_tail(lambda n: 0),
    "recover": answers(),
}
FAULTS = [
    (
        "interlacing",
        ("dirichlet",),
        "eigenvalues",
        lambda p, ns: eigenvalues(p, [n + (p.left is None) for n in ns]),
    ),
    ("shift", (1.0, POINTS), "eigenvalues", altered(eigenvalues, lambda lam: lam * OFF)),
    ("shift", (1.0, POINTS), "weyl", lambda p, zs: weyl(p, [z * OFF for z in zs])),
    ("flip", (), "eigenvalues", given_instead(eigenvalues, left=lambda p: p.right, right=lambda p: 0)),
    ("rescaling", (2.0, 1.0, POINTS), "eigenvalues", altered(eigenvalues, lambda lam: lam + 1e-7)),
    ("rescaling", (2.0, 1.0, POINTS), "weyl", altered(weyl, lambda M: M + 1e-7)),
    ("monotone_in_q", (1.0, "x"), "eigenvalues", given_instead(eigenvalues, q=lambda p: -p.q)),
    ("monotone_in_q", (1.0, "x"), "eigenvalues", given_instead(eigenvalues, q=lambda p: 3 * p.q)),
    ("monotone_in_h", (1.0,), "eigenvalues", given_instead(eigenvalues, left=lambda p: -p.left)),
    ("monotone_in_H", (1.0,), "eigenvalues", wrong_sign_of_H),
    ("asymptotics", (), "eigenvalues", altered(eigenvalues, lambda lam: lam + 0.05)),
    ("asymptotics", (), "eigenvalues", lambda p, ns: [-1] * len(ns)),
    ("herglotz", (POINTS,), "weyl", altered(weyl, lambda M: -M)),
    ("herglotz", (POINTS,), "weyl", lambda p, zs: [-z - 10 * z.real for z in zs]),
    ("conjugate_symmetry", (POINTS,), "weyl", altered(weyl, lambda M: M + 1e-7j)),
    ("left_constant", (1.0, POINTS), "weyl", given_instead(weyl, left=lambda p: -p.left)),
    ("residues", (2,), "norming_constants", altered(alphas, lambda alpha: alpha * OFF)),
    ("wronskian", (3.0, 0.5), "phi", altered(phi, lambda pair: (pair[0], pair[1] * OFF))),
    ("coefficient_decay", (0.5,), "coefficients", with_tail(lambda n: 1e-12 * 2.0**n)),
    ("coefficients_agree", (0.5,), "coefficients", with_tail(lambda n: 1e-8 * (n == 5))),
    ("round_trip", (), "recover", answers(h=OFF)),
    ("round_trip", (), "recover", answers(H=-2)),
    ("round_trip", (), "recover", answers(q=lambda x: x * OFF)),
    ("eigenvalues_agree", (), "eigenvalues", altered(eigenvalues, lambda lam: lam * (1 + 2e-10))),
    ("norming_constants_agree", (2,), "norming_constants", altered(alphas, lambda alpha: alpha * OFF)),
    ("weyl_agrees", (POINTS,), "weyl", altered(weyl, lambda M: M * OFF)),
    ("phi_agrees", (3.0, 0.5), "phi", altered(phi, lambda pair: (pair[0] * OFF, pair[1]))),
]


@pytest.mark.parametrize(("name", "arguments", "role", "faulty"), FAULTS, ids=[fault[0] for fault in FAULTS])
def test_each_property_tells_right_from_wrong(name, arguments, role, faulty):
    problem = Problem("x", left=1, right=2)
    count = 51 if name == "asymptotics" else 8  # Its bound is sharp only at a high index.
    check(Solver(tolerance=1e-10, count=count, **RIGHT), name, problem, *arguments)
    with pytest.raises(PropertyFailure, match=name):
        check(Solver(tolerance=1e-10, count=count, **{**RIGHT, role: faulty}), name, problem, *arguments)


def test_asymptotics_keeps_within_the_count():
    three_levels = Solver(lambda problem, indices: [(0, 1, 4)[n] for n in indices], tolerance=1e-10, count=3)
    assert check(three_levels, "asymptotics", Problem(0)) is None


def test_no_property_lacks_a_fault():
    assert {fault[0] for fault in FAULTS} == set(PROPERTIES)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda p, ns: 1 / 0, "raised ZeroDivisionError"),
        (lambda p, ns: None, "raised TypeError"),
        (lambda p, ns: [0], "gave 1 numbers where 8"),
        (lambda p, ns: [float("nan")] * 8, "not a finite real"),
        (lambda p, ns: [1j] * 8, "not a finite real"),
        (lambda p, ns: [(n, 1.0) for n in ns], "should give numbers"),
    ],
)
def test_nonsense_is_a_failure_on_the_simplest_problem(function, words):
    failure = falsify(solver(function), "flip")
    assert (failure.problem, words in failure.reason) == (Problem(0), True), failure


def test_problems_that_a_solver_declines_are_passed_over():
    seen = []

    def only_dirichlet(problem, indices):
        if (problem.left, problem.right) != (None, None):
            raise NotImplementedError
        seen.append(problem)
        return eigenvalues(problem, indices)

    problems = strategies.problems(strategies.smooth_potentials())
    assert falsify(solver(only_dirichlet), "flip", problems=problems, examples=3) is None
    assert seen
    with pytest.raises(SkipTest, match="not tested"):
        falsify(solver(only_dirichlet), "monotone_in_h", problems=problems, examples=1)


def test_the_tolerance_may_be_far_below_float64():
    def free(error):
        return Solver(lambda p, ns: [f"{n * n}.{error:0400}" for n in ns], tolerance="1e-350", count=2)

    check(free(1), "eigenvalues_agree", Problem(0))
    with pytest.raises(PropertyFailure):
        check(free(10**60), "eigenvalues_agree", Problem(0))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Solver(tolerance=1e-8), "give a function"),
        (lambda: Solver(eigenvalues, tolerance=0), "tolerance"),
        (lambda: Solver(eigenvalues, tolerance=8), "tolerance"),
        (lambda: Solver(3, tolerance=1e-8), "must be a function"),
        (lambda: suite(eigenvalues), "wrap the function"),
        (lambda: suite(solver(eigenvalues), skip=["flp"]), "no property"),
        (lambda: falsify(solver(eigenvalues), "herglotz"), "needs a Solver with weyl"),
        (lambda: check(solver(eigenvalues), "shift", Problem(0)), "takes 2 arguments"),
        (lambda: check(solver(weyl=weyl), "herglotz", Problem(0, left=None), POINTS), "finite h"),
    ],
)
def test_misuse(call, words):
    with pytest.raises(BadInput, match=words):
        call()
