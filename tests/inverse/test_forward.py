"""The forward map on each engine, and the Jacobian of a formula, against a solver and differences."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from refweyl import Problem, reductions, sample, two_spectra
from refweyl.direct.engine.collocation import Collocation
from refweyl.direct.engine.solver import ExactEquation, SolverEngine
from refweyl.inverse.forward import distances, kernels, linearise, nearest_indices
from refweyl.inverse.models.formula import Formula
from refweyl.inverse.options import require_model
from refweyl.inverse.resolving import as_trial
from refweyl.inverse.rows import counted, exact_rows, float_rows
from refweyl.inverse.units import UserUnits
from refweyl.numerics.backends import working

ROBIN = Problem("3*sin(2*x) if x < 1.3 else x^2 - 9", left=1, right=-0.5)
DIRICHLET = ROBIN.replace(left="dirichlet", right="dirichlet")
CASES = {
    "two spectra": (ROBIN, lambda problem, n: two_spectra(problem, 5 * n // 2)),
    "real points": (ROBIN, lambda problem, n: sample(problem, [f"{k}^2/3 - 20" for k in range(2 * n)])),
    "complex points": (ROBIN, lambda problem, n: sample(problem, [f"({k} + 2i)^2" for k in range(n)])),
    "norming constants": (ROBIN, lambda problem, n: reductions.sample_norming_constants(problem, range(n))),
    "Dirichlet's": (DIRICHLET, lambda problem, n: reductions.sample_norming_constants(problem, range(n))),
    "slopes": (DIRICHLET, lambda problem, n: reductions.sample_slopes(problem, range(n))),
}


def rows_and_trial(case, change="0"):
    problem, sampler = CASES[case]
    with working(80) as ar:
        trial = as_trial(ar, problem.replace(q=f"({problem.q}) + {change}", left=problem.left or 0))
        return nearest_indices(float_rows(ar, sampler(problem, 10), Fraction(0)), trial), trial


@pytest.mark.parametrize("case", CASES)
def test_the_true_problem_meets_its_data_within_the_stated_rounding(case):
    at = linearise(*rows_and_trial(case))
    assert (np.abs(at.residual) <= at.rounding).all() and at.size(at.rounding) < 1e-11


@pytest.mark.parametrize("case", CASES)
def test_the_prediction_is_right_to_first_order(case):
    rows, trial = rows_and_trial(case)
    other = replace(rows_and_trial(case, "1e-6*exp(x)*cos(5*x)")[1], h=trial.h + 2e-6, H=trial.H - 1e-6)
    at, there = linearise(rows, trial), linearise(rows, other)
    assert at.size(at.predicted(other) - there.residual) < 1e-4 * at.size(there.residual)


def test_a_count_gives_each_point_the_index_of_its_eigenvalue():
    rows, _ = rows_and_trial("two spectra")
    assert counted(rows).indices.tolist() == rows.indices.tolist() == [k // 2 for k in range(50)]


def formula_and_rows(ar, case, seed):
    """A formula with a jump and a kink that move, near a problem with the same ends.

    The units are odd ones.
    """
    draw, (problem, sampler) = random.Random(seed), CASES[case]
    data = sampler(problem.replace(interval=(1, 3)), 2)
    guess = {name: Fraction(draw.randint(12, 19), 10) for name in "abc"}
    p = None if case == "slopes" else "1 + x*a/9"
    model = require_model("a*sin(b*x) + abs(x - c - 1/3)", guess, data, p, "b if x^2 < 2*c else 1")
    units = UserUnits(ar, data.interval, Fraction(-3), stiffness=Fraction(3, 2), density=Fraction(5, 4))
    formula = Formula.of(units, data, model)
    return formula, exact_rows(units, data)


@pytest.mark.parametrize(("seed", "case"), list(enumerate(CASES)))
def test_the_jacobian_is_the_derivative_of_the_residual(seed, case):
    with working(80) as ar:
        formula, rows = formula_and_rows(ar, case, seed)
        rows = nearest_indices(rows.in_floats(ar), formula.trial)
        at = linearise(rows, formula.trial)
        for column, step in zip(
            formula.jacobian(at.cells, at.kernels).T, 1e-6 * np.eye(len(formula.values)), strict=True
        ):
            above, below = (linearise(rows, formula.moved(one).trial).residual for one in (step, -step))
            assert (
                np.abs(column - (above - below) / 2e-6) < 1e-7 * np.abs(column).max() + at.rounding / 1e-6
            ).all()


@pytest.mark.parametrize(
    ("case", "backend"),
    [
        ("complex points", None),
        ("norming constants", None),
        *(pytest.param(case, "mpmath", marks=pytest.mark.full) for case in CASES),
    ],
)
def test_so_it_is_beyond_float64(case, backend):
    """The collocation gives the Jacobian, and the direct solver the residuals."""
    with working(130, backend) as ar:
        formula, rows = formula_and_rows(ar, case, 0)
        rough = nearest_indices(rows.in_floats(ar), formula.trial)

        rows, equation = replace(rows, indices=rough.indices), ExactEquation(ar, formula.problem)
        engine = Collocation(equation, rough.reach, equation.arrays)
        found = distances(rows, engine)
        jacobian = formula.jacobian(engine.cells, kernels(rows, engine, found.lam, of_all=True))
        direction = 2.0**-44 * np.arange(1, len(formula.values) + 1)

        def residual(model):
            """Twice, since the solver's engine takes a single step of Newton's method."""
            engine, lam = SolverEngine(ar, model.problem, 9), found.lam
            for _ in range(2):
                residual, _, _, lam = distances(rows, engine, np.where(rows.is_of_value, 0, lam - rows.z))
            return residual

        above, below = residual(formula.moved(direction)), residual(formula.moved(-direction))
        assert max(map(ar.log2, (above + below) / 2 - found.residual)) < -75
        assert max(map(ar.log2, (above - below) / 2 - jacobian @ direction)) < -44 - 55
