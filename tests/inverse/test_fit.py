"""The loop on problems with a known minimum, and each model on a linear problem with a known answer."""

import random
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import pytest

from refweyl import Problem, two_spectra
from refweyl.direct.engine import OutOfRange
from refweyl.inverse.band import X, on_grid
from refweyl.inverse.fit import gauss_newton
from refweyl.inverse.forward import linearise
from refweyl.inverse.least_squares import LinearFit
from refweyl.inverse.models.layout import Layout
from refweyl.inverse.models.pieces import Fitter
from refweyl.inverse.models.smooth import fit_smooth
from refweyl.inverse.observations import observe
from refweyl.inverse.resolving import as_trial
from refweyl.inverse.rows import counted, float_rows
from refweyl.inverse.trial import Curve, Trial
from refweyl.numerics.backends import working


@dataclass(frozen=True)
class Arctangent:
    """Undamped, Newton's method for atan x = 0 runs away from any |x| > 1.4."""

    x: float
    dampings = tuple(0.5**k for k in range(9))

    @property
    def has_settled(self):
        return abs(self.x) < 1e-12

    def stepped(self, damping):
        x = self.x - damping * np.arctan(self.x) * (1 + self.x**2)
        if abs(x) > 100:
            raise OutOfRange
        return Arctangent(x) if abs(x) < abs(self.x) else None


@pytest.mark.parametrize("seed", range(5))
def test_the_loop_damps_a_step_that_is_refused_or_leads_nowhere(seed):
    assert gauss_newton(Arctangent(random.Random(seed).uniform(2, 90))).has_settled


def test_the_loop_ends_where_no_step_is_good_and_after_its_steps():
    assert gauss_newton(Arctangent(1e9)).x == 1e9
    assert gauss_newton(Arctangent(1.0), 1).x == pytest.approx(1 - np.pi / 2)


@pytest.mark.parametrize("seed", range(3))
def test_least_squares_are_those_of_the_normal_equations(seed):
    draw = np.random.default_rng(seed)
    jacobian, noise = draw.normal(size=(9, 3)) * [1e-6, 1, 1e6], draw.uniform(1, 2, 9)
    fit = LinearFit(jacobian, residual := draw.normal(size=9) / 10, noise)
    covariance = np.linalg.inv((jacobian.T / noise**2) @ jacobian)
    assert fit.changes() == pytest.approx(-covariance @ (jacobian.T @ (residual / noise**2)), rel=1e-8)
    assert fit.spread() @ fit.spread().T == pytest.approx(covariance, rel=1e-8)


def rows_and_truth(q):
    problem = Problem(q, left=1, right=2)
    with working(64) as ar:
        return counted(float_rows(ar, two_spectra(problem, 12, digits=9), Fraction(0))), as_trial(ar, problem)


@pytest.mark.parametrize("seed", range(2))
def test_a_smooth_q_is_found_from_q_zero(seed):
    draw = random.Random(seed)
    rows, truth = rows_and_truth(f"{draw.uniform(1, 4):.2f}*cos({draw.uniform(1, 4):.2f}*x)")
    found = fit_smooth(linearise(rows, Trial(Curve.whole(np.zeros(1)), 0.0, 0.0)))
    error = np.abs(on_grid(found.at.trial) - on_grid(truth))
    assert found.has_settled and error.max() < 1e-3
    assert (error < 10 * np.sqrt(found.answer.fits[0].posterior().variance)).all()


@pytest.mark.parametrize(("seed", "order"), [(0, 0), (1, 0), (2, 1)])
def test_the_break_of_pieces_moves_to_its_place(seed, order):
    place = round(random.Random(seed).uniform(1, 2), 3)
    rows, truth = rows_and_truth(f"x if x < {place} else {'3*x' if order else '4'} - {2 * place * order}")
    fitter = Fitter(observe(linearise(rows, truth)), 5.0)
    layout = Layout((place + 0.01,), (1, 1), (order,))
    fit = fitter.fit(layout, 0.1).settled()
    assert fit.layout == replace(layout, breaks=(pytest.approx(place, abs=1e-6),))
    assert np.median(np.abs(fit.trial.q(X) - truth.q(X))) < 1e-6
