"""Seeded problems whose spectrum a transformation must keep. sympy transforms them, not refweyl."""

import random

import pytest
import sympy
from sympy import Rational, exp, sin, sqrt

from refweyl import Problem, eigenvalues

x = sympy.Symbol("x")
INDICES = [0, 1, 6]


def seeds(quick):
    return [pytest.param(seed, marks=() if seed in quick else pytest.mark.full) for seed in range(20)]


def fractions(seed):
    draws = random.Random(seed)
    return lambda low, high: Rational(draws.randint(10 * low, 10 * high), 10)


def assert_same_spectrum(first, second):
    pairs = zip(*(eigenvalues(one, INDICES, digits=20) for one in (first, second)), strict=True)
    for one, other in pairs:
        assert abs((one - other).value) <= one.error + other.error


@pytest.mark.parametrize("seed", seeds(quick=[0, 1, 2]))
def test_a_liouville_transformation(seed):
    """If -Y'' + Q Y = λ Y in T(x), then y = Y/f solves the equation with p = f²/T' and w = f²T'."""
    draw = fractions(seed)
    time, f = x + draw(0, 1) * x**2, exp(draw(-1, 1) * x) * (2 + sin(draw(1, 3) * x))
    potential, h, right = draw(-9, 9) * x + draw(-9, 9) * sin(2 * x), draw(-2, 2), draw(-2, 2)
    p, w = f**2 / time.diff(x), f**2 * time.diff(x)
    shear = p * f.diff(x) / f
    q = w * potential.subs(x, time) - f * (f.diff(x) / time.diff(x)).diff(x)
    ends = {"left": (h * f**2 - shear).subs(x, 0), "right": (right * f**2 + shear).subs(x, 1)}
    assert_same_spectrum(
        Problem(potential, interval=(0, time.subs(x, 1)), left=h, right=right),
        Problem(q, p=p, w=w, interval=(0, 1), **ends),
    )


def in_another_variable(q, p, w, g):
    """The coefficients in t, where x = g(t). p y' stays the same, and so do the ends' constants."""
    return {"q": q.subs(x, g) * g.diff(x), "p": p.subs(x, g) / g.diff(x), "w": w.subs(x, g) * g.diff(x)}


@pytest.mark.parametrize("seed", seeds(quick=[1]))
def test_a_change_of_variable(seed):
    draw = fractions(seed)
    q, p, w = draw(-9, 9) * x, 1 + draw(0, 3) * x**2, sqrt(1 + draw(0, 3) * x)
    bend = draw(0, 2)
    ends = [{"left": draw(-2, 2), "right": "dirichlet"}, {"left": "periodic"}, {"left": "antiperiodic"}][
        seed % 3
    ]
    assert_same_spectrum(
        Problem(q, p=p, w=w, interval=(0, 1), **ends),
        Problem(**in_another_variable(q, p, w, (1 + bend) * x / (1 + bend * x)), interval=(0, 1), **ends),
    )


@pytest.mark.full
@pytest.mark.parametrize("seed", range(1, 20))
def test_a_change_of_variable_that_moves_singular_ends(seed):
    """x = exp(t) takes the half-line to the line."""
    draw, one = fractions(seed), sympy.Integer(1)
    q = draw(0, 3) / x**2 + draw(-3, 3) / x + draw(1, 3) * x**2
    assert_same_spectrum(
        Problem(q, interval=(0, "inf"), left="dirichlet"),
        Problem(**in_another_variable(q, one, one, exp(x)), interval="-inf,inf"),
    )
