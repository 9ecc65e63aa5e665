"""The collocation engine against closed forms, in float64 and beyond."""

import random

import mpmath
import numpy as np
import pytest

from refweyl import Problem
from refweyl.direct.engine import OutOfRange
from refweyl.direct.engine.collocation import Collocation, Shots
from refweyl.direct.engine.solver import ExactEquation
from refweyl.inverse.resolving import as_trial
from refweyl.numerics.backends import working

mp = mpmath.MPContext()
mp.dps = 50
EULER = Problem(p="(1 + x)^2", left="dirichlet", right="dirichlet")
"""Its solutions are sin(k·log(1 + x) + c)/√(1 + x), where k² = λ - 1/4."""


def psi(lam, x=0):
    k = mp.sqrt(lam - mp.mpf(1) / 4)
    return mp.sin(k * mp.log((1 + mp.pi) / (1 + x))) / (k * mp.sqrt((1 + x) * (1 + mp.pi)))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("backend", "tolerance"), [("float64", 1e-12), (None, 1e-27)])
def test_states_their_rates_and_integrals(backend, tolerance, seed):
    draw = random.Random(seed)
    points = [complex(draw.uniform(-30, 60), seed * draw.uniform(-9, 9)) for _ in range(2)]
    with working(100) as ar:
        if backend == "float64":
            engine, as_mp = Collocation(as_trial(ar, EULER.replace(left=0)), 70), mp.mpc
        else:
            exact = ExactEquation(ar, EULER.replace(left=0))
            engine, as_mp = Collocation(exact, 70, exact.arrays), lambda x: mp.convert(ar.export(x))
        shots = Shots(engine, engine.arrays.of(points if seed else np.real(points)), with_rates=True)
        solution = shots.psi()
        integrals = shots.integrals(engine.cells.x, solution, solution)
        for k, lam in enumerate(map(mp.mpc, points)):
            scale = mp.mpf(2) ** int(solution.exponents[0, k])
            y, _, rate, _ = (as_mp(one) * scale for one in solution.states[0, k])
            assert abs(y / psi(lam) - 1) < tolerance
            assert abs(rate / mp.diff(psi, lam) - 1) < tolerance
            moment = mp.quad(lambda x, lam=lam: x * psi(lam, x) ** 2, mp.linspace(0, mp.pi, 5))
            assert abs(as_mp(integrals[k]) * scale**2 / moment - 1) < tolerance


def test_a_solution_that_outgrows_float64():
    """ψ(0) = cosh 400π."""
    with working(64) as ar:
        engine = Collocation(as_trial(ar, Problem(400**2)), 1)
    states, exponents = Shots(engine, np.zeros(1)).psi()
    assert np.log(2 * states[0, 0, 0]) + np.log(2) * exponents[0, 0] == pytest.approx(400 * np.pi, rel=1e-13)


def test_a_problem_that_needs_too_many_cells_is_refused():
    with working(64) as ar, pytest.raises(OutOfRange):
        Collocation(as_trial(ar, Problem("1e9*x")), 1)
